// SPDX-License-Identifier: GPL-2.0-only
/* The exact layout. Its hashed form buys speed with size, as far as a limit allows. */
#include <math.h>

#include "plan/layouts/exact.h"
#include "plan/names/pack.h"
#include "query/exact.h"
#include "uapi/daisy.h"

/* Unless it is asked for by name, the hashed store is at most this many times the compact one. */
#define MOST_GROWTH 1.35

/* And IPv6 has tables only if they are at most this many times its sequence and screen. */
#define MOST_GROWTH6 1.01

/* The screen lets 1 miss in 90 through with the first, and 1 in 6 with the second. */
#define SCREEN_BITS_WANTED 12
#define SCREEN_BITS_LEAST 4

/*
 * Tables that outgrow the cache get a bit for each network, which spares a flood
 * some reads. At least half of it must still get past, or senders that are chosen
 * from the list's own networks would cost more than twice as much.
 */
#define NETWORKS_FROM_BYTES (512 << 10)
#define NETWORK_PREFIX_MOST 16
#define NETWORKS_SHARE_LEAST 0.5
#define NETWORKS_SHARE_MOST 0.8
#define UNICAST_SHARE (7.0 / 8)

/*
 * How full buckets of so many slots may get. Placing fails from 0.897, 0.959,
 * 0.980 and 0.990 on, and slows down well before.
 */
static const double loads[] = { [2] = 0.86, [3] = 0.925, [4] = 0.95, [5] = 0.96 };

/* An empty slot wastes a body too, which is worth some slower placing. */
#define EXTRA_LOAD6 0.015

u64 exact_bytes(const struct list *list)
{
	struct addresses four = list_addresses(list, DAISY_FORM_IP4);
	struct addresses six = list_addresses(list, DAISY_FORM_IP6);

	return sorted_bytes(&four) + sorted_bytes(&six);
}

/* Enough to tell a bucket's addresses apart, with a value to spare for empty slots. */
static u32 remainder_bits(u64 buckets)
{
	u32 bits = fls64(DIV_ROUND_UP(BIT_ULL(32), buckets));

	assert(bits > 1);
	return bits;
}

/* Put the smallest tables for @all in @header. Returns their size; U64_MAX if there are none. */
static u64 shape_cuckoo(struct daisy_hashed_header *header, const struct addresses *all)
{
	const bool six = all->family == DAISY_FORM_IP6;
	const double keys = (double)all->count;
	u64 least = U64_MAX;

	for (u32 slots = 2; slots < ARRAY_SIZE(loads); slots++) {
		/* Chance weighs more in a small table. */
		double room = keys / (loads[slots] + (six ? EXTRA_LOAD6 : 0)) + 2 * sqrt(keys);
		u64 fewest = fmax(ceil(room / (DAISY_CUCKOO_TABLES * slots)), 2);

		/* Just past a power of two, each remainder is a bit shorter. */
		for (u64 buckets = fewest;
		     buckets <= 2 * fewest && buckets <= DAISY_CUCKOO_BUCKETS_MAX;
		     buckets =
			     DIV_ROUND_UP(BIT_ULL(32), BIT_ULL(remainder_bits(buckets) - 1) - 1)) {
			u32 bits = remainder_bits(buckets);
			u64 bytes = daisy_cuckoo_bytes(buckets, slots * bits) +
				    (six ? daisy_cuckoo6_body_bytes(buckets, slots) : 0);

			if (!daisy_cuckoo_bucket_fits(slots * bits) || bytes >= least)
				continue;
			least = bytes;
			header->buckets = cpu_to_le32(buckets);
			header->slots = slots;
			header->remainder_bits = bits;
		}
	}
	return least;
}

/* The share of the unicast addresses that lie in a network of @prefix with one of @all. */
static double share_of_networks(const struct addresses *all, u32 prefix)
{
	size_t networks = 1;

	for (size_t i = 1; i < all->count; i++)
		networks += (addresses_ip4(all, i) ^ all->ip4[i - 1]) >> (32 - prefix) != 0;
	return (double)networks / ldexp(UNICAST_SHARE, (int)prefix);
}

/* The prefix of the networks' bits for @tables of that size, in @spare bytes; or 0. */
static u32 network_prefix(const struct addresses *all, u64 tables, u64 spare)
{
	if (tables < NETWORKS_FROM_BYTES)
		return 0;
	for (u32 prefix = NETWORK_PREFIX_MOST; prefix >= DAISY_NETWORK_PREFIX_MIN; prefix--) {
		double share = share_of_networks(all, prefix);

		if (share >= NETWORKS_SHARE_LEAST && daisy_exact_networks_bytes(prefix) <= spare)
			return share <= NETWORKS_SHARE_MOST ? prefix : 0;
	}
	return 0;
}

