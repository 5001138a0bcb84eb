// SPDX-License-Identifier: GPL-2.0-only
/*
 * ldns reads what strangers send. Replies have a few fixed shapes and are put
 * down directly, as ldns would allocate for each name, record and field.
 */
#include "base/report.h"
#include "dnsbl/message.h"

#ifdef HAVE_LDNS

#include <ldns/ldns.h>

#include "input/source/lazy.h"

#define BAD_EDNS_VERSION 16
#define NAME_POINTER 0xc000

/* clang-format off */
#define FUNCTIONS(each) \
	each(wire2pkt) each(pkt_free) each(pkt_question) each(pkt_edns) each(pkt_edns_version) \
	each(pkt_edns_udp_size) each(rr_list_rr) each(rr_owner) each(rr_get_type) \
	each(rr_get_class) each(rdf_data) each(rdf_size)
/* clang-format on */
/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares the name */
#define POINTER(name) typeof(&ldns_##name) name;
#define SYMBOL(name) { "ldns_" #name, &ldns.name },

static struct {
	FUNCTIONS(POINTER)
} ldns;

int dns_open_library(void)
{
	static const char *const files[] = { "libldns.so.3", NULL };
	static const struct lazy_symbol symbols[] = { FUNCTIONS(SYMBOL) };

	return lazy_open(files, symbols, ARRAY_SIZE(symbols), "serving DNS");
}

/* Returns the refusal, if any. */
static u8 read_packet(struct dns_query *query, const ldns_pkt *packet)
{
	const ldns_rr *question = ldns.rr_list_rr(ldns.pkt_question(packet), 0);
	const ldns_rdf *name = question ? ldns.rr_owner(question) : NULL;

	if (!name || ldns.rdf_size(name) > sizeof(query->name))
		return ns_r_formerr;
	query->name_size = ldns.rdf_size(name);
	memcpy(query->name, ldns.rdf_data(name), query->name_size);
	query->type = ldns.rr_get_type(question);
	query->class = ldns.rr_get_class(question);
	query->has_edns = ldns.pkt_edns(packet);
	query->udp_room = max_t(u16, NS_PACKETSZ, ldns.pkt_edns_udp_size(packet));

	if (query->has_edns && ldns.pkt_edns_version(packet))
		return BAD_EDNS_VERSION;
	if (query->class != ns_c_in || query->type == ns_t_axfr || query->type == ns_t_ixfr)
		return ns_r_refused;
	return 0;
}

bool dns_read_query(struct dns_query *query, const u8 *data, size_t size)
{
	ldns_pkt *packet;

	/* Answering a reply could make two servers talk for ever. */
	if (size < LDNS_HEADER_SIZE || LDNS_QR_WIRE(data))
		return false;
	memset(query, 0, offsetof(struct dns_query, name));
	query->id = LDNS_ID_WIRE(data);
	query->opcode = LDNS_OPCODE_WIRE(data);
	query->wants_recursion = LDNS_RD_WIRE(data);
	query->udp_room = NS_PACKETSZ;

	if (query->opcode != ns_o_query) {
		query->refusal = ns_r_notimpl;
	} else if (LDNS_QDCOUNT(data) != 1 || LDNS_ANCOUNT(data) || LDNS_NSCOUNT(data) ||
		   LDNS_ARCOUNT(data) > 1 || ldns.wire2pkt(&packet, data, size) != LDNS_STATUS_OK) {
		query->refusal = ns_r_formerr;
	} else {
		query->refusal = read_packet(query, packet);
		ldns.pkt_free(packet);
	}
	return true;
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
	put16(writer, NAME_POINTER | (LDNS_HEADER_SIZE + offset));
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

static void put_records(struct writer *writer, const struct dns_query *query)
{
	const struct dns_reply *reply = writer->reply;

	if (reply->address && asks_for(query, ns_t_a)) {
		begin_record(writer, LDNS_ANCOUNT_OFF, 0, ns_t_a, sizeof(reply->address));
		put32(writer, reply->address);
	}
	if (reply->address && asks_for(query, ns_t_txt)) {
		u8 length = strnlen(reply->text, DNS_TEXT_MAX);

		begin_record(writer, LDNS_ANCOUNT_OFF, 0, ns_t_txt, sizeof(length) + length);
		put_bytes(writer, &length, sizeof(length));
		put_bytes(writer, reply->text, length);
	}
	if (reply->is_apex && asks_for(query, ns_t_soa))
		put_soa(writer, LDNS_ANCOUNT_OFF);
	if (reply->is_apex && asks_for(query, ns_t_ns)) {
		begin_record(writer, LDNS_ANCOUNT_OFF, 0, ns_t_ns, sizeof(u16));
		put_name(writer, 0);
	}
	if (!LDNS_ANCOUNT(writer->start))
		put_soa(writer, LDNS_NSCOUNT_OFF);
}

static void put_edns(struct writer *writer)
{
	count_record(writer, LDNS_ARCOUNT_OFF);
	put_bytes(writer, "", 1);
	put16(writer, ns_t_opt);
	put16(writer, DNS_QUERY_ROOM);
	/* The header has room for four bits of the response code, and the rest go here. */
	put32(writer, (u32)writer->reply->code >> 4 << 24);
	put16(writer, 0);
}

static size_t put_message(u8 *data, const struct dns_query *query, const struct dns_reply *reply,
			  bool truncated)
{
	struct writer writer = { data, data + LDNS_HEADER_SIZE, reply };

	memset(data, 0, LDNS_HEADER_SIZE);
	LDNS_ID_SET(data, query->id);
	LDNS_QR_SET(data);
	LDNS_OPCODE_SET(data, query->opcode);
	LDNS_RCODE_SET(data, reply->code & LDNS_RCODE_MASK);
	if (query->wants_recursion)
		LDNS_RD_SET(data);
	if (query->name_size) {
		count_record(&writer, LDNS_QDCOUNT_OFF);
		put_bytes(&writer, query->name, query->name_size);
		put16(&writer, query->type);
		put16(&writer, query->class);
	}
	if (truncated) {
		LDNS_TC_SET(data);
	} else if (reply->code == ns_r_noerror || reply->code == ns_r_nxdomain) {
		LDNS_AA_SET(data);
		put_records(&writer, query);
	}
	if (query->has_edns)
		put_edns(&writer);
	return writer.at - data;
}

size_t dns_write_reply(u8 data[DNS_REPLY_ROOM], size_t room, const struct dns_query *query,
		       const struct dns_reply *reply)
{
	size_t size = put_message(data, query, reply, false);

	return size <= room ? size : put_message(data, query, reply, true);
}

#else

int dns_open_library(void)
{
	return fail("this build of daisyctl lacks ldns, so it cannot serve DNS; install "
		    "libldns-dev and build it again");
}

bool dns_read_query(struct dns_query *query, const u8 *data, size_t size)
{
	return false;
}

size_t dns_write_reply(u8 data[DNS_REPLY_ROOM], size_t room, const struct dns_query *query,
		       const struct dns_reply *reply)
{
	return 0;
}

#endif
