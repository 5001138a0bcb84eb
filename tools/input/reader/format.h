/* SPDX-License-Identifier: GPL-2.0-only */
/* What a file in lines/ or formats/ defines. any_line.h and recognise.c list them. */
#ifndef DAISY_INPUT_READER_FORMAT_H
#define DAISY_INPUT_READER_FORMAT_H

#include "input/reader/reader.h"

/*
 * A format has @read or @read_line. With @read_line, each line speaks for
 * itself, so such formats may be mixed in a file, as cat mixes them. With
 * @read, one matching line among the first decides for the whole source, and
 * whatever @read leaves in the stream is read line by line.
 */
struct format {
	const char *name;
	const char *alias;
	/* Whether the source starts as only this format does. */
	bool (*starts)(const struct reader *reader, struct slice start);
	/* Whether a trimmed line, not a comment, is written in this format and no other. */
	bool (*matches)(const struct reader *reader, struct slice line);
	void (*read_line)(struct reader *reader, struct slice line);
	void (*read)(struct reader *reader);
	bool is_binary; /* @starts and @read get the bytes as they are, not as text */
	bool has_tags; /* and so may start like a web page */
	bool has_fields; /* can give values, scores and weights */
	bool has_values; /* can give values only */
	bool has_names; /* of sets or members, for --column to choose from */
	bool has_records; /* with fields for --where to choose by */
};

#define DECLARE_FORMAT(id) extern const struct format id##_format
#define AS_DECLARATION(id) DECLARE_FORMAT(id);
#define AS_POINTER(id) &id##_format,

#define DEFINE_FORMAT(id)   \
	DECLARE_FORMAT(id); \
	const struct format id##_format

#endif
