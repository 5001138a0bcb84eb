// SPDX-License-Identifier: GPL-2.0-only
/* A commit is all or nothing, one that is not confirmed is undone, and a filter can pause. */
#include <unistd.h>

#include "selftests/support/request.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define BAD DAISY_NAMED("bad")
#define BANNED4 "11.0.0.0" /* SAMPLE_KEY(0), which none of the images here holds */
#define SOON 1
#define LATE 1000000

/* The fields of a commit that give it an image, or these attachments. */
#define IMAGE(buffer) .image = (buffer).data, .size = (buffer).size
#define ATTACHED(...)                                                    \
	.attachments = (const struct daisy_attachment[]){ __VA_ARGS__ }, \
	.attachment_count = ARRAY_SIZE(((const struct daisy_attachment[]){ __VA_ARGS__ }))
#define DETACHED .attachments = &drop
#define commit(...) daisy_client_commit(client, BAD, &(struct daisy_commit){ __VA_ARGS__ })

static const struct daisy_attachment drop = { DAISY_ACTION_DROP };
static const struct daisy_attachment sampling_drop = { .flags = DAISY_ATTACH_SAMPLE };
static const struct daisy_attachment counting = { DAISY_ACTION_COUNT, .device = "wan" };
static const struct daisy_attachment allow_only = { DAISY_ACTION_ALLOW_ONLY,
						    .hook = DAISY_HOOK_INPUT };
static const struct daisy_attachment dns = { .match = DAISY_MATCH_DNS,
					     .flags = DAISY_ATTACH_SAMPLE };

static struct buffer listed, strangers, names;
static struct daisy_status now;

static const struct daisy_status *look(void)
{
	if (daisy_client_get(client, "bad", &now))
		memset(&now, 0, sizeof(now));
	return &now;
}

static void begin(void)
{
	stage_set();
	write_setting(PARAMETERS "quota_mb", "32"); /* for samples */
	if (!listed.size) {
		listed = image_of(LISTED4 "\n", "");
		strangers = image_of(STRANGER4 "\n", "");
		names = image_of("ads.example\n", "--key domain");
	}
	must(commit(IMAGE(listed), .owner = "first", ATTACHED(drop)));
}

static void end(void)
{
	expect(stage_cleared());
}

static bool blocks_as_at_first(void)
{
	return !arrives_from(LISTED4) && arrives_from(STRANGER4);
}

static int ban(void)
{
	return change_keys(client, "bad", DAISY_CMD_LIVE_ADD, 0, 1,
			   (struct daisy_entry){ .verdict = DAISY_VERDICT_BAN });
}

static size_t confirm(void)
{
	size_t count;

	must(daisy_client_confirm(client, "bad", &count));
	return count;
}

/* A waiting commit that changes nothing only sets the time anew. */
static void let_time_run_out(void)
{
	expect(look()->confirm_ms > 0);
	must(commit(.confirm_ms = SOON));
	for (int tries = 0; tries < 1000 && look()->confirm_ms; tries++)
		usleep(10000);
	expect(!now.confirm_ms);
}

static void an_attachment_that_stays_keeps_its_counters(void)
{
	u64 revision;

	begin();
	expect(blocks_as_at_first());
	revision = look()->revision;
	expect_that(commit(IMAGE(strangers), ATTACHED(counting, sampling_drop)), ==, 0);
	expect(look()->revision > revision && now.attachment_count == 2 && now.sample_memory);
	expect(now.attachments[0].flags == DAISY_ATTACH_SAMPLE);
	expect_that(now.attachments[0].counts.drops, ==, 1);
	expect(arrives_from(LISTED4) && !arrives_from(STRANGER4));

	revision = now.revision;
	expect_that(commit(IMAGE(listed), ATTACHED(sampling_drop, counting)), ==, 0);
	expect_that(look()->revision, ==, revision);
	expect_that(commit(DETACHED), ==, 0);
	expect(look()->revision > revision && !now.attachment_count && arrives_from(LISTED4));
	expect_that(now.counts.drops, ==, 2);

	must(commit(ATTACHED(drop)));
	revision = look()->revision;
	must(detach_all(client, "bad"));
	expect(look()->revision > revision);
	end();
}

