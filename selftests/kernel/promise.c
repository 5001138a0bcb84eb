// SPDX-License-Identifier: GPL-2.0-only
/*
 * What "why" calls blocked is blocked, and nothing else is. Each seed gives a network,
 * two filters and their policies; real packets then take every path through the host.
 * Only daisyctl is used, so this serves for any datapath.
 *
 * SEEDS="FIRST LAST" in the environment tries others.
 */
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"
#include "selftests/support/network.h"
#include "selftests/tap.h"

#define FILTERS 2
#define SENDERS 10
#define OWN_PORT 9100 /* nothing listens there: this host calls from it */
#define PEER_PORT 443
#define CONFIG "/var/lib/daisy.conf"

enum path {
	TO_HOST,
	BY_VLAN,
	ROUTED,
	PUBLISHED,
	TO_GUEST,
	FROM_HOST,
	FROM_INNER,
	ACCEPTED, /* these two are connections that were open before the policy came */
	OPENED,
	PATHS
};

static const struct {
	const char *name, *from, *to; /* the last two are namespaces */
	const char *fixed_end[2]; /* IPv4, IPv6 */
} paths[PATHS] = {
	[TO_HOST] = { "to the host", "peer", NULL, { HOST4, HOST6 } },
	[BY_VLAN] = { "by a VLAN", "peer", NULL, { "198.18.7.1", "2001:2:0:7::1" } },
	[ROUTED] = { "routed", "peer", "inner", { INNER4, INNER6 } },
	[PUBLISHED] = { "published", "peer", "inner", { "198.18.0.3", "2001:2::3" } },
	[TO_GUEST] = { "to a guest", "peer", "guest", { "198.18.0.4", "2001:2::4" } },
	[FROM_HOST] = { "from the host", NULL, "peer", { HOST4, HOST6 } },
	[FROM_INNER] = { "from the LAN", "inner", "peer", { PEER4, PEER6 } },
	[ACCEPTED] = { "on an accepted connection" },
	[OPENED] = { "on the host's own connection" },
};

struct datapath {
	const char *enter, *leave; /* shell text, or NULL */
	/* Bits by enum path, for what it says that it does not enforce. */
	unsigned int missing, missing_if_untracked;
};

struct sender {
	char address[INET6_ADDRSTRLEN];
	bool six, is_tcp, is_inner;
	int port;
	int ours, theirs; /* the ends of its open connection, or 0 */
};

struct round {
	u64 random;
	enum {
		PLAIN,
		BOND,
		BRIDGE,
		FILTERING_BRIDGE,
		UPLINKS
	} uplink;
	bool publishes; /* and so has conntrack on before Daisy does */
	bool has_forward, has_output; /* among its hooks */
	int attachments;
	struct sender senders[SENDERS];
	char live[FILTERS][2][SENDERS * (INET6_ADDRSTRLEN + 1)]; /* bans, and allowances */
};

static unsigned int fates[PATHS][2];

static bool one_in(struct round *round, int chances)
{
	return !random_below(&round->random, chances);
}

#define PICK(round, ...)                                                        \
	({                                                                      \
		static const char *const choices_[] = { __VA_ARGS__ };          \
		choices_[random_below(&(round)->random, ARRAY_SIZE(choices_))]; \
	})

static void choose_senders(struct round *round)
{
	static const int ports[] = { 22, 8080, OWN_PORT };

	for (int i = 0; i < SENDERS; i++) {
		struct sender *sender = &round->senders[i];

		sender->six = one_in(round, 2);
		sender->is_tcp = !one_in(round, 3);
		sender->is_inner = !i;
		sender->port = ports[random_below(&round->random, ARRAY_SIZE(ports))];
		if (sender->is_inner)
			strcpy(sender->address, sender->six ? INNER6 : INNER4);
		else
			sprintf(sender->address, "%s%d",
				sender->six ? "2001:db8::" : PICK(round, "192.0.2.", "10.0.0."),
				10 * i + 2);
	}
}

static void write_attachment(struct round *round, char *line)
{
	const char *action =
		PICK(round, "drop", "drop", "reject", "allow-only", "allow-only", "count");
	const char *usual = strcmp(action, "allow-only") ? "prerouting" : "input";
	const char *hook = one_in(round, 2) ? usual :
					      PICK(round, "prerouting", "input", "forward",
						   "output", "output", "ingress");
	const char *device = one_in(round, 2) ? "" :
						PICK(round, " --dev wan", " --dev wan",
						     " --dev wan", " --dev lan");
	const char *protocol = !one_in(round, 4) ? "" : PICK(round, " --proto tcp", " --proto udp");
	const char *ports = !one_in(round, 3) ? "" :
						PICK(round, " --port 22", " --port 8000-9999",
						     " --port 22,9100");

	if (!strcmp(hook, "ingress") && (!*device || !strcmp(action, "reject")))
		hook = usual;
	round->has_forward |= !strcmp(hook, "forward");
	round->has_output |= !strcmp(hook, "output");
	sprintf(line, "attach = %s --hook %s%s%s%s%s\n", action, hook, device, protocol, ports,
		one_in(round, 3) ? " --new" : "");
}

