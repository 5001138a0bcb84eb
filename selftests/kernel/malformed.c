// SPDX-License-Identifier: GPL-2.0-only
/* Odd packets are judged like plain ones, and broken ones do no harm, at every hook. */
#include <linux/if_ether.h>
#include <linux/ppp_defs.h>
#include <unistd.h>

#include "base/random.h"
#include "packet/headers.h"
#include "selftests/support/frame.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define LISTED_NAME "\3www\3bad\7example"
#define OTHER_NAME "\3www\4good\7example"
/* No datagram's headers and question are longer. */
#define HEADERS_MAX 128

struct family {
	const char *listed, *stranger, *host, *inner;
};

static const struct family families[] = {
	{ LISTED4, STRANGER4, HOST4, INNER4 },
	{ LISTED6, STRANGER6, HOST6, INNER6 },
};

static const enum daisy_hook inward_hooks[] = {
	DAISY_HOOK_XDP, /* without its program */
	DAISY_HOOK_INGRESS, DAISY_HOOK_PREROUTING, DAISY_HOOK_INPUT, DAISY_HOOK_FORWARD,
};

static int wire;
static struct frame frame;

static void begin(void)
{
	static struct buffer addresses, names;

	stage_set();
	if (!wire) {
		network_connect("inner");
		must(shell("ip link set wan mtu %1$d && ip link set lan mtu %1$d && "
			   "ip -netns peer link set eth0 mtu %1$d && "
			   "ip -netns inner link set eth0 mtu %1$d",
			   FRAME_MTU) -
		     1);
		wire = frame_socket();
		addresses = sample_image(0, "");
		names = image_of("bad.example\n", "--key domain");
	}
	must(load_image(client, "addresses", &addresses));
	must(load_image(client, "names", &names));
}

/* While this is not 0, attachments that match addresses have it for their only port. */
static u16 only_port;

static const char *filter_for(enum daisy_match match)
{
	return match == DAISY_MATCH_DNS ? "names" : "addresses";
}

static void attach(enum daisy_hook hook, enum daisy_match match, enum daisy_action action)
{
	struct daisy_attachment attachment = { action, match, hook };

	if (hook == DAISY_HOOK_INGRESS || hook == DAISY_HOOK_XDP)
		strcpy(attachment.device, "wan");
	if (only_port && match != DAISY_MATCH_DNS) {
		attachment.ports[attachment.range_count++] =
			(struct daisy_port_range){ only_port, only_port };
		attachment.only_new = hook != DAISY_HOOK_XDP && action == DAISY_ACTION_REJECT;
	}
	if (action == DAISY_ACTION_COUNT)
		attachment.flags = DAISY_ATTACH_LOG;
	expect_that(attach_one(client, filter_for(match), &attachment), ==, 0);
}

static bool arrives(struct datagram datagram, const char *netns, size_t linear)
{
	struct flow flow = { "peer", netns, datagram.source, .port = FRAME_PORT };
	static u16 id;
	bool arrived;

	flow_open(&flow);
	datagram.id = ++id;
	frame_build(&frame, &datagram);
	expect(frame_send(wire, &frame, linear));
	if (datagram.part != WHOLE) {
		datagram.part = datagram.part == FIRST_FRAGMENT ? LAST_FRAGMENT : FIRST_FRAGMENT;
		frame_build(&frame, &datagram);
		expect(frame_send(wire, &frame, linear));
	}
	network_settle();
	arrived = recv(flow.receiver, NULL, 0, MSG_DONTWAIT) >= 0;
	flow_close(&flow);
	return arrived;
}

static void judge_at(enum daisy_hook hook, enum daisy_match match, struct datagram odd,
		     size_t linear)
{
	const char *netns = hook == DAISY_HOOK_FORWARD ? "inner" : NULL;

	for (const struct family *f = families; f < families + ARRAY_SIZE(families); f++) {
		bool stranger_arrives, listed_arrives;

		odd.destination = netns ? f->inner : f->host;
		odd.source = f->stranger;
		odd.question = OTHER_NAME;
		stranger_arrives = arrives(odd, netns, linear);
		odd.source = f->listed;
		odd.question = LISTED_NAME;
		listed_arrives = arrives(odd, netns, linear);
		if (!expect(stranger_arrives && !listed_arrives) && tap_failures <= 10)
			printf("# %s at hook %d, match %d, %u tags, %zu bytes linear\n",
			       listed_arrives ? f->listed : f->stranger, hook, match, odd.tags,
			       linear);
	}
}

