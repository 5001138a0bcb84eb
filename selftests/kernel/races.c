// SPDX-License-Identifier: GPL-2.0-only
/* While a filter changes, every packet and every lookup gets a right answer. */
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/random.h"
#include "libdaisy/summary.h"
#include "selftests/support/crowd.h"
#include "selftests/support/request.h"
#include "selftests/tap.h"

#define BAD DAISY_NAMED("bad")
#define EDITIONS ARRAY_SIZE(layouts)
#define BANNED4 "198.51.100.77"

static const char *const layouts[] = {
	"--layout exact",	    "--layout bloom --fpr 1e-8",  "--layout daisy --fpr 1e-8",
	"--layout plbf --fpr 1e-8", "--layout ribbon --fpr 1e-8", "--layout quotient --fpr 1e-7",
};

static struct buffer editions[EDITIONS];
static int device;

static bool ipv4_packets(struct worker *worker)
{
	return !arrivals(worker, LISTED4) && arrivals(worker, STRANGER4) == BURST;
}

static bool ipv6_packets(struct worker *worker)
{
	return !arrivals(worker, LISTED6) && arrivals(worker, STRANGER6) == BURST;
}

static bool single_lookups(struct worker *worker)
{
	return answers_as_sample("bad");
}

/* Every sample key matches; and of the editions' own keys, that of one image. */
static bool batch_lookups(struct worker *worker)
{
	const size_t spacing = SAMPLE_KEYS / EDITIONS;
	u32 keys[SAMPLE_KEYS];
	u16 answers[SAMPLE_KEYS];
	struct daisy_ioc_batch batch = {
		.keys = (uintptr_t)keys,
		.answers = (uintptr_t)answers,
		.count = SAMPLE_KEYS,
		.length = sizeof(*keys),
	};
	size_t matches = 0;

	for (u32 i = 0; i < SAMPLE_KEYS; i++)
		keys[i] = htonl(SAMPLE_KEY(i));
	for (u32 edition = 0; edition < EDITIONS; edition++)
		keys[edition * spacing] = htonl(EDITION_BASE + edition);
	if (ioctl(device, DAISY_IOC_BATCH, &batch))
		return false;
	for (size_t i = 0; i < SAMPLE_KEYS; i++)
		matches += answers[i];
	return matches == SAMPLE_KEYS - EDITIONS + 1;
}

static void begin(const char *options)
{
	stage_set();
	for (size_t i = 0; i < EDITIONS; i++)
		if (!editions[i].size)
			editions[i] = sample_image(i, layouts[i]);
	load_sample("bad", options);
	must(attach_at(client, "bad", DAISY_HOOK_PREROUTING, NULL));
	device = must(device_open("bad"));
	crowd_add(ipv4_packets);
	crowd_add(ipv6_packets);
	crowd_add(single_lookups);
	crowd_add(batch_lookups);
}

static void end(void)
{
	expect(crowd_dismiss());
	close(device);
	expect(stage_cleared());
}

static void a_thousand_reloads_leave_no_gap(void)
{
	begin("");
	for (int round = 0; round < 1000; round++) {
		expect_that(load_image(client, "bad", &editions[round % EDITIONS]), ==, 0);
		if (round % 20 == 0)
			crowd_await();
	}
	end();
}

static bool rival_loader(struct worker *worker)
{
	return !load_image(worker->client, "bad", &editions[worker->number % EDITIONS]);
}

static bool is_an_edition(const void *data, size_t size)
{
	for (size_t i = 0; i < EDITIONS; i++)
		if (size == editions[i].size && !memcmp(data, editions[i].data, size))
			return true;
	return false;
}

static void two_loaders_never_mix_their_images(void)
{
	begin("--layout exact");
	crowd_add(rival_loader);
	crowd_add(rival_loader);
	for (int round = 0; round < 40; round++) {
		void *data;
		size_t size;

		crowd_await();
		if (!expect(!daisy_client_read(client, BAD, 0, 0, &data, &size)))
			break;
		expect(is_an_edition(data, size));
		free(data);
	}
	end();
}

/* These keys come after the sample's. */
static int change(struct daisy_client *changer, enum daisy_command command, u32 first, u32 count,
		  struct daisy_entry like)
{
	return change_keys(changer, "bad", command, SAMPLE_KEYS + first, count, like);
}

/* A copy taken amid changes must be a valid image with the sample in it. */
static bool saver(struct worker *worker)
{
	struct buffer copy = {};
	bool right;

	if (daisy_client_read(worker->client, BAD, 0, 0, (void **)&copy.data, &copy.size))
		return false;
	right = !load_image(worker->client, "copy", &copy) && answers_as_sample("copy");
	free(copy.data);
	return right;
}

