// SPDX-License-Identifier: GPL-2.0-only
#include "reconcile/standby/table.h"

#if HAVE_STANDBY
#include <arpa/inet.h>
#include <sys/socket.h>

#include <libmnl/libmnl.h>
#include <libnftnl/chain.h>
#include <libnftnl/expr.h>
#include <libnftnl/rule.h>
#include <libnftnl/set.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nfnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "base/report.h"
#include "host/links.h"
#include "reconcile/standby/nft.h"

/* A message's elements are one attribute, whose size has 16 bits. */
#define MESSAGE_ROOM 65536
#define ELEMENTS_A_MESSAGE 512
#define FLOWS_MAX 65536

/* The kernel keeps these for nft, which prints a key by its type. */
#define TYPE_BITS 6
#define TYPE_PROTOCOL 12
#define TYPE_PORT 13

static u32 type_of_address(u32 size)
{
	return size == sizeof(u32) ? 7 : 8;
}

static void *allocated(void *object)
{
	if (!object)
		report_fatal("out of memory");
	return object;
}

bool names_hold(const struct text_list *names, const char *name)
{
	for (size_t i = 0; i < names->count; i++)
		if (!strcmp(names->items[i], name))
			return true;
	return false;
}

struct census {
	int attribute;
	struct text_list names;
};

/* Sets, chains and rules all name their table in the same attribute. */
static int take_name(struct nl_msg *reply, void *result)
{
	struct census *census = result;
	struct nlmsghdr *header = nlmsg_hdr(reply);
	struct nlattr *table = nlmsg_find_attr(header, sizeof(struct nfgenmsg), NFTA_SET_TABLE);
	struct nlattr *name = nlmsg_find_attr(header, sizeof(struct nfgenmsg), census->attribute);

	/* An anonymous set goes with its rule. */
	if (table && name && !nla_strcmp(table, NFT_TABLE) && *nla_get_string(name) != '_' &&
	    !names_hold(&census->names, nla_get_string(name)))
		text_list_keep(&census->names, xstrdup(nla_get_string(name)));
	return NL_OK;
}

static struct text_list ask_names(enum nf_tables_msg_types type, int attribute)
{
	struct nl_msg *request =
		allocated(nlmsg_alloc_simple(NFNL_SUBSYS_NFTABLES << 8 | type, NLM_F_DUMP));
	struct nfgenmsg family = { NFPROTO_INET };
	struct census census = { attribute };

	nlmsg_append(request, &family, sizeof(family), NLMSG_ALIGNTO);
	nla_put_string(request, NFTA_SET_TABLE, NFT_TABLE);
	host_ask(NETLINK_NETFILTER, request, take_name, &census);
	return census.names;
}

struct text_list nft_chains_in_use(void)
{
	return ask_names(NFT_MSG_GETRULE, NFTA_RULE_CHAIN);
}

static char *room_for_message(struct nft *nft)
{
	if (nft->batch.room - nft->batch.size < MESSAGE_ROOM)
		buffer_reserve(&nft->batch, nft->batch.size + nft->batch.size / 4 + MESSAGE_ROOM);
	return (char *)nft->batch.data + nft->batch.size;
}

static struct nlmsghdr *start(struct nft *nft, enum nf_tables_msg_types type, u16 flags)
{
	struct nlmsghdr *message =
		nftnl_nlmsg_build_hdr(room_for_message(nft), type, NFPROTO_INET, flags, 0);

	mnl_attr_put_strz(message, NFTA_SET_TABLE, NFT_TABLE);
	return message;
}

static void finish(struct nft *nft, const struct nlmsghdr *message)
{
	nft->batch.size += message->nlmsg_len;
}

void nft_begin(struct nft *nft)
{
	*nft = (struct nft){ .sets.old = ask_names(NFT_MSG_GETSET, NFTA_SET_NAME),
			     .chains.old = ask_names(NFT_MSG_GETCHAIN, NFTA_CHAIN_NAME) };
	finish(nft, nftnl_batch_begin(room_for_message(nft), 0));
	finish(nft, start(nft, NFT_MSG_NEWTABLE, NLM_F_CREATE));
	finish(nft, start(nft, NFT_MSG_DELRULE, 0));
}

void nft_discard(struct nft *nft)
{
	text_list_free_kept(&nft->sets.old);
	text_list_free_kept(&nft->sets.declared);
	text_list_free_kept(&nft->chains.old);
	text_list_free_kept(&nft->chains.declared);
	buffer_free(&nft->batch);
}

static void delete_others(struct nft *nft, const struct nft_names *names,
			  enum nf_tables_msg_types type, u16 attribute)
{
	for (size_t i = 0; i < names->old.count; i++) {
		struct nlmsghdr *message;

		if (names_hold(&names->declared, names->old.items[i]))
			continue;
		message = start(nft, type, 0);
		mnl_attr_put_strz(message, attribute, names->old.items[i]);
		finish(nft, message);
	}
}

