// SPDX-License-Identifier: GPL-2.0-only
#include "../query/lookup.h"
#include "policy.h"

/* A probe is a hash and a read, some 5 ns even from the cache. */
#define PROBES_PER_PACKET 200

static u32 highest_value(u32 mask)
{
	return mask >> __ffs64(mask);
}

static const char *check_mark(const struct daisy_policy *policy)
{
	bool by_value = policy->action == DAISY_ACTION_MARK_VALUE;
	u32 run;

	if (policy->action != DAISY_ACTION_MARK && !by_value)
		return policy->mark || policy->mask ? "this action sets no mark" : NULL;
	if (!policy->mask)
		return "the mask of a mark must not be zero";
	if (policy->mark & ~policy->mask)
		return "the mark has bits outside its mask";
	run = highest_value(policy->mask);
	if (by_value && (policy->mark || run & (run + 1)))
		return "mark-value takes only a mask, which is one run of bits";
	return NULL;
}

static const char *check_service(const struct daisy_policy *policy)
{
	const struct daisy_port_range *ranges = policy->ports.ranges;

	if (policy->protocol && policy->protocol != DAISY_PROTOCOL_TCP &&
	    policy->protocol != DAISY_PROTOCOL_UDP)
		return "the protocol is TCP or UDP";
	if (!daisy_matches_addresses(policy) && daisy_is_narrowed(policy))
		return "matching dns already means queries to port 53, so it takes no protocol, port or new";
	for (u32 i = 0; i < policy->ports.count; i++)
		if (ranges[i].first > ranges[i].last ||
		    (i && ranges[i].first <= ranges[i - 1].last + 1))
			return "ranges of ports must ascend, with gaps between them";
	return NULL;
}

static const char *check_reply(const struct daisy_policy *policy)
{
	bool denies = policy->action == DAISY_ACTION_NXDOMAIN;

	if (denies && daisy_matches_addresses(policy))
		return "nxdomain answers queries, so it must match dns; for addresses there is reject";
	if (!denies && policy->flags & DAISY_ATTACH_ANSWER_ANYONE)
		return "only nxdomain chooses whom it answers";
	if (daisy_replies(policy) && daisy_hooks_device(policy))
		return "a reply needs the IP stack, and this hook comes before it; use prerouting, or drop";
	return NULL;
}

static const char *check_hook(const struct daisy_policy *policy)
{
	if (daisy_hooks_device(policy) && !*policy->device)
		return "the ingress and xdp hooks need a device";
	if (policy->hook != DAISY_HOOK_XDP)
		return NULL;
	if (policy->mask)
		return "at xdp a packet has no mark yet; use the ingress hook";
	if (daisy_needs_conntrack(policy))
		return "xdp cannot ask conntrack, so allow-only and new work there only for new TCP connections; use the ingress hook";
	return NULL;
}

/* Of the byte @at of a prefix. */
static u8 prefix_mask(const struct daisy_client_prefix *prefix, u32 at)
{
	return prefix->bits <= 8 * at ? 0 : 0xff00 >> min_t(u32, prefix->bits - 8 * at, 8);
}

static bool are_sound(const struct daisy_clients *clients)
{
	for (u32 i = 0; i < clients->count; i++) {
		const struct daisy_client_prefix *prefix = &clients->prefixes[i];

		if (prefix->size == DAISY_MAC_SIZE ? prefix->bits != 8 * prefix->size :
						     (prefix->size != 4 && prefix->size != 16) ||
							     prefix->bits > 8 * prefix->size)
			return false;
		for (u32 at = 0; at < sizeof(prefix->bytes); at++)
			if (prefix->bytes[at] & ~prefix_mask(prefix, at))
				return false;
	}
	return true;
}

static const char *check_clients(const struct daisy_policy *policy)
{
	if (!are_sound(&policy->clients) || !are_sound(&policy->except_clients))
		return "a client is a whole MAC address, or an IP prefix whose other bits are zero";
	if (daisy_names_macs(policy) && policy->hook == DAISY_HOOK_OUTPUT)
		return "at the output hook the sender is this host, which has no MAC address there; use prerouting or forward";
	if (daisy_waits_for_dnat(policy) && daisy_hooks_device(policy))
		return "this hook comes before NAT has told which client a packet is for; use prerouting or forward";
	return NULL;
}

const char *daisy_policy_check(const struct daisy_policy *policy)
{
	const char *why = check_mark(policy) ?: check_service(policy) ?: check_clients(policy);

	return why ?: check_reply(policy) ?: check_hook(policy);
}

static bool same_ports(const struct daisy_ports *a, const struct daisy_ports *b)
{
	return a->count == b->count && !memcmp(a->ranges, b->ranges, a->count * sizeof(*a->ranges));
}

static bool same_clients(const struct daisy_clients *a, const struct daisy_clients *b)
{
	return a->count == b->count &&
	       (!a->count || !memcmp(a->prefixes, b->prefixes, daisy_clients_size(a)));
}

