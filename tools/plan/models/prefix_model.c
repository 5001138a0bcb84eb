// SPDX-License-Identifier: GPL-2.0-only
/*
 * The prefix model: a table over the leading bits of an address. A prefix's
 * score is log(keys / traffic) there, and 0 if it holds no key.
 *
 * The keys are known. The traffic must be estimated, from a sample that may
 * have fewer senders than the table has entries. So start with all of it at /0
 * and hand it down the binary tree. Each prefix divides its share as its own
 * senders divide, plus a few imagined ones, who lean to the half with more keys.
 *
 * With 100 senders in a prefix the imagined ones hardly count. With none they
 * decide alone, and so an unseen /16 takes after the /12 that it lies in.
 */
#include <math.h>

#include "plan/models/model.h"

#define IMAGINED_SENDERS 4
#define SCORE_MIDDLE 0x8000
#define SCORE_PER_OCTAVE 256
#define FAMILIES 2

/* Tables from one entry for 2^9 keys, by doubling, up to one for each key. */
#define SIZES 10
#define LEAST_ENTRIES 16
#define MOST_ENTRIES BIT(22)
/* Past this many there are fewer, or the tables would take more memory than the image. */
#define MANY_ENTRIES BIT(20)
#define KEYS_PER_ENTRY_PAST_MANY 8

struct window {
	u32 first;
	u32 count;
	u32 depth;
	u32 entry; /* of @first */
};

struct table {
	struct window window[FAMILIES];
	u32 entries;
	u16 scores[];
};

struct span {
	size_t from;
	size_t to;
};

/* Keys and senders are in the order of their addresses, so a prefix has a span of each. */
struct node {
	u64 prefix;
	u32 depth;
	struct span keys;
	struct span senders;
	double traffic;
};

struct tree {
	const struct list *keys;
	const struct part *traffic;
	double *weight_before; /* each sender, and the end */
	struct model *models;
	u32 model_count;
	u32 family;
	u32 deepest;
};

static u64 leading_bits(const struct daisy_key *key)
{
	return key->form == DAISY_FORM_IP6 ? key->ip6.high >> 32 : key->ip4;
}

/* The same without making a key, which would take most of the training's time. */
static u64 listed_bits(const struct list *list, size_t i)
{
	if (i < list->count4) {
		spill_touch(&list->ip4[i]);
		return list->ip4[i];
	}
	spill_touch(&list->ip6[i - list->count4]);
	return list->ip6[i - list->count4].high >> 32;
}

static u64 key_bits(const struct tree *tree, size_t i)
{
	return listed_bits(tree->keys, i);
}

static u64 sender_bits(const struct tree *tree, size_t i)
{
	return leading_bits(&tree->traffic->senders[i].key);
}

static size_t first_from(const struct tree *tree, u64 (*bits)(const struct tree *, size_t),
			 struct span span, u64 least)
{
	while (span.from < span.to) {
		size_t middle = span.from + (span.to - span.from) / 2;

		if (bits(tree, middle) < least)
			span.from = middle + 1;
		else
			span.to = middle;
	}
	return span.from;
}

static double length(struct span span)
{
	return (double)(span.to - span.from);
}

static double weight_of(const struct tree *tree, struct span senders)
{
	return tree->weight_before[senders.to] - tree->weight_before[senders.from];
}

/* Complete two @halves of @parent, given where its keys and senders divide. */
static void divide(const struct tree *tree, const struct node *parent, size_t key, size_t sender,
		   struct node *halves)
{
	double appeal[2];

	halves[0].keys = (struct span){ parent->keys.from, key };
	halves[1].keys = (struct span){ key, parent->keys.to };
	halves[0].senders = (struct span){ parent->senders.from, sender };
	halves[1].senders = (struct span){ sender, parent->senders.to };
	for (int i = 0; i < 2; i++)
		appeal[i] = sqrt(length(halves[i].keys) + 1);
	for (int i = 0; i < 2; i++) {
		double imagined = IMAGINED_SENDERS * appeal[i] / (appeal[0] + appeal[1]);

		halves[i].traffic = parent->traffic *
				    (weight_of(tree, halves[i].senders) + imagined) /
				    (weight_of(tree, parent->senders) + IMAGINED_SENDERS);
	}
}

static void record(const struct tree *tree, const struct node *node)
{
	for (u32 i = 0; i < tree->model_count; i++) {
		struct table *table = tree->models[i].state;
		const struct window *window = &table->window[tree->family];
		double score;

		if (window->depth != node->depth)
			continue;
		score = SCORE_MIDDLE + SCORE_PER_OCTAVE * log2(length(node->keys) / node->traffic);
		table->scores[window->entry + (node->prefix - window->first)] =
			(u16)clamp(score, 1.0, (double)DAISY_SCORE_MAX);
	}
}

/* Depth first, through the prefixes that hold keys. */
static void score_family(const struct tree *tree, struct node root)
{
	struct node stack[32 + 2] = { root };

	for (u32 height = 1; height > 0;) {
		struct node node = stack[--height], *halves = &stack[height];
		u64 middle;

		if (node.keys.from == node.keys.to)
			continue;
		record(tree, &node);
		if (node.depth == tree->deepest)
			continue;
		for (u32 i = 0; i < 2; i++)
			halves[i] = (struct node){ node.prefix * 2 + i, node.depth + 1 };
		middle = halves[1].prefix << (32 - halves[1].depth);
		divide(tree, &node, first_from(tree, key_bits, node.keys, middle),
		       first_from(tree, sender_bits, node.senders, middle), halves);
		height += 2;
	}
}

