// SPDX-License-Identifier: GPL-2.0-only
/*
 * The guard "lockout". For each peer and each attachment, take the packet that
 * the attachment's hook would see, pick the address that it matches on, and
 * work out what the filter will say of it after the change: the kernel tells
 * what it says now, and the proposed change amends that.
 */
#include <arpa/inet.h>

#include "base/report.h"
#include "host/attachment.h"
#include "host/images.h"
#include "host/kernel.h"
#include "host/never.h"
#include "host/peers.h"
#include "host/standing.h"
#include "query/change.h"
#include "query/lookup.h"
#include "reconcile/guard/guards.h"
#include "state/entry_file.h"
#include "state/saved_entries.h"

struct peer_verdict {
	const struct outlook *outlook;
	const struct address *address;
	u32 answer; /* the image's */
	enum daisy_standing standing; /* of that answer */
	enum daisy_verdict live;
	bool affected; /* by the change; a change of keys leaves most addresses alone */
};

static bool holds_addresses(const struct daisy_image_header *header)
{
	return header->size && header->key_type == DAISY_KEY_IP &&
	       header->model != DAISY_MODEL_CALLER;
}

static unsigned int prefix_of(const struct daisy_entry *entry)
{
	return entry->has_prefix ? entry->prefix : 8U * entry->length;
}

static bool covers(const struct daisy_entry *entry, const struct address *address)
{
	const u8 *bytes = entry->key;

	if (entry->length != address->size)
		return false;
	for (unsigned int bit = 0; bit < prefix_of(entry); bit++)
		if ((bytes[bit / 8] ^ address->bytes[bit / 8]) & 0x80 >> bit % 8)
			return false;
	return true;
}

/* Any allowance beats any ban. */
static void add_live(struct peer_verdict *verdict, enum daisy_verdict live)
{
	if (verdict->live != DAISY_VERDICT_ALLOW)
		verdict->live = live;
}

static void add_unless_forgotten(const struct daisy_entry *entry, void *context)
{
	struct peer_verdict *verdict = context;
	const struct outlook *outlook = verdict->outlook;

	if (!covers(entry, verdict->address))
		return;
	for (size_t i = 0; i < outlook->entry_count; i++) {
		const struct daisy_entry *gone = &outlook->entries[i];

		if (covers(gone, verdict->address) && prefix_of(gone) == prefix_of(entry) &&
		    (!gone->verdict || gone->verdict == entry->verdict))
			return;
	}
	add_live(verdict, entry->verdict);
}

static struct daisy_key key_of(const u8 *bytes, size_t size)
{
	struct daisy_key key = {};

	daisy_address_read(&key, bytes, size);
	return key;
}

static u32 image_answer(const struct daisy_image *image, const struct address *address)
{
	struct daisy_key key = key_of(address->bytes, address->size);

	return daisy_lookup(image, &key);
}

/* Other keys' inserts can make a false positive, which only trying them on a copy shows. */
static int rehearse(struct peer_verdict *verdict)
{
	const struct outlook *outlook = verdict->outlook;
	struct daisy_image *copy = image_from_kernel(outlook->now->name);
	u32 before = verdict->answer;
	const char *why;

	if (!copy)
		return -1;
	for (size_t i = 0; holds_addresses(copy->header) && i < outlook->entry_count; i++) {
		const struct daisy_entry *entry = &outlook->entries[i];
		struct daisy_key key = key_of(entry->key, entry->length);

		if (outlook->command == DAISY_CMD_INSERT ?
			    daisy_insert(copy, &key, entry->value ?: DAISY_MATCH, &why) :
			    daisy_remove(copy, &key, &why))
			break;
	}
	if (holds_addresses(copy->header))
		verdict->answer = image_answer(copy, verdict->address);
	verdict->affected |= verdict->answer != before;
	image_free(copy);
	return 0;
}

