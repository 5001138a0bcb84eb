// SPDX-License-Identifier: GPL-2.0-only
/*
 * A hook's chain sends the packets that concern an attachment to that one's own chain, by way of
 * .../clients if it names any. What passes returns. The rest goes down through what it has of
 *
 *	.../foreign	spares the host's places, its DNS and its downloads
 *	.../remote	spares what travels by loopback
 *	.../act		logs, replies and drops
 */
#include "reconcile/standby/table.h"

#if HAVE_STANDBY
#include <arpa/inet.h>
#include <net/if_arp.h>
#include <netinet/tcp.h>

#include <linux/netfilter.h>
#include <linux/netfilter/nf_conntrack_common.h>
#include <linux/netfilter/nf_conntrack_tuple_common.h>
#include <linux/netfilter_ipv4.h>
#include <linux/rtnetlink.h>

#include "host/attachment.h"
#include "reconcile/standby/devices.h"
#include "reconcile/standby/rules.h"

#define LISTED (BIT(PART_OWN) | BIT(PART_FOREIGN) | BIT(PART_PRIVATE))
#define TCP_FLAGS_OFFSET 13
#define DNS_PORT 53
#define DNS_OVER_TLS_PORT 853
#define QUERY_MS 16000
#define CONNECTION_MS 600000

struct writer {
	struct nft *nft;
	const struct rendered *filter;
	const struct daisy_attachment *attachment;
	struct daisy_policy policy;
	struct covered covered;
	struct nft_name entrance, own, foreign, remote, act;
};

static struct nft_name __printf(1, 2) name_of(const char *format, ...)
{
	struct nft_name name;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(name.text, sizeof(name.text), format, arguments);
	va_end(arguments);
	return name;
}

/* A set that is there already has the right elements, as its name tells them. */
struct nft_name set_name(const struct rendered *filter, const struct part *part)
{
	static const char *const kinds[PART_KINDS] = { "own",	 "foreign", "private",
						       "spared", "banned",  "allowed" };
	const char *name = filter->status->name;

	return name_of("%s/%s/%016llx", kinds[part->kind], name + (*name == '@'),
		       part->fingerprint);
}

struct nft_name chain_name(const struct daisy_status *filter, size_t attachment)
{
	return name_of("filter/%s/%zu", filter->name, attachment + 1);
}

/* No rule can ask for the MAC address of a packet's receiver. */
bool rules_can_enforce(const struct daisy_policy *policy)
{
	return daisy_matches_addresses(policy) &&
	       !(policy->match == DAISY_MATCH_SRC && daisy_names_macs(policy));
}

static void if_meta(struct nft *nft, enum nft_meta_keys key, const void *value, u32 size)
{
	nft_meta(nft, key, FIRST_REGISTER);
	nft_compare(nft, NFT_CMP_EQ, value, size);
}

static void if_family(struct nft *nft, u32 address_size)
{
	if_meta(nft, NFT_META_NFPROTO, &(u8){ address_size == 4 ? NFPROTO_IPV4 : NFPROTO_IPV6 }, 1);
}

static void if_protocol(struct nft *nft, u8 protocol)
{
	if_meta(nft, NFT_META_L4PROTO, &protocol, 1);
}

static void load_address(struct nft *nft, u32 size, bool destination)
{
	nft_payload(nft, NFT_PAYLOAD_NETWORK_HEADER, (size == 4 ? 12 : 8) + destination * size,
		    size, FIRST_REGISTER);
}

/* The number that was just loaded, of @size bytes, which is 1 or 2. */
static void if_within(struct nft *nft, u32 size, u16 first, u16 last)
{
	const u16 bounds[] = { htons(first), htons(last) };

	nft_compare(nft, first == last ? NFT_CMP_EQ : NFT_CMP_GTE, (u8 *)&bounds[1] - size, size);
	if (first != last)
		nft_compare(nft, NFT_CMP_LTE, (u8 *)&bounds[2] - size, size);
}

/* The field at @offset behind the IP header. */
static void if_between(struct nft *nft, u32 offset, u32 size, u16 first, u16 last)
{
	nft_payload(nft, NFT_PAYLOAD_TRANSPORT_HEADER, offset, size, FIRST_REGISTER);
	if_within(nft, size, first, last);
}

