// SPDX-License-Identifier: GPL-2.0-only
/*
 * Anybody can send from port 53, so an answer needs proof that this host asked.
 * For TCP that is its socket. dnsmasq and musl do not connect their UDP sockets,
 * and conntrack may be off; so queries are noted as they leave.
 *
 * Most hooks meet an answer before NAT is undone, when it fits neither that note nor
 * a socket. So what NAT has changed is noted again as it goes on the wire, TCP too.
 */
#include <linux/netfilter_ipv4.h>
#include <linux/siphash.h>
#include <net/ip.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netns/generic.h>

#include "../core.h"
#include "../module.h"
#include "dns.h"
#include "lifeline.h"
#include "sockets.h"

#define DNS_OVER_TLS_PORT 853

/* A note that is overwritten too soon costs the resolver one more try. */
#define NOTES 8192
/* A note lasts for the rest of its period, and for the next. */
#define PERIOD (8 * HZ)

struct lifeline {
	u32 *notes;
	siphash_key_t secret;
	unsigned int users;
};

/* It is hashed whole, so it has no padding. */
struct exchange {
	struct daisy_ends ends;
	u32 protocol;
	u64 period;
} __aligned(SIPHASH_ALIGNMENT);

static unsigned int lifeline_id __read_mostly;

static bool is_dns_by_tcp(__be16 port)
{
	return port == htons(DAISY_DNS_PORT) || port == htons(DNS_OVER_TLS_PORT);
}

/* A server's reply to a client that talks from port 53 has the ports of a query, but is none. */
static bool read_udp_dns(const struct daisy_packet *packet, int offset, struct exchange *exchange)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	u8 copy[sizeof(struct udphdr) + DAISY_DNS_HEADER_SIZE];
	const u8 *header = daisy_peek(&bytes, offset, sizeof(copy), copy);

	if (!header)
		return false;
	daisy_ends_take_ports(packet, header, &exchange->ends);
	if (exchange->ends.remote_port != htons(DAISY_DNS_PORT))
		return false;
	header += sizeof(struct udphdr);
	return daisy_packet_leaves(packet) ? daisy_dns_is_plain_query(header) :
					     daisy_dns_is_response(header);
}

static bool has_lifeline_purpose(const struct sock *sk)
{
	return sk_fullsock(sk) && (is_dns_by_tcp(READ_ONCE(sk->sk_dport)) ||
				   READ_ONCE(sk->sk_priority) == DAISY_DOWNLOAD_PRIORITY);
}

static void note(struct lifeline *lifeline, const struct exchange *exchange)
{
	u64 hash = siphash(exchange, sizeof(*exchange), &lifeline->secret);

	WRITE_ONCE(lifeline->notes[hash % NOTES], hash >> 32);
}

static bool is_noted(const struct daisy_packet *packet, struct exchange *exchange)
{
	const struct lifeline *lifeline = net_generic(packet->state->net, lifeline_id);
	/* Pairs with the release in daisy_lifeline_get(). */
	const u32 *notes = smp_load_acquire(&lifeline->notes);

	if (!notes || !daisy_ends_read_addresses(packet, &exchange->ends))
		return false;
	exchange->period = jiffies / PERIOD;
	for (int age = 0; age < 2; age++, exchange->period--) {
		u64 hash = siphash(exchange, sizeof(*exchange), &lifeline->secret);

		if (READ_ONCE(notes[hash % NOTES]) == hash >> 32)
			return true;
	}
	return false;
}

static noinline void note_leaving(struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct lifeline *lifeline = net_generic(state->net, lifeline_id);
	const struct daisy_packet packet = daisy_packet_ip(skb, state);
	struct exchange exchange = { .period = jiffies / PERIOD };
	u8 protocol, ports[4];
	int offset;

	if (daisy_packet_transport(&packet, &protocol, &offset) ||
	    !daisy_ends_read_addresses(&packet, &exchange.ends))
		return;
	exchange.protocol = protocol;
	if (protocol == IPPROTO_UDP && read_udp_dns(&packet, offset, &exchange)) {
		note(lifeline, &exchange);
		/* Once more for the later fragments of a long answer, which have no ports. */
		exchange.ends.local_port = 0;
		exchange.ends.remote_port = 0;
		note(lifeline, &exchange);
	} else if (protocol == IPPROTO_TCP && state->sk && has_lifeline_purpose(state->sk) &&
		   !skb_copy_bits(skb, offset, ports, sizeof(ports))) {
		daisy_ends_take_ports(&packet, ports, &exchange.ends);
		note(lifeline, &exchange);
	}
}