static int apply_entries(struct peer_verdict *verdict, bool excepted, bool thorough)
{
	const struct outlook *outlook = verdict->outlook;
	u32 inserted = DAISY_MISS;

	for (size_t i = 0; i < outlook->entry_count; i++) {
		if (!covers(&outlook->entries[i], verdict->address))
			continue;
		if (outlook->command == DAISY_CMD_INSERT && !excepted)
			inserted = outlook->entries[i].value ?: DAISY_MATCH;
		verdict->affected = true;
		if (outlook->command == DAISY_CMD_LIVE_ADD)
			add_live(verdict, outlook->entries[i].verdict);
	}

	if (outlook->command == DAISY_CMD_LIVE_FORGET && verdict->affected) {
		verdict->live = DAISY_VERDICT_NONE;
		return kernel_check(daisy_client_entries(kernel(), outlook->now->name,
							 add_unless_forgotten, verdict));
	}
	if (outlook->command != DAISY_CMD_INSERT && outlook->command != DAISY_CMD_REMOVE)
		return 0;
	if (thorough)
		return rehearse(verdict);
	if (verdict->affected)
		verdict->answer = inserted;
	return 0;
}

static int add_saved(struct peer_verdict *verdict)
{
	struct daisy_entry entry;
	struct entry_file saved;
	int err = saved_entries_read(verdict->outlook->saved_in, &saved);

	for (size_t cursor = 0; !err && entry_file_next(&saved, &cursor, &entry);)
		if (saved.key_type == DAISY_KEY_IP && covers(&entry, verdict->address))
			add_live(verdict, entry.verdict);
	entry_file_free(&saved);
	return err;
}

static int find_verdict(struct peer_verdict *verdict, bool thorough)
{
	const struct daisy_key key = key_of(verdict->address->bytes, verdict->address->size);
	const struct outlook *outlook = verdict->outlook;
	struct daisy_entry entry = { verdict->address->bytes, verdict->address->size };
	struct daisy_explanation now = {};

	if (holds_addresses(&outlook->now->image.header) &&
	    kernel_check(
		    daisy_client_explain(kernel(), DAISY_NAMED(outlook->now->name), &entry, &now)))
		return -1;
	verdict->live = now.live.verdict;
	if (thorough && outlook->saved_in && folder_holds(outlook->saved_in, ".") &&
	    add_saved(verdict))
		return -1;
	verdict->answer = outlook->image ? image_answer(outlook->image, verdict->address) :
					   now.value;
	verdict->standing = outlook->image ? standing_foreseen(outlook->image, &key) : now.standing;
	verdict->affected = outlook->image || outlook->attachments || !outlook->entries;
	if (!outlook->entries)
		return 0;
	return apply_entries(verdict, now.stage == DAISY_STAGE_EXCEPTION, thorough);
}

static int heed_never(struct peer_verdict *verdict)
{
	const struct outlook *outlook = verdict->outlook;
	const struct daisy_entry key = { verdict->address->bytes, verdict->address->size };
	int held = never_ask(DAISY_KEY_IP, &key);

	if (held < 0)
		return -1;
	if (outlook->changes_never) {
		verdict->affected = held;
		if (!outlook->never || held == NEVER_LISTED)
			held = outlook->never && image_answer(outlook->never, verdict->address);
	}
	if (held)
		verdict->live = DAISY_VERDICT_ALLOW;
	return 0;
}

static bool is_listed(const struct peer_verdict *verdict)
{
	return verdict->live ? verdict->live == DAISY_VERDICT_BAN : verdict->answer;
}

/* To @attachment, an answer with another label is a miss. */
static int heed_labels(struct peer_verdict *verdict, const struct daisy_attachment *attachment)
{
	const struct outlook *outlook = verdict->outlook;
	struct daisy_status status;
	struct image_meta meta;

	if (!verdict->answer || !*attachment->labels)
		return 0;
	if (outlook->image)
		meta_of_image(outlook->image, &meta);
	else if (meta_of_filter(outlook->now->name, &status, &meta))
		return -1;
	if (!attachment_acts_on_label(attachment, meta_label(&meta, verdict->answer)))
		verdict->answer = DAISY_MISS;
	meta_free(&meta);
	return 0;
}

/* What the gateway and a resolver send us answers what we sent, and we answer an SSH client. */
static bool is_reply(const struct daisy_attachment *attachment, const struct peer *peer)
{
	return (attachment->hook == DAISY_HOOK_OUTPUT) == (peer->role == PEER_SSH_CLIENT);
}

