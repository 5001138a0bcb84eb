/* SPDX-License-Identifier: GPL-2.0-only */
/* The ports that several policies look at, in words. */
#ifndef DAISY_INSPECT_PORT_SET_H
#define DAISY_INSPECT_PORT_SET_H

#include "inspect/effect.h"

/* All zeros is empty. */
struct port_set {
	bool is_everything; /* other protocols too */
	u8 bits[2][(U16_MAX + 1) / 8]; /* TCP's, then UDP's */
};

/* Add what @policy looks at, of that which was @asked about. */
void port_set_add(struct port_set *set, const struct daisy_policy *policy,
		  const struct question *asked);

/* "TCP ports 22,80-90 and every UDP port", to free(). NULL for everything, and for nothing. */
char *port_set_format(const struct port_set *set);

#endif
