// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "host/links.h"
#include "host/sample.h"
#include "host/xdp.h"
#include "reconcile/converge.h"
#include "state/force.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

typedef bool comparison(const struct daisy_attachment *a, const struct daisy_attachment *b);

static bool is_wanted(const struct goal *goal, const struct daisy_attachment *old, comparison *same)
{
	for (size_t i = 0; i < goal->attachment_count; i++)
		if (same(&goal->attachments[i], old))
			return true;
	return !goal->prune;
}

static bool is_attached(const struct goal *goal, const struct daisy_attachment *wanted)
{
	return attachment_find(wanted, goal->now->attachments, goal->now->attachment_count);
}

bool goal_is_met(const struct goal *goal)
{
	for (size_t i = 0; i < goal->attachment_count; i++)
		if (!is_attached(goal, &goal->attachments[i]))
			return false;
	return !goal->image &&
	       (!goal->prune || goal->now->attachment_count == goal->attachment_count);
}

/* What cannot be attached holds up nothing, unless it should take over from something at work. */
static int check_successors(const struct goal *goal)
{
	bool detaches = false;

	for (size_t i = 0; i < goal->now->attachment_count; i++) {
		const struct daisy_attachment *old = &goal->now->attachments[i];

		detaches |= !(old->coverage.gaps & DAISY_GAP_ABSENT) &&
			    !is_wanted(goal, old, attachment_same_place);
	}
	for (size_t i = 0; detaches && i < goal->attachment_count; i++) {
		const struct daisy_attachment *wanted = &goal->attachments[i];

		if (is_attached(goal, wanted))
			continue;
		if (require_support(wanted))
			return -1;
		if (*wanted->device && !any_device_like(wanted->device, NULL, NULL))
			return fail("there is no device %s to take over from what is attached; check "
				    "the name with 'ip link', or first run 'daisyctl detach %s'",
				    wanted->device, goal->now->name);
	}
	return 0;
}

static int attach_missing(const struct goal *goal, struct changes *changes)
{
	const char *name = goal->now->name;
	int err = 0;

	for (size_t i = 0; i < goal->attachment_count; i++) {
		const struct daisy_attachment *wanted = &goal->attachments[i];

		if (is_attached(goal, wanted))
			continue;
		if (require_support(wanted) ||
		    (!changes->dry_run && attach_filter(name, wanted, goal->force) < 0))
			err = -1;
		else
			changes_add(changes, name, "attach", attachment_format(wanted).text);
	}
	return err;
}

static int detach_unwanted(const struct goal *goal, comparison *same, struct changes *changes)
{
	const char *name = goal->now->name;

	for (size_t i = 0; i < goal->now->attachment_count; i++) {
		const struct daisy_attachment *old = &goal->now->attachments[i];

		if (is_wanted(goal, old, same))
			continue;
		if (!changes->dry_run &&
		    kernel_check(daisy_client_detach(kernel(), name, old, DAISY_SELECT_ALL, NULL)))
			return -1;
		changes_add(changes, name, "detach", attachment_format(old).text);
	}
	return 0;
}

/* A device that came after its attachment has no program yet, and one may need it no more. */
static int update_programs(const struct goal *goal, const struct changes *changes)
{
	for (size_t i = 0; !changes->dry_run && i < goal->now->attachment_count; i++)
		if (goal->now->attachments[i].hook == DAISY_HOOK_XDP)
			return xdp_update();
	return 0;
}

int detach_all(const struct daisy_status *filter, struct changes *changes)
{
	const struct goal none = { .now = filter, .prune = true };

	return detach_unwanted(&none, attachment_equal, changes) ?: update_programs(&none, changes);
}

static void reattach_unwanted(const struct goal *goal, struct changes *changes)
{
	const char *name = goal->now->name;

	for (size_t i = 0; i < goal->now->attachment_count; i++) {
		const struct daisy_attachment *old = &goal->now->attachments[i];

		if (!is_wanted(goal, old, attachment_equal) &&
		    (changes->dry_run || attach_filter(name, old, goal->force) >= 0))
			changes_add(changes, name, "attach", attachment_format(old).text);
	}
}

static struct turnover count_turnover(const struct goal *goal)
{
	struct daisy_image *old = image_from_kernel(goal->now->name);
	struct turnover turnover = old ? turnover_between(old, goal->image) : (struct turnover){};

	image_free(old);
	return turnover;
}

static struct owner_text note_of(const struct goal *goal)
{
	struct path root = path_join(goal->folder, "");

	for (int i = 0; i < 3; i++)
		*strrchr(root.text, '/') = '\0';
	return owner_format(&goal->owner, root.text);
}

static int load(const struct goal *goal, struct changes *changes)
{
	const struct daisy_image_header *header = goal->image->header;
	bool is_new = !goal->now->image.generation;
	const struct turnover turnover = is_new ? (struct turnover){} : count_turnover(goal);
	/* The list was judged before. With no old one in the kernel, it would count as a first. */
	unsigned int force = goal->force | (is_new ? GUARD_FEED : 0);
	char detail[96];

	if (!changes->dry_run) {
		if (is_new)
			saved_entries_mark_due(goal->folder);
		if (load_image(goal->now->name, goal->image, note_of(goal).text, force))
			return -1;
	}
	snprintf(detail, sizeof(detail), "%u keys, %u ranges, %s", le32_to_cpu(header->keys),
		 le32_to_cpu(header->ranges), format_size(le64_to_cpu(header->size)).text);
	changes_add_counted(changes, goal->now->name, is_new ? "load" : "reload", detail,
			    is_new ? NULL : &turnover);
	return 0;
}

/*
 * New attachments come before the old ones go, so that no packet slips between.
 * But the guards judged a new image only with the new attachments, and the old
 * may not even fit it: then those go first, and come back if anything fails.
 */
int converge(const struct goal *goal, struct changes *changes)
{
	int entries = 0, err = 0;

	if (goal_is_met(goal))
		changes_add(changes, goal->now->name, "unchanged", NULL);
	if (check_successors(goal))
		return -1;
	if (goal->image)
		err = detach_unwanted(goal, attachment_equal, changes) ?: load(goal, changes);
	/* Before attaching, as an allowance may be what lets the operator in. */
	if (!err && !changes->dry_run)
		entries = saved_entries_restore(goal->folder, goal->now->name,
						!goal->now->image.generation);
	if (!err && !changes->dry_run && any_samples(goal->attachments, goal->attachment_count))
		saved_sample_restore(goal->folder, goal->now->name);
	if (!err)
		err = attach_missing(goal, changes);

	if (err && goal->image)
		reattach_unwanted(goal, changes);
	if (!err && !goal->image)
		err = detach_unwanted(goal, attachment_same_place, changes);
	err |= update_programs(goal, changes);
	return err ?: entries;
}
