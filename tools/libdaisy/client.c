// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "stand_in.h"
#include "wire.h"

const struct daisy_stand_in *daisy_stand_in;

static bool has_stand_in(struct daisy_client *client)
{
	return daisy_stand_in && daisy_stand_in->enter(client);
}

#define ask_stand_in(client, request, ...) \
	daisy_stand_in->leave(client, daisy_stand_in->request(__VA_ARGS__))

struct bytes {
	char *data;
	size_t size;
	size_t room;
};

/* Returns the first of @size more bytes, or NULL without memory. */
static void *extend(struct bytes *bytes, size_t size)
{
	if (!bytes->data || size > bytes->room - bytes->size) {
		size_t room = bytes->size + bytes->size / 2 + size + 1;
		char *data = realloc(bytes->data, room);

		if (!data)
			return NULL;
		bytes->data = data;
		bytes->room = room;
	}
	bytes->size += size;
	return bytes->data + bytes->size - size;
}

/* Finish a dump whose replies @read gathers in a struct bytes. */
static int gather(struct daisy_client *client, struct nl_msg *request, reply_reader *read,
		  struct bytes *bytes)
{
	int status = daisy_request_finish(client, request, read, bytes);

	if (status) {
		free(bytes->data);
		*bytes = (struct bytes){};
	}
	return status;
}

/* A request that has nothing but its target. */
static int ask(struct daisy_client *client, enum daisy_command command, int flags,
	       struct daisy_target target, reply_reader *read, void *result)
{
	struct nl_msg *request;
	int status = daisy_request_start(client, command, flags, &target, &request);

	return status ?: daisy_request_finish(client, request, read, result);
}

static int read_status(struct attributes reply, void *status)
{
	daisy_get_status(reply, status);
	return 0;
}

int daisy_client_get(struct daisy_client *client, const char *name, struct daisy_status *status)
{
	if (has_stand_in(client))
		return ask_stand_in(client, get, name, status);
	return ask(client, DAISY_CMD_GET, 0, DAISY_NAMED(name), read_status, status);
}

static int read_another_status(struct attributes reply, void *bytes)
{
	struct daisy_status *status = extend(bytes, sizeof(*status));

	return status ? read_status(reply, status) : -ENOMEM;
}

int daisy_client_list(struct daisy_client *client, struct daisy_status **filters, size_t *count)
{
	struct bytes bytes = {};
	struct nl_msg *request;
	int status;

	if (has_stand_in(client))
		return ask_stand_in(client, list, filters, count);
	status = daisy_request_start(client, DAISY_CMD_GET, NLM_F_DUMP, NULL, &request);
	if (!status)
		status = gather(client, request, read_another_status, &bytes);
	*filters = (struct daisy_status *)bytes.data;
	*count = bytes.size / sizeof(**filters);
	return status;
}

int daisy_client_destroy(struct daisy_client *client, struct daisy_target target)
{
	if (has_stand_in(client))
		return ask_stand_in(client, destroy, target);
	return ask(client, DAISY_CMD_DESTROY, 0, target, NULL, NULL);
}

static int read_token(struct attributes reply, void *token)
{
	*(__u64 *)token = daisy_get_number(reply, DAISY_A_TOKEN);
	return 0;
}

static int begin_upload(struct daisy_client *client, size_t size, __u64 *token)
{
	struct nl_msg *request;
	int status = daisy_request_start(client, DAISY_CMD_LOAD_BEGIN, 0, NULL, &request);

	if (status)
		return status;
	nla_put_u64(request, DAISY_A_SIZE, size);
	return daisy_request_finish(client, request, read_token, token);
}

static int send_chunk(struct daisy_client *client, __u64 token, const struct daisy_commit *commit,
		      size_t offset)
{
	size_t left = commit->size - offset;
	struct nl_msg *request;
	int status = daisy_request_start(client, DAISY_CMD_LOAD_CHUNK, 0, NULL, &request);

	if (status)
		return status;
	nla_put_u64(request, DAISY_A_TOKEN, token);
	nla_put_u64(request, DAISY_A_OFFSET, offset);
	nla_put(request, DAISY_A_DATA, left < DAISY_CHUNK_MAX ? left : DAISY_CHUNK_MAX,
		(const char *)commit->image + offset);
	return daisy_request_finish(client, request, NULL, NULL);
}

/* Send the image, and name it in @request. */
static int upload(struct daisy_client *client, const struct daisy_commit *commit,
		  struct nl_msg *request)
{
	__u64 token = 0;
	int status = begin_upload(client, commit->size, &token);

	for (size_t offset = 0; !status && offset < commit->size; offset += DAISY_CHUNK_MAX)
		status = send_chunk(client, token, commit, offset);
	nla_put_u64(request, DAISY_A_TOKEN, token);
	if (commit->owner)
		nla_put_string(request, DAISY_A_OWNER, commit->owner);
	return status;
}

