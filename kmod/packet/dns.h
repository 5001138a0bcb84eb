/* SPDX-License-Identifier: GPL-2.0-only */
/* The question of a DNS query (RFC 1035, section 4.1), and the answer that denies its name. */
#ifndef DAISY_PACKET_DNS_H
#define DAISY_PACKET_DNS_H

#include "../query/key.h"

#define DAISY_DNS_HEADER_SIZE 12
/* No question ends later: the header, the longest name, its type and class. */
#define DAISY_DNS_QUESTION_END (DAISY_DNS_HEADER_SIZE + 255 + 4)
/* Nor an answer: its SOA record, and its OPT record with the reason. */
#define DAISY_DNS_ANSWER_MAX (DAISY_DNS_QUESTION_END + 34 + 17)

/* A standard query with one question, as every resolver sends. */
bool daisy_dns_is_plain_query(const u8 header[DAISY_DNS_HEADER_SIZE]);
bool daisy_dns_is_response(const u8 header[DAISY_DNS_HEADER_SIZE]);

/*
 * Write the first question's name as a domain key: dotted, in lower case, with
 * no final dot. Returns its length, which is 0 for the root; -ENOMSG for a
 * response; or -EBADMSG.
 */
int daisy_dns_question(const u8 *message, size_t size, u8 name[DAISY_DOMAIN_MAX]);

/*
 * Turn the first @size bytes of a query into its answer NXDOMAIN, in place, and
 * return the size of that: at most 40 bytes more. -EBADMSG unless it is a plain
 * query with one question.
 */
int daisy_dns_deny(u8 message[DAISY_DNS_ANSWER_MAX], size_t size);

#endif