static void if_port(struct nft *nft, u8 protocol, u16 first, u16 last)
{
	if_protocol(nft, protocol);
	if_between(nft, 2, 2, first, last);
}

static void if_tcp_flags(struct nft *nft, u8 mask, enum nft_cmp_ops op, u8 flags)
{
	if_protocol(nft, IPPROTO_TCP);
	nft_payload(nft, NFT_PAYLOAD_TRANSPORT_HEADER, TCP_FLAGS_OFFSET, 1, FIRST_REGISTER);
	nft_bitwise(nft, &mask, NULL, 1);
	nft_compare(nft, op, &flags, 1);
}

static void if_conntrack_has(struct nft *nft, enum nft_ct_keys key, u32 bits)
{
	nft_conntrack(nft, key);
	nft_bitwise(nft, &bits, NULL, sizeof(bits));
	nft_compare(nft, NFT_CMP_NEQ, &(u32){ 0 }, sizeof(u32));
}

static void if_direction(struct nft *nft, u8 direction)
{
	nft_conntrack(nft, NFT_CT_DIRECTION);
	nft_compare(nft, NFT_CMP_EQ, &direction, 1);
}

/* The port before NAT. A @direction of IP_CT_DIR_MAX stands for what conntrack does not follow. */
static void if_port_was(struct nft *nft, u8 direction, u8 protocol,
			const struct daisy_port_range *range)
{
	if (direction == IP_CT_DIR_MAX) {
		if_conntrack_has(nft, NFT_CT_STATE,
				 NF_CT_STATE_UNTRACKED_BIT | NF_CT_STATE_INVALID_BIT);
		if_port(nft, protocol, range->first, range->last);
		return;
	}
	if_protocol(nft, protocol);
	if_direction(nft, direction);
	nft_conntrack_port(nft, direction);
	if_within(nft, sizeof(range->first), range->first, range->last);
}

static void if_destination(struct nft *nft, enum nft_cmp_ops op, u32 type)
{
	nft_destination_type(nft);
	nft_compare(nft, op, &type, sizeof(type));
}

static bool is_outward(const struct writer *writer)
{
	return writer->policy.hook == DAISY_HOOK_OUTPUT;
}

static void if_loopback(const struct writer *writer)
{
	if_meta(writer->nft, is_outward(writer) ? NFT_META_OIFTYPE : NFT_META_IIFTYPE,
		&(u16){ ARPHRD_LOOPBACK }, sizeof(u16));
}

/* One of the covered devices. A policy without a device has no test. */
static void if_device(const struct writer *writer, size_t number)
{
	char name[IF_NAMESIZE] = "";
	size_t length;

	if (!*writer->policy.device)
		return;
	length = snprintf(name, sizeof(name), "%s", writer->covered.names.items[number]);
	length = !number && name[length - 1] == '*' ? length - 1 : sizeof(name);
	if (length)
		if_meta(writer->nft, is_outward(writer) ? NFT_META_OIFNAME : NFT_META_IIFNAME, name,
			length);
}

static void pass(struct nft *nft)
{
	nft_end(nft, NFT_RETURN, NULL);
}

static void if_in(const struct writer *writer, const struct rendered *filter,
		  const struct part *part)
{
	const struct nft_name set = set_name(filter, part);

	nft_declare_set(writer->nft, set.text, part);
	if_family(writer->nft, part->address_size);
	load_address(writer->nft, part->address_size, writer->policy.match == DAISY_MATCH_DST);
	nft_lookup(writer->nft, set.text);
}

static bool is_chosen(const struct writer *writer, const struct part *part, unsigned int kinds)
{
	return BIT(part->kind) & kinds &&
	       (!(BIT(part->kind) & LISTED) ||
		attachment_acts_on_label(writer->attachment,
					 meta_label(&writer->filter->meta, part->label)));
}

static bool has_any(const struct writer *writer, unsigned int kinds)
{
	for_each_part(part, &writer->filter->parts)
		if (is_chosen(writer, part, kinds))
			return true;
	return false;
}

/* Send the addresses of these @kinds to the chain @to, or if that is NULL let them pass. */
static void send_on(const struct writer *writer, unsigned int kinds, const struct nft_name *to)
{
	for_each_part(part, &writer->filter->parts) {
		if (!is_chosen(writer, part, kinds))
			continue;
		if_in(writer, writer->filter, part);
		nft_end(writer->nft, to ? NFT_GOTO : NFT_RETURN, to ? to->text : NULL);
	}
}

