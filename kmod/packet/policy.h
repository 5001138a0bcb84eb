/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What an attachment means. These are pure functions, compiled into the tools
 * too, so that their guards foresee exactly what the module will do.
 */
#ifndef DAISY_PACKET_POLICY_H
#define DAISY_PACKET_POLICY_H

#include "../../uapi/daisy.h"
#include "../query/image.h"

#define DAISY_DEVICE_NAME_SIZE 16 /* IFNAMSIZ */

struct daisy_ports {
	u32 count; /* 0 for any port */
	struct daisy_port_range ranges[DAISY_PORT_RANGES_MAX]; /* ascending, with gaps between */
};

struct daisy_clients {
	const struct daisy_client_prefix *prefixes;
	u32 count;
};

static inline size_t daisy_clients_size(const struct daisy_clients *clients)
{
	return clients->count * sizeof(*clients->prefixes);
}

struct daisy_policy {
	u8 action; /* enum daisy_action */
	u8 match; /* enum daisy_match */
	u8 hook; /* enum daisy_hook */
	u32 mark;
	u32 mask;
	u32 flags; /* the only part that changes while attached */
	char device[DAISY_DEVICE_NAME_SIZE]; /* a name, a prefix and '*', or empty for any */
	const char *labels; /* "A,B", or NULL for any */
	u8 protocol; /* enum daisy_protocol */
	bool only_new;
	struct daisy_clients clients, except_clients;
	struct daisy_ports ports;
};

static inline bool daisy_matches_addresses(const struct daisy_policy *policy)
{
	return policy->match != DAISY_MATCH_DNS;
}

/* Whether it leaves some packets alone, whatever their key. */
static inline bool daisy_is_narrowed(const struct daisy_policy *policy)
{
	return policy->protocol || policy->only_new || policy->ports.count;
}

static inline bool daisy_names_clients(const struct daisy_policy *policy)
{
	return policy->clients.count || policy->except_clients.count;
}

/* Until DNAT is done, a packet for a client bears the router's address. */
static inline bool daisy_waits_for_dnat(const struct daisy_policy *policy)
{
	return daisy_names_clients(policy) && policy->match == DAISY_MATCH_SRC;
}

/* Whether its ports are those that a packet came with, which by then only conntrack knows. */
static inline bool daisy_recalls_ports(const struct daisy_policy *policy)
{
	return policy->ports.count && policy->hook == DAISY_HOOK_PREROUTING &&
	       daisy_waits_for_dnat(policy);
}

/* Whether it works on the frames of a device, before the IP stack has them. */
static inline bool daisy_hooks_device(const struct daisy_policy *policy)
{
	return policy->hook == DAISY_HOOK_INGRESS || policy->hook == DAISY_HOOK_XDP;
}

/* Whether it tells the sender of what it drops. */
static inline bool daisy_replies(const struct daisy_policy *policy)
{
	return policy->action == DAISY_ACTION_REJECT || policy->action == DAISY_ACTION_NXDOMAIN;
}

/* Whether it keeps what matches out, rather than letting it in or only noting it. */
static inline bool daisy_blocks_matches(const struct daisy_policy *policy)
{
	return policy->action == DAISY_ACTION_DROP || daisy_replies(policy);
}

static inline bool daisy_ignores_misses(const struct daisy_policy *policy)
{
	return policy->action != DAISY_ACTION_ALLOW_ONLY;
}

static inline bool daisy_can_drop(const struct daisy_policy *policy)
{
	return daisy_blocks_matches(policy) || !daisy_ignores_misses(policy);
}

/* Drops by the sender's address are the Internet's noise, and would pay for a log in a flood. */
static inline bool daisy_keeps_log(const struct daisy_policy *policy)
{
	return policy->flags & DAISY_ATTACH_LOG ||
	       (policy->match != DAISY_MATCH_SRC && daisy_can_drop(policy));
}

static inline bool daisy_sees_only_syn(const struct daisy_policy *policy)
{
	return policy->only_new && policy->protocol == DAISY_PROTOCOL_TCP;
}

/* Neither a DNS query nor a SYN is ever a reply. */
static inline bool daisy_spares_replies(const struct daisy_policy *policy)
{
	return !daisy_ignores_misses(policy) && daisy_matches_addresses(policy) &&
	       !daisy_sees_only_syn(policy);
}

