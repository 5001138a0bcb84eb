// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "input/reader/where.h"
#include "pipeline/build_options.h"

#define MOST_RADIUS (8 * DAISY_HEX_MAX)

static const char *parse_key_type(const char *text, void *field)
{
	return option_choice(text, key_type_names, DAISY_KEY_TYPES, field);
}

static const char *parse_conflict_rule(const char *text, void *field)
{
	return option_choice(text, conflict_rule_names, CONFLICT_RULES, field);
}

static const char *parse_layout(const char *text, void *field)
{
	const char *names[DAISY_LAYOUTS + 1] = { [DAISY_LAYOUTS] = "auto" };
	const char *expected;
	unsigned int id;

	memcpy(names, layout_names, sizeof(layout_names));
	/* Stored configurations may call the ribbon filter so. */
	expected = option_choice(strcasecmp(text, "fuse") ? text : "ribbon", names,
				 ARRAY_SIZE(names), &id);
	if (!expected)
		*(const struct layout **)field = id < DAISY_LAYOUTS ? layouts[id] : NULL;
	return expected;
}

static const char *parse_model(const char *text, void *field)
{
	struct plan_request *request = field;

	request->has_model = true;
	return option_choice(text, model_names, DAISY_MODELS, &request->model);
}

static const char *parse_radius(const char *text, void *field)
{
	struct plan_request *request = field;
	u64 radius;

	if (!parse_integer(text, &radius) || radius >= MOST_RADIUS)
		return "a number of bits below 1024";
	request->radius = radius;
	request->has_radius = true;
	return NULL;
}

static const char *parse_approx(const char *text, void *field)
{
	return parse_real(text, field) && *(double *)field > 1 ? NULL : "a factor above 1";
}

static const char *parse_seed(const char *text, void *field)
{
	struct build_seed *seed = field;

	seed->given = true;
	return option_integer(text, &seed->number);
}

static const char *option_condition(const char *text, void *field)
{
	struct condition condition;

	return condition_parse(&condition, text) ?: option_texts(text, field);
}

#define AT(field) offsetof(struct build_options, field)

const struct option_row build_option_rows[] = {
	{ "key", "TYPE", parse_key_type, AT(input.key_type), "ip (default), domain, text or hex" },
	{ "layout", "NAME", parse_layout, AT(request.layout),
	  "auto (default), bloom, daisy, plbf, ribbon, exact, quotient, map or near" },
	{ "variant", "NAME", option_text, AT(request.variant),
	  "exact: hashed, cuckoo, compact; daisy: paper; map: static, simple, standard, fast; near: points, pointwise, average, paper-pointwise, paper-average" },
	{ "model", "NAME", parse_model, AT(request),
	  "none, prefix, ngram or caller; with traffic, the default suits the keys" },
	{ "fpr", "F", option_rate, AT(request.fpr),
	  "rate of false positives; by default none for addresses and domains, else 2^-40" },
	{ "max-fpr", "F", option_rate, AT(request.max_fpr),
	  "rate of the worst key (default 16 times --fpr); 1 lets whole regions match" },
	{ "memory", "SIZE", option_size, AT(request.memory),
	  "reach the lowest rate that fits in SIZE; above 1e-3 only with --fpr" },
	{ "learn", NULL, option_flag, AT(learn),
	  "learn from the sample of 'attach --sample', and protect its keys" },
	{ "traffic", "FILE", option_texts, AT(traffic),
	  "senders to learn from: a list, an access log or a capture" },
	{ "traffic-weights", "FILE", option_text, AT(traffic_weights),
	  "the same, as rows of key,weight" },
	{ "allow", "FILE", option_texts, AT(allow), "keys and ranges that never match" },
	{ "protect", "FILE", option_texts, AT(protect),
	  "keys and ranges that match only if they are listed" },
	{ "capacity", "N", option_count, AT(request.capacity),
	  "take inserts up to N keys, the listed ones included" },
	{ "seed", "N", parse_seed, AT(seed),
	  "build reproducibly; whoever knows N can compute false positives" },
	{ "format", "NAME", option_text, AT(input.format),
	  "the sources' format, if it is not recognised" },
	{ "column", "NAME|N", option_text, AT(input.column), "the column of the keys" },
	{ "value-column", "NAME|N", option_text, AT(input.value_column),
	  "the column of a map's values, or of the caller's scores" },
	{ "where", "CONDITION", option_condition, AT(input.where),
	  "take only rows with COLUMN=A,B, COLUMN!=A,B, COLUMN>=N or COLUMN<=N; repeat for 'and'" },
	{ "min-sources", "N", option_count, AT(input.min_sources),
	  "keep only what N of the sources agree on" },
	{ "on-conflict", "RULE", parse_conflict_rule, AT(input.on_conflict),
	  "for a key with two values: error (default), first, last, lowest or highest" },
	{ "radius", "R", parse_radius, AT(request), "near: always match within R bits" },
	{ "approx", "C", parse_approx, AT(request.approx),
	  "near: keep the rate from C times R bits on" },
	{ "strict", NULL, option_flag, AT(input.strict), "refuse a list with any bad line" },
	{}
};

struct input_options build_input_options(const struct build_options *options)
{
	const struct plan_request *request = &options->request;
	struct input_options input = options->input;

	input.values = request->layout && request->layout->flags & LAYOUT_VALUES;
	input.scores = request->model == DAISY_MODEL_CALLER;
	return input;
}

int build_options_check(const struct build_options *options)
{
	struct input_options input = build_input_options(options);

	if (input.value_column && !input.values && !input.scores)
		return fail("--value-column needs --layout map or --model caller");
	if (options->learn && input.key_type != DAISY_KEY_IP && input.key_type != DAISY_KEY_DOMAIN)
		return fail(
			"packets bring only addresses and domains to --learn from; use --traffic");
	if (options->learn && input.scores)
		return fail(
			"packets bring no scores, so --model caller cannot --learn; use --traffic");
	if (options->protect.count && options->request.layout == &near_layout)
		return fail(
			"--layout near cannot tell a false positive from a near match; use --allow for --protect");
	return plan_check_request(&options->request, input.key_type);
}

void build_options_free(struct build_options *options)
{
	free(options->allow.items);
	free(options->traffic.items);
	free(options->protect.items);
	free(options->input.where.items);
}
