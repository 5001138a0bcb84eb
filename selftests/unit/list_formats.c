// SPDX-License-Identifier: GPL-2.0-only
/* Each published format gives the keys that it means, and nothing else. */
#include "reading.h"

#define MD5 "00112233445566778899aabbccddeeff"
#define SHA1 "ffeeddccbbaa99887766554433221100ffeeddcc"

static void plain_lists(void)
{
	reads("# a\n; b\n! c\n// d\n\n192.0.2.2\n192.0.2.1\n", "192.0.2.1 192.0.2.2");
	reads("192.0.2.1 # a\n192.0.2.2#b\n192.0.2.3;c\n192.0.2.4 // d\n192.0.2.5//e\n192.0.2.6 ! f",
	      "192.0.2.1 192.0.2.2 192.0.2.3 192.0.2.4 192.0.2.5 192.0.2.6");
	reads("2001:db8::53    # dns.example\n::\n", ":: 2001:db8::53");
	reads("# IP\tcount\n192.0.2.7\t5\n192.0.2.9\t24\n", "192.0.2.7 192.0.2.9");
	reads("192.0.2.7 scanner.example\n192.0.2.9 - spammer\n", "192.0.2.7 192.0.2.9");
	reads("192.0.2.7 # with a, 198.51.100.1\n192.0.2.9 # was b:10.0.0.1-10.0.0.9\n",
	      "192.0.2.7 192.0.2.9");
	reads("IP address\n192.0.2.7\n", "192.0.2.7");
	reads("\"192.0.2.7\",\n'192.0.2.9',\n", "192.0.2.7 192.0.2.9");
	reads("  12 192.0.2.7\n   3 192.0.2.9\n", "192.0.2.7 192.0.2.9");
}

static void spamhaus(void)
{
	const char *records = "{\"cidr\":\"198.51.100.0/24\",\"sblid\":\"SBL1\",\"rir\":\"arin\"}\n"
			      "{\"cidr\":\"2001:db8::/32\",\"sblid\":\"SBL2\",\"rir\":\"ripe\"}\n";
	char *whole =
		xasprintf("%s{\"type\":\"metadata\",\"records\":2,\"terms\":\"x\"}\n", records);
	char *holed = xasprintf("%s{\"type\":\"metadata\",\"records\":3}\n", records);

	reads("; Expires: soon\n198.51.100.0/24 ; SBL1\n2001:db8::/32 \n",
	      "198.51.100.0/24 2001:db8::/32");
	reads(whole, "198.51.100.0/24 2001:db8::/32");
	reads(whole, "198.51.100.0/24 2001:db8::/32", .options.format = "spamhaus");
	refuses(holed, "counts 3 records, but there are 2");
	refuses(records, "trailer");
	free(whole);
	free(holed);
}

static void dshield(void)
{
	reads("# top\nStart\tEnd\tNetmask\tAttacks\n"
	      "198.51.100.0\t198.51.100.255\t24\t812\tNet\tZZ\ta@example.org\n",
	      "198.51.100.0/24");
	reads("198.051.100.000\t198.051.100.255\t24\t8\n", "198.51.100.0/24");
	reads("198.51.100.0,198.51.100.255,24,8\n", "198.51.100.0/24");
	gives("192.0.2.0\t192.0.2.255\t24\t9\n198.51.100.0\t198.51.100.999\t24\t8\n",
	      "192.0.2.0/24", "list:2:");
	refuses("192.0.2.1\t198.51.100.9\t22\n", "--column");
}

static void p2p_and_ipfilter(void)
{
	reads("Some Org: lab:192.0.2.10-192.0.2.99\nA, Inc #2:198.51.100.1-198.51.100.1\n",
	      "198.51.100.1 192.0.2.10-192.0.2.99");
	reads("10.1.1.1 spy:192.0.2.10-192.0.2.11\n", "192.0.2.10/31");
	reads("192.000.002.000 - 192.000.002.255 , 000 , Name\n"
	      "198.051.100.000 - 198.051.100.255 , 200 , Friend\n",
	      "192.0.2.0/24");
	reads("192.0.2.0 - 192.0.2.255,200\n", "192.0.2.0/24");
}

