/* SPDX-License-Identifier: GPL-2.0-only */
/* The formats that lists are published in, and how a source's is found. */
#ifndef DAISY_INPUT_FORMAT_H
#define DAISY_INPUT_FORMAT_H

#include "input/reader.h"

/* Rows that are looked at to tell a format, a delimiter or a column. */
#define FORMAT_SAMPLE_ROWS 200

/*
 * A format has @read or @read_line. With @read_line, each line speaks for
 * itself, so such formats may be mixed in a file, as cat mixes them. With
 * @read, one claimed line among the first decides for the whole source.
 */
struct format {
	const char *name;
	/* Whether a trimmed line, not a comment, is written in this format and no other. */
	bool (*claims)(const struct reader *reader, struct slice line);
	void (*read_line)(struct reader *reader, struct slice line);
	void (*read)(struct reader *reader);
	bool has_fields; /* can give values, scores and weights */
	bool has_names; /* of sets or members, for --column to choose from */
};

extern const struct format plain_format, csv_format, tsv_format, json_format, verbatim_format;
extern const struct format dshield_format, p2p_format, ipfilter_format, access_log_format;
extern const struct format ipset_format, nft_format, capture_format;
extern const struct format hosts_format, adblock_format, dnsmasq_format, unbound_format;
extern const struct format bind_format, rpz_format;

/* Fails, naming the known ones, unless @name is a format's or NULL. */
int format_check_name(const char *name);

/* Find the format of the newly opened stream, and read all of it. */
void format_read(struct reader *reader);

/* Read a line in the format that claims it, or else as a plain one; or all that are left. */
void format_read_line(struct reader *reader, struct slice line);
void format_read_lines(struct reader *reader);

/* Formats that are told by how a source starts. */
bool capture_starts(struct slice bytes);
bool hosts_starts(struct slice text);
bool json_starts(struct slice text);
bool table_has_labels(struct slice text);

/* A hosts file's line that sends a name nowhere. */
bool hosts_is_sinkhole(struct slice line);

#endif