static void put_commit(struct nl_msg *request, const struct daisy_commit *commit)
{
	if (commit->revision)
		nla_put_u64(request, DAISY_A_REVISION, commit->revision);
	if (commit->force)
		nla_put_u32(request, DAISY_A_FORCE, commit->force);
	if (commit->confirm_ms)
		nla_put_u32(request, DAISY_A_CONFIRM_MS, commit->confirm_ms);
	if (!commit->attachments)
		return;
	nla_put_flag(request, DAISY_A_ATTACHMENTS);
	for (size_t i = 0; i < commit->attachment_count; i++)
		daisy_put_attachment(request, &commit->attachments[i], DAISY_SELECT_ALL);
}

static int read_commit(struct attributes reply, void *result)
{
	struct daisy_commit *commit = result;

	daisy_get_loaded(find_attribute(reply, DAISY_A_IMAGE), &commit->loaded);
	daisy_get_loaded(find_attribute(reply, DAISY_A_REPLACED), &commit->replaced);
	return 0;
}

int daisy_client_commit(struct daisy_client *client, struct daisy_target target,
			struct daisy_commit *commit)
{
	struct nl_msg *request;
	int status;

	if (commit->owner && strlen(commit->owner) >= DAISY_OWNER_SIZE)
		return daisy_client_fail(client, EINVAL, "an image's owner has at most %d bytes",
					 DAISY_OWNER_SIZE - 1);
	if (commit->attachments && commit->attachment_count > DAISY_ATTACHMENTS_MAX)
		return daisy_client_fail(client, ENOSPC, "a filter has at most %d attachments",
					 DAISY_ATTACHMENTS_MAX);
	if (has_stand_in(client))
		return ask_stand_in(client, commit, target, commit);
	/* Starting the last request first finds a long name before the upload. */
	status = daisy_request_start(client, DAISY_CMD_LOAD_COMMIT, 0, &target, &request);
	if (status)
		return status;

	status = commit->image ? upload(client, commit, request) : 0;
	put_commit(request, commit);
	if (status)
		nlmsg_free(request);
	else
		status = daisy_request_finish(client, request, read_commit, commit);
	/* A request that the module could not even parse has left the upload there. */
	if (status && commit->image)
		daisy_client_hang_up(client);
	return status;
}

int daisy_client_pause(struct daisy_client *client, const char *name, __u64 ms)
{
	struct nl_msg *request;
	int status;

	if (has_stand_in(client))
		return ask_stand_in(client, pause, name, true, ms);
	status = daisy_request_start(client, DAISY_CMD_PAUSE, 0, &DAISY_NAMED(name), &request);
	if (status)
		return status;
	if (ms)
		nla_put_u64(request, DAISY_A_PAUSE_MS, ms);
	return daisy_request_finish(client, request, NULL, NULL);
}

int daisy_client_resume(struct daisy_client *client, const char *name)
{
	if (has_stand_in(client))
		return ask_stand_in(client, pause, name, false, 0);
	return ask(client, DAISY_CMD_RESUME, 0, DAISY_NAMED(name), NULL, NULL);
}

static int read_chunk(struct attributes reply, void *bytes)
{
	struct nlattr *data = find_attribute(reply, DAISY_A_DATA);
	void *to;

	if (!data)
		return -EPROTO;
	to = extend(bytes, nla_len(data));
	if (!to)
		return -ENOMEM;
	memcpy(to, nla_data(data), nla_len(data));
	return 0;
}

int daisy_client_read(struct daisy_client *client, struct daisy_target target, __u64 offset,
		      __u64 limit, void **data, size_t *size)
{
	struct bytes bytes = {};
	struct nl_msg *request;
	int status;

	if (has_stand_in(client))
		return ask_stand_in(client, read, target, offset, limit, data, size);
	status = daisy_request_start(client, DAISY_CMD_READ, NLM_F_DUMP, &target, &request);
	if (!status) {
		nla_put_u64(request, DAISY_A_OFFSET, offset);
		if (limit)
			nla_put_u64(request, DAISY_A_SIZE, limit);
		status = gather(client, request, read_chunk, &bytes);
	}
	*data = bytes.data;
	*size = bytes.size;
	return status;
}

static int read_count(struct attributes reply, void *count)
{
	if (count)
		*(size_t *)count += daisy_get_number(reply, DAISY_A_COUNT);
	return 0;
}

static size_t *from_zero(size_t *count)
{
	if (count)
		*count = 0;
	return count;
}

