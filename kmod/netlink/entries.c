// SPDX-License-Identifier: GPL-2.0-only
/* The commands that carry keys: INSERT, REMOVE, the LIVE ones, and EXPLAIN. */
#include <linux/slab.h>

#include "../packet/places.h"
#include "../misses.h"
#include "request.h"

#define KEY BIT(DAISY_A_ENTRY_KEY)
#define SCORE BIT(DAISY_A_ENTRY_SCORE)
#define VALUE BIT(DAISY_A_ENTRY_VALUE)
#define EXACT BIT(DAISY_A_ENTRY_EXACT)
#define PREFIX BIT(DAISY_A_ENTRY_PREFIX)
#define VERDICT BIT(DAISY_A_ENTRY_VERDICT)
#define TIMEOUT BIT(DAISY_A_ENTRY_TIMEOUT_MS)

/* A key for the image. */
struct change {
	struct daisy_key key;
	u32 answer; /* DAISY_MISS unless it is to be inserted */
};

/* How one command reads each of its ENTRY nests into an item of @size bytes. */
struct entry_form {
	u32 required;
	u32 optional;
	size_t size;
	const char *(*read)(void *item, const struct daisy_edition *edition, struct nlattr **attrs);
};

static const char *read_key(struct daisy_key *key, const struct daisy_edition *edition,
			    struct nlattr **attrs)
{
	const struct nlattr *bytes = attrs[DAISY_A_ENTRY_KEY];

	return daisy_edition_read_key(edition, key, nla_data(bytes), nla_len(bytes));
}

static const char *read_scored(void *item, const struct daisy_edition *edition,
			       struct nlattr **attrs)
{
	const struct nlattr *score = attrs[DAISY_A_ENTRY_SCORE];
	struct daisy_key *key = &((struct change *)item)->key;
	const char *why = read_key(key, edition, attrs);

	if (why)
		return why;
	if (!!score != daisy_edition_needs_scores(edition))
		return score ? "this filter takes no scores" : "this filter needs a key's score";
	if (score)
		key->score = nla_get_u16(score);
	if (attrs[DAISY_A_ENTRY_EXACT]) {
		if (edition->image.traits.key_type != DAISY_KEY_DOMAIN)
			return "only a domain can stand for itself alone";
		key->scope = DAISY_SCOPE_SELF;
	}
	return NULL;
}

static const char *read_insertion(void *item, const struct daisy_edition *edition,
				  struct nlattr **attrs)
{
	const struct nlattr *value = attrs[DAISY_A_ENTRY_VALUE];
	struct change *change = item;

	if (!value && daisy_edition_is_map(edition))
		return "a map needs a key's value";
	change->answer = value ? nla_get_u32(value) : DAISY_MATCH;
	if (change->answer > edition->image.traits.answers)
		return "the filter has no label of that number";
	return read_scored(item, edition, attrs);
}

static const char *read_prefix(struct daisy_live_key *id, struct nlattr **attrs)
{
	const struct nlattr *prefix = attrs[DAISY_A_ENTRY_PREFIX];
	int given = nla_len(attrs[DAISY_A_ENTRY_KEY]) * BITS_PER_BYTE;
	int kept = id->key.form == DAISY_FORM_IP4 ? 32 : 128;
	int host_bits = prefix ? given - nla_get_u8(prefix) : 0;

	if (id->key.form == DAISY_FORM_BYTES)
		return prefix ? "only an address has a prefix length" : NULL;
	/* Counting from the end makes ::ffff:10.0.0.0/104 the same as 10.0.0.0/8. */
	if (host_bits < 0 || host_bits > kept)
		return "the prefix length does not fit the address";
	id->prefix = kept - host_bits;
	return NULL;
}