static unsigned int hook_output(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if ((state->pf == NFPROTO_IPV4 ? ip_hdr(skb)->protocol : ipv6_hdr(skb)->nexthdr) ==
	    IPPROTO_UDP)
		note_leaving(skb, state);
	return NF_ACCEPT;
}

static unsigned int hook_translated(void *priv, struct sk_buff *skb,
				    const struct nf_hook_state *state)
{
	enum ip_conntrack_info info;
	/* What is forwarded has no socket. */
	const struct nf_conn *connection = state->sk ? nf_ct_get(skb, &info) : NULL;

	if (connection && READ_ONCE(connection->status) & IPS_NAT_MASK &&
	    CTINFO2DIR(info) == IP_CT_DIR_ORIGINAL)
		note_leaving(skb, state);
	return NF_ACCEPT;
}

/* Each after its NAT. Between the two is what the input hook sees of an answer. */
static const struct nf_hook_ops hooks[] = {
	{ .hook = hook_output,
	  .pf = NFPROTO_IPV4,
	  .hooknum = NF_INET_LOCAL_OUT,
	  .priority = NF_IP_PRI_LAST },
	{ .hook = hook_output,
	  .pf = NFPROTO_IPV6,
	  .hooknum = NF_INET_LOCAL_OUT,
	  .priority = NF_IP_PRI_LAST },
	{ .hook = hook_translated,
	  .pf = NFPROTO_IPV4,
	  .hooknum = NF_INET_POST_ROUTING,
	  .priority = NF_IP_PRI_NAT_SRC + 1 },
	{ .hook = hook_translated,
	  .pf = NFPROTO_IPV6,
	  .hooknum = NF_INET_POST_ROUTING,
	  .priority = NF_IP_PRI_NAT_SRC + 1 },
};

static bool is_own_connection(const struct daisy_packet *packet, int offset,
			      struct exchange *exchange)
{
	struct sock *sk;
	bool is_own;

	if (!daisy_ends_of_segment(packet, offset, &exchange->ends))
		return false;
	sk = daisy_socket_of(packet, &exchange->ends);
	if (!sk)
		return is_noted(packet, exchange);
	/* A connection may have been accepted before its client was listed. */
	is_own = has_lifeline_purpose(sk) && !daisy_socket_was_accepted(sk, packet->family);
	sock_gen_put(sk);
	return is_own;
}

bool daisy_is_lifeline(const struct daisy_packet *packet)
{
	struct exchange exchange = {};
	enum daisy_reading reading;
	u8 protocol;
	int offset;

	if (daisy_packet_is_forwarded(packet))
		return false;
	reading = daisy_packet_transport(packet, &protocol, &offset);
	exchange.protocol = protocol;
	if (protocol == IPPROTO_TCP)
		return !reading && is_own_connection(packet, offset, &exchange);
	if (protocol != IPPROTO_UDP)
		return false;
	if (reading)
		return reading == DAISY_READ_OTHER && is_noted(packet, &exchange);
	return read_udp_dns(packet, offset, &exchange) &&
	       (daisy_packet_leaves(packet) || is_noted(packet, &exchange));
}

int daisy_lifeline_get(struct net *net)
{
	struct lifeline *lifeline = net_generic(net, lifeline_id);
	int err;

	lockdep_assert_held(&daisy_lock);
	if (!lifeline->notes) {
		u32 *notes = kvcalloc(NOTES, sizeof(*notes), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);

		if (!notes)
			return -ENOMEM;
		get_random_bytes(&lifeline->secret, sizeof(lifeline->secret));
		/* Whoever finds the notes finds the secret. */
		smp_store_release(&lifeline->notes, notes);
	}
	err = lifeline->users ? 0 : nf_register_net_hooks(net, hooks, ARRAY_SIZE(hooks));
	lifeline->users += !err;
	return err;
}

void daisy_lifeline_put(struct net *net)
{
	struct lifeline *lifeline = net_generic(net, lifeline_id);

	lockdep_assert_held(&daisy_lock);
	if (!--lifeline->users)
		nf_unregister_net_hooks(net, hooks, ARRAY_SIZE(hooks));
}

static void __net_exit namespace_free(struct net *net)
{
	struct lifeline *lifeline = net_generic(net, lifeline_id);

	kvfree(lifeline->notes);
}

static struct pernet_operations namespace_ops = {
	.exit = namespace_free,
	.id = &lifeline_id,
	.size = sizeof(struct lifeline),
};

int daisy_lifeline_init(void)
{
	return register_pernet_subsys(&namespace_ops);
}

void daisy_lifeline_exit(void)
{
	unregister_pernet_subsys(&namespace_ops);
}
