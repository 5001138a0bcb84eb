/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading an image's sources again, in the way that its notes record. Only a file
 * that is unchanged since the build says anything of the image. These calls print
 * no errors. They return NULL, or a doubt: the rest of a sentence about the file.
 */
#ifndef DAISY_INSPECT_REREAD_H
#define DAISY_INSPECT_REREAD_H

#include "host/images.h"
#include "input/given.h"
#include "input/input.h"

struct rereading {
	/* Each has the name to show, and @continues if it is of the same feed as the last. */
	struct source *files;
	const char **paths; /* for meta_source_note() */
	size_t count; /* 0 if the image does not name its sources */
	struct input_options options;
	struct text_list suffixes; /* for @options, which point here */
	const struct image_meta *meta; /* borrowed */
};

void reread_open(struct rereading *rereading, const struct daisy_image_header *header,
		 const struct image_meta *meta);
void reread_close(struct rereading *rereading);

/* Show @visit the entries of file number @index. After a doubt, discard what it saw. */
const char *reread_visit(const struct rereading *rereading, size_t index, entry_visitor *visit,
			 void *context);

/* The same for @given, whose files are among these. Its options and screen are set here. */
const char *reread_given(const struct rereading *rereading, struct given *given);

/* The whole list, but for what --allow added. A doubt is about the file *@doubtful. */
const char *reread_input(const struct rereading *rereading, struct input *input,
			 const char **doubtful);

#endif