/* A paged datagram is tried with its head ending all through its headers. */
static void judge_everywhere(enum daisy_match match, struct datagram odd)
{
	size_t last_cut = odd.padding ? HEADERS_MAX : ETH_HLEN;

	for (size_t i = 0; i < ARRAY_SIZE(inward_hooks); i++) {
		attach(inward_hooks[i], match, DAISY_ACTION_DROP);
		for (size_t cut = ETH_HLEN; cut <= last_cut; cut += 5)
			judge_at(inward_hooks[i], match, odd, cut);
		detach_all(client, filter_for(match));
	}
}

static void judge_both_ways(struct datagram odd)
{
	begin();
	judge_everywhere(DAISY_MATCH_SRC, odd);
	judge_everywhere(DAISY_MATCH_DNS, odd);
	expect(stage_cleared());
}

static void options_hide_nothing(void)
{
	judge_both_ways((struct datagram){ .options = true });
}

static void vlan_tags_hide_nothing(void)
{
	judge_both_ways((struct datagram){ .tags = 1 });
	judge_both_ways((struct datagram){ .tags = 2 });
}

/* The stack would not deliver these frames, so only the counters can tell their fate. */
static bool is_dropped(enum daisy_match match)
{
	struct daisy_status before, after;

	must(daisy_client_get(client, filter_for(match), &before));
	expect(frame_send(wire, &frame, ETH_HLEN));
	network_settle();
	must(daisy_client_get(client, filter_for(match), &after));
	return after.counts.drops > before.counts.drops;
}

static void judge_by_counters(enum daisy_match match, struct datagram odd)
{
	for (const struct family *f = families; f < families + ARRAY_SIZE(families); f++) {
		odd.destination = f->host;
		odd.source = f->stranger;
		odd.question = OTHER_NAME;
		frame_build(&frame, &odd);
		expect(!is_dropped(match));
		odd.source = f->listed;
		odd.question = LISTED_NAME;
		frame_build(&frame, &odd);
		expect(is_dropped(match));
	}
}

/* Past the bound no key is read, so a stranger's packet is dropped too. */
static void no_number_of_headers_hides_a_key(void)
{
	/* The stack takes the outer tag off before ingress. */
	struct datagram deepest = { STRANGER6, HOST6, OTHER_NAME, .tags = DAISY_HEADERS_MAX + 1,
				    .extensions = DAISY_HEADERS_MAX };
	struct datagram buried = deepest;

	begin();
	only_port = FRAME_PORT;
	attach(DAISY_HOOK_INGRESS, DAISY_MATCH_SRC, DAISY_ACTION_DROP);
	only_port = 0;
	judge_by_counters(DAISY_MATCH_SRC, deepest);
	buried.tags++;
	frame_build(&frame, &buried);
	expect(is_dropped(DAISY_MATCH_SRC));

	buried = (struct datagram){ LISTED6, HOST6, OTHER_NAME, .extensions = 100 };
	frame_build(&frame, &buried);
	expect(is_dropped(DAISY_MATCH_SRC));
	detach_all(client, "addresses");

	attach(DAISY_HOOK_INGRESS, DAISY_MATCH_DNS, DAISY_ACTION_DROP);
	judge_by_counters(DAISY_MATCH_DNS, deepest);
	buried.extensions = DAISY_HEADERS_MAX + 1;
	frame_build(&frame, &buried);
	expect(is_dropped(DAISY_MATCH_DNS));
	expect(stage_cleared());
}

static void pppoe_hides_nothing_from_ingress(void)
{
	static const enum daisy_match matches[] = { DAISY_MATCH_SRC, DAISY_MATCH_DNS };

	begin();
	for (size_t i = 0; i < ARRAY_SIZE(matches); i++) {
		attach(DAISY_HOOK_INGRESS, matches[i], DAISY_ACTION_DROP);
		judge_by_counters(matches[i], (struct datagram){ .pppoe = PPPOE });
		judge_by_counters(matches[i], (struct datagram){ .pppoe = PPPOE_SHORT });
		judge_by_counters(matches[i], (struct datagram){ .pppoe = PPPOE,
								 .tags = 2,
								 .padding = FRAME_PAGED_PADDING });
		detach_all(client, filter_for(matches[i]));
	}
	expect(stage_cleared());
}

