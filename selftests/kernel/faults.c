// SPDX-License-Identifier: GPL-2.0-only
/* When memory runs out or a loader dies, the old filter answers on and nothing leaks. */
#include <fcntl.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "selftests/support/request.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define FAIL_NTH "/proc/thread-self/fail-nth"
#define DEBUGFS "/sys/kernel/debug/"
#define BAD DAISY_NAMED("bad")
#define KEYS 3

static struct buffer old_image, new_image;
static u32 keys[KEYS];
static struct daisy_entry entries[KEYS];

static int change(enum daisy_command command, u32 first_key)
{
	for (int i = 0; i < KEYS; i++) {
		keys[i] = htonl(SAMPLE_KEY(first_key + i));
		entries[i] = (struct daisy_entry){ .key = &keys[i], .length = sizeof(*keys) };
		if (command == DAISY_CMD_LIVE_ADD)
			entries[i].verdict = DAISY_VERDICT_BAN;
	}
	return daisy_client_change(client, BAD, command, entries, KEYS, NULL);
}

static int create(void)
{
	return load_image(client, "new", &new_image);
}

static int reload(void)
{
	return load_image(client, "bad", &new_image);
}

static int destroy(void)
{
	return daisy_client_destroy(client, DAISY_NAMED("spare"));
}

static int attach_input(void)
{
	return attach_at(client, "bad", DAISY_HOOK_INPUT, NULL);
}

static int attach_ingress(void)
{
	return attach_at(client, "bad", DAISY_HOOK_INGRESS, "wan");
}

/* This one also needs conntrack, a logger and a timer. */
static int attach_allow_only(void)
{
	struct daisy_attachment attachment = {
		.action = DAISY_ACTION_ALLOW_ONLY,
		.hook = DAISY_HOOK_FORWARD,
		.flags = DAISY_ATTACH_LOG,
		.confirm_ms = 1000000,
	};

	return daisy_client_attach(client, BAD, &attachment, DAISY_FORCE_RATE, NULL);
}

static int detach(void)
{
	return daisy_client_detach(client, "bad",
				   &(struct daisy_attachment){ .hook = DAISY_HOOK_OUTPUT },
				   DAISY_SELECT(HOOK), NULL);
}

static int confirm(void)
{
	return daisy_client_confirm(client, "bad", NULL);
}

static int insert(void)
{
	return change(DAISY_CMD_INSERT, SAMPLE_KEYS);
}

static int remove_keys(void)
{
	return change(DAISY_CMD_REMOVE, 0);
}

static int ban(void)
{
	return change(DAISY_CMD_LIVE_ADD, SAMPLE_KEYS);
}

static int forget(void)
{
	return change(DAISY_CMD_LIVE_FORGET, SAMPLE_KEYS);
}

static void ignore_entry(const struct daisy_entry *entry, void *context)
{
}

static int list_entries(void)
{
	return daisy_client_entries(client, "bad", ignore_entry, NULL);
}

static int list_filters(void)
{
	struct daisy_status *filters = NULL;
	size_t count;
	int error = daisy_client_list(client, &filters, &count);

	if (!error)
		free(filters);
	return error;
}

static int get(void)
{
	struct daisy_status status;

	return daisy_client_get(client, "bad", &status);
}

static int save(void)
{
	void *data;
	size_t size;
	int error = daisy_client_read(client, BAD, 0, 0, &data, &size);

	if (!error) {
		expect(size == old_image.size && !memcmp(data, old_image.data, size));
		free(data);
	}
	return error;
}

static int explain(void)
{
	struct daisy_entry entry = { .key = keys, .length = sizeof(*keys) };
	struct daisy_explanation explanation;

	return daisy_client_explain(client, BAD, &entry, &explanation);
}

static int look_up(void)
{
	static u32 many[1000];
	static u16 answers[ARRAY_SIZE(many)];
	struct daisy_ioc_batch batch = {
		.keys = (uintptr_t)many,
		.answers = (uintptr_t)answers,
		.count = ARRAY_SIZE(many),
		.length = sizeof(*many),
	};
	int device = device_open("bad");
	int result = device < 0 ? device : device_ask(device, LISTED4);

	if (result >= 0 && expect(result == 1))
		result = ioctl(device, DAISY_IOC_BATCH, &batch) ? -errno : 0;
	close(device);
	return result;
}

