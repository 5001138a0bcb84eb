// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "dnsbl/privileges.h"
#include "dnsbl/server.h"
#include "host/kernel.h"
#include "input/reader/spelling.h"
#include "libdaisy/mapped.h"

#define DEFAULT_LISTEN "127.0.0.1:53"
#define DEFAULT_TTL 60
#define TTL_MAX (7ULL * 86400)
#define REOPEN_MS 50
/* A name has 253 bytes, and an IPv6 address takes 64 of them. */
#define ZONE_MAX 189

struct serve_settings {
	const char *image;
	const char *zone;
	const char *user;
	struct listeners listeners;
	struct codes codes;
	u64 ttl;
};

/* An image file, as it comes and goes. */
struct watch {
	const char *path;
	struct opener opener;
	struct daisy *filter;
	u64 opened_ms;
	const char *trouble; /* as last told */
};

static u64 now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static int follow_image(void *context)
{
	struct daisy_info info = { .size = sizeof(info) };
	struct watch *watch = context;
	const char *trouble = NULL;
	int error;

	if (now_ms() - watch->opened_ms < REOPEN_MS)
		return 0;
	watch->opened_ms = now_ms();
	error = opener_reopen(&watch->opener);
	if (error < 0)
		return -1;
	if (error)
		trouble = strerror(error);
	else if (!daisy_describe(watch->filter, &info) && info.flags & DAISY_INFO_STALE)
		trouble = daisy_strerror(EBADMSG);
	if (trouble && trouble != watch->trouble)
		report_warning("still serving the old image, as %s cannot be used: %s", watch->path,
			       trouble);
	watch->trouble = trouble;
	return 0;
}

static int open_image(struct watch *watch, struct identity identity)
{
	int err = opener_start(&watch->opener, watch->path, identity);

	err = err ?: opener_reopen(&watch->opener);
	if (err)
		return err < 0 ? -1 : fail("cannot open %s: %s", watch->path, strerror(err));
	err = daisy_open_descriptor(watch->opener.file, &watch->filter);
	return err ? fail("cannot serve %s: %s", watch->path, daisy_strerror(err)) : 0;
}

static int open_filter(const char *name, struct daisy **filter)
{
	int err;

	if (filter_refuse_path(name))
		return -1;
	err = daisy_open(name, DAISY_TYPE_ANY, filter);
	return err ? fail("cannot serve '%s': %s", name, daisy_strerror(err)) : 0;
}

static int name_zone(struct zone *zone, const char *text)
{
	struct entry parsed;
	const char *wrong = entry_parse(&parsed, DAISY_KEY_DOMAIN, text, strlen(text));

	if (!wrong && parsed.key.len > ZONE_MAX)
		wrong = "it leaves no room for keys; a zone has at most 189 bytes";
	if (wrong)
		return fail("--dnsbl %s: %s", text, wrong);
	memcpy(zone->name, parsed.key.bytes, parsed.key.len);
	return 0;
}

static int take_filter(struct dnsbl *dnsbl, const struct daisy *filter, const char *name)
{
	struct daisy_info info = { .size = sizeof(info) };
	int err = daisy_describe(filter, &info) ?:
			  codes_follow(&dnsbl->codes, filter, info.generation);

	/* After a reload, the first query reads the labels. */
	if (err && err != -ESTALE)
		return fail("cannot serve '%s': %s", name, daisy_strerror(err));
	if (info.type != DAISY_TYPE_IP && info.type != DAISY_TYPE_DOMAIN)
		return fail("'%s' holds %s keys, and a DNSBL lists addresses or domains", name,
			    key_type_names[info.type]);
	if (info.flags & DAISY_INFO_SCORED)
		return fail("'%s' needs a score with each key, which DNS cannot carry", name);
	if (dnsbl->codes.pinned.count && !(info.flags & DAISY_INFO_MAP))
		return fail("--code is for a map's labels, and '%s' has none; see --layout map",
			    name);
	dnsbl->filter = filter;
	dnsbl->zone.type = (enum daisy_key_type)info.type;
	return 0;
}

