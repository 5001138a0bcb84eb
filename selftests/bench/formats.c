// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-formats			prints each format's name, and the options that read it
 * bench-formats FORMAT COUNT		prints a made-up list in that format
 */
#include <err.h>
#include <stdio.h>

#include "selftests/support/mmdb_writer.h"

#define COUNTRIES 250
#define NAMES "--key domain"

/*
 * In a line, ~a is an address, ~n a name, ~h a digest and ~c a country. ~f and ~l
 * are the ends of a /28, and ~F and ~L the same as integers.
 */
static const struct sample {
	const char *name;
	const char *options;
	const char *head;
	const char *line;
	const char *tail;
} samples[] = {
	{ "plain", "", "", "~a\n" },
	{ "counts", "", "", "~a\t3\n" },
	{ "prefixes", "", "", "~f/28 ; SBL1\n" },
	{ "names", NAMES, "", "~n\n" },
	{ "digests", "--key hex", "", "~h\n" },
	{ "verbatim", "--key text", "", "http://~n/a\n" },
	{ "csv", "", "seen,ip,action\n", "2026-01-02,\"~a\",block\n" },
	{ "countries", "--layout map", "", "~F,~L,~c\n" },
	{ "rir", "--layout map", "", "test|~c|ipv4|~f|16|20200101|allocated\n" },
	{ "mmdb", "--layout map" },
	{ "json", "", "{\"list\":[", "\"~a\",\n", "null]}" },
	{ "jsonl", "--where n>=2", "", "{\"start\":\"~f\",\"end\":\"~l\",\"n\":3}\n" },
	{ "stix", "", "{\"type\":\"bundle\",\"objects\":[",
	  "{\"type\":\"indicator\",\"pattern\":\"[ipv4-addr:value = '~a']\"},", "{}]}" },
	{ "misp", "", "{\"Event\":{\"Attribute\":[",
	  "{\"type\":\"ip-dst\",\"to_ids\":true,\"value\":\"~a\"},", "{}]}}" },
	{ "crowdsec", "", "{\"new\":[", "{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"~a\"},",
	  "{}]}" },
	{ "zeek", "", "#fields\tindicator\tindicator_type\n", "~a\tIntel::ADDR\n" },
	{ "firewalld", "", "<ipset type=\"hash:ip\">\n", "<entry>~a</entry>\n", "</ipset>\n" },
	{ "tor", "", "", "ExitNode ~h\nExitAddress ~a 2026-01-02 03:04:05\n" },
	{ "dshield", "", "", "~f\t~l\t28\t9\n" },
	{ "p2p", "", "", "Some Org:~f-~l\n" },
	{ "ipfilter", "", "", "~f - ~l , 000 , Some Org\n" },
	{ "ipset", "", "create s hash:net\nadd s 10.0.0.1 nomatch\n", "add s ~a\n" },
	{ "nft", "", "define s = {\n", "~a,\n", "}\n" },
	{ "iptables", "", "-A X -s 10.0.0.1 -j ACCEPT\n", "-A X -s ~a/32 -j DROP\n" },
	{ "pf", "", "table <s> {\n", "~a,\n", "}\n" },
	{ "mikrotik", "", "/ip firewall address-list\n", "add list=s address=~a\n" },
	{ "cisco", "", "", "access-list 1 deny ~f 0.0.0.15\n" },
	{ "nginx", "", "allow 10.0.0.1;\n", "deny ~a;\n" },
	{ "apache", "", "", "Require not ip ~a\n" },
	{ "bind-acl", "", "acl s {\n", "~a;\n", "};\n" },
	{ "suricata", "", "", "alert ip [~a] any -> $HOME_NET any (sid:1;)\n" },
	{ "access-log", "", "", "~a - - [17/May/2015:10:05:03 +0000] \"GET /\" 200 1\n" },
	{ "hosts", NAMES, "", "0.0.0.0 ~n\n" },
	{ "adblock", NAMES, "@@||a.example^\n", "||~n^\n" },
	{ "dnsmasq", NAMES, "", "address=/~n/#\n" },
	{ "unbound", NAMES, "", "local-zone: \"~n\" always_nxdomain\n" },
	{ "bind", NAMES, "", "zone \"~n\" { type master; file \"null\"; };\n" },
	{ "rpz", NAMES, "", "~n CNAME .\n" },
	{ "clash", NAMES, "payload:\n", "  - '+.~n'\n" },
};

/* Distinct, in no order, and neither too low nor too high for a sender. */
static u32 scattered(u32 number)
{
	return (16U << 24) + (number * 2654435761U & (BIT(31) - 1));
}

static u32 block(u32 number)
{
	return (16U << 24) + 32 * number;
}

static const char *country(u32 number)
{
	static char code[3];

	code[0] = (char)('A' + number % COUNTRIES / 26);
	code[1] = (char)('A' + number % COUNTRIES % 26);
	return code;
}

static void print_field(char field, u32 number)
{
	u32 address = field == 'a' ? scattered(number) :
				     block(number) + 15 * ((field | 0x20) == 'l');

	if (field == 'n')
		printf("h%x.example", scattered(number));
	else if (field == 'h')
		printf("%08x%032x", scattered(number), number);
	else if (field == 'c')
		fputs(country(number), stdout);
	else if (field == 'F' || field == 'L')
		printf("%u", address);
	else
		printf("%u.%u.%u.%u", address >> 24, (u8)(address >> 16), (u8)(address >> 8),
		       (u8)address);
}

static void print_text(const struct sample *sample, u32 count)
{
	fputs(sample->head, stdout);
	for (u32 i = 0; i < count; i++) {
		for (const char *at = sample->line; *at; at++) {
			if (*at == '~')
				print_field(*++at, i);
			else
				putchar_unlocked(*at);
		}
	}
	fputs(sample->tail ?: "", stdout);
}

static void print_database(u32 count)
{
	struct mmdb_writer writer = {};
	u32 records[COUNTRIES];
	struct buffer file;

	for (u32 i = 0; i < COUNTRIES; i++)
		records[i] = mmdb_add_record(&writer, "country", country(i), i);
	for (u32 i = 0; i < count; i++)
		*mmdb_place(&writer, (struct daisy_ip6){ 0, block(i) }, 124) =
			records[i % COUNTRIES];
	file = mmdb_finish(&writer);
	fwrite(file.data, 1, file.size, stdout);
	buffer_free(&file);
}

int main(int argc, char **argv)
{
	for (const struct sample *sample = samples; sample < samples + ARRAY_SIZE(samples);
	     sample++) {
		if (argc == 1) {
			printf("%s %s\n", sample->name, sample->options);
		} else if (argc == 3 && !strcmp(argv[1], sample->name)) {
			u32 count = strtoul(argv[2], NULL, 10);

			if (sample->line)
				print_text(sample, count);
			else
				print_database(count);
			return 0;
		}
	}
	if (argc > 1)
		errx(2, "usage: bench-formats [FORMAT COUNT]");
	return 0;
}
