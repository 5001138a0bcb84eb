/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Managing filters over generic netlink: one function for each operation of
 * uapi/daisy.h, which tells what they mean. This half of libdaisy is linked
 * into daisyctl and is not exported; netlink itself is the stable interface.
 *
 * Calls return 0 or a negative errno, and then daisy_client_error() has a
 * sentence for the user. A client serves one thread at a time.
 */
#ifndef LIBDAISY_CLIENT_H
#define LIBDAISY_CLIENT_H

#include <net/if.h>
#include <stdbool.h>
#include <stddef.h>

#include "uapi/daisy.h"
#include "uapi/daisy_image.h"

#define DAISY_ANY_GENERATION (~0ULL)

struct daisy_client;

/* The filter to act on, and the image that it must hold: 0 is none. */
struct daisy_target {
	const char *name;
	__u64 generation;
};

#define DAISY_TARGET(name, generation) ((struct daisy_target){ (name), (generation) })
#define DAISY_NAMED(name) DAISY_TARGET(name, DAISY_ANY_GENERATION)

struct daisy_counts {
	__u64 lookups;
	__u64 matches;
	__u64 drops;
	__u64 spared;
	__u64 unparsed;
};

struct daisy_loaded {
	__u64 generation; /* 0 if there is no image, and then all else is zero too */
	struct daisy_image_header header;
	__u64 size;
	__u64 memory;
	__u64 time;
	__u64 inserted;
	__u64 removed;
	char owner[DAISY_OWNER_SIZE];
};

/* The devices that an attachment covers now. */
struct daisy_coverage {
	__u32 gaps; /* DAISY_GAP_* */
	__u32 count;
	char names[DAISY_COVERED_NAMES][IF_NAMESIZE]; /* of the first; the rest are empty */
};

struct daisy_client_list {
	__u32 count;
	struct daisy_client_prefix prefixes[DAISY_CLIENTS_MAX];
};

struct daisy_attachment {
	enum daisy_action action;
	enum daisy_match match;
	enum daisy_hook hook;
	char device[IF_NAMESIZE]; /* empty for any */
	__u32 mark;
	__u32 mask;
	__u32 flags;
	__u32 confirm_ms; /* only in replies: until undoing changes it; 0 if none would */
	enum daisy_protocol protocol;
	bool only_new;
	__u32 range_count; /* 0 for any port */
	struct daisy_port_range ports[DAISY_PORT_RANGES_MAX];
	char labels[DAISY_LABEL_LIST_SIZE]; /* "A,B"; empty for any */
	struct daisy_client_list clients, except_clients;
	struct daisy_counts counts; /* only in replies */
	struct daisy_coverage coverage; /* likewise */
};

/* Of the keys that matched: see summary.h. */
struct daisy_summary_facts {
	bool exists;
	__u64 memory;
	__u64 age;
	__u64 missed;
};

struct daisy_status {
	char name[DAISY_NAME_SIZE];
	struct daisy_loaded image;
	struct daisy_counts counts;
	__u32 live_count;
	__u64 live_memory;
	struct daisy_summary_facts summary;
	__u32 sample_count;
	__u64 sample_memory; /* 0 if it has no sample of traffic */
	__u32 rules;
	__u32 readers; /* descriptors of /dev/daisy that are bound to it */
	__u64 memory; /* all that it is charged */
	__u32 confirm_ms; /* until a commit is undone; 0 if none waits */
	bool is_paused;
	__u64 pause_ms; /* what is left; 0 if the pause has no end */
	__u64 revision; /* of the attachments */
	size_t attachment_count;
	struct daisy_attachment attachments[DAISY_ATTACHMENTS_MAX];
};

/* A key with whatever the operation takes beside it. All zeros leaves a part out. */
struct daisy_entry {
	const void *key;
	__u16 length;
	__u16 score;
	__u32 value;
	__u64 timeout_ms;
	__u8 verdict;
	__u8 prefix;
	bool has_score;
	bool has_value;
	bool has_prefix;
	bool exact;
	bool is_new; /* only in a sample */
};

