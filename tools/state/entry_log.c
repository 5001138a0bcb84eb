// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "state/entry_log.h"

#define MAGIC "daisy-2"
#define OLD_MAGIC "daisy-1"
#define BLOCK_BYTES 4096

/* A clock that shows a time before 2020 has not been set. */
#define CLOCK_IS_SET_MS 1577836800000ULL

enum block_kind {
	BLOCK_HELD, /* distinct entries, from the kernel */
	BLOCK_ADDED,
	BLOCK_FORGOTTEN,
	BLOCK_LOST, /* empty: damage stood here, and must still be told of */
};

/* A block is a head, entries as entry_encode() writes them, and a tail. */
struct block_head {
	char magic[sizeof(MAGIC)];
	__le64 time_ms;
	__le32 size; /* of the entries */
	u8 key_type;
	u8 kind;
	u8 more; /* the next block was written in the same atomic step */
	__le32 checksum; /* of the above: a sound head tells a torn block from a damaged size */
} __packed;

struct block_tail {
	__le32 size; /* again, so that an append can find the last head */
	__le32 checksum; /* of the entries and of that size */
} __packed;

#define BLOCK_FRAME (sizeof(struct block_head) + sizeof(struct block_tail))

/* Releases up to 0.2.0 wrote this, and then the entries. */
struct old_head {
	char magic[sizeof(OLD_MAGIC)];
	__le32 checksum; /* of the entries */
	__le64 time_ms;
	u8 key_type;
} __packed;

struct block {
	enum block_kind kind;
	enum daisy_key_type key_type;
	u64 time_ms;
	const u8 *entries;
	size_t size;
};

static u32 head_checksum(const struct block_head *head)
{
	return daisy_crc32(0, (const u8 *)head, offsetof(struct block_head, checksum));
}

static bool head_is_sound(const struct block_head *head)
{
	return !memcmp(head->magic, MAGIC, sizeof(MAGIC)) &&
	       le32_to_cpu(head->checksum) == head_checksum(head) &&
	       le32_to_cpu(head->size) <= ENTRY_LOG_MAX;
}

static u32 tail_checksum(const u8 *entries, size_t size)
{
	return daisy_crc32(0, entries, size + offsetof(struct block_tail, checksum));
}

static void put_block(struct buffer *out, const struct block *block, bool more)
{
	struct block_head *head = buffer_extend(out, BLOCK_FRAME + block->size);
	u8 *entries = (u8 *)(head + 1);
	struct block_tail *tail = (struct block_tail *)(entries + block->size);

	*head = (struct block_head){
		.magic = MAGIC,
		.time_ms = cpu_to_le64(block->time_ms),
		.size = cpu_to_le32(block->size),
		.key_type = block->key_type,
		.kind = block->kind,
		.more = more,
	};
	head->checksum = cpu_to_le32(head_checksum(head));
	if (block->size)
		memcpy(entries, block->entries, block->size);
	tail->size = head->size;
	tail->checksum = cpu_to_le32(tail_checksum(entries, block->size));
}

/* Gathers entries into blocks like @block. */
struct packer {
	struct buffer *out;
	struct block block;
	bool is_atomic;
	struct buffer waiting;
};

static void pack_waiting(struct packer *packer, bool more)
{
	packer->block.entries = packer->waiting.data;
	packer->block.size = packer->waiting.size;
	put_block(packer->out, &packer->block, more);
	packer->waiting.size = 0;
}

static void pack(struct packer *packer, const struct daisy_entry *entry)
{
	if (packer->waiting.size >= BLOCK_BYTES)
		pack_waiting(packer, packer->is_atomic);
	entry_encode(&packer->waiting, entry);
}

static void pack_finish(struct packer *packer)
{
	pack_waiting(packer, false);
	buffer_free(&packer->waiting);
}

typedef void block_visitor(const struct block *block, void *context);

static bool visit_old(const struct buffer *bytes, block_visitor *visit, void *context)
{
	const struct old_head *head = (const struct old_head *)bytes->data;
	struct block block;

	if (bytes->size < sizeof(*head) || memcmp(head->magic, OLD_MAGIC, sizeof(OLD_MAGIC)) != 0)
		return false;
	block = (struct block){ BLOCK_HELD, head->key_type, le64_to_cpu(head->time_ms),
				(const u8 *)(head + 1), bytes->size - sizeof(*head) };
	if (le32_to_cpu(head->checksum) != daisy_crc32(0, block.entries, block.size))
		return false;
	visit(&block, context);
	return true;
}