int daisy_client_detach(struct daisy_client *client, const char *name,
			const struct daisy_attachment *like, unsigned int select, size_t *count)
{
	struct nl_msg *request;
	int status;

	if (has_stand_in(client))
		return ask_stand_in(client, detach, name, like, select, count);
	status = daisy_request_start(client, DAISY_CMD_DETACH, 0, &DAISY_NAMED(name), &request);
	if (status)
		return status;
	if (like)
		daisy_put_attachment(request, like, select);
	return daisy_request_finish(client, request, read_count, from_zero(count));
}

int daisy_client_confirm(struct daisy_client *client, const char *name, size_t *count)
{
	return ask(client, DAISY_CMD_CONFIRM, 0, DAISY_NAMED(name), read_count, from_zero(count));
}

static int check_entries(struct daisy_client *client, const struct daisy_entry *entries,
			 size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (entries[i].length > DAISY_TEXT_MAX)
			return daisy_client_fail(client, EINVAL, "a key has at most %d bytes",
						 DAISY_TEXT_MAX);
	return 0;
}

static bool has_room(struct nl_msg *request, const struct daisy_entry *entry)
{
	return nlmsg_hdr(request)->nlmsg_len + entry->length + ENTRY_OVERHEAD <= DAISY_CHUNK_MAX;
}

int daisy_client_change(struct daisy_client *client, struct daisy_target target,
			enum daisy_command command, const struct daisy_entry *entries,
			size_t entry_count, size_t *count)
{
	int status = check_entries(client, entries, entry_count);
	size_t next = 0;

	from_zero(count);
	if (!status && has_stand_in(client))
		return ask_stand_in(client, change, target, command, entries, entry_count, count);
	while (!status && next < entry_count) {
		struct nl_msg *request;

		status = daisy_request_start(client, command, 0, &target, &request);
		if (status)
			break;
		while (next < entry_count && has_room(request, &entries[next]))
			daisy_put_entry(request, &entries[next++]);
		status = daisy_request_finish(client, request, read_count, count);
	}
	return status;
}

struct visitor {
	void (*visit)(const struct daisy_entry *entry, void *context);
	void *context;
};

static int read_entries(struct attributes reply, void *result)
{
	const struct visitor *visitor = result;
	struct daisy_entry entry;
	struct nlattr *attribute;
	int left;

	nla_for_each_attr(attribute, reply.first, reply.size, left) {
		if (nla_type(attribute) != DAISY_A_ENTRY)
			continue;
		daisy_get_entry(attribute, &entry);
		visitor->visit(&entry, visitor->context);
	}
	return 0;
}

int daisy_client_entries(struct daisy_client *client, const char *name,
			 void (*visit)(const struct daisy_entry *entry, void *context),
			 void *context)
{
	struct visitor visitor = { visit, context };

	if (has_stand_in(client))
		return ask_stand_in(client, entries, name, visit, context);
	return ask(client, DAISY_CMD_LIVE_GET, NLM_F_DUMP, DAISY_NAMED(name), read_entries,
		   &visitor);
}

int daisy_client_sample(struct daisy_client *client, struct daisy_target target,
			void (*visit)(const struct daisy_entry *entry, void *context),
			void *context)
{
	struct visitor visitor = { visit, context };

	return ask(client, DAISY_CMD_SAMPLE_GET, NLM_F_DUMP, target, read_entries, &visitor);
}

int daisy_client_reset_sample(struct daisy_client *client, const char *name)
{
	return ask(client, DAISY_CMD_SAMPLE_RESET, 0, DAISY_NAMED(name), NULL, NULL);
}

static int read_explanation(struct attributes reply, void *result)
{
	struct daisy_explanation *explanation = result;
	struct daisy_entry *live = &explanation->live;

	explanation->generation = daisy_get_number(reply, DAISY_A_GENERATION);
	explanation->stage = daisy_get_number(reply, DAISY_A_STAGE);
	explanation->value = daisy_get_number(reply, DAISY_A_VALUE);
	explanation->standing = find_attribute(reply, DAISY_A_PRIVATE) ?
					DAISY_STANDING_PRIVATE :
					daisy_get_number(reply, DAISY_A_STANDING);
	daisy_get_entry(find_attribute(reply, DAISY_A_ENTRY), live);
	if (live->length > sizeof(explanation->live_key))
		return -EMSGSIZE;
	live->key = memcpy(explanation->live_key, live->key, live->length);
	return 0;
}

int daisy_client_explain(struct daisy_client *client, struct daisy_target target,
			 const struct daisy_entry *entry, struct daisy_explanation *explanation)
{
	struct nl_msg *request;
	int status = check_entries(client, entry, 1);

	if (has_stand_in(client))
		return ask_stand_in(client, explain, target, entry, explanation);
	if (!status)
		status = daisy_request_start(client, DAISY_CMD_EXPLAIN, 0, &target, &request);
	if (status)
		return status;
	daisy_put_entry(request, entry);
	return daisy_request_finish(client, request, read_explanation, explanation);
}
