// SPDX-License-Identifier: GPL-2.0-only
#include "dns.h"

#define HEADER_SIZE DAISY_DNS_HEADER_SIZE
#define FLAGS_AT 2
#define QUESTIONS_AT 4

#define FLAG_RESPONSE 0x8000
#define FLAGS_OPCODE 0x7800
#define FLAG_AUTHORITATIVE 0x0400
#define FLAG_RECURSION_DESIRED 0x0100
#define FLAG_RECURSION_AVAILABLE 0x0080
#define FLAG_CHECKING_DISABLED 0x0010
#define RCODE_NXDOMAIN 3

#define TYPE_NS 2
#define TYPE_SOA 6
#define TYPE_DS 43
#define TYPE_DNSKEY 48

/* Short, so that an allowance soon reaches the clients. */
#define CACHE_SECONDS 60

/* RFC 6891, and RFC 8914 for the reason. */
#define OPT_SIZE 11
#define OPT_VERSION_AT 6
#define OPT_FLAGS_AT 7
#define OPT_FLAG_DNSSEC_OK 0x8000
#define OPT_PAYLOAD_SIZE 1232
#define OPT_BAD_VERSION 0x0100 /* the upper bits of rcode 16, and our version, 0 */
#define OPTION_EXTENDED_ERROR 15
#define ERROR_BLOCKED 15

#define TYPE_AND_CLASS_SIZE 4

static bool is_plain(const u8 header[DAISY_DNS_HEADER_SIZE])
{
	return !(get_unaligned_be16(header + FLAGS_AT) & FLAGS_OPCODE) &&
	       get_unaligned_be16(header + QUESTIONS_AT) == 1;
}

bool daisy_dns_is_plain_query(const u8 header[DAISY_DNS_HEADER_SIZE])
{
	return is_plain(header) && !daisy_dns_is_response(header);
}

bool daisy_dns_is_plain_answer(const u8 header[DAISY_DNS_HEADER_SIZE])
{
	return is_plain(header) && daisy_dns_is_response(header);
}

bool daisy_dns_is_response(const u8 header[DAISY_DNS_HEADER_SIZE])
{
	return get_unaligned_be16(header + FLAGS_AT) & FLAG_RESPONSE;
}

void daisy_dns_make_query(u8 header[DAISY_DNS_HEADER_SIZE])
{
	u16 flags = get_unaligned_be16(header + FLAGS_AT);

	put_unaligned_be16(flags & (FLAG_RECURSION_DESIRED | FLAG_CHECKING_DISABLED),
			   header + FLAGS_AT);
	memset(header + DAISY_DNS_ANSWERS_AT, 0, HEADER_SIZE - DAISY_DNS_ANSWERS_AT);
}

bool daisy_dns_is_about_zone(u16 type)
{
	return type == TYPE_NS || type == TYPE_SOA || type == TYPE_DS || type == TYPE_DNSKEY;
}

/*
 * A label may hold any byte. A dot would split it in two, and giving up would
 * let "x\.y.listed.example" past, so it becomes a byte that no listed name has.
 */
static u8 key_byte(u8 byte)
{
	if (byte >= 'A' && byte <= 'Z')
		return byte - 'A' + 'a';
	return byte == '.' ? '?' : byte;
}

int daisy_dns_add_label(u8 name[DAISY_DOMAIN_MAX], size_t len, const u8 *label, size_t size)
{
	if (size > DAISY_DNS_LABEL_MAX || len + !!len + size > DAISY_DOMAIN_MAX)
		return -EBADMSG;
	if (len)
		name[len++] = '.';
	while (size--)
		name[len++] = key_byte(*label++);
	return (int)len;
}

/*
 * On the wire "a.org" is 1 'a' 3 'o' 'r' 'g' 0. A length above 63 would be a
 * pointer to an earlier name, and there is none before the first question.
 */
int daisy_dns_question(const u8 *message, size_t size, u8 name[DAISY_DOMAIN_MAX])
{
	size_t at = HEADER_SIZE;
	int len = 0;

	if (size < HEADER_SIZE)
		return -EBADMSG;
	if (daisy_dns_is_response(message))
		return -ENOMSG;
	if (!get_unaligned_be16(message + QUESTIONS_AT))
		return -EBADMSG;

	while (len >= 0 && at < size && message[at]) {
		size_t label = message[at++];

		if (label > size - at)
			return -EBADMSG;
		len = daisy_dns_add_label(name, len, message + at, label);
		at += label;
	}
	return size - at > TYPE_AND_CLASS_SIZE ? len : -EBADMSG;
}

