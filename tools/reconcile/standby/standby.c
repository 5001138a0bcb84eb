// SPDX-License-Identifier: GPL-2.0-only
/*
 * Handing the filters from the module to the standby, and back. The one that takes over enforces
 * them before the other lets go, and the store's lock keeps bans from coming in between.
 */
#include <linux/capability.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host/images.h"
#include "host/kernel.h"
#include "host/sample.h"
#include "reconcile/standby/standby.h"
#include "reconcile/standby/table.h"
#include "state/owner.h"
#include "state/saved_sample.h"

#define NO_MODULE "the daisy module is not loaded, so a standby on nftables"

bool standby_exists(void)
{
	return !access(store_folder(), F_OK);
}

/* With the store locked. Until end_turn(), kernel() is the module itself. */
static void begin_turn(void)
{
	daisy_stand_in = NULL;
}

static int end_turn(int result)
{
	daisy_stand_in = &standby_requests;
	store_unlock();
	return result;
}

static int give_entries(const struct held *held)
{
	struct daisy_entry *entries = xcalloc(held->live.count + 1, sizeof(*entries));
	size_t cursor = 0, count = 0;
	int err;

	while (entry_file_next(&held->live, &cursor, &entries[count]))
		count++;
	err = daisy_client_change(kernel(), DAISY_NAMED(held->status.name), DAISY_CMD_LIVE_ADD,
				  entries, count, NULL);
	free(entries);
	return kernel_check(err);
}

static int give_contents(const struct held *held)
{
	const struct daisy_status *filter = &held->status;
	struct daisy_image *image = held_image(held);
	struct daisy_commit commit = { .owner = *filter->image.owner ? filter->image.owner : NULL,
				       .force = DAISY_FORCE_RATE };
	struct state state;
	int err;

	if (!image)
		return -1;
	commit.image = image->header;
	commit.size = image->size;
	err = kernel_check(daisy_client_commit(kernel(), DAISY_NAMED(filter->name), &commit));
	image_free(image);
	if (!err && filter->is_paused)
		err = kernel_check(daisy_client_pause(kernel(), filter->name, filter->pause_ms));
	if (!err && any_samples(filter->attachments, filter->attachment_count) &&
	    state_of_filter(&state, filter))
		saved_sample_restore(state_folder(&state, filter->name).text, filter->name);
	return err ?: give_entries(held);
}

static int give_attachments(const struct held *held)
{
	struct daisy_commit commit = {
		.attachments = held->status.attachments,
		.attachment_count = held->status.attachment_count,
		/* They are in force with this image already. */
		.force = DAISY_FORCE_RATE,
	};

	if (!commit.attachment_count)
		return 0;
	return kernel_check(daisy_client_commit(kernel(), DAISY_NAMED(held->status.name), &commit));
}

/* A copy in the module would go on blocking what the standby is told to let through. */
static int take_back(const struct held *held)
{
	daisy_client_detach(kernel(), held->status.name, NULL, 0, NULL);
	daisy_client_destroy(kernel(), DAISY_NAMED(held->status.name));
	return 0;
}

static int visit(const struct holdings *all, int (*step)(const struct held *held))
{
	int err = 0;

	for (size_t i = 0; !err && i < all->count; i++) {
		report_about(all->items[i].status.name);
		err = step(&all->items[i]);
		report_about(NULL);
	}
	return err;
}

static int delete_table(void)
{
	return table_replace(&(struct holdings){}, NULL);
}

static int write_table(void)
{
	struct holdings all;
	int err = holdings_read(&all) ?: table_replace(&all, NULL);

	holdings_free(&all);
	return err;
}

/* All the lists go in before any attachment, as [never block] may be among them. */
static int hand_back(void)
{
	struct holdings all;
	int err = holdings_read(&all);

	if (!err && (visit(&all, give_contents) || visit(&all, give_attachments))) {
		visit(&all, take_back);
		table_replace(&all, NULL);
		err = fail("the module does not take all the filters, so the standby keeps them");
	}
	holdings_free(&all);
	return err ?: delete_table() ?: store_delete();
}

