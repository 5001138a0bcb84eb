// SPDX-License-Identifier: GPL-2.0-only
/*
 * The requests of uapi/daisy.h, answered from the store. A change goes to the table first, and
 * to the store only if nftables took it. One that dies in between is undone by the next.
 */
#include "base/file.h"
#include "base/report.h"
#include "host/attachment.h"
#include "host/images.h"
#include "host/standing.h"
#include "libdaisy/stand_in.h"
#include "libdaisy/transport.h"
#include "query/lookup.h"
#include "query/name.h"
#include "reconcile/standby/parts.h"
#include "reconcile/standby/standby.h"
#include "reconcile/standby/table.h"

#define refuse(error, ...) (report_error(__VA_ARGS__), -(error))

/* What the present request has read and reported. */
static struct holdings all;
static struct held one;
static struct messages messages;

bool standby_is_rehearsed;

static bool enter(struct daisy_client *client)
{
	if (!store_lock() && !standby_is_rehearsed)
		return false;
	/* The module that it knew is gone, or will be before this lock is free. */
	daisy_client_hang_up(client);
	all = (struct holdings){};
	messages_collect(&messages);
	return true;
}

static int leave(struct daisy_client *client, int result)
{
	messages_stop(&messages);
	if (result && messages_error(&messages))
		result = daisy_client_fail(client, result == -1 ? EIO : -result, "%s",
					   messages_error(&messages)->text);
	else
		messages_pass_on(&messages);
	messages_free(&messages);
	entry_file_free(&one.live);
	holdings_free(&all);
	store_unlock();
	return result;
}

static int check_name(const char *name)
{
	return daisy_name_is_possible(name, DAISY_NAME_SIZE) ? 0 : refuse(EINVAL, DAISY_NAME_RULE);
}

static int check_target(const struct held *held, struct daisy_target target, bool may_be_new)
{
	const u64 generation = held->status.image.generation;

	if (!generation && !may_be_new)
		return refuse(ENOENT, "there is no filter of that name");
	if (target.generation != DAISY_ANY_GENERATION && target.generation != generation)
		return refuse(ESTALE, "the filter was reloaded meanwhile");
	return 0;
}

static int read_one(struct daisy_target target)
{
	return check_name(target.name)		    ?:
		       held_read(&one, target.name) ?:
						      check_target(&one, target, false);
}

static int read_for_change(struct daisy_target target, bool may_be_new, struct held **held)
{
	int err = check_name(target.name) ?: holdings_read(&all);

	*held = holdings_find(&all, target.name);
	return err ?: check_target(*held, target, may_be_new);
}

static bool bears_on_packets(const struct held *held)
{
	return held->status.attachment_count || daisy_name_is_reserved(held->status.name);
}

static int enforce(struct held *held, bool was_attached)
{
	int err = was_attached || bears_on_packets(held) ? table_replace(&all, held) : 0;

	err = err ?: held_write(held);
	if (err && !held_read(&one, held->status.name))
		held_sweep(&one);
	return err;
}

static int get(const char *name, struct daisy_status *status)
{
	int err = read_one(DAISY_NAMED(name));

	if (!err) {
		*status = one.status;
		table_find_gaps(status);
	}
	return err;
}

static int list(struct daisy_status **filters, size_t *count)
{
	int err = holdings_read(&all);

	*count = err ? 0 : all.count;
	*filters = *count ? xcalloc(*count, sizeof(**filters)) : NULL;
	for (size_t i = 0; i < *count; i++) {
		(*filters)[i] = all.items[i].status;
		table_find_gaps(&(*filters)[i]);
	}
	return err;
}

static int destroy(struct daisy_target target)
{
	struct held *held;
	int err = read_for_change(target, false, &held);

	if (err)
		return err;
	if (held->status.attachment_count)
		return refuse(EBUSY, "the filter is attached; detach it first");
	held->status.image.generation = 0;
	return enforce(held, false);
}

