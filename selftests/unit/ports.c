// SPDX-License-Identifier: GPL-2.0-only
/* Which packets a policy with ports looks at, and that no way of cutting one up hides its port. */
#include "packet/headers.h"
#include "selftests/tap.h"

#define IP4(length, fragment, protocol) \
	"4500" length "0000" fragment "40" protocol "0000c0000207c6120001"
#define ADDRESS6 "20010db8000000000000000000000007"
#define IP6(length, next) "60000000" length next "40" ADDRESS6 ADDRESS6
#define TCP(port, flags) "0fa0" port "000000010000000050" flags "100000000000"
#define OPTIONS(next) next "00010400000000"
#define FRAGMENT(next, offset) next "00" offset "00000001"
#define SSH "0016"
#define WEB "0050"

static bool concerns(const char *hex)
{
	static const struct daisy_policy new_ssh = { .protocol = DAISY_PROTOCOL_TCP,
						     .only_new = true,
						     .ports = { 1, { { 22, 22 } } } };
	u8 packet[256];
	struct daisy_bytes bytes = { packet };

	for (; *hex; hex += 2)
		expect(sscanf(hex, "%2hhx", &packet[bytes.linear++]) == 1);
	return daisy_concern_of_packet(&new_ssh, &bytes, 0, *packet >> 4 == 6, 0) ==
	       DAISY_CONCERNED;
}

static void only_a_syn_to_the_port_is_new(void)
{
	expect(concerns(IP4("0028", "0000", "06") TCP(SSH, "02")));
	expect(concerns(IP4("0028", "0000", "06") TCP(SSH, "c3")));
	expect(!concerns(IP4("0028", "0000", "06") TCP(SSH, "12")));
	expect(!concerns(IP4("0028", "0000", "06") TCP(WEB, "02")));
	expect(!concerns(IP4("0028", "0000", "11") TCP(SSH, "02")));
	expect(concerns(IP6("0014", "06") TCP(SSH, "02")));
}

static void extension_headers_hide_nothing(void)
{
	expect(concerns(IP6("002c", "00") OPTIONS("3c") OPTIONS("2c") FRAGMENT("06", "0000")
				TCP(SSH, "02")));
	expect(!concerns(IP6("0024", "00") OPTIONS("33") "0600000000000000" TCP(WEB, "02")));
}

/* In each, what follows the packet is the frame's padding, and poses as something harmless. */
static void a_short_first_fragment_hides_nothing(void)
{
	expect(concerns(IP4("001c", "2000", "06") TCP(SSH, "10")));
	expect(!concerns(IP4("001c", "2000", "06") TCP(WEB, "02")));
	expect(concerns(IP6("0010", "2c") FRAGMENT("3c", "0001") OPTIONS("06") TCP(WEB, "10")));
	expect(concerns(IP6("0010", "2c") FRAGMENT("3c", "0001") OPTIONS("3c") OPTIONS("3a")));
}

static void later_fragments_pass_unless_they_hold_the_flags(void)
{
	expect(concerns(IP4("0028", "0001", "06") TCP(WEB, "10")));
	expect(!concerns(IP4("0028", "0002", "06") TCP(SSH, "02")));
	expect(!concerns(IP6("001c", "2c") FRAGMENT("06", "0010") TCP(SSH, "02")));
}

static void every_range_is_found_among_any_number(void)
{
	struct daisy_ports ports = {};

	while (ports.count < DAISY_PORT_RANGES_MAX) {
		ports.ranges[ports.count] =
			(struct daisy_port_range){ 10 * ports.count + 3, 10 * ports.count + 5 };
		ports.count++;
		for (u32 port = 0; port < 400; port++)
			expect(daisy_ports_hold(&ports, port) ==
			       (port / 10 < ports.count && port % 10 >= 3 && port % 10 <= 5));
	}
}

TAP_MAIN(TEST(only_a_syn_to_the_port_is_new), TEST(extension_headers_hide_nothing),
	 TEST(a_short_first_fragment_hides_nothing),
	 TEST(later_fragments_pass_unless_they_hold_the_flags),
	 TEST(every_range_is_found_among_any_number))