static int open_listeners(struct listeners *listeners)
{
	if (!listeners->count)
		option_listen(DEFAULT_LISTEN, listeners);
	for (size_t i = 0; i < listeners->count; i++)
		if (listener_open(&listeners->all[i]))
			return -1;
	return 0;
}

static int check_settings(const struct invocation *call)
{
	const struct serve_settings *settings = call->settings;

	if (!settings->image == !call->count)
		return fail("name a filter, or give --image IMAGE; see 'daisyctl serve --help'");
	if (!settings->zone)
		return fail("say which zone to serve, as in --dnsbl bl.example.com");
	if (settings->ttl > TTL_MAX)
		return fail("--ttl is at most %s", format_duration(TTL_MAX).text);
	if (settings->codes.text && strlen(settings->codes.text) > DNS_TEXT_MAX)
		return fail("--txt has at most %d bytes", DNS_TEXT_MAX);
	return 0;
}

/* There is nothing to save. */
static void stop(int number)
{
	_exit(0);
}

static int run_serve(const struct invocation *call)
{
	static struct dnsbl dnsbl;
	static struct watch watch;
	struct serve_settings *settings = call->settings;
	const char *name = settings->image ?: call->operands[0];
	struct identity identity;

	dnsbl = (struct dnsbl){ .codes = settings->codes, .ttl = settings->ttl ?: DEFAULT_TTL };
	watch.path = settings->image;
	signal(SIGTERM, stop);
	/* Whoever sends this wants a reload, which needs no telling. */
	signal(SIGHUP, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);

	if (check_settings(call) || name_zone(&dnsbl.zone, settings->zone) ||
	    identity_find(settings->user, &identity) ||
	    (watch.path ? open_image(&watch, identity) : open_filter(name, &watch.filter)) ||
	    take_filter(&dnsbl, watch.filter, name) || open_listeners(&settings->listeners) ||
	    privileges_drop(identity, false))
		return -1;
	for (size_t i = 0; i < settings->listeners.count; i++)
		report_note("serving %s on %s", dnsbl.zone.name,
			    listener_name(&settings->listeners.all[i]).text);
	return server_run(&settings->listeners, &dnsbl, watch.path ? follow_image : NULL, &watch);
}

#define AT(field) offsetof(struct serve_settings, field)

static const struct option_row rows[] = {
	{ "dnsbl", "ZONE", option_text, AT(zone), "the zone to answer for" },
	{ "image", "IMAGE", option_text, AT(image),
	  "serve an image file; this needs neither root nor the module" },
	{ "listen", "ADDRESS:PORT", option_listen, AT(listeners),
	  "by default " DEFAULT_LISTEN "; may be repeated" },
	{ "code", "LABEL=ADDRESS", option_code, AT(codes.pinned),
	  "what a map returns for this label; may be repeated" },
	{ "txt", "TEXT", option_text, AT(codes.text), "the reason that TXT records give" },
	{ "ttl", "DURATION", option_duration, AT(ttl),
	  "how long resolvers may keep an answer; by default 60s" },
	{ "user", "NAME", option_text, AT(user), "who root becomes; by default nobody" },
	{}
};

const struct command serve_command = {
	.name = "serve",
	.usage = "NAME|--image IMAGE --dnsbl ZONE [OPTION...]",
	.summary = "answer mail servers as a DNS blocklist",
	.description =
		"Serve a filter of addresses or domains as a DNSBL (RFC 5782), over UDP and TCP, "
		"until stopped. A listed key has an A record of 127.0.0.2, or in a map its label's "
		"code, and a TXT record. Reloads, bans and a replaced image file count at once.",
	.examples = "daisyctl serve spam --dnsbl bl.internal --listen 127.0.0.1:5300\n"
		    "daisyctl serve --image map.daisy --dnsbl dbl.internal --code phish=4\n",
	.max_operands = 1,
	.groups = { { rows } },
	.settings_size = sizeof(struct serve_settings),
	.run = run_serve,
};