static int check_fit(const struct held *held, const struct daisy_commit *commit)
{
	struct daisy_image *image = held_image(held);
	int err = image ? 0 : -1;

	for (size_t i = 0; !err && i < held->status.attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&held->status.attachments[i]);
		const struct daisy_image_facts facts = daisy_facts_of(image);
		const enum daisy_misfit misfit = daisy_misfit(&policy, &facts);

		if (misfit && !(misfit == DAISY_MISFIT_RATE && commit->force & DAISY_FORCE_RATE))
			err = refuse(misfit == DAISY_MISFIT_RATE ? ERANGE : EPROTOTYPE, "%s",
				     daisy_misfit_reasons[misfit]);
	}
	image_free(image);
	return err;
}

/* Those that stay keep their order, and the new ones follow. */
static void set_attachments(struct daisy_status *status, const struct daisy_commit *commit)
{
	struct daisy_attachment *old = status->attachments;
	bool is_placed[DAISY_ATTACHMENTS_MAX] = {};
	size_t count = 0;

	for (size_t i = 0; i < status->attachment_count; i++) {
		for (size_t j = 0; j < commit->attachment_count; j++) {
			if (is_placed[j] ||
			    !attachment_same_place(&old[i], &commit->attachments[j]))
				continue;
			old[count++] = commit->attachments[j];
			is_placed[j] = true;
			break;
		}
	}
	for (size_t j = 0; j < commit->attachment_count; j++)
		if (!is_placed[j])
			old[count++] = commit->attachments[j];
	status->attachment_count = count;
}

static int commit(struct daisy_target target, struct daisy_commit *commit)
{
	const struct daisy_image_header *header = commit->image;
	struct daisy_status *status;
	struct held *held;
	int err = read_for_change(target, header, &held);

	if (err)
		return err;
	status = &held->status;
	if (commit->revision && commit->revision != status->revision)
		return refuse(ESTALE, "the filter's attachments have changed meanwhile");
	if (commit->confirm_ms)
		return refuse(EOPNOTSUPP,
			      "--confirm-within needs the module, as the standby undoes nothing");
	if (header && held->live.count && header->key_type != held->live.key_type)
		return refuse(EPROTOTYPE,
			      "the filter has live entries of another key type; forget them first");

	commit->replaced = status->image;
	status->revision += commit->attachments || !status->revision;
	if (commit->attachments)
		set_attachments(status, commit);
	err = header ? held_take_image(held, header, commit->size, commit->owner) : 0;
	commit->loaded = status->image;
	return err ?: check_fit(held, commit) ?: enforce(held, commit->attachments);
}

static int pause_or_resume(const char *name, bool is_paused, __u64 ms)
{
	struct held *held;
	int err = read_for_change(DAISY_NAMED(name), false, &held);

	held->pause_end_ms = !is_paused ? 0 : ms ? wall_clock_ms() + ms : NO_END;
	return err ?: enforce(held, false);
}

static int read_image(struct daisy_target target, __u64 offset, __u64 limit, void **data,
		      size_t *size)
{
	struct buffer bytes = {};
	int err = read_one(target);

	err = err   ?:
		      file_read(held_numbered_path(&one, "image", one.status.image.generation).text,
				DAISY_IMAGE_MAX, &bytes);
	if (err) {
		buffer_free(&bytes);
		return err;
	}
	offset = min_t(u64, offset, bytes.size);
	*size = min_t(u64, limit ?: U64_MAX, bytes.size - offset);
	*data = memmove(bytes.data, bytes.data + offset, *size);
	return 0;
}

static int detach(const char *name, const struct daisy_attachment *like, unsigned int select,
		  size_t *count)
{
	const struct daisy_policy selector = attachment_policy(like);
	struct daisy_status *status;
	struct held *held;
	int err = read_for_change(DAISY_NAMED(name), false, &held);
	size_t kept = 0;

	if (err)
		return err;
	status = &held->status;
	for (size_t i = 0; i < status->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&status->attachments[i]);

		if (daisy_policy_differences(&policy, &selector) & select ||
		    selector.flags & ~policy.flags)
			status->attachments[kept++] = status->attachments[i];
	}
	if (count)
		*count = status->attachment_count - kept;
	status->attachment_count = kept;
	status->revision++;
	return enforce(held, true);
}

