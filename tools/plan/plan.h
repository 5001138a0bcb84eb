/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The planner: from a list and what the user asks for, to a blueprint.
 *
 * A layout is one row of layouts[] and one file. It answers a single question:
 * what would the image look like at this rate? Choosing among layouts, meeting
 * a memory budget and drawing curves all come down to asking that repeatedly.
 */
#ifndef DAISY_PLAN_PLAN_H
#define DAISY_PLAN_PLAN_H

#include "plan/blueprint.h"

struct layout;
struct trained_models;

/* With --memory alone, a budget must buy at least this rate. */
#define PLAN_LOOSEST_UNASKED_FPR 1e-3
#define PLAN_DEFAULT_CEILING 16 /* --max-fpr, in times the rate */

/* What the user asked for. Zero or NULL is "not given". */
struct plan_request {
	const struct layout *layout; /* NULL: auto */
	enum daisy_model_type model; /* valid if @has_model */
	bool has_model;
	const char *variant; /* one of the layout's variants */
	double fpr;
	double max_fpr;
	u64 memory; /* bytes, the whole image */
	u64 capacity; /* keys, the listed ones included */
	unsigned int radius; /* valid if @has_radius, as 0 is a radius too */
	bool has_radius;
	double approx;
};

/* One list being planned. */
struct plan_job {
	const struct plan_request *request;
	const struct list *keys;
	const struct contents *contents;
	const struct list *traffic; /* or NULL */
	bool hold_out; /* keep a part of the traffic from the models, to measure on */
	u64 reserve; /* bytes of the budget to leave for what only the encoder knows */

	struct blueprint blank; /* what all its blueprints share */
	unsigned int tries;
	u64 names_by_depth[DAISY_CLASSES_MAX]; /* see depths.h; counted on first use */
	struct trained_models *trained; /* what the models learnt, made on first use */
};

enum layout_flags {
	LAYOUT_LEARNS = BIT(0), /* takes --model and --traffic */
	LAYOUT_INSERTS = BIT(1), /* takes --capacity */
	LAYOUT_VALUES = BIT(2), /* needs the list's values */
	LAYOUT_RADIUS = BIT(3), /* takes --radius and --approx */
	LAYOUT_EXACT = BIT(4), /* has no false positives, so ignores the rate */
};

struct layout {
	enum daisy_layout id;
	unsigned int flags;
	/* The names that --variant takes, ending in NULL; or NULL. */
	const char *const *variants;
	/*
	 * Complete @plan so that one query matches falsely with probability at
	 * most @rate, also after inserts up to plan_capacity(). @plan has been
	 * through plan_start(). Return NULL, or a static sentence saying why the
	 * layout cannot do it and what would help. A map at rate 0 is exact.
	 *
	 * Called many times for one job: print nothing, and keep it cheap. The
	 * size must not grow as @rate does.
	 */
	const char *(*plan)(struct plan_job *job, double rate, struct blueprint *plan);
	/* Optional: how many places in the stores one miss reads, typically. */
	double (*reads)(const struct plan_job *job, const struct blueprint *plan);
};

extern const struct layout *const layouts[DAISY_LAYOUTS];

extern const struct layout bloom_layout, daisy_layout, plbf_layout, ribbon_layout, exact_layout;
extern const struct layout quotient_layout, map_layout, near_layout;

/* Refuse options that contradict each other, before any list is read. */
int plan_check_request(const struct plan_request *request, enum daisy_key_type key_type);

/* The job borrows all three. @traffic may be NULL. Nothing is left to free on failure. */
int plan_job_init(struct plan_job *job, const struct plan_request *request,
		  const struct contents *contents, const struct list *traffic);
void plan_job_free(struct plan_job *job);

/* For layouts: an empty blueprint that knows the job's contents and capacity. */
void plan_start(const struct plan_job *job, enum daisy_layout id, struct blueprint *plan);

/* For layouts: the keys to make room for, which is --capacity or else the list's own. */
u64 plan_capacity(const struct plan_job *job);

/* For layouts: how often one query may try the store. Each try gets that share of the rate. */
unsigned int plan_tries(const struct plan_job *job);

/* For layouts: state the average and the worst rate of one try. */
void plan_promise(const struct plan_job *job, struct blueprint *plan, double average, double worst);

/* A number that follows from the image's seed and a @purpose, and does not betray the seed. */
u64 plan_random(const struct plan_job *job, const char *purpose);

/* For layouts: was this --variant given? */
bool plan_variant_is(const struct plan_job *job, const char *name);

#endif
