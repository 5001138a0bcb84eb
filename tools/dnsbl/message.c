// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>

#include "dnsbl/message.h"
#include "packet/dns.h"

#define BAD_EDNS_VERSION 16
#define NAME_POINTER 0xc000

/* Where the header counts the records of each section. */
#define QUESTIONS 4
#define ANSWERS 6
#define AUTHORITIES 8
#define ADDITIONALS 10

/* An OPT record, from the one byte of its name on: see RFC 6891. */
#define OPT_TYPE_AT 1
#define OPT_ROOM_AT 3
#define OPT_VERSION_AT 6
#define OPT_FLAGS_AT 7
#define OPT_LENGTH_AT 9
#define OPT_SIZE 11

/* Returns the refusal, if any. A record besides the question counts only if it is EDNS. */
static u8 read_records(struct dns_query *query, const u8 *data, size_t size)
{
	int len = daisy_dns_question(data, size, query->name);
	size_t name_size = len > 0 ? len + 2 : 1, end = NS_HFIXEDSZ + name_size + NS_QFIXEDSZ;
	const u8 *extra;

	if (len < 0)
		return ns_r_formerr;
	extra = data + end;
	if (get_unaligned_be16(data + ADDITIONALS)) {
		if (size - end < OPT_SIZE ||
		    (!*extra && size - end - OPT_SIZE < get_unaligned_be16(extra + OPT_LENGTH_AT)))
			return ns_r_formerr;
		query->has_edns = !*extra && get_unaligned_be16(extra + OPT_TYPE_AT) == ns_t_opt;
	}
	query->name_size = name_size;
	memcpy(query->name, data + NS_HFIXEDSZ, name_size);
	query->type = get_unaligned_be16(extra - NS_QFIXEDSZ);
	query->class = get_unaligned_be16(extra - sizeof(query->class));

	if (query->has_edns) {
		query->udp_room = max_t(u16, NS_PACKETSZ, get_unaligned_be16(extra + OPT_ROOM_AT));
		query->wants_dnssec = get_unaligned_be16(extra + OPT_FLAGS_AT) & NS_OPT_DNSSEC_OK;
	}
	if (query->has_edns && extra[OPT_VERSION_AT])
		return BAD_EDNS_VERSION;
	if (query->class != ns_c_in || query->type == ns_t_axfr || query->type == ns_t_ixfr)
		return ns_r_refused;
	return 0;
}

bool dns_read_query(struct dns_query *query, const u8 *data, size_t size)
{
	HEADER header;

	if (size < sizeof(header))
		return false;
	memcpy(&header, data, sizeof(header));
	memset(query, 0, offsetof(struct dns_query, name));
	query->id = header.id;
	query->opcode = header.opcode;
	query->wants_recursion = header.rd;
	query->udp_room = NS_PACKETSZ;

	if (ntohs(header.qdcount) != 1 || header.ancount || header.nscount ||
	    ntohs(header.arcount) > 1)
		query->refusal = ns_r_formerr;
	else
		query->refusal = read_records(query, data, size);
	if (query->opcode != ns_o_query)
		query->refusal = ns_r_notimpl;
	/* Answering a reply could make two servers talk for ever. */
	return !header.qr;
}

struct writer {
	u8 *start;
	u8 *at;
	const struct dns_reply *reply;
};

static void put_bytes(struct writer *writer, const void *bytes, size_t size)
{
	writer->at = mempcpy(writer->at, bytes, size);
}

static void put16(struct writer *writer, u16 number)
{
	put_unaligned_be16(number, writer->at);
	writer->at += sizeof(number);
}

static void put32(struct writer *writer, u32 number)
{
	put_unaligned_be32(number, writer->at);
	writer->at += sizeof(number);
}

/* The part of the question's name from @offset on. */
static void put_name(struct writer *writer, u8 offset)
{
	put16(writer, NAME_POINTER | (NS_HFIXEDSZ + offset));
}

static void count_record(struct writer *writer, size_t counter)
{
	put_unaligned_be16(get_unaligned_be16(writer->start + counter) + 1,
			   writer->start + counter);
}

static void begin_record(struct writer *writer, size_t counter, u8 name_offset, u16 type,
			 size_t size)
{
	count_record(writer, counter);
	put_name(writer, name_offset);
	put16(writer, type);
	put16(writer, ns_c_in);
	put32(writer, writer->reply->ttl);
	put16(writer, size);
}

