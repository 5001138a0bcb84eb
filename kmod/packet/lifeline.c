// SPDX-License-Identifier: GPL-2.0-only
/*
 * Anybody can send from port 53, so an answer needs proof that this host asked.
 * For TCP that is its socket. dnsmasq and musl do not connect their UDP sockets,
 * and conntrack may be off; so queries are noted as they leave.
 */
#include <linux/netfilter_ipv4.h>
#include <linux/siphash.h>
#include <net/inet6_hashtables.h>
#include <net/inet_hashtables.h>
#include <net/ip.h>
#include <net/netns/generic.h>
#include <net/tcp.h>

#include "../core.h"
#include "../module.h"
#include "lifeline.h"

#define DNS_PORT 53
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
	u32 period;
} __aligned(SIPHASH_ALIGNMENT);

static unsigned int lifeline_id __read_mostly;

static bool is_dns(__be16 port)
{
	return port == htons(DNS_PORT) || port == htons(DNS_OVER_TLS_PORT);
}

static bool leaves(const struct daisy_packet *packet)
{
	return packet->state->pf != NFPROTO_NETDEV && packet->state->hook == NF_INET_LOCAL_OUT;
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

static noinline void note_query(struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct lifeline *lifeline = net_generic(state->net, lifeline_id);
	const struct daisy_packet packet = daisy_packet_ip(skb, state);
	struct exchange exchange = { .period = jiffies / PERIOD };
	u8 protocol, header[4];
	int offset;

	if (daisy_packet_transport(&packet, &protocol, &offset) || protocol != IPPROTO_UDP ||
	    skb_copy_bits(skb, offset, header, sizeof(header)))
		return;
	take_ports(&packet, header, &exchange);
	if (!is_dns(exchange.remote_port) || !read_addresses(&packet, &exchange))
		return;
	note(lifeline, &exchange);
	/* Once more for the later fragments of a long answer, which have no ports. */
	exchange.local_port = 0;
	exchange.remote_port = 0;
	note(lifeline, &exchange);
}

static unsigned int hook_output(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	if ((state->pf == NFPROTO_IPV4 ? ip_hdr(skb)->protocol : ipv6_hdr(skb)->nexthdr) ==
	    IPPROTO_UDP)
		note_query(skb, state);
	return NF_ACCEPT;
}

/* After DNAT, so that the note has the server that will answer. */
static const struct nf_hook_ops hooks[] = {
	{ .hook = hook_output,
	  .pf = NFPROTO_IPV4,
	  .hooknum = NF_INET_LOCAL_OUT,
	  .priority = NF_IP_PRI_LAST },
	{ .hook = hook_output,
	  .pf = NFPROTO_IPV6,
	  .hooknum = NF_INET_LOCAL_OUT,
	  .priority = NF_IP_PRI_LAST },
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

static bool is_own_connection(const struct daisy_packet *packet, struct exchange *exchange,
			      u8 flags)
{
	u8 opens_inward = leaves(packet) ? TCPHDR_SYN | TCPHDR_ACK : TCPHDR_SYN;
	int low, high, port = ntohs(exchange->local_port);
	struct sock *sk;
	bool is_own;

	if ((flags & (TCPHDR_SYN | TCPHDR_ACK)) == opens_inward)
		return false;
	/* This keeps out a connection that was accepted before its client was listed. */
	inet_get_local_port_range(packet->state->net, &low, &high);
	if (port < low || port > high || !read_addresses(packet, exchange))
		return false;
	sk = socket_of(packet, exchange);
	if (!sk)
		return false;
	is_own = sk_fullsock(sk) && (is_dns(exchange->remote_port) ||
				     READ_ONCE(sk->sk_priority) == DAISY_DOWNLOAD_PRIORITY);
	sock_gen_put(sk);
	return is_own;
}

bool daisy_is_lifeline(const struct daisy_packet *packet)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	u8 protocol, copy[offsetof(struct tcphdr, window)];
	struct exchange exchange = {};
	enum daisy_reading reading;
	const u8 *header;
	int offset;

	if (packet->state->pf != NFPROTO_NETDEV && packet->state->hook == NF_INET_FORWARD)
		return false;
	reading = daisy_packet_transport(packet, &protocol, &offset);
	if (reading)
		return reading == DAISY_READ_OTHER && is_noted(packet, &exchange);
	if (protocol != IPPROTO_TCP && protocol != IPPROTO_UDP)
		return false;
	header = daisy_peek(&bytes, offset, protocol == IPPROTO_TCP ? sizeof(copy) : 4, copy);
	if (!header)
		return false;
	take_ports(packet, header, &exchange);
	if (protocol == IPPROTO_TCP)
		return is_own_connection(packet, &exchange, header[sizeof(copy) - 1]);
	return is_dns(exchange.remote_port) && (leaves(packet) || is_noted(packet, &exchange));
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
