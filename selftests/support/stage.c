// SPDX-License-Identifier: GPL-2.0-only
#include "stage.h"

#include <err.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/file.h"

#define LIST_FILE "/run/tmp/stage.txt"
#define IMAGE_FILE "/run/tmp/stage.daisy"

struct daisy_client *client;

void write_setting(const char *path, const char *format, ...)
{
	int fd = must(open(path, O_WRONLY));
	va_list arguments;

	va_start(arguments, format);
	must(vdprintf(fd, format, arguments));
	va_end(arguments);
	close(fd);
}

u64 read_number(const char *path, const char *label)
{
	struct buffer text = {};
	const char *found;
	u64 number;

	must(file_read(path, 1 << 20, &text));
	found = strstr((char *)text.data, label);
	if (!found)
		errx(2, "%s has no %s", path, label);
	number = strtoull(found + strlen(label), NULL, 10);
	buffer_free(&text);
	return number;
}

/* What was unpublished is freed a grace period later, by a worker. */
static bool all_memory_returns(void)
{
	for (int tries = 0; tries < 1000; tries++) {
		if (!read_number(PARAMETERS "used_bytes", ""))
			return true;
		usleep(20000);
	}
	return false;
}

void stage_set(void)
{
	if (!client) {
		network_isolate();
		network_connect("peer");
		client = daisy_client_new();
	}
	write_setting(PARAMETERS "quota_mb", "%d", STAGE_QUOTA >> 20);
}

bool stage_cleared(void)
{
	struct daisy_status *filters;
	size_t count;

	must(daisy_client_list(client, &filters, &count));
	for (size_t i = 0; i < count; i++) {
		detach_all(client, filters[i].name);
		if (daisy_client_destroy(client, DAISY_NAMED(filters[i].name)))
			warnx("%s", daisy_client_error(client));
	}
	free(filters);
	return all_memory_returns();
}

struct buffer image_of(const char *list, const char *options)
{
	struct buffer image = {};

	must(file_write(LIST_FILE, list, strlen(list), 0600));
	if (!shell("output=$(daisyctl build %s -o %s --seed 1 %s 2>&1) || ! echo \"$output\"",
		   LIST_FILE, IMAGE_FILE, options))
		errx(2, "cannot build with %s", options);
	must(file_read(IMAGE_FILE, DAISY_IMAGE_MAX, &image));
	return image;
}

static void print_address(FILE *list, u32 address)
{
	fprintf(list, "%u.%u.%u.%u\n", address >> 24, address >> 16 & 255, address >> 8 & 255,
		address & 255);
}

struct buffer sample_image(unsigned int edition, const char *options)
{
	struct buffer image;
	size_t size;
	char *text;
	FILE *list = open_memstream(&text, &size);

	fputs(LISTED4 "\n" LISTED6 "\n", list);
	print_address(list, EDITION_BASE + edition);
	for (u32 i = 0; i < SAMPLE_KEYS; i++)
		print_address(list, SAMPLE_KEY(i));
	fclose(list);
	image = image_of(text, options);
	free(text);
	return image;
}

int load_image(struct daisy_client *loader, const char *name, const struct buffer *image)
{
	struct daisy_commit upload = { .image = image->data, .size = image->size };

	return daisy_client_commit(loader, DAISY_NAMED(name), &upload);
}

void load_sample(const char *name, const char *options)
{
	struct buffer image = sample_image(0, options);

	if (load_image(client, name, &image))
		errx(2, "cannot load %s: %s", name, daisy_client_error(client));
	buffer_free(&image);
}

/* Enough to tell apart those that the tests make. */
static bool is_like(const struct daisy_attachment *a, const struct daisy_attachment *b)
{
	return a->action == b->action && a->match == b->match && a->hook == b->hook &&
	       a->range_count == b->range_count && !strcmp(a->device, b->device) &&
	       !strcmp(a->labels, b->labels);
}

