// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "base/units.h"
#include "base/url.h"
#include "host/images.h"
#include "host/kernel.h"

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

bool image_file_is_sound(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	off_t size = fd < 0 ? 0 : lseek(fd, 0, SEEK_END);
	void *bytes = size > 0 ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0) : MAP_FAILED;
	struct daisy_image *image = xcalloc(1, sizeof(*image));
	bool is_sound = bytes != MAP_FAILED && !daisy_image_open(image, bytes, size);

	if (bytes != MAP_FAILED)
		munmap(bytes, size);
	if (fd >= 0)
		close(fd);
	free(image);
	return is_sound;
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

static void number_labels(struct image_meta *meta)
{
	const char *label = NULL;

	meta->labels = xcalloc(DAISY_LABELS_MAX, sizeof(*meta->labels));
	while (meta->label_count < DAISY_LABELS_MAX &&
	       (label = next_string(&meta->label_text, label)))
		meta->labels[meta->label_count++] = label;
}

/* "feed:NAME (FILE)" named a file by the end of its URL. Now it has the host and a mark. */
static void hide_old_name(char shown[URL_SHOWN_MAX], const char *name)
{
	const char *file = strncasecmp(name, "feed:", strlen("feed:")) ? NULL : strstr(name, " (");

	if (file)
		snprintf(shown, URL_SHOWN_MAX, "%.*s (%s)", (int)(file - name), name,
			 url_mark(file, strlen(file)).text);
	else
		url_hide_secrets(shown, URL_SHOWN_MAX, name);
}

/* Older releases stored a URL's path and more. They had no note "download". */
static void hide_old_secrets(struct image_meta *meta)
{
	struct buffer notes = {};

	if (meta_note(meta, "download", NULL))
		return;
	for (const char *note = NULL; (note = next_string(&meta->notes, note));) {
		size_t head = strcspn(note, "=") + 1;
		char shown[URL_SHOWN_MAX];

		if (!strncmp(note, "source=", head) || !strncmp(note, "name=", head)) {
			hide_old_name(shown, note + head);
			buffer_append(&notes, note, head);
			buffer_append(&notes, shown, strlen(shown) + 1);
		} else {
			buffer_append(&notes, note, strlen(note) + 1);
		}
	}
	swap(meta->notes, notes);
	buffer_free(&notes);
}

void meta_of_image(const struct daisy_image *image, struct image_meta *meta)
{
	*meta = (struct image_meta){};
	if (image->notes.size)
		buffer_append(&meta->notes, image->notes.data, image->notes.size);
	if (image->labels.size)
		buffer_append(&meta->label_text, image->labels.data, image->labels.size);
	hide_old_secrets(meta);
	number_labels(meta);
}

static int fetch_meta(const struct daisy_status *status, struct image_meta *meta)
{
	u64 table_size = le16_to_cpu(status->image.header.sections) * sizeof(struct daisy_section);
	struct daisy_target target = filter_target(status);
	struct buffer table = {};
	int err = fetch(target, status->image.size - table_size, table_size, &table);

	for (size_t i = 0; !err && i < table.size / sizeof(struct daisy_section); i++) {
		const struct daisy_section *section = (struct daisy_section *)table.data + i;
		u32 offset = le32_to_cpu(section->offset), size = le32_to_cpu(section->size);

		if (size && le16_to_cpu(section->type) == DAISY_SECTION_NOTES)
			err = fetch(target, offset, size, &meta->notes);
		if (size && le16_to_cpu(section->type) == DAISY_SECTION_LABELS)
			err = fetch(target, offset, size, &meta->label_text);
	}
	buffer_free(&table);
	if (err) {
		meta_free(meta);
		return err;
	}
	hide_old_secrets(meta);
	number_labels(meta);
	return 0;
}

int meta_of_filter(const char *name, struct daisy_status *status, struct image_meta *meta)
{
	int err = -ESTALE;

	*meta = (struct image_meta){};
	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status(name, status))
			return -1;
		err = status->image.generation ? fetch_meta(status, meta) : 0;
	}
	return kernel_check(err);
}

void meta_free(struct image_meta *meta)
{
	buffer_free(&meta->notes);
	buffer_free(&meta->label_text);
	free(meta->labels);
	*meta = (struct image_meta){};
}

const char *meta_note(const struct image_meta *meta, const char *name, const char *after)
{
	size_t len = strlen(name);

	for (const char *note = after; (note = next_string(&meta->notes, note));)
		if (!strncmp(note, name, len) && note[len] == '=')
			return note + len + 1;
	return NULL;
}

double meta_number(const struct image_meta *meta, const char *name)
{
	double number = NAN;

	parse_real(meta_note(meta, name, NULL) ?: "", &number);
	return number;
}

const char *meta_source_note(const struct image_meta *meta, const char *source, const char *name)
{
	size_t len = strlen(name);

	for (const char *note = source; (note = next_string(&meta->notes, note));) {
		if (!strncmp(note, "source=", strlen("source=")))
			break;
		if (!strncmp(note, name, len) && note[len] == '=')
			return note + len + 1;
	}
	return NULL;
}
