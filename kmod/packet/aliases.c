// SPDX-License-Identifier: GPL-2.0-only
#include "aliases.h"

#define TYPE_CNAME 5
#define TYPE_SVCB 64
#define TYPE_HTTPS 65
#define TYPE_IXFR 251
#define TYPE_AXFR 252

/* What follows a record's name: its type, class, time to live, and the size of its data. */
#define FIELDS_SIZE 10
#define DATA_SIZE_AT 8
#define PRIORITY_SIZE 2

/* Enough for a pointer before each label of the longest name. */
#define STEPS_MAX 256

struct record {
	int fields, data;
	u16 type;
};

static const u8 *peek(const struct daisy_aliases *aliases, int at, int size, void *copy)
{
	return size <= aliases->end - at ? daisy_peek(aliases->bytes, at, size, copy) : NULL;
}

/* Or -1. */
static int read_number(const struct daisy_aliases *aliases, int at, int size)
{
	u8 copy[2];
	const u8 *number = peek(aliases, at, size, copy);

	if (!number)
		return -1;
	return size == 1 ? *number : get_unaligned_be16(number);
}

/* A name can end in a pointer to the rest of it (RFC 1035, section 4.1.4). */
static int read_name(const struct daisy_aliases *aliases, int at, u8 name[DAISY_DOMAIN_MAX])
{
	u8 copy[DAISY_DNS_LABEL_MAX];
	int len = 0;

	for (int step = 0; step < STEPS_MAX && len >= 0; step++) {
		int size = read_number(aliases, at, 1);
		const u8 *label;

		if (!size)
			return len;
		if (size < 0 || size > DAISY_DNS_LABEL_MAX) {
			at = read_number(aliases, at, 2) - DAISY_DNS_POINTER;
			if (at < 0)
				break;
			at += aliases->start;
			continue;
		}
		label = peek(aliases, at + 1, size, copy);
		len = label ? daisy_dns_add_label(name, len, label, size) : -EBADMSG;
		at += 1 + size;
	}
	return -EBADMSG;
}

/* Where the name at @at ends, or else the message. */
static int skip_name(const struct daisy_aliases *aliases, int at)
{
	for (const int last = at + DAISY_DOMAIN_MAX + 1; at <= last;) {
		int size = read_number(aliases, at, 1);

		if (size <= 0 || size > DAISY_DNS_LABEL_MAX)
			return at + (size ? 2 : 1);
		at += 1 + size;
	}
	return aliases->end;
}

static bool next_record(struct daisy_aliases *aliases, struct record *record)
{
	u8 copy[FIELDS_SIZE];
	const u8 *fields;

	if (!aliases->records)
		return false;
	record->fields = skip_name(aliases, aliases->at);
	fields = peek(aliases, record->fields, sizeof(copy), copy);
	if (!fields)
		return false;
	record->type = get_unaligned_be16(fields);
	record->data = record->fields + FIELDS_SIZE;
	aliases->at = record->data + get_unaligned_be16(fields + DATA_SIZE_AT);
	aliases->answers--;
	aliases->records--;
	return true;
}

static int question_end(const struct daisy_aliases *aliases)
{
	return skip_name(aliases, aliases->start + DAISY_DNS_HEADER_SIZE) + 2 * sizeof(u16);
}

int daisy_aliases_open(struct daisy_aliases *aliases, const struct daisy_bytes *bytes, int at,
		       int size, u8 name[DAISY_DOMAIN_MAX])
{
	u8 copy[DAISY_DNS_HEADER_SIZE];
	const u8 *header;
	int type;

	*aliases = (struct daisy_aliases){ .bytes = bytes, .start = at, .end = at + size };
	header = peek(aliases, at, sizeof(copy), copy);
	if (!header || !daisy_dns_is_plain_answer(header))
		return -ENOMSG;
	aliases->answers = get_unaligned_be16(header + DAISY_DNS_ANSWERS_AT);
	aliases->records =
		min(aliases->answers + get_unaligned_be16(header + DAISY_DNS_AUTHORITIES_AT) +
			    get_unaligned_be16(header + DAISY_DNS_ADDITIONALS_AT),
		    DAISY_RECORDS_MAX);
	aliases->at = question_end(aliases);
	type = read_number(aliases, aliases->at - 2 * sizeof(u16), 2);
	/* The records of a zone's transfer are no chain. */
	if (!aliases->answers || type < 0 || type == TYPE_IXFR || type == TYPE_AXFR)
		return -ENOMSG;
	aliases->type = type;
	return read_name(aliases, at + DAISY_DNS_HEADER_SIZE, name);
}

/* A DNAME needs no case, as the CNAME that it implies comes with it. */
int daisy_aliases_next(struct daisy_aliases *aliases, u8 name[DAISY_DOMAIN_MAX])
{
	struct record record;

	while (aliases->answers > 0 && next_record(aliases, &record)) {
		bool is_service = record.type == TYPE_SVCB || record.type == TYPE_HTTPS;
		int len;

		if (!is_service && record.type != TYPE_CNAME)
			continue;
		aliases->is_endpoint = is_service && read_number(aliases, record.data, 2);
		if (++aliases->count > DAISY_ALIASES_MAX)
			return -E2BIG;
		len = read_name(aliases, record.data + (is_service ? PRIORITY_SIZE : 0), name);
		if (len > 0)
			return len;
	}
	return 0;
}

static bool copy_out(const struct daisy_aliases *aliases, int at, int size, u8 *to)
{
	const u8 *from = peek(aliases, at, size, to);

	return from && memmove(to, from, size);
}

/* An answer repeats all that its denial needs of the query: the question, and the use of EDNS. */
int daisy_aliases_deny(struct daisy_aliases *aliases, u8 message[DAISY_DNS_ANSWER_MAX],
		       enum daisy_denial denial)
{
	int size = question_end(aliases) - aliases->start;
	struct record record;

	if (size > DAISY_DNS_QUESTION_END || !copy_out(aliases, aliases->start, size, message))
		return -EBADMSG;
	daisy_dns_make_query(message);
	while (next_record(aliases, &record)) {
		if (record.type != DAISY_DNS_TYPE_OPT ||
		    !copy_out(aliases, record.fields - 1, 1 + FIELDS_SIZE, message + size))
			continue;
		put_unaligned_be16(1, message + DAISY_DNS_ADDITIONALS_AT);
		size += 1 + FIELDS_SIZE;
		break;
	}
	return daisy_dns_deny(message, size, denial);
}