static void write_filter(struct round *round, FILE *config, int number, int never_blocked)
{
	char first[128], second[128];

	fprintf(config, "[f%d]\nentry = %s\n", number,
		one_in(round, 4) ? "10.0.0.0/8" : "203.0.113.1");
	for (int i = 0; i < SENDERS; i++) {
		const struct sender *sender = &round->senders[i];
		char *live = round->live[number][one_in(round, 4)];

		if (one_in(round, 2))
			fprintf(config, "entry = %s%s\n", sender->address,
				!one_in(round, 3) ? "" : (sender->six ? "/127" : "/31"));
		if (one_in(round, 3) && i != never_blocked)
			sprintf(live + strlen(live), " %s", sender->address);
	}
	write_attachment(round, first);
	fputs(first, config);
	round->attachments++;
	write_attachment(round, second);
	if (strcmp(first, second)) {
		fputs(second, config);
		round->attachments++;
	}
}

static void write_config(struct round *round)
{
	int never_blocked = random_below(&round->random, 2 * SENDERS);
	FILE *config = fopen(CONFIG, "w");

	if (!config)
		err(2, CONFIG);
	for (int i = 0; i < FILTERS; i++)
		write_filter(round, config, i, never_blocked);
	if (never_blocked < SENDERS)
		fprintf(config, "[never block]\nentry = %s\n",
			round->senders[never_blocked].address);
	must(fclose(config));
}

static bool enforce(const struct round *round)
{
	bool ok = shell("daisyctl apply " CONFIG " >/var/lib/said 2>&1");

	for (int i = 0; i < 2 * FILTERS; i++)
		if (ok && *round->live[i / 2][i % 2])
			ok = shell("daisyctl %s f%d%s >/var/lib/said 2>&1", i % 2 ? "allow" : "ban",
				   i / 2, round->live[i / 2][i % 2]);
	if (!ok)
		shell("sed 's/^/# /' /var/lib/said");
	return ok;
}

static bool build_network(struct round *round)
{
	static const char *const uplinks[] = { "plain", "bond", "bridge", "filtering-bridge" };
	bool by_macvlan = round->uplink < BRIDGE || (round->uplink == BRIDGE && one_in(round, 3));
	/* Only forward goes by the port after DNAT, so under that the two must be the same. */
	const char *port = round->has_forward ? "same" : "7000";

	return shell("\"$ROOT/selftests/support/landscape\" %s %s %s", uplinks[round->uplink],
		     by_macvlan ? "macvlan" : "port", round->publishes ? port : "");
}

static int listener(const char *netns, int port)
{
	int fd = network_bind(netns, "::", port, SOCK_STREAM);

	must(listen(fd, 64));
	return fd;
}

/* An attachment at output makes these calls fail, and that shows as a packet that never comes. */
static void call(int fd, const char *address, int port, bool is_tcp)
{
	union endpoint to = endpoint_of(address, port);

	if (!connect(fd, &to.any, sizeof(to)) && !is_tcp)
		send(fd, "", 1, 0);
	network_settle();
}

/* A raw socket sees what has passed the input hook, whatever becomes of the reply. */
static bool first_packet_arrives(const struct sender *sender, enum path path)
{
	static u16 source_port = 20000;
	const char *fixed_end = paths[path].fixed_end[sender->six];
	int watcher = network_socket(paths[path].to, sender->six ? AF_INET6 : AF_INET, SOCK_RAW,
				     sender->is_tcp ? IPPROTO_TCP : IPPROTO_UDP);
	int fd, ports_at = sender->six ? 0 : 20;
	bool arrived = false;
	u8 packet[64];

	source_port = 20000 + (source_port + 1) % 10000;
	fd = network_bind(paths[path].from, path == FROM_HOST ? fixed_end : sender->address,
			  source_port, sender->is_tcp ? SOCK_STREAM : SOCK_DGRAM);
	call(fd, path == FROM_HOST ? sender->address : fixed_end, sender->port, sender->is_tcp);
	while (recv(watcher, packet, sizeof(packet), MSG_DONTWAIT) > 0)
		arrived |= get_unaligned_be16(packet + ports_at) == source_port;
	close(fd);
	close(watcher);
	return arrived;
}