/* By the next connection, as one that is open may outlast --new. A gateway has no port. */
static bool is_concerned(const struct daisy_attachment *attachment, const struct peer *peer,
			 enum daisy_verdict live)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	const struct daisy_service service = {
		.protocol = peer->protocol,
		.established = is_reply(attachment, peer),
		.port = attachment->hook == DAISY_HOOK_OUTPUT ? peer->remote_port :
								peer->local_port,
	};

	return daisy_looks_at(&policy, service, is_reply(attachment, peer), live);
}

/* This host is a client only of what it sends. */
static bool is_of_clients(const struct daisy_attachment *attachment, const struct peer *peer)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	struct daisy_host here = {}, there;

	if (!daisy_names_clients(&policy))
		return true;
	there = host_at(&peer->remote);
	if (attachment->hook != DAISY_HOOK_OUTPUT)
		return daisy_covers_hosts(&policy, &there, &here);
	here.size = peer->local.size;
	memcpy(here.address, peer->local.bytes, here.size);
	return daisy_covers_hosts(&policy, &here, &there);
}

/* The address by which @attachment could drop packets to or from @peer, or NULL. */
static const struct address *address_at_stake(const struct daisy_attachment *attachment,
					      const struct peer *peer)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	bool outgoing = attachment->hook == DAISY_HOOK_OUTPUT;
	const struct address *address =
		outgoing == (attachment->match == DAISY_MATCH_DST) ? &peer->remote : &peer->local;

	if (!daisy_can_drop(&policy) || !daisy_matches_addresses(&policy) ||
	    attachment->hook == DAISY_HOOK_FORWARD || !address->size ||
	    !is_concerned(attachment, peer, DAISY_VERDICT_BAN) || !is_of_clients(attachment, peer))
		return NULL;
	return !*attachment->device || peer_uses_device(peer, attachment) ? address : NULL;
}

static bool drops(const struct daisy_attachment *attachment, const struct peer *peer,
		  const struct peer_verdict *verdict)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	const struct daisy_key key = key_of(verdict->address->bytes, verdict->address->size);
	const struct daisy_finding found = {
		.key = &key,
		.answer = is_listed(verdict),
		.live = verdict->live,
		.loopback = !strcmp(peer->device, "lo"),
		.is_lifeline = peer->role == PEER_RESOLVER,
		.standing = verdict->standing,
	};
	enum daisy_outcome outcome = daisy_decide(&policy, &found);
	/* A session may go on over UDP, where conntrack takes whoever speaks first for the client. */
	bool is_spared = is_reply(attachment, peer) && peer->role != PEER_SSH_CLIENT;

	return is_concerned(attachment, peer, verdict->live) &&
	       (outcome == DAISY_DROP || (outcome == DAISY_DROP_UNLESS_ESSENTIAL && !is_spared));
}

static const char *spell(const struct address *address, char text[INET6_ADDRSTRLEN])
{
	return inet_ntop(address->size == 4 ? AF_INET : AF_INET6, address->bytes, text,
			 INET6_ADDRSTRLEN);
}

static int object(const struct peer_verdict *verdict, const struct peer *peer,
		  const struct daisy_attachment *attachment, unsigned int force)
{
	static const char *const roles[] = {
		[PEER_SSH_CLIENT] = "somebody who is logged in",
		[PEER_GATEWAY] = "the default gateway",
		[PEER_RESOLVER] = "the resolver",
	};
	char remote[INET6_ADDRSTRLEN], culprit[INET6_ADDRSTRLEN];
	const char *role = peer->is_own ? "your SSH client" : roles[peer->role];
	const char *name = verdict->outlook->now->name;
	struct text_list *spared = verdict->outlook->spared;

	spell(&peer->remote, remote);
	spell(verdict->address, culprit);
	/* To allow an address of our own would let everybody in. */
	if (peer->role == PEER_SSH_CLIENT && !(force & GUARD_LOCKOUT) && spared &&
	    verdict->address == &peer->remote) {
		text_list_keep(spared, xstrdup(remote));
		return 0;
	}
	if (peer->role == PEER_SSH_CLIENT && !(force & GUARD_LOCKOUT)) {
		char remedy[128];

		/* A filter that apply is about to make cannot take a live entry yet. */
		if (verdict->outlook->now->image.generation)
			snprintf(remedy, sizeof(remedy), "run 'daisyctl allow %s %s'", name,
				 culprit);
		else if (attachment->action == DAISY_ACTION_ALLOW_ONLY)
			snprintf(remedy, sizeof(remedy), "add %s to a source", culprit);
		else
			snprintf(remedy, sizeof(remedy), "add %s to " NEVER_BLOCK_TITLE, culprit);
		return fail("this would lock out %s, %s (%s); first %s, or pass --force=lockout",
			    role, remote, attachment_format(attachment).text, remedy);
	}
	report_warning("this cuts off %s, %s; 'daisyctl allow %s %s' lets it through", role, remote,
		       name, culprit);
	return 0;
}

