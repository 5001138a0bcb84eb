// SPDX-License-Identifier: GPL-2.0-only
#include "aliases.h"
#include "answers.h"
#include "askers.h"
#include "flows.h"
#include "judge.h"
#include "rewrite.h"

/* One answer, while it is judged. */
struct trial {
	struct daisy_attached *attachment;
	const struct daisy_binding *binding;
	const struct daisy_policy *policy;
	struct daisy_aliases aliases;
	struct daisy_finding found;
	struct daisy_key key;
	enum daisy_denial denial;
	u8 name[DAISY_DOMAIN_MAX];
};

static void consult(struct trial *trial, int len)
{
	trial->key = daisy_key_bytes(trial->name, len);
	trial->found = (struct daisy_finding){ &trial->key };
	trial->policy = daisy_binding_consult(trial->binding, trial->attachment->filter,
					      trial->attachment->net, &trial->found);
}

/* Its query got by in pieces, or was let through for the sake of the names below. */
static bool question_is_blocked(struct trial *trial)
{
	struct daisy_aliases rest = trial->aliases;
	u8 alias[DAISY_DOMAIN_MAX];

	if (daisy_decide(trial->policy, &trial->found) < DAISY_DROP)
		return false;
	/* A resolver would keep a CNAME, whatever it had asked for. */
	if (daisy_dns_is_about_zone(rest.type) && !daisy_aliases_next(&rest, alias))
		return false;
	trial->denial =
		daisy_binding_denial(trial->binding, trial->attachment->filter, &trial->key);
	return true;
}

/* What frees a name frees all that it leads to; but an exception yields to a ban. */
static bool alias_matches(struct trial *trial)
{
	const struct daisy_edition *edition = trial->binding->edition;
	bool is_excepted = false;

	do {
		int len;

		if (trial->found.live ||
		    daisy_is_never_blocked(trial->attachment->filter, edition, &trial->key))
			return false;
		is_excepted = is_excepted || daisy_is_excepted(&edition->image, &trial->key);
		len = daisy_aliases_next(&trial->aliases, trial->name);
		if (!len)
			return false;
		if (len > 0)
			consult(trial, len);
		else
			trial->found = (struct daisy_finding){ .is_buried = true };
	} while (!trial->found.is_buried &&
		 (!trial->found.answer || (is_excepted && !trial->found.live)));
	trial->denial = trial->aliases.is_endpoint ? DAISY_DENY_RECORDS : DAISY_DENY_ALIAS;
	return true;
}

/* For the log: the names before the one that matched, as many as fit, with spaces between. */
static noinline u32 write_chain(const struct daisy_aliases *read, u8 chain[U8_MAX])
{
	struct daisy_aliases again;
	u8 name[DAISY_DOMAIN_MAX];
	int len =
		daisy_aliases_open(&again, read->bytes, read->start, read->end - read->start, name);
	u32 used = 0;

	while (len > 0 && again.count < read->count && used + !!used + len <= U8_MAX) {
		if (used)
			chain[used++] = ' ';
		for (int i = 0; i < len; i++)
			chain[used++] = name[i] == ' ' ? '?' : name[i];
		len = daisy_aliases_next(&again, name);
	}
	return used;
}

static noinline unsigned int act(struct trial *trial, struct daisy_packet packet)
{
	u8 chain[U8_MAX];
	const struct daisy_key aliases =
		daisy_key_bytes(chain, write_chain(&trial->aliases, chain));

	packet.aliases = &aliases;
	daisy_count(trial->attachment->counters,
		    trial->found.is_buried ? DAISY_UNPARSED : DAISY_LOOKUPS, 1);
	return daisy_act(trial->attachment, trial->policy, &packet, &trial->found);
}

/* Only a match is counted, as the query has been already. */
static unsigned int judge_answer(struct trial *trial, const struct daisy_packet *packet,
				 const struct daisy_bytes *bytes)
{
	int len = daisy_aliases_open(&trial->aliases, bytes, packet->queries->at,
				     packet->queries->size, trial->name);

	if (len <= 0)
		return NF_ACCEPT;
	consult(trial, len);
	if (!question_is_blocked(trial) &&
	    (trial->found.answer || !daisy_ignores_misses(trial->policy) || !alias_matches(trial)))
		return NF_ACCEPT;
	return act(trial, *packet);
}

static noinline bool turn_into_denial(struct trial *trial, const struct daisy_packet *packet)
{
	u8 message[DAISY_DNS_ANSWER_MAX];
	int size = daisy_aliases_deny(&trial->aliases, message, trial->denial);

	return size > 0 && daisy_turn_into_datagram(packet, message, size);
}

static unsigned int dispose(struct trial *trial, const struct daisy_packet *packet)
{
	bool is_tcp = packet->queries->transport.protocol == IPPROTO_TCP;

	if (daisy_replies(trial->policy)) {
		if (is_tcp)
			daisy_reply(trial->attachment->replier, trial->policy, packet);
		if (is_tcp ? daisy_turn_into_reset(packet) : turn_into_denial(trial, packet))
			return NF_ACCEPT;
	}
	if (packet->state->in)
		return NF_DROP;
	/* That would make the send of a resolver here fail, and fill its log. */
	consume_skb(packet->skb);
	return NF_STOLEN;
}

static noinline unsigned int judge_answers(struct daisy_attached *attachment,
					   struct daisy_packet *packet,
					   struct daisy_queries *answers)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	struct trial trial = { attachment, rcu_dereference(attachment->binding) };

	if (!trial.binding ||
	    (attachment->askers && !daisy_askers_hold(attachment->askers, packet, answers)))
		return NF_ACCEPT;
	packet->queries = answers;
	do {
		daisy_queries_step(answers, &bytes);
		if (judge_answer(&trial, packet, &bytes) == NF_DROP)
			return dispose(&trial, packet);
	} while (daisy_queries_left(answers));
	return NF_ACCEPT;
}

unsigned int daisy_hook_answers(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_packet packet = daisy_packet_ip(skb, state);
	const struct daisy_bytes bytes = daisy_packet_bytes(&packet);
	struct daisy_carrier carrier = daisy_carrier_of(&packet);
	struct daisy_attached *attachment = priv;
	struct daisy_queries answers;

	if (daisy_sees_forwarded(&attachment->policy))
		daisy_flows_keep_dns(skb);
	carrier.has_answers = true;
	if (likely(daisy_queries_open(&answers, &bytes, &carrier)))
		return NF_ACCEPT;
	return judge_answers(attachment, &packet, &answers);
}