static void ipset(void)
{
	const char *two = "add bad 192.0.2.1\nadd good 192.0.2.2\n";

	reads("create bl hash:net family inet maxelem 65536\nadd bl 192.0.2.0/24 timeout 60\n"
	      "add bl 192.0.2.7 nomatch\n-exist add bl 198.51.100.1-198.51.100.5\n"
	      "add bl 203.0.113.1 comment \"a nomatch b\"\n",
	      "203.0.113.1 192.0.2.0/24 198.51.100.1-198.51.100.5 !192.0.2.7");
	reads("Name: bl\nType: hash:net\nRevision: 7\nHeader: family inet hashsize 1024\n"
	      "Size in memory: 504\nReferences: 0\nNumber of entries: 2\nMembers:\n"
	      "192.0.2.0/24 timeout 600\n192.0.2.7 nomatch\n",
	      "192.0.2.0/24 !192.0.2.7");
	reads("add bl 192.0.2.0/24\nadd bl 192.0.2.1\nadd bl 192.0.2.0/26 nomatch\n"
	      "add bl 192.0.2.32/27\nadd bl 192.0.2.40/29 nomatch\nadd bl 192.0.2.33\n",
	      "192.0.2.0/24 !192.0.2.0 !192.0.2.2-192.0.2.31 !192.0.2.40/29");
	reads("add bl 2001:db8::/126 nomatch\nadd bl 2001:db8::\nadd bl 192.0.2.1\n",
	      "192.0.2.1 2001:db8:: !2001:db8::1-2001:db8::3");
	reads("create bl hash:ip netmask 24\nadd bl 192.0.2.0\n", "192.0.2.0/24");
	reads("add bl 192.0.2.1\nadd bl6 2001:db8::1\n", "192.0.2.1 2001:db8::1");
	refuses(two, "sets 'bad' and 'good'");
	reads(two, "192.0.2.1", .options.column = "bad");
	reads(two, "192.0.2.1 192.0.2.2", .options.column = "bad,good");
	refuses("create bl hash:ip,port\nadd bl 192.0.2.1,tcp:80\n", "such as a port");
	refuses("create bl hash:ip\n", "empty");
}

static void a_range_in_parts_is_not_its_first_address(void)
{
	const char *record = "[{\"ip\":\"192.0.2.0\",\"prefix\":24}]";

	reads("network,prefix\n192.0.2.0,24\n", "192.0.2.0/24");
	reads("cidr,length\n192.0.2.0/24,9\n", "192.0.2.0/24");
	reads(record, "192.0.2.0/24");
	reads(record, "192.0.2.0", .options.column = "ip");
	refuses("{\"elem\":[{\"prefix\":{\"addr\":\"192.0.2.0\",\"len\":24}}]}", "'len' holds");
	refuses("{\"elem\":[{\"range\":[\"192.0.2.0\",\"192.0.2.9\"]}]}", "'range' holds");
	reads("[{\"start\":\"192.0.2.0\",\"end\":\"192.0.2.9\"}]", "192.0.2.0-192.0.2.9");
	reads("[{\"cidr\":\"192.0.2.0/24\",\"len\":24}]", "192.0.2.0/24");
}

static void nft(void)
{
	reads("table inet t {\n\tset ports { type inet_service; elements = { 22, 80 } }\n"
	      "\tset bl {\n\t\ttype ipv4_addr\n\t\tflags interval\n"
	      "\t\telements = { 192.0.2.7 timeout 1h expires 5m, 192.0.2.16-192.0.2.19 counter packets 0 bytes 0,\n"
	      "\t\t\t     198.51.100.0/24 comment \"a, b }\", # 10.0.0.1\n 203.0.113.1 }\n\t}\n"
	      "\tchain in { type filter hook input priority 0; ip saddr { 10.9.9.9 } accept }\n}\n",
	      "192.0.2.7 203.0.113.1 192.0.2.16/30 198.51.100.0/24");
	reads("add element inet t s { 198.51.100.0/24 timeout 10d }\n"
	      "delete element inet t s { 10.0.0.1 }\nnft add element inet t s '{ 192.0.2.1 }'\n",
	      "192.0.2.1 198.51.100.0/24");
	reads("define bl = {\n2001:db8::1,\n2001:db8::2,\n}\n", "2001:db8::1 2001:db8::2");
	reads("elements = { 192.0.2.1, 192.0.2.4 - 192.0.2.7 }", "192.0.2.1 192.0.2.4/30");
	refuses("elements = { 192.0.2.1,\n192.0.2.2", "truncated");
	refuses("elements = { 192.0.2.1 . 22, 192.0.2.2 : 0x1 }", "holds no ip keys");
	refuses("define bad = { 192.0.2.1 }\ndefine good = { 192.0.2.2 }\n", "--column");
}

