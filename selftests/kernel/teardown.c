// SPDX-License-Identifier: GPL-2.0-only
/* Filters, attachments, devices, namespaces and the module go away while all are in use. */
#include <fcntl.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/random.h"
#include "selftests/support/crowd.h"
#include "selftests/support/request.h"
#include "selftests/tap.h"

#define DOOMED DAISY_NAMED("doomed")

static struct buffer image;

/* No rule of these tests is about the stranger; the listed sender just keeps the hooks busy. */
static bool packets(struct worker *worker)
{
	bool ipv6 = worker->steps % 2;

	arrivals(worker, ipv6 ? LISTED6 : LISTED4);
	return arrivals(worker, ipv6 ? STRANGER6 : STRANGER4) == BURST;
}

/* A filter that is gone gives an error, never a miss. */
static bool lookups(struct worker *worker)
{
	int device = device_open("doomed");
	bool right = device < 0 || device_ask(device, LISTED4) != 0;

	close(device);
	return right;
}

static int random_change(struct worker *worker)
{
	static const enum daisy_command commands[] = { DAISY_CMD_INSERT, DAISY_CMD_LIVE_ADD,
						       DAISY_CMD_LIVE_FORGET };
	enum daisy_command command = commands[random_below(&worker->seed, ARRAY_SIZE(commands))];
	u32 key = SAMPLE_KEYS + random_below(&worker->seed, 8);
	struct daisy_entry entry = {};

	if (command == DAISY_CMD_LIVE_ADD) {
		entry.verdict = DAISY_VERDICT_BAN;
		entry.timeout_ms = 1 + random_below(&worker->seed, 20);
	}
	return change_keys(worker->client, "doomed", command, key, 1, entry);
}

static int random_attachment(struct worker *worker)
{
	struct daisy_attachment attachment = {
		.hook = random_below(&worker->seed, __DAISY_HOOK_COUNT),
		.action = random_below(&worker->seed, 2) ? DAISY_ACTION_DROP : DAISY_ACTION_COUNT,
		.confirm_ms = random_below(&worker->seed, 4) * 5,
		.device = "wan",
	};

	return attach_one(worker->client, "doomed", &attachment);
}

static int random_reading(struct worker *worker)
{
	struct daisy_status *filters = NULL;
	void *data = NULL;
	size_t size;
	int error = daisy_client_list(worker->client, &filters, &size);

	if (!error)
		error = daisy_client_read(worker->client, DOOMED, 0, 0, &data, &size);
	free(filters);
	free(data);
	return error ?: min_t(int, lasting_entries(worker->client, "doomed"), 0);
}

static int reload(struct worker *worker)
{
	struct daisy_commit commit = { image.data, image.size };

	commit.confirm_ms = random_below(&worker->seed, 2) * 5;
	return daisy_client_commit(worker->client, DOOMED, &commit);
}

static int random_pause(struct worker *worker)
{
	if (random_below(&worker->seed, 2))
		return daisy_client_resume(worker->client, "doomed");
	return daisy_client_pause(worker->client, "doomed", random_below(&worker->seed, 5));
}

static int confirm(struct worker *worker)
{
	return daisy_client_confirm(worker->client, "doomed", NULL);
}

/* Any operation may find its filter or the module gone, or a change waiting. */
static bool administrator(struct worker *worker)
{
	static int (*const operations[])(struct worker *) = {
		reload, random_change, random_attachment, random_reading, confirm, random_pause,
	};
	int error = operations[random_below(&worker->seed, ARRAY_SIZE(operations))](worker);

	if (!error || error == -ENOENT || error == -ENODATA || error == -ENODEV ||
	    error == -ESRCH || error == -EBUSY)
		return true;
	printf("# %s: %s\n", strerror(-error), daisy_client_error(worker->client));
	return false;
}

static void begin(void)
{
	stage_set();
	if (!image.size)
		image = sample_image(0, "--layout bloom --fpr 1e-8 --capacity 1000");
	crowd_add(packets);
	crowd_add(packets);
	crowd_add(lookups);
	crowd_add(administrator);
	crowd_add(administrator);
	crowd_add(administrator);
}

static void end(void)
{
	expect(crowd_dismiss());
	expect(stage_cleared());
}

static void detach_and_destroy_race_everything(void)
{
	begin();
	for (int destroyed = 0; destroyed < 100;) {
		int error;

		crowd_await();
		detach_all(client, "doomed");
		error = daisy_client_destroy(client, DOOMED);
		if (!expect(!error || error == -EBUSY || error == -ENOENT))
			break;
		destroyed += !error;
	}
	end();
}

static bool destroyer(struct worker *worker)
{
	detach_all(worker->client, "doomed");
	daisy_client_destroy(worker->client, DOOMED);
	return true;
}

static void firewall_rules_race_everything(void)
{
	begin();
	crowd_add(destroyer);
	expect(shell(
		"for round in 1 2 3 4 5; do for change in -A -D; do "
		"iptables-legacy $change INPUT -m daisy --filter doomed --src -j DROP || exit; "
		"done; done"));
	end();
}

static size_t devices_covered(const char *name)
{
	struct daisy_status status;
	size_t count = 0;

	must(daisy_client_get(client, name, &status));
	for (size_t i = 0; i < status.attachment_count; i++)
		count += status.attachments[i].coverage.count;
	return count;
}

