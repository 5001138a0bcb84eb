// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#ifdef HAVE_IDN2
#include <idn2.h>
#endif

#include "base/punycode.h"

static bool is_ascii(const char *text, size_t length)
{
	unsigned char bits = 0;

	for (size_t i = 0; i < length; i++)
		bits |= text[i];
	return bits < 0x80;
}

static int copy_name(const char *name, size_t length, char ascii[PUNYCODE_ROOM])
{
	if (length > PUNYCODE_ROOM)
		return -EINVAL;
	memcpy(ascii, name, length);
	return length;
}

#ifdef HAVE_IDN2
static int convert(const char *name, size_t length, char ascii[PUNYCODE_ROOM])
{
	char *unicode, *converted;
	int status;

	if (memchr(name, 0, length))
		return -EINVAL;
	unicode = strndup(name, length);
	if (!unicode)
		return -ENOMEM;
	status = idn2_to_ascii_8z(unicode, &converted, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
	/* No flag gives both: only these rules take emoji, and they turn a sharp s into "ss". */
	if (status == IDN2_DISALLOWED)
		status = idn2_to_ascii_8z(unicode, &converted, IDN2_NFC_INPUT | IDN2_TRANSITIONAL);
	free(unicode);
	if (status != IDN2_OK)
		return status == IDN2_MALLOC ? -ENOMEM : -EINVAL;
	status = copy_name(converted, strlen(converted), ascii);
	idn2_free(converted);
	return status;
}
#else
static int convert(const char *name, size_t length, char ascii[PUNYCODE_ROOM])
{
	return -EILSEQ;
}
#endif

int daisy_punycode(const char *name, size_t length, char ascii[PUNYCODE_ROOM])
{
	return (is_ascii(name, length) ? copy_name : convert)(name, length, ascii);
}