static void json(void)
{
	const char *two = "{\"block\":[\"192.0.2.1\"],\"other\":[\"192.0.2.2\"]}";

	reads("[\"192.0.2.1\", \"192.0.2.128\\/25\",\n\"\\u0031.2.3.4\", null,]",
	      "1.2.3.4 192.0.2.1 192.0.2.128/25");
	reads("{\"name\":\"x\",\"list\":[\"192.0.2.0/24\"],\"matching\":[\"ip-src\"],\"version\":3}",
	      "192.0.2.0/24");
	reads("{\"prefixes\":[{\"ipv4Prefix\":\"192.0.2.0/24\"},{\"ipv6Prefix\":\"2001:db8::/32\"}]}",
	      "192.0.2.0/24 2001:db8::/32");
	reads("{\"192.0.2.1\":{\"seen\":3},\"2001:db8::1\":true}", "192.0.2.1 2001:db8::1");
	reads("[{\"why\":\"spam\",\"name\":\"Bad.Example\"}]", "bad.example", KEY(DOMAIN));
	reads("[{\"why\":\"spam\",\"ip\":\"192.0.2.1\"},{\"ip\":\"192.0.2.2\",\"why\":7}]",
	      "192.0.2.1:spam 192.0.2.2:7", .options.values = true, .options.value_column = "why");
	reads("[\"a\\ud83d\\ude00\\\"\"]", "a\xf0\x9f\x98\x80\"", KEY(TEXT),
	      .options.format = "json");
	refuses(two, "members 'block' and 'other'");
	reads(two, "192.0.2.1", .options.column = "block");
	refuses("[{\"ip\":\"192.0.2.1\",\"reporter\":\"2001:db8::1\"}]", "--column");
	refuses("{\"list\":[\"a.example\"]}", "--key domain");
}

static void damaged_json(void)
{
	refuses("[\"192.0.2.1\",\"192.0.2.2\"", "truncated");
	refuses("[\"192.0.2.1\",\"192.0.2.2", "truncated");
	refuses("[\"192.0.2.1\"\n\"192.0.2.2\"]", "list:2: bad JSON");
	gives("{\"list\":[\n\"942.0.2.1\",\n\"192.0.2.1\"]}", "192.0.2.1", "list:2:");
	refuses("{\"list\":[\"x\",\"y\",\"192.0.2.1\"]}", "2 bad lines");
	gives("{\"ip\":\"192.0.2.1\"}\n{\"ip\":oops}\n{\"ip\":\"192.0.2.3\"}\n",
	      "192.0.2.1 192.0.2.3", "list:2:");
	gives("{\"ip\":\"192.0.2.1\"}\n{\"ip\":\n{\"ip\":\"192.0.2.3\"}\n", NULL, "truncated");
}

static void csv(void)
{
	const char *both = "192.0.2.1 192.0.2.2";

	reads("ip,category\r\n192.0.2.1,recon\r\n192.0.2.2,\"a, b\"\r\n", both);
	reads("seen;Quelle;note\n1,5;192.0.2.1;x\n;192.0.2.2;y\n", both);
	reads("note\taddr\n\"a\tb\"\t\"192.0.2.1\"\nc\t 192.0.2.2 \n", both);
	reads("sep=,\nWeekly export,,\nmade 2026-01-01,,\n,,\nid,offender,n\n1,192.0.2.1,3\n,,\n2,192.0.2.2,4\n",
	      both);
	reads("note,ip\n\"one\n198.51.100.9,\"\"two\"\"\",192.0.2.1\nx,192.0.2.2\n", both);
	reads("ip,note\n192.0.2.1,\"stray\n192.0.2.2,a \"b\" c\n", both);
	reads("ip,n\n192.0.2.1,1\nip,n\n192.0.2.2,1\n", both);
	reads("# \"seen\",\"dst_ip\"\n\"x\",\"192.0.2.1\"\n\"y\",\"192.0.2.2\"\n", both,
	      .options.column = "dst_ip");
	reads("start,end,cc\n192.0.2.0,192.0.2.255,ZZ\n", "192.0.2.0/24");
	reads("192.0.2.0,192.0.2.9,ZZ\n", "192.0.2.0-192.0.2.9", .options.column = "1-2");
	reads("network,netmask\n192.0.2.0,255.255.255.0\n", "192.0.2.0/24");
	reads("Domain,Malware\n bad.example,loki\n", "bad.example", KEY(DOMAIN));
	reads("1,a.example\n2,b.example\n", "a.example b.example", KEY(DOMAIN));
	gives("942.0.2.7,a\n192.0.2.1,b\n", "192.0.2.1", "list:1: an octet is over 255");
	gives("ip,n\njunk,1\n192.0.2.1,b\n", "192.0.2.1", "list:2:");
}