static void a_refusal_leaves_all_as_it_was(void)
{
	const struct daisy_attachment no_device = { .hook = DAISY_HOOK_INGRESS };
	struct buffer rough;
	u64 before;

	begin();
	rough = sample_image(0, "--layout bloom --fpr 1e-6");
	must(ban());
	before = state_digest();
	expect_that(commit(IMAGE(strangers), ATTACHED(counting, dns)), ==, -EPROTOTYPE);
	expect_that(commit(IMAGE(names)), ==, -EPROTOTYPE);
	expect_that(commit(IMAGE(names), ATTACHED(dns)), ==, -EPROTOTYPE);
	expect_that(commit(IMAGE(rough), ATTACHED(counting, allow_only)), ==, -ERANGE);
	expect_that(commit(IMAGE(strangers), ATTACHED(counting, no_device)), ==, -EINVAL);
	expect_that(commit(ATTACHED(drop, sampling_drop)), ==, -EINVAL);
	expect_that(commit(DETACHED, .revision = look()->revision + 1), ==, -ESTALE);
	expect_that(commit(.image = listed.data, .size = listed.size - 8, DETACHED), ==, -EBADMSG);
	write_setting(PARAMETERS "quota_mb", "0");
	expect_that(commit(ATTACHED(counting)), ==, -EDQUOT);
	stage_set();
	expect_that(daisy_client_commit(client, DAISY_NAMED("new"),
					&(struct daisy_commit){ IMAGE(listed), ATTACHED(dns) }),
		    ==, -EPROTOTYPE);
	expect(state_digest() == before && blocks_as_at_first());

	/* What was forced once is not judged again, until another image comes. */
	expect_that(commit(IMAGE(rough), ATTACHED(allow_only), .force = DAISY_FORCE_RATE), ==, 0);
	expect_that(commit(ATTACHED(allow_only, counting)), ==, 0);
	expect_that(commit(IMAGE(rough)), ==, -ERANGE);
	buffer_free(&rough);
	end();
}

static void the_largest_set_of_attachments_fits(void)
{
	static struct daisy_attachment all[DAISY_ATTACHMENTS_MAX];
	char list[1024], labels[3][256] = {}, owner[DAISY_OWNER_SIZE] = "";
	struct daisy_status *filters;
	struct buffer map;
	size_t count;

	begin();
	for (int i = 0; i < 3; i++)
		memset(labels[i], 'a' + i, sizeof(labels[i]) - 1);
	memset(owner, 'o', sizeof(owner) - 1);
	snprintf(list, sizeof(list), LISTED4 " %s\n192.0.2.20 %s\n192.0.2.30 %s\n", labels[0],
		 labels[1], labels[2]);
	map = image_of(list, "--layout map");
	for (u32 i = 0; i < ARRAY_SIZE(all); i++) {
		all[i] = (struct daisy_attachment){ DAISY_ACTION_MARK, .device = "123456789abcdef",
						    .mark = i, .mask = 255 };
		snprintf(all[i].labels, sizeof(all[i].labels), "%s,%s,%s", labels[0], labels[1],
			 labels[2]);
		for (u16 port = 2; all[i].range_count < DAISY_PORT_RANGES_MAX; port += 2)
			all[i].ports[all[i].range_count++] =
				(struct daisy_port_range){ port, port };
		for (u8 net = 1; net <= DAISY_CLIENTS_MAX; net++)
			all[i].clients.prefixes[all[i].clients.count++] =
				(struct daisy_client_prefix){ 16, 8, { net } };
		all[i].except_clients = all[i].clients;
	}
	expect_that(commit(IMAGE(map), .owner = owner, .attachments = all,
			   .attachment_count = ARRAY_SIZE(all), .confirm_ms = LATE),
		    ==, 0);
	expect_that(look()->attachment_count, ==, ARRAY_SIZE(all));
	expect_that(strlen(now.attachments[63].labels), ==, DAISY_LABEL_LIST_SIZE - 1);
	expect_that(now.attachments[63].except_clients.count, ==, DAISY_CLIENTS_MAX);
	expect(!daisy_client_list(client, &filters, &count) && count == 1 &&
	       filters->attachment_count == ARRAY_SIZE(all));
	free(filters);
	buffer_free(&map);
	end();
}

static void undoing_brings_back_the_image_and_the_attachments(void)
{
	u64 generation, revision;

	begin();
	expect(blocks_as_at_first() && arrives_from(BANNED4));
	generation = look()->image.generation;
	must(commit(IMAGE(names), .owner = "second", ATTACHED(dns), .confirm_ms = LATE));
	must(commit(IMAGE(listed), ATTACHED(allow_only), .confirm_ms = LATE));
	must(ban());
	expect(arrives_from(LISTED4) && !arrives_from(STRANGER4));
	expect(look()->attachment_count == 1 && now.attachments[0].confirm_ms);
	revision = now.revision;

	let_time_run_out();
	expect(now.image.generation == generation && !strcmp(now.image.owner, "first"));
	expect(now.revision > revision && now.attachment_count == 1);
	expect(!now.attachments[0].confirm_ms && now.attachments[0].counts.drops == 1);
	expect(blocks_as_at_first() && !arrives_from(BANNED4));
	expect_that(confirm(), ==, 0);
	end();
}

