// SPDX-License-Identifier: GPL-2.0-only
/* A line is read for what it means: nothing is listed, cut, dropped or made up against its word. */
#include <time.h>

#include "reading.h"

static void firewalls_allow(void)
{
	const char *hole = "192.0.2.0/24 !192.0.2.7";

	reads("-A INPUT -s 192.0.2.7 -j ACCEPT\n-A INPUT -s 192.0.2.0/24 -j DROP\n", hole);
	reads("-A INPUT -s 192.0.2.0/24 -j DROP\n-A INPUT -s 192.0.2.7 -j ACCEPT\n",
	      "192.0.2.0/24");
	reads("iptables -A X -s 192.0.2.0/24 -j REJECT\niptables -I X -s 192.0.2.7 -j RETURN\n",
	      hole);
	reads("-A X -s 192.0.2.1 -j DROP\n-A X -s 192.0.2.3 -j DROP\n-D X -s 192.0.2.1 -j DROP\n",
	      "192.0.2.3");
	refuses("-A INPUT ! -s 192.0.2.7 -j DROP\n", "every address but one");
	refuses("-A INPUT -s 192.0.2.7 -p tcp --dport 22 -j DROP\n", "give --format iptables");
	reads("-A INPUT -s 192.0.2.7 -p tcp --dport 22 -j DROP\n", "192.0.2.7",
	      .options.format = "iptables");
	reads("table <bad> persist { 192.0.2.0/24, \\\n !192.0.2.7 }\n", hole);
	reads("192.0.2.0/24\n! 192.0.2.7\n", hole);
	reads("access-list 1 permit host 192.0.2.7\naccess-list 1 deny 192.0.2.0 0.0.0.255\n"
	      "access-list 1 permit any\n",
	      hole);
	reads("/ip firewall address-list\nadd address=192.0.2.1 list=a\n"
	      "add address=192.0.2.3 disabled=yes list=a\n",
	      "192.0.2.1");
	refuses("/ip firewall address-list\nadd address=192.0.2.1 list=bad\n"
		"add address=192.0.2.3 list=good\n",
		"--column");
	reads("add element inet t s { 192.0.2.1, 192.0.2.3 }\ndelete element inet t s { 192.0.2.1 }\n",
	      "192.0.2.3");
	reads("alert ip [192.0.2.0/24,!192.0.2.7] any -> $HOME_NET any (sid:1;)\n", hole);
	gives("alert ip [192.0.2.1] any -> any 80 (a)\nalert [192.0.2.3] any -> any 80 (a)\n",
	      "192.0.2.1", "list:2:");
	reads("ufw allow from 192.0.2.7\nufw deny from 192.0.2.0/24\n", hole);
}

static void servers_allow(void)
{
	const char *hole = "192.0.2.0/24 !192.0.2.7";

	reads("allow 192.0.2.7;\ndeny 192.0.2.0/24;\nallow all;\n", hole);
	reads("geo $bad {\n default 0;\n 192.0.2.0/24 1;\n 192.0.2.7 0;\n}\n", hole);
	reads("Order deny,allow\nDeny from 192.0.2\nAllow from 192.0.2.7\n", hole);
	reads("<Limit GET>\nOrder allow,deny\nAllow from all\nDeny from 192.0.2.0/24\n</Limit>\n",
	      "192.0.2.0/24");
	reads("192.0.2.7 OK\n192.0.2.0/24 REJECT\n", hole);
	reads("192.0.2.7\tpermit\n192.0.2.0/24\treject\n", hole);
	reads("ip,list\n192.0.2.7,Whitelist\n192.0.2.0/24,Blacklist\n", hole);
	reads("ip;whitelisted\n192.0.2.7;TRUE\n192.0.2.0/24;FALSE\n", hole);
	reads("ip,status\n192.0.2.1,removed\n192.0.2.3,active\n", "192.0.2.3");
	reads("ip route add blackhole 192.0.2.1\nip route add blackhole 192.0.2.3\n"
	      "ip route del blackhole 192.0.2.1\n",
	      "192.0.2.3");
	refuses("192.0.2.1\n[whitelist]\n192.0.2.3\n", "list:2: '[whitelist]' heads");
	reads("192.0.2.1 tried to accept mail\n192.0.2.3 Accept Ltd\n192.0.2.5 remove after June\n",
	      "192.0.2.1 192.0.2.3 192.0.2.5");
	reads("192.0.2.1,7,scan\n192.0.2.3,7,allow\n192.0.2.5 ,7,scan\n",
	      "192.0.2.1 192.0.2.5 !192.0.2.3");
	reads("ip,method\n192.0.2.1,DELETE\n192.0.2.3,GET\n", "192.0.2.1 192.0.2.3");
}