static void two_key_columns(void)
{
	const char *flows = "src,dst\n192.0.2.1,198.51.100.1\n192.0.2.2,198.51.100.2\n";

	refuses(flows, "columns 1 (src) and 2 (dst) could both be the key; choose with --column");
	reads(flows, "198.51.100.1 198.51.100.2", .options.column = "DST");
	reads(flows, "192.0.2.1 192.0.2.2", .options.column = "1");
	refuses(flows, "no column is called 'ip'", .options.column = "ip");
	refuses(flows, "counts from 1", .options.column = "0");
	refuses(flows, "holds no ip keys", .options.column = "3");
	refuses("192.0.2.1 198.51.100.1\n", "--column");
	refuses(MD5 "," SHA1 ",Family\n", "--column", KEY(HEX));
	gives("192.0.2.1\n192.0.2.2\n192.0.2.3\n192.0.2.4 192.0.2.5\n",
	      "192.0.2.1 192.0.2.2 192.0.2.3", "two keys");
	gives("192.0.2.1\n192.0.2.2\n192.0.2.3\n192.0.2.4;192.0.2.5\n",
	      "192.0.2.1 192.0.2.2 192.0.2.3", "two keys");
}

static void hosts(void)
{
	const char *file = "127.0.0.1 localhost\n::1 ip6-localhost ip6-loopback\n"
			   "255.255.255.255 broadcasthost\n0.0.0.0 0.0.0.0\n"
			   "0.0.0.0\tb.example c.example # d.example\n127.0.0.1 A.example#x\n";

	reads(file, "=a.example =b.example =c.example", KEY(DOMAIN));
	reads("10.0.0.1 a.example\n", "=a.example", KEY(DOMAIN));
	reads("::1 localhost\nfe80::1%lo0 localhost\n0.0.0.0 a.example\n", "=a.example",
	      KEY(DOMAIN));
	refuses(file, "--key domain");
	refuses(file, "--key domain", .options.format = "plain");
	refuses(file, "--key domain", .options.column = "1");
	refuses("10.0.0.1 a.example\n10.0.0.1 b.example\n10.0.0.1 c.example\n", "--key domain");
	gives("192.0.2.1\n192.0.2.2\n0.0.0.0 a.example\n", "192.0.2.1 192.0.2.2", "1 skipped");
	reads("192.0.2.1\t1\n192.0.2.2\t1\n0.0.0.0\ta.example\n", "192.0.2.1 192.0.2.2");
}

static void adblock(void)
{
	const char *rules = "[Adblock Plus 2.0]\n! Title\n||a.example^\n||b.example^$important\n"
			    "||site.example/path^$all\n||c.example^$third-party\n||ads.\n"
			    "||ad*.example^\n||192.0.2.1^\n@@||ok.a.example^\n@@||b.example/x\n"
			    "news.example##.banner\n/banner/ads.\n-ad-300x250.\n|d.example^\n";

	reads(rules, "a.example b.example =d.example !ok.a.example", KEY(DOMAIN));
	reads(rules, "192.0.2.1");
	reads("a.example\nb.example\nc.example\nd.example\nx.example,y.example##.ad\n@@||e.a.example^|",
	      "a.example b.example c.example d.example !e.a.example", KEY(DOMAIN));
	refuses("@@||ok.example^\n", "empty", KEY(DOMAIN));
}

static void wildcards_and_resolvers(void)
{
	reads("*.a.example\n.b.example\n*.192.0.2.1\n", "a.example b.example", KEY(DOMAIN));
	reads("address=/a.example/0.0.0.0\naddress=/b.example/c.example/\nlocal=/d.example/\n"
	      "server=/ok.a.example/#\nserver=/corp.example/10.0.0.1\naddress=/*.e.example/#\n",
	      "a.example b.example c.example d.example *.e.example !ok.a.example", KEY(DOMAIN));
	reads("server:\n local-zone: \"a.example.\" always_nxdomain # x\n"
	      "local-zone: \"b.example\" redirect\nlocal-data: \"b.example A 0.0.0.0\"\n"
	      "local-data: \"c.example. IN A 0.0.0.0\"\nlocal-zone: \"d.example\" transparent\n"
	      "local-zone: \"ok.a.example\" always_transparent\n",
	      "a.example b.example =c.example !ok.a.example", KEY(DOMAIN));
	gives("zone \"a.example\" { type master; };\nzone \"b.example\" { type mas", "a.example",
	      "list:2: the zone does not end", KEY(DOMAIN));
	reads("zone \"a.example\" { type master; file \"null\"; };\n"
	      "zone \"corp.example\" { type forward; };\n",
	      "a.example", KEY(DOMAIN));
	reads("0.0.0.0 a.example\n||b.example^\nc.example\naddress=/d.example/\n",
	      "=a.example b.example c.example d.example", KEY(DOMAIN));
}