/* After a power cut, a file may have its new length, and zeros for what was not written. */
static size_t written_size(const struct buffer *bytes)
{
	size_t size = bytes->size;

	while (size && !bytes->data[size - 1])
		size--;
	return bytes->size - size < sizeof(__le32) ? bytes->size : size;
}

/* Visit each sound block, and a BLOCK_LOST for each stretch of damage. */
static void visit_blocks(const struct buffer *bytes, block_visitor *visit, void *context)
{
	static const struct block lost = { BLOCK_LOST };
	const size_t written = written_size(bytes);
	bool is_promised = true;
	size_t at = 0;

	if (visit_old(bytes, visit, context))
		return;
	while (at < bytes->size) {
		const struct block_head *head = (const struct block_head *)(bytes->data + at);
		bool has_head = bytes->size - at >= sizeof(*head) && head_is_sound(head);
		size_t size = has_head ? le32_to_cpu(head->size) : 0;
		size_t end = at + (has_head ? BLOCK_FRAME + size : sizeof(*head));
		const u8 *entries = (const u8 *)(head + 1), *next;

		if (has_head && end <= bytes->size &&
		    get_unaligned_le32(bytes->data + end - sizeof(__le32)) ==
			    tail_checksum(entries, size)) {
			visit(&(struct block){ head->kind, head->key_type,
					       le64_to_cpu(head->time_ms), entries, size },
			      context);
			is_promised = head->more;
			at = end;
			continue;
		}
		if (!is_promised && end > written)
			return;
		visit(&lost, context);
		is_promised = false;
		next = memmem(head->magic + 1, bytes->size - at - 1, MAGIC, sizeof(MAGIC));
		at = has_head ? end : next ? (size_t)(next - bytes->data) : bytes->size;
	}
	if (is_promised)
		visit(&lost, context);
}

/* A machine without a clock wakes up in the past: then no time is known to have passed. */
static u64 time_between(u64 then, u64 now)
{
	return then < CLOCK_IS_SET_MS && now >= CLOCK_IS_SET_MS ? 0 : now - min(now, then);
}

struct reading {
	struct entry_file *file;
	struct entry_log_facts *facts;
	bool has_begun;
};

static void fold_entry(struct reading *reading, const struct block *block, struct daisy_entry entry)
{
	u64 age_ms = entry.timeout_ms ? time_between(block->time_ms, reading->file->time_ms) : 0;

	if (block->kind == BLOCK_FORGOTTEN) {
		entry_file_forget(reading->file, &entry);
		return;
	}
	reading->facts->timed_age_ms = max(reading->facts->timed_age_ms, age_ms);
	if (entry.timeout_ms && entry.timeout_ms <= age_ms)
		return;
	entry.timeout_ms -= age_ms;
	if (block->kind == BLOCK_HELD)
		entry_file_add(&entry, reading->file);
	else
		entry_file_merge(reading->file, &entry);
}

static void fold_block(const struct block *block, void *context)
{
	struct reading *reading = context;
	struct daisy_entry entry;
	size_t at = 0, size;

	if (block->kind >= BLOCK_LOST) {
		reading->facts->is_damaged = true;
		return;
	}
	if (!reading->has_begun) {
		reading->has_begun = true;
		reading->file->key_type = block->key_type;
		reading->facts->begun_ms = block->time_ms;
	}
	for (; (size = entry_decode(block->entries + at, block->size - at, &entry)); at += size)
		fold_entry(reading, block, entry);
	reading->facts->is_damaged |= at != block->size;
}

int entry_log_read(struct entry_file *file, const char *path, struct entry_log_facts *facts)
{
	struct buffer bytes = {};
	int err = file_read(path, ENTRY_LOG_MAX, &bytes);

	entry_file_init(file, DAISY_KEY_IP);
	*facts = (struct entry_log_facts){ bytes.size };
	if (!err) {
		buffer_reserve(&file->bytes, bytes.size);
		visit_blocks(&bytes, fold_block, &(struct reading){ file, facts });
	}
	buffer_free(&bytes);
	return err;
}

