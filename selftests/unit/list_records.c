// SPDX-License-Identifier: GPL-2.0-only
/* Lists of records: JSON and its dialects, the databases of countries and networks, and --where. */
#include "reading.h"
#include "selftests/support/mmdb_writer.h"

#define WHERE(...)                                          \
	.options.where = { (const char *[]){ __VA_ARGS__ }, \
			   sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(char *) }
#define MAP .options.values = true
#define COLUMN(name) .options.column = (name)

static void where_in_tables(void)
{
	const char *counts = "# IP\tlists\n192.0.2.1\t10\n192.0.2.3\t3\n192.0.2.5\t2\n";
	const char *titled =
		"IP;Threat Type;score\n192.0.2.1;Scan;0,5\n192.0.2.3;spam;0,9\n192.0.2.5;c2;1\n";

	reads(counts, "192.0.2.1 192.0.2.3", WHERE("2>=3"));
	reads(counts, "192.0.2.3", WHERE("2>=3", "2<=9"));
	reads(counts, "192.0.2.5", WHERE("lists < 3"));
	reads(titled, "192.0.2.1 192.0.2.5", WHERE("threat_type=scan, C2"));
	reads(titled, "192.0.2.3", WHERE("2!=scan,c2"));
	reads(titled, "192.0.2.3 192.0.2.5", WHERE("score>=0.6"));
	reads("ip,action\n192.0.2.1,allow\n192.0.2.3,block\n", "192.0.2.1", WHERE("action=allow"));
	refuses(titled, "no column is called 'kind'", WHERE("kind!=scan"));
	refuses(titled, "no row has the column '4'", WHERE("4!=scan"));
	refuses(titled, "chooses no key", WHERE("2=bot"));
	refuses(titled, "holds no number", WHERE("2>=1"));
	refuses(titled, "expected a number", WHERE("3>=high"));
	refuses("add s 192.0.2.1\n", "leave out --where", WHERE("2=s"));
}

static void databases_in_tables(void)
{
	const char *registry = "2|nro|20260101|4|19700101|20260101|+0000\nnro|*|ipv4|*|2|summary\n"
			       "apnic|NZ|asn|64496|1|20200101|assigned|a|e-stats\n"
			       "apnic|NZ|ipv4|192.0.2.16|48|20200101|assigned|a|e-stats\n"
			       "arin||ipv4|198.51.100.0|256||available||e-stats\n"
			       "afrinic|KE|ipv6|2001:db8::|32|20200101|allocated|b|e-stats\n";
	const char *iptoasn = "192.0.2.0\t192.0.2.255\t64496\tNZ\tNET-A Example, Ltd\n"
			      "198.51.100.0\t198.51.100.255\t0\tNone\tNot routed\n"
			      "2001:db8::\t2001:db8::ffff\t64497\tKE\tNET-B\n";
	const char *ipinfo =
		"network,country,country_code,continent,continent_code,asn,as_name,as_domain\n"
		"192.0.2.0/24,New Zealand,NZ,Oceania,OC,AS64496,\"A, Ltd\",a.example\n"
		"198.51.100.7,Kenya,KE,Africa,AF,,,\n";
	const char *geolite =
		"network,geoname_id,registered_country_geoname_id,is_anonymous_proxy\n"
		"192.0.2.0/24,2186224,2186224,0\n198.51.100.0/24,192950,192950,0\n";
	const char *tor = "# a comment\n3221225984,3221226239,NZ\n3325256704,3325256959,??\n";

	reads(registry, "192.0.2.16-192.0.2.63", WHERE("country=NZ"));
	reads(registry, "192.0.2.16-192.0.2.63:NZ 2001:db8::/32:KE", MAP);
	refuses("2|nro|1|2|1|1|+0\napnic|NZ|ipv4|192.0.2.0|8|1|assigned\n", "truncated");
	reads("Report;;\n\"apnic\";\"NZ\";\"ipv4\";\"192.0.2.0\";8;1;assigned\n;;\n",
	      "192.0.2.0/29");
	reads("Report,,\n3221225984,3221226239,NZ\n", "192.0.2.0/24", WHERE("country=NZ"));
	refuses("", "is empty", WHERE("country=NZ"));
	reads(iptoasn, "2001:db8::/112", WHERE("asn=AS64497"));
	reads(iptoasn, "192.0.2.0/24", WHERE("country=nz"));
	reads(ipinfo, "198.51.100.7", WHERE("country=KE"));
	reads(ipinfo, "192.0.2.0/24", WHERE("asn=64496"));
	reads("start_ip,end_ip,country,country_name\n192.0.2.0,192.0.2.9,NZ,New Zealand\n",
	      "192.0.2.0-192.0.2.9:NZ", MAP);
	reads(geolite, "192.0.2.0/24", WHERE("geoname_id=2186224"));
	refuses(geolite, "choose by geoname_id", WHERE("country=NZ"));
	reads("network,autonomous_system_number,autonomous_system_organization\n"
	      "192.0.2.0/24,64496,A\n198.51.100.0/24,64497,B\n",
	      "192.0.2.0/24", WHERE("asn=64496"));
	reads(tor, "192.0.2.0/24", COLUMN("1-2"), WHERE("3=NZ,KE"));
	reads(tor, "192.0.2.0/24:NZ 198.51.100.0/24:??", MAP);
	reads("192.0.2.1,127.0.0.4\n192.0.2.3,127.0.0.2\n",
	      "192.0.2.1:127.0.0.4 192.0.2.3:127.0.0.2", MAP);
	/* DB-IP: countries, then cities, whose continent has two letters too. */
	reads("192.0.2.0,192.0.2.255,NZ\n2001:db8::,2001:db8::ff,KE\n", "2001:db8::/120",
	      WHERE("country=KE"));
	reads("192.0.2.0,192.0.2.255,OC,NZ,Otago,Dunedin,-45.8,170.5\n"
	      "198.51.100.0,198.51.100.255,AF,KE,Coast,Mombasa,-4.0,39.6\n",
	      "192.0.2.0/24", WHERE("country=NZ"));
	/* IP2Location: its file for IPv6 has IPv4 as mapped addresses. */
	reads("\"0\",\"281470681743359\",\"-\",\"-\"\n"
	      "\"281473902969344\",\"281473902969599\",\"NZ\",\"New Zealand\"\n"
	      "\"42540766411282592856903984951653826560\",\"42540766411282592856903984951653826815\",\"NZ\",\"New Zealand\"\n",
	      "192.0.2.0/24 2001:db8::/120", WHERE("country=NZ"));
	reads("\"3221225984\",\"3221226239\",\"192.0.2.0/24\",\"64496\",\"A\"\n"
	      "\"3325256704\",\"3325256959\",\"198.51.100.0/24\",\"64497\",\"B\"\n",
	      "198.51.100.0/24", WHERE("asn=64497"));
}