static void policy_zones(void)
{
	const char *zone =
		"$TTL 30\n$ORIGIN rpz.test.\n@ IN SOA localhost. root.localhost. (\n 1 ; serial\n 2 3 4 5 )\n"
		"  NS localhost.\n  IN NS other.\na.example CNAME .\n*.b.example 300 IN CNAME . ; why\n"
		"c.example CNAME *.\n*.c.example CNAME .\nok.c.example CNAME rpz-passthru.\n"
		"d.example.rpz.test. A 192.0.2.9\n AAAA ::\nns.example.rpz-nsdname CNAME .\n"
		"24.0.2.0.192.rpz-ip CNAME .\n48.zz.1.db8.2001.rpz-ip CNAME .\n"
		"128.1.zz.db8.2001.rpz-ip CNAME .\n$ORIGIN example.rpz.test.\ne CNAME rpz-drop.\n";

	reads(zone, "=a.example *.b.example c.example =d.example =e.example !=ok.c.example",
	      KEY(DOMAIN));
	reads(zone, "2001:db8::1 192.0.2.0/24 2001:db8:1::/48");
	reads("a.example CNAME .\n", "=a.example", KEY(DOMAIN));
	refuses("@ IN SOA localhost. root.localhost. (\n1\n", "truncated", KEY(DOMAIN));
}

static void digests(void)
{
	reads("# hashes\n" MD5 ";Some campaign\nFFEEDDCCBBAA99887766554433221100FFEEDDCC;2026\n",
	      MD5 " " SHA1, KEY(HEX));
	reads(MD5 "  file.exe\n0x" SHA1 " # note\n", MD5 " " SHA1, KEY(HEX));
	reads("year,md5\n2026," MD5 "\n", MD5, KEY(HEX));
	reads("abcd\n", "abcd", KEY(HEX));
	gives(MD5 "\nabc\n", MD5, "even number", KEY(HEX));
	gives(MD5 "\nbe patient\n", MD5, "list:2:", KEY(HEX));
}

static void text(void)
{
	reads("# a\r\n b \r\n\r\nC,d;e\n[\"f\"]\n||g^", " b  # a C,d;e [\"f\"] ||g^", KEY(TEXT));
	reads("a\rb\nc\n", "a\rb c", KEY(TEXT));
	reads("a\rb\r", "a b", KEY(TEXT));
	reads("# a\nb c # d\n", "b c # d", KEY(TEXT), .options.format = "plain");
	reads("id,url\n1,\"a.example/?q=\"\"x\"\",y\"\n", "a.example/?q=\"x\",y", KEY(TEXT),
	      .options.column = "url");
	gives("||a^\n|^\n", "a", "list:2: the key is empty", KEY(TEXT),
	      .options.format = "adblock");
	refuses("||^\n", "holds no text keys", KEY(TEXT), .options.format = "adblock");
}

static void other_kinds_are_skipped(void)
{
	const char *mixed = "a.example\n192.0.2.1\nhttp://192.0.2.2/x\nb.example/x\nAS64496\n" MD5;

	gives(mixed, "192.0.2.1", "1 accepted, 0 merged, 5 skipped, 0 rej");
	gives(mixed, "a.example", "5 skipped, 0 rejected", KEY(DOMAIN));
	gives(mixed, MD5, "5 skipped, 0 rejected", KEY(HEX));
	refuses("a.example\nb.example\n", "--key domain");
	refuses(MD5 "\n", "--key hex");
}

static void format_option(void)
{
	reads("x:192.0.2.1-192.0.2.2\n", "192.0.2.1-192.0.2.2", .options.format = "p2p");
	refuses("192.0.2.1\n", "not in the format", .options.format = "p2p");
	refuses("192.0.2.1\n", "choose from plain, csv", .options.format = "xml");
	reads("192.0.2.1\t1\n", "192.0.2.1", .options.format = "tsv");
	refuses("0.0.0.0 a.example\n", "no column for a value", KEY(DOMAIN), .options.values = true,
		.options.format = "hosts");
}

TAP_MAIN(TEST(plain_lists), TEST(spamhaus), TEST(dshield), TEST(p2p_and_ipfilter), TEST(ipset),
	 TEST(a_range_in_parts_is_not_its_first_address), TEST(nft), TEST(json), TEST(damaged_json),
	 TEST(csv), TEST(two_key_columns), TEST(hosts), TEST(adblock),
	 TEST(wildcards_and_resolvers), TEST(policy_zones), TEST(digests), TEST(text),
	 TEST(other_kinds_are_skipped), TEST(format_option))
