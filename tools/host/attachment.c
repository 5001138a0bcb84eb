// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"

const char *const action_names[__DAISY_ACTION_COUNT] = {
	[DAISY_ACTION_DROP] = "drop",
	[DAISY_ACTION_COUNT] = "count",
	[DAISY_ACTION_ALLOW_ONLY] = "allow-only",
	[DAISY_ACTION_MARK] = "mark",
	[DAISY_ACTION_MARK_VALUE] = "mark-value",
	[DAISY_ACTION_REJECT] = "reject",
	[DAISY_ACTION_NXDOMAIN] = "nxdomain",
};

const char *const match_names[__DAISY_MATCH_COUNT] = {
	[DAISY_MATCH_SRC] = "src",
	[DAISY_MATCH_DST] = "dst",
	[DAISY_MATCH_DNS] = "dns",
};

const char *const hook_names[__DAISY_HOOK_COUNT] = {
	[DAISY_HOOK_PREROUTING] = "prerouting", [DAISY_HOOK_INPUT] = "input",
	[DAISY_HOOK_FORWARD] = "forward",	[DAISY_HOOK_OUTPUT] = "output",
	[DAISY_HOOK_INGRESS] = "ingress",	[DAISY_HOOK_XDP] = "xdp",
};

const char *const protocol_names[DAISY_PROTOCOL_UDP + 1] = {
	[DAISY_PROTOCOL_TCP] = "tcp",
	[DAISY_PROTOCOL_UDP] = "udp",
};

#define ACTIONS "drop, reject, nxdomain, count, allow-only, mark=VALUE/MASK or mark-value=MASK"

static bool parse_u32(const char *text, u32 *value)
{
	u64 wide;

	if (!parse_integer(text, &wide) || wide > U32_MAX)
		return false;
	*value = wide;
	return true;
}

static bool is_sound_mark(const struct daisy_attachment *attachment)
{
	const struct daisy_policy policy = { .action = attachment->action,
					     .mark = attachment->mark,
					     .mask = attachment->mask };

	return !daisy_policy_check(&policy);
}

/* VALUE/MASK, or as in iptables a VALUE alone, for the whole mark. */
static const char *parse_mark(char *text, struct daisy_attachment *attachment)
{
	const char *value = strsep(&text, "/");

	attachment->mask = U32_MAX;
	if (!parse_u32(value, &attachment->mark) || (text && !parse_u32(text, &attachment->mask)))
		return "mark=VALUE/MASK with numbers of 32 bits, such as mark=0x1/0xff";
	if (!is_sound_mark(attachment))
		return "a MASK that is not zero and holds every bit of VALUE";
	return NULL;
}

static const char *parse_mark_value(const char *text, struct daisy_attachment *attachment)
{
	if (!parse_u32(text, &attachment->mask) || !is_sound_mark(attachment))
		return "mark-value=MASK with one run of bits, such as mark-value=0xff00";
	return NULL;
}

static const char *option_action(const char *text, void *field)
{
	struct attachment_options *options = field;
	struct daisy_attachment *attachment = &options->attachment;
	char copy[64], *argument = copy;
	unsigned int action;

	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy) ||
	    option_choice(strsep(&argument, "="), action_names, __DAISY_ACTION_COUNT, &action))
		return ACTIONS;
	if (options->given & DAISY_SELECT(ACTION))
		return "one action; attach again for another";
	attachment->action = action;
	options->given |= DAISY_SELECT(ACTION);

	/* A bare "mark" lets detach select them all. */
	if (!argument)
		return NULL;
	if (action == DAISY_ACTION_MARK) {
		options->given |= DAISY_SELECT(MARK) | DAISY_SELECT(MASK);
		return parse_mark(argument, attachment);
	}
	options->given |= DAISY_SELECT(MASK);
	return action == DAISY_ACTION_MARK_VALUE ? parse_mark_value(argument, attachment) : ACTIONS;
}

/* "--match src --match dst" must not quietly mean half of that. */
static const char *mark_given(struct attachment_options *options, unsigned int select)
{
	bool again = options->given & select;

	options->given |= select;
	return again ? "this option only once; attach again for another" : NULL;
}

static const char *option_match(const char *text, void *field)
{
	struct attachment_options *options = field;

	return option_choice(text, match_names, __DAISY_MATCH_COUNT, &options->attachment.match) ?:
		       mark_given(options, DAISY_SELECT(MATCH));
}