static int change(struct daisy_target target, enum daisy_command command,
		  const struct daisy_entry *entries, size_t entry_count, size_t *count)
{
	struct held *held;
	size_t before;
	int err;

	if (command != DAISY_CMD_LIVE_ADD && command != DAISY_CMD_LIVE_FORGET)
		return refuse(EOPNOTSUPP,
			      "that needs the module; the standby takes bans and allowances");
	err = check_name(target.name)		   ?:
		      held_peek(&one, target.name) ?:
						     check_target(&one, target, false);
	if (err)
		return err;
	/* Saved entries come back before the attachments, in more batches than we can reread them for. */
	if (!count && !bears_on_packets(&one))
		return entry_log_append(&(struct entry_change){ command,
								one.status.image.header.key_type,
								entries, entry_count },
					held_path(&one, "live").text);
	err = read_for_change(target, false, &held);
	before = held->live.count;
	for (size_t i = 0; !err && i < entry_count; i++)
		(command == DAISY_CMD_LIVE_ADD ? entry_file_merge : entry_file_forget)(&held->live,
										       &entries[i]);
	err = err ?: enforce(held, false);
	if (!err && count)
		*count = max(before, held->live.count) - min(before, held->live.count);
	return err;
}

static int visit_entries(const char *name, void (*visit)(const struct daisy_entry *, void *),
			 void *context)
{
	int err = read_one(DAISY_NAMED(name));
	struct daisy_entry entry;

	for (size_t cursor = 0; !err && entry_file_next(&one.live, &cursor, &entry);)
		visit(&entry, context);
	return err;
}

static bool covers(const struct daisy_entry *entry, const struct daisy_key *key)
{
	struct interval interval;
	size_t extra;

	if (key->form != DAISY_FORM_BYTES) {
		interval = entry_interval(entry);
		return (entry->length == 4) == (key->form == DAISY_FORM_IP4) &&
		       daisy_ip6_compare(interval.first, address_number(key)) <= 0 &&
		       daisy_ip6_compare(address_number(key), interval.last) <= 0;
	}
	extra = key->len - entry->length;
	return key->len >= entry->length &&
	       !memcmp(key->bytes + extra, entry->key, entry->length) &&
	       (!extra || (one.live.key_type == DAISY_KEY_DOMAIN && !entry->exact &&
			   key->bytes[extra - 1] == '.'));
}

static int explain(struct daisy_target target, const struct daisy_entry *question,
		   struct daisy_explanation *answer)
{
	int err = read_one(target);
	struct daisy_image *image = err ? NULL : held_image(&one);
	const size_t length = min_t(size_t, question->length, DAISY_TEXT_MAX + 1);
	u8 bytes[DAISY_TEXT_MAX + 1];
	struct daisy_entry entry;
	struct daisy_key key;
	const char *wrong;

	if (!image)
		return err ?: -1;
	wrong = daisy_key_read(&key, image->header->key_type, memcpy(bytes, question->key, length),
			       length);
	wrong = wrong ?: daisy_lookup_refuses(image, &key);
	if (wrong) {
		image_free(image);
		return refuse(EINVAL, "%s", wrong);
	}
	key.score = question->score;
	*answer = (struct daisy_explanation){ one.status.image.generation };
	answer->value = daisy_explain(image, &key, &answer->stage);
	/* The table has no false positives. */
	if (answer->value && image->header->max_fpr && key.form != DAISY_FORM_BYTES &&
	    !parts_may_list(&one, &key))
		*answer = (struct daisy_explanation){ answer->generation };
	answer->standing = standing_foreseen(image, &key);
	image_free(image);

	for (size_t cursor = 0; entry_file_next(&one.live, &cursor, &entry);) {
		if (entry.verdict <= answer->live.verdict || !covers(&entry, &key))
			continue;
		answer->live = entry;
		answer->live.length = min_t(size_t, entry.length, sizeof(answer->live_key));
		answer->live.key = memcpy(answer->live_key, entry.key, answer->live.length);
	}
	return 0;
}

const struct daisy_stand_in standby_requests = {
	.enter = enter,
	.leave = leave,
	.get = get,
	.list = list,
	.destroy = destroy,
	.commit = commit,
	.pause = pause_or_resume,
	.read = read_image,
	.detach = detach,
	.change = change,
	.entries = visit_entries,
	.explain = explain,
};