/* Where the question ends, or 0. */
static size_t question_end(const u8 *message, size_t size)
{
	size_t at = HEADER_SIZE;

	while (at < size && message[at] && message[at] <= DAISY_DNS_LABEL_MAX)
		at += 1 + message[at];
	if (at >= size || message[at])
		return 0;
	at += 1 + TYPE_AND_CLASS_SIZE;
	return at <= size && at <= DAISY_DNS_QUESTION_END ? at : 0;
}

static u8 *put16(u8 *to, u16 value)
{
	put_unaligned_be16(value, to);
	return to + sizeof(value);
}

static u8 *put32(u8 *to, u32 value)
{
	put_unaligned_be32(value, to);
	return to + sizeof(value);
}

/*
 * Without an SOA, nobody caches the denial (RFC 2308). A zone's own name always
 * exists, so for NXDOMAIN the zone is the parent. @to is the end of the question.
 */
static u8 *put_soa(u8 *message, u8 *to, bool exists)
{
	const size_t zone = HEADER_SIZE + (exists ? 0 : 1 + message[HEADER_SIZE]);
	const u16 class = get_unaligned_be16(to - 2);

	put16(message + DAISY_DNS_AUTHORITIES_AT, 1);
	to = put16(to, DAISY_DNS_POINTER | zone);
	to = put16(to, TYPE_SOA);
	to = put16(to, class);
	to = put32(to, CACHE_SECONDS);
	to = put16(to, 2 + 5 * sizeof(u32));
	to = put16(to, 0); /* the root, as both the server and the mailbox */
	to = put32(to, 1); /* the serial number */
	for (int timer = 0; timer < 4; timer++)
		to = put32(to, CACHE_SECONDS);
	return to;
}

static u8 *put_opt(u8 *message, u8 *to, bool bad_version, u16 flags)
{
	put16(message + DAISY_DNS_ADDITIONALS_AT, 1);
	*to++ = 0;
	to = put16(to, DAISY_DNS_TYPE_OPT);
	to = put16(to, OPT_PAYLOAD_SIZE);
	to = put16(to, bad_version ? OPT_BAD_VERSION : 0);
	to = put16(to, flags & OPT_FLAG_DNSSEC_OK);
	to = put16(to, 3 * sizeof(u16));
	to = put16(to, OPTION_EXTENDED_ERROR);
	to = put16(to, sizeof(u16));
	return put16(to, ERROR_BLOCKED);
}

int daisy_dns_deny(u8 message[DAISY_DNS_ANSWER_MAX], size_t size, enum daisy_denial denial)
{
	const size_t end = question_end(message, size);
	bool has_opt, bad_version, iterates, exists;
	u16 flags, opt_flags;
	u8 *to = message + end;

	if (!end || !message[HEADER_SIZE] || !daisy_dns_is_plain_query(message))
		return -EBADMSG;
	has_opt = !get_unaligned_be32(message + DAISY_DNS_ANSWERS_AT) &&
		  get_unaligned_be16(message + DAISY_DNS_ADDITIONALS_AT) &&
		  size - end >= OPT_SIZE && !*to &&
		  get_unaligned_be16(to + 1) == DAISY_DNS_TYPE_OPT;
	bad_version = has_opt && to[OPT_VERSION_AT];
	opt_flags = has_opt ? get_unaligned_be16(to + OPT_FLAGS_AT) : 0;

	daisy_dns_make_query(message);
	flags = get_unaligned_be16(message + FLAGS_AT);
	iterates = !(flags & FLAG_RECURSION_DESIRED);
	exists = denial == DAISY_DENY_RECORDS ||
		 (denial == DAISY_DENY_ALIAS && (iterates || opt_flags & OPT_FLAG_DNSSEC_OK));
	/* One who iterates takes a server without authority for lame, and shuns it. */
	flags |= FLAG_RESPONSE | (iterates ? FLAG_AUTHORITATIVE : FLAG_RECURSION_AVAILABLE);
	put16(message + FLAGS_AT, flags | (bad_version || exists ? 0 : RCODE_NXDOMAIN));
	if (!bad_version)
		to = put_soa(message, to, exists);
	if (has_opt)
		to = put_opt(message, to, bad_version, opt_flags);
	return (int)(to - message);
}