/* The filter is nearly full, so that each change shifts a long run of keys. */
static void inserts_and_removals_hide_no_key(void)
{
	const struct daisy_entry plain = {};

	begin("--layout quotient --fpr 1e-7 --capacity 604");
	crowd_add(saver);
	for (u32 round = 0; round < 200; round++) {
		expect_that(change(client, DAISY_CMD_INSERT, 100 * round, 100, plain), ==, 0);
		expect_that(change(client, DAISY_CMD_REMOVE, 100 * round, 100, plain), ==, 0);
		if (round % 10 == 0)
			crowd_await();
	}
	end();
}

static void inserts_into_a_bloom_filter_hide_no_key(void)
{
	begin("--layout daisy --fpr 1e-8 --capacity 3000");
	crowd_add(saver);
	for (u32 round = 0; round < 20; round++) {
		expect_that(change(client, DAISY_CMD_INSERT, 100 * round, 100,
				   (struct daisy_entry){}),
			    ==, 0);
		crowd_await();
	}
	end();
}

static bool banned_packets(struct worker *worker)
{
	return !arrivals(worker, BANNED4);
}

/* Entries of many lengths that expire at once, come back, and are forgotten. */
static bool brief_bans(struct worker *worker)
{
	struct daisy_entry like = {
		.verdict = DAISY_VERDICT_BAN + random_below(&worker->seed, 2),
		.prefix = 24 + random_below(&worker->seed, 9),
		.has_prefix = true,
	};
	bool forget = !random_below(&worker->seed, 4);

	like.timeout_ms = forget ? 0 : 1 + random_below(&worker->seed, 50);
	return !change(worker->client, forget ? DAISY_CMD_LIVE_FORGET : DAISY_CMD_LIVE_ADD,
		       random_below(&worker->seed, 100), 20, like);
}

static bool entry_lister(struct worker *worker)
{
	return lasting_entries(worker->client, "bad") == 1;
}

static void expiry_takes_only_what_expired(void)
{
	const union endpoint banned = endpoint_of(BANNED4, 0);
	const struct daisy_entry ban = {
		.key = &banned.ipv4.sin_addr,
		.length = 4,
		.verdict = DAISY_VERDICT_BAN,
	};

	begin("");
	must(daisy_client_change(client, BAD, DAISY_CMD_LIVE_ADD, &ban, 1, NULL));
	crowd_add(banned_packets);
	crowd_add(brief_bans);
	crowd_add(brief_bans);
	crowd_add(entry_lister);
	/* Long enough for the worker that reclaims entries to come by several times. */
	for (int round = 0; round < 20; round++) {
		expect_that(load_image(client, "bad", &editions[round % EDITIONS]), ==, 0);
		crowd_await();
		usleep(150000);
	}
	end();
}

static bool greedy_loader(struct worker *worker)
{
	struct nl_sock *socket = request_socket();
	bool refused = true;

	for (int i = 0; i < 10; i++)
		refused &= upload_begin(socket, 2ULL * STAGE_QUOTA).error == EDQUOT;
	nl_socket_free(socket);
	return refused;
}

static void a_refused_upload_costs_others_no_quota(void)
{
	const struct daisy_entry ban = { .verdict = DAISY_VERDICT_BAN };

	begin("");
	crowd_add(greedy_loader);
	crowd_add(greedy_loader);
	for (int round = 0; round < 40; round++) {
		expect_that(change(client, DAISY_CMD_LIVE_ADD, 0, 100, ban), ==, 0);
		expect_that(change(client, DAISY_CMD_LIVE_FORGET, 0, 100, ban), ==, 0);
	}
	end();
}

/* The guards judged the new image by the attachments that they saw. */
static void a_load_that_an_attachment_overtook_fails(void)
{
	struct daisy_commit upload = {};
	struct daisy_status seen, now;

	begin("");
	must(daisy_client_get(client, "bad", &seen));
	upload.image = editions[1].data;
	upload.size = editions[1].size;
	upload.revision = seen.revision;
	must(attach_at(client, "bad", DAISY_HOOK_INPUT, NULL));
	expect_that(daisy_client_commit(client, BAD, &upload), ==, -ESTALE);

	must(daisy_client_get(client, "bad", &now));
	expect_that(now.image.generation, ==, seen.image.generation);
	upload.revision = now.revision;
	expect_that(daisy_client_commit(client, BAD, &upload), ==, 0);
	end();
}

#define QUERY(label) "\0\1\1\0\0\1\0\0\0\0\0\0\3" label "\7example\0\0\1\0\1"
#define SECOND_HOST4 "198.51.100.1"

static unsigned int ask(const char *source, const char *destination, const char *query)
{
	struct flow flow = { "peer", NULL, source, destination, 53 };
	unsigned int arrived;

	flow_open(&flow);
	arrived = flow_send(&flow, query, sizeof(QUERY("any")) - 1, 4 * BURST);
	flow_close(&flow);
	return arrived;
}

