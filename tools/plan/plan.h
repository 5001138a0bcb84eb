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
struct study;

#define PLAN_DEFAULT_FPR 1e-6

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
	u64 seed; /* splits the traffic and starts the training */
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
	u64 contents_bytes;
	struct study *study; /* what the models learnt, made on first use */
};

enum layout_flags {
	LAYOUT_AUTO = BIT(0), /* a membership layout, which auto may choose */
	LAYOUT_LEARNS = BIT(1), /* takes --model and --traffic */
	LAYOUT_INSERTS = BIT(2), /* takes --capacity */
	LAYOUT_VALUES = BIT(3), /* needs the list's values */
	LAYOUT_RADIUS = BIT(4), /* takes --radius and --approx */
	LAYOUT_EXACT = BIT(5), /* has no false positives, so ignores the rate */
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
	 * layout cannot do it and what would help.
	 *
	 * Called many times for one job: print nothing, and keep it cheap. The
	 * size must not grow as @rate does.
	 */
	const char *(*plan)(struct plan_job *job, double rate, struct blueprint *plan);
};

extern const struct layout *const layouts[DAISY_LAYOUTS];

extern const struct layout bloom_layout, daisy_layout, plbf_layout, fuse_layout, exact_layout;
extern const struct layout quotient_layout, map_layout, near_layout;

/* An empty blueprint that knows the job's contents and capacity. */
void plan_start(const struct plan_job *job, enum daisy_layout id, struct blueprint *plan);

/* For layouts: the keys to make room for, which is --capacity or else the list's own. */
u64 plan_capacity(const struct plan_job *job);

/* For layouts: how often one query may try the store. Each try gets that share of the rate. */
unsigned int plan_tries(const struct plan_job *job);

/* For layouts: was this --variant given? */
bool plan_variant_is(const struct plan_job *job, const char *name);

/* Refuse options that contradict each other, before any list is read. */
int plan_check_request(const struct plan_request *request);

/* Plan what was asked for. Release @plan with blueprint_free(), and @job after it. */
int plan_choose(struct plan_job *job, struct blueprint *plan);

void plan_job_free(struct plan_job *job);

#endif