static void log_packet(const struct writer *writer)
{
	nft_limit(writer->nft, 2, 10);
	nft_log(writer->nft, name_of("daisy %s %s: ", writer->filter->status->name,
				     action_names[writer->policy.action])
				     .text);
	nft_end(writer->nft, NFT_CONTINUE, NULL);
}

static void write_drop(const struct writer *writer)
{
	struct nft *nft = writer->nft;

	nft_declare_chain(nft, writer->act.text);
	/* What "reject" sends to this host's own programs comes from the listed address. */
	if_loopback(writer);
	if_tcp_flags(nft, TH_RST, NFT_CMP_NEQ, 0);
	pass(nft);
	if (writer->policy.flags & DAISY_ATTACH_LOG)
		log_packet(writer);
	for (int i = 0; i < 2 && daisy_replies(&writer->policy); i++) {
		if (!i)
			if_protocol(nft, IPPROTO_TCP);
		nft_limit(nft, 500, 500);
		nft_reject(nft, !i);
		nft_end(nft, NFT_CONTINUE, NULL);
	}
	nft_end(nft, NF_DROP, NULL);

	nft_declare_chain(nft, writer->remote.text);
	if_loopback(writer);
	pass(nft);
	nft_end(nft, NFT_GOTO, writer->act.text);
}

/* The other host's address, the protocol, its port and ours. Returns the set for them. */
static const char *load_flow(struct nft *nft, u32 size, bool leaves)
{
	const char *set = size == 4 ? "lifelines4" : "lifelines6";
	const u32 next = FIRST_REGISTER + size / NFT_REG32_SIZE;

	nft_declare_flows(nft, set, size);
	if_family(nft, size);
	load_address(nft, size, leaves);
	nft_meta(nft, NFT_META_L4PROTO, next);
	nft_payload(nft, NFT_PAYLOAD_TRANSPORT_HEADER, leaves ? 2 : 0, 2, next + 1);
	nft_payload(nft, NFT_PAYLOAD_TRANSPORT_HEADER, leaves ? 0 : 2, 2, next + 2);
	return set;
}

enum lifeline {
	LIFELINE_QUERY,
	LIFELINE_DNS,
	LIFELINE_DNS_OVER_TLS,
	LIFELINE_DOWNLOAD,
	LIFELINES
};

static void if_lifeline(struct nft *nft, enum lifeline kind)
{
	const u16 port = kind == LIFELINE_DNS_OVER_TLS ? DNS_OVER_TLS_PORT : DNS_PORT;

	if (kind == LIFELINE_DOWNLOAD)
		if_meta(nft, NFT_META_PRIORITY, &(u32){ DAISY_DOWNLOAD_PRIORITY }, sizeof(u32));
	else
		if_port(nft, kind == LIFELINE_QUERY ? IPPROTO_UDP : IPPROTO_TCP, port, port);
}

/* Anybody can send from port 53, so note what this host opens. Conntrack may well be off. */
static void write_lifeline_notes(struct nft *nft)
{
	if (names_hold(&nft->chains.declared, "lifelines"))
		return;
	nft_declare_chain(nft, "lifelines");
	for (u32 size = 4; size <= 16; size *= 4) {
		/* The flag of a response is the first bit of the DNS header's third byte. */
		if_protocol(nft, IPPROTO_UDP);
		if_between(nft, 8 + 2, 1, 0, 0x7f);
		nft_remember(nft, load_flow(nft, size, true), QUERY_MS);
		nft_end(nft, NFT_CONTINUE, NULL);
		if_tcp_flags(nft, TH_SYN | TH_ACK, NFT_CMP_EQ, TH_SYN);
		nft_remember(nft, load_flow(nft, size, true), CONNECTION_MS);
		nft_end(nft, NFT_CONTINUE, NULL);
		if_protocol(nft, IPPROTO_TCP);
		nft_lookup(nft, load_flow(nft, size, true));
		nft_remember(nft, load_flow(nft, size, true), CONNECTION_MS);
		nft_end(nft, NFT_CONTINUE, NULL);
	}
	/* An answer meets some hooks before source NAT is undone, and others after. */
	for (int i = 0; i < 2 * LIFELINES; i++) {
		if (i < LIFELINES) {
			nft_declare_hook(nft, "sent", NF_INET_LOCAL_OUT, NF_IP_PRI_NAT_DST + 1);
		} else {
			nft_declare_hook(nft, "translated", NF_INET_POST_ROUTING,
					 NF_IP_PRI_NAT_SRC + 1);
			/* What is forwarded came in by some device. */
			if_meta(nft, NFT_META_IIF, &(u32){ 0 }, sizeof(u32));
		}
		if_lifeline(nft, i % LIFELINES);
		nft_end(nft, NFT_GOTO, "lifelines");
	}
}