static void allow_only_keeps_a_pppoe_link_up(void)
{
	const struct datagram stranger = { STRANGER4, HOST4, OTHER_NAME, .pppoe = PPPOE };

	begin();
	attach(DAISY_HOOK_INGRESS, DAISY_MATCH_SRC, DAISY_ACTION_ALLOW_ONLY);
	frame_build(&frame, &stranger);
	expect(is_dropped(DAISY_MATCH_SRC));
	put_unaligned_be16(PPP_COMP, frame.bytes + frame.network - 2);
	expect(is_dropped(DAISY_MATCH_SRC));
	put_unaligned_be16(PPP_LCP, frame.bytes + frame.network - 2);
	expect(!is_dropped(DAISY_MATCH_SRC));
	expect(stage_cleared());
}

static void paged_packets_hide_nothing(void)
{
	judge_both_ways((struct datagram){ .padding = FRAME_PAGED_PADDING, .options = true });
}

/* They do hide a question, from all hooks that come before reassembly. */
static void fragments_hide_no_sender(void)
{
	begin();
	judge_everywhere(DAISY_MATCH_SRC, (struct datagram){ .part = FIRST_FRAGMENT });
	judge_everywhere(DAISY_MATCH_SRC, (struct datagram){ .part = LAST_FRAGMENT });
	expect(stage_cleared());
}

static void nothing_hides_a_port(void)
{
	begin();
	only_port = FRAME_PORT;
	judge_everywhere(DAISY_MATCH_SRC,
			 (struct datagram){ .part = FIRST_FRAGMENT, .options = true });
	judge_everywhere(DAISY_MATCH_SRC, (struct datagram){ .part = LAST_FRAGMENT, .tags = 2 });
	judge_everywhere(DAISY_MATCH_SRC,
			 (struct datagram){ .padding = FRAME_PAGED_PADDING, .options = true });

	only_port = FRAME_PORT + 1;
	attach(DAISY_HOOK_PREROUTING, DAISY_MATCH_SRC, DAISY_ACTION_DROP);
	for (const struct family *f = families; f < families + ARRAY_SIZE(families); f++)
		expect(arrives((struct datagram){ f->listed, f->host, OTHER_NAME, true,
						  .part = LAST_FRAGMENT },
			       NULL, ETH_HLEN));
	only_port = 0;
	expect(stage_cleared());
}

static struct datagram random_datagram(u64 *seed)
{
	const struct family *family = &families[random_below(seed, 2)];

	return (struct datagram){
		.source = random_below(seed, 2) ? family->listed : family->stranger,
		.destination = random_below(seed, 2) ? family->host : family->inner,
		.question = LISTED_NAME,
		.options = random_below(seed, 2),
		.tags = random_below(seed, 4) ? 0 : 1 + random_below(seed, 3),
		.pppoe = random_below(seed, 8) ? NO_PPPOE : PPPOE + random_below(seed, 2),
		.padding = random_below(seed, 4) ? 0 : FRAME_PAGED_PADDING,
		.part = random_below(seed, 4) ? WHOLE : FIRST_FRAGMENT + random_below(seed, 2),
	};
}

static void break_frame(u64 *seed)
{
	static const u8 telling[] = { 0, 1, 6, 17, 43, 44, 51, 60, 63, 64, 0x41, 0x4f, 0xc0, 0xff };
	size_t headers = min_t(size_t, frame.size, HEADERS_MAX) - frame.network;

	for (int changes = random_below(seed, 4); changes; changes--)
		frame.bytes[frame.network + random_below(seed, headers)] =
			telling[random_below(seed, sizeof(telling))];
	frame_mend_checksum(&frame);
	if (!random_below(seed, 3))
		frame.size = ETH_HLEN + random_below(seed, headers + frame.network - ETH_HLEN);
}

/* The same bytes from this host's own raw socket, which reach the output hook unchecked. */
static void send_outward(const int raw[2], const char *destination)
{
	union endpoint to = endpoint_of(destination, 0);

	if (frame.size > frame.network)
		sendto(raw[to.any.sa_family == AF_INET6], frame.bytes + frame.network,
		       frame.size - frame.network, MSG_DONTWAIT, &to.any, sizeof(to));
}

static void every_attachment_looked(const char *name)
{
	struct daisy_status status;

	must(daisy_client_get(client, name, &status));
	for (size_t i = 0; i < status.attachment_count; i++)
		expect_that(status.attachments[i].counts.lookups, >, 20);
	expect(status.counts.matches > 0 && status.counts.unparsed > 0);
}

