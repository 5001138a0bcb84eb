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
#include <net/inet6_hashtables.h>
#include <net/inet_hashtables.h>
#include <net/ip.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netns/generic.h>
#include <net/tcp.h>

#include "../core.h"
#include "../module.h"
#include "dns.h"
#include "lifeline.h"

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

/* It is hashed whole, so it has no padding. An IPv4 address is the first word. */
struct exchange {
	struct in6_addr local, remote;
	__be16 local_port, remote_port;
	u32 protocol;
	u64 period;
} __aligned(SIPHASH_ALIGNMENT);

static unsigned int lifeline_id __read_mostly;

static bool is_dns_by_tcp(__be16 port)
{
	return port == htons(DAISY_DNS_PORT) || port == htons(DNS_OVER_TLS_PORT);
}

static bool leaves(const struct daisy_packet *packet)
{
	const struct nf_hook_state *state = packet->state;

	return state->pf != NFPROTO_NETDEV &&
	       (state->hook == NF_INET_LOCAL_OUT || state->hook == NF_INET_POST_ROUTING);
}

static bool read_addresses(const struct daisy_packet *packet, struct exchange *exchange)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	bool ip4 = packet->family == NFPROTO_IPV4;
	int size = ip4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	int source = ip4 ? offsetof(struct iphdr, saddr) : offsetof(struct ipv6hdr, saddr);
	u8 copy[2 * sizeof(struct in6_addr)];
	const u8 *both = daisy_peek(&bytes, packet->offset + source, 2 * size, copy);

	if (!both)
		return false;
	memcpy(leaves(packet) ? &exchange->local : &exchange->remote, both, size);
	memcpy(leaves(packet) ? &exchange->remote : &exchange->local, both + size, size);
	return true;
}

/* UDP has its ports where TCP has. */
static void take_ports(const struct daisy_packet *packet, const u8 *header,
		       struct exchange *exchange)
{
	const __be16 *ports = (const __be16 *)header;

	exchange->local_port = get_unaligned(&ports[!leaves(packet)]);
	exchange->remote_port = get_unaligned(&ports[leaves(packet)]);
}

/* A server's reply to a client that talks from port 53 has the ports of a query, but is none. */
static bool read_udp_dns(const struct daisy_packet *packet, int offset, struct exchange *exchange)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	u8 copy[sizeof(struct udphdr) + DAISY_DNS_HEADER_SIZE];
	const u8 *header = daisy_peek(&bytes, offset, sizeof(copy), copy);

	if (!header)
		return false;
	take_ports(packet, header, exchange);
	if (exchange->remote_port != htons(DAISY_DNS_PORT))
		return false;
	header += sizeof(struct udphdr);
	return leaves(packet) ? daisy_dns_is_plain_query(header) : daisy_dns_is_response(header);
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

	if (!notes || !read_addresses(packet, exchange))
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
	    !read_addresses(&packet, &exchange))
		return;
	exchange.protocol = protocol;
	if (protocol == IPPROTO_UDP && read_udp_dns(&packet, offset, &exchange)) {
		note(lifeline, &exchange);
		/* Once more for the later fragments of a long answer, which have no ports. */
		exchange.local_port = 0;
		exchange.remote_port = 0;
		note(lifeline, &exchange);
	} else if (protocol == IPPROTO_TCP && state->sk && has_lifeline_purpose(state->sk) &&
		   !skb_copy_bits(skb, offset, ports, sizeof(ports))) {
		take_ports(&packet, ports, &exchange);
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

static struct sock *socket_of(const struct daisy_packet *packet, const struct exchange *exchange)
{
	const struct nf_hook_state *state = packet->state;
	const struct net_device *device = state->in ?: state->out;
	int index = device ? device->ifindex : 0, master = l3mdev_master_ifindex_rcu(device);

	if (packet->family == NFPROTO_IPV4)
		return __inet_lookup_established(DAISY_TCP_SOCKETS(state->net),
						 exchange->remote.s6_addr32[0],
						 exchange->remote_port,
						 exchange->local.s6_addr32[0],
						 ntohs(exchange->local_port), index, master);
#if IS_ENABLED(CONFIG_IPV6)
	return __inet6_lookup_established(DAISY_TCP_SOCKETS(state->net), &exchange->remote,
					  exchange->remote_port, &exchange->local,
					  ntohs(exchange->local_port), index, master);
#else
	return NULL;
#endif
}

static bool has_listener(const struct daisy_packet *packet, const struct exchange *exchange)
{
	const struct nf_hook_state *state = packet->state;
	const struct net_device *device = state->in ?: state->out;
	int index = device ? device->ifindex : 0, master = l3mdev_master_ifindex_rcu(device);

	if (packet->family == NFPROTO_IPV4)
		return __inet_lookup_listener(DAISY_TCP_SOCKETS(state->net), NULL, 0,
					      exchange->remote.s6_addr32[0], exchange->remote_port,
					      exchange->local.s6_addr32[0],
					      ntohs(exchange->local_port), index, master);
#if IS_ENABLED(CONFIG_IPV6)
	return inet6_lookup_listener(DAISY_TCP_SOCKETS(state->net), NULL, 0, &exchange->remote,
				     exchange->remote_port, &exchange->local,
				     ntohs(exchange->local_port), index, master);
#else
	return false;
#endif
}

static bool is_own_connection(const struct daisy_packet *packet, int offset,
			      struct exchange *exchange)
{
	u8 opens_inward = leaves(packet) ? TCPHDR_SYN | TCPHDR_ACK : TCPHDR_SYN;
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	u8 copy[offsetof(struct tcphdr, window)];
	const u8 *header = daisy_peek(&bytes, offset, sizeof(copy), copy);
	struct sock *sk;
	bool is_own;

	if (!header || (header[sizeof(copy) - 1] & (TCPHDR_SYN | TCPHDR_ACK)) == opens_inward ||
	    !read_addresses(packet, exchange))
		return false;
	take_ports(packet, header, exchange);
	sk = socket_of(packet, exchange);
	if (!sk)
		return is_noted(packet, exchange);
	/* A connection may have been accepted before its client was listed. */
	is_own = has_lifeline_purpose(sk) && !has_listener(packet, exchange);
	sock_gen_put(sk);
	return is_own;
}

bool daisy_is_lifeline(const struct daisy_packet *packet)
{
	struct exchange exchange = {};
	enum daisy_reading reading;
	u8 protocol;
	int offset;

	if (packet->state->pf != NFPROTO_NETDEV && packet->state->hook == NF_INET_FORWARD)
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
	       (leaves(packet) || is_noted(packet, &exchange));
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
