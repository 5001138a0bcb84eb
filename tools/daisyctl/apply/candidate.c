// SPDX-License-Identifier: GPL-2.0-only
/*
 * A download is good if the filter can be built with it and the guards accept
 * the result. Nearly always that holds for all of them together. If not, we go
 * back to the last good copies and try the downloads one at a time, so that one
 * broken feed does not hold up the others.
 */
#include <time.h>

#include "base/report.h"
#include "daisyctl/apply/candidate.h"
#include "daisyctl/filter/images.h"
#include "daisyctl/guard/guards.h"

/* One try. Its messages are held back until it is known whether they matter. */
struct trial {
	struct candidate candidate;
	char *messages;
	size_t size;
};

static int find_image(const struct situation *situation, struct candidate *candidate)
{
	struct goal *goal = &candidate->goal;
	struct buffer bytes = {};

	goal->owner.fingerprint = supplies_fingerprint(&situation->supplies);
	if (situation->cached && situation->record.fingerprint == goal->owner.fingerprint) {
		struct owner loaded = owner_of(&goal->now->image);

		goal->owner.built = situation->record.built;
		if (memcmp(&loaded, &goal->owner, sizeof(loaded)) != 0)
			goal->image = situation->cached;
		return 0;
	}
	if (supplies_build(&situation->supplies, goal->force, &bytes))
		return -1;
	goal->owner.built = time(NULL);
	candidate->built = image_from_buffer(&bytes, situation->supplies.items[0].name);
	goal->image = candidate->built;
	return goal->image ? 0 : -1;
}

static int ask_guards(const struct situation *situation, const struct goal *goal)
{
	static const struct daisy_attachment none;
	const struct outlook outlook = {
		.now = goal->now,
		.image = goal->image,
		.previous = situation->cached,
		.attachments = goal->attachments ?: &none,
		.attachment_count = goal->attachment_count,
	};

	return goal_is_met(goal) ? 0 : guard_all(&outlook, goal->force);
}

static int run_trial(const struct situation *situation, struct trial *trial)
{
	size_t before_guards;
	FILE *log;
	int err;

	*trial = (struct trial){ { situation->goal } };
	log = open_memstream(&trial->messages, &trial->size);
	if (!log)
		return fail("out of memory");
	report_to(log);
	err = find_image(situation, &trial->candidate);
	fflush(log);
	before_guards = trial->size;
	if (!err)
		err = ask_guards(situation, &trial->candidate.goal);
	report_to(NULL);
	fclose(log);

	/* The guards will give their warnings again when the change is made. */
	if (!err && !situation->dry_run)
		trial->size = before_guards;
	return err;
}

static void show_messages(const struct trial *trial)
{
	if (trial->size)
		fwrite(trial->messages, 1, trial->size, stderr);
}

static void drop_trial(struct trial *trial)
{
	image_free(trial->candidate.built);
	free(trial->messages);
}

static bool can_fall_back(const struct supply *supply)
{
	return *supply->fresh.digest && *supply->good.digest;
}

static void try_download(struct situation *situation, struct supply *feed, struct trial *best)
{
	struct trial trial;

	feed->use_fresh = true;
	if (run_trial(situation, &trial)) {
		show_messages(&trial);
		report_warning("using the last good copy of %s", feed->name);
		feed->use_fresh = false;
		situation->supplies.outdated = true;
	} else {
		swap(trial, *best);
	}
	drop_trial(&trial);
}

/* Leaves @best, the failed try with every download, if the good copies fail too. */
static int try_one_by_one(struct situation *situation, struct trial *best)
{
	struct supply *first = situation->supplies.items, *end = first + situation->supplies.count;
	struct trial trial;
	int err = -1;

	for (struct supply *feed = first; feed < end; feed++) {
		if (can_fall_back(feed)) {
			feed->use_fresh = false;
			err = 0;
		}
	}
	if (err)
		return -1;
	err = run_trial(situation, &trial);
	if (!err)
		swap(trial, *best);
	drop_trial(&trial);

	for (struct supply *feed = first; !err && feed < end; feed++)
		if (can_fall_back(feed))
			try_download(situation, feed, best);
	return err;
}

int candidate_choose(struct situation *situation, struct candidate *best)
{
	struct trial trial;
	int err = run_trial(situation, &trial);

	if (err)
		err = try_one_by_one(situation, &trial);
	show_messages(&trial);
	if (!err) {
		*best = trial.candidate;
		trial.candidate.built = NULL;
	}
	drop_trial(&trial);
	return err;
}
