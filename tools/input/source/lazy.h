/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Libraries that are opened on first use. libcurl, libarchive and libpcap bring
 * 42 others along, which would cost every start, and so every ban, five times
 * the CPU time.
 */
#ifndef DAISY_INPUT_LAZY_H
#define DAISY_INPUT_LAZY_H

/* NOLINTBEGIN(bugprone-macro-parentheses): these declare names */
#define LAZY_POINTER(prefix, name) typeof(&prefix##name) name;
#define LAZY_NAME(prefix, name) #prefix #name,

/* Define @table and @table_names. @functions(each) holds each(PREFIX, NAME) for every function. */
#define LAZY_TABLE(table, functions)    \
	static struct {                 \
		functions(LAZY_POINTER) \
	} table;                        \
	static const char *const table##_names[] = { functions(LAZY_NAME) NULL }
/* NOLINTEND(bugprone-macro-parentheses) */

/* Open the first of @files, which end in NULL, and fill @table. Errors speak of @purpose. */
int lazy_open(const char *const *files, const char *const *names, void *table, const char *purpose);

#endif
