// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "base/terminal.h"
#include "daisyctl/cli/command.h"
#include "daisyctl/why/tell.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "host/narrowing.h"
#include "host/peers.h"
#include "inspect/keys.h"

struct why_settings {
	const char *image;
	struct question asked; /* but for the client */
	struct daisy_client_prefix client; /* of size 0 for any */
};

/* A key as all the filters that can hold it see it. */
struct survey {
	const char *key;
	struct question asked;
	struct finding *findings;
	size_t count;
};

static bool is_blocked(const struct finding *finding)
{
	return finding_has_effect(finding, EFFECT_BLOCKED);
}

static bool is_for_other_ports(const struct finding *finding)
{
	return finding_has_effect(finding, EFFECT_OTHER_PORT);
}

static bool is_up_to_firewall(const struct finding *finding)
{
	const struct daisy_status *status = &finding->subject.status;

	return status->rules && !status->is_paused && filter_matches(&finding->answer);
}

static bool is_match(const struct finding *finding)
{
	return filter_matches(&finding->answer);
}

/* A firewall rule can act on a miss as well. */
static bool is_unconcerned(const struct finding *finding)
{
	return finding->answer.stage == DAISY_STAGE_NONE && !finding->live_key &&
	       !is_blocked(finding) && !is_for_other_ports(finding) &&
	       !finding->subject.status.rules;
}

/* "bad, geo", to free(); or NULL. */
static char *names_where(const struct survey *survey, bool (*holds)(const struct finding *))
{
	char *names = NULL;

	for (size_t i = 0; i < survey->count; i++) {
		char *before = names;

		if (!holds(&survey->findings[i]))
			continue;
		names = xasprintf("%s%s%s", before ?: "", before ? ", " : "",
				  survey->findings[i].subject.status.name);
		free(before);
	}
	return names;
}

static void print_verdict(const struct survey *survey)
{
	static const struct {
		bool (*holds)(const struct finding *finding);
		const char *phrase;
	} verdicts[] = {
		{ finding_blocks_surely, "is blocked by" },
		{ is_blocked, "is blocked for some clients by" },
		{ is_up_to_firewall, "is left to the firewall's rules, as it matches" },
		{ is_for_other_ports, "is not blocked there, as only other ports are seen by" },
		{ is_match, "is not blocked, although it matches" },
	};
	const char *only = survey->asked.port || survey->asked.protocol ? " on " : ", but only on ";

	for (size_t i = 0; i < survey->count; i++) {
		if (!survey->findings[i].answer.is_never_blocked)
			continue;
		print_line(0, "%s is never blocked, as [never block] holds it", survey->key);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(verdicts); i++) {
		char *names = names_where(survey, verdicts[i].holds), *ports;

		if (!names)
			continue;
		ports = findings_blocked_ports(survey->findings, survey->count);
		print_line(0, "%s %s %s%s%s", survey->key, verdicts[i].phrase, names,
			   ports ? only : "", ports ?: "");
		free(ports);
		free(names);
		return;
	}
	print_line(0, "%s matches no filter", survey->key);
}

static void print_survey(const struct survey *survey)
{
	char *others = names_where(survey, is_unconcerned);

	print_verdict(survey);
	for (size_t i = 0; i < survey->count; i++) {
		struct finding *finding = &survey->findings[i];

		if (is_unconcerned(finding))
			continue;
		/* What is known need not wait for long sources to be read. */
		fflush(stdout);
		finding_explain(finding);
		putchar('\n');
		print_finding(finding->subject.status.name, finding);
	}
	if (others) {
		putchar('\n');
		print_line(0, "%s: no match", others);
	}
	free(others);
}

static void describe_survey(const struct survey *survey)
{
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_string(&json, "key", survey->key);
	describe_blocking(&json, survey->findings, survey->count);
	json_array(&json, "filters");
	for (size_t i = 0; i < survey->count; i++) {
		finding_explain(&survey->findings[i]);
		json_object(&json, NULL);
		describe_finding(&json, &survey->findings[i]);
		json_end(&json);
	}
	json_end(&json);
	json_end(&json);
}

/* Returns NULL, or why the filter holds no such key. */
static const char *misfit_of(const struct daisy_status *filter, const char *key)
{
	const struct daisy_image_header *header = &filter->image.header;
	struct entry parsed;
	const char *wrong = entry_parse_row(&parsed, header->key_type, key_score_field(header), key,
					    strlen(key));

	if (wrong && key_score_field(header) &&
	    !entry_parse(&parsed, header->key_type, key, strlen(key)))
		report_note("'%s' was not asked, as it takes KEY,SCORE", filter->name);
	return wrong ?: (parsed.is_range ? "give a single address" : NULL);
}

static int ask_filter(struct survey *survey, const char *name)
{
	struct finding *finding = &survey->findings[survey->count++];
	int err = explainer_open_filter(&finding->subject, name);
	struct messages messages = {};

	finding->asked = survey->asked;
	if (err || finding->subject.status.image.header.layout != DAISY_LAYOUT_NEAR)
		return err ?: finding_ask(finding, survey->key);

	/* Only the kernel knows the length of its hashes. */
	messages_collect(&messages);
	err = finding_ask(finding, survey->key);
	messages_stop(&messages);
	if (messages_error(&messages))
		report_note("'%s' was not asked: %s", name, messages_error(&messages)->text);
	messages_free(&messages);
	if (err) {
		finding_free(finding);
		*finding = (struct finding){};
		survey->count--;
	}
	return 0;
}

