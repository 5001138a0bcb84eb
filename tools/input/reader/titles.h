/* SPDX-License-Identifier: GPL-2.0-only */
/* What the title of a column, or the name of a JSON member, tells of its content. */
#ifndef DAISY_INPUT_READER_TITLES_H
#define DAISY_INPUT_READER_TITLES_H

#include "input/source/slice.h"

enum title_role {
	TITLE_OTHER,
	/* The parts of a range. */
	TITLE_START,
	TITLE_END,
	TITLE_LENGTH, /* a prefix's, or its netmask; "prefix" may also hold whole prefixes */
	TITLE_SIZE, /* a number of addresses */
	TITLE_QUOTE, /* what the key did or calls itself, such as the HTTP method DELETE */
	/* What is to be done with the key. */
	TITLE_ACTION,
	TITLE_STATUS,
	TITLE_CLASS, /* the list or category that it is in */
	TITLE_KIND, /* the same, which also tells the file setup.zip from a domain */
	TITLE_IF_ACTIVE, /* nothing unless this is true */
	TITLE_IF_VOID, /* nothing if this is true */
	TITLE_IF_ALLOWED,
};

enum title_role title_role(struct slice title);

/* Without regard to case, or to what parts the words: "Start IP" is "start_ip" and "startIp". */
bool title_equals(struct slice title, struct slice other);

/* Whether publishers write @title for the @usual one, which is "country" or "asn". */
bool title_stands_for(struct slice title, struct slice usual);

/* "ip", "IP address" or "src_ip". With @exactly, only the first. */
bool title_names_key(struct slice title, bool exactly);

#endif