static inline bool daisy_needs_conntrack(const struct daisy_policy *policy)
{
	return daisy_spares_replies(policy) || (policy->only_new && !daisy_sees_only_syn(policy));
}

/* Whether it matters whose word a match is. */
static inline bool daisy_heeds_standing(const struct daisy_policy *policy)
{
	return daisy_blocks_matches(policy) && daisy_matches_addresses(policy);
}

static inline bool daisy_spares_private(const struct daisy_policy *policy)
{
	return daisy_heeds_standing(policy) && !(policy->flags & DAISY_ATTACH_BLOCK_PRIVATE);
}

static inline bool daisy_sees_forwarded(const struct daisy_policy *policy)
{
	return policy->hook != DAISY_HOOK_INPUT && policy->hook != DAISY_HOOK_OUTPUT;
}

/* Whether it follows to the forward hook what DNAT has taken from the input hook. */
static inline bool daisy_covers_published(const struct daisy_policy *policy)
{
	return !daisy_ignores_misses(policy) && policy->hook == DAISY_HOOK_INPUT &&
	       policy->match == DAISY_MATCH_SRC;
}

/* Whether a device stands for its VLANs too. On a trunk, allow-only would close them. */
static inline bool daisy_covers_stacked(const struct daisy_policy *policy)
{
	return daisy_ignores_misses(policy) || daisy_hooks_device(policy);
}

/*
 * Whether it sees what arrives for a guest, behind a bridge or a macvlan, and so
 * never meets this IP stack. A mark would mean something else to the guest.
 */
static inline bool daisy_covers_guests(const struct daisy_policy *policy)
{
	return policy->hook == DAISY_HOOK_PREROUTING && daisy_matches_addresses(policy) &&
	       daisy_ignores_misses(policy) && !policy->mask;
}

/* Why no attachment can have @policy, or NULL. */
const char *daisy_policy_check(const struct daisy_policy *policy);

/* The fields that differ, as bits by enum daisy_attach_attribute. Flags are not compared. */
u32 daisy_policy_differences(const struct daisy_policy *a, const struct daisy_policy *b);

/* Whether the device of a policy, @pattern, stands for the one called @name. */
bool daisy_device_name_matches(const char *pattern, const char *name);

/* Whether @list, as in a policy, holds the @length bytes at @label. */
bool daisy_labels_hold(const char *list, const char *label, size_t length);

enum daisy_link {
	DAISY_MAC_NONE, /* it is this host, or not reached over Ethernet */
	DAISY_MAC_KNOWN,
	DAISY_MAC_UNKNOWN, /* taken for one that the policy acts on */
};

/* One end of a packet. */
struct daisy_host {
	u8 size; /* of its address: 4, 16, or 0 for none */
	u8 address[16];
	u8 link; /* enum daisy_link */
	u8 mac[DAISY_MAC_SIZE];
};

bool daisy_names_macs(const struct daisy_policy *policy);

/* Whether the policy's clients let it act on a packet between these two. */
bool daisy_covers_hosts(const struct daisy_policy *policy, const struct daisy_host *sender,
			const struct daisy_host *receiver);

/* What a packet is for. */
struct daisy_service {
	u8 protocol; /* IP's number */
	bool established; /* TCP, and no SYN without ACK */
	int port; /* of the destination */
};

#define DAISY_UNKNOWN_PORT (-1) /* taken for one of the policy's */

enum daisy_concern {
	DAISY_UNCONCERNED,
	DAISY_CONCERNED,
	DAISY_CONCERNED_UNLESS_REPLY, /* only conntrack can tell; a reply is as the next */
	DAISY_CONCERNED_IF_BANNED, /* it is not new */
};

static __always_inline bool daisy_ports_hold(const struct daisy_ports *ports, u16 port)
{
	const struct daisy_port_range *range = ports->ranges;

	for (u32 left = ports->count; left > 1; left -= left / 2)
		range += port >= range[left / 2].first ? left / 2 : 0;
	return (u16)(port - range->first) <= range->last - range->first;
}

/* Whether the policy looks at such a packet at all. */
static __always_inline enum daisy_concern daisy_concern(const struct daisy_policy *policy,
							struct daisy_service service)
{
	bool tcp = service.protocol == DAISY_PROTOCOL_TCP;

