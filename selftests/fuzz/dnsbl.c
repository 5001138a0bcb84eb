// SPDX-License-Identifier: GPL-2.0-only
/* The DNSBL's request path, for a map of addresses and for names. ldns must accept each reply. */
#include <stdlib.h>

#include "base/memory.h"
#include "dnsbl/dnsbl.h"
#include "selftests/fuzz/fuzzer.h"

#include <ldns/ldns.h>

static void start(struct dnsbl *dnsbl, enum daisy_key_type type, const char *list,
		  const char *options)
{
	char path[] = "/tmp/daisy-dnsbl-XXXXXX", *command;
	struct daisy *filter;

	close(mkstemp(path));
	command = xasprintf("printf '%s' | daisyctl build - -o %s %s >&2", list, path, options);
	if (system(command) || daisy_open_image(path, DAISY_TYPE_ANY, &filter) || unlink(path))
		abort();
	free(command);
	*dnsbl = (struct dnsbl){ filter, { "bl.test", type } };
}

static void ask(struct dnsbl *dnsbl, const u8 *data, size_t size)
{
	u8 reply[DNS_REPLY_ROOM];
	struct exchange exchange = { data, size, .reply = reply };
	ldns_pkt *packet;

	dnsbl_answer(dnsbl, &exchange, 1);
	if (!exchange.reply_size)
		return;
	if (ldns_wire2pkt(&packet, reply, exchange.reply_size) != LDNS_STATUS_OK ||
	    !ldns_pkt_qr(packet) || ldns_pkt_id(packet) != LDNS_ID_WIRE(data) ||
	    ldns_pkt_get_rcode(packet) == LDNS_RCODE_SERVFAIL ||
	    (!ldns_pkt_edns(packet) && exchange.reply_size > NS_PACKETSZ))
		abort();
	ldns_pkt_free(packet);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct dnsbl addresses, names;

	if (!addresses.filter) {
		start(&addresses, DAISY_KEY_IP, "192.0.2.0/24,spam\\n2001:db8::/32,bot",
		      "--layout map");
		start(&names, DAISY_KEY_DOMAIN, "a.example", "--key domain");
		names.codes.text = xasprintf("%0*d", DNS_TEXT_MAX, 0);
	}
	ask(&addresses, data, min_t(size_t, size, DNS_QUERY_ROOM));
	ask(&names, data, min_t(size_t, size, DNS_QUERY_ROOM));
	return 0;
}
