/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that is known of a configured filter, in one file of fields:
 *
 *	section=LINE			what was accepted: see struct filter_config
 *	attach=--action drop ...	for each of its attachments
 *	held= awaits-apply= removed=
 *	image= built= ends= recipe= builder= partial= omits-files=
 *	suffix= withheld= unmet=	for each of those
 *	input=ID			for each file that the image is built from, and then its
 *	digest= confirmed= changed= entries=
 *	applied= failure=
 *	source=NAME			for each source, and then its
 *	entries= confirmed= changed= interval= remote= stands-in= error=
 *
 * The second form had no section, recipe or builder, and kept the fields from
 * applied= on in a file "health". The first had feed=URL for input=ID, and no
 * local files. Both are read as they are.
 */
#ifndef DAISY_STATE_RECORD_H
#define DAISY_STATE_RECORD_H

#include "base/file.h"
#include "input/source/source.h"
#include "libdaisy/client.h"
#include "state/state.h"

#define PAUSE_FILE "paused"
#define SESSIONS_FILE "sessions"

/* Times are seconds since the epoch. */

/* One version of a file that an image is built from. */
struct source_copy {
	u64 id; /* record_input_id() */
	char digest[SOURCE_DIGEST_SIZE]; /* empty if there is none */
	u64 confirmed; /* when it was last known to be current */
	u64 changed; /* when it first came */
	u64 entries;
};

/* An image on disk, and what it was made of. */
struct stored_list {
	u64 fingerprint; /* names the image; 0 if there is none */
	u64 built;
	u64 recipe; /* that of struct filter_config */
	u64 builder; /* a hash of the code that made it, and of the servers that it spares */
	bool is_partial; /* a source of the first apply has never answered */
	bool omits_files; /* local ones are not among the inputs */
	struct source_copy *inputs;
	size_t input_count;
	/* These own their texts: see struct build_result. */
	struct text_list suffixes;
	struct text_list withheld;
	struct text_list unmet;
	u64 ends; /* when its first entry expires; 0 if none does */
};

struct source_health {
	char *name; /* a path, a URL or feed:NAME, fit to be shown */
	u64 entries; /* in the copy in use */
	u64 confirmed; /* 0 if there is no copy */
	u64 changed; /* 0 if it is not known */
	u64 interval; /* the shortest time between downloads */
	bool is_remote;
	bool stands_in; /* the last good copy is in use, because of @error */
	char *error; /* one line, with its remedy; NULL if all is well */
};

/* How the last update went. Nothing is built from this. */
struct health {
	u64 applied;
	char *failure; /* why the filter as a whole was not updated, or NULL */
	struct source_health *sources; /* in the configuration's order, then those of allow */
	size_t count;
};

/* All zeros is no record. */
struct record {
	struct text_list section;
	struct daisy_attachment *attachments;
	size_t attachment_count;
	u64 held; /* when it was rolled back; 0 if its list may be replaced */
	bool awaits_apply; /* an edit of an own file may be what was refused or undone */
	bool is_removed; /* only in a trial: confirming it destroys the filter */
	struct stored_list list;
	struct health health;
};

enum record_file {
	RECORD_PRESENT,
	RECORD_SPARE, /* the same again, in case that is damaged */
	RECORD_PREVIOUS, /* of the list before, for a rollback */
	RECORD_TRIAL, /* of a change that waits to be confirmed, or was undone */
	RECORD_FILES
};

/* Leaves all zeros if there is none, and after a failure. */
int record_read_file(struct record *record, const char *folder, enum record_file file);
/* The present one; or its spare, with a warning. */
int record_read(struct record *record, const char *folder);
bool record_exists(const char *folder, enum record_file file);
void record_delete(const char *folder, enum record_file file);

/* Needs the lock of filters/. In two steps, so that a full disk shows before the kernel changes. */
struct record_draft {
	struct file_draft file;
	struct buffer fields;
	const char *folder;
	enum record_file which;
};

int record_begin(struct record_draft *draft, const struct record *record, const char *folder,
		 enum record_file file);
int record_commit(struct record_draft *draft);
/* Also fine after a commit, and for all zeros. */
void record_discard(struct record_draft *draft);
int record_write(const struct record *record, const char *folder);

/* Make @present, which is on disk, the previous one, unless @next is built from the same. */
void record_keep_previous(const struct record *present, const struct record *next,
			  const char *folder);

/* Both copy. */
void record_set_section(struct record *record, const struct text_list *lines);
void record_set_attachments(struct record *record, const struct daisy_attachment *attachments,
			    size_t count);
void record_free(struct record *record);

/* What the record calls a source. */
u64 record_input_id(const struct source *source);
/* The pointers last until the next call. */
struct source_copy *list_add_input(struct stored_list *list, u64 id);
const struct source_copy *list_find_input(const struct stored_list *list, u64 id);
struct source_health *health_add(struct health *health, const char *name);
void health_free(struct health *health);

/* Give @to what the build of @from found. */
void stored_list_copy_findings(struct stored_list *to, const struct stored_list *from);
void stored_list_free(struct stored_list *list);

/* Are they built from the same bytes by the same options? */
bool lists_have_same_inputs(const struct stored_list *a, const struct stored_list *b);

struct path record_image_path(const char *folder, u64 fingerprint);
struct path record_copy_path(const char *folder, const char *digest);

/* Delete the images, copies and drafts that no record on disk names. */
int record_sweep(const char *folder);

/* How long a pause lasts that has no end. */
#define PAUSE_ENDLESS U64_MAX

/* Seconds from now, and 0 for no pause. */
u64 pause_read(const char *folder);
int pause_write(const char *folder, u64 seconds);

#endif