static const char *option_hook(const char *text, void *field)
{
	struct attachment_options *options = field;

	return option_choice(text, hook_names, __DAISY_HOOK_COUNT, &options->attachment.hook) ?:
		       mark_given(options, DAISY_SELECT(HOOK));
}

static const char *option_device(const char *text, void *field)
{
	struct attachment_options *options = field;
	size_t length = strlen(text);
	const char *wildcard = strpbrk(text, "*?[");

	if (!length || length >= IF_NAMESIZE || strpbrk(text, " \t\n/:,"))
		return "the name of one network device; 'ip link' shows them";
	if (wildcard && (*wildcard != '*' || wildcard != text + length - 1))
		return "a name, or its start and one final '*', such as 'ppp*'";
	snprintf(options->attachment.device, IF_NAMESIZE, "%s", text);
	return mark_given(options, DAISY_SELECT(DEVICE));
}

static const char *option_protocol(const char *text, void *field)
{
	struct attachment_options *options = field;

	if (option_choice(text, protocol_names, ARRAY_SIZE(protocol_names),
			  &options->attachment.protocol))
		return "tcp or udp; without this option, --port means both";
	return mark_given(options, DAISY_SELECT(PROTOCOL));
}

static const char *option_ports(const char *text, void *field)
{
	struct attachment_options *options = field;

	options->given |= DAISY_SELECT(PORTS);
	return ports_add(&options->attachment, text);
}

static const char *option_new(const char *text, void *field)
{
	struct attachment_options *options = field;

	options->given |= DAISY_SELECT(NEW);
	return option_flag(text, &options->attachment.only_new);
}

static const char *option_labels(const char *text, void *field)
{
	struct attachment_options *options = field;

	options->given |= DAISY_SELECT(LABELS);
	return labels_add(&options->attachment, text);
}

static const char *option_clients(const char *text, void *field)
{
	struct attachment_options *options = field;

	options->given |= DAISY_SELECT(CLIENTS);
	return clients_add(&options->attachment.clients, text);
}

static const char *option_except_clients(const char *text, void *field)
{
	struct attachment_options *options = field;

	options->given |= DAISY_SELECT(EXCEPT_CLIENTS);
	return clients_add(&options->attachment.except_clients, text);
}

static const char *set_flag(const char *text, struct attachment_options *options, u32 flag)
{
	bool on = false;
	const char *expected = option_flag(text, &on);

	options->attachment.flags = (options->attachment.flags & ~flag) | (on ? flag : 0);
	return expected;
}

static const char *option_log(const char *text, void *field)
{
	return set_flag(text, field, DAISY_ATTACH_LOG);
}

static const char *option_block_private(const char *text, void *field)
{
	return set_flag(text, field, DAISY_ATTACH_BLOCK_PRIVATE);
}

static const char *option_answer_anyone(const char *text, void *field)
{
	return set_flag(text, field, DAISY_ATTACH_ANSWER_ANYONE);
}

static const char *option_sample(const char *text, void *field)
{
	return set_flag(text, field, DAISY_ATTACH_SAMPLE);
}

static const char *option_large_sample(const char *text, void *field)
{
	return set_flag(text, field, DAISY_ATTACH_SAMPLE | DAISY_ATTACH_LARGE_SAMPLE);
}

const struct option_row attachment_option_rows[] = {
	{ "action", "ACTION", option_action, 0, ACTIONS },
	{ "match", "FIELD", option_match, 0, "src, dst, or dns for the name in a query" },
	{ "hook", "HOOK", option_hook, 0, "prerouting, input, forward, output, ingress or xdp" },
	{ "dev", "IFACE", option_device, 0,
	  "only packets through this device; 'ppp*' stands for several" },
	{ "proto", "PROTOCOL", option_protocol, 0, "only tcp, or only udp" },
	{ "port", "PORTS", option_ports, 0, "only to these ports: 80,443,8000-8100" },
	{ "new", NULL, option_new, 0, "only what opens a connection, and no replies" },
	{ "label", "A,B", option_labels, 0, "of a map, only the keys with these labels" },
	{ "client", "LIST", option_clients, 0, "only for these addresses, CIDRs or MAC addresses" },
	{ "except-client", "LIST", option_except_clients, 0, "not for these" },
	{ "log", NULL, option_log, 0, "report matches in 'daisyctl log' and through nf_log" },
	{ "block-private", NULL, option_block_private, 0,
	  "drop private, loopback and other local addresses too" },
	{ "sample", NULL, option_sample, 0,
	  "keep a sample of the keys, for --learn; it is personal data" },
	{ "large-sample", NULL, option_large_sample, 0,
	  "the same, of 65,536 keys in place of 5,120" },
	{ "answer-anyone", NULL, option_answer_anyone, 0,
	  "has no effect: nxdomain answers all that the firewall admits" },
	{}
};

