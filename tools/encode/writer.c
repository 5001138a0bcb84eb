// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "encode/writer.h"
#include "plan/blueprint.h"

void writer_start(struct writer *writer, struct buffer *image,
		  const struct daisy_image_header *header)
{
	buffer_append(image, header, sizeof(*header));
	*writer = (struct writer){ .image = image, .end = image->size };
}

/* Drop the table of an earlier seal, and pad with zeros up to @size. */
static void resize(struct writer *writer, size_t size)
{
	writer->image->size = writer->end;
	buffer_extend(writer->image, size - writer->end);
}

struct daisy_span writer_add(struct writer *writer, u16 type, size_t size)
{
	size_t offset = daisy_store_kind(type) ? store_offset(writer->end, size) :
						 ALIGN(writer->end, 8);
	bool is_optional = type == DAISY_SECTION_NOTES || type == DAISY_SECTION_STANDING;

	resize(writer, offset + size);
	writer->end = offset + size;
	writer->table[writer->count++] = (struct daisy_section){
		.type = cpu_to_le16(type),
		.flags = cpu_to_le16(is_optional ? DAISY_SECTION_F_OPTIONAL : 0),
		.offset = cpu_to_le32(offset),
		.size = cpu_to_le32(size),
	};
	return (struct daisy_span){ writer->image->data + offset, size };
}

void writer_copy(struct writer *writer, u16 type, const struct buffer *data)
{
	if (data->size)
		memcpy(writer_add(writer, type, data->size).data, data->data, data->size);
}

int writer_seal(struct writer *writer, struct daisy_image *view)
{
	struct buffer *image = writer->image;
	struct daisy_image_header *header;
	const char *why;

	resize(writer, ALIGN(writer->end, 8));
	buffer_append(image, writer->table, writer->count * sizeof(*writer->table));
	header = (struct daisy_image_header *)image->data;
	header->sections = cpu_to_le16(writer->count);
	header->size = cpu_to_le64(image->size);
	daisy_image_seal(image->data, image->size);

	why = daisy_image_open(view, image->data, image->size);
	return why ? fail("the kernel would refuse what was built: %s", why) : 0;
}