static void verdicts_in_json(void)
{
	const char *named =
		"{\"allow\":[{\"ip\":\"192.0.2.1\"}],\"block\":[{\"ip\":\"192.0.2.0/24\"}]}";

	reads("[{\"ip\":\"192.0.2.1\",\"action\":\"allow\"},{\"action\":\"drop\",\"ip\":\"192.0.2.3\"}]",
	      "192.0.2.3 !192.0.2.1");
	reads("[{\"ip\":\"192.0.2.1\",\"enabled\":false},{\"ip\":\"192.0.2.3\",\"enabled\":true}]",
	      "192.0.2.3");
	reads("[{\"ips\":[\"192.0.2.1\"],\"mode\":\"whitelist\"},{\"ips\":[\"192.0.2.3\"]}]",
	      "192.0.2.3 !192.0.2.1");
	reads("{\"removed\":[\"192.0.2.1\"],\"added\":[\"192.0.2.3\"]}", "192.0.2.3",
	      COLUMN("added"));
	reads("{\"removed\":[\"192.0.2.1\"],\"added\":[\"192.0.2.3\"]}", "192.0.2.3");
	reads("{\"block\":[\"192.0.2.0/24\"],\"allow\":[\"192.0.2.1\"]}",
	      "192.0.2.0/24 !192.0.2.1");
	reads("{\"192.0.2.1\":\"allow\",\"192.0.2.3\":\"deny\"}", "192.0.2.3 !192.0.2.1");
	reads("{\"ip\":\"192.0.2.1\",\"method\":\"DELETE\"}", "192.0.2.1");
	reads(named, "192.0.2.0/24 !192.0.2.1");
	reads(named, "192.0.2.1", COLUMN("allow"));
	reads("192.0.2.0/24\n", "192.0.2.0/24 !192.0.2.1",
	      .allow = slice_of("{\"allow\":[\"192.0.2.1\"]}"));
}

