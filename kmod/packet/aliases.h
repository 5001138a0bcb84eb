/* SPDX-License-Identifier: GPL-2.0-only */
/* The names that a DNS answer leads to: those in its CNAME, SVCB and HTTPS records. */
#ifndef DAISY_PACKET_ALIASES_H
#define DAISY_PACKET_ALIASES_H

#include "dns.h"
#include "headers.h"

/* These bound the work for an answer. Resolvers give up on a chain half as long. */
#define DAISY_ALIASES_MAX 32
#define DAISY_RECORDS_MAX 128

struct daisy_aliases {
	const struct daisy_bytes *bytes;
	int start, end; /* of the message, as far as the packet has it */
	int at; /* of the next record */
	int answers, records; /* how many are left: of that section, and in all */
	int count; /* of the aliases read */
	u16 type; /* of the question */
	bool is_endpoint; /* the last one only offers a service, and the name may have others */
};

/*
 * Start on the @size bytes at @at, and read the question as daisy_dns_question()
 * does. Negative unless they answer a plain query with some record.
 */
int daisy_aliases_open(struct daisy_aliases *aliases, const struct daisy_bytes *bytes, int at,
		       int size, u8 name[DAISY_DOMAIN_MAX]);

/* The same for the next alias. 0 if no other can be read, or -E2BIG if there are too many. */
int daisy_aliases_next(struct daisy_aliases *aliases, u8 name[DAISY_DOMAIN_MAX]);

/* Read on to the end, and write an answer that denies the question. Returns as daisy_dns_deny(). */
int daisy_aliases_deny(struct daisy_aliases *aliases, u8 message[DAISY_DNS_ANSWER_MAX],
		       enum daisy_denial denial);

#endif
