// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include <arpa/inet.h>

#include "input/reader/address.h"
#include "input/reader/words.h"

static const char not_an_address[] = "not an address";

/* An address as written: @bits is 32, or 128 even for an IPv4-mapped one. */
struct written {
	struct daisy_ip6 number;
	u32 bits;
};

static const char *explain_bad_ip4(struct slice text)
{
	size_t parts = slice_count(text, '.') + 1;
	u32 octet;

	if (parts == 1)
		return not_an_address;
	while (text.len) {
		struct slice part = slice_split(&text, '.');

		if (!slice_number(part, &octet))
			return not_an_address;
		if (parts == 4 && octet > U8_MAX)
			return "an octet is over 255";
	}
	return parts == 4 ? not_an_address : "an IPv4 address has four octets";
}

static const char *parse_ip4(struct written *address, struct slice text)
{
	u32 number;

	if (!text.len || ip4_scan(text, &number) != text.len)
		return explain_bad_ip4(text);
	*address = (struct written){ { 0, number }, 32 };
	return NULL;
}

static const char *parse_ip6(struct written *address, struct slice text)
{
	char copy[INET6_ADDRSTRLEN];
	struct written tail = {};
	u8 wire[16];

	/* inet_pton() refuses padded octets, so it gets zeros in their place. */
	if (slice_has(text, '.')) {
		size_t start = slice_find_last(text, ":") + 1;
		const char *reason = parse_ip4(&tail, slice_from(text, start));

		if (reason)
			return reason;
		text.len = start;
	}
	if (text.len + sizeof("0:0") > sizeof(copy) || slice_has(text, '\0'))
		return not_an_address;
	memcpy(copy, text.at, text.len);
	memcpy(copy + text.len, tail.bits ? "0:0" : "\0\0\0", sizeof("0:0"));
	if (inet_pton(AF_INET6, copy, wire) != 1)
		return not_an_address;
	*address = (struct written){ daisy_ip6_read(wire), 128 };
	address->number.low |= tail.number.low;
	return NULL;
}

static bool is_port(struct slice text)
{
	u32 port;

	return slice_take(&text, ":") && slice_number(text, &port) && port <= U16_MAX;
}

/* a.b.c.d, a.b.c.d:port, v6, [v6] or [v6]:port */
static const char *parse_one(struct written *address, struct slice text)
{
	size_t colon = slice_find(text, ':');
	struct slice port = slice_from(text, colon);

	if (text.len && *text.at == '[' && slice_has(text, ']')) {
		size_t end = slice_find(text, ']');

		port = slice_from(text, end + 1);
		if (port.len && !is_port(port))
			return not_an_address;
		return parse_ip6(address, slice_from(slice_head(text, end), 1));
	}
	if (!port.len || is_port(port))
		return parse_ip4(address, slice_head(text, colon));
	return parse_ip6(address, text);
}

static bool is_mapped(struct daisy_ip6 number)
{
	return daisy_key_ip6(number).form == DAISY_FORM_IP4;
}

/* A range such as ::/8 holds the mapped addresses, and still means no IPv4 sender. */
static void set_range(struct address_range *range, struct written first, struct daisy_ip6 last)
{
	if (first.bits == 32 || (is_mapped(first.number) && is_mapped(last))) {
		range->first = daisy_key_ip4(first.number.low);
		range->last = daisy_key_ip4(last.low);
	} else {
		range->first = (struct daisy_key){ .form = DAISY_FORM_IP6, .ip6 = first.number };
		range->last = (struct daisy_key){ .form = DAISY_FORM_IP6, .ip6 = last };
	}
}

static u64 low_ones(u32 count)
{
	return count >= 64 ? U64_MAX : BIT_ULL(count) - 1;
}

/* Of a netmask such as 255.255.255.0, or of the wildcard mask 0.0.0.255; or -1. */
static int mask_length(u32 mask)
{
	u32 host = mask >> 31 || !mask ? ~mask : mask;

	return host & (host + 1) ? -1 : 32 - (int)hweight32(host);
}

bool address_is_mask(struct slice text)
{
	u32 mask = 0;

	return text.len && ip4_scan(text, &mask) == text.len && mask &&
	       (mask >> 24 == U8_MAX || !(mask >> 24)) && mask_length(mask) >= 0;
}