	if (policy->protocol && policy->protocol != service.protocol)
		return DAISY_UNCONCERNED;
	if (policy->ports.count) {
		if (!tcp && service.protocol != DAISY_PROTOCOL_UDP)
			return DAISY_UNCONCERNED;
		if (service.port != DAISY_UNKNOWN_PORT &&
		    !daisy_ports_hold(&policy->ports, service.port))
			return DAISY_UNCONCERNED;
	}
	if (!policy->only_new)
		return DAISY_CONCERNED;
	if (!tcp)
		return DAISY_CONCERNED_UNLESS_REPLY;
	return service.established ? DAISY_CONCERNED_IF_BANNED : DAISY_CONCERNED;
}

/* Whether it drops even what is not new: a ban ends the connections that are open. */
static inline bool daisy_ends_open(const struct daisy_policy *policy, enum daisy_verdict live)
{
	return live == DAISY_VERDICT_BAN && daisy_can_drop(policy);
}

/* daisy_concern() for one who knows the rest. */
static inline bool daisy_looks_at(const struct daisy_policy *policy, struct daisy_service service,
				  bool is_reply, enum daisy_verdict live)
{
	enum daisy_concern concern = daisy_concern(policy, service);

	if (concern <= DAISY_CONCERNED)
		return concern;
	return (concern == DAISY_CONCERNED_UNLESS_REPLY && !is_reply) ||
	       daisy_ends_open(policy, live);
}

/* What decides whether an image fits a policy. */
struct daisy_image_facts {
	u8 key_type;
	bool needs_scores;
	bool too_slow; /* for packets */
	u32 labels; /* 0 unless it is a map */
	u64 max_fpr; /* in the header's form */
	struct daisy_span label_names; /* as in the image; empty if they are not known */
};

enum daisy_misfit {
	DAISY_FITS,
	DAISY_MISFIT_NO_DOMAINS,
	DAISY_MISFIT_NO_ADDRESSES,
	DAISY_MISFIT_SCORES,
	DAISY_MISFIT_NO_MAP,
	DAISY_MISFIT_NO_LABEL,
	DAISY_MISFIT_NARROW_MASK,
	DAISY_MISFIT_SLOW,
	DAISY_MISFIT_RATE, /* last, as the only one that can be overridden */
	__DAISY_MISFIT_COUNT
};

extern const char *const daisy_misfit_reasons[__DAISY_MISFIT_COUNT];

/* The first takes the image for a quick one without labels. */
struct daisy_image_facts daisy_facts_of_header(const struct daisy_image_header *header);
struct daisy_image_facts daisy_facts_of(const struct daisy_image *image);
enum daisy_misfit daisy_misfit(const struct daisy_policy *policy,
			       const struct daisy_image_facts *image);

/* The same for one who asks for packets without an attachment: a firewall rule, or XDP. */
enum daisy_misfit daisy_rule_misfit(const struct daisy_image *image);

/* The first of the policy's labels that the image lacks, up to its comma; or NULL. */
const char *daisy_missing_label(const struct daisy_policy *policy,
				const struct daisy_image_facts *image);

/* What is known of a packet once the filter has been asked. */
struct daisy_finding {
	const struct daisy_key *key; /* NULL if it could not be read */
	u32 answer; /* of the whole filter, live entries included; a miss for another label */
	enum daisy_verdict live;
	bool is_buried; /* under more headers than are read, so that any key could hide there */
	bool loopback; /* it travels by the loopback device */
	bool is_lifeline; /* it is this host's own DNS or download; matters to a foreign listing */
	bool is_stacked; /* by a VLAN or the like on the policy's device; matters to a private one */
	enum daisy_standing standing; /* of a match in the image */
};

enum daisy_outcome {
	DAISY_IGNORE,
	DAISY_SPARE,
	DAISY_NOTE, /* passes, with its mark if the policy has a mask */
	DAISY_DROP,
	/* Replies are spared, and what keeps a link up. To tell costs, so it is left till last. */
	DAISY_DROP_UNLESS_ESSENTIAL,
};

enum daisy_outcome daisy_decide(const struct daisy_policy *policy,
				const struct daisy_finding *found);

/* After DAISY_NOTE: what the bits of the policy's mask become. */
u32 daisy_mark_for(const struct daisy_policy *policy, const struct daisy_finding *found);

#endif
