// SPDX-License-Identifier: GPL-2.0-only
/*
 * The numbers and layouts that programs have been compiled with. A failure here
 * is never mended by changing a number: add to the interface instead. Each list
 * ends in its count, so that whatever is added must be added here too.
 */
#include "query/port.h"
#include "selftests/tap.h"
#include "uapi/xt_daisy.h"

/* The names have the numbers from @first on, in this order. */
#define expect_numbered(first, ...)                               \
	do {                                                      \
		static const int numbers[] = { __VA_ARGS__ };     \
		for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)  \
			expect_that(numbers[i], ==, (first) + i); \
	} while (0)

#define expect_field(type, member, offset, size)                              \
	do {                                                                  \
		expect_that(offsetof(struct type, member), ==, offset);       \
		expect_that(sizeof(((struct type *)NULL)->member), ==, size); \
	} while (0)

static void netlink_commands(void)
{
	expect(!strcmp(DAISY_GENL_NAME, "daisy"));
	expect_that(DAISY_GENL_VERSION, ==, 2);
	expect_numbered(1, DAISY_CMD_GET, DAISY_CMD_DESTROY, DAISY_CMD_LOAD_BEGIN,
			DAISY_CMD_LOAD_CHUNK, DAISY_CMD_LOAD_COMMIT, DAISY_CMD_LOAD_ABORT,
			DAISY_CMD_READ, __DAISY_CMD_RESERVED_8, DAISY_CMD_DETACH, DAISY_CMD_CONFIRM,
			DAISY_CMD_INSERT, DAISY_CMD_REMOVE, DAISY_CMD_LIVE_ADD,
			DAISY_CMD_LIVE_FORGET, DAISY_CMD_LIVE_GET, DAISY_CMD_EXPLAIN,
			__DAISY_CMD_RESERVED_17, DAISY_CMD_SAMPLE_GET, DAISY_CMD_SAMPLE_ADD,
			DAISY_CMD_SAMPLE_RESET, DAISY_CMD_SUMMARY, DAISY_CMD_PAUSE,
			DAISY_CMD_RESUME, DAISY_CMD_LOG, __DAISY_CMD_COUNT);
}