/* Every policy below drops the first, each for its own reason, and passes the second. */
static bool queries(struct worker *worker)
{
	return !ask(LISTED4, SECOND_HOST4, QUERY("bad")) &&
	       ask(STRANGER4, HOST4, QUERY("fit")) == 4 * BURST;
}

static void image_and_attachments_change_together(void)
{
	enum {
		SENDERS,
		FRIENDS,
		RECEIVERS,
		NAMES
	};
	static const struct {
		int image;
		size_t count;
		struct daisy_attachment attachments[2];
	} policies[] = {
		{ SENDERS, 1, { { .hook = DAISY_HOOK_INPUT } } },
		{ SENDERS, 1, { { .hook = DAISY_HOOK_INGRESS, .device = "wan" } } },
		{ FRIENDS, 1, { { DAISY_ACTION_ALLOW_ONLY, .hook = DAISY_HOOK_INPUT } } },
		{ NAMES, 1, { { .match = DAISY_MATCH_DNS } } },
		/* The same two, of which the image decides which one drops. */
		{ SENDERS, 2, { {}, { .match = DAISY_MATCH_DST, .hook = DAISY_HOOK_INPUT } } },
		{ RECEIVERS, 2, { {}, { .match = DAISY_MATCH_DST, .hook = DAISY_HOOK_INPUT } } },
	};
	struct daisy_status status;
	struct buffer images[4];
	u64 seed = 1;

	stage_set();
	images[SENDERS] = image_of(LISTED4 "\n", "");
	images[FRIENDS] = image_of(STRANGER4 "\n", "");
	images[RECEIVERS] = image_of(SECOND_HOST4 "\n", "");
	images[NAMES] = image_of("bad.example\n", "--key domain");
	expect(shell("ip address add " SECOND_HOST4
		     " dev wan && ip -netns peer route add " SECOND_HOST4 " via " HOST4));
	expect(ask(LISTED4, SECOND_HOST4, QUERY("bad")));

	for (int round = 0; round < 600; round++) {
		size_t i = random_below(&seed, ARRAY_SIZE(policies));
		struct daisy_commit commit = {
			images[policies[i].image].data,
			images[policies[i].image].size,
			.attachments = policies[i].attachments,
			.attachment_count = policies[i].count,
			.confirm_ms = round % 10 == 9,
		};

		expect_that(daisy_client_commit(client, BAD, &commit), ==, 0);
		if (!round)
			crowd_add(queries);
		if (!commit.confirm_ms)
			continue;
		do
			crowd_await();
		while (!daisy_client_get(client, "bad", &status) && status.confirm_ms);
	}
	expect(crowd_dismiss());
	for (size_t i = 0; i < ARRAY_SIZE(images); i++)
		buffer_free(&images[i]);
	expect(stage_cleared());
}

/* Only the listed addresses send, so a slot with any other key was read while it changed. */
static void check_slot(const struct daisy_slot *slot, void *right)
{
	const union endpoint four = endpoint_of("::ffff:" LISTED4, 0),
			     six = endpoint_of(LISTED6, 0);
	const struct daisy_entry *key = &slot->holder;

	*(bool *)right &= key->length == sizeof(struct in6_addr) && slot->packets &&
			  !slot->inherited &&
			  (!memcmp(key->key, &four.ipv6.sin6_addr, key->length) ||
			   !memcmp(key->key, &six.ipv6.sin6_addr, key->length));
}

static bool read_summary(struct daisy_client *reader, bool reset)
{
	bool right = true;
	struct daisy_summary_reading reading = { reset, check_slot, &right };

	return !daisy_client_summary(reader, BAD, &reading) && right && reading.facts.exists;
}

static bool summary_reader(struct worker *worker)
{
	return read_summary(worker->client, false);
}

static void summaries_are_read_and_reset_under_traffic(void)
{
	begin("--layout exact");
	crowd_add(summary_reader);
	crowd_add(summary_reader);
	for (int round = 0; round < 20; round++) {
		expect(read_summary(client, true));
		expect_that(load_image(client, "bad", &editions[round % EDITIONS]), ==, 0);
		crowd_await();
	}
	end();
}

TAP_MAIN(TEST(a_thousand_reloads_leave_no_gap), TEST(two_loaders_never_mix_their_images),
	 TEST(inserts_and_removals_hide_no_key), TEST(inserts_into_a_bloom_filter_hide_no_key),
	 TEST(expiry_takes_only_what_expired), TEST(summaries_are_read_and_reset_under_traffic),
	 TEST(a_refused_upload_costs_others_no_quota), TEST(image_and_attachments_change_together),
	 TEST(a_load_that_an_attachment_overtook_fails))