static bool takes(const struct round *round, const struct sender *sender, enum path path)
{
	if (sender->is_inner || path == FROM_INNER)
		return sender->is_inner && path == FROM_INNER;
	if (path >= ACCEPTED)
		return sender->is_tcp && (path == OPENED) == (sender->port == OWN_PORT);
	return path != PUBLISHED || round->publishes;
}

/* Links come up in their own time. This also shows that nothing is lost without Daisy. */
static bool every_path_works(const struct round *round)
{
	int tries = 1000;

	for (int i = 0; i < 2 * ACCEPTED; i++) {
		struct sender sender = { .six = i % 2, .is_inner = i / 2 == FROM_INNER, .port = 9 };

		if (sender.is_inner)
			strcpy(sender.address, sender.six ? INNER6 : INNER4);
		else
			strcpy(sender.address, sender.six ? "2001:db8::1" : "192.0.2.1");
		while (takes(round, &sender, i / 2) && !first_packet_arrives(&sender, i / 2)) {
			if (!tries--) {
				printf("# no packet goes %s\n", paths[i / 2].name);
				return false;
			}
			usleep(20000);
		}
	}
	return true;
}

static void open_connection(struct sender *sender, const int listeners[3])
{
	const char *host = sender->six ? HOST6 : HOST4;
	bool is_own = sender->port == OWN_PORT;
	int client = is_own ? network_bind(NULL, host, OWN_PORT, SOCK_STREAM) :
			      network_bind("peer", sender->address, 0, SOCK_STREAM);
	int server;

	call(client, is_own ? sender->address : host, is_own ? PEER_PORT : sender->port, true);
	network_settle();
	server = must(
		accept4(listeners[is_own ? 2 : sender->port != 22], NULL, NULL, SOCK_NONBLOCK));
	sender->ours = is_own ? client : server;
	sender->theirs = is_own ? server : client;
}

/* Conntrack takes whoever speaks first for the client, so try both. */
static bool data_arrives(struct round *round, const struct sender *sender)
{
	char byte = 0;

	if (!round->has_output && one_in(round, 2))
		send(sender->ours, &byte, 1, MSG_NOSIGNAL);
	network_settle();
	send(sender->theirs, &byte, 1, MSG_NOSIGNAL);
	network_settle();
	return recv(sender->ours, &byte, 1, 0) == 1;
}

/* An attachment that "why" says blocks the sender, in its words. */
struct blocker {
	char words[256];
	bool by_ban;
	bool is_sure; /* otherwise it is "unenforced", which promises nothing either way */
};

static bool says(const struct blocker *blocker, const char *words)
{
	return strstr(blocker->words, words);
}

/* The rules of docs/packets.md: whether the attachment stands in the way. */
static bool stands_on(const struct round *round, const struct sender *sender,
		      const struct blocker *blocker, enum path path)
{
	bool admits = says(blocker, "allow-only"), ingress = says(blocker, "--hook ingress");
	bool prerouting = says(blocker, "--hook prerouting"), input = says(blocker, "--hook input");
	bool forward = says(blocker, "--hook forward"), early = ingress || prerouting;
	bool only_new = says(blocker, "--new") && !blocker->by_ban;

	if (says(blocker, path == FROM_INNER ? "--dev wan" : "--dev lan"))
		return false;
	switch (path) {
	case BY_VLAN:
		return ingress || ((prerouting || input) && !(admits && says(blocker, "--dev")));
	case ROUTED:
	case FROM_INNER:
		return early || forward;
	case PUBLISHED:
		return early || forward || (input && admits);
	case TO_GUEST:
		if (round->uplink == FILTERING_BRIDGE)
			return early || forward;
		return ingress || (prerouting && !admits && (sender->is_tcp || !only_new));
	case FROM_HOST:
		return says(blocker, "--hook output");
	case ACCEPTED:
		return (early || input) && !only_new;
	case OPENED:
		return (early || input) && !only_new && (!admits || blocker->by_ban);
	default:
		return early || input;
	}
}

/* Returns how many there are. */
static int ask_why(const struct round *round, const struct sender *sender,
		   struct blocker blockers[2 * FILTERS + 1])
{
	int count = 0, attachments = 0;
	bool is_blocked = false, any_is_sure = false;
	char line[512];
	FILE *answer;