static void ranges_in_json(void)
{
	const char *odd = "{\"a\":\"192.0.2.0\",\"b\":\"192.0.2.9\"}";

	reads("{\"endIp\":\"192.0.2.9\",\"startIp\":\"192.0.2.0\",\"join_key\":\"192.0.0.0\"}",
	      "192.0.2.0-192.0.2.9");
	reads("{\"ip_from\":3221225984,\"ip_to\":3221226239}", "192.0.2.0/24");
	reads("{\"network\":\"192.0.2.0\",\"netmask\":\"255.255.255.0\"}", "192.0.2.0/24");
	reads("{\"ip\":\"192.0.2.1\",\"first\":1700000000,\"last\":1700000009,\"length\":60}",
	      "192.0.2.1");
	reads(odd, "192.0.2.0-192.0.2.9", COLUMN("a-b"));
	refuses(odd, "members 'a' and 'b'");
	refuses("[{\"from\":\"192.0.2.0\",\"to\":\"192.0.2.9\"}]", "members 'from' and 'to'");
	refuses("[{\"start\":\"192.0.2.0\"}]", "'start' holds a part");
	refuses("[[\"192.0.2.0\",\"192.0.2.255\"]]", "the ends of a range");
}

static void where_in_json(void)
{
	const char *clouds =
		"{\"values\":["
		"{\"name\":\"a\",\"properties\":{\"prefixes\":[\"192.0.2.0/24\"],\"region\":\"north\"},\"tags\":[\"x\",\"y\"]},"
		"{\"name\":\"b\",\"properties\":{\"prefixes\":[\"198.51.100.0/24\"],\"region\":\"south\"},\"tags\":[\"y\"]}]}";
	const char *senders =
		"[{\"ip\":\"192.0.2.1\",\"score\":90,\"geo\":{\"country_code\":\"NZ\"}},"
		"{\"ip\":\"192.0.2.3\",\"score\":9,\"geo\":{\"country_code\":\"KE\"}}]";

	reads(clouds, "192.0.2.0/24", WHERE("region=north"));
	reads(clouds, "198.51.100.0/24", WHERE("name=b"));
	reads(clouds, "192.0.2.0/24", WHERE("tags=x"));
	reads(clouds, "198.51.100.0/24", WHERE("tags!=x"));
	reads(senders, "192.0.2.1", WHERE("score>=75"));
	reads(senders, "192.0.2.3", WHERE("country=KE"));
	reads(senders, "192.0.2.1:NZ 192.0.2.3:KE", MAP,
	      .options.value_column = "geo.country_code");
	refuses(senders, "no row has the column 'rank'", WHERE("rank!=1"));
}

static void lax_json(void)
{
	reads("# a\n{\"a\": NaN, // b\n\"list\": # c\n[\"192.0.2.1\" # d\n, \"192.0.2.3\",\n],\n}\n# e",
	      "192.0.2.1 192.0.2.3");
	reads("[\"192.0.2.1\"]\n\xef\xbb\xbf[\"192.0.2.3\"]\x1a", "192.0.2.1 192.0.2.3");
	refuses("[\"192.0.2.1\",\n,\"192.0.2.3\"]", "list:2: bad JSON");
	refuses("{\"ip\",}", "bad JSON");
	refuses("[\"192.0.2.1\", 192.0.2.3]", "bad JSON");
	refuses("[\"192.0.2.1\", \"\\x\"]", "bad JSON");
	refuses("[\"192.0.2.1\", 1.]", "bad JSON");
	refuses("[\"192.0.2.1\", tru", "truncated");
	reads("[{\"ip\":\"192.0.2.0\\/24\",\"a\":[null,-1.5e3,-Infinity]}]", "192.0.2.0/24");
	gives("{\"ip\":\"192.0.2.1\"}\n{\"ip\":\"192.0\n{\"ip\":\"192.0.2.3\"}\n",
	      "192.0.2.1 192.0.2.3", "list:2:");
	refuses("[\"192.0.2.1\"] \"192.0", "truncated");
}

/* More than one instalment of keys, between @head and @tail. */
static char *long_json(const char *head, const char *tail)
{
	struct buffer text = {};

	buffer_append(&text, head, strlen(head));
	for (int i = 0; i < 100000; i++)
		buffer_append(&text, "\"192.0.2.1\",", 12);
	buffer_append(&text, tail, strlen(tail) + 1);
	return (char *)text.data;
}

static void json_in_instalments(void)
{
	char *early = long_json("{\"kind\":\"a\",\"ips\":[", "\"192.0.2.3\"]}");
	char *late = long_json("{\"ips\":[", "\"192.0.2.3\"],\"kind\":\"a\",\"action\":\"allow\"}");

	gives(early, "192.0.2.1:a 192.0.2.3:a", " 100001 accepted", WHERE("kind=a"), MAP,
	      .options.value_column = "kind");
	refuses(late, "'action' comes after too many");
	refuses(late, "'kind' comes after too many", WHERE("kind=a"));
	free(early);
	free(late);
}