static void broken_packets_do_no_harm(void)
{
	int raw[2];
	u64 seed = 1;

	begin();
	raw[0] = network_socket(NULL, AF_INET, SOCK_RAW, IPPROTO_RAW);
	raw[1] = network_socket(NULL, AF_INET6, SOCK_RAW, IPPROTO_RAW);
	for (int hook = 0; hook < DAISY_HOOK_XDP; hook++)
		for (int match = 0; match < __DAISY_MATCH_COUNT; match++)
			attach(hook, match, DAISY_ACTION_COUNT);
	expect(shell("for tool in iptables-legacy ip6tables-legacy; do $tool -t raw -A OUTPUT "
		     "-m daisy --filter addresses --dst || exit; done"));

	for (int round = 0; round < 6000; round++) {
		struct datagram datagram = random_datagram(&seed);

		/* This one reads further, to find what it must let through. */
		if (round == 4000) {
			attach(DAISY_HOOK_INPUT, DAISY_MATCH_SRC, DAISY_ACTION_ALLOW_ONLY);
			attach(DAISY_HOOK_OUTPUT, DAISY_MATCH_DST, DAISY_ACTION_ALLOW_ONLY);
		}
		frame_build(&frame, &datagram);
		break_frame(&seed);
		frame_send(wire, &frame, min_t(size_t, frame.size, ETH_HLEN + round % 100));
		send_outward(raw, datagram.source);
	}
	network_settle();
	every_attachment_looked("addresses");
	every_attachment_looked("names");
	expect(arrives_from(LISTED4) && !arrives_from(STRANGER4));

	close(raw[0]);
	close(raw[1]);
	expect(shell("iptables-legacy -t raw -F && ip6tables-legacy -t raw -F"));
	expect(stage_cleared());
}

static u64 drops_of(const char *name)
{
	struct daisy_status status;

	must(daisy_client_get(client, name, &status));
	return status.counts.drops;
}

/* The replies go through the hooks too. Each attachment is new, and so has all of its rate left. */
static void replies_to_broken_packets_do_no_harm(void)
{
	static const struct daisy_attachment labelled = { DAISY_ACTION_COUNT, .labels = "b" };
	struct buffer map = image_of(LISTED4 ",a\n" LISTED6 ",b\n", "--layout map");
	const int raw[] = { network_socket(NULL, AF_INET, SOCK_RAW, IPPROTO_RAW),
			    network_socket(NULL, AF_INET6, SOCK_RAW, IPPROTO_RAW) };
	u64 seed = 2;

	begin();
	only_port = FRAME_PORT;
	must(load_image(client, "map", &map));
	must(attach_one(client, "map", &labelled));
	for (int hook = 0; hook < DAISY_HOOK_INGRESS; hook++) {
		const struct daisy_attachment denying = { DAISY_ACTION_NXDOMAIN, DAISY_MATCH_DNS,
							  hook,
							  .flags = DAISY_ATTACH_ANSWER_ANYONE };

		attach(hook, DAISY_MATCH_SRC, DAISY_ACTION_REJECT);
		must(attach_one(client, "names", &denying));
		must(load_image(client, "map", &map));
		for (int round = 0; round < 600; round++) {
			struct datagram datagram = random_datagram(&seed);

			frame_build(&frame, &datagram);
			break_frame(&seed);
			frame_send(wire, &frame, min_t(size_t, frame.size, ETH_HLEN + round % 100));
			send_outward(raw, datagram.source);
		}
		network_settle();
		detach_all(client, "addresses");
		detach_all(client, "names");
	}
	expect(drops_of("addresses") > 40 && drops_of("names") > 40);
	only_port = 0;
	close(raw[0]);
	close(raw[1]);
	buffer_free(&map);
	expect(stage_cleared());
}

TAP_MAIN(TEST(options_hide_nothing), TEST(vlan_tags_hide_nothing),
	 TEST(no_number_of_headers_hides_a_key), TEST(pppoe_hides_nothing_from_ingress),
	 TEST(allow_only_keeps_a_pppoe_link_up), TEST(paged_packets_hide_nothing),
	 TEST(fragments_hide_no_sender), TEST(nothing_hides_a_port),
	 TEST(broken_packets_do_no_harm), TEST(replies_to_broken_packets_do_no_harm))
