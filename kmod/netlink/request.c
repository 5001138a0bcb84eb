// SPDX-License-Identifier: GPL-2.0-only
#include "request.h"

#define CLIENTS_SIZE (DAISY_CLIENTS_MAX * sizeof(struct daisy_client_prefix))

static const struct nla_policy attachment_policy[__DAISY_A_ATTACH_COUNT] = {
	[DAISY_A_ATTACH_ACTION] = NLA_POLICY_MAX(NLA_U8, __DAISY_ACTION_COUNT - 1),
	[DAISY_A_ATTACH_MATCH] = NLA_POLICY_MAX(NLA_U8, __DAISY_MATCH_COUNT - 1),
	[DAISY_A_ATTACH_HOOK] = NLA_POLICY_MAX(NLA_U8, __DAISY_HOOK_COUNT - 1),
	[DAISY_A_ATTACH_DEVICE] = { .type = NLA_NUL_STRING, .len = ALTIFNAMSIZ - 1 },
	[DAISY_A_ATTACH_MARK] = { .type = NLA_U32 },
	[DAISY_A_ATTACH_MASK] = { .type = NLA_U32 },
	[DAISY_A_ATTACH_FLAGS] = NLA_POLICY_MASK(NLA_U32, DAISY_ATTACH_LOG | DAISY_ATTACH_SAMPLE |
								  DAISY_ATTACH_LARGE_SAMPLE |
								  DAISY_ATTACH_BLOCK_PRIVATE |
								  DAISY_ATTACH_ANSWER_ANYONE),
	[DAISY_A_ATTACH_PROTOCOL] = { .type = NLA_U8 },
	[DAISY_A_ATTACH_PORTS] = { .type = NLA_BINARY,
				   .len = sizeof_field(struct daisy_ports, ranges) },
	[DAISY_A_ATTACH_NEW] = NLA_POLICY_MAX(NLA_U8, 1),
	[DAISY_A_ATTACH_LABELS] = { .type = NLA_NUL_STRING, .len = DAISY_LABEL_LIST_SIZE - 1 },
	[DAISY_A_ATTACH_CLIENTS] = { .type = NLA_BINARY, .len = CLIENTS_SIZE },
	[DAISY_A_ATTACH_EXCEPT_CLIENTS] = { .type = NLA_BINARY, .len = CLIENTS_SIZE },
};

static const struct nla_policy entry_policy[__DAISY_A_ENTRY_COUNT] = {
	[DAISY_A_ENTRY_KEY] = { .type = NLA_BINARY },
	[DAISY_A_ENTRY_SCORE] = { .type = NLA_U16 },
	[DAISY_A_ENTRY_VALUE] = NLA_POLICY_RANGE(NLA_U32, 1, DAISY_LABELS_MAX),
	[DAISY_A_ENTRY_EXACT] = { .type = NLA_FLAG },
	[DAISY_A_ENTRY_PREFIX] = { .type = NLA_U8 },
	[DAISY_A_ENTRY_VERDICT] = NLA_POLICY_RANGE(NLA_U8, DAISY_VERDICT_BAN, DAISY_VERDICT_ALLOW),
	[DAISY_A_ENTRY_TIMEOUT_MS] = NLA_POLICY_MIN(NLA_U64, 1),
};

const struct nla_policy daisy_nl_policy[__DAISY_A_COUNT] = {
	[DAISY_A_NAME] = { .type = NLA_NUL_STRING },
	[DAISY_A_GENERATION] = { .type = NLA_U64 },
	[DAISY_A_TOKEN] = { .type = NLA_U64 },
	[DAISY_A_SIZE] = { .type = NLA_U64 },
	[DAISY_A_OFFSET] = { .type = NLA_U64 },
	[DAISY_A_DATA] = { .type = NLA_BINARY, .len = DAISY_CHUNK_MAX },
	[DAISY_A_OWNER] = { .type = NLA_NUL_STRING, .len = DAISY_OWNER_SIZE - 1 },
	[DAISY_A_FORCE] = NLA_POLICY_MASK(NLA_U32, DAISY_FORCE_RATE),
	[DAISY_A_REVISION] = { .type = NLA_U64 },
	[DAISY_A_RESET] = { .type = NLA_FLAG },
	[DAISY_A_ATTACHMENTS] = { .type = NLA_FLAG },
	[DAISY_A_CONFIRM_MS] = NLA_POLICY_MIN(NLA_U32, 1),
	[DAISY_A_PAUSE_MS] = NLA_POLICY_MIN(NLA_U64, 1),
	[DAISY_A_ATTACHMENT] = NLA_POLICY_NESTED(attachment_policy),
	[DAISY_A_ENTRY] = NLA_POLICY_NESTED(entry_policy),
};