	sprintf(line, "daisyctl why %.45s --port %d --proto %s --json", sender->address,
		sender->port, sender->is_tcp ? "tcp" : "udp");
	answer = popen(line, "r");
	if (!answer)
		err(2, "%s", line);
	for (bool by_ban = false; fgets(line, sizeof(line), answer) && count <= 2 * FILTERS;) {
		is_blocked |= !strcmp(line, "  \"blocked\": true,\n");
		if (strstr(line, "\"reason\":"))
			by_ban = strstr(line, "\"ban\"");
		attachments +=
			sscanf(line, " \"attachment\": \"%255[^\"]", blockers[count].words) == 1;
		if (strstr(line, "\"effect\": \"blocked") ||
		    strstr(line, "\"effect\": \"unenforced")) {
			blockers[count].is_sure = strstr(line, "blocked");
			blockers[count].by_ban = by_ban;
			any_is_sure |= blockers[count++].is_sure;
		}
	}
	expect_that(pclose(answer), ==, 0);
	expect_that(attachments, ==, round->attachments);
	expect(is_blocked == any_is_sure);
	return count;
}

static void try_sender(struct round *round, const struct sender *sender, unsigned int missing)
{
	struct blocker blockers[2 * FILTERS + 1];
	int count = ask_why(round, sender, blockers);

	for (enum path path = 0; path < PATHS; path++) {
		const struct blocker *blocker = NULL;
		bool arrives;

		if (!takes(round, sender, path) || missing & BIT(path))
			continue;
		for (int i = 0; i < count; i++)
			if (stands_on(round, sender, &blockers[i], path) &&
			    (!blocker || !blocker->is_sure))
				blocker = &blockers[i];
		if (blocker && !blocker->is_sure)
			continue;
		arrives = path >= ACCEPTED ? data_arrives(round, sender) :
					     first_packet_arrives(sender, path);
		fates[path][arrives]++;
		if (!expect(arrives == !blocker))
			printf("# %s, %s port %d, %s: %s%s\n", sender->address,
			       sender->is_tcp ? "TCP" : "UDP", sender->port, paths[path].name,
			       blocker ? "passed " : "dropped", blocker ? blocker->words : "");
	}
}

static void try_policies(struct round *round, unsigned int missing)
{
	const int listeners[] = { listener(NULL, 22), listener(NULL, 8080),
				  listener("peer", PEER_PORT) };
	struct sender *const first = round->senders, *const end = first + SENDERS;

	for (struct sender *sender = first; sender < end; sender++)
		if (takes(round, sender, ACCEPTED) || takes(round, sender, OPENED))
			open_connection(sender, listeners);
	if (expect(enforce(round)))
		for (const struct sender *sender = first; sender < end; sender++)
			try_sender(round, sender, missing);
	for (const struct sender *sender = first; sender < end; sender++) {
		if (sender->ours) {
			close(sender->ours);
			close(sender->theirs);
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(listeners); i++)
		close(listeners[i]);
}

static void try_seed(u64 seed, const struct datapath *datapath)
{
	struct round round = { seed, seed % UPLINKS, .publishes = seed / UPLINKS % 2 };
	unsigned int failures = tap_failures;

	network_isolate();
	mkdir("/run/daisy", 0755);
	must(mount("none", "/run/daisy", "tmpfs", 0, "mode=755"));
	must(mount("none", "/var/lib", "tmpfs", 0, "mode=755"));
	choose_senders(&round);
	write_config(&round);
	if (expect(build_network(&round)) && expect(every_path_works(&round)))
		try_policies(&round,
			     datapath->missing |
				     (round.publishes ? 0 : datapath->missing_if_untracked));
	if (tap_failures > failures)
		shell("echo '# seed %llu:'; grep '^[[a]' " CONFIG " | sed 's/^/#   /'", seed);
}

static void keeps_the_promise(const struct datapath *datapath)
{
	const char *seeds = getenv("SEEDS");
	unsigned int first = 1, last = 8;

	if (seeds && !expect(sscanf(seeds, "%u %u", &first, &last) == 2))
		return;
	if (datapath->enter && !expect(shell("%s", datapath->enter)))
		return;
	memset(fates, 0, sizeof(fates));
	for (u64 seed = first; seed <= last; seed++)
		try_seed(seed, datapath);
	for (enum path path = 0; path < PATHS; path++) {
		printf("# %s: %u dropped, %u passed\n", paths[path].name, fates[path][false],
		       fates[path][true]);
		if (!seeds && !(datapath->missing & BIT(path)))
			expect(fates[path][false] && fates[path][true]);
	}
	network_isolate();
	if (datapath->leave)
		expect(shell("%s", datapath->leave));
}

static void the_module_keeps_the_promise(void)
{
	keeps_the_promise(&(struct datapath){});
}

static void so_does_the_standby(void)
{
	keeps_the_promise(&(struct datapath){
		.enter = "\"$ROOT/selftests/vm/module\" unload",
		.leave = "\"$ROOT/selftests/vm/module\" load",
		.missing = BIT(TO_GUEST),
		.missing_if_untracked = BIT(ACCEPTED) | BIT(OPENED),
	});
}

TAP_MAIN(TEST(the_module_keeps_the_promise), TEST(so_does_the_standby))