static const char *read_live(void *item, const struct daisy_edition *edition, struct nlattr **attrs)
{
	const struct nlattr *timeout = attrs[DAISY_A_ENTRY_TIMEOUT_MS];
	struct daisy_live_entry *entry = item;

	if (timeout && nla_get_u64(timeout) > DAISY_TIMEOUT_MAX_MS)
		return "a live entry lasts up to a hundred years, or for ever";
	entry->end = timeout ? ktime_add_ms(ktime_get_boottime(), nla_get_u64(timeout)) :
			       DAISY_FOR_EVER;
	entry->id.verdict = daisy_nl_u8(attrs[DAISY_A_ENTRY_VERDICT]);
	if (attrs[DAISY_A_ENTRY_EXACT]) {
		if (edition->image.traits.key_type != DAISY_KEY_DOMAIN ||
		    entry->id.verdict != DAISY_VERDICT_ALLOW)
			return "only a domain that is allowed can stand for itself alone";
		entry->id.prefix = DAISY_NAME_ALONE;
	}
	return read_key(&entry->id.key, edition, attrs) ?: read_prefix(&entry->id, attrs);
}

static int read_entry(void *item, const struct entry_form *form, const struct nlattr *nest,
		      const struct daisy_request *request)
{
	const struct daisy_edition *edition = request->edition ?:
						      daisy_filter_edition(request->filter);
	struct nlattr *attrs[__DAISY_A_ENTRY_COUNT];
	const char *why;
	int err;

	err = daisy_nl_open_nest(attrs, ARRAY_SIZE(attrs), nest, form->required, form->optional,
				 request->extack);
	if (err)
		return err;
	why = form->read(item, edition, attrs);
	if (!why)
		return 0;
	NL_SET_BAD_ATTR(request->extack, nest);
	return daisy_refuse(request->extack, -EINVAL, why);
}

/* An array of all the request's entries, to kvfree(). Their keys point into the message. */
static void *read_entries(const struct daisy_request *request, const struct entry_form *form,
			  u32 *count)
{
	const struct nlattr *attr;
	u8 *items, *item;
	int left;

	*count = 0;
	nlmsg_for_each_attr(attr, request->message, GENL_HDRLEN, left)
		*count += nla_type(attr) == DAISY_A_ENTRY;
	if (*count > DAISY_BATCH_MAX)
		return ERR_PTR(daisy_refuse(request->extack, -E2BIG,
					    "a message holds at most 65536 entries"));
	items = kvcalloc(*count, form->size, GFP_KERNEL_ACCOUNT);
	if (!items)
		return ERR_PTR(-ENOMEM);

	item = items;
	nlmsg_for_each_attr(attr, request->message, GENL_HDRLEN, left) {
		int err;

		if (nla_type(attr) != DAISY_A_ENTRY)
			continue;
		err = read_entry(item, form, attr, request);
		if (err) {
			kvfree(items);
			return ERR_PTR(err);
		}
		item += form->size;
	}
	return items;
}

static int change_image(struct daisy_request *request, const struct entry_form *form)
{
	struct daisy_edition *edition = request->edition;
	struct change *changes;
	u32 count, done;
	int err = 0;

	changes = read_entries(request, form, &count);
	if (IS_ERR(changes))
		return PTR_ERR(changes);

	mutex_lock(&edition->change_lock);
	for (done = 0; done < count; done++) {
		err = daisy_edition_change(edition, &changes[done].key, changes[done].answer,
					   request->extack);
		if (err)
			break;
		cond_resched();
	}
	mutex_unlock(&edition->change_lock);
	kvfree(changes);
	return daisy_nl_reply_count(request, done) ?: err;
}

int daisy_nl_insert(struct daisy_request *request)
{
	static const struct entry_form form = { KEY, SCORE | VALUE | EXACT, sizeof(struct change),
						read_insertion };

	return change_image(request, &form);
}

int daisy_nl_remove(struct daisy_request *request)
{
	static const struct entry_form form = { KEY, SCORE | VALUE | EXACT, sizeof(struct change),
						read_scored };

	return change_image(request, &form);
}

int daisy_nl_live_add(struct daisy_request *request)
{
	static const struct entry_form form = { KEY | VERDICT, PREFIX | EXACT | TIMEOUT,
						sizeof(struct daisy_live_entry), read_live };
	struct daisy_live_entry *entries;
	u32 count;
	int added;

	entries = read_entries(request, &form, &count);
	if (IS_ERR(entries))
		return PTR_ERR(entries);
	added = daisy_live_add(&request->filter->live, entries, count, request->extack);
	daisy_misses_forget(daisy_filter_edition(request->filter));
	kvfree(entries);
	return added < 0 ? added : daisy_nl_reply_count(request, added);
}