static void write_foreign(const struct writer *writer)
{
	const bool sees_answers = !is_outward(writer) && writer->policy.hook != DAISY_HOOK_FORWARD;
	struct nft *nft = writer->nft;

	if (sees_answers)
		write_lifeline_notes(nft);
	nft_declare_chain(nft, writer->foreign.text);
	send_on(writer, BIT(PART_SPARED), NULL);
	for (u32 size = 4; sees_answers && size <= 16; size *= 4) {
		nft_lookup(nft, load_flow(nft, size, false));
		pass(nft);
	}
	for (int kind = 0; is_outward(writer) && kind < LIFELINES; kind++) {
		if_lifeline(nft, kind);
		pass(nft);
	}
	nft_end(nft, NFT_GOTO, writer->remote.text);
}

static void pass_replies(struct nft *nft, bool but_tcp)
{
	for (int i = 0; i < 3; i++) {
		if (but_tcp) {
			nft_meta(nft, NFT_META_L4PROTO, FIRST_REGISTER);
			nft_compare(nft, NFT_CMP_NEQ, &(u8){ IPPROTO_TCP }, 1);
		}
		if (i == 0)
			if_direction(nft, IP_CT_DIR_REPLY);
		else if (i == 1)
			if_conntrack_has(nft, NFT_CT_STATE, NF_CT_STATE_BIT(IP_CT_RELATED));
		else
			if_conntrack_has(nft, NFT_CT_STATUS, IPS_EXPECTED);
		pass(nft);
	}
}

static void pass_all_but_new(const struct writer *writer)
{
	if (!writer->policy.only_new)
		return;
	if_tcp_flags(writer->nft, TH_SYN | TH_ACK, NFT_CMP_NEQ, TH_SYN);
	pass(writer->nft);
	if (!daisy_sees_only_syn(&writer->policy))
		pass_replies(writer->nft, true);
}

/* DHCP, and the discovery of neighbours and multicast listeners. */
static void pass_link_upkeep(struct nft *nft)
{
	static const struct {
		u8 first, last, hop_limit;
	} discovery[] = { { 133, 137, 255 }, { 130, 132, 1 }, { 143, 143, 1 } };

	for (int i = 0; i < 4; i++) {
		const u16 first = i < 2 ? 67 : 546, from = first + i % 2, to = first + !(i % 2);

		if_family(nft, i < 2 ? 4 : 16);
		if_port(nft, IPPROTO_UDP, to, to);
		if_between(nft, 0, 2, from, from);
		if_destination(nft, NFT_CMP_NEQ, RTN_UNICAST);
		pass(nft);
	}
	for (size_t i = 0; i < ARRAY_SIZE(discovery); i++) {
		if_family(nft, 16);
		nft_payload(nft, NFT_PAYLOAD_NETWORK_HEADER, 7, 1, FIRST_REGISTER);
		nft_compare(nft, NFT_CMP_EQ, &discovery[i].hop_limit, 1);
		if_protocol(nft, IPPROTO_ICMPV6);
		if_between(nft, 0, 1, discovery[i].first, discovery[i].last);
		pass(nft);
	}
}

static void write_admission(const struct writer *writer)
{
	send_on(writer, LISTED, NULL);
	if (daisy_spares_replies(&writer->policy)) {
		pass_replies(writer->nft, false);
		if (writer->policy.hook != DAISY_HOOK_FORWARD)
			pass_link_upkeep(writer->nft);
	}
	nft_end(writer->nft, NFT_GOTO, writer->remote.text);
}