/* The deepest window over @keys with no more than @room entries, and one at least. */
static struct window fit_window(const struct tree *tree, struct span keys, double room)
{
	struct window window = { .count = keys.from < keys.to };

	for (u32 depth = 1; window.count && depth <= 32; depth++) {
		u64 first = key_bits(tree, keys.from) >> (32 - depth);
		u64 count = (key_bits(tree, keys.to - 1) >> (32 - depth)) - first + 1;

		if (count > 1 && (double)count > room)
			break;
		window = (struct window){ .first = first, .count = count, .depth = depth };
	}
	return window;
}

/* The families share the entries as they share the keys. */
static void add_table(struct tree *tree, const struct node *roots, u64 entries)
{
	const struct table *last = NULL;
	struct table shape = {}, *table;

	for (u32 family = 0; family < FAMILIES; family++) {
		double share = length(roots[family].keys) / (double)tree->keys->count;

		shape.window[family] =
			fit_window(tree, roots[family].keys, (double)entries * share);
		shape.window[family].entry = shape.entries;
		shape.entries += shape.window[family].count;
	}
	if (tree->model_count)
		last = tree->models[tree->model_count - 1].state;
	if (last && last->entries == shape.entries)
		return;
	table = xcalloc(1, sizeof(*table) + shape.entries * sizeof(*table->scores));
	*table = shape;
	tree->models[tree->model_count++].state = table;
}

static u32 train_tables(struct model *models, const struct plan_job *job,
			const struct part *traffic)
{
	struct tree tree = { .keys = job->keys, .traffic = traffic, .models = models };
	struct node all = { .keys.to = job->keys->count,
			    .senders.to = traffic->count,
			    .traffic = 1 };
	u64 most = clamp((u64)job->keys->count / KEYS_PER_ENTRY_PAST_MANY,
			 min_t(u64, job->keys->count, MANY_ENTRIES), (u64)MOST_ENTRIES);
	struct node roots[FAMILIES] = {};
	const struct table *largest;
	size_t senders4 = 0;

	tree.weight_before = xcalloc(traffic->count + 1, sizeof(*tree.weight_before));
	for (size_t i = 0; i < traffic->count; i++) {
		tree.weight_before[i + 1] = tree.weight_before[i] + traffic->senders[i].weight;
		senders4 += traffic->senders[i].key.form == DAISY_FORM_IP4;
	}
	divide(&tree, &all, job->keys->count4, senders4, roots);

	for (int halvings = SIZES - 1; halvings >= 0; halvings--)
		add_table(&tree, roots, max_t(u64, most >> halvings, LEAST_ENTRIES));
	largest = models[tree.model_count - 1].state;
	for (tree.family = 0; tree.family < FAMILIES; tree.family++) {
		tree.deepest = largest->window[tree.family].depth;
		score_family(&tree, roots[tree.family]);
	}
	free(tree.weight_before);
	return tree.model_count;
}

static u16 score_of(const struct table *table, u32 family, u64 bits)
{
	const struct window *window = &table->window[family];
	u64 offset = (bits >> (32 - window->depth)) - window->first;

	return offset < window->count ? table->scores[window->entry + offset] : 0;
}

static u16 score_key(const struct model *model, const struct daisy_key *key)
{
	return score_of(model->state, key->form == DAISY_FORM_IP6, leading_bits(key));
}

static void count_addresses(const struct model *model, const struct list *list,
			    struct census *by_score)
{
	static const int address_bits[FAMILIES] = { 32, 128 };
	const struct table *table = model->state;

	for (size_t i = 0; i < list->count; i++)
		by_score[score_of(table, i >= list->count4, listed_bits(list, i))].keys++;
	for (u32 family = 0; family < FAMILIES; family++) {
		const struct window *window = &table->window[family];
		double addresses = ldexp(1, address_bits[family] - (int)window->depth);

		for (u32 i = 0; i < window->count; i++)
			by_score[table->scores[window->entry + i]].universe += addresses;
	}
}

static void write_table(const struct model *model, const struct classing *classes,
			struct buffer *section)
{
	const struct profile *profile = &model->profile;
	const struct table *table = model->state;
	u32 width = max(fls64(classes->count - 1), 1);
	u8 *class_of = xcalloc(SCORES, sizeof(*class_of));
	struct daisy_prefix_model *out;

	for (u32 i = 0; i < profile->count; i++) {
		const struct score_run *run = &profile->runs[i];
		u32 end = i + 1 < profile->count ? run[1].first : SCORES;

		memset(class_of + run->first, classes->of[run->segment], end - run->first);
	}

	out = buffer_extend(section, sizeof(*out) + DAISY_PACKED_BYTES(table->entries, width));
	out->width = width;
	for (u32 family = 0; family < FAMILIES; family++)
		out->window[family] = (struct daisy_prefix_window){
			.first = cpu_to_le32(table->window[family].first),
			.count = cpu_to_le32(table->window[family].count),
			.depth = table->window[family].depth,
			.outside = class_of[0],
		};
	for (u32 i = 0, bit = 0; i < table->entries; i++, bit += width) {
		u8 *at = out->table + bit / 8;

		put_unaligned_le16(*at | class_of[table->scores[i]] << bit % 8, at);
	}
	free(class_of);
}

const struct model_kind prefix_model = {
	.type = DAISY_MODEL_PREFIX,
	.key_types = BIT(DAISY_KEY_IP),
	.packs_classes = true,
	.train = train_tables,
	.score = score_key,
	.take_census = count_addresses,
	.write = write_table,
};
