// SPDX-License-Identifier: GPL-2.0-only
/*
 * When the records outgrow their room, the client that takes most of it loses the
 * one that it repeated longest ago. There is room for a record of any size for each
 * client, so nobody loses a last one that way.
 *
 * A device can have any number of addresses. So when there are too many clients,
 * one goes of the MAC address that has most.
 */
#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/random.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "log.h"
#include "memory.h"

#define CLIENTS 128
#define RECORD_BYTES_MAX SZ_1K
#define ROOM (CLIENTS * RECORD_BYTES_MAX)

struct client {
	struct list_head records; /* the one repeated longest ago first */
	u8 address[16];
	u8 mac[ETH_ALEN];
	u16 siblings; /* clients with this MAC address, itself included */
	u32 bytes;
};

struct record {
	struct list_head in_log, in_client;
	struct hlist_node in_hash;
	struct daisy_repeats repeats;
	struct daisy_event_facts facts;
	u8 client;
	u8 text[]; /* the key, and then the aliases */
};

static_assert(sizeof(struct record) + 2 * U8_MAX <= RECORD_BYTES_MAX && CLIENTS <= U8_MAX + 1);

struct daisy_log {
	spinlock_t lock; /* of all the rest */
	u32 seed;
	u32 bytes;
	u32 client_count;
	struct list_head records; /* by id */
	DECLARE_HASHTABLE(by_event, 7);
	struct client clients[CLIENTS];
};

#define LOG_BYTES (roundup_pow_of_two(sizeof(struct daisy_log)) + ROOM)

static atomic64_t last_id;

struct daisy_log *daisy_log_create(struct netlink_ext_ack *extack)
{
	int err = daisy_charge(LOG_BYTES, extack);
	struct daisy_log *log;

	if (err)
		return ERR_PTR(err);
	log = kzalloc(sizeof(*log), GFP_KERNEL_ACCOUNT);
	if (!log) {
		daisy_uncharge(LOG_BYTES);
		return ERR_PTR(-ENOMEM);
	}
	spin_lock_init(&log->lock);
	log->seed = get_random_u32();
	INIT_LIST_HEAD(&log->records);
	return log;
}

void daisy_log_free(struct daisy_log *log)
{
	struct record *record, *next;

	if (!log)
		return;
	list_for_each_entry_safe(record, next, &log->records, in_log)
		kfree(record);
	kfree(log);
	daisy_uncharge(LOG_BYTES);
}

size_t daisy_log_memory(const struct daisy_log *log)
{
	return log ? LOG_BYTES : 0;
}

static size_t record_bytes(const struct daisy_event_facts *facts)
{
	return kmalloc_size_roundup(offsetof(struct record, text) + facts->key_len +
				    facts->aliases_len);
}

static void drop_record(struct daisy_log *log, struct record *record)
{
	size_t bytes = record_bytes(&record->facts);

	log->clients[record->client].bytes -= bytes;
	log->bytes -= bytes;
	list_del(&record->in_log);
	list_del(&record->in_client);
	hash_del(&record->in_hash);
	kfree(record);
}

/* Add @change for each client with @mac. Returns how many there are. */
static u16 count_siblings(struct daisy_log *log, const u8 *mac, int change)
{
	struct client *client;
	u16 count = 0;

	for (client = log->clients; client < log->clients + log->client_count; client++) {
		if (memcmp(client->mac, mac, ETH_ALEN))
			continue;
		client->siblings += change;
		count++;
	}
	return count;
}

static ktime_t last_seen(const struct client *client)
{
	return list_last_entry(&client->records, struct record, in_client)->repeats.last;
}

static struct client *vacate_client(struct daisy_log *log)
{
	struct client *client, *victim = log->clients;
	struct record *record, *next;

	for (client = log->clients; client < log->clients + log->client_count; client++)
		if (client->siblings > victim->siblings ||
		    (client->siblings == victim->siblings && last_seen(client) < last_seen(victim)))
			victim = client;
	list_for_each_entry_safe(record, next, &victim->records, in_client)
		drop_record(log, record);
	count_siblings(log, victim->mac, -1);
	return victim;
}

