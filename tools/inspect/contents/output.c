// SPDX-License-Identifier: GPL-2.0-only
#include <netinet/in.h>

#include "base/text.h"
#include "inspect/contents/output.h"

#define GROUPS 8

static void print_text(const char *line, size_t len, void *sign)
{
	if (*(const char *)sign)
		fputs(sign, stdout);
	text_print(stdout, line, len);
	putchar('\n');
}

static void print_json(const char *line, size_t len, void *json)
{
	json_bytes(json, NULL, line, len);
}

struct line_sink sink_to_text(const char *sign)
{
	return (struct line_sink){ print_text, (void *)sign };
}

struct line_sink sink_to_json(struct json *json)
{
	return (struct line_sink){ print_json, json };
}

/* Addresses are spelt here, as inet_ntop() would take four fifths of the time of a dump. */
static char *put_decimal(char *to, u8 number)
{
	if (number >= 100)
		*to++ = (char)('0' + number / 100);
	if (number >= 10)
		*to++ = (char)('0' + number / 10 % 10);
	*to++ = (char)('0' + number % 10);
	return to;
}

static char *put_ip4(char *to, u32 address)
{
	for (int shift = 24; shift >= 0; shift -= 8) {
		to = put_decimal(to, address >> shift);
		*to++ = '.';
	}
	return to - 1;
}

static u16 group_of(struct daisy_ip6 address, int i)
{
	return (i < GROUPS / 2 ? address.high : address.low) >> (48 - i % 4 * 16);
}

/* As RFC 5952 has it: the first of the longest runs of two or more zero groups is "::". */
static char *put_ip6(char *to, struct daisy_ip6 address)
{
	int gap = GROUPS, gap_len = 1;

	for (int i = 0, run = 0; i < GROUPS; i++) {
		run = group_of(address, i) ? 0 : run + 1;
		if (run > gap_len) {
			gap = i + 1 - run;
			gap_len = run;
		}
	}
	for (int i = 0; i < GROUPS; i++) {
		u16 group = group_of(address, i);

		if (i == gap) {
			to = stpcpy(to, "::");
			i += gap_len - 1;
			continue;
		}
		if (i && to[-1] != ':')
			*to++ = ':';
		for (int shift = (fls64(group | 1) - 1) / 4 * 4; shift >= 0; shift -= 4)
			*to++ = "0123456789abcdef"[group >> shift & 0xf];
	}
	return to;
}

void sink_addresses(struct line_sink *sink, struct walk *walk, enum daisy_key_form form)
{
	for (; !walk->ended; sink->lines++) {
		char line[INET6_ADDRSTRLEN + sizeof("/128")], *end;
		struct daisy_ip6 address;
		unsigned int host_bits = walk_take_prefix(walk, &address);

		if (!sink->take)
			continue;
		end = form == DAISY_FORM_IP4 ? put_ip4(line, address.low) : put_ip6(line, address);
		if (host_bits) {
			*end++ = '/';
			end = put_decimal(end, (form == DAISY_FORM_IP4 ? 32 : 128) - host_bits);
		}
		sink->take(line, end - line, sink->context);
	}
	walk_free(walk);
}