static void undoing_a_change_of_key_type_leaves_no_foreign_entry(void)
{
	const struct daisy_entry name = { "x.example", 9, .verdict = DAISY_VERDICT_BAN };

	begin();
	must(commit(ATTACHED(sampling_drop)));
	must(commit(IMAGE(names), ATTACHED(dns), .confirm_ms = LATE));
	must(daisy_client_change(client, BAD, DAISY_CMD_LIVE_ADD, &name, 1, NULL));
	let_time_run_out();
	expect(!now.live_count && now.sample_memory && blocks_as_at_first());

	must(commit(IMAGE(names), DETACHED));
	must(commit(IMAGE(listed), .confirm_ms = LATE));
	expect(!shell("iptables-legacy -A INPUT -m daisy --filter bad --src 2>/dev/null"));
	end();
}

static void undoing_takes_away_the_filter_that_it_made(void)
{
	begin();
	expect(stage_cleared());
	must(commit(IMAGE(listed), ATTACHED(drop), .confirm_ms = LATE));
	let_time_run_out();
	expect(!*now.name && arrives_from(LISTED4));

	must(commit(IMAGE(listed), ATTACHED(drop), .confirm_ms = LATE));
	expect(shell("iptables-legacy -A INPUT -m daisy --filter bad --src -j DROP"));
	let_time_run_out();
	expect(now.rules == 1 && !now.image.generation && arrives_from(LISTED4));
	expect(shell("iptables-legacy -F"));
	end();
}

static void later_commits_are_not_undone(void)
{
	const struct daisy_attachment output = { .match = DAISY_MATCH_DST,
						 .hook = DAISY_HOOK_OUTPUT };

	begin();
	must(commit(ATTACHED(sampling_drop, counting), .confirm_ms = LATE));
	expect_that(commit(IMAGE(strangers)), ==, 0);
	expect_that(commit(ATTACHED(sampling_drop, counting, output)), ==, 0);
	expect(look()->attachments[0].confirm_ms && now.attachments[1].confirm_ms &&
	       !now.attachments[2].confirm_ms);
	let_time_run_out();
	expect(now.attachment_count == 2 && !now.attachments[0].flags &&
	       now.attachments[1].hook == DAISY_HOOK_OUTPUT);
	expect(arrives_from(LISTED4) && !arrives_from(STRANGER4));

	must(commit(ATTACHED(counting), .confirm_ms = LATE));
	must(detach_all(client, "bad"));
	expect(!look()->confirm_ms && !now.attachment_count);
	end();
}

static void what_would_return_meets_nothing_new(void)
{
	begin();
	must(commit(DETACHED, .confirm_ms = LATE));
	expect(!look()->attachment_count && arrives_from(LISTED4));
	expect_that(commit(IMAGE(strangers)), ==, -EBUSY);
	expect_that(commit(DETACHED), ==, 0);
	expect_that(confirm(), ==, 1);

	must(commit(IMAGE(strangers), .confirm_ms = LATE));
	expect_that(commit(ATTACHED(allow_only)), ==, -EBUSY);
	expect_that(confirm(), ==, 1);
	expect(!look()->confirm_ms);
	expect_that(commit(ATTACHED(allow_only)), ==, 0);

	must(commit(IMAGE(listed), DETACHED, .confirm_ms = LATE));
	expect_that(daisy_client_destroy(client, BAD), ==, 0);
	end();
}

static void a_pause_lets_all_pass_and_keeps_all(void)
{
	int device;

	begin();
	must(commit(ATTACHED(drop, allow_only)));
	must(ban());
	expect(shell("iptables-legacy -A INPUT -m daisy --filter bad --src -j DROP && "
		     "iptables-legacy -A INPUT -m daisy ! --filter bad --src -j DROP"));
	expect(!arrives_from(LISTED4) && !arrives_from(STRANGER4));
	must(daisy_client_pause(client, "bad", 0));
	must(commit(IMAGE(listed), ATTACHED(drop, allow_only, counting)));
	expect(arrives_from(LISTED4) && arrives_from(STRANGER4) && arrives_from(BANNED4));
	device = device_open("bad");
	expect_that(device_ask(device, LISTED4), ==, 1);
	expect(look()->is_paused && !now.pause_ms && now.live_count == 1 && now.readers == 1);
	expect_that(now.counts.drops, ==, 2);
	close(device);
	expect(shell("daisyctl why " LISTED4 " | grep -q 'is not blocked' && "
		     "daisyctl list | grep -q PAUSED && daisyctl info bad | grep -q '^paused'"));

	must(daisy_client_resume(client, "bad"));
	expect(!arrives_from(LISTED4) && !arrives_from(STRANGER4));
	expect(!look()->is_paused && !now.readers);
	expect(shell("iptables-legacy -F"));
	end();
}