/* Somebody else's login does not say which port it came by. */
static bool is_by_another_port(const struct daisy_attachment *attachment, const struct peer *peer)
{
	const struct daisy_policy policy = attachment_policy(attachment);

	return peer->role == PEER_SSH_CLIENT && !peer->is_own && policy.ports.count &&
	       attachment->hook != DAISY_HOOK_OUTPUT && peer_avoids_ports(peer, &policy.ports);
}

/* Sets *@cutter to the first attachment that would drop @peer, or to NULL. */
static int find_cutter(const struct outlook *outlook, const struct peer *peer, bool thorough,
		       struct peer_verdict *verdict, const struct daisy_attachment **cutter)
{
	const struct daisy_attachment *attachments;
	size_t count = outlook_attachments(outlook, &attachments);

	*cutter = NULL;
	for (size_t i = 0; !*cutter && i < count; i++) {
		*verdict =
			(struct peer_verdict){ outlook, address_at_stake(&attachments[i], peer) };
		if (!verdict->address)
			continue;
		if (find_verdict(verdict, thorough) || heed_never(verdict) ||
		    heed_labels(verdict, &attachments[i]))
			return -1;
		if (verdict->affected && drops(&attachments[i], peer, verdict) &&
		    !is_by_another_port(&attachments[i], peer))
			*cutter = &attachments[i];
	}
	return 0;
}

/* One that was cut off on purpose must hold up no later change, and must not be let in again. */
static bool is_cut_already(const struct outlook *outlook, const struct peer *peer)
{
	const struct daisy_attachment *cutter;
	struct peer_verdict verdict;

	return peer->role == PEER_SSH_CLIENT && (!peer->is_own || outlook->spared) &&
	       !outlook->now->is_paused &&
	       !find_cutter(&(struct outlook){ outlook->now }, peer, false, &verdict, &cutter) &&
	       cutter;
}

static int check_peer(const struct outlook *outlook, const struct peer *peer, unsigned int force)
{
	bool thorough = peer->role == PEER_SSH_CLIENT && !(force & GUARD_LOCKOUT);
	const struct daisy_attachment *cutter;
	struct peer_verdict verdict;

	if (find_cutter(outlook, peer, thorough, &verdict, &cutter))
		return -1;
	return cutter && !is_cut_already(outlook, peer) ? object(&verdict, peer, cutter, force) : 0;
}

/* What the user's firewall makes of a match is beyond our sight, so this can only warn. */
static int check_firewall(const struct outlook *outlook, const struct peer *client)
{
	struct peer_verdict verdict = { outlook, &client->remote };
	const struct daisy_attachment *attachments;
	size_t count = outlook_attachments(outlook, &attachments);
	bool used = outlook->now->rules;
	char remote[INET6_ADDRSTRLEN];

	for (size_t i = 0; i < count; i++)
		used |= attachments[i].mask != 0;
	if (!used)
		return 0;
	if (find_verdict(&verdict, false) || heed_never(&verdict))
		return -1;
	if (verdict.affected && is_listed(&verdict))
		report_warning("your SSH client, %s, matches; see that the firewall rules that use "
			       "'%s' or its mark let it in",
			       spell(&client->remote, remote), outlook->now->name);
	return 0;
}

int guard_lockout(const struct outlook *outlook, unsigned int force)
{
	const struct daisy_attachment *attachments;
	struct peer peers[PEERS_MAX];
	size_t count;

	if (!holds_addresses(outlook_header(outlook)) ||
	    (!outlook_attachments(outlook, &attachments) && !outlook->now->rules))
		return 0;

	count = peers_find(peers);
	for (size_t i = 0; i < count; i++)
		if (check_peer(outlook, &peers[i], force) ||
		    (peers[i].is_own && check_firewall(outlook, &peers[i])))
			return -1;
	return 0;
}
