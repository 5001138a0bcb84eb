// SPDX-License-Identifier: GPL-2.0-only
/* Each allocation of each operation fails in turn. The old filter answers on, and nothing leaks. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "libdaisy/log.h"
#include "libdaisy/summary.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define FAIL_NTH "/proc/thread-self/fail-nth"
#define DEBUGFS "/sys/kernel/debug/"
#define BAD DAISY_NAMED("bad")

static struct buffer old_image, new_image;

static int change(enum daisy_command command, u32 first_key)
{
	struct daisy_entry like = {};

	if (command == DAISY_CMD_LIVE_ADD)
		like.verdict = DAISY_VERDICT_BAN;
	return change_keys(client, "bad", command, first_key, 3, like);
}

static int create(void)
{
	return load_image(client, "new", &new_image);
}

static int reload(void)
{
	struct daisy_commit commit = { new_image.data, new_image.size, .force = DAISY_FORCE_RATE };

	return daisy_client_commit(client, BAD, &commit);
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

	return attach_one(client, "bad", &attachment);
}

static int attach_reject(void)
{
	const struct daisy_attachment attachment = { .action = DAISY_ACTION_REJECT,
						     .range_count = 1,
						     .ports = { { 22, 22 } } };

	return attach_one(client, "bad", &attachment);
}

/* This one needs a log. */
static int attach_for_clients(void)
{
	const struct daisy_attachment attachment = { .match = DAISY_MATCH_DST,
						     .clients = { 1, { { 4, 8, { 10 } } } } };

	return attach_one(client, "bad", &attachment);
}

static void ignore_event(const struct daisy_logged *event, void *context)
{
}

static int read_log(void)
{
	return daisy_client_log(client, "bad", ignore_event, NULL);
}

static int attach_sample(void)
{
	const struct daisy_attachment attachment = { .action = DAISY_ACTION_COUNT,
						     .flags = DAISY_ATTACH_SAMPLE };

	return attach_one(client, "bad", &attachment);
}

/* Of the attachments of "bad", one changes its flags, one goes and two come. */
static int commit_to(const char *name, u32 confirm_ms)
{
	static const struct daisy_attachment attachments[] = {
		{ .flags = DAISY_ATTACH_SAMPLE },
		{ .hook = DAISY_HOOK_INGRESS, .device = "wan" },
		{ DAISY_ACTION_REJECT, .hook = DAISY_HOOK_INPUT },
	};
	struct daisy_commit commit = {
		new_image.data,
		new_image.size,
		.attachments = attachments,
		.attachment_count = ARRAY_SIZE(attachments),
		.confirm_ms = confirm_ms,
	};

	return daisy_client_commit(client, DAISY_NAMED(name), &commit);
}

static int commit_on_trial(void)
{
	return commit_to("bad", 1000000);
}

static int create_attached(void)
{
	return commit_to("new", 0);
}

static int pause_spare(void)
{
	return daisy_client_pause(client, "spare", 1000000);
}

static void ignore_entry(const struct daisy_entry *entry, void *context)
{
}

static int read_sample(void)
{
	return daisy_client_sample(client, BAD, ignore_entry, NULL);
}

static void ignore_slot(const struct daisy_slot *slot, void *context)
{
}

static int reset_summary(void)
{
	struct daisy_summary_reading reading = { .reset = true, .visit = ignore_slot };

	return daisy_client_summary(client, BAD, &reading);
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

static int list_entries(void)
{
	return min_t(int, lasting_entries(client, "bad"), 0);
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
	u32 key = htonl(SAMPLE_KEY(SAMPLE_KEYS));
	struct daisy_entry entry = { .key = &key, .length = sizeof(key) };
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

static int look_up_long_key(void)
{
	static char key[DAISY_TEXT_MAX];
	struct daisy_ioc_lookup lookup = { (uintptr_t)key, sizeof(key), DAISY_KEY_TEXT };
	int device = device_open("texts");
	int result = device;

	if (device >= 0)
		result = ioctl(device, DAISY_IOC_LOOKUP, &lookup) ? -errno : 0;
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
	OPERATION(attach_reject, NULL),
	OPERATION(attach_for_clients, NULL),
	OPERATION(read_log, attach_for_clients),
	OPERATION(attach_sample, NULL),
	OPERATION(read_sample, attach_sample),
	OPERATION(reset_summary, NULL),
	OPERATION(detach, NULL),
	OPERATION(confirm, attach_allow_only),
	OPERATION(commit_on_trial, NULL),
	OPERATION(create_attached, NULL),
	OPERATION(reload, attach_allow_only),
	OPERATION(confirm, commit_on_trial),
	OPERATION(pause_spare, NULL),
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
	OPERATION(look_up_long_key, NULL),
};

static void reset(const struct operation *operation)
{
	detach_all(client, "bad");
	detach_all(client, "new");
	daisy_client_resume(client, "spare");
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
	struct buffer texts = image_of("some text\n", "--key text");

	write_setting(DEBUGFS "failslab/verbose", "0");
	write_setting(DEBUGFS "failslab/ignore-gfp-wait", "N");
	write_setting(DEBUGFS "fail_page_alloc/verbose", "0");
	write_setting(DEBUGFS "fail_page_alloc/ignore-gfp-wait", "N");
	write_setting(DEBUGFS "fail_page_alloc/ignore-gfp-highmem", "N");
	write_setting(DEBUGFS "fail_page_alloc/min-order", "0");

	stage_set();
	must(load_image(client, "texts", &texts));
	old_image = sample_image(0, "--layout quotient --capacity 1000");
	new_image = sample_image(1, "--layout bloom --capacity 20000");
	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		fail_in_turn(&operations[i]);
	buffer_free(&texts);
	expect(stage_cleared());
}

TAP_MAIN(TEST(each_allocation_may_fail))