static void resolvers_allow(void)
{
	reads("||a.example^\n||b.example^$important\n||b.example^$important,badfilter\n",
	      "a.example", KEY(DOMAIN));
	reads("||a.example^\n@@||a.example^\n@@||a.example^$badfilter\n", "a.example", KEY(DOMAIN));
	reads("||a.example^\n||b.example^$dnsrewrite=192.0.2.1\n", "a.example", KEY(DOMAIN));
	reads("address=/a.example/\nserver=/b.example/192.0.2.53\n", "a.example", KEY(DOMAIN));
	reads("a.example CNAME .\nb.example CNAME rpz-passthru.\n", "=a.example !=b.example",
	      KEY(DOMAIN));
	reads("DOMAIN-SUFFIX,a.example,REJECT\nDOMAIN-SUFFIX,b.a.example,DIRECT\n", "a.example",
	      KEY(DOMAIN));
	reads("#fields\tindicator\tindicator_type\tmeta.whitelist\na.example\tIntel::DOMAIN\tF\n"
	      "b.example\tIntel::DOMAIN\tT\n",
	      "a.example !b.example", KEY(DOMAIN));
}

static void exceptions_meet_wide_keys(void)
{
	reads("deny 10.0.0.0/8;\nallow 10.1.2.3;\n", "10.0.0.0/8");
	reads("deny 10.1.2.3;\nallow 10.0.0.0/8;\n",
	      "10.1.2.3 !10.0.0.0-10.1.2.2 !10.1.2.4-10.255.255.255");
	reads("deny 2001:db8::/31;\nallow 2001:db9::1;\n", "2001:db8::/31");
	reads("address=/example/\nserver=/a.b.example/192.0.2.53\n", "example !a.b.example",
	      KEY(DOMAIN));
	reads("||a.b.example^$important\n@@||example^\n", "a.b.example", KEY(DOMAIN));
}