static void netlink_attributes(void)
{
	expect_numbered(1, DAISY_A_PAD, DAISY_A_NAME, DAISY_A_GENERATION, DAISY_A_TOKEN,
			DAISY_A_SIZE, DAISY_A_OFFSET, DAISY_A_DATA, DAISY_A_OWNER, DAISY_A_FORCE,
			DAISY_A_COUNT, DAISY_A_IMAGE, DAISY_A_REPLACED, DAISY_A_COUNTERS,
			DAISY_A_LIVE_COUNT, DAISY_A_LIVE_MEMORY, DAISY_A_RULES, DAISY_A_ATTACHMENT,
			DAISY_A_ENTRY, DAISY_A_STAGE, DAISY_A_VALUE, DAISY_A_PRIVATE,
			__DAISY_A_RESERVED_22, DAISY_A_REVISION, DAISY_A_SAMPLE_COUNT,
			DAISY_A_SAMPLE_MEMORY, DAISY_A_SUMMARY, DAISY_A_TALLY, DAISY_A_RESET,
			DAISY_A_ATTACHMENTS, DAISY_A_CONFIRM_MS, DAISY_A_PAUSE_MS, DAISY_A_PAUSED,
			DAISY_A_MEMORY, DAISY_A_READERS, DAISY_A_STANDING, DAISY_A_EVENT,
			__DAISY_A_COUNT);
	expect_numbered(1, DAISY_A_IMAGE_PAD, DAISY_A_IMAGE_HEADER, DAISY_A_IMAGE_GENERATION,
			DAISY_A_IMAGE_SIZE, DAISY_A_IMAGE_MEMORY, DAISY_A_IMAGE_LOADED,
			DAISY_A_IMAGE_INSERTED, DAISY_A_IMAGE_REMOVED, DAISY_A_IMAGE_OWNER,
			__DAISY_A_IMAGE_COUNT);
	expect_numbered(1, DAISY_A_COUNTER_PAD, DAISY_A_COUNTER_LOOKUPS, DAISY_A_COUNTER_MATCHES,
			DAISY_A_COUNTER_DROPS, DAISY_A_COUNTER_SPARED, DAISY_A_COUNTER_UNPARSED,
			__DAISY_A_COUNTER_COUNT);
	expect_numbered(1, DAISY_A_ATTACH_PAD, DAISY_A_ATTACH_ACTION, DAISY_A_ATTACH_MATCH,
			DAISY_A_ATTACH_HOOK, DAISY_A_ATTACH_DEVICE, DAISY_A_ATTACH_MARK,
			DAISY_A_ATTACH_MASK, DAISY_A_ATTACH_FLAGS, DAISY_A_ATTACH_CONFIRM_MS,
			DAISY_A_ATTACH_COUNTERS, DAISY_A_ATTACH_GAPS, DAISY_A_ATTACH_COVERED_COUNT,
			DAISY_A_ATTACH_COVERED, DAISY_A_ATTACH_PROTOCOL, DAISY_A_ATTACH_PORTS,
			DAISY_A_ATTACH_NEW, DAISY_A_ATTACH_LABELS, DAISY_A_ATTACH_CLIENTS,
			DAISY_A_ATTACH_EXCEPT_CLIENTS, __DAISY_A_ATTACH_COUNT);
	expect_numbered(1, DAISY_A_ENTRY_PAD, DAISY_A_ENTRY_KEY, DAISY_A_ENTRY_SCORE,
			DAISY_A_ENTRY_VALUE, DAISY_A_ENTRY_EXACT, DAISY_A_ENTRY_PREFIX,
			DAISY_A_ENTRY_VERDICT, DAISY_A_ENTRY_TIMEOUT_MS, DAISY_A_ENTRY_NEW,
			__DAISY_A_ENTRY_COUNT);
	expect_numbered(1, DAISY_A_EVENT_PAD, DAISY_A_EVENT_ID, DAISY_A_EVENT_PACKETS,
			DAISY_A_EVENT_FIRST_MS, DAISY_A_EVENT_LAST_MS, DAISY_A_EVENT_ACTION,
			DAISY_A_EVENT_MATCH, DAISY_A_EVENT_CLIENT, DAISY_A_EVENT_MAC,
			DAISY_A_EVENT_KEY, DAISY_A_EVENT_ALIASES, DAISY_A_EVENT_PROTOCOL,
			DAISY_A_EVENT_PORT, __DAISY_A_EVENT_COUNT);
	expect_numbered(1, DAISY_A_SUMMARY_PAD, DAISY_A_SUMMARY_MEMORY, DAISY_A_SUMMARY_AGE,
			DAISY_A_SUMMARY_MISSED, __DAISY_A_SUMMARY_COUNT);
	expect_numbered(1, DAISY_A_TALLY_PAD, DAISY_A_TALLY_CPU, DAISY_A_TALLY_KEY,
			DAISY_A_TALLY_PACKETS, DAISY_A_TALLY_WITNESS, DAISY_A_TALLY_INHERITED,
			__DAISY_A_TALLY_COUNT);
}

static void netlink_values(void)
{
	expect_numbered(0, DAISY_ACTION_DROP, DAISY_ACTION_COUNT, DAISY_ACTION_ALLOW_ONLY,
			DAISY_ACTION_MARK, DAISY_ACTION_MARK_VALUE, DAISY_ACTION_REJECT,
			DAISY_ACTION_NXDOMAIN, __DAISY_ACTION_COUNT);
	expect_numbered(0, DAISY_MATCH_SRC, DAISY_MATCH_DST, DAISY_MATCH_DNS, __DAISY_MATCH_COUNT);
	expect_numbered(0, DAISY_HOOK_PREROUTING, DAISY_HOOK_INPUT, DAISY_HOOK_FORWARD,
			DAISY_HOOK_OUTPUT, DAISY_HOOK_INGRESS, DAISY_HOOK_XDP, __DAISY_HOOK_COUNT);
	expect_numbered(0, DAISY_VERDICT_NONE, DAISY_VERDICT_BAN, DAISY_VERDICT_ALLOW);
	expect_numbered(0, DAISY_STAGE_NONE, DAISY_STAGE_EXCEPTION, DAISY_STAGE_RANGE,
			DAISY_STAGE_STORE);
	expect_that(DAISY_FORCE_RATE, ==, 1);
	expect_that(DAISY_ATTACH_LOG, ==, 1);
	expect_that(DAISY_ATTACH_BLOCK_PRIVATE, ==, 2);
	expect_that(DAISY_NAME_SIZE, ==, 32);
	expect_that(DAISY_OWNER_SIZE, ==, 256);
	expect_that(DAISY_CHUNK_MAX, ==, 61440);
	expect_that(DAISY_ATTACH_ANSWER_ANYONE, ==, 4);
	expect_that(DAISY_ATTACH_LARGE_SAMPLE, ==, 64);
	expect_that(DAISY_ATTACH_SAMPLE, ==, 128);
	expect_that(DAISY_ATTACHMENTS_MAX, ==, 64);
	expect_that(DAISY_SAMPLE_MAX, ==, 65536);
	expect_that(DAISY_PORT_RANGES_MAX, ==, 32);
	expect_that(DAISY_LABEL_LIST_SIZE, ==, 768);
	expect_that(DAISY_CLIENTS_MAX, ==, 32);
	expect_that(sizeof(struct daisy_client_prefix), ==, 18);
	expect_that(offsetof(struct daisy_client_prefix, bits), ==, 1);
	expect_that(DAISY_COVERED_NAMES, ==, 4);
	expect_that(DAISY_GAP_ABSENT, ==, 1);
	expect_that(DAISY_GAP_STACKED, ==, 2);
	expect_that(DAISY_GAP_BRIDGED, ==, 4);
	expect_that(DAISY_GAP_SWITCHED, ==, 8);
	expect_that(DAISY_GAP_ZONES, ==, 16);
	expect_that(DAISY_PROTOCOL_ANY, ==, 0);
	expect_that(DAISY_PROTOCOL_TCP, ==, 6);
	expect_that(DAISY_PROTOCOL_UDP, ==, 17);
	expect_field(daisy_port_range, first, 0, 2);
	expect_field(daisy_port_range, last, 2, 2);
}