static void crowdsec(void)
{
	const char *stream =
		"{\"deleted\":[{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"192.0.2.1\"},"
		"{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"192.0.2.3\"}],"
		"\"new\":[{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"192.0.2.3\",\"scenario\":\"ssh\"},"
		"{\"scope\":\"Ip\",\"type\":\"captcha\",\"value\":\"192.0.2.5\"},"
		"{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"192.0.2.7\",\"duration\":\"-3s\"},"
		"{\"scope\":\"Country\",\"type\":\"ban\",\"value\":\"ZZ\"}]}";

	reads(stream, "192.0.2.3");
	reads(stream, "192.0.2.3:ssh", MAP);
	reads(stream, "192.0.2.5", WHERE("type=captcha"));
	reads("[{\"decisions\":[{\"scope\":\"Range\",\"type\":\"ban\",\"value\":\"198.51.100.0/24\",\"simulated\":false},"
	      "{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"192.0.2.5\",\"simulated\":true}],"
	      "\"events\":[{\"meta\":[{\"key\":\"target_ip\",\"value\":\"192.0.2.9\"}]}],"
	      "\"source\":{\"ip\":\"192.0.2.1\",\"range\":\"192.0.2.0/24\",\"scope\":\"Ip\",\"value\":\"192.0.2.1\"}}]",
	      "198.51.100.0/24");
}

static void misp(void)
{
	const char *event =
		"{\"response\":[{\"Event\":{\"info\":\"x\",\"Attribute\":["
		"{\"type\":\"domain|ip\",\"to_ids\":true,\"value\":\"a.example|192.0.2.1\",\"Tag\":[{\"name\":\"tlp:clear\"}]},"
		"{\"type\":\"ip-dst|port\",\"to_ids\":\"1\",\"value\":\"192.0.2.3|443\"},"
		"{\"type\":\"ip-src\",\"to_ids\":true,\"deleted\":true,\"value\":\"192.0.2.5\","
		"\"ShadowAttribute\":[{\"type\":\"ip-src\",\"to_ids\":true,\"value\":\"192.0.2.7\"}]},"
		"{\"type\":\"filename\",\"to_ids\":true,\"value\":\"setup.zip\"},"
		"{\"type\":\"filename|md5\",\"to_ids\":true,\"value\":\"a|b.zip|00112233445566778899aabbccddeeff\"}],"
		"\"ShadowAttribute\":[{\"type\":\"ip-src\",\"to_ids\":true,\"value\":\"192.0.2.9\"}],"
		"\"Object\":[{\"Attribute\":[{\"type\":\"hostname\",\"to_ids\":true,\"value\":\"b.example\"},"
		"{\"type\":\"hostname\",\"to_ids\":false,\"value\":\"ok.example\"}]}]}}]}";

	reads(event, "192.0.2.1 192.0.2.3");
	reads(event, "a.example b.example", KEY(DOMAIN));
	reads(event, "00112233445566778899aabbccddeeff", KEY(HEX));
	reads(event, "ok.example", KEY(DOMAIN), WHERE("to_ids=false"));
	reads(event, "192.0.2.1", WHERE("Tag.name=tlp:clear"));
}

/* A bundle that lists 203.0.113.1, and has one more indicator. */
#define BUNDLE(pattern, members)                                                                \
	"{\"type\":\"bundle\",\"objects\":[{\"type\":\"ipv4-addr\",\"value\":\"203.0.113.9\"}," \
	"{\"type\":\"indicator\",\"pattern\":\"[ipv4-addr:value='203.0.113.1']\"},"             \
	"{\"type\":\"indicator\",\"pattern\":\"" pattern "\"" members "}]}"
#define ONE "[ipv4-addr:value = '192.0.2.1']"