static bool is_wanted(void)
{
	return HAVE_STANDBY && strcmp(getenv("DAISY_STANDBY") ?: "", "no") != 0;
}

static bool may_begin(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {};

	return is_wanted() && !syscall(SYS_capget, &header, sets) &&
	       sets->effective & CAP_TO_MASK(CAP_NET_ADMIN);
}

static int review(bool has_module)
{
	if (!store_lock())
		return 0;
	begin_turn();
	return end_turn(has_module ? hand_back() : write_table());
}

int standby_prepare(void)
{
	const int err = daisy_client_connect(kernel());

	if (err == -ENODEV && may_begin()) {
		if (store_create_locked())
			return -1;
		store_unlock();
		report_warning(NO_MODULE " takes its place; see 'daisyctl status'");
	}
	/* After a failure the standby is still in charge, and the command may be what mends that. */
	review(!err);
	return 0;
}

void standby_rehearse(void)
{
	standby_is_rehearsed = daisy_client_connect(kernel()) == -ENODEV && may_begin();
	if (standby_is_rehearsed && !standby_exists())
		report_warning(NO_MODULE " would take its place");
}

int standby_review(bool seeks_copy)
{
	/* Asking for the module would have the kernel try to load it, and log that, each minute. */
	if (standby_exists())
		return review(!access("/sys/module/daisy", F_OK));
	return seeks_copy && may_begin() ? delete_table() : 0;
}

static int take_entries(struct held *held)
{
	entry_file_free(&held->live);
	entry_file_init(&held->live, held->status.image.header.key_type);
	return kernel_check(
		daisy_client_entries(kernel(), held->status.name, entry_file_add, &held->live));
}

static int take_filter(const struct daisy_status *filter)
{
	struct held *held = xcalloc(1, sizeof(*held));
	void *image = NULL;
	size_t size;
	int err = kernel_check(
		daisy_client_read(kernel(), filter_target(filter), 0, 0, &image, &size));

	held->status = *filter;
	if (filter->is_paused)
		held->pause_end_ms = filter->pause_ms ? wall_clock_ms() + filter->pause_ms : NO_END;
	err = err ?: held_take_image(held, image, size, filter->image.owner);
	err = err ?: take_entries(held) ?: held_write(held);
	entry_file_free(&held->live);
	free(held);
	free(image);
	return err;
}

static int take_over(void)
{
	struct daisy_status *filters;
	struct holdings all = {};
	size_t count;
	int err = kernel_check(daisy_client_list(kernel(), &filters, &count));

	for (size_t i = 0; !err && i < count; i++)
		if (filters[i].image.generation)
			err = take_filter(&filters[i]);
	free(filters);
	/* Soon the store is the only copy, so see that it can be read. */
	err = err ?: holdings_read(&all);
	holdings_free(&all);
	return err;
}

int standby_catch_up(void)
{
	struct holdings all;
	int err = holdings_read(&all);

	for (size_t i = 0; !err && i < all.count; i++)
		err = take_entries(&all.items[i]) ?: held_write(&all.items[i]);
	holdings_free(&all);
	return err;
}

int standby_cover(int (*replace)(void *context), void *context)
{
	int err;

	if (store_create_locked())
		return -1;
	begin_turn();
	if (take_over()) {
		store_delete();
		report_note("nothing has changed");
		return end_turn(-1);
	}
	if (!is_wanted() || write_table())
		report_warning("nothing is blocked until the new module has the filters");
	err = replace(context);
	if (daisy_client_connect(kernel()))
		return end_turn(
			write_table() ?:
				fail("there is no module now, and the standby has the filters; see 'daisyctl status'"));
	return end_turn(hand_back() ?: err);
}