/* As RFC 6303 has it for local zones. The last field is how long a miss is cached. */
static void put_soa(struct writer *writer, size_t counter)
{
	static const char contact[] = "\6nobody\7invalid";
	const struct dns_reply *reply = writer->reply;
	const u32 numbers[] = { reply->serial, 3600, 1200, 604800, reply->ttl };

	begin_record(writer, counter, reply->zone_offset, ns_t_soa,
		     sizeof(u16) + sizeof(contact) + sizeof(numbers));
	put_name(writer, reply->zone_offset);
	put_bytes(writer, contact, sizeof(contact));
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		put32(writer, numbers[i]);
}

static bool asks_for(const struct dns_query *query, u16 type)
{
	return query->type == type || query->type == ns_t_any;
}

static u16 server_type(const struct dns_reply *reply)
{
	return reply->server_size == NS_INADDRSZ ? ns_t_a : ns_t_aaaa;
}

static void put_server(struct writer *writer, size_t counter)
{
	const struct dns_reply *reply = writer->reply;

	begin_record(writer, counter, 0, server_type(reply), reply->server_size);
	put_bytes(writer, reply->server, reply->server_size);
}

/* The apex is its own name server. A stub zone goes by that record and its glue. */
static void put_apex(struct writer *writer, const struct dns_query *query)
{
	if (asks_for(query, ns_t_soa))
		put_soa(writer, ANSWERS);
	if (asks_for(query, ns_t_ns)) {
		begin_record(writer, ANSWERS, 0, ns_t_ns, sizeof(u16));
		put_name(writer, 0);
	}
	if (asks_for(query, server_type(writer->reply)))
		put_server(writer, ANSWERS);
	else if (query->type == ns_t_ns)
		put_server(writer, ADDITIONALS);
}

static void put_records(struct writer *writer, const struct dns_query *query)
{
	const struct dns_reply *reply = writer->reply;

	if (reply->address && asks_for(query, ns_t_a)) {
		begin_record(writer, ANSWERS, 0, ns_t_a, sizeof(reply->address));
		put32(writer, reply->address);
	}
	if (reply->address && asks_for(query, ns_t_txt)) {
		u8 length = strnlen(reply->text, DNS_TEXT_MAX);

		begin_record(writer, ANSWERS, 0, ns_t_txt, sizeof(length) + length);
		put_bytes(writer, &length, sizeof(length));
		put_bytes(writer, reply->text, length);
	}
	if (reply->is_apex)
		put_apex(writer, query);
	if (!get_unaligned_be16(writer->start + ANSWERS))
		put_soa(writer, AUTHORITIES);
}

static void put_edns(struct writer *writer, const struct dns_query *query)
{
	count_record(writer, ADDITIONALS);
	put_bytes(writer, "", 1);
	put16(writer, ns_t_opt);
	put16(writer, DNS_QUERY_ROOM);
	/* The header has room for four bits of the response code, and the rest go here. */
	put16(writer, writer->reply->code >> 4 << 8);
	put16(writer, query->wants_dnssec ? NS_OPT_DNSSEC_OK : 0);
	put16(writer, 0);
}

static size_t put_message(u8 *data, const struct dns_query *query, const struct dns_reply *reply,
			  bool truncated)
{
	struct writer writer = { data, data + NS_HFIXEDSZ, reply };
	bool has_records = !truncated &&
			   (reply->code == ns_r_noerror || reply->code == ns_r_nxdomain);
	HEADER header = { .id = query->id,
			  .qr = true,
			  .opcode = query->opcode,
			  .aa = has_records,
			  .tc = truncated,
			  .rd = query->wants_recursion,
			  .rcode = reply->code };

	memcpy(data, &header, sizeof(header));
	if (query->name_size) {
		count_record(&writer, QUESTIONS);
		put_bytes(&writer, query->name, query->name_size);
		put16(&writer, query->type);
		put16(&writer, query->class);
	}
	if (has_records)
		put_records(&writer, query);
	if (query->has_edns)
		put_edns(&writer, query);
	return writer.at - data;
}

size_t dns_write_reply(u8 data[DNS_REPLY_ROOM], size_t room, const struct dns_query *query,
		       const struct dns_reply *reply)
{
	size_t size = put_message(data, query, reply, false);

	return size <= room ? size : put_message(data, query, reply, true);
}