static void a_timed_pause_ends_by_itself(void)
{
	begin();
	expect_that(daisy_client_pause(client, "bad", U64_MAX), ==, -EINVAL);
	must(daisy_client_pause(client, "bad", LATE));
	expect(look()->pause_ms > 0 && now.pause_ms <= LATE && arrives_from(LISTED4));
	must(daisy_client_pause(client, "bad", 20));
	for (int tries = 0; tries < 1000 && look()->is_paused; tries++)
		usleep(10000);
	expect(!now.is_paused && !now.pause_ms && blocks_as_at_first());
	end();
}

static void memory_is_all_that_is_charged(void)
{
	u64 used = 0;

	begin();
	must(ban());
	must(commit(IMAGE(strangers), ATTACHED(sampling_drop, counting), .confirm_ms = LATE));
	for (int tries = 0; tries < 1000 && used != look()->memory; tries++, usleep(10000))
		used = read_number(PARAMETERS "used_bytes", "");
	expect_that(now.memory, ==, used);
	expect_that(now.memory, >, 2 * now.image.memory + now.live_memory + now.sample_memory);
	end();
}

static struct reply send_attachments(struct nl_sock *socket, int count, bool is_complete)
{
	struct nl_msg *request = request_new(DAISY_CMD_LOAD_COMMIT, 0, "bad");

	if (is_complete)
		nla_put_flag(request, DAISY_A_ATTACHMENTS);
	for (int i = 0; i < count; i++) {
		struct nlattr *nest = nla_nest_start(request, DAISY_A_ATTACHMENT | NLA_F_NESTED);

		nla_put_u8(request, DAISY_A_ATTACH_ACTION, DAISY_ACTION_MARK);
		nla_put_u8(request, DAISY_A_ATTACH_MATCH, DAISY_MATCH_SRC);
		nla_put_u8(request, DAISY_A_ATTACH_HOOK, DAISY_HOOK_INPUT);
		nla_put_u32(request, DAISY_A_ATTACH_MASK, 1 + i);
		nla_nest_end(request, nest);
	}
	return request_send(socket, request);
}

static void malformed_commits_are_refused(void)
{
	struct nl_sock *socket;
	struct nl_msg *request;
	u64 before;

	begin();
	socket = request_socket();
	before = state_digest();
	expect_that(send_attachments(socket, 1, false).error, ==, EINVAL);
	expect_that(send_attachments(socket, DAISY_ATTACHMENTS_MAX + 1, true).error, ==, ENOSPC);
	request = valid_request(DAISY_CMD_LOAD_COMMIT, "bad");
	nla_put_string(request, DAISY_A_OWNER, "of no image");
	expect_that(request_send(socket, request).error, ==, EINVAL);

	/* This is what keeps a module from doing half of a newer program's request. */
	request = valid_request(DAISY_CMD_LOAD_COMMIT, "bad");
	nla_put_flag(request, __DAISY_A_COUNT);
	expect(!strcmp(request_send(socket, request).text, "Unknown attribute type"));
	expect(state_digest() == before && !daisy_client_module_is_outdated(client));
	nl_socket_free(socket);
	end();
}

TAP_MAIN(TEST(an_attachment_that_stays_keeps_its_counters), TEST(a_refusal_leaves_all_as_it_was),
	 TEST(the_largest_set_of_attachments_fits),
	 TEST(undoing_brings_back_the_image_and_the_attachments),
	 TEST(undoing_a_change_of_key_type_leaves_no_foreign_entry),
	 TEST(undoing_takes_away_the_filter_that_it_made), TEST(later_commits_are_not_undone),
	 TEST(what_would_return_meets_nothing_new), TEST(a_pause_lets_all_pass_and_keeps_all),
	 TEST(a_timed_pause_ends_by_itself), TEST(memory_is_all_that_is_charged),
	 TEST(malformed_commits_are_refused))
