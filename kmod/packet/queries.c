// SPDX-License-Identifier: GPL-2.0-only
#include "queries.h"

#define UDP_HEADER_SIZE 8
#define UDP_LENGTH_AT 4
#define TCP_HEADER_SIZE 20
#define TCP_LENGTH_AT 12
/* Bounds the work for a segment. A client sends two or three at once. */
#define TCP_QUERIES_MAX 16

static enum daisy_reading open_udp(struct daisy_queries *queries, const u8 *header,
				   const struct daisy_carrier *carrier)
{
	int length = get_unaligned_be16(header + UDP_LENGTH_AT);

	/*
	 * Segmentation sends all that is there, whatever lengths the headers claim.
	 * IPv6 takes a length of zero to mean the rest of the packet.
	 */
	if (carrier->segment_size)
		queries->end = carrier->size;
	else if (length || !carrier->ip6)
		queries->end = min(queries->end, queries->transport.offset + length);
	queries->next = queries->transport.offset + UDP_HEADER_SIZE;
	queries->stride = carrier->segment_size ?: carrier->size;
	return daisy_queries_left(queries) ? DAISY_READ_OK : DAISY_READ_BROKEN;
}

static enum daisy_reading open_tcp(struct daisy_queries *queries, const struct daisy_bytes *bytes)
{
	u8 copy;
	const u8 *words = daisy_peek(bytes, queries->transport.offset + TCP_LENGTH_AT, 1, &copy);
	int size;

	if (!words || 4 * (*words >> 4) < TCP_HEADER_SIZE)
		return DAISY_READ_BROKEN;
	queries->next = queries->transport.offset + 4 * (*words >> 4);
	size = queries->end - queries->next;
	if (!size || size == sizeof(u16))
		return DAISY_READ_OTHER;
	return size > DAISY_DNS_HEADER_SIZE ? DAISY_READ_OK : DAISY_READ_BROKEN;
}

enum daisy_reading daisy_queries_open(struct daisy_queries *queries,
				      const struct daisy_bytes *bytes,
				      const struct daisy_carrier *carrier)
{
	struct daisy_transport *transport = &queries->transport;
	enum daisy_reading reading;
	u8 copy[UDP_HEADER_SIZE];
	const u8 *header;
	bool udp;

	queries->client_port = 0;
	reading = daisy_find_transport(bytes, carrier->offset, carrier->ip6, transport);
	if (reading)
		return reading;
	udp = transport->protocol == DAISY_PROTOCOL_UDP;
	if (!udp && transport->protocol != DAISY_PROTOCOL_TCP)
		return DAISY_READ_OTHER;
	header = daisy_peek(bytes, transport->offset, sizeof(copy), copy);
	if (!header)
		return DAISY_READ_BROKEN;
	if (get_unaligned_be16(header + (carrier->has_answers ? 0 : 2)) != DAISY_DNS_PORT &&
	    !carrier->redirected)
		return DAISY_READ_OTHER;

	queries->client_port = get_unaligned_be16(header + (carrier->has_answers ? 2 : 0));
	queries->are_answers = carrier->has_answers;
	queries->leads_below = false;
	queries->count = 0;
	queries->end = min(carrier->size, transport->end);
	return udp ? open_udp(queries, header, carrier) : open_tcp(queries, bytes);
}

/*
 * Over TCP, its length comes before each message. Some clients send that in a
 * segment of its own, and then this one starts with the message. A query has one
 * question and no answers, so the place of that 1 tells the two apart. In an
 * answer, the flags must come before it.
 */
static void find_in_stream(struct daisy_queries *queries, const struct daisy_bytes *bytes)
{
	u8 copy[8];
	const u8 *start = daisy_peek(bytes, queries->at, sizeof(copy), copy);

	if (!start || queries->size < (int)sizeof(copy) || get_unaligned_be16(start + 6) != 1 ||
	    (queries->are_answers && !start[4]))
		return;
	queries->at += 2;
	queries->size = min_t(int, queries->size - 2, get_unaligned_be16(start));
	if (++queries->count == TCP_QUERIES_MAX)
		queries->end = queries->at + queries->size;
}

void daisy_queries_step(struct daisy_queries *queries, const struct daisy_bytes *bytes)
{
	queries->at = queries->next;
	queries->size = queries->end - queries->at;
	if (queries->transport.protocol == DAISY_PROTOCOL_UDP)
		queries->size = min(queries->size, queries->stride);
	else
		find_in_stream(queries, bytes);
	queries->next = queries->at + queries->size;
}

enum daisy_reading daisy_queries_next(struct daisy_queries *queries,
				      const struct daisy_bytes *bytes, struct daisy_key *key,
				      u8 name[DAISY_DOMAIN_MAX])
{
	u8 copy[DAISY_DNS_QUESTION_END];
	const u8 *message;
	int size, len;

	daisy_queries_step(queries, bytes);
	size = min_t(int, queries->size, sizeof(copy));
	message = daisy_peek(bytes, queries->at, size, copy);
	len = message ? daisy_dns_question(message, size, name) : -EBADMSG;
	if (len < 0)
		return len == -ENOMSG ? DAISY_READ_OTHER : DAISY_READ_BROKEN;
	*key = daisy_key_bytes(name, len);
	/* On the wire, a name has a length before its first label too, and a zero at its end. */
	queries->type = get_unaligned_be16(message + DAISY_DNS_HEADER_SIZE + !!len + len + 1);
	return DAISY_READ_OK;
}
