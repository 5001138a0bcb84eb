// SPDX-License-Identifier: GPL-2.0-only
/* Who can do nothing: ordinary users, roots of user namespaces, other network namespaces. */
#include <fcntl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "selftests/support/request.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define NOBODY 65534

/* Opened by root, in the filter's namespace. */
static struct nl_sock *inherited;
static struct buffer image;

/* Run @attempt in a child, and see that the filter is as it was. */
static void withstand(void (*attempt)(void))
{
	struct daisy_status before, after;
	int status;
	pid_t child;

	stage_set();
	if (!image.size)
		image = sample_image(0, "--layout quotient --capacity 1000");
	must(load_image(client, "victim", &image));
	must(attach_at(client, "victim", DAISY_HOOK_PREROUTING, NULL));
	must(daisy_client_get(client, "victim", &before));
	inherited = request_socket();

	child = must(fork());
	if (!child) {
		attempt();
		_exit(tap_failures > 0);
	}
	must(waitpid(child, &status, 0));
	expect_that(status, ==, 0);
	nl_socket_free(inherited);

	expect_that(daisy_client_get(client, "victim", &after), ==, 0);
	expect(!memcmp(&before.image, &after.image, sizeof(after.image)));
	expect(after.attachment_count == 1 && !after.live_count && !after.rules);
	expect(after.revision == before.revision && !after.is_paused);
	expect(!arrives_from(LISTED4) && arrives_from(STRANGER4));
	expect(stage_cleared());
}

static void every_command_is_denied(struct nl_sock *socket)
{
	for (int command = 1; command < __DAISY_CMD_COUNT; command++)
		expect_that(request_send(socket, valid_request(command, "victim")).error, ==,
			    command_exists(command) ? EPERM : EOPNOTSUPP);
	expect_that(request_send(socket, request_new(DAISY_CMD_GET, NLM_F_DUMP, NULL)).error, ==,
		    EPERM);
}

static void become_nobody(void)
{
	must(setresgid(NOBODY, NOBODY, NOBODY));
	must(setresuid(NOBODY, NOBODY, NOBODY));
	must(prctl(PR_SET_DUMPABLE, 1));
}

static void act_as_nobody(void)
{
	become_nobody();
	every_command_is_denied(request_socket());
	every_command_is_denied(inherited);
	expect_that(device_open("victim"), ==, -EACCES);
	expect(open(PARAMETERS "quota_mb", O_WRONLY) < 0);
}

static void an_ordinary_user_can_do_nothing(void)
{
	struct stat device;

	must(stat(DAISY_DEVICE, &device));
	expect((device.st_mode & 07777) == 0600 && device.st_uid == 0);
	withstand(act_as_nobody);
}

static void act_as_root_of_a_user_namespace(void)
{
	become_nobody();
	must(unshare(CLONE_NEWUSER));
	write_setting("/proc/self/uid_map", "0 %d 1", NOBODY);
	expect_that(getuid(), ==, 0);
	every_command_is_denied(request_socket());
	every_command_is_denied(inherited);

	/* It owns this network namespace, which is enough for nftables and ipset. */
	must(unshare(CLONE_NEWNET));
	every_command_is_denied(request_socket());
	expect_that(device_open("victim"), ==, -EACCES);
	setenv("XTABLES_LOCKFILE", "/run/tmp/nobody.lock", 1);
	expect(shell("iptables-legacy -A INPUT"));
	expect(shell("iptables-legacy -A INPUT -m daisy --filter victim --src 2>&1 | "
		     "grep -q 'not permitted'"));
	expect(!shell("iptables-nft -A INPUT -m daisy --filter victim --src 2>/dev/null"));
}

static void the_root_of_a_user_namespace_can_do_nothing(void)
{
	/* It could not load iptables' modules itself. */
	expect(shell("iptables-legacy -L >/dev/null"));
	withstand(act_as_root_of_a_user_namespace);
}

static void act_in_another_namespace(void)
{
	u64 token = upload_begin(inherited, image.size).token;
	struct daisy_status *filters, status;
	struct nl_sock *abroad;
	size_t count;

	must(unshare(CLONE_NEWNET));
	client = daisy_client_new();
	expect(!daisy_client_list(client, &filters, &count) && !count);
	expect(!answers_as_sample("victim"));

	/* Port numbers belong to a namespace, so it can have the loader's. */
	abroad = nl_socket_alloc();
	nl_socket_set_local_port(abroad, nl_socket_get_local_port(inherited));
	must(genl_connect(abroad));
	expect_that(upload_abort(abroad, token).error, ==, ESRCH);
	nl_socket_free(abroad);
	expect_that(upload_abort(inherited, token).error, ==, 0);

	abroad = request_socket();
	for (int command = 1; command < __DAISY_CMD_COUNT; command++) {
		int error = request_send(abroad, valid_request(command, "victim")).error;

		if (!command_exists(command))
			expect_that(error, ==, EOPNOTSUPP);
		else if (command_names_a_filter(command) && !expect_that(error, ==, ENOENT))
			printf("# command %d: see its row in valid_request.c\n", command);
	}

	/* The name is free here, and means another filter. */
	expect_that(load_image(client, "victim", &image), ==, 0);
	expect_that(request_send(abroad, valid_request(DAISY_CMD_INSERT, "victim")).error, ==, 0);
	expect_that(attach_at(client, "victim", DAISY_HOOK_INGRESS, "wan"), ==, 0);
	must(daisy_client_get(client, "victim", &status));
	expect_that(status.attachments[0].coverage.gaps, ==, DAISY_GAP_ABSENT);
}

static void another_network_namespace_reaches_nothing(void)
{
	withstand(act_in_another_namespace);
}

TAP_MAIN(TEST(an_ordinary_user_can_do_nothing), TEST(the_root_of_a_user_namespace_can_do_nothing),
	 TEST(another_network_namespace_reaches_nothing))
