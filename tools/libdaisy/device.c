// SPDX-License-Identifier: LGPL-2.1-or-later
/* Lookups through /dev/daisy. A handle never changes after it is made, so it needs no lock. */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daisy.h"
#include "punycode.h"
#include "uapi/daisy.h"

/* The installed header stands alone, so it repeats these. */
static_assert((int)DAISY_TYPE_IP == DAISY_KEY_IP && (int)DAISY_TYPE_DOMAIN == DAISY_KEY_DOMAIN &&
		      (int)DAISY_TYPE_TEXT == DAISY_KEY_TEXT &&
		      (int)DAISY_TYPE_HEX == DAISY_KEY_HEX,
	      "key types");
static_assert(DAISY_MAX_KEYS == DAISY_BATCH_MAX, "batch size");
static_assert(DAISY_BANNED == DAISY_ANSWER_BANNED, "answers");

struct daisy {
	int fd;
	enum daisy_type type;
};

static int call(const struct daisy *filter, unsigned long command, void *argument)
{
	while (ioctl(filter->fd, command, argument))
		if (errno != EINTR)
			return -errno;
	return 0;
}

static int bind_name(struct daisy *filter, const char *name)
{
	struct daisy_ioc_bind bind = {};
	struct daisy_ioc_info info = {};
	int status;

	if (strlen(name) >= sizeof(bind.name))
		return -EINVAL;
	memcpy(bind.name, name, strlen(name));

	filter->fd = open(DAISY_DEVICE, O_RDONLY | O_CLOEXEC);
	/* ENOENT is kept for a missing filter. */
	if (filter->fd < 0)
		return errno == ENOENT || errno == ENXIO ? -ENODEV : -errno;
	status = call(filter, DAISY_IOC_BIND, &bind) ?: call(filter, DAISY_IOC_INFO, &info);
	if (status)
		return status;
	if (filter->type == DAISY_TYPE_ANY)
		filter->type = info.key_type;
	return (int)info.key_type == filter->type ? 0 : -EPROTOTYPE;
}

int daisy_open(const char *name, enum daisy_type type, struct daisy **filter)
{
	struct daisy *opened = malloc(sizeof(*opened));
	int status;

	*filter = NULL;
	if (!opened)
		return -ENOMEM;
	*opened = (struct daisy){ .fd = -1, .type = type };
	status = bind_name(opened, name);
	if (status)
		daisy_close(opened);
	else
		*filter = opened;
	return status;
}

void daisy_close(struct daisy *filter)
{
	if (filter && filter->fd >= 0)
		close(filter->fd);
	free(filter);
}

/* A program built against a later header may pass more, as long as it uses none of it. */
static bool understands(const void *structure, size_t size, size_t known)
{
	for (size_t i = known; i < size; i++)
		if (((const char *)structure)[i])
			return false;
	return size >= known;
}

int daisy_describe(const struct daisy *filter, struct daisy_info *info)
{
	struct daisy_ioc_info image = {};
	int status;

	if (!understands(info, info->size, sizeof(*info)))
		return -EBADR;
	status = call(filter, DAISY_IOC_INFO, &image);
	if (status)
		return status;
	info->type = image.key_type;
	info->flags = (image.model == DAISY_MODEL_CALLER ? DAISY_INFO_SCORED : 0) |
		      (image.layout == DAISY_LAYOUT_MAP ? DAISY_INFO_MAP : 0);
	info->generation = image.generation;
	return 0;
}

/* This must round as the builder does, or a key can land in another class and be lost. */
static bool round_score(double score, __u16 *rounded)
{
	if (!(score >= 0 && score <= 1))
		return false;
	*rounded = (__u16)(score * UINT16_MAX + 0.5);
	return true;
}