struct operation {
	const char *name;
	int (*run)(void);
	int (*prepare)(void);
};

#define OPERATION(run, ...)            \
	{                              \
#run, run, __VA_ARGS__ \
	}

static const struct operation operations[] = {
	OPERATION(create, NULL),
	OPERATION(reload, NULL),
	OPERATION(destroy, NULL),
	OPERATION(attach_input, NULL),
	OPERATION(attach_ingress, NULL),
	OPERATION(attach_allow_only, NULL),
	OPERATION(detach, NULL),
	OPERATION(confirm, attach_allow_only),
	OPERATION(insert, NULL),
	OPERATION(remove_keys, NULL),
	OPERATION(ban, NULL),
	OPERATION(forget, ban),
	OPERATION(list_entries, ban),
	OPERATION(list_filters, NULL),
	OPERATION(get, NULL),
	OPERATION(save, NULL),
	OPERATION(explain, ban),
	OPERATION(look_up, NULL),
};

/* All that an operation can change, as one number. */
static u64 state_digest(void)
{
	struct daisy_status *filters;
	u64 digest = 0;
	size_t count;

	must(daisy_client_list(client, &filters, &count));
	for (const struct daisy_status *f = filters; f < filters + count; f++) {
		const u64 parts[] = { f->image.generation, f->image.inserted, f->image.removed,
				      f->live_count, f->attachment_count };

		for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
			digest = digest * 1000003 + parts[i];
	}
	free(filters);
	return digest;
}

static void reset(const struct operation *operation)
{
	detach_all(client, "bad");
	daisy_client_destroy(client, BAD);
	daisy_client_destroy(client, DAISY_NAMED("new"));
	must(load_image(client, "bad", &old_image));
	must(load_image(client, "spare", &old_image));
	must(attach_at(client, "bad", DAISY_HOOK_PREROUTING, NULL));
	must(attach_at(client, "bad", DAISY_HOOK_OUTPUT, NULL));
	if (operation->prepare)
		must(operation->prepare());
}

/* Make this thread's @nth allocation fail. Returns whether there were that many. */
static bool run_failing(const struct operation *operation, int nth, int *error)
{
	int control = must(open(FAIL_NTH, O_RDWR));
	char left[16];

	must(write(control, left, snprintf(left, sizeof(left), "%d", nth)));
	*error = operation->run();
	must(pread(control, left, sizeof(left), 0));
	must(write(control, "0", 1));
	close(control);
	return left[0] == '0';
}

static void fail_in_turn(const struct operation *operation)
{
	int nth = 0, refusals = 0, error;
	bool failed;
	u64 before;

	reset(operation);
	before = state_digest();
	do {
		failed = run_failing(operation, ++nth, &error);
		refusals += !!error;
		if (error && !expect(failed && (error == -ENOMEM || error == -ENOBUFS)))
			printf("# allocation %d: %s\n", nth, daisy_client_error(client));
		expect(answers_as_sample("bad") && !arrives_from(LISTED4));
		if (state_digest() == before)
			continue;

		/* Netlink itself may lose the acknowledgement of what was done. */
		if (!expect(!error || strstr(daisy_client_error(client), "over netlink")))
			printf("# allocation %d: %s\n", nth, daisy_client_error(client));
		reset(operation);
		before = state_digest();
	} while (failed);
	printf("# %s: %d allocations, %d refusals\n", operation->name, nth - 1, refusals);
	expect(refusals > 0 && !error);
}

static void each_allocation_may_fail(void)
{
	if (access(FAIL_NTH, W_OK)) {
		tap_skip("needs fault injection: make check-debug");
		return;
	}
	write_setting(DEBUGFS "failslab/verbose", "0");
	write_setting(DEBUGFS "failslab/ignore-gfp-wait", "N");
	write_setting(DEBUGFS "fail_page_alloc/verbose", "0");
	write_setting(DEBUGFS "fail_page_alloc/ignore-gfp-wait", "N");
	write_setting(DEBUGFS "fail_page_alloc/ignore-gfp-highmem", "N");
	write_setting(DEBUGFS "fail_page_alloc/min-order", "0");

	stage_set();
	old_image = sample_image(0, "--layout quotient --capacity 1000");
	new_image = sample_image(1, "--layout bloom --capacity 20000");
	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		fail_in_turn(&operations[i]);
	expect(stage_cleared());
}