static void ranges_stay_whole(void)
{
	static const char *const spellings[] = {
		"192.0.2.0 \u2014 192.0.2.255\n",
		"192.0.2.0..192.0.2.255\n",
		"192.0.2.0 to 192.0.2.255\n",
		"192.0.2.0 255.255.255.0\n",
		"192.0.2.0 netmask 255.255.255.0\n",
		"192.0.2.0 / 24\n",
		"192.0.2.*\n",
		"192.0.2.0\t192.0.2.255\n",
		"First IP;Last IP\n192.0.2.0;192.0.2.255\n",
		"ip,cidr\n192.0.2.0,/24\n",
		"ip_from,ip_to\n3221225984,3221226239\n",
		"-A X -m iprange --src-range 192.0.2.0-192.0.2.255 -j DROP\n",
		"deny ip 192.0.2.0 0.0.0.255 any\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
		reads(spellings[i], "192.0.2.0/24");
	refuses("192.0.2.0 24\n198.51.100.7\n", "--column 1/2");
	reads("192.0.2.0 24\n198.51.100.7\n", "198.51.100.7 192.0.2.0/24", .options.column = "1/2");
	gives("192.0.2.0 (/24)\n198.51.100.7\n", "198.51.100.7", "list:1:");
	refuses("[{\"ip\":\"192.0.2.0\",\"bits\":24}]", "'bits' holds");
	refuses("192.0.2.0-255\n", "holds no ip keys");
	refuses("192.0.2.0,256\n198.51.100.0,128\n", "--column 1+2");
	reads("192.0.2.0,256\n198.51.100.0,128\n", "192.0.2.0/24 198.51.100.0/25",
	      .options.column = "1+2");
}

static void nothing_is_dropped(void)
{
	const char *three = "192.0.2.1 198.51.100.3 203.0.113.5";

	reads("192.0.2.1, 198.51.100.3, 203.0.113.5", three);
	reads("192.0.2.1\n203.0.113.5 198.51.100.3\n", three);
	reads("name,ips\na,\"192.0.2.1 198.51.100.3 203.0.113.5\"\n", three);
	reads("{\"ips\":\"192.0.2.1, 198.51.100.3, 203.0.113.5\"}", three);
	reads("-A X -s 192.0.2.1,198.51.100.3,203.0.113.5 -j DROP\n", three);
	reads("deny 192.0.2.1; deny 198.51.100.3; deny 203.0.113.5;\n", three);
	reads("ExitNode A\nExitAddress 192.0.2.1 2026-01-01 00:00:00\nExitAddress 198.51.100.3 2026-01-01 00:00:00\n",
	      "192.0.2.1 198.51.100.3");
	refuses("src,dst\n192.0.2.1,198.51.100.3\n", "--column 1,2");
	reads("src,dst\n192.0.2.1,198.51.100.3\n", "192.0.2.1 198.51.100.3",
	      .options.column = "1,2");
}

static void nothing_is_made_up(void)
{
	gives("Blocklist\na.example\n", "a.example", "accepted", KEY(DOMAIN));
	gives("domains.txt\na.example\n", "a.example", "a file's name", KEY(DOMAIN));
	gives("a.example\nb.example\nbad", "a.example b.example", "cut off", KEY(DOMAIN));
	gives("192.0.2.0/24\n198.51.100.0/2", "192.0.2.0/24", "cut off");
	gives("192.0.2.0/24\n198.51.100.0", "192.0.2.0/24", "cut off");
	reads("type,value\ndomain,a.example\nfilename,setup.zip\n", "a.example", KEY(DOMAIN));
	reads("*.zip\na.example\n", "a.example zip", KEY(DOMAIN));
}

static void diffs_are_no_lists(void)
{
	static const char *const diffs[] = {
		"-192.0.2.1\n+192.0.2.3\n",
		"+ 192.0.2.3\n- 192.0.2.1\n",
		"-,192.0.2.1\n+,192.0.2.3\n",
		"1c1\n< 192.0.2.1\n---\n> 192.0.2.3\n",
		"--- old\n+++ new\n@@ -1,2 +1,3 @@\n 192.0.2.9\n-192.0.2.1\n+# new\n+192.0.2.3\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(diffs); i++) {
		refuses(diffs[i], "this is a diff");
		reads(diffs[i], "192.0.2.3", .options.format = "diff");
	}
	refuses("-a.example\n-b.example\n", "this is a diff", KEY(DOMAIN));
	reads("-a.example\n+b.example\n", "b.example", KEY(DOMAIN), .options.format = "diff");
	reads("-a.example\nb.example\n", "-a.example b.example", KEY(DOMAIN));
	reads("- 192.0.2.1\n- 192.0.2.3\n", "192.0.2.1 192.0.2.3");
	reads("op,ip\nadd,192.0.2.3\ndel,192.0.2.1\n", "192.0.2.3");
	reads("add 192.0.2.3\ndel 192.0.2.1\n", "192.0.2.3");
	reads("{\"add\":[\"192.0.2.3\"],\"remove\":[\"192.0.2.1\"]}", "192.0.2.3");
}

static void scripts_empty_their_sets(void)
{
	static const char *const emptied[] = {
		"add a 192.0.2.1\nflush a\nadd a 192.0.2.3\n",
		"ipset -A a 192.0.2.1\nipset -F\n",
		"add a 192.0.2.1\ndestroy a\n",
		"/sbin/ipset add a 192.0.2.1\n/sbin/ipset flush a\n",
		"-A X -s 192.0.2.1 -j DROP\n-F X\n",
		"add set t s { type ipv4_addr; elements = { 192.0.2.1 } }\nflush set t s\n",
		"add a 192.0.2.1\nswap a b\nflush b\n",
		"add element inet t s { 192.0.2.1 }\nflush set inet t s\n",
		"add element t s { 192.0.2.1 }\nnft delete table ip t\n",
		"table inet t { set s { elements = { 192.0.2.1 } } }\nflush ruleset\n",
		"table inet t { set s { elements = { 192.0.2.1 } } }\ndelete set inet t s\n",
		"iptables -A X -s 192.0.2.1 -j DROP\niptables -F\n",
		"iptables -t raw -A X -s 192.0.2.1 -j DROP\niptables -F X -t raw\n",
		"/ip firewall address-list\nadd list=a address=192.0.2.1\nremove [find list=a]\n",
	};
	static const char *const kept[] = {
		"create a hash:ip\nflush a\nadd a 192.0.2.1\nflush ab\n",
		"create new hash:ip\nadd new 192.0.2.1\nswap new a\ndestroy new\n",
		"add new 192.0.2.1\nrename new a\nadd a 192.0.2.1\n",
		"create a hash:ip\nadd a 192.0.2.1\nadd a 192.0.2.3\ndel a 192.0.2.3\n",
		"flush set ip t s\nadd element ip t s { 192.0.2.1 }\nflush set ip6 t s\n",
		"define s = { 192.0.2.1 }\nflush ruleset\n",
		"add element ip t s { 192.0.2.1 }\nflush table ip t\n",
		"iptables -F\niptables -A X -s 192.0.2.1 -j DROP\nip6tables -F\niptables -F Y\n",
		"/ip firewall address-list\nremove [find list=a]\nadd list=a address=192.0.2.1\n",
	};
	const char *swapped = "add a 192.0.2.1\nadd new 192.0.2.3\nswap new a\ndestroy new\n";

	for (size_t i = 0; i < ARRAY_SIZE(emptied); i++)
		refuses(emptied[i], "takes back keys");
	for (size_t i = 0; i < ARRAY_SIZE(kept); i++)
		reads(kept[i], "192.0.2.1");
	refuses(swapped, "members from 'new'", .options.column = "a");
	reads(swapped, "192.0.2.3", .options.column = "new");
	refuses("add a 192.0.2.1\nswap a b\nadd a 192.0.2.3\n", "could both be");
	refuses("create a hash:ip\nadd a 192.0.2.0/24\ndel a 192.0.2.7\n", "ipset save");
}

static void squid_acls_stay_apart(void)
{
	const char *two = "acl bad src 192.0.2.1 192.0.2.3 # scans\nacl lan src 10.0.0.0/8\n"
			  "acl web port 80\nhttp_access deny bad\nhttp_access allow lan\n";
	const char *lan = "acl lan src 10.0.0.0/8\nhttp_access deny !lan\n";

	refuses(two, "the ACLs 'bad' and 'lan'");
	reads(two, "192.0.2.1 192.0.2.3", .options.column = "bad");
	refuses(lan, "is allowed");
	reads(lan, "10.0.0.0/8", .options.column = "lan");
	reads("acl ads dstdomain -n .a.example b.example\nhttp_access allow !ads\n",
	      "a.example =b.example", KEY(DOMAIN));
	refuses("acl a dstdomain a.example\nacl b dstdomain b.example\n", "--column", KEY(DOMAIN));
	refuses("acl bad src \"/etc/squid/bad\"\n", "another file");
}

static void json_numbers_may_make_ranges(void)
{
	const char *sizes = "[{\"ip\":\"192.0.2.0\",\"size\":256}]";
	const char *pairs = "[[\"192.0.2.0\",24]]";

	refuses(sizes, "--column ip+size, or else --column ip");
	reads(sizes, "192.0.2.0/24", .options.column = "ip+size");
	reads(sizes, "192.0.2.0", .options.column = "ip");
	refuses("{\"net\":\"192.0.2.0\",\"size\":\"24\"}\n{\"net\":\"10.0.0.1\",\"size\":32}\n",
		"--column net/size");
	refuses("[{\"ip\":\"2001:db8::\",\"subnet\":48}]", "--column ip/subnet");
	refuses("[{\"ip\":\"192.0.2.0\",\"n\":256},{\"ip\":\"10.0.0.0\",\"n\":100}]", "ip+n");
	refuses(pairs, "--format json");
	reads(pairs, "192.0.2.0", .options.format = "json");
	refuses("{\"192.0.2.0\":24}", "prefix lengths");
	reads("[{\"ip\":\"192.0.2.0\",\"size\":24},{\"ip\":\"192.0.2.7\",\"size\":24},"
	      "{\"ip\":\"192.0.2.9\",\"size\":512}]",
	      "192.0.2.0 192.0.2.7 192.0.2.9");
}

static void sizes_that_make_no_block(void)
{
	const char *table = "ip,n\n192.0.2.0,100\n198.51.100.0,300\n";
	const char *titled = "[{\"ip\":\"192.0.2.5\",\"num_addresses\":3}]";

	refuses(table, "--column 1+2");
	reads(table, "192.0.2.0-192.0.2.99 198.51.100.0-198.51.101.43", .options.column = "1+2");
	refuses("start,count\n192.0.2.5,3\n", "--column 1+2");
	refuses("num_addresses,ip\n3,192.0.2.5\n", "--column 2+1");
	reads("ip,count\n192.0.2.0,100\n192.0.2.7,300\n", "192.0.2.0 192.0.2.7");
	refuses("[{\"ip\":\"192.0.2.0\",\"size\":100},{\"ip\":\"10.0.0.0\",\"size\":300}]",
		"--column ip+size");
	refuses(titled, "A+B");
	reads(titled, "192.0.2.5-192.0.2.7", .options.column = "ip+num_addresses");
	reads(titled, "192.0.2.5", .options.column = "ip");
}

/* A line that ends takes a short way, unless its prefix is in any way unusual. */
static void prefixes_at_the_edges_of_the_short_way(void)
{
	reads("192.0.2.7/32\n198.51.100.6/31\n203.0.113.77/24\n11.0.0.0/8\n12.64.0.0/10\n",
	      "192.0.2.7 11.0.0.0/8 12.64.0.0/10 198.51.100.6/31 203.0.113.0/24");
	reads("192.0.2.0/24 ; SBL1\n203.0.113.77/24 ; SBL2\n", "192.0.2.0/24 203.0.113.0/24");
	gives("192.0.2.0/24\n10.0.0.0/33\n", "192.0.2.0/24", "list:2: ");
	gives("192.0.2.0/24 ; a\n10.0.0.0/240 ; b\n", "192.0.2.0/24", "list:2: ");
	reads("192.0.2.0/24;scan\n192.0.2.128/25;allow\n", "192.0.2.0/24 !192.0.2.128/25");
}

static void a_class_may_allow(void)
{
	reads("ip,type\n192.0.2.1,black\n192.0.2.3,White\n", "192.0.2.1 !192.0.2.3");
	reads("domain,type\na.example,black\nb.example,white\n", "a.example !b.example",
	      KEY(DOMAIN));
	reads("[{\"ip\":\"192.0.2.1\",\"list\":\"black\"},{\"ip\":\"192.0.2.3\",\"list\":\"white\"}]",
	      "192.0.2.1 !192.0.2.3");
	reads("ip,category\n192.0.2.1,scanner\n192.0.2.3,benign\n", "192.0.2.1");
	reads("ip,tlp\n192.0.2.1,white\n", "192.0.2.1");
}

static void ipfilter_in_any_order(void)
{
	reads("name,90\n192.0.2.1,5\n", "192.0.2.1", .options.column = "1");
	reads("000 , 192.0.2.0 - 192.0.2.255 , A\n200 , 10.0.0.0 - 10.0.0.255 , B\n",
	      "192.0.2.0/24");
	reads("A;192.0.2.0-192.0.2.255;000\nB;10.0.0.0-10.0.0.255;200\n", "192.0.2.0/24");
	reads("192.0.2.0 - 192.0.2.255 , A , 000\n10.0.0.0 - 10.0.0.255 , B , 200\n",
	      "192.0.2.0/24");
	reads("192.0.2.0 , 192.0.2.255 , 000 , A\n10.0.0.0 , 10.0.0.255 , 200 , B\n",
	      "192.0.2.0/24");
	reads("192.0.2.0 - 192.0.2.255 , A , 5\n10.0.0.0 - 10.0.0.255 , B , 200\n",
	      "10.0.0.0/24 192.0.2.0/24");
}

static void comments_of_several_lines(void)
{
	reads("/*\n192.0.2.1\n*/\n192.0.2.3\n/** old */\n192.0.2.5\n", "192.0.2.3 192.0.2.5");
	gives("/* a\nb */\n192.0.2.3\nbad\n", "192.0.2.3", "list:4: ");
	refuses("192.0.2.1\n/* old\n192.0.2.3\n", "list:2: this comment is never closed");
	reads("zone \"a.example\" { type master; }; /* off:\nzone \"b.example\" { type master; };\n"
	      "*/ zone \"c.example\" { type master; };\n/*zone \"d.example\" { type master; };*/\n",
	      "a.example c.example", KEY(DOMAIN));
	reads("||a.example^\n/*\n||b.example^\n", "a.example b.example", KEY(DOMAIN));
}

static void acls_of_bind(void)
{
	const char *two = "acl \"trusted\" {\n\t10.0.0.0/8; localnets;\n};\n"
			  "acl bad {\n!192.0.2.7; // ours\n192.0.2.0/24; /* 10.1.1.1;\n*/ };\n"
			  "options { listen-on { 10.0.0.1; }; blackhole { bad; }; };\n";

	reads("acl bad { 192.0.2.0/24; 2001:db8::1; 203.0.113.0/24; };\n",
	      "2001:db8::1 192.0.2.0/24 203.0.113.0/24");
	refuses(two, "'trusted' and 'bad'");
	reads(two, "192.0.2.0/24 !192.0.2.7", .options.column = "bad");
	reads("acl bad { 192.0.2.0/24; !192.0.2.7; };\n", "192.0.2.0/24");
	reads("options {\n\tblackhole { 192.0.2.1; };\n};\n", "192.0.2.1");
	refuses("acl bad { !{ 192.0.2.1; }; };\n", "a list within it");
	refuses("acl bad {\n192.0.2.1;\n", "never closed");
}

#define REQUEST " - - [17/May/2015:10:05:03 +0000] \"GET /\" 200 1\n"

static void a_log_with_two_addresses(void)
{
	reads("10.0.0.1 192.0.2.7" REQUEST, "192.0.2.7");
	reads("192.0.2.7 10.0.0.1" REQUEST, "192.0.2.7");
	reads("10.0.0.1:443 10.0.0.7" REQUEST, "10.0.0.7");
	reads("192.0.2.1:443 10.0.0.7" REQUEST, "10.0.0.7");
	refuses("192.0.2.7 198.51.100.1" REQUEST, "list:1: either public address could be");
	refuses("192.0.2.7, 198.51.100.1" REQUEST, "list:1: either public address could be");
	reads("192.0.2.7 198.51.100.1" REQUEST, "192.0.2.7", .options.column = "1");
	reads("192.0.2.7 198.51.100.1" REQUEST, "198.51.100.1", .options.column = "2");
}

static char *after_many(const char *line, const char *rest)
{
	static char text[32768];
	size_t len = 0;

	for (int i = 0; i < 300; i++)
		len += snprintf(text + len, sizeof(text) - len, "%s\n", line);
	snprintf(text + len, sizeof(text) - len, "%s", rest);
	return text;
}

static void first_lines_do_not_mislead(void)
{
	reads(after_many("RewriteCond %{HTTP_USER_AGENT} ^Bot [NC,OR]", "Deny from 192.0.2.7\n"),
	      "192.0.2.7");
	reads(after_many("\"~*bot\" 1;", "}\ndeny 192.0.2.7;\n"), "192.0.2.7");
	reads(after_many("&ad_type=", "||a.example^\n"), "a.example", KEY(DOMAIN));
	reads(after_many("/ads/*$domain=b.example|c.example", "||a.example^\n"), "a.example",
	      KEY(DOMAIN));
	reads(after_many("DOMAIN,a.example", ""), "=a.example", KEY(DOMAIN));
	reads(after_many("a.example", "full:b.example @ads\nzip\n"), "a.example =b.example zip",
	      KEY(DOMAIN));
	reads("host, a.example, reject\nhost, b.example, direct\n", "=a.example", KEY(DOMAIN));
	reads("HOST,a.example,Advertising\n", "=a.example", KEY(DOMAIN));
	reads("a.example:@ads\nfull: b.example\n", "a.example =b.example", KEY(DOMAIN));
	reads("type,value\nDOMAIN,a.example\nIP,192.0.2.7\n", "a.example", KEY(DOMAIN));
	reads("domain,a.example,proxy\ndomain,b.example,spam\n", "a.example b.example",
	      KEY(DOMAIN));
	reads("|a.example^\n|b.example^\n|c.example^|\n||d.example^\n",
	      "=a.example =b.example =c.example d.example", KEY(DOMAIN));
	reads("|ip|\n|192.0.2.7|\n", "192.0.2.7");
}

static void dialects_take_any_separator(void)
{
	const char *const both = "192.0.2.0/24 !192.0.2.7";

	reads("192.0.2.7 OK\n192.0.2.0/24 REJECT spam\n", both);
	reads("192.0.2.7\t\tOK # partner\n192.0.2.0/24\tREJECT spam\n", both);
	reads("192.0.2.0/24\t554 go away\n192.0.2.7\tDUNNO\n", both);
	reads("192.0.2.0/24\treject\n192.0.2.7\tpermit_mynetworks\n", both);
	reads("mysql:192.0.2.7:ALLOW\nnginx:192.0.2.0/24:DENY\n", both);
	reads("192.0.2.0/24,REJECT\n192.0.2.7,OK\n", both);
	reads("OK\t192.0.2.7\nREJECT\t192.0.2.0/24\n", both);
	reads("OK 192.0.2.7\nREJECT 192.0.2.0/24\n", both);
	reads("Connect:192.0.2.0/24\tREJECT\nConnect:192.0.2.7\tOK\n", both);
	reads("192.0.2.7\tOK Telecom\n192.0.2.9\tOther\n", "192.0.2.7 192.0.2.9");
	reads("192.0.2.7,OK\n192.0.2.9,TX\n", "192.0.2.7 192.0.2.9");
	reads("10.0.0.1\n", "10.0.0.1 !192.0.2.7",
	      .allow = slice_of("192.0.2.7\tOK\n192.0.2.9\tREJECT spam\n"));

	reads("sshd : 192.0.2.7 : allow\nsshd, in.ftpd:192.0.2.:deny\n", both);
	reads("ALL: 192.0.2.0/255.255.255.0 EXCEPT 192.0.2.7\nALL: PARANOID\n", both);
	reads("ALL:[2001:db8::]/32, 192.0.2.7 # 5\nALL: 2001:db9::1\n",
	      "192.0.2.7 2001:db9::1 2001:db8::/32");
	reads("ALL: .a.example b.example\n", "*.a.example =b.example", KEY(DOMAIN));
	gives("updated:192.0.2.1\n192.0.2.7\n192.0.2.8\n", "192.0.2.7 192.0.2.8", "1 bad line");
}

static void what_is_skipped_is_named(void)
{
	const char *const mixed = "a.example\n^ad[0-9]{1,3}\\.\n/x/y.php\nad*.example\n192.0.2.7\n";

	gives(mixed, "a.example", "list:2: skipped a pattern or a path; and 2 more", KEY(DOMAIN));
	gives(mixed, "a.example", "list:5: skipped an address, which needs --key ip", KEY(DOMAIN));
	reads(mixed, "a.example", KEY(DOMAIN), .options.strict = true);
	reads("a.example\nad[0-9].example\nxn--.+\n(a|b)c\nb[.]example\n", "a.example b.example",
	      KEY(DOMAIN));
	refuses("(^|\\.)a\\.example$\n(^|\\.)b\\.example$\n", "name no whole key", KEY(DOMAIN));
	gives("192.0.2.7\n192.0.*.7\n", "192.0.2.7", "1 bad line");
	gives("a.example\n**b.example**\n", "a.example", "1 bad line", KEY(DOMAIN));
	reads("[\"/x/\", \"a.example\", \"^b\", \"^c\"]", "a.example", KEY(DOMAIN));
}

static void skipped_exceptions_are_warned_of(void)
{
	const char *const warning = "list:2: a filter cannot express this exception";

	gives("||a.example^\n@@||clk*.a.example^|\n", "a.example", warning, KEY(DOMAIN));
	gives("||a.example^\n@@ds.a.example^\n", "a.example !ds.a.example", warning, KEY(DOMAIN));
	gives("||a.example^\n@@||b.a.example^$client=x\n", "a.example", warning, KEY(DOMAIN));
	gives("a.example REJECT\n/^b\\./ OK\n", "a.example", warning, KEY(DOMAIN));
	gives("name,action\nb*.a.example,allow\na.example,block\n", "a.example", warning,
	      KEY(DOMAIN));
	gives("[Rule]\nDOMAIN-KEYWORD,b,DIRECT\nDOMAIN-SUFFIX,a.example,REJECT\n", "a.example",
	      warning, KEY(DOMAIN));
	reads("||a.example^\n@@.b.a.example^\n", "a.example !*.b.a.example", KEY(DOMAIN));
	reads("||a.example^$denyallow=b.a.example|c.a.example\n||c.a.example^\n",
	      "a.example c.a.example !b.a.example", KEY(DOMAIN));
}

static void names_that_get_an_answer(void)
{
	reads("local-zone: \"a.example\" static\nlocal-data: \"b.a.example A 192.0.2.7\"\n",
	      "a.example !=b.a.example", KEY(DOMAIN));
	reads("local-zone: a.example always_nxdomain\nlocal-data: \"b.a.example A 192.0.2.7\"\n",
	      "a.example", KEY(DOMAIN));
	reads("local-zone: a.example static\nlocal-zone: c.example static\n"
	      "local-zone: b.example redirect\nlocal-data: \"b.example A 192.0.2.7\"\n",
	      "a.example c.example", KEY(DOMAIN));
	reads("server=/a.example/127.0.0.1\nserver=/b.example/127.0.0.53\n", "a.example",
	      KEY(DOMAIN));
}

static void what_only_describes_a_key(void)
{
	reads("192.0.2.0\t192.0.2.255\t64496\tNZ\tACCEPT\n", "192.0.2.0/24");
	reads("network,as_name\n192.0.2.0/24,Accept\n", "192.0.2.0/24");
	reads("a,b,net\n192.0.2.1,192.0.2.254,192.0.2.0/24\n", "192.0.2.0/24");
	reads("net,first ip,last ip\n192.0.2.0/24,192.0.2.1,192.0.2.254\n", "192.0.2.0/24");
	refuses("ip,route\n192.0.2.1,192.0.2.0/24\n", "could both be the key");
	reads("{\"updated\": 1, \"a.example\": 1, \"b.example\": 1}", "a.example b.example",
	      KEY(DOMAIN));
	refuses("{\"a.example\": [\"c.example\"], \"b.example\": []}", "could both be the list",
		KEY(DOMAIN));
	reads("{\"a.example\": {\"seen\": 1}, \"b.a.example\": \"allow\"}",
	      "a.example !b.a.example", KEY(DOMAIN));
	reads("{\"source.ip\": \"192.0.2.7\"}\n{\"dns.name\": \"a.example\"}\n", "a.example",
	      KEY(DOMAIN));
}

/* Give or take the minute that this may run for. */
static bool ends_in(const char *text, u64 seconds)
{
	struct reading reading = { slice_of(text) };
	const u64 start = time(NULL);
	u64 ends;

	reading_run(&reading);
	ends = reading.status || reading.input.stats.rejected ? 1 : reading.input.stats.ends;
	reading_free(&reading);
	return seconds ? ends >= start + seconds && ends < start + seconds + 60 : !ends;
}

static void timeouts_end(void)
{
	expect(ends_in("add a 192.0.2.7 timeout 900\nadd a 192.0.2.8 timeout 600\n", 600));
	expect(ends_in("create a hash:ip timeout 600\ncreate b hash:ip\nadd a 192.0.2.7\n", 600));
	expect(ends_in("create a hash:ip timeout 600\nadd a 192.0.2.7 timeout 0\n", 0));
	expect(ends_in("add a 192.0.2.7 comment \"a timeout 5 ago\"\n", 0));
	expect(ends_in("set a { elements = { 192.0.2.7 timeout 1h expires 9m59s500ms } }", 600));
	expect(ends_in("set a { flags timeout; timeout 1d; }\nadd element t a { 192.0.2.7 }\n",
		       86400));
	expect(ends_in("set a { flags timeout\nelements = { 192.0.2.7 } }\n", 0));
	expect(ends_in("add list=a address=192.0.2.7 timeout=1d02:00:00\n", 93600));
	expect(ends_in("[{\"scope\":\"Ip\",\"type\":\"ban\",\"value\":\"192.0.2.7\","
		       "\"duration\":\"3h59m59.5s\"}]",
		       14400));
	refuses("add a 192.0.2.7 timeout soon\n", "the timeout is no length of time");
}

static void other_spellings(void)
{
	refuses("192.0.2.1\nWhitelist\n192.0.2.3\n", "heads keys");
	refuses("192.0.2.1\n== Allow list ==\n192.0.2.3\n", "heads keys");
	refuses("192.0.2.1\n[exceptions]\n192.0.2.3\n", "heads keys");
	reads("table ip t {\n\u00a0set a {\n\u00a0elements\u00a0=\u00a0{ 192.0.2.1 } } }\n",
	      "192.0.2.1");
	reads("ip,active\n192.0.2.1,true\n192.0.2.3,false\n", "192.0.2.1");
	reads("ip,status\n192.0.2.1,active\n192.0.2.3,inactive\n", "192.0.2.1");
	reads("ip,action\n192.0.2.1,block\n192.0.2.3,allow-list\n", "192.0.2.1 !192.0.2.3");
	gives("a:192.0.2.0-192.0.2.255\nb:10.0.0.0-10.0.0.25", "192.0.2.0/24", "cut off");
	gives("192.0.2.0 - 192.0.2.255 , 000 , a\n10.0.0.0 - 10.0.0.255 , 20", "192.0.2.0/24",
	      "cut off");
	reads("192.0.2.0 - 192.0.2.255 , 000 , a\n10.0.0.0 - 10.0.0.255 , 200\n", "192.0.2.0/24");
	reads("192.0.2.0 - 192.0.2.255;000;a, b\n10.0.0.0 - 10.0.0.255;200;c\n", "192.0.2.0/24");
	reads("\"192.0.2.0-192.0.2.255\"\t\"000\"\n\"10.0.0.0\u201310.0.0.255\"\t\"200\"\n",
	      "192.0.2.0/24");
	reads("zone \"a.example\" { type master ; }; zone \"b.example\" {type primary;};\n",
	      "a.example b.example", KEY(DOMAIN));
}

static void xml_documents(void)
{
	const char *narrow =
		"<zone><rule><source address='192.0.2.1'/><service name='ssh'/><drop/></rule></zone>";

	refuses("<?xml version='1.0'?><rss/>", "this is XML, but no");
	refuses("<?xml version='1.0'?>\n<html>", "HTML");
#ifdef HAVE_EXPAT
	reads("<?xml version='1.0'?>\n<!-- <entry>10.0.0.1</entry> -->\n<ipset type='hash:ip'>"
	      "<short>10.0.0.2 \xe9</short><option name='netmask' value='24'/>"
	      "<entry>\n192.0.2.0 </entry><entry>198.51.100.1&#45;198.51.100.2</entry></ipset>",
	      "192.0.2.0/24 198.51.100.1-198.51.100.2");
	reads("<zone target='DROP'><source address='192.0.2.0/24'/>"
	      "<rule><source address='192.0.2.7'/><accept/></rule>"
	      "<rule><source address='198.51.100.1'/><log/><reject/></rule>"
	      "<rule><source address='198.51.100.1'/><accept/></rule></zone>",
	      "198.51.100.1 192.0.2.0/24 !192.0.2.7");
	refuses("<zone><source address='192.0.2.0/24'/></zone>", "holds no ip keys");
	refuses(narrow, "give --format firewalld");
	reads(narrow, "192.0.2.1", .options.format = "firewalld");
	refuses("<ipset><entry>192.0.2.1,tcp:80</entry></ipset>", "such as a port");
	refuses("<ipset><entry>192.0.2.1</entry><entry>192.0", "truncated");
	refuses("<ipset>\n<entry>192.0.2.1</ipset>", "list:2: bad XML");
	refuses("<!DOCTYPE a [<!ENTITY b 'c'>]><ipset/>", "list:", .options.format = "firewalld");
#else
	refuses(narrow, "lacks expat");
#endif
}

TAP_MAIN(TEST(firewalls_allow), TEST(servers_allow), TEST(resolvers_allow),
	 TEST(exceptions_meet_wide_keys), TEST(ranges_stay_whole), TEST(nothing_is_dropped),
	 TEST(nothing_is_made_up), TEST(diffs_are_no_lists), TEST(scripts_empty_their_sets),
	 TEST(squid_acls_stay_apart), TEST(json_numbers_may_make_ranges),
	 TEST(sizes_that_make_no_block), TEST(prefixes_at_the_edges_of_the_short_way),
	 TEST(a_class_may_allow), TEST(ipfilter_in_any_order), TEST(comments_of_several_lines),
	 TEST(acls_of_bind), TEST(a_log_with_two_addresses), TEST(other_spellings),
	 TEST(xml_documents), TEST(first_lines_do_not_mislead), TEST(dialects_take_any_separator),
	 TEST(what_is_skipped_is_named), TEST(skipped_exceptions_are_warned_of),
	 TEST(names_that_get_an_answer), TEST(what_only_describes_a_key), TEST(timeouts_end))