static const char *parse_length(u32 *length, struct slice text, u32 bits)
{
	struct written mask = {};

	if (slice_number(text, length))
		return *length <= bits ? NULL : "the prefix is longer than the address";
	if (bits != 32 || parse_ip4(&mask, text))
		return "not a prefix length";
	*length = mask_length(mask.number.low);
	return *length <= bits ? NULL : "the netmask has a hole";
}

static const char *parse_prefix(struct address_range *range, struct slice address,
				struct slice suffix)
{
	struct daisy_ip6 host, last;
	struct written first = {};
	const char *reason;
	u32 length;

	reason = parse_one(&first, address);
	if (reason)
		return reason;
	reason = parse_length(&length, suffix, first.bits);
	if (reason)
		return reason;
	/* Whoever wrote ::ffff:192.0.2.0/24 did not mean ::/24. */
	if (is_mapped(first.number) && length < 96)
		return "an IPv4-mapped prefix has 96 bits or more";

	host.low = low_ones(first.bits - length);
	host.high = low_ones(max(first.bits - length, 64U) - 64);
	last = (struct daisy_ip6){ first.number.high | host.high, first.number.low | host.low };
	/* No network is that wide: 203.0.113.0/2 has lost a digit. */
	if (length && length < (first.bits == 32 ? 8 : 12) &&
	    daisy_ip6_compare(first.number, ip6_minus(last, host)))
		return "the prefix length looks cut off, as the address goes on beyond it";
	first.number = ip6_minus(last, host);
	set_range(range, first, last);
	return NULL;
}

static const char *parse_range(struct address_range *range, struct slice from, struct slice to)
{
	struct written first = {}, last = {};
	const char *reason;

	reason = parse_one(&first, from);
	if (reason)
		return reason;
	reason = parse_one(&last, to);
	if (reason)
		return reason;
	if (first.bits != last.bits || is_mapped(first.number) != is_mapped(last.number))
		return "the ends of the range are of different families";
	if (daisy_ip6_compare(first.number, last.number) > 0)
		return "the range ends before it starts";
	set_range(range, first, last.number);
	return NULL;
}

bool address_take_joint(struct slice *text)
{
	/* Hyphens and dashes as word processors write them, in UTF-8 and in Windows-1252. */
	return word_take_any(text, WORDS("-", "\xe2\x80\x90", "\xe2\x80\x91", "\xe2\x80\x92",
					 "\xe2\x80\x93", "\xe2\x80\x94", "\xe2\x88\x92", "\x96",
					 "\x97", "...", "..", "~", "to ", "to\t"));
}

bool address_take_mask_word(struct slice *text)
{
	if (!word_take_any(text, WORDS("netmask ", "mask ")))
		return false;
	*text = slice_trim(*text);
	return true;
}

/* 192.0.2.* or 192.0.*.* */
static const char *parse_stars(struct address_range *range, struct slice text)
{
	char zeros[sizeof("255.255.255.255")];
	struct slice stem = text;
	struct written first = {};
	const char *reason;
	u32 host = 0;

	while (slice_take_end(&stem, ".*"))
		host = host << 8 | U8_MAX;
	if (text.len >= sizeof(zeros) || slice_has(stem, '*'))
		return not_an_address;
	for (size_t i = 0; i < text.len; i++)
		zeros[i] = (char)(text.at[i] == '*' ? '0' : text.at[i]);
	reason = parse_ip4(&first, (struct slice){ zeros, text.len });
	if (!reason)
		set_range(range, first, (struct daisy_ip6){ 0, first.number.low | host });
	return reason;
}

size_t address_end(struct slice text)
{
	size_t len = 0;

	while (len < text.len &&
	       (hex_digit(text.at[len]) >= 0 || text.at[len] == ':' || text.at[len] == '[' ||
		text.at[len] == ']' ||
		(text.at[len] == '.' && (len + 1 == text.len || text.at[len + 1] != '.'))))
		len++;
	return len;
}

const char *address_parse(struct address_range *range, struct slice text)
{
	struct written address = {};
	struct slice left, right;
	const char *reason;

	text = slice_trim(text);
	left = slice_head(text, address_end(text));
	right = slice_trim(slice_from(text, left.len));
	if (!right.len) {
		reason = parse_one(&address, left);
		if (!reason)
			set_range(range, address, address.number);
		return reason;
	}
	if (*right.at == '/')
		return parse_prefix(range, left, slice_trim(slice_from(right, 1)));
	if (*right.at == '*')
		return parse_stars(range, text);
	if (address_take_joint(&right))
		return parse_range(range, left, slice_trim(right));
	if (address_take_mask_word(&right) || address_is_mask(right))
		return parse_prefix(range, left, right);
	return not_an_address;
}