/* The kernel has done all its work when the send returns, and answers only with errors. */
static int exchange(struct mnl_socket *socket, const struct buffer *batch)
{
	const int fd = mnl_socket_get_fd(socket), size = batch->size, on = 1;
	struct {
		struct nlmsghdr header;
		struct nlmsgerr error;
	} reply;
	ssize_t got;

	setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof(size));
	setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	if (mnl_socket_sendto(socket, batch->data, batch->size) < 0)
		return -errno;
	do
		got = recv(fd, &reply, sizeof(reply), MSG_DONTWAIT);
	while (got < 0 && errno == ENOBUFS);
	return got == sizeof(reply) ? reply.error.error : 0;
}

int nft_commit(struct nft *nft)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_NETFILTER, SOCK_CLOEXEC);
	int err = socket ? 0 : -errno;

	if (nft->chains.declared.count) {
		delete_others(nft, &nft->chains, NFT_MSG_DELCHAIN, NFTA_CHAIN_NAME);
		delete_others(nft, &nft->sets, NFT_MSG_DELSET, NFTA_SET_NAME);
	} else {
		finish(nft, start(nft, NFT_MSG_DELTABLE, 0));
	}
	finish(nft, nftnl_batch_end(room_for_message(nft), 0));
	if (!nft->chains.declared.count && !nft->chains.old.count)
		err = 0;
	else if (socket)
		err = exchange(socket, &nft->batch);
	if (socket)
		mnl_socket_close(socket);
	nft_discard(nft);
	return err;
}

/* Returns true if it has to be made. */
static bool declare(struct nft_names *names, const char *name)
{
	if (names_hold(&names->declared, name))
		return false;
	text_list_keep(&names->declared, xstrdup(name));
	return !names_hold(&names->old, name);
}

static void add_set(struct nft *nft, const char *name, u32 type, u32 key_size, u32 flags, u32 size)
{
	struct nftnl_set *set = allocated(nftnl_set_alloc());
	struct nlmsghdr *message = start(nft, NFT_MSG_NEWSET, NLM_F_CREATE);

	nftnl_set_set_str(set, NFTNL_SET_NAME, name);
	nftnl_set_set_u32(set, NFTNL_SET_ID, nft->sets.declared.count);
	nftnl_set_set_u32(set, NFTNL_SET_KEY_TYPE, type);
	nftnl_set_set_u32(set, NFTNL_SET_KEY_LEN, key_size);
	nftnl_set_set_u32(set, NFTNL_SET_FLAGS, flags);
	if (size)
		nftnl_set_set_u32(set, NFTNL_SET_DESC_SIZE, size);
	nftnl_set_nlmsg_build_payload(message, set);
	finish(nft, message);
	nftnl_set_free(set);
}

/* Straight into the message, as libnftnl's elements take hundreds of bytes each. */
static void put_key(struct nlmsghdr *message, const u8 *address, u32 size, u32 flags, u64 ms)
{
	struct nlattr *element = mnl_attr_nest_start(message, NFTA_LIST_ELEM);
	struct nlattr *key = mnl_attr_nest_start(message, NFTA_SET_ELEM_KEY);

	mnl_attr_put(message, NFTA_DATA_VALUE, size, address);
	mnl_attr_nest_end(message, key);
	if (flags)
		mnl_attr_put_u32(message, NFTA_SET_ELEM_FLAGS, htonl(flags));
	if (ms)
		mnl_attr_put_u64(message, NFTA_SET_ELEM_TIMEOUT, htobe64(ms));
	mnl_attr_nest_end(message, element);
}

/* A range is its first address and the one after its last, if there is one. */
static void put_element(struct nlmsghdr *message, const struct part *part, const u8 *element,
			u64 now_ms)
{
	const u32 size = part->address_size;
	u64 end_ms = NO_END;
	u8 after[16];
	int at = size;

	if (part_is_timed(part))
		memcpy(&end_ms, element + part_element_size(part) - sizeof(end_ms), sizeof(end_ms));
	put_key(message, element, size, 0, end_ms == NO_END ? 0 : max(end_ms, now_ms + 1) - now_ms);
	if (!part->has_ranges)
		return;
	memcpy(after, element + size, size);
	do
		at--;
	while (at >= 0 && !++after[at]);
	if (at >= 0)
		put_key(message, after, size, NFT_SET_ELEM_INTERVAL_END, 0);
}