int entry_log_write(const struct entry_file *file, const char *path)
{
	struct buffer out = {};
	struct packer packer = { &out, { BLOCK_HELD, file->key_type, file->time_ms }, true };
	struct daisy_entry entry;
	int err;

	if (!file->count)
		return unlink(path) && errno != ENOENT ? fail("cannot delete %s: %m", path) : 0;
	buffer_reserve(&out, file->bytes.size + (file->bytes.size / BLOCK_BYTES + 1) * BLOCK_FRAME);
	for (size_t cursor = 0; entry_file_next(file, &cursor, &entry);)
		pack(&packer, &entry);
	pack_finish(&packer);
	err = file_write(path, out.data, out.size, 0600);
	buffer_free(&out);
	return err;
}

static void pack_change(struct buffer *out, const struct entry_change *change, bool is_atomic)
{
	enum block_kind kind = change->command == DAISY_CMD_LIVE_ADD ? BLOCK_ADDED :
								       BLOCK_FORGOTTEN;
	struct packer packer = { out, { kind, change->key_type, wall_clock_ms() }, is_atomic };

	for (size_t i = 0; i < change->count; i++)
		pack(&packer, &change->entries[i]);
	pack_finish(&packer);
}

/* Does the file end with a whole block of @key_type, behind which another can go? */
static bool can_append(int fd, off_t size, enum daisy_key_type key_type)
{
	struct block_head head;
	struct block_tail tail;

	return pread(fd, &tail, sizeof(tail), size - (off_t)sizeof(tail)) == sizeof(tail) &&
	       pread(fd, &head, sizeof(head), size - (off_t)BLOCK_FRAME - le32_to_cpu(tail.size)) ==
		       sizeof(head) &&
	       head_is_sound(&head) && head.size == tail.size && tail.checksum && !head.more &&
	       head.key_type == key_type;
}

static int append(int fd, off_t size, const struct entry_change *change, const char *path)
{
	struct buffer out = {};
	int err = 0;

	pack_change(&out, change, false);
	for (size_t at = 0; !err && at < out.size;) {
		ssize_t written = pwrite(fd, out.data + at, out.size - at, size + at);

		if (written < 0)
			err = fail("cannot write %s: %m", path);
		at += written;
	}
	/* A torn end harms no reader, but would make the next append copy the file. */
	if (err && ftruncate(fd, size))
		errno = 0;
	buffer_free(&out);
	return err;
}

struct copy {
	struct buffer out;
	enum daisy_key_type key_type;
	bool has_other_type;
};

static void copy_block(const struct block *block, void *context)
{
	struct copy *copy = context;

	if (block->kind == BLOCK_LOST || block->key_type == copy->key_type)
		put_block(&copy->out, block, true);
	else
		copy->has_other_type = true;
}

/* For a file that is missing, torn, of an older release, or of a key type that has gone. */
static int rewrite(const struct entry_change *change, const char *path, bool exists)
{
	struct copy copy = { .key_type = change->key_type };
	struct buffer bytes = {};
	int err = exists ? file_read(path, ENTRY_LOG_MAX, &bytes) : 0;

	if (exists && !err)
		visit_blocks(&bytes, copy_block, &copy);
	buffer_free(&bytes);
	if (!err && (change->command == DAISY_CMD_LIVE_ADD || (exists && !copy.has_other_type))) {
		pack_change(&copy.out, change, true);
		err = file_write(path, copy.out.data, copy.out.size, 0600);
	}
	buffer_free(&copy.out);
	return err;
}

int entry_log_append(const struct entry_change *change, const char *path)
{
	int fd = open(path, O_RDWR | O_CLOEXEC), err;
	struct stat status;

	if (fd < 0 && errno == ENOENT)
		return rewrite(change, path, false);
	if (fd < 0)
		return fail("cannot write %s: %m", path);
	if (!fstat(fd, &status) && can_append(fd, status.st_size, change->key_type))
		err = append(fd, status.st_size, change, path);
	else
		err = rewrite(change, path, true);
	close(fd);
	return err;
}

int entry_log_sync(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	int err = fd < 0 || fdatasync(fd) ? fail("cannot write %s: %m", path) : 0;

	if (fd >= 0)
		close(fd);
	return err;
}
