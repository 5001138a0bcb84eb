/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef LIBDAISY_MAPPED_H
#define LIBDAISY_MAPPED_H

#include "daisy.h"

/*
 * daisy_open_image() for a process that is handed its files; not exported. The
 * handle borrows @fd, and follows whichever file dup2() puts there. It answers
 * from a copy, so the file may be written over at any time.
 */
int daisy_open_descriptor(int fd, struct daisy **filter);

#endif
