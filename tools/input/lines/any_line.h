/* SPDX-License-Identifier: GPL-2.0-only */
/* Formats in which each line speaks for itself, so that they may be mixed. */
#ifndef DAISY_INPUT_ANY_LINE_H
#define DAISY_INPUT_ANY_LINE_H

#include "input/reader/format.h"

/* Where two would match, the earlier wins. What none matches is plain. */
/* clang-format off */
#define LINE_FORMATS(row) \
	row(tor) \
	row(iptables) \
	row(cisco) \
	row(suricata) \
	row(access_log) \
	row(dshield) \
	row(ipfilter) \
	row(wrappers) \
	row(geosite) \
	row(p2p) \
	row(hosts) \
	row(dnsmasq) \
	row(unbound) \
	row(bind) \
	row(adblock)
/* clang-format on */

/* Read @line in whichever of them it is; or all the lines that the stream has left. */
void read_any_line(struct reader *reader, struct slice line);
void read_lines(struct reader *reader);

#endif