static int match(const struct daisy *filter, const void *key, size_t length, const double *score)
{
	struct daisy_ioc_lookup lookup = { .key_type = filter->type };
	char ascii[PUNYCODE_ROOM];

	if (!length || length > DAISY_TEXT_MAX || (score && !round_score(*score, &lookup.score)))
		return -EINVAL;
	if (filter->type == DAISY_TYPE_DOMAIN) {
		int converted = daisy_punycode(key, length, ascii);

		if (converted < 0)
			return converted;
		key = ascii;
		length = converted;
	}
	lookup.key = (uintptr_t)key;
	lookup.length = length;
	lookup.flags = score ? DAISY_LOOKUP_SCORED : 0;
	return call(filter, DAISY_IOC_LOOKUP, &lookup) ?: lookup.answer;
}

int daisy_match(const struct daisy *filter, const void *key, size_t length)
{
	return match(filter, key, length, NULL);
}

int daisy_match_scored(const struct daisy *filter, const void *key, size_t length, double score)
{
	return match(filter, key, length, &score);
}

/* The parts of a batch that the kernel needs in another form; NULL where it does not. */
struct copies {
	__u16 *scores;
	__u16 *lengths;
	char *keys;
};

static int copy_scores(struct daisy_batch *batch, struct copies *copies)
{
	copies->scores = calloc(batch->count + 1, sizeof(*copies->scores));
	if (!copies->scores)
		return -ENOMEM;
	for (size_t i = 0; i < batch->count; i++) {
		if (!round_score(batch->scores[i], &copies->scores[i])) {
			batch->bad_key = i;
			return -EINVAL;
		}
	}
	return 0;
}

static size_t key_length(const struct daisy_batch *batch, size_t i)
{
	return batch->lengths ? batch->lengths[i] : batch->length;
}

static bool has_unicode(const struct daisy_batch *batch)
{
	size_t total = 0;

	for (size_t i = 0; i < batch->count; i++)
		total += key_length(batch, i);
	return !daisy_is_ascii(batch->keys, total);
}

static int copy_names(struct daisy_batch *batch, struct copies *copies)
{
	const char *from = batch->keys;
	char *to;

	copies->lengths = calloc(batch->count, sizeof(*copies->lengths));
	copies->keys = malloc(batch->count * PUNYCODE_ROOM);
	if (!copies->lengths || !copies->keys)
		return -ENOMEM;
	to = copies->keys;
	for (size_t i = 0; i < batch->count; i++) {
		int length = daisy_punycode(from, key_length(batch, i), to);

		if (length < 0) {
			batch->bad_key = i;
			return length;
		}
		copies->lengths[i] = length;
		from += key_length(batch, i);
		to += length;
	}
	return 0;
}

static int send_batch(const struct daisy *filter, struct daisy_batch *batch,
		      const struct copies *copies)
{
	const __u16 *lengths = copies->lengths ?: batch->lengths;
	struct daisy_ioc_batch request = {
		.keys = (uintptr_t)(copies->keys ?: batch->keys),
		.lengths = (uintptr_t)lengths,
		.scores = (uintptr_t)copies->scores,
		.answers = (uintptr_t)batch->answers,
		.count = batch->count,
		.length = lengths ? 0 : batch->length,
		.key_type = filter->type,
	};
	int status = call(filter, DAISY_IOC_BATCH, &request);

	if (status == -EINVAL)
		batch->bad_key = request.done;
	batch->generation = request.generation;
	return status;
}

int daisy_match_batch(const struct daisy *filter, struct daisy_batch *batch)
{
	struct copies copies = {};
	int status = 0;

	if (!understands(batch, batch->size, sizeof(*batch)))
		return -EBADR;
	batch->bad_key = batch->count;
	if (batch->count > DAISY_MAX_KEYS)
		return -E2BIG;
	if (!batch->lengths && batch->length > DAISY_TEXT_MAX) {
		batch->bad_key = 0;
		return -EINVAL;
	}

	if (batch->scores)
		status = copy_scores(batch, &copies);
	if (!status && filter->type == DAISY_TYPE_DOMAIN && has_unicode(batch))
		status = copy_names(batch, &copies);
	if (!status)
		status = send_batch(filter, batch, &copies);
	free(copies.scores);
	free(copies.lengths);
	free(copies.keys);
	return status;
}
