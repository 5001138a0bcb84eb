/* SPDX-License-Identifier: GPL-2.0-only */
/* The question of a DNS query (RFC 1035, section 4.1), and the answer that denies its name. */
#ifndef DAISY_PACKET_DNS_H
#define DAISY_PACKET_DNS_H

#include "../query/key.h"

#define DAISY_DNS_PORT 53

#define DAISY_DNS_ANSWERS_AT 6
#define DAISY_DNS_AUTHORITIES_AT 8
#define DAISY_DNS_ADDITIONALS_AT 10
#define DAISY_DNS_HEADER_SIZE 12

#define DAISY_DNS_LABEL_MAX 63
#define DAISY_DNS_POINTER 0xc000
#define DAISY_DNS_TYPE_OPT 41

/* No question ends later: the header, the longest name, its type and class. */
#define DAISY_DNS_QUESTION_END (DAISY_DNS_HEADER_SIZE + 255 + 4)
/* Nor an answer: its SOA record, and its OPT record with the reason. */
#define DAISY_DNS_ANSWER_MAX (DAISY_DNS_QUESTION_END + 34 + 17)

/* A standard query with one question, as every resolver sends. */
bool daisy_dns_is_plain_query(const u8 header[DAISY_DNS_HEADER_SIZE]);
bool daisy_dns_is_plain_answer(const u8 header[DAISY_DNS_HEADER_SIZE]);
bool daisy_dns_is_response(const u8 header[DAISY_DNS_HEADER_SIZE]);

/* Make the header of an answer that of its query, without records. */
void daisy_dns_make_query(u8 header[DAISY_DNS_HEADER_SIZE]);

/* Whether a resolver asks for this type on its way to the names below: NS, SOA, DS or DNSKEY. */
bool daisy_dns_is_about_zone(u16 type);

/* Append to the @len bytes of a domain key. Returns its new length, or -EBADMSG. */
int daisy_dns_add_label(u8 name[DAISY_DOMAIN_MAX], size_t len, const u8 *label, size_t size);

/*
 * Write the first question's name as a domain key: dotted, in lower case, with
 * no final dot. Returns its length, which is 0 for the root; -ENOMSG for a
 * response; or -EBADMSG.
 */
int daisy_dns_question(const u8 *message, size_t size, u8 name[DAISY_DOMAIN_MAX]);

/* To a resolver, NXDOMAIN also says that there is no name below (RFC 8020). */
enum daisy_denial {
	DAISY_DENY_NAME, /* NXDOMAIN */
	DAISY_DENY_RECORDS, /* no error, and no record */
	DAISY_DENY_ALIAS, /* the latter if the query looks like a resolver's, else the former */
};

/*
 * Turn the first @size bytes of a query into its denial, in place, and return the
 * size of that: at most 40 bytes more. -EBADMSG unless it is a plain query with
 * one question.
 */
int daisy_dns_deny(u8 message[DAISY_DNS_ANSWER_MAX], size_t size, enum daisy_denial denial);

#endif
