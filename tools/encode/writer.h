/* SPDX-License-Identifier: GPL-2.0-only */
/* Laying sections out in an image. */
#ifndef DAISY_ENCODE_WRITER_H
#define DAISY_ENCODE_WRITER_H

#include "base/memory.h"
#include "query/image.h"

struct writer {
	struct buffer *image;
	size_t end; /* of the last section */
	struct daisy_section table[DAISY_SECTIONS_MAX];
	u32 count;
};

void writer_start(struct writer *writer, struct buffer *image,
		  const struct daisy_image_header *header);

/* Add a section of zeros. The span is good until the next is added. */
struct daisy_span writer_add(struct writer *writer, u16 type, size_t size);

/* Add a copy of @data, unless it is empty. */
void writer_copy(struct writer *writer, u16 type, const struct buffer *data);

/* Close the image and open it as the kernel would. More sections may follow. */
int writer_seal(struct writer *writer, struct daisy_image *view);

#endif