u32 daisy_policy_differences(const struct daisy_policy *a, const struct daisy_policy *b)
{
	return (a->action != b->action) << DAISY_A_ATTACH_ACTION |
	       (a->match != b->match) << DAISY_A_ATTACH_MATCH |
	       (a->hook != b->hook) << DAISY_A_ATTACH_HOOK |
	       (strcmp(a->device, b->device) != 0) << DAISY_A_ATTACH_DEVICE |
	       (a->mark != b->mark) << DAISY_A_ATTACH_MARK |
	       (a->mask != b->mask) << DAISY_A_ATTACH_MASK |
	       (a->protocol != b->protocol) << DAISY_A_ATTACH_PROTOCOL |
	       !same_ports(&a->ports, &b->ports) << DAISY_A_ATTACH_PORTS |
	       (a->only_new != b->only_new) << DAISY_A_ATTACH_NEW |
	       !same_clients(&a->clients, &b->clients) << DAISY_A_ATTACH_CLIENTS |
	       !same_clients(&a->except_clients, &b->except_clients)
		       << DAISY_A_ATTACH_EXCEPT_CLIENTS |
	       (strcmp(a->labels ?: "", b->labels ?: "") != 0) << DAISY_A_ATTACH_LABELS;
}

bool daisy_device_name_matches(const char *pattern, const char *name)
{
	size_t length = strlen(pattern);

	if (length && pattern[length - 1] == '*')
		return !strncmp(pattern, name, length - 1);
	return !strcmp(pattern, name);
}

static bool has_mac(const struct daisy_clients *clients)
{
	for (u32 i = 0; i < clients->count; i++)
		if (clients->prefixes[i].size == DAISY_MAC_SIZE)
			return true;
	return false;
}

bool daisy_names_macs(const struct daisy_policy *policy)
{
	return has_mac(&policy->clients) || has_mac(&policy->except_clients);
}

static bool prefix_holds(const struct daisy_client_prefix *prefix, const u8 *bytes)
{
	for (u32 at = 0; 8 * at < prefix->bits; at++)
		if ((bytes[at] & prefix_mask(prefix, at)) != prefix->bytes[at])
			return false;
	return true;
}

static bool clients_hold(const struct daisy_clients *clients, const struct daisy_host *host,
			 bool in_doubt)
{
	for (u32 i = 0; i < clients->count; i++) {
		const struct daisy_client_prefix *prefix = &clients->prefixes[i];

		if (prefix->size == host->size && prefix_holds(prefix, host->address))
			return true;
		if (prefix->size == DAISY_MAC_SIZE && host->link != DAISY_MAC_NONE &&
		    (host->link == DAISY_MAC_KNOWN ? prefix_holds(prefix, host->mac) : in_doubt))
			return true;
	}
	return false;
}

/* A listed sender is a client if it opens the connection, and else it answers one. */
bool daisy_covers_hosts(const struct daisy_policy *policy, const struct daisy_host *sender,
			const struct daisy_host *receiver)
{
	bool both = policy->match == DAISY_MATCH_SRC;

	if (clients_hold(&policy->except_clients, sender, false) ||
	    (both && clients_hold(&policy->except_clients, receiver, false)))
		return false;
	return !policy->clients.count || clients_hold(&policy->clients, sender, true) ||
	       (both && clients_hold(&policy->clients, receiver, true));
}

/* The label after @label in a policy's list, or NULL. */
static const char *next_label(const char *label)
{
	label = strchr(label, ',');
	return label ? label + 1 : NULL;
}

static bool is_label(const char *listed, const char *label, size_t length)
{
	return strcspn(listed, ",") == length && !memcmp(listed, label, length);
}

bool daisy_labels_hold(const char *list, const char *label, size_t length)
{
	while (list && !is_label(list, label, length))
		list = next_label(list);
	return list;
}

static bool image_has_label(const struct daisy_image_facts *image, const char *listed)
{
	const char *names = (const char *)image->label_names.data;

	for (size_t at = 0; at < image->label_names.size; at += strlen(names + at) + 1)
		if (is_label(listed, names + at, strlen(names + at)))
			return true;
	return false;
}

const char *daisy_missing_label(const struct daisy_policy *policy,
				const struct daisy_image_facts *image)
{
	const char *label = image->label_names.size ? policy->labels : NULL;

	while (label && image_has_label(image, label)) {
		label = next_label(label);
		cond_resched();
	}
	return label;
}

