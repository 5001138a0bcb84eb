// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>

#include "daisy.h"
#include "remedies.h"

static const struct {
	int error;
	const char *text;
} errors[] = {
	{ 0, "success" },
	{ ENODEV, REMEDY_MODULE },
	{ EACCES, REMEDY_DEVICE "; or, for an image file, let this user read it" },
	{ EPERM, REMEDY_NET_ADMIN "; in a container or a unit, also allow /dev/daisy" },
	{ ENOENT,
	  "no filter has that name in this network namespace: see \"daisyctl list\"; or the image file does not exist" },
	{ ENODATA, "the filter is an empty placeholder: fill it with \"daisyctl load\"" },
	{ EPROTOTYPE,
	  "the filter holds another type of key, or differs in whether it takes scores: see \"daisyctl info\"" },
	{ ESTALE, "the filter was reloaded meanwhile: try again" },
	{ EINVAL, "a name, key, score or time is empty, too long or malformed" },
	{ EILSEQ, "libdaisy was built without libidn2: give names in punycode" },
	{ E2BIG, "too many keys in one batch: split it" },
	{ EBADR, "a structure's size field is not set, or it needs a newer libdaisy" },
	{ EBADMSG,
	  "the file is no image, or a damaged or newer one: see \"daisyctl info --image\"" },
	{ EROFS, "an image file has no live entries: load it, and open the filter" },
	{ EXDEV, "the filter was opened in another network namespace than this thread's" },
	{ ENOSPC, "the filter has as many live entries as the module allows" },
	{ EDQUOT, "the module's memory quota is used up" },
	{ EIO, "cannot talk to the kernel over netlink" },
	{ ENOTDIR, "a part of the image's path is not a folder" },
	{ EFAULT, "a pointer leads outside the program's memory" },
	{ ENOMEM, "out of memory" },
	{ EMFILE, "the process has too many open files" },
	{ ENFILE, "the system has too many open files" },
};

const char *daisy_strerror(int error)
{
	for (size_t i = 0; i < sizeof(errors) / sizeof(*errors); i++)
		if (errors[i].error == error || -errors[i].error == error)
			return errors[i].text;
	return "an unexpected error: see strerror(3)";
}