static void write_blocking(const struct writer *writer)
{
	send_on(writer, BIT(PART_OWN), &writer->act);
	send_on(writer, BIT(PART_FOREIGN), &writer->foreign);
	for_each_part(part, &writer->filter->parts) {
		if (daisy_spares_private(&writer->policy) ||
		    !is_chosen(writer, part, BIT(PART_PRIVATE)))
			continue;
		for (size_t i = 0; i < writer->covered.direct; i++) {
			if_device(writer, i);
			if_in(writer, writer->filter, part);
			nft_end(writer->nft, NFT_GOTO, writer->remote.text);
		}
	}
}

static void write_notes(const struct writer *writer, unsigned int kinds)
{
	const struct daisy_policy *policy = &writer->policy;

	for_each_part(part, &writer->filter->parts) {
		const struct daisy_finding found = { .answer = part->label,
						     .live = part->kind == PART_BANNED };
		const u32 mark = daisy_mark_for(policy, &found);

		if (!is_chosen(writer, part, kinds))
			continue;
		if (policy->flags & DAISY_ATTACH_LOG) {
			if_in(writer, writer->filter, part);
			log_packet(writer);
		}
		if_in(writer, writer->filter, part);
		if (policy->mask) {
			nft_meta(writer->nft, NFT_META_MARK, FIRST_REGISTER);
			nft_bitwise(writer->nft, &(u32){ ~policy->mask }, &mark, sizeof(mark));
			nft_set_mark(writer->nft);
		}
		pass(writer->nft);
	}
}

static void write_own(const struct writer *writer, const struct rendered *never)
{
	const struct daisy_policy *policy = &writer->policy;

	nft_declare_chain(writer->nft, writer->own.text);
	for_each_part(part, &never->parts) {
		if (!(BIT(part->kind) & (LISTED | BIT(PART_ALLOWED))))
			continue;
		if_in(writer, never, part);
		pass(writer->nft);
	}
	send_on(writer, BIT(PART_ALLOWED), NULL);
	if (daisy_can_drop(policy))
		send_on(writer, BIT(PART_BANNED), &writer->remote);
	pass_all_but_new(writer);
	if (!daisy_ignores_misses(policy)) {
		write_admission(writer);
		return;
	}
	if (daisy_blocks_matches(policy)) {
		write_blocking(writer);
	} else {
		write_notes(writer, BIT(PART_BANNED));
		write_notes(writer, LISTED);
	}
	/* A chain without a rule would look as if it had been flushed. */
	pass(writer->nft);
}

static void if_client(struct nft *nft, const struct daisy_client_prefix *client, bool receives)
{
	u8 mask[sizeof(client->bytes)] = {};

	if (client->size == DAISY_MAC_SIZE) {
		if_meta(nft, NFT_META_IIFTYPE, &(u16){ ARPHRD_ETHER }, sizeof(u16));
		nft_payload(nft, NFT_PAYLOAD_LL_HEADER, DAISY_MAC_SIZE, DAISY_MAC_SIZE,
			    FIRST_REGISTER);
	} else {
		for (u32 bit = 0; bit < client->bits; bit++)
			mask[bit / 8] |= 0x80 >> bit % 8;
		if_family(nft, client->size);
		load_address(nft, client->size, receives);
		nft_bitwise(nft, mask, NULL, client->size);
	}
	nft_compare(nft, NFT_CMP_EQ, client->bytes, client->size);
	if (receives)
		if_destination(nft, NFT_CMP_NEQ, RTN_LOCAL);
}

/* As daisy_covers_hosts(). */
static void write_clients(const struct writer *writer)
{
	const struct daisy_policy *policy = &writer->policy;
	const u32 ends = policy->match == DAISY_MATCH_SRC ? 2 : 1;

	nft_declare_chain(writer->nft, writer->entrance.text);
	for (u32 i = 0; i < ends * policy->except_clients.count; i++) {
		if_client(writer->nft, &policy->except_clients.prefixes[i / ends], i % ends);
		pass(writer->nft);
	}
	for (u32 i = 0; i < max(ends * policy->clients.count, 1U); i++) {
		if (policy->clients.count)
			if_client(writer->nft, &policy->clients.prefixes[i / ends], i % ends);
		nft_end(writer->nft, NFT_GOTO, writer->own.text);
	}
}