int daisy_nl_expect(struct nlattr **attrs, int count, u64 required, u64 optional,
		    struct netlink_ext_ack *extack)
{
	for (int type = 0; type < count; type++) {
		if (!attrs[type] && required & BIT_ULL(type)) {
			NL_SET_ERR_ATTR_MISS(extack, NULL, type);
			return daisy_refuse(extack, -EINVAL, "a required attribute is missing");
		}
		if (attrs[type] && !((required | optional) & BIT_ULL(type))) {
			NL_SET_BAD_ATTR(extack, attrs[type]);
			return daisy_refuse(extack, -EINVAL, "an attribute does not apply here");
		}
	}
	return 0;
}

int daisy_nl_open_nest(struct nlattr **attrs, int count, const struct nlattr *nest, u32 required,
		       u32 optional, struct netlink_ext_ack *extack)
{
	/* The family's policy has been applied to the nest already. */
	int err = nla_parse_nested(attrs, count - 1, nest, NULL, extack);

	if (err)
		return err;
	err = daisy_nl_expect(attrs, count, required, optional, extack);
	if (err && extack->miss_type)
		extack->miss_nest = nest;
	return err;
}

const char *daisy_nl_name(const struct daisy_request *request)
{
	const struct nlattr *name = request->attrs[DAISY_A_NAME];

	if (daisy_name_is_possible(nla_data(name), nla_len(name)))
		return nla_data(name);
	return ERR_PTR(daisy_refuse(request->extack, -EINVAL, DAISY_NAME_RULE));
}

int daisy_nl_check_generation(const struct daisy_request *request,
			      const struct daisy_filter *filter)
{
	const struct daisy_edition *edition = filter ? daisy_filter_edition(filter) : NULL;
	const struct nlattr *wanted = request->attrs[DAISY_A_GENERATION];

	if (!wanted || nla_get_u64(wanted) == (edition ? edition->generation : 0))
		return 0;
	return daisy_refuse(request->extack, -ESTALE,
			    "the filter was loaded or destroyed meanwhile; try again");
}

int daisy_nl_find_filter(struct daisy_request *request, bool needs_image)
{
	const char *name = daisy_nl_name(request);

	if (IS_ERR(name))
		return PTR_ERR(name);
	request->filter = daisy_filter_find(request->net, name);
	if (!request->filter)
		return daisy_refuse(request->extack, -ENOENT, "no filter has that name");
	if (needs_image && !daisy_filter_edition(request->filter))
		return daisy_refuse(request->extack, -ENODATA,
				    "the filter is only a placeholder for a rule; load it first");
	return daisy_nl_check_generation(request, request->filter);
}

int daisy_nl_put_counters(struct sk_buff *skb, int type, const struct daisy_counters *counters)
{
	static const u8 types[DAISY_COUNTERS] = {
		[DAISY_LOOKUPS] = DAISY_A_COUNTER_LOOKUPS,
		[DAISY_MATCHES] = DAISY_A_COUNTER_MATCHES,
		[DAISY_DROPS] = DAISY_A_COUNTER_DROPS,
		[DAISY_SPARED] = DAISY_A_COUNTER_SPARED,
		[DAISY_UNPARSED] = DAISY_A_COUNTER_UNPARSED,
	};
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest)
		return -EMSGSIZE;
	for (int i = 0; i < DAISY_COUNTERS; i++)
		if (nla_put_u64_64bit(skb, types[i], counters->count[i], DAISY_A_COUNTER_PAD))
			return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}