void nft_declare_set(struct nft *nft, const char *name, const struct part *part)
{
	const size_t step = part_element_size(part), count = part->size / step;
	const u32 flags = (part->has_ranges ? NFT_SET_INTERVAL : 0) |
			  (part_is_timed(part) ? NFT_SET_TIMEOUT : 0);
	const u64 now_ms = wall_clock_ms();

	if (!declare(&nft->sets, name))
		return;
	/* A hash table that knows its size never has to grow. */
	add_set(nft, name, type_of_address(part->address_size), part->address_size, flags,
		part->has_ranges ? 0 : count);
	for (size_t i = 0; i < count;) {
		struct nlmsghdr *message = start(nft, NFT_MSG_NEWSETELEM, NLM_F_CREATE);
		struct nlattr *elements;

		mnl_attr_put_strz(message, NFTA_SET_ELEM_LIST_SET, name);
		elements = mnl_attr_nest_start(message, NFTA_SET_ELEM_LIST_ELEMENTS);
		do
			put_element(message, part, (const u8 *)(part + 1) + i * step, now_ms);
		while (++i < count && i % ELEMENTS_A_MESSAGE);
		mnl_attr_nest_end(message, elements);
		finish(nft, message);
	}
}

void nft_declare_flows(struct nft *nft, const char *name, u32 size)
{
	const u32 type = type_of_address(size) << 3 * TYPE_BITS | TYPE_PROTOCOL << 2 * TYPE_BITS |
			 TYPE_PORT << TYPE_BITS | TYPE_PORT;

	if (declare(&nft->sets, name))
		add_set(nft, name, type, size + 3 * NFT_REG32_SIZE, NFT_SET_TIMEOUT | NFT_SET_EVAL,
			FLOWS_MAX);
}

static void add_chain(struct nft *nft, const char *name, struct nftnl_chain *chain)
{
	snprintf(nft->chain.text, sizeof(nft->chain.text), "%s", name);
	if (declare(&nft->chains, name)) {
		struct nlmsghdr *message = start(nft, NFT_MSG_NEWCHAIN, NLM_F_CREATE);

		nftnl_chain_set_str(chain, NFTNL_CHAIN_NAME, name);
		nftnl_chain_nlmsg_build_payload(message, chain);
		finish(nft, message);
	}
	nftnl_chain_free(chain);
}

void nft_declare_chain(struct nft *nft, const char *name)
{
	add_chain(nft, name, allocated(nftnl_chain_alloc()));
}

void nft_declare_hook(struct nft *nft, const char *name, u32 hook, int priority)
{
	struct nftnl_chain *chain = allocated(nftnl_chain_alloc());

	nftnl_chain_set_str(chain, NFTNL_CHAIN_TYPE, "filter");
	nftnl_chain_set_u32(chain, NFTNL_CHAIN_HOOKNUM, hook);
	nftnl_chain_set_s32(chain, NFTNL_CHAIN_PRIO, priority);
	add_chain(nft, name, chain);
}

/* Add a step to the rule, with one attribute. */
static struct nftnl_expr *step(struct nft *nft, const char *kind, u16 attribute, u32 value)
{
	struct nftnl_expr *expr = allocated(nftnl_expr_alloc(kind));

	if (!nft->rule)
		nft->rule = allocated(nftnl_rule_alloc());
	nftnl_rule_add_expr(nft->rule, expr);
	if (attribute)
		nftnl_expr_set_u32(expr, attribute, value);
	return expr;
}

void nft_meta(struct nft *nft, enum nft_meta_keys key, u32 into)
{
	nftnl_expr_set_u32(step(nft, "meta", NFTNL_EXPR_META_KEY, key), NFTNL_EXPR_META_DREG, into);
}

void nft_payload(struct nft *nft, enum nft_payload_bases base, u32 offset, u32 size, u32 into)
{
	struct nftnl_expr *expr = step(nft, "payload", NFTNL_EXPR_PAYLOAD_DREG, into);

	nftnl_expr_set_u32(expr, NFTNL_EXPR_PAYLOAD_BASE, base);
	nftnl_expr_set_u32(expr, NFTNL_EXPR_PAYLOAD_OFFSET, offset);
	nftnl_expr_set_u32(expr, NFTNL_EXPR_PAYLOAD_LEN, size);
}

void nft_conntrack(struct nft *nft, enum nft_ct_keys key)
{
	nftnl_expr_set_u32(step(nft, "ct", NFTNL_EXPR_CT_KEY, key), NFTNL_EXPR_CT_DREG,
			   FIRST_REGISTER);
}

void nft_conntrack_port(struct nft *nft, u8 direction)
{
	struct nftnl_expr *expr = step(nft, "ct", NFTNL_EXPR_CT_KEY, NFT_CT_PROTO_DST);

	nftnl_expr_set_u8(expr, NFTNL_EXPR_CT_DIR, direction);
	nftnl_expr_set_u32(expr, NFTNL_EXPR_CT_DREG, FIRST_REGISTER);
}