static bool parse_integer128(struct daisy_ip6 *number, struct slice text)
{
	*number = (struct daisy_ip6){};
	for (size_t i = 0; i < text.len; i++) {
		u64 low = (number->low & U32_MAX) * 10 + (text.at[i] - '0');
		u64 middle = (number->low >> 32) * 10 + (low >> 32);

		if (!is_digit(text.at[i]) ||
		    __builtin_mul_overflow(number->high, 10, &number->high) ||
		    __builtin_add_overflow(number->high, middle >> 32, &number->high))
			return false;
		number->low = middle << 32 | (low & U32_MAX);
	}
	return text.len;
}

static const char *parse_integers(struct address_range *range, struct daisy_ip6 first,
				  struct daisy_ip6 last)
{
	if (daisy_ip6_compare(first, last) > 0)
		return "the range ends before it starts";
	set_range(range, (struct written){ first, last.high || last.low > U32_MAX ? 128 : 32 },
		  last);
	return NULL;
}

static const char *parse_size(struct address_range *range, struct slice start, struct slice size)
{
	struct written first = {};
	const char *reason = parse_one(&first, start);
	u32 count;

	if (reason)
		return reason;
	if (first.bits != 32 || !slice_number(size, &count) || !count)
		return "not a number of IPv4 addresses";
	if (first.number.low + count - 1 > U32_MAX)
		return "the range goes on past the last address";
	set_range(range, first, (struct daisy_ip6){ 0, first.number.low + count - 1 });
	return NULL;
}

const char *address_join(struct address_range *range, struct slice start, char joint,
			 struct slice end)
{
	struct daisy_ip6 first, last;

	if (!end.len)
		return "the second part of the range is missing";
	if (joint == '+')
		return parse_size(range, start, end);
	if (joint == '/')
		return parse_prefix(range, start, slice_from(end, *end.at == '/'));
	if (parse_integer128(&first, start) && parse_integer128(&last, end))
		return parse_integers(range, first, last);
	return parse_range(range, start, end);
}

bool address_is_integer(struct slice text)
{
	struct daisy_ip6 number;

	return parse_integer128(&number, text);
}

bool address_range_is_block(const struct address_range *range)
{
	return address_number(&range->first).low % 8 == 0 &&
	       address_number(&range->last).low % 8 == 7;
}

bool address_starts_network(const struct address_range *range)
{
	return !(u8)address_number(&range->first).low &&
	       address_compare(&range->first, &range->last);
}

bool address_may_be_range(struct slice one, struct slice other)
{
	struct address_range range;
	struct daisy_ip6 first, last;

	if (parse_range(&range, one, other) || !address_compare(&range.first, &range.last))
		return false;
	first = address_number(&range.first);
	last = address_number(&range.last);
	if (range.first.form == DAISY_FORM_IP4)
		return first.low >> 24 == last.low >> 24 || !(u8)first.low ||
		       (u8)last.low == U8_MAX;
	return first.high >> 48 == last.high >> 48 || address_range_is_block(&range);
}

bool address_is_attempted(struct slice text)
{
	size_t at = text.len && *text.at == '[';
	bool decimal = true;

	for (size_t start = at; at < text.len; at++) {
		if (text.at[at] == ':')
			return at - start <= 4 && slice_count(text, ':') >= 2;
		if (text.at[at] == '.' || text.at[at] == '[')
			return decimal && at > start;
		if (hex_digit(text.at[at]) < 0)
			break;
		decimal &= is_digit(text.at[at]);
	}
	return false;
}

void address_format(char text[INET6_ADDRSTRLEN], const struct daisy_key *key)
{
	struct daisy_ip6 number = address_number(key);
	u8 wire[16];

	put_unaligned_be64(number.high, wire);
	put_unaligned_be64(number.low, wire + 8);
	if (key->form == DAISY_FORM_IP4)
		inet_ntop(AF_INET, wire + 12, text, INET6_ADDRSTRLEN);
	else
		inet_ntop(AF_INET6, wire, text, INET6_ADDRSTRLEN);
}
