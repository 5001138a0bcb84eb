// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "base/units.h"
#include "daisyctl/filter/images.h"
#include "daisyctl/filter/kernel.h"

struct daisy_image *image_from_buffer(struct buffer *bytes, const char *origin)
{
	struct daisy_image *image = xcalloc(1, sizeof(*image));
	const char *wrong = daisy_image_open(image, bytes->data, bytes->size);

	if (wrong) {
		report_error("%s: %s; 'daisyctl build' makes a new image", origin, wrong);
		buffer_free(bytes);
		free(image);
		return NULL;
	}
	*bytes = (struct buffer){};
	return image;
}

struct daisy_image *image_from_file(const char *path)
{
	struct buffer bytes = {};

	if (file_read(path, DAISY_IMAGE_MAX, &bytes)) {
		buffer_free(&bytes);
		return NULL;
	}
	return image_from_buffer(&bytes, path);
}

/* Returns a negative errno, and reports nothing. */
static int fetch(struct daisy_target target, u64 offset, u64 size, struct buffer *bytes)
{
	void *data = NULL;
	size_t got = 0;
	int err = daisy_client_read(kernel(), target, offset, size, &data, &got);

	if (!err)
		*bytes = (struct buffer){ .data = data, .size = got, .room = got };
	return err;
}

struct daisy_image *image_from_kernel(const char *name)
{
	struct daisy_status status;
	struct buffer bytes = {};

	if (filter_status_loaded(name, &status) ||
	    kernel_check(fetch(DAISY_NAMED(name), 0, 0, &bytes)))
		return NULL;
	return image_from_buffer(&bytes, name);
}

void image_free(struct daisy_image *image)
{
	if (image)
		free(image->header);
	free(image);
}

int image_write(const char *path, const void *image, size_t size)
{
	if (!strcmp(path, "-") && isatty(STDOUT_FILENO))
		return fail("an image is not for a terminal; redirect it, or give -o FILE");
	return file_write(path, image, size, 0600);
}

/* The string after @previous in @text, or the first; NULL past the last whole one. */
static const char *next_string(const struct buffer *text, const char *previous)
{
	const char *start = (const char *)text->data;
	size_t at = previous ? previous + strlen(previous) + 1 - start : 0;

	return at < text->size && memchr(start + at, '\0', text->size - at) ? start + at : NULL;
}

static void number_labels(struct legend *legend)
{
	const char *label = NULL;

	legend->labels = xcalloc(DAISY_LABELS_MAX, sizeof(*legend->labels));
	while (legend->label_count < DAISY_LABELS_MAX &&
	       (label = next_string(&legend->label_text, label)))
		legend->labels[legend->label_count++] = label;
}

void legend_of_image(const struct daisy_image *image, struct legend *legend)
{
	*legend = (struct legend){};
	if (image->notes.size)
		buffer_append(&legend->notes, image->notes.data, image->notes.size);
	if (image->labels.size)
		buffer_append(&legend->label_text, image->labels.data, image->labels.size);
	number_labels(legend);
}

static int fetch_legend(const struct daisy_status *status, struct legend *legend)
{
	u64 table_size = le16_to_cpu(status->image.header.sections) * sizeof(struct daisy_section);
	struct daisy_target target = filter_target(status);
	struct buffer table = {};
	int err = fetch(target, status->image.size - table_size, table_size, &table);

	for (size_t i = 0; !err && i < table.size / sizeof(struct daisy_section); i++) {
		const struct daisy_section *section = (struct daisy_section *)table.data + i;
		u32 offset = le32_to_cpu(section->offset), size = le32_to_cpu(section->size);

		if (size && le16_to_cpu(section->type) == DAISY_SECTION_NOTES)
			err = fetch(target, offset, size, &legend->notes);
		if (size && le16_to_cpu(section->type) == DAISY_SECTION_LABELS)
			err = fetch(target, offset, size, &legend->label_text);
	}
	buffer_free(&table);
	if (err)
		legend_free(legend);
	else
		number_labels(legend);
	return err;
}

int legend_of_filter(const char *name, struct daisy_status *status, struct legend *legend)
{
	int err = -ESTALE;

	*legend = (struct legend){};
	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status(name, status))
			return -1;
		err = status->image.generation ? fetch_legend(status, legend) : 0;
	}
	return kernel_check(err);
}

void legend_free(struct legend *legend)
{
	buffer_free(&legend->notes);
	buffer_free(&legend->label_text);
	free(legend->labels);
	*legend = (struct legend){};
}

const char *legend_note(const struct legend *legend, const char *name, const char *after)
{
	size_t len = strlen(name);

	for (const char *note = after; (note = next_string(&legend->notes, note));)
		if (!strncmp(note, name, len) && note[len] == '=')
			return note + len + 1;
	return NULL;
}

double legend_number(const struct legend *legend, const char *name)
{
	double number = NAN;

	parse_real(legend_note(legend, name, NULL) ?: "", &number);
	return number;
}

const char *legend_source_note(const struct legend *legend, const char *source, const char *name)
{
	const char *note = legend_note(legend, name, source);
	const char *next_source = legend_note(legend, "source", source);

	return note && (!next_source || note < next_source) ? note : NULL;
}