static struct client *client_of(struct daisy_log *log, const struct daisy_event_facts *facts)
{
	struct client *client;

	for (client = log->clients; client < log->clients + log->client_count; client++)
		if (!memcmp(client->address, facts->client, sizeof(client->address)) &&
		    !memcmp(client->mac, facts->mac, ETH_ALEN))
			return client;
	client = log->client_count < CLIENTS ? &log->clients[log->client_count++] :
					       vacate_client(log);
	INIT_LIST_HEAD(&client->records);
	memcpy(client->address, facts->client, sizeof(client->address));
	memcpy(client->mac, facts->mac, ETH_ALEN);
	client->siblings = count_siblings(log, client->mac, 1);
	return client;
}

/* The stalest record of the client that takes most. */
static struct record *spare_record(struct daisy_log *log)
{
	struct client *client, *greediest = log->clients;

	for (client = log->clients; client < log->clients + log->client_count; client++)
		if (client->bytes > greediest->bytes)
			greediest = client;
	return list_first_entry(&greediest->records, struct record, in_client);
}

static void add(struct daisy_log *log, const struct daisy_event *event, u32 hash, ktime_t now)
{
	const struct daisy_event_facts *facts = &event->facts;
	size_t bytes = record_bytes(facts);
	/* The reserves are for the packets themselves. */
	struct record *record = kmalloc(bytes, GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN);
	struct client *client;

	if (!record)
		return;
	client = client_of(log, facts);
	record->repeats = (struct daisy_repeats){ atomic64_inc_return(&last_id), 1, now, now };
	record->facts = *facts;
	record->client = client - log->clients;
	memcpy(record->text, event->key, facts->key_len);
	memcpy(record->text + facts->key_len, event->aliases, facts->aliases_len);
	list_add_tail(&record->in_log, &log->records);
	list_add_tail(&record->in_client, &client->records);
	hash_add(log->by_event, &record->in_hash, hash);

	client->bytes += bytes;
	log->bytes += bytes;
	while (log->bytes > ROOM)
		drop_record(log, spare_record(log));
}

static struct record *find(struct daisy_log *log, const struct daisy_event *event, u32 hash)
{
	const struct daisy_event_facts *facts = &event->facts;
	struct record *record;

	hash_for_each_possible(log->by_event, record, in_hash, hash)
		if (!memcmp(&record->facts, facts, sizeof(*facts)) &&
		    !memcmp(record->text, event->key, facts->key_len) &&
		    !memcmp(record->text + facts->key_len, event->aliases, facts->aliases_len))
			return record;
	return NULL;
}

void daisy_log_note(struct daisy_log *log, const struct daisy_event *event)
{
	const ktime_t now = ktime_get_coarse_boottime();
	u32 hash = jhash(&event->facts, sizeof(event->facts), log->seed);
	struct record *record;

	hash = jhash(event->key, event->facts.key_len, hash);
	hash = jhash(event->aliases, event->facts.aliases_len, hash);
	spin_lock_bh(&log->lock);
	record = find(log, event, hash);
	if (record) {
		record->repeats.packets++;
		record->repeats.last = now;
		list_move_tail(&record->in_client, &log->clients[record->client].records);
	} else {
		add(log, event, hash, now);
	}
	spin_unlock_bh(&log->lock);
}

u64 daisy_log_last_id(void)
{
	return atomic64_read(&last_id);
}

int daisy_log_read(struct daisy_log *log, u64 *cursor, u64 end,
		   int (*visit)(const struct daisy_event *event,
				const struct daisy_repeats *repeats, void *context),
		   void *context)
{
	const struct record *record;
	int err = 0;

	spin_lock_bh(&log->lock);
	list_for_each_entry(record, &log->records, in_log) {
		const struct daisy_event event = { record->facts, record->text,
						   record->text + record->facts.key_len };

		if (record->repeats.id <= *cursor || record->repeats.id > end)
			continue;
		err = visit(&event, &record->repeats, context);
		if (err)
			break;
		*cursor = record->repeats.id;
	}
	spin_unlock_bh(&log->lock);
	return err;
}