/* Spend up to @spare bytes beyond the compact store's, on IPv4 first. Returns the store's size. */
static u64 shape_hashed(struct daisy_hashed_header *header, const struct list *list, u64 compact,
			u64 spare)
{
	struct addresses four = list_addresses(list, DAISY_FORM_IP4), none = {};
	u64 six = list->count - list->count4, bytes = compact + sizeof(*header);
	u64 most = compact + spare, tables, words;

	*header = (struct daisy_hashed_header){};
	tables = four.count ? shape_cuckoo(header, &four) : U64_MAX;
	if (tables != U64_MAX)
		tables += bytes - sorted_bytes(&four) + sorted_bytes(&none);
	if (tables <= most) {
		header->network_prefix = network_prefix(&four, tables, most - tables);
		bytes = tables + daisy_exact_networks_bytes(header->network_prefix);
	} else {
		*header = (struct daisy_hashed_header){};
	}

	words = min(DIV_ROUND_UP(six * SCREEN_BITS_WANTED, 64), (most - min(bytes, most)) / 8);
	if (words * 64 < six * SCREEN_BITS_LEAST)
		words = 0;
	header->screen_words = cpu_to_le32(words);
	return bytes + words * sizeof(u64);
}

/*
 * The size of the hashed store of @bytes, with tables for IPv6 in place of its
 * sequence and its screen of @words. U64_MAX if it is to have none.
 */
static u64 shape_hashed6(struct daisy_hashed_header *header, const struct plan_job *job, u64 bytes,
			 u64 words)
{
	const struct addresses six = list_addresses(job->keys, DAISY_FORM_IP6), none = {};
	u64 tables = six.count ? shape_cuckoo(header, &six) : U64_MAX, replaced;

	if (tables == U64_MAX)
		return U64_MAX;
	tables += sizeof(*header);
	replaced = sorted_bytes(&six) - sorted_bytes(&none) + words * sizeof(u64);
	if ((double)tables > MOST_GROWTH6 * (double)replaced && !plan_variant_is(job, "cuckoo"))
		return U64_MAX;
	return bytes - replaced + tables;
}

static bool insists_on_speed(const struct plan_job *job)
{
	return plan_variant_is(job, "hashed") || plan_variant_is(job, "cuckoo");
}

/* Bytes that the store of the compact @plan may grow by. */
static u64 room_to_grow(const struct plan_job *job, const struct blueprint *plan)
{
	u64 most = min(job->request->memory ?: U64_MAX, DAISY_IMAGE_MAX);
	/* A larger store may start further on. */
	u64 used = blueprint_bytes(plan) + job->reserve + STORE_ALIGNMENT;
	u64 room = most - min(used, most);

	if (insists_on_speed(job))
		return room;
	return min(room, (u64)((MOST_GROWTH - 1) * (double)plan->stores[0].bytes));
}

/* Whoever gives a rate is after a small image. */
static bool wants_speed(const struct plan_job *job)
{
	return job->request->variant ? insists_on_speed(job) : !job->request->fpr;
}

const char *plan_exact_names(struct plan_job *job, struct blueprint *plan)
{
	struct store_plan *store = &plan->stores[0];
	const char *refusal;

	if (!job->keys->count)
		return NULL;
	blueprint_add_class(plan, blueprint_add_store(plan, DAISY_SECTION_NAMES, 0), 0);
	refusal = names_pack(store, job->contents);
	plan->contents_bytes = contents_bytes(job->contents, plan);
	return refusal;
}

static const char *plan_addresses(struct plan_job *job, struct blueprint *plan)
{
	struct store_plan *store = &plan->stores[0];
	struct daisy_hashed_header header, header6 = {};
	u64 bytes, bytes6, spare;

	if (!job->keys->count)
		return NULL;
	bytes = exact_bytes(job->keys);
	blueprint_add_class(plan, blueprint_add_store(plan, DAISY_SECTION_EXACT, bytes), 0);
	if (!wants_speed(job))
		return NULL;

	spare = room_to_grow(job, plan);
	bytes = shape_hashed(&header, job->keys, store->bytes, spare);
	bytes6 = shape_hashed6(&header6, job, bytes, le32_to_cpu(header.screen_words));
	if (bytes6 <= store->bytes + spare) {
		*store = (struct store_plan){ .type = DAISY_SECTION_HASHED6, .bytes = bytes6 };
		buffer_append(&store->head, &header6, sizeof(header6));
		header.screen_words = 0;
	} else if (header.buckets || header.screen_words) {
		*store = (struct store_plan){ .type = DAISY_SECTION_HASHED, .bytes = bytes };
	} else {
		return NULL;
	}
	buffer_append(&store->head, &header, sizeof(header));
	return NULL;
}

static const char *plan_exact(struct plan_job *job, double rate, struct blueprint *plan)
{
	if (job->keys->key_type == DAISY_KEY_DOMAIN)
		return plan_exact_names(job, plan);
	return plan_addresses(job, plan);
}

/* A word of the screen; or two buckets, or an entry of the index and a block. */
static double exact_reads(const struct plan_job *job, const struct blueprint *plan)
{
	if (blueprint_has_names(plan))
		return 1;
	return plan->store_count ? 2 : 0;
}

const struct layout exact_layout = {
	.id = DAISY_LAYOUT_EXACT,
	.flags = LAYOUT_EXACT,
	.variants = (const char *const[]){ "compact", "hashed", "cuckoo", NULL },
	.plan = plan_exact,
	.reads = exact_reads,
};