int attachment_complete(const struct attachment_options *options,
			struct daisy_attachment *attachment)
{
	struct daisy_policy policy;
	const char *why;

	*attachment = options->attachment;
	if (!(options->given & DAISY_SELECT(HOOK)) && attachment->action == DAISY_ACTION_ALLOW_ONLY)
		attachment->hook = DAISY_HOOK_INPUT;
	if (!(options->given & DAISY_SELECT(MATCH)) && attachment->hook == DAISY_HOOK_OUTPUT)
		attachment->match = DAISY_MATCH_DST;
	if (!(options->given & DAISY_SELECT(MATCH)) &&
	    (options->for_names || attachment->action == DAISY_ACTION_NXDOMAIN))
		attachment->match = DAISY_MATCH_DNS;
	policy = attachment_policy(attachment);

	if (attachment->action == DAISY_ACTION_MARK && !attachment->mask)
		return fail("--action mark needs a value, such as mark=0x1/0xff");
	if (attachment->action == DAISY_ACTION_MARK_VALUE && !attachment->mask)
		return fail("--action mark-value needs a mask, such as mark-value=0xff00");
	if (daisy_hooks_device(&policy) && !*attachment->device)
		return fail("--hook %s belongs to one device; add --dev IFACE",
			    hook_names[attachment->hook]);
	if (attachment->flags & DAISY_ATTACH_BLOCK_PRIVATE &&
	    attachment->action != DAISY_ACTION_DROP && attachment->action != DAISY_ACTION_REJECT)
		return fail("only --action drop and reject spare private addresses; leave "
			    "--block-private out");
	why = daisy_policy_check(&policy);
	return why ? fail("%s", why) : 0;
}

/* Take the quotes off the word at @from, as shell_word() puts them on. Returns its end. */
static char *unquote(char *from)
{
	const char quote = *from;
	char *to = from++;

	while (*from && (*from != quote || !strncmp(from, "'\\''", 4))) {
		*to++ = *from;
		from += *from == quote ? 4 : 1;
	}
	*to = '\0';
	return *from ? from + 1 : NULL;
}

/* Cut off what follows at *@rest. daisy.conf has no shell, but people write quotes there too. */
static char *take_value(char **rest)
{
	char *value = *rest;

	if (*value == '\'' || *value == '"') {
		*rest = unquote(value);
		return *rest ? value : NULL;
	}
	*rest += strcspn(value, " \t");
	/* "80, 443" is one list. */
	while (**rest && *rest > value && (*rest)[-1] == ',') {
		*rest += strspn(*rest, " \t");
		*rest += strcspn(*rest, " \t");
	}
	if (**rest)
		*(*rest)++ = '\0';
	return value;
}

static int parse_words(char *rest, struct attachment_options *options)
{
	while (*(rest += strspn(rest, " \t"))) {
		const char *name = rest, *value = NULL;
		const struct option_row *row;
		bool joined;

		rest += strcspn(rest, " \t=");
		joined = *rest == '=';
		if (*rest)
			*rest++ = '\0';
		row = strncmp(name, "--", 2) ? NULL : option_find(attachment_option_rows, name + 2);
		if (!row)
			return fail("'%s' is no option of an attachment; see 'daisyctl attach --help'",
				    name);
		if (!joined)
			rest += strspn(rest, " \t");
		if (joined || (row->argument && *rest))
			value = take_value(&rest);
		if (!rest)
			return fail("a quote after %s is not closed", name);
		if (option_set(row, options, value))
			return -1;
	}
	return 0;
}

static int parse_line(const char *line, bool for_names, struct daisy_attachment *attachment)
{
	struct attachment_options options = { .for_names = for_names };
	char *copy = xstrdup(line);
	int err = parse_words(copy, &options);

	free(copy);
	return err ?: attachment_complete(&options, attachment);
}