int daisy_nl_live_forget(struct daisy_request *request)
{
	static const struct entry_form form = { KEY, VERDICT | PREFIX,
						sizeof(struct daisy_live_entry), read_live };
	struct daisy_live_entry *entries;
	u32 count, gone = 0;

	entries = read_entries(request, &form, &count);
	if (IS_ERR(entries))
		return PTR_ERR(entries);
	for (u32 i = 0; i < count; i++) {
		gone += daisy_live_forget(&request->filter->live, &entries[i].id);
		cond_resched();
	}
	kvfree(entries);
	return daisy_nl_reply_count(request, gone);
}

static int put_live_key(struct sk_buff *skb, const struct daisy_live_key *id)
{
	u8 address[16];
	u32 size;

	if (id->key.form == DAISY_FORM_BYTES)
		return (id->prefix && nla_put_flag(skb, DAISY_A_ENTRY_EXACT)) ||
		       nla_put(skb, DAISY_A_ENTRY_KEY, id->key.len, id->key.bytes);
	size = daisy_address_write(address, &id->key);
	if (id->prefix < size * BITS_PER_BYTE && nla_put_u8(skb, DAISY_A_ENTRY_PREFIX, id->prefix))
		return -EMSGSIZE;
	return nla_put(skb, DAISY_A_ENTRY_KEY, size, address);
}

static int put_live(struct sk_buff *skb, const struct daisy_live_entry *entry)
{
	s64 left_ms = max_t(s64, ktime_ms_delta(entry->end, ktime_get_boottime()), 1);
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_ENTRY);

	if (!nest)
		return -EMSGSIZE;
	if (put_live_key(skb, &entry->id) ||
	    nla_put_u8(skb, DAISY_A_ENTRY_VERDICT, entry->id.verdict) ||
	    (entry->end != DAISY_FOR_EVER &&
	     nla_put_u64_64bit(skb, DAISY_A_ENTRY_TIMEOUT_MS, left_ms, DAISY_A_ENTRY_PAD))) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

int daisy_nl_live_start(struct daisy_request *request)
{
	daisy_filter_get(request->filter);
	request->dump->filter = request->filter;
	return 0;
}

int daisy_nl_live_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump)
{
	u32 number = dump->cursor;
	struct daisy_live_entry entry;
	bool any = false;
	int err = 0;

	mutex_lock(&daisy_lock);
	while (daisy_live_next(&dump->filter->live, &number, &entry)) {
		err = put_live(skb, &entry);
		if (err)
			break;
		dump->cursor = ++number;
		any = true;
	}
	mutex_unlock(&daisy_lock);
	return any ? 1 : err;
}

static int put_live_cover(const struct daisy_request *request, const struct daisy_key *key)
{
	const struct daisy_record *record;
	int err = 0;

	rcu_read_lock();
	record = daisy_live_cover(&request->filter->live, request->edition->image.traits.key_type,
				  key);
	if (record) {
		struct daisy_live_entry entry = daisy_live_entry_of(record);

		err = put_live(request->reply, &entry);
	}
	rcu_read_unlock();
	return err;
}

int daisy_nl_explain(struct daisy_request *request)
{
	static const struct entry_form form = { KEY, SCORE, sizeof(struct change), read_scored };
	const struct daisy_edition *edition = request->edition;
	struct sk_buff *reply = request->reply;
	struct change asked = {};
	enum daisy_standing standing;
	enum daisy_stage stage;
	u32 answer;
	int err;

	err = read_entry(&asked, &form, request->attrs[DAISY_A_ENTRY], request);
	if (err)
		return err;
	answer = daisy_explain(&edition->image, &asked.key, &stage);
	rcu_read_lock();
	standing = daisy_standing(request->net, &edition->image, &asked.key);
	rcu_read_unlock();

	if (nla_put_u64_64bit(reply, DAISY_A_GENERATION, edition->generation, DAISY_A_PAD) ||
	    nla_put_u8(reply, DAISY_A_STAGE, stage) ||
	    (answer && nla_put_u32(reply, DAISY_A_VALUE, answer)) ||
	    nla_put_u8(reply, DAISY_A_STANDING, standing) ||
	    (standing == DAISY_STANDING_PRIVATE && nla_put_flag(reply, DAISY_A_PRIVATE)))
		return -EMSGSIZE;
	return put_live_cover(request, &asked.key);
}