static bool device_attacher(struct worker *worker)
{
	enum daisy_hook hook = random_below(&worker->seed, __DAISY_HOOK_COUNT);
	const struct daisy_attachment counting = { DAISY_ACTION_COUNT, .hook = hook,
						   .device = "bri*" };
	int error = attach_at(worker->client, "steady", hook, "brief");

	if (attach_one(worker->client, "steady", &counting) ||
	    daisy_client_detach(worker->client, "steady", &counting, DAISY_SELECT_ALL, NULL))
		return false;
	return !error;
}

/* Packets for the broadcast address need no neighbour, and cross the link while it lasts. */
static bool broadcaster(struct worker *worker)
{
	union endpoint everyone = endpoint_of("255.255.255.255", 9);
	int fd = network_socket("peer", AF_INET, SOCK_DGRAM, 0);
	const int on = 1;

	must(setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &on, sizeof(on)));
	if (!setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, "far", sizeof("far")))
		for (int i = 0; i < 16; i++)
			sendto(fd, "", 0, 0, &everyone.any, sizeof(everyone));
	close(fd);
	return true;
}

static void a_device_may_go_while_attached(void)
{
	static const char *const departures[] = {
		"ip link delete brief",
		"ip link set brief netns peer && ip -netns peer link delete brief",
		"ip -netns peer link delete far",
		"ip link add span type bridge && ip link set brief master span && "
		"ip link delete brief && ip link delete span",
	};

	begin();
	must(load_image(client, "steady", &image));
	crowd_add(device_attacher);
	crowd_add(broadcaster);
	for (size_t round = 0; round < 2 * ARRAY_SIZE(departures); round++) {
		expect(shell("ip link add brief up type veth peer name far netns peer && "
			     "ip -netns peer link set far up"));
		expect_that(attach_at(client, "steady", DAISY_HOOK_INGRESS, "brief"), ==, 0);
		expect(devices_covered("steady") > 0);
		crowd_await();
		expect(shell("%s", departures[round % ARRAY_SIZE(departures)]));
		expect_that(devices_covered("steady"), ==, 0);
	}
	end();
}

/* Leave all that can be left: hooks, timers, live entries, and an upload half done. */
static void furnish_namespace(void)
{
	struct daisy_client *tenant = daisy_client_new();
	struct nl_sock *socket = request_socket();

	expect_that(load_image(tenant, "left", &image), ==, 0);
	for (int hook = 0; hook < __DAISY_HOOK_COUNT; hook++)
		expect_that(attach_at(tenant, "left", hook,
				      hook % 2 && hook != DAISY_HOOK_XDP ? NULL : "lo"),
			    ==, 0);
	expect_that(request_send(socket, valid_request(DAISY_CMD_LOAD_COMMIT, "left")).error, ==,
		    0);
	expect_that(request_send(socket, valid_request(DAISY_CMD_PAUSE, "left")).error, ==, 0);
	expect_that(request_send(socket, valid_request(DAISY_CMD_LIVE_ADD, "left")).error, ==, 0);
	expect_that(upload_begin(socket, 100000).error, ==, 0);
	nl_socket_free(socket);
	daisy_client_free(tenant);
}

static void a_namespace_may_go_while_attached(void)
{
	int home;

	begin();
	home = must(open("/proc/thread-self/ns/net", O_RDONLY));
	for (int round = 0; round < 10; round++) {
		int device;

		must(unshare(CLONE_NEWNET));
		furnish_namespace();
		if (round < 2)
			expect(shell("ip link add far%d up type veth peer name near%d netns peer && "
				     "daisyctl attach left --hook ingress --dev far%d "
				     "--confirm-within 1h >/dev/null 2>&1 && "
				     "iptables-%s -A INPUT -m daisy --filter left --src",
				     round, round, round, round ? "nft" : "legacy"));
		device = device_open("left");
		must(setns(home, CLONE_NEWNET));

		/* The descriptor is now the namespace's last holder. */
		crowd_await();
		expect_that(device_ask(device, LISTED4), ==, 1);
		close(device);
	}
	close(home);
	end();
}

/* Returns false if the module was in use. */
static bool unload_module(void)
{
	detach_all(client, "doomed");
	if (!syscall(SYS_delete_module, "daisy", O_NONBLOCK))
		return true;
	expect_that(errno, ==, EWOULDBLOCK);
	return false;
}

static void rmmod_races_everything(void)
{
	int module = must(open(getenv("DAISY_MODULE") ?: "", O_RDONLY));

	begin();
	for (int round = 0; round < 10; round++) {
		crowd_await();
		while (!unload_module())
			usleep(500);
		expect(access("/sys/module/daisy", F_OK) && arrives_from(LISTED4));
		must(syscall(SYS_finit_module, module, "", 0));

		/* The family's number has changed. */
		daisy_client_free(client);
		client = daisy_client_new();
	}
	close(module);
	end();
}

TAP_MAIN(TEST(detach_and_destroy_race_everything), TEST(firewall_rules_race_everything),
	 TEST(a_device_may_go_while_attached), TEST(a_namespace_may_go_while_attached),
	 TEST(rmmod_races_everything))