/* The bits of direction differ between architectures; the size is part of the number. */
static void ioctl_numbers(void)
{
	expect(!strcmp(DAISY_DEVICE, "/dev/daisy"));
	expect_that(DAISY_IOC_BIND, ==, _IOC(_IOC_WRITE, 0xda, 0x40, 32));
	expect_that(DAISY_IOC_INFO, ==, _IOC(_IOC_READ, 0xda, 0x41, 32));
	expect_that(DAISY_IOC_LOOKUP, ==, _IOC(_IOC_READ | _IOC_WRITE, 0xda, 0x42, 40));
	expect_that(DAISY_IOC_BATCH, ==, _IOC(_IOC_READ | _IOC_WRITE, 0xda, 0x43, 64));
	expect_that(DAISY_IOC_LABEL, ==, _IOC(_IOC_READ | _IOC_WRITE, 0xda, 0x44, 272));
	expect_that(DAISY_BATCH_MAX, ==, 65536);
	expect_that(DAISY_LOOKUP_SCORED, ==, 1);
	expect_that(DAISY_ANSWER_MISS, ==, 0);
	expect_that(DAISY_ANSWER_MATCH, ==, 1);
	expect_that(DAISY_ANSWER_BANNED, ==, 0xffff);
}

static void ioctl_structures(void)
{
	expect_field(daisy_ioc_bind, name, 0, 32);

	expect_field(daisy_ioc_label, generation, 0, 8);
	expect_field(daisy_ioc_label, number, 8, 4);
	expect_field(daisy_ioc_label, text, 16, 256);

	expect_field(daisy_ioc_info, generation, 0, 8);
	expect_field(daisy_ioc_info, key_type, 8, 4);
	expect_field(daisy_ioc_info, model, 12, 4);
	expect_field(daisy_ioc_info, layout, 16, 4);

	expect_field(daisy_ioc_lookup, key, 0, 8);
	expect_field(daisy_ioc_lookup, length, 8, 4);
	expect_field(daisy_ioc_lookup, key_type, 12, 4);
	expect_field(daisy_ioc_lookup, flags, 16, 2);
	expect_field(daisy_ioc_lookup, score, 18, 2);
	expect_field(daisy_ioc_lookup, answer, 20, 2);
	expect_field(daisy_ioc_lookup, generation, 24, 8);

	expect_field(daisy_ioc_batch, keys, 0, 8);
	expect_field(daisy_ioc_batch, lengths, 8, 8);
	expect_field(daisy_ioc_batch, scores, 16, 8);
	expect_field(daisy_ioc_batch, answers, 24, 8);
	expect_field(daisy_ioc_batch, count, 32, 4);
	expect_field(daisy_ioc_batch, length, 36, 4);
	expect_field(daisy_ioc_batch, key_type, 40, 4);
	expect_field(daisy_ioc_batch, done, 44, 4);
	expect_field(daisy_ioc_batch, generation, 48, 8);
}

static void iptables_match(void)
{
	expect_that(sizeof(struct xt_daisy_info), ==, 48);
	expect_field(xt_daisy_info, name, 0, 32);
	expect_field(xt_daisy_info, flags, 32, 4);
	expect_field(xt_daisy_info, room, 40, 8);
	expect_that(XT_DAISY_DST, ==, 1);
	expect_that(XT_DAISY_INVERT, ==, 2);
}

TAP_MAIN(TEST(netlink_commands), TEST(netlink_attributes), TEST(netlink_values),
	 TEST(ioctl_numbers), TEST(ioctl_structures), TEST(iptables_match))