const char *const daisy_misfit_reasons[__DAISY_MISFIT_COUNT] = {
	[DAISY_MISFIT_NO_DOMAINS] = "an attachment that matches dns needs a filter of domains",
	[DAISY_MISFIT_NO_ADDRESSES] =
		"an attachment that matches src or dst needs a filter of addresses",
	[DAISY_MISFIT_SCORES] =
		"packets have no scores, so a filter of the model caller cannot be attached",
	[DAISY_MISFIT_NO_MAP] = "an attachment with mark-value or with labels needs a map",
	[DAISY_MISFIT_NO_LABEL] = "the map lacks a label that an attachment names",
	[DAISY_MISFIT_NARROW_MASK] = "the map has more labels than the mask of mark-value can hold",
	[DAISY_MISFIT_SLOW] =
		"the image is too slow for packets: a lookup in its Bloom map can take microseconds",
	[DAISY_MISFIT_RATE] =
		"allow-only lets false positives in, and this image's worst rate exceeds 2^-32",
};

struct daisy_image_facts daisy_facts_of_header(const struct daisy_image_header *header)
{
	return (struct daisy_image_facts){
		.key_type = header->key_type,
		.needs_scores = header->model == DAISY_MODEL_CALLER,
		.max_fpr = le64_to_cpu(header->max_fpr),
	};
}

struct daisy_image_facts daisy_facts_of(const struct daisy_image *image)
{
	struct daisy_image_facts facts = daisy_facts_of_header(image->header);

	facts.too_slow = daisy_lookup_probes(image) > PROBES_PER_PACKET;
	facts.labels = image->labels.size ? image->traits.answers : 0;
	facts.label_names = image->labels;
	return facts;
}

enum daisy_misfit daisy_misfit(const struct daisy_policy *policy,
			       const struct daisy_image_facts *image)
{
	bool by_value = policy->action == DAISY_ACTION_MARK_VALUE;

	if (!daisy_matches_addresses(policy) && image->key_type != DAISY_KEY_DOMAIN)
		return DAISY_MISFIT_NO_DOMAINS;
	if (daisy_matches_addresses(policy) && image->key_type != DAISY_KEY_IP)
		return DAISY_MISFIT_NO_ADDRESSES;
	if (image->needs_scores)
		return DAISY_MISFIT_SCORES;
	if ((by_value || policy->labels) && !image->labels)
		return DAISY_MISFIT_NO_MAP;
	if (daisy_missing_label(policy, image))
		return DAISY_MISFIT_NO_LABEL;
	if (by_value && image->labels > highest_value(policy->mask))
		return DAISY_MISFIT_NARROW_MASK;
	if (image->too_slow)
		return DAISY_MISFIT_SLOW;
	if (!daisy_ignores_misses(policy) && image->max_fpr > DAISY_RATE_2_TO_MINUS_32)
		return DAISY_MISFIT_RATE;
	return DAISY_FITS;
}

enum daisy_misfit daisy_rule_misfit(const struct daisy_image *image)
{
	static const struct daisy_policy rule = { DAISY_ACTION_COUNT, DAISY_MATCH_SRC };
	const struct daisy_image_facts facts = daisy_facts_of(image);

	return daisy_misfit(&rule, &facts);
}

static enum daisy_outcome allow_only(const struct daisy_policy *policy,
				     const struct daisy_finding *found)
{
	if (found->live == DAISY_VERDICT_BAN)
		return found->loopback && daisy_matches_addresses(policy) ? DAISY_SPARE :
									    DAISY_DROP;
	if (found->live)
		return DAISY_IGNORE;
	if (found->answer)
		return DAISY_IGNORE;
	if (found->loopback)
		return DAISY_SPARE;
	return found->key && daisy_spares_replies(policy) ? DAISY_DROP_UNLESS_ESSENTIAL :
							    DAISY_DROP;
}

static bool spares_address(const struct daisy_policy *policy, const struct daisy_finding *found)
{
	if (found->live)
		return found->loopback;
	switch (found->standing) {
	case DAISY_STANDING_OWN:
		return false;
	case DAISY_STANDING_FOREIGN:
		return found->loopback || found->is_lifeline;
	case DAISY_STANDING_PRIVATE:
		/* An uplink has no business with private addresses, but its VLANs may be LANs. */
		return found->loopback || found->is_stacked || daisy_spares_private(policy);
	default:
		return true;
	}
}

enum daisy_outcome daisy_decide(const struct daisy_policy *policy,
				const struct daisy_finding *found)
{
	if (found->is_buried)
		return daisy_can_drop(policy) ? DAISY_DROP : DAISY_IGNORE;
	if (!daisy_ignores_misses(policy))
		return allow_only(policy, found);
	if (!found->answer)
		return DAISY_IGNORE;
	if (!daisy_blocks_matches(policy))
		return DAISY_NOTE;
	return daisy_matches_addresses(policy) && spares_address(policy, found) ? DAISY_SPARE :
										  DAISY_DROP;
}

u32 daisy_mark_for(const struct daisy_policy *policy, const struct daisy_finding *found)
{
	if (policy->action != DAISY_ACTION_MARK_VALUE)
		return policy->mark;
	/* A live ban has no label. */
	return found->live ? policy->mask : found->answer << __ffs64(policy->mask);
}
