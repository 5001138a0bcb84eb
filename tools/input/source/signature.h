/* SPDX-License-Identifier: GPL-2.0-only */
/* Detached Ed25519 signatures, in the format of signify and usign. */
#ifndef DAISY_INPUT_SIGNATURE_H
#define DAISY_INPUT_SIGNATURE_H

#include <stdio.h>

#include "base/options.h"

#define SIGNATURE_FILE_MAX 4096

/* A public key as one word of base64, to free(). @text is that, or a path from @folder. */
char *signer_parse(const char *text, const char *folder);

/* Where the signature of a URL or a path is, to free(). */
char *signature_location(const char *location);

/* Refuse the file @body, called @title, unless one of @signers made the @signature of it. */
int signature_check(FILE *body, FILE *signature, const struct text_list *signers,
		    const char *title);

#endif