struct daisy_explanation {
	__u64 generation;
	enum daisy_stage stage;
	__u32 value;
	enum daisy_standing standing;
	bool is_never_blocked; /* left to the caller, as the kernel tells of one filter alone */
	struct daisy_entry live; /* its verdict is NONE if there is none; its key is @live_key */
	char live_key[256];
};

/* NULL without memory. The first request connects, and so reports a missing module. */
struct daisy_client *daisy_client_new(void);
void daisy_client_free(struct daisy_client *client);
const char *daisy_client_error(const struct daisy_client *client);

/* -ENODEV without the module, which the kernel first tries to load. */
int daisy_client_connect(struct daisy_client *client);

/* False too if the module cannot be asked. */
bool daisy_client_module_is_outdated(struct daisy_client *client);

int daisy_client_get(struct daisy_client *client, const char *name, struct daisy_status *status);
/* The caller frees *@filters. */
int daisy_client_list(struct daisy_client *client, struct daisy_status **filters, size_t *count);
int daisy_client_destroy(struct daisy_client *client, struct daisy_target target);

struct daisy_commit {
	const void *image; /* NULL keeps the filter's */
	size_t size;
	const char *owner; /* of the image; may be NULL */
	/* All that it is to have; NULL keeps them. What only replies have is ignored. */
	const struct daisy_attachment *attachments;
	size_t attachment_count;
	__u32 force; /* DAISY_FORCE_RATE */
	__u32 confirm_ms; /* 0, or undo this commit unless CONFIRM comes in time */
	__u64 revision; /* that the filter must still have; 0 for any */
	struct daisy_loaded loaded, replaced; /* out */
};

/*
 * All or nothing. While a commit that replaced the image or removed an attachment
 * waits to be confirmed, a change without confirm_ms gives -EBUSY. An outdated module
 * takes only an image, without attachments and confirm_ms; else this gives -EOPNOTSUPP.
 */
int daisy_client_commit(struct daisy_client *client, struct daisy_target target,
			struct daisy_commit *commit);

/* For @ms; if that is 0, until it is resumed. */
int daisy_client_pause(struct daisy_client *client, const char *name, __u64 ms);
int daisy_client_resume(struct daisy_client *client, const char *name);

/* Up to @limit bytes of the image from @offset; a @limit of 0 is all. The caller frees *@data. */
int daisy_client_read(struct daisy_client *client, struct daisy_target target, __u64 offset,
		      __u64 limit, void **data, size_t *size);

/* Which fields of an attachment a detach compares. Flags always count. */
#define DAISY_SELECT(attribute) (1U << DAISY_A_ATTACH_##attribute)
#define DAISY_SELECT_ALL (~0U)

/* From here on, *@count is the reply's COUNT, and @count may be NULL. */

/* If the device is selected and empty, only attachments without one agree. */
int daisy_client_detach(struct daisy_client *client, const char *name,
			const struct daisy_attachment *like, unsigned int select, size_t *count);
int daisy_client_confirm(struct daisy_client *client, const char *name, size_t *count);

/*
 * @command is DAISY_CMD_INSERT, REMOVE, LIVE_ADD, LIVE_FORGET or SAMPLE_ADD. The
 * entries go in as many messages as they need, so a failure can leave the first of
 * them applied: *@count is set then too.
 */
int daisy_client_change(struct daisy_client *client, struct daisy_target target,
			enum daisy_command command, const struct daisy_entry *entries,
			size_t entry_count, size_t *count);

/* Calls @visit for each live entry, which lasts only for that call. It must not use @client. */
int daisy_client_entries(struct daisy_client *client, const char *name,
			 void (*visit)(const struct daisy_entry *entry, void *context),
			 void *context);

/* The same for each key of the sample of traffic. */
int daisy_client_sample(struct daisy_client *client, struct daisy_target target,
			void (*visit)(const struct daisy_entry *entry, void *context),
			void *context);
int daisy_client_reset_sample(struct daisy_client *client, const char *name);

int daisy_client_explain(struct daisy_client *client, struct daisy_target target,
			 const struct daisy_entry *entry, struct daisy_explanation *explanation);

#endif