/* The module's own order: what only looks or marks, what drops, and allow-only. */
static int priority_of(const struct daisy_policy *policy)
{
	const int order = daisy_can_drop(policy) ? 2 + !daisy_ignores_misses(policy) :
						   !!policy->mask;

	if (daisy_waits_for_dnat(policy))
		return NF_IP_PRI_NAT_DST + 1 + order;
	if (daisy_spares_replies(policy))
		return NF_IP_PRI_CONNTRACK + 1;
	if (daisy_needs_conntrack(policy) || daisy_replies(policy))
		return NF_IP_PRI_CONNTRACK + 2 + order;
	return NF_IP_PRI_RAW_BEFORE_DEFRAG - 10 + order;
}

/* One rule for each device, protocol and range of ports, and for each case of if_port_was(). */
static void write_entrances(const struct writer *writer, enum daisy_hook hook, bool if_published)
{
	static const u8 hooks[__DAISY_HOOK_COUNT] = { [DAISY_HOOK_INPUT] = NF_INET_LOCAL_IN,
						      [DAISY_HOOK_FORWARD] = NF_INET_FORWARD,
						      [DAISY_HOOK_OUTPUT] = NF_INET_LOCAL_OUT };
	const struct daisy_policy *policy = &writer->policy;
	const int priority = if_published ? NF_IP_PRI_NAT_DST - 1 : priority_of(policy);
	const size_t protocols = policy->ports.count && !policy->protocol ? 2 : 1;
	const size_t services = protocols * max(policy->ports.count, 1U);
	const size_t rules = max_t(size_t, writer->covered.names.count, 1) * services;
	const size_t directions = daisy_recalls_ports(policy) ? IP_CT_DIR_MAX + 1 : 1;
	struct nft *nft = writer->nft;

	nft_declare_hook(nft, name_of("%s%d", hook_names[hook], priority).text, hooks[hook],
			 priority);
	for (size_t i = 0; i < directions * rules; i++) {
		const struct daisy_port_range *range =
			&policy->ports.ranges[i % services / protocols];
		const u8 protocol = policy->protocol ?: i % protocols ? IPPROTO_UDP : IPPROTO_TCP;

		if_device(writer, i % rules / services);
		if (daisy_recalls_ports(policy))
			if_port_was(nft, i / rules, protocol, range);
		else if (policy->ports.count)
			if_port(nft, protocol, range->first, range->last);
		else if (policy->protocol)
			if_protocol(nft, protocol);
		if (if_published) {
			if_direction(nft, IP_CT_DIR_ORIGINAL);
			if_destination(nft, NFT_CMP_EQ, RTN_LOCAL);
		}
		nft_end(nft, NFT_JUMP, writer->entrance.text);
	}
}

void rules_add(struct nft *nft, const struct rendered *filter, size_t attachment,
	       const struct rendered *never)
{
	struct writer writer = { nft, filter, &filter->status->attachments[attachment] };
	const struct daisy_policy *policy = &writer.policy;

	writer.policy = attachment_policy(writer.attachment);
	if (!rules_can_enforce(policy))
		return;
	writer.covered = *policy->device ? devices_covered(policy) :
					   (struct covered){ .direct = 1 };
	writer.own = chain_name(filter->status, attachment);
	writer.entrance =
		name_of("%s%s", writer.own.text, daisy_names_clients(policy) ? "/clients" : "");
	writer.foreign = name_of("%s/foreign", writer.own.text);
	writer.remote = name_of("%s/remote", writer.own.text);
	writer.act = name_of("%s/act", writer.own.text);

	if (daisy_can_drop(policy))
		write_drop(&writer);
	if (daisy_blocks_matches(policy) && has_any(&writer, BIT(PART_FOREIGN)))
		write_foreign(&writer);
	write_own(&writer, never);
	if (daisy_names_clients(policy))
		write_clients(&writer);
	write_entrances(&writer, daisy_hooks_device(policy) ? DAISY_HOOK_PREROUTING : policy->hook,
			false);
	/* A port that DNAT publishes never reaches the input hook. */
	if (daisy_covers_published(policy))
		write_entrances(&writer, DAISY_HOOK_PREROUTING, true);
	text_list_free_kept(&writer.covered.names);
}
#endif