static int ask_all(struct survey *survey, const struct daisy_status *filters, size_t count)
{
	const char *first_misfit = NULL;

	for (size_t i = 0; i < count; i++) {
		const char *misfit;

		if (!filters[i].image.generation)
			continue;
		misfit = misfit_of(&filters[i], survey->key);
		first_misfit = first_misfit ?: misfit;
		if (!misfit && ask_filter(survey, filters[i].name))
			return -1;
	}
	if (!survey->count && first_misfit)
		return fail("no loaded filter takes '%s' as a key: %s", survey->key, first_misfit);
	return 0;
}

static int explain_in_all(const char *key, const struct question *asked, bool json)
{
	struct survey survey = { key, *asked };
	struct daisy_status *filters;
	size_t count;
	int err;

	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	survey.findings = xcalloc(count + 1, sizeof(*survey.findings));
	err = ask_all(&survey, filters, count);
	if (!err && json)
		describe_survey(&survey);
	else if (!err)
		print_survey(&survey);
	while (survey.count)
		finding_free(&survey.findings[--survey.count]);
	free(survey.findings);
	free(filters);
	return err;
}

static int explain_in_one(const struct invocation *call, const char *image,
			  const struct question *asked)
{
	struct json json = { .out = stdout };
	struct finding finding = { .asked = *asked };
	int err = image ? explainer_open_image(&finding.subject, image) :
			  explainer_open_filter(&finding.subject, call->operands[0]);

	err = err ?: finding_ask(&finding, call->operands[call->count - 1]);
	if (!err)
		finding_explain(&finding);
	if (!err && call->json) {
		json_object(&json, NULL);
		describe_finding(&json, &finding);
		json_end(&json);
	} else if (!err) {
		print_finding(finding.key, &finding);
	}
	finding_free(&finding);
	return err;
}

static struct daisy_host find_client(const struct daisy_client_prefix *given)
{
	struct address address = { given->size };
	struct daisy_host client;

	memcpy(address.bytes, given->bytes, sizeof(address.bytes));
	client = given->size == DAISY_MAC_SIZE ? host_with_mac(given->bytes) : host_at(&address);
	if (client.link == DAISY_MAC_UNKNOWN || !client.size)
		report_note("the %s address of %s is not known here, and an attachment may go by that",
			    client.size ? "MAC" : "IP", client_format(given).text);
	return client;
}

static int run_why(const struct invocation *call)
{
	const struct why_settings *settings = call->settings;
	struct question asked = settings->asked;
	const char *image = settings->image;
	struct daisy_host host;

	if (settings->client.size) {
		host = find_client(&settings->client);
		asked.client = &host;
	}
	if (image && call->count > 1)
		return fail("name a filter or --image IMAGE, not both; see 'daisyctl why --help'");
	if (image || call->count > 1)
		return explain_in_one(call, image, &asked);
	return explain_in_all(call->operands[0], &asked, call->json);
}

static const char *option_port(const char *text, void *field)
{
	struct daisy_attachment parsed = {};
	u16 *port = field;

	if (*port || ports_add(&parsed, text) || parsed.range_count != 1 ||
	    parsed.ports[0].first != parsed.ports[0].last)
		return "one port from 1 to 65535, or its name";
	*port = parsed.ports[0].first;
	return NULL;
}

static const char *option_protocol(const char *text, void *protocol)
{
	return option_choice(text, protocol_names, ARRAY_SIZE(protocol_names), protocol);
}

static const char *option_client(const char *text, void *field)
{
	struct daisy_client_prefix *client = field;

	if (client_parse(text, client) || client->bits < 8 * client->size)
		return "one IP or MAC address";
	return NULL;
}

static const struct option_row rows[] = {
	{ "image", "IMAGE", option_text, 0,
	  "ask an image file; this needs neither root nor the module" },
	{ "port", "PORT", option_port, offsetof(struct why_settings, asked.port),
	  "answer for packets to this port" },
	{ "proto", "tcp|udp", option_protocol, offsetof(struct why_settings, asked.protocol),
	  "answer for this protocol" },
	{ "client", "ADDRESS", option_client, offsetof(struct why_settings, client),
	  "answer for the client with this IP or MAC address" },
	{}
};

const struct command why_command = {
	.name = "why",
	.usage = "[NAME|--image IMAGE] KEY",
	.summary = "explain why a key is blocked, or is not",
	.description =
		"Say whether the key is listed, and on which line of which source; a false "
		"positive; under a live entry; an exception; spared, and why; or no match; and "
		"what each attachment does with it. This reads the sources again, and says so if "
		"one has changed or is gone. Without NAME it asks every filter, and downloads "
		"nothing.",
	.examples = "daisyctl why 192.0.2.7 --port 22\n"
		    "daisyctl why ads tracker.example.com --json\n",
	.min_operands = 1,
	.max_operands = 2,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(struct why_settings),
	.run = run_why,
};
