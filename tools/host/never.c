// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "host/kernel.h"
#include "host/never.h"
#include "query/lookup.h"

static char *rehearsal; /* the file of the addresses, as no guard asks for names */

/* An older module has no such lists. */
static bool means_none(int err)
{
	return err == -ENOENT || err == -ENODATA || err == -EOPNOTSUPP;
}

static int ask_rehearsal(const struct daisy_entry *address)
{
	struct daisy_image *image = image_from_file(rehearsal);
	struct daisy_key key;
	bool is_listed;

	if (!image)
		return -1;
	is_listed = daisy_address_read(&key, address->key, address->length) &&
		    daisy_lookup(image, &key);
	image_free(image);
	return is_listed ? NEVER_LISTED : NEVER_NOT_HELD;
}

int never_ask(enum daisy_key_type type, const struct daisy_entry *key)
{
	const char *name = daisy_never_block_name(type);
	struct daisy_explanation answer = {};
	int err;

	if (!name)
		return NEVER_NOT_HELD;
	err = daisy_client_explain(kernel(), DAISY_NAMED(name), key, &answer);
	if (!means_none(err) && kernel_check(err))
		return -1;
	if (answer.live.verdict == DAISY_VERDICT_ALLOW)
		return NEVER_FOR_SESSION;
	if (type == DAISY_KEY_IP && rehearsal && file_is_regular(rehearsal))
		return ask_rehearsal(key);
	return answer.value ? NEVER_LISTED : NEVER_NOT_HELD;
}

int never_fetch(enum daisy_key_type type, struct daisy_image **image)
{
	const char *name = daisy_never_block_name(type);
	struct daisy_status status;
	int err = name ? daisy_client_get(kernel(), name, &status) : -ENOENT;

	*image = NULL;
	if (means_none(err))
		return 0;
	if (!kernel_check(err))
		*image = image_from_kernel(name);
	return *image ? 0 : -1;
}

void never_rehearse_in(const char *folder)
{
	free(rehearsal);
	rehearsal = folder ? xasprintf("%s/" DAISY_NEVER_BLOCK, folder) : NULL;
}

int never_pretend(const char *name, const struct daisy_image *image)
{
	if (!rehearsal || strcmp(name, DAISY_NEVER_BLOCK) != 0)
		return 0;
	return image_write(rehearsal, image->header, image->size);
}