void nft_destination_type(struct nft *nft)
{
	struct nftnl_expr *expr = step(nft, "fib", NFTNL_EXPR_FIB_DREG, FIRST_REGISTER);

	nftnl_expr_set_u32(expr, NFTNL_EXPR_FIB_FLAGS, NFTA_FIB_F_DADDR);
	nftnl_expr_set_u32(expr, NFTNL_EXPR_FIB_RESULT, NFT_FIB_RESULT_ADDRTYPE);
}

void nft_bitwise(struct nft *nft, const void *mask, const void *flip, u32 size)
{
	static const u8 zeros[16];
	struct nftnl_expr *expr = step(nft, "bitwise", NFTNL_EXPR_BITWISE_SREG, FIRST_REGISTER);

	nftnl_expr_set_u32(expr, NFTNL_EXPR_BITWISE_DREG, FIRST_REGISTER);
	nftnl_expr_set_u32(expr, NFTNL_EXPR_BITWISE_LEN, size);
	nftnl_expr_set(expr, NFTNL_EXPR_BITWISE_MASK, mask, size);
	nftnl_expr_set(expr, NFTNL_EXPR_BITWISE_XOR, flip ?: zeros, size);
}

void nft_compare(struct nft *nft, enum nft_cmp_ops op, const void *value, u32 size)
{
	struct nftnl_expr *expr = step(nft, "cmp", NFTNL_EXPR_CMP_SREG, FIRST_REGISTER);

	nftnl_expr_set_u32(expr, NFTNL_EXPR_CMP_OP, op);
	nftnl_expr_set(expr, NFTNL_EXPR_CMP_DATA, value, size);
}

void nft_lookup(struct nft *nft, const char *set)
{
	nftnl_expr_set_str(step(nft, "lookup", NFTNL_EXPR_LOOKUP_SREG, FIRST_REGISTER),
			   NFTNL_EXPR_LOOKUP_SET, set);
}

void nft_remember(struct nft *nft, const char *set, u64 ms)
{
	struct nftnl_expr *expr = step(nft, "dynset", NFTNL_EXPR_DYNSET_SREG_KEY, FIRST_REGISTER);

	nftnl_expr_set_u32(expr, NFTNL_EXPR_DYNSET_OP, NFT_DYNSET_OP_UPDATE);
	nftnl_expr_set_u64(expr, NFTNL_EXPR_DYNSET_TIMEOUT, ms);
	nftnl_expr_set_str(expr, NFTNL_EXPR_DYNSET_SET_NAME, set);
}

void nft_limit(struct nft *nft, u64 per_second, u32 burst)
{
	struct nftnl_expr *expr = step(nft, "limit", NFTNL_EXPR_LIMIT_BURST, burst);

	nftnl_expr_set_u64(expr, NFTNL_EXPR_LIMIT_RATE, per_second);
	nftnl_expr_set_u64(expr, NFTNL_EXPR_LIMIT_UNIT, 1);
}

void nft_log(struct nft *nft, const char *prefix)
{
	nftnl_expr_set_str(step(nft, "log", 0, 0), NFTNL_EXPR_LOG_PREFIX, prefix);
}

void nft_set_mark(struct nft *nft)
{
	nftnl_expr_set_u32(step(nft, "meta", NFTNL_EXPR_META_KEY, NFT_META_MARK),
			   NFTNL_EXPR_META_SREG, FIRST_REGISTER);
}

void nft_reject(struct nft *nft, bool with_reset)
{
	nftnl_expr_set_u8(step(nft, "reject", NFTNL_EXPR_REJECT_TYPE,
			       with_reset ? NFT_REJECT_TCP_RST : NFT_REJECT_ICMPX_UNREACH),
			  NFTNL_EXPR_REJECT_CODE, with_reset ? 0 : NFT_REJECT_ICMPX_PORT_UNREACH);
}

void nft_end(struct nft *nft, int verdict, const char *chain)
{
	struct nlmsghdr *message = start(nft, NFT_MSG_NEWRULE, NLM_F_CREATE | NLM_F_APPEND);

	if (verdict != NFT_CONTINUE) {
		struct nftnl_expr *expr = step(nft, "immediate", NFTNL_EXPR_IMM_VERDICT, verdict);

		nftnl_expr_set_u32(expr, NFTNL_EXPR_IMM_DREG, NFT_REG_VERDICT);
		if (chain)
			nftnl_expr_set_str(expr, NFTNL_EXPR_IMM_CHAIN, chain);
	}
	nftnl_rule_set_str(nft->rule, NFTNL_RULE_CHAIN, nft->chain.text);
	nftnl_rule_nlmsg_build_payload(message, nft->rule);
	finish(nft, message);
	nftnl_rule_free(nft->rule);
	nft->rule = NULL;
}
#endif
