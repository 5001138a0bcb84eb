// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/fields.h"
#include "base/report.h"
#include "host/kernel.h"
#include "host/peers.h"
#include "reconcile/sessions.h"
#include "state/record.h"

/* It ends by itself if nothing reviews it, but outlasts the time between two refreshes. */
#define ALLOWANCE_MS (3 * 3600 * 1000ULL)
#define RENEW_BELOW_MS (ALLOWANCE_MS - 45 * 60 * 1000ULL)

static bool take_address(void *spared, const char *name, const char *value)
{
	return strcmp(name, "address") != 0 || text_list_keep(spared, xstrdup(value));
}

int sessions_read(const char *folder, struct text_list *spared)
{
	*spared = (struct text_list){};
	return min(fields_read(path_join(folder, SESSIONS_FILE).text, NULL, take_address, spared),
		   0);
}

static int change_allowance(const char *filter, const struct address *address,
			    enum daisy_command command)
{
	const struct daisy_entry entry = {
		address->bytes, address->size, .verdict = DAISY_VERDICT_ALLOW,
		.timeout_ms = command == DAISY_CMD_LIVE_ADD ? ALLOWANCE_MS : 0
	};

	return kernel_check(
		daisy_client_change(kernel(), DAISY_NAMED(filter), command, &entry, 1, NULL));
}

/* Returns 1 if it is still spared by us, and else 0 or -1. */
static int review(const char *filter, const struct address *address)
{
	const struct daisy_entry key = { address->bytes, address->size };
	struct daisy_explanation now;

	if (daisy_client_explain(kernel(), DAISY_NAMED(filter), &key, &now))
		return 0;
	/* The operator has ended it, or has given a longer one, which is theirs. */
	if (now.live.verdict != DAISY_VERDICT_ALLOW || !now.live.timeout_ms ||
	    now.live.timeout_ms > ALLOWANCE_MS)
		return 0;
	if (!is_logged_in(address))
		return change_allowance(filter, address, DAISY_CMD_LIVE_FORGET);
	if (now.live.timeout_ms < RENEW_BELOW_MS)
		change_allowance(filter, address, DAISY_CMD_LIVE_ADD);
	return 1;
}

static int update(const char *folder, const char *filter, const struct text_list *added)
{
	const struct path path = path_join(folder, SESSIONS_FILE);
	int lock = state_lock_folder(folder), err = 0;
	struct buffer fields = {};
	struct text_list spared;
	struct address address;
	bool has_changed = sessions_read(folder, &spared) || added->count;

	for (size_t i = 0; i < spared.count; i++) {
		int result = address_scan(spared.items[i], &address) ? review(filter, &address) : 0;

		if (result)
			field_add(&fields, "address=%s", spared.items[i]);
		has_changed |= !result;
		err |= min(result, 0);
	}
	for (size_t i = 0; i < added->count && address_scan(added->items[i], &address); i++) {
		err |= change_allowance(filter, &address, DAISY_CMD_LIVE_ADD);
		field_add(&fields, "address=%s", added->items[i]);
		report_warning("%s is logged in, so the new list spares it while that lasts",
			       added->items[i]);
	}
	if (has_changed && fields.size)
		err |= fields_write(path.text, &fields);
	else if (has_changed)
		unlink(path.text);
	if (lock >= 0)
		close(lock);
	text_list_free_kept(&spared);
	buffer_free(&fields);
	return err;
}

int sessions_spare(const char *folder, const char *filter, const struct text_list *addresses)
{
	return addresses->count ? update(folder, filter, addresses) : 0;
}

int sessions_review(const char *folder, const char *filter)
{
	return folder_holds(folder, SESSIONS_FILE) ? update(folder, filter, &(struct text_list){}) :
						     0;
}