static void __attribute__((noreturn)) upload_and_die(const struct buffer *image, size_t chunks)
{
	struct nl_sock *socket = request_socket();
	struct reply reply = upload_begin(socket, image->size);
	u64 token = reply.token;

	for (size_t offset = 0; chunks-- && !reply.error; offset += DAISY_CHUNK_MAX)
		reply = upload_chunk(socket, token, offset, image->data + offset,
				     min_t(size_t, image->size - offset, DAISY_CHUNK_MAX));
	if (!reply.error)
		raise(SIGKILL);
	_exit(1);
}

static void a_loader_may_die_after_any_chunk(void)
{
	struct buffer image;
	u64 before;

	stage_set();
	image = sample_image(1, "--layout bloom --capacity 150000");
	expect_that(image.size, >, 5 * DAISY_CHUNK_MAX);
	load_sample("bad", "");
	must(attach_at(client, "bad", DAISY_HOOK_PREROUTING, NULL));
	before = state_digest();

	for (size_t chunks = 0; chunks <= DIV_ROUND_UP(image.size, DAISY_CHUNK_MAX); chunks++) {
		pid_t loader = must(fork());
		int status;

		if (!loader)
			upload_and_die(&image, chunks);
		must(waitpid(loader, &status, 0));
		expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
		expect(state_digest() == before && !arrives_from(LISTED4));
	}
	buffer_free(&image);
	expect(stage_cleared());
}

static bool refused_for_quota(int error)
{
	return error == -EDQUOT && strstr(daisy_client_error(client), "quota_mb");
}

static void the_quota_holds_and_says_so(void)
{
	struct buffer image;
	u64 before;

	stage_set();
	image = sample_image(0, "--layout bloom --capacity 900000");
	expect(image.size > STAGE_QUOTA / 3 && image.size < STAGE_QUOTA / 2);
	expect_that(load_image(client, "bad", &image), ==, 0);
	expect_that(load_image(client, "spare", &image), ==, 0);
	before = state_digest();

	/* A reload holds the old image and the new one at once. */
	expect(refused_for_quota(load_image(client, "new", &image)));
	expect(refused_for_quota(load_image(client, "bad", &image)));
	write_setting(PARAMETERS "quota_mb", "1");
	expect(refused_for_quota(ban()));
	write_setting(PARAMETERS "quota_mb", "%d", STAGE_QUOTA >> 20);
	expect(state_digest() == before && answers_as_sample("bad"));

	/* What was freed a moment ago must not count. */
	expect_that(destroy(), ==, 0);
	for (int round = 0; round < 3; round++)
		expect_that(load_image(client, "bad", &image), ==, 0);
	buffer_free(&image);
	expect(stage_cleared());
}

/* kmemleak does not follow whole pages, and the quota is only the module's own word. */
static void pages_go_back_to_the_kernel(void)
{
	const s64 sizes[] = { 3 << 20, 5 << 20, 6 << 20 }, rounds = 50;
	struct nl_sock *socket;

	stage_set();
	socket = request_socket();
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		s64 lost_kib = read_number("/proc/meminfo", "MemFree:");

		for (int round = 0; round < rounds; round++)
			expect(!upload_abort(socket, upload_begin(socket, sizes[i]).token).error);
		lost_kib -= read_number("/proc/meminfo", "MemFree:");
		expect_that(lost_kib * 1024, <, rounds * sizes[i] / 2);
	}
	nl_socket_free(socket);
	expect(stage_cleared());
}

TAP_MAIN(TEST(pages_go_back_to_the_kernel), TEST(each_allocation_may_fail),
	 TEST(a_loader_may_die_after_any_chunk), TEST(the_quota_holds_and_says_so))
