// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-fill ipset|nft SET LIST
 *
 * Adds a list's addresses to a set that exists; nftables' is in the table
 * "inet bench". The rivals' own tools make system calls for each address, and so
 * take minutes in User-Mode Linux. This sends the same messages, and nothing else.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/netfilter.h>
#include <linux/netfilter/ipset/ip_set.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

#include "lists.h"

#define KEYS_AT_ONCE 1000
#define MESSAGE_ROOM 0xffff

struct batch {
	struct nl_sock *socket;
	const char *set;
	const struct list *list;
	size_t first;
	size_t end;
};

static struct nl_msg *start_message(u16 type, u16 flags, struct nfgenmsg header)
{
	struct nl_msg *message = nlmsg_alloc_size(MESSAGE_ROOM);

	if (!message || !nlmsg_put(message, 0, 0, type, 0, NLM_F_REQUEST | flags) ||
	    nlmsg_append(message, &header, sizeof(header), NLMSG_ALIGNTO))
		errx(2, "out of memory");
	return message;
}

/* Both rivals wrap an address twice. */
static void put_address(struct nl_msg *message, const struct daisy_key *key, int outer, int inner,
			int type)
{
	struct nlattr *element = nla_nest_start(message, outer);
	struct nlattr *address = nla_nest_start(message, inner);
	u8 wire[sizeof(key->ip6)];

	nla_put(message, type, address_to_wire(key, wire), wire);
	nla_nest_end(message, address);
	nla_nest_end(message, element);
}

static void queue(struct buffer *out, struct nl_msg *message)
{
	buffer_append(out, nlmsg_hdr(message), nlmsg_hdr(message)->nlmsg_len);
	nlmsg_free(message);
}

static void ipset_messages(struct buffer *out, const struct batch *batch)
{
	struct nl_msg *message = start_message(NFNL_SUBSYS_IPSET << 8 | IPSET_CMD_ADD, NLM_F_ACK,
					       (struct nfgenmsg){ .nfgen_family = NFPROTO_IPV4 });
	struct nlattr *elements;

	nla_put_u8(message, IPSET_ATTR_PROTOCOL, IPSET_PROTOCOL_MIN);
	nla_put_string(message, IPSET_ATTR_SETNAME, batch->set);
	nla_put_u32(message, IPSET_ATTR_LINENO, 0);
	elements = nla_nest_start(message, NLA_F_NESTED | IPSET_ATTR_ADT);
	for (size_t i = batch->first; i < batch->end; i++) {
		struct daisy_key key = list_key(batch->list, i);
		int type = key.form == DAISY_FORM_IP4 ? IPSET_ATTR_IPADDR_IPV4 :
							IPSET_ATTR_IPADDR_IPV6;

		put_address(message, &key, NLA_F_NESTED | IPSET_ATTR_DATA,
			    NLA_F_NESTED | IPSET_ATTR_IP, NLA_F_NET_BYTEORDER | type);
	}
	nla_nest_end(message, elements);
	queue(out, message);
}

static void nft_messages(struct buffer *out, const struct batch *batch)
{
	struct nfgenmsg bracket = { .res_id = htons(NFNL_SUBSYS_NFTABLES) };
	struct nl_msg *message = start_message(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_NEWSETELEM,
					       NLM_F_ACK | NLM_F_CREATE,
					       (struct nfgenmsg){ .nfgen_family = NFPROTO_INET });
	struct nlattr *elements;

	nla_put_string(message, NFTA_SET_ELEM_LIST_TABLE, "bench");
	nla_put_string(message, NFTA_SET_ELEM_LIST_SET, batch->set);
	elements = nla_nest_start(message, NLA_F_NESTED | NFTA_SET_ELEM_LIST_ELEMENTS);
	for (size_t i = batch->first; i < batch->end; i++) {
		struct daisy_key key = list_key(batch->list, i);

		put_address(message, &key, NLA_F_NESTED | NFTA_LIST_ELEM,
			    NLA_F_NESTED | NFTA_SET_ELEM_KEY, NFTA_DATA_VALUE);
	}
	nla_nest_end(message, elements);
	queue(out, start_message(NFNL_MSG_BATCH_BEGIN, 0, bracket));
	queue(out, message);
	queue(out, start_message(NFNL_MSG_BATCH_END, 0, bracket));
}

int main(int argc, char **argv)
{
	struct batch batch = { .socket = nl_socket_alloc() };
	struct buffer out = {};

	if (argc != 4)
		errx(2, "usage: bench-fill ipset|nft SET LIST");
	batch.set = argv[2];
	batch.list = read_list(argv[3]);
	if (!batch.socket || nl_connect(batch.socket, NETLINK_NETFILTER) ||
	    nl_socket_set_buffer_size(batch.socket, 2 * MESSAGE_ROOM, 2 * MESSAGE_ROOM))
		errx(2, "cannot open a netfilter socket");
	nl_socket_disable_seq_check(batch.socket);

	for (; batch.first < batch.list->count; batch.first = batch.end, out.size = 0) {
		int result;

		batch.end = min(batch.first + KEYS_AT_ONCE, batch.list->count);
		(strcmp(argv[1], "nft") ? ipset_messages : nft_messages)(&out, &batch);
		result = nl_sendto(batch.socket, out.data, out.size);
		if (result >= 0)
			result = nl_wait_for_ack(batch.socket);
		if (result < 0)
			errx(2, "%s: %s", argv[1], nl_geterror(result));
	}
	return 0;
}