int attachment_parse(const char *line, struct daisy_attachment *attachment)
{
	return parse_line(line, false, attachment);
}

int attachment_parse_for_names(const char *line, struct daisy_attachment *attachment)
{
	return parse_line(line, true, attachment);
}

struct attachment_text attachment_format_action(const struct daisy_attachment *attachment)
{
	const char *name = action_names[attachment->action];
	struct attachment_text action;

	if (attachment->action == DAISY_ACTION_MARK)
		snprintf(action.text, sizeof(action.text), "%s=0x%x/0x%x", name, attachment->mark,
			 attachment->mask);
	else if (attachment->action == DAISY_ACTION_MARK_VALUE)
		snprintf(action.text, sizeof(action.text), "%s=0x%x", name, attachment->mask);
	else
		snprintf(action.text, sizeof(action.text), "%s", name);
	return action;
}

/* @value is NULL for a flag. */
static void append_option(struct attachment_text *line, bool given, const char *name,
			  const char *value)
{
	size_t used = strlen(line->text);

	if (given)
		snprintf(line->text + used, sizeof(line->text) - used, "%s--%s%s%.*s",
			 used ? " " : "", name, value ? " " : "", LABELS_WORD_MAX, value ?: "");
}

struct attachment_text attachment_format(const struct daisy_attachment *attachment)
{
	const u32 flags = attachment->flags;
	char *labels = labels_word(attachment);
	struct attachment_text line = { "" };

	append_option(&line, true, "action", attachment_format_action(attachment).text);
	append_option(&line, true, "match", match_names[attachment->match]);
	append_option(&line, true, "hook", hook_names[attachment->hook]);
	append_option(&line, *attachment->device, "dev", attachment->device);
	append_option(&line, attachment->protocol, "proto", protocol_names[attachment->protocol]);
	append_option(&line, attachment->range_count, "port", ports_format(attachment).text);
	append_option(&line, attachment->only_new, "new", NULL);
	append_option(&line, *attachment->labels, "label", labels);
	append_option(&line, attachment->clients.count, "client",
		      clients_format(&attachment->clients).text);
	append_option(&line, attachment->except_clients.count, "except-client",
		      clients_format(&attachment->except_clients).text);
	append_option(&line, flags & DAISY_ATTACH_LOG, "log", NULL);
	append_option(&line, flags & DAISY_ATTACH_BLOCK_PRIVATE, "block-private", NULL);
	append_option(&line, flags & DAISY_ATTACH_ANSWER_ANYONE, "answer-anyone", NULL);
	append_option(&line, flags & DAISY_ATTACH_SAMPLE,
		      flags & DAISY_ATTACH_LARGE_SAMPLE ? "large-sample" : "sample", NULL);
	free(labels);
	return line;
}

struct daisy_policy attachment_policy(const struct daisy_attachment *attachment)
{
	struct daisy_policy policy = {
		.action = attachment->action,
		.match = attachment->match,
		.hook = attachment->hook,
		.mark = attachment->mark,
		.mask = attachment->mask,
		.flags = attachment->flags,
		.labels = *attachment->labels ? attachment->labels : NULL,
		.protocol = attachment->protocol,
		.only_new = attachment->only_new,
		.clients = { attachment->clients.prefixes, attachment->clients.count },
		.except_clients = { attachment->except_clients.prefixes,
				    attachment->except_clients.count },
		.ports.count = attachment->range_count,
	};

	memcpy(policy.ports.ranges, attachment->ports, sizeof(policy.ports.ranges));
	memcpy(policy.device, attachment->device, sizeof(policy.device));
	return policy;
}

static u32 differences(const struct daisy_attachment *a, const struct daisy_attachment *b)
{
	const struct daisy_policy first = attachment_policy(a), second = attachment_policy(b);

	return daisy_policy_differences(&first, &second);
}

bool attachment_same_place(const struct daisy_attachment *a, const struct daisy_attachment *b)
{
	return !(differences(a, b) & ~DAISY_SELECT(EXCEPT_CLIENTS));
}

bool attachment_equal(const struct daisy_attachment *a, const struct daisy_attachment *b)
{
	return !differences(a, b) && a->flags == b->flags;
}

const struct daisy_attachment *attachment_find(const struct daisy_attachment *attachment,
					       const struct daisy_attachment *list, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (attachment_equal(&list[i], attachment))
			return &list[i];
	return NULL;
}