static void stix(void)
{
	const char *both = "192.0.2.1 203.0.113.1", *none = "203.0.113.1";

	reads(BUNDLE(ONE " OR [url:value = 'http://a.example/ AND ]']", ""), both);
	reads(BUNDLE("[ipv4-addr:value IN ('192.0.2.1', '203.0.113.1')]", ""), both);
	reads(BUNDLE("[ipv6-addr:value ISSUBSET '2001:db8::/32']", ""),
	      "203.0.113.1 2001:db8::/32");
	reads(BUNDLE("[network-traffic:dst_ref.type = 'ipv4-addr' AND network-traffic:dst_ref.value = '192.0.2.1']",
		     ""),
	      both);
	reads(BUNDLE("[domain-name:value = 'a.example' AND domain-name:resolves_to_refs[*].value = '192.0.2.1']",
		     ""),
	      both);
	reads(BUNDLE("[file:name = 'a' AND file:hashes.'SHA-256' = '0011223344556677']", ""),
	      "0011223344556677", KEY(HEX));
	reads(BUNDLE("[url:value = 'http://a.example/\\\\'']", ""), "http://a.example/'", KEY(TEXT),
	      .options.format = "stix");
	reads(BUNDLE(ONE, ",\"valid_until\":\"2999-01-01T00:00:00Z\",\"revoked\":false"), both);
	reads(BUNDLE(ONE, ",\"confidence\":80"), "192.0.2.1", WHERE("confidence>=50"));

	reads(BUNDLE(ONE, ",\"revoked\":true"), none);
	reads(BUNDLE(ONE, ",\"valid_until\":\"2001-01-01T00:00:00Z\""), none);
	reads(BUNDLE(ONE, ",\"indicator_types\":[\"benign\"]"), none);
	reads(BUNDLE("[ipv4-addr:value != '192.0.2.1']", ""), none);
	reads(BUNDLE("[ipv4-addr:value NOT IN ('192.0.2.1')]", ""), none);
	gives(BUNDLE(ONE " FOLLOWEDBY [file:size > 9]", ""), none,
	      "list:1: skipped a rule that names no whole key");
	gives(BUNDLE("[network-traffic:src_ref.value = '192.0.2.1' AND network-traffic:dst_ref.value = '192.0.2.3']",
		     ""),
	      none, "list:1: skipped a rule that names no whole key");
	gives(BUNDLE("[ipv4-addr:value = '192.0.2.1", ""), none, "not a pattern");
	gives(BUNDLE("[ipv4-addr:value\u00a0= '192.0.2.1']", ""), none, "not a pattern");
	refuses("{\"more\":true,\"objects\":[" BUNDLE(ONE, "") "]}", "one page");
}

#ifdef HAVE_MAXMINDDB
#define database_gives(want, message, ...)                                                     \
	reading_check(&(struct reading){ .list = file, __VA_ARGS__ }, want, message, __FILE__, \
		      __LINE__)

static void maxmind_db(void)
{
	struct mmdb_writer writer = {};
	u32 nz = mmdb_add_record(&writer, "country", "NZ", 64496);
	u32 ke = mmdb_add_record(&writer, "registered_country", "KE", 64497), ip4_root;
	struct buffer bytes;
	struct slice file;

	*mmdb_place(&writer, (struct daisy_ip6){ 0, 0xc0000200 }, 120) = nz;
	*mmdb_place(&writer, (struct daisy_ip6){ 0, 0xc6336407 }, 128) = ke;
	*mmdb_place(&writer, (struct daisy_ip6){ 0x20010db8ULL << 32, 0 }, 32) = nz;
	ip4_root = *mmdb_place(&writer, (struct daisy_ip6){}, 96);
	*mmdb_place(&writer, (struct daisy_ip6){ 0, 0xffffULL << 32 }, 96) = ip4_root;
	*mmdb_place(&writer, (struct daisy_ip6){ 0x2002ULL << 48, 0 }, 16) = ip4_root;
	bytes = mmdb_finish(&writer);
	file = (struct slice){ (char *)bytes.data, bytes.size };

	database_gives("192.0.2.0/24 2001:db8::/32", NULL, WHERE("country=NZ"));
	database_gives("198.51.100.7", NULL, WHERE("asn=64497"));
	database_gives("198.51.100.7", NULL, WHERE("registered_country.iso_code=KE"));
	database_gives("198.51.100.7:KE 192.0.2.0/24:NZ 2001:db8::/32:NZ", NULL, MAP);
	database_gives(NULL, "no row has the column 'city'", WHERE("city!=x"));
	database_gives(NULL, "give --key ip", KEY(DOMAIN));
	/* The second node leads to itself. */
	bytes.data[11] = 1;
	database_gives(NULL, "its tree has no end");
	file.len /= 2;
	database_gives(NULL, "no whole MaxMind DB");
	buffer_free(&bytes);
}
#else
static void maxmind_db(void)
{
	refuses("\xab\xcd\xefMaxMind.com", "lacks libmaxminddb");
}
#endif

TAP_MAIN(TEST(where_in_tables), TEST(databases_in_tables), TEST(verdicts_in_json),
	 TEST(ranges_in_json), TEST(where_in_json), TEST(lax_json), TEST(json_in_instalments),
	 TEST(crowdsec), TEST(misp), TEST(stix), TEST(maxmind_db))