int attach_one(struct daisy_client *attacher, const char *name,
	       const struct daisy_attachment *attachment)
{
	struct daisy_attachment all[DAISY_ATTACHMENTS_MAX + 1] = { *attachment };
	struct daisy_commit commit = {
		.attachments = all,
		.force = DAISY_FORCE_RATE,
		.confirm_ms = attachment->confirm_ms,
	};
	struct daisy_status status;
	int error;

	do {
		error = daisy_client_get(attacher, name, &status);
		if (error)
			return error;
		commit.revision = status.revision;
		commit.attachment_count = 1;
		for (size_t i = 0; i < status.attachment_count; i++)
			if (!is_like(attachment, &status.attachments[i]))
				all[commit.attachment_count++] = status.attachments[i];
		error = daisy_client_commit(attacher, DAISY_NAMED(name), &commit);
	} while (error == -ESTALE);
	return error;
}

int attach_at(struct daisy_client *attacher, const char *name, enum daisy_hook hook,
	      const char *device)
{
	struct daisy_attachment drop = { .action = DAISY_ACTION_DROP, .hook = hook };

	drop.match = hook == DAISY_HOOK_OUTPUT ? DAISY_MATCH_DST : DAISY_MATCH_SRC;
	snprintf(drop.device, sizeof(drop.device), "%s", device ?: "");
	return attach_one(attacher, name, &drop);
}

int detach_all(struct daisy_client *detacher, const char *name)
{
	return daisy_client_detach(detacher, name, &(struct daisy_attachment){}, 0, NULL);
}

int change_keys(struct daisy_client *changer, const char *name, enum daisy_command command,
		u32 first, u32 count, struct daisy_entry like)
{
	struct daisy_entry entries[100];
	u32 keys[ARRAY_SIZE(entries)];

	assert(count <= ARRAY_SIZE(entries));
	for (u32 i = 0; i < count; i++) {
		keys[i] = htonl(SAMPLE_KEY(first + i));
		entries[i] = like;
		entries[i].key = &keys[i];
		entries[i].length = sizeof(*keys);
	}
	return daisy_client_change(changer, DAISY_NAMED(name), command, entries, count, NULL);
}

static void count_lasting(const struct daisy_entry *entry, void *count)
{
	*(int *)count += !entry->timeout_ms;
}

int lasting_entries(struct daisy_client *lister, const char *name)
{
	int count = 0;

	return daisy_client_entries(lister, name, count_lasting, &count) ?: count;
}

u64 state_digest(void)
{
	struct daisy_status *filters;
	u64 digest = 0;
	size_t count;

	must(daisy_client_list(client, &filters, &count));
	for (const struct daisy_status *f = filters; f < filters + count; f++) {
		const u64 parts[] = { f->image.generation, f->image.inserted,	f->image.removed,
				      f->live_count,	   f->attachment_count, f->revision,
				      f->is_paused,	   !f->confirm_ms };

		for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
			digest = digest * 1000003 + parts[i];
	}
	free(filters);
	return digest;
}

int device_open(const char *name)
{
	struct daisy_ioc_bind bind = {};
	int device = open(DAISY_DEVICE, O_RDONLY | O_CLOEXEC);
	int error;

	if (device < 0)
		return -errno;
	snprintf(bind.name, sizeof(bind.name), "%s", name);
	if (!ioctl(device, DAISY_IOC_BIND, &bind))
		return device;
	error = errno;
	close(device);
	return -error;
}

int device_ask(int device, const char *address)
{
	union endpoint end = endpoint_of(address, 0);
	bool ipv4 = end.any.sa_family == AF_INET;
	struct daisy_ioc_lookup lookup = {
		.key = ipv4 ? (uintptr_t)&end.ipv4.sin_addr : (uintptr_t)&end.ipv6.sin6_addr,
		.length = ipv4 ? 4 : 16,
		.key_type = DAISY_KEY_IP,
	};

	return ioctl(device, DAISY_IOC_LOOKUP, &lookup) ? -errno : lookup.answer;
}

bool answers_as_sample(const char *name)
{
	int device = device_open(name);
	bool right = device_ask(device, LISTED4) == 1 && device_ask(device, LISTED6) == 1 &&
		     device_ask(device, STRANGER4) == 0 && device_ask(device, STRANGER6) == 0;

	close(device);
	return right;
}

unsigned int count_arrivals(const char *address, int port, unsigned int count)
{
	struct flow flow = {
		.from = "peer",
		.source = address,
		.destination = strchr(address, ':') ? HOST6 : HOST4,
		.port = port,
	};

	flow_open(&flow);
	count = flow_send(&flow, "", 0, count);
	flow_close(&flow);
	return count;
}

bool arrives_from(const char *address)
{
	return count_arrivals(address, 9999, 1);
}
