/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter as apply last left it. The file has a NAME=VALUE on each line:
 *
 *	image=FINGERPRINT
 *	built=SECONDS
 *	held=SECONDS			after a rollback
 *	partial=1			while a source of the first apply has never answered
 *	attach=--action drop ...	for each attachment
 *	input=ID			for each file that the image is built from, and then its
 *	digest= confirmed= options= entries= addresses4= addresses6=
 *
 * Release 0.1.0 wrote feed=URL for input=ID, and left out local files.
 */
#ifndef DAISY_STATE_RECORD_H
#define DAISY_STATE_RECORD_H

#include "input/source/source.h"
#include "libdaisy/client.h"
#include "state/state.h"

#define RECORD_FILE "record"
#define PREVIOUS_RECORD_FILE "previous-record"

/* One version of a source. */
struct source_copy {
	char digest[SOURCE_DIGEST_SIZE]; /* empty if there is none */
	u64 confirmed; /* when it was last known to be current */
	u64 options; /* a hash of those that @size was measured with; 0 if it was not */
	struct source_size size;
};

struct recorded_input {
	u64 id;
	struct source_copy copy;
};

/* All zeros is no record. */
struct record {
	u64 fingerprint;
	u64 built; /* since the epoch */
	u64 held; /* when it was rolled back to; 0 if apply may replace the image */
	struct daisy_attachment attachments[DAISY_ATTACHMENTS_MAX];
	size_t attachment_count;
	struct recorded_input *inputs;
	size_t input_count;
	bool has_every_input;
	bool is_partial;
};

/* Leaves all zeros if there is none, and after a failure. */
int record_read(struct record *record, const char *folder);
int record_read_previous(struct record *record, const char *folder);
int record_write(const struct record *record, const char *folder);
void record_free(struct record *record);

/* What the record calls a source, as its URL may hold a secret. @feed may be NULL. */
u64 record_input_id(const char *location, const char *feed);
struct source_copy *record_add_input(struct record *record, u64 id);
const struct source_copy *record_find_input(const struct record *record, u64 id);

struct path record_image_path(const char *folder, u64 fingerprint);
struct path record_copy_path(const char *folder, const char *digest);

/* Delete the images, copies and drafts that neither record on disk names. */
int record_sweep(const char *folder);
/* Delete it all, and the record first. */
int record_erase(const char *folder);

#endif
