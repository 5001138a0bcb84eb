// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "base/url.h"
#include "input/source/fetch.h"

#ifdef HAVE_CURL

#include <curl/curl.h>
#include <pthread.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/progress.h"
#include "base/units.h"
#include "input/source/bounds.h"
#include "input/source/header.h"
#include "input/source/lazy.h"
#include "input/source/slice.h"
#include "uapi/daisy.h"

#define ATTEMPTS 3
#define REDIRECTS_MAX 5
#define CONNECT_SECONDS 20L
#define STALL_SECONDS 30L
#define ATTEMPT_SECONDS 300L
#define WAIT_SECONDS_MAX 60
#define RETRY_AFTER_MAX (7 * 86400)

/* clang-format off */
#define FUNCTIONS(each) \
	each(curl_, global_init) \
	each(curl_, easy_init) \
	each(curl_, easy_setopt) \
	each(curl_, easy_getinfo) \
	each(curl_, easy_header) \
	each(curl_, easy_perform) \
	each(curl_, easy_cleanup) \
	each(curl_, easy_strerror) \
	each(curl_, slist_append) \
	each(curl_, slist_free_all) \
	each(curl_, url) \
	each(curl_, url_set) \
	each(curl_, url_get) \
	each(curl_, url_cleanup) \
	each(curl_, free)
/* clang-format on */
LAZY_TABLE(curl, FUNCTIONS);

static int open_library(void)
{
	static const char *const files[] = { "libcurl.so.4", "libcurl-gnutls.so.4", NULL };
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
	static bool is_open;
	int err = 0;

	pthread_mutex_lock(&lock);
	if (!is_open)
		err = lazy_open(files, curl_names, &curl, "fetching a URL");
	if (!is_open && !err && curl.global_init(CURL_GLOBAL_DEFAULT))
		err = fail("cannot start libcurl");
	is_open = !err;
	pthread_mutex_unlock(&lock);
	return err;
}

struct transfer {
	struct fetch *fetch;
	char shown[URL_SHOWN_MAX];
	CURL *handle;
	struct curl_slist *headers;
	struct curl_slist *foreign_headers; /* for a server that a redirect leads to */
	FILE *out;
	u64 size;
	u64 size_max;
	long patience_ms; /* for an attempt, with all its redirects */
	s64 deadline_ms;
	int write_error;
	long status;
	char *location; /* of the last answer, if it is a redirect */
	char error[CURL_ERROR_SIZE];
};

static size_t take_body(char *data, size_t one, size_t size, void *context)
{
	struct transfer *transfer = context;

	progress_add(size);
	transfer->size += size;
	if (transfer->size > transfer->size_max)
		return 0;
	if (fwrite(data, one, size, transfer->out) == size)
		return size;
	transfer->write_error = errno;
	return 0;
}

/* It will be sent back in a header, so one that is odd or does not fit is as good as none. */
static void keep_validator(CURL *handle, const char *name, char *kept, size_t room)
{
	struct curl_header *header;

	*kept = '\0';
	if (curl.easy_header(handle, name, 0, CURLH_HEADER, -1, &header))
		return;
	for (const char *at = header->value; *at; at++)
		if (*at < ' ' || *at > '~')
			return;
	if (strlen(header->value) < room)
		snprintf(kept, room, "%s", header->value);
}

static int add_header(struct curl_slist **headers, const char *line)
{
	struct curl_slist *longer = curl.slist_append(*headers, line);

	*headers = longer ?: *headers;
	return longer ? 0 : fail("out of memory");
}

static int add_validator(struct transfer *transfer, const char *name, const char *text)
{
	char *line = xasprintf("%s: %s", name, text);
	int err = 0;

	if (*text)
		err = add_header(&transfer->headers, line) ?:
			      add_header(&transfer->foreign_headers, line);
	free(line);
	return err;
}

static int add_headers(struct transfer *transfer)
{
	const struct fetch_validators *validators = &transfer->fetch->validators;
	const struct text_list *headers = &transfer->fetch->headers;

	for (size_t i = 0; i < headers->count; i++) {
		char *line = header_expand(headers->items[i]);
		int err = line ? add_header(&transfer->headers, line) : -1;

		free(line);
		if (err)
			return -1;
	}
	return add_validator(transfer, "If-None-Match", validators->etag) ?:
		       add_validator(transfer, "If-Modified-Since", validators->last_modified);
}

/* So that no download can block its own correction. It takes CAP_NET_ADMIN, as loading does. */
static int mark_socket(void *context, curl_socket_t fd, curlsocktype purpose)
{
	const u32 priority = DAISY_DOWNLOAD_PRIORITY;

	setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority));
	return CURL_SOCKOPT_OK;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is libcurl's */
static int note_request(void *fetch, char *server, char *local, int server_port, int local_port)
{
	((struct fetch *)fetch)->was_sent = true;
	return CURL_PREREQFUNC_OK;
}

static int configure(struct transfer *transfer)
{
	const char *authorities = getenv("SSL_CERT_FILE") ?: getenv("CURL_CA_BUNDLE");
	const char *patience = getenv("DAISY_FETCH_TIMEOUT");
	CURL *handle = transfer->handle;
	u64 seconds = ATTEMPT_SECONDS;

	if (patience && (!parse_duration(patience, &seconds) || !seconds || seconds > 86400))
		return fail("DAISY_FETCH_TIMEOUT is '%s'; give a time from 1s to 1d", patience);
	transfer->patience_ms = 1000 * (long)seconds;
	if (authorities)
		curl.easy_setopt(handle, CURLOPT_CAINFO, authorities);
	curl.easy_setopt(handle, CURLOPT_USERAGENT, "daisyctl/" DAISY_VERSION);
	curl.easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
	curl.easy_setopt(handle, CURLOPT_ACCEPT_ENCODING,
			 transfer->fetch->is_verbatim ? "identity" : "gzip");
	/* The readers unpack gzip themselves, within their limits. */
	curl.easy_setopt(handle, CURLOPT_HTTP_CONTENT_DECODING, 0L);
	curl.easy_setopt(handle, CURLOPT_CONNECTTIMEOUT, CONNECT_SECONDS);
	curl.easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, 1L);
	curl.easy_setopt(handle, CURLOPT_LOW_SPEED_TIME, STALL_SECONDS);
	curl.easy_setopt(handle, CURLOPT_MAXFILESIZE_LARGE, (curl_off_t)INPUT_DOWNLOAD_MAX);
	curl.easy_setopt(handle, CURLOPT_PREREQFUNCTION, note_request);
	curl.easy_setopt(handle, CURLOPT_PREREQDATA, transfer->fetch);
	curl.easy_setopt(handle, CURLOPT_SOCKOPTFUNCTION, mark_socket);
	curl.easy_setopt(handle, CURLOPT_ERRORBUFFER, transfer->error);
	curl.easy_setopt(handle, CURLOPT_WRITEFUNCTION, take_body);
	curl.easy_setopt(handle, CURLOPT_WRITEDATA, transfer);
	return 0;
}

/* NULL if @url has no such part. */
static char *part_of(const char *url, CURLUPart which)
{
	CURLU *parsed = curl.url();
	char *part = NULL;

	if (!curl.url_set(parsed, CURLUPART_URL, url, 0))
		curl.url_get(parsed, which, &part, CURLU_DEFAULT_PORT | CURLU_URLDECODE);
	curl.url_cleanup(parsed);
	return part;
}

static bool is_same_origin(const char *url, const char *other)
{
	static const CURLUPart parts[] = { CURLUPART_SCHEME, CURLUPART_HOST, CURLUPART_PORT };
	bool is_same = true;

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		char *a = part_of(url, parts[i]), *b = part_of(other, parts[i]);

		is_same &= a && b && !strcasecmp(a, b);
		curl.free(a);
		curl.free(b);
	}
	return is_same;
}

/* The headers, the user and the password are for the first URL's server alone. */
static void set_secrets(struct transfer *transfer, const char *url)
{
	const char *first = transfer->fetch->url;
	const bool is_own = is_same_origin(url, first);
	char *user = is_own ? part_of(first, CURLUPART_USER) : NULL;
	char *password = is_own ? part_of(first, CURLUPART_PASSWORD) : NULL;

	curl.easy_setopt(transfer->handle, CURLOPT_HTTPHEADER,
			 is_own ? transfer->headers : transfer->foreign_headers);
	curl.easy_setopt(transfer->handle, CURLOPT_USERNAME, user);
	curl.easy_setopt(transfer->handle, CURLOPT_PASSWORD, password);
	curl.free(user);
	curl.free(password);
}

static s64 now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* One request, whose body replaces whatever an earlier one left. */
static CURLcode request(struct transfer *transfer, const char *url)
{
	CURLcode code;

	transfer->size = 0;
	transfer->status = 0;
	transfer->location = NULL;
	*transfer->error = '\0';
	if (fseek(transfer->out, 0, SEEK_SET) || ftruncate(fileno(transfer->out), 0)) {
		transfer->write_error = errno;
		return CURLE_WRITE_ERROR;
	}
	set_secrets(transfer, url);
	curl.easy_setopt(transfer->handle, CURLOPT_TIMEOUT_MS,
			 (long)max_t(s64, transfer->deadline_ms - now_ms(), 1));
	code = curl.easy_setopt(transfer->handle, CURLOPT_URL, url) ?:
		       curl.easy_perform(transfer->handle);
	curl.easy_getinfo(transfer->handle, CURLINFO_RESPONSE_CODE, &transfer->status);
	curl.easy_getinfo(transfer->handle, CURLINFO_REDIRECT_URL, &transfer->location);
	if (!code && fflush(transfer->out)) {
		transfer->write_error = errno;
		return CURLE_WRITE_ERROR;
	}
	return code;
}

/* Followed here, because libcurl cannot be told never to leave https once it got there. */
static CURLcode follow(struct transfer *transfer)
{
	bool is_secure = slice_starts(slice_of(transfer->fetch->url), "https://");
	CURLcode code;

	transfer->deadline_ms = now_ms() + transfer->patience_ms;
	code = request(transfer, transfer->fetch->url);
	for (int hops = 0; !code && transfer->location; hops++) {
		char *url;

		if (hops == REDIRECTS_MAX)
			return CURLE_TOO_MANY_REDIRECTS;
		if (slice_starts(slice_of(transfer->location), "https://"))
			is_secure = true;
		else if (is_secure || !slice_starts(slice_of(transfer->location), "http://"))
			return CURLE_UNSUPPORTED_PROTOCOL;
		url = xstrdup(transfer->location);
		code = request(transfer, url);
		free(url);
	}
	return code;
}

static bool is_transient(const struct transfer *transfer, CURLcode code)
{
	static const CURLcode troubles[] = {
		CURLE_COULDNT_RESOLVE_HOST, CURLE_COULDNT_CONNECT,	 CURLE_OPERATION_TIMEDOUT,
		CURLE_PARTIAL_FILE,	    CURLE_GOT_NOTHING,		 CURLE_SEND_ERROR,
		CURLE_RECV_ERROR,	    CURLE_HTTP2_STREAM,		 CURLE_HTTP2,
		CURLE_SSL_CONNECT_ERROR,    CURLE_COULDNT_RESOLVE_PROXY,
	};
	long status = transfer->status;

	for (size_t i = 0; i < ARRAY_SIZE(troubles); i++)
		if (code == troubles[i])
			return true;
	/* From 520 on, Cloudflare cannot reach the server behind it. */
	return !code && (status == 408 || (status >= 500 && status <= 504) ||
			 (status >= 520 && status <= 524));
}

/* libcurl's details may quote a URL, in any shape. Those of a connection name only its host. */
static const char *reason_for(const struct transfer *transfer, CURLcode code)
{
	bool is_safe = is_transient(transfer, code) || code == CURLE_PEER_FAILED_VERIFICATION ||
		       code == CURLE_SSL_CACERT_BADFILE;

	return is_safe && *transfer->error ? transfer->error : curl.easy_strerror(code);
}

static int explain(const struct transfer *transfer, CURLcode code)
{
	const char *url = transfer->shown;
	const char *reason = reason_for(transfer, code);
	char target[URL_SHOWN_MAX];

	url_hide_secrets(target, sizeof(target), transfer->location ?: "");
	if (code == CURLE_FILESIZE_EXCEEDED || transfer->size > transfer->size_max)
		return fail("%s is over the size limit of %s for such a download; check the URL, or fetch it yourself",
			    url, format_size(transfer->size_max).text);
	if (transfer->write_error)
		return fail("cannot store the download of %s: %s; free some space", url,
			    strerror(transfer->write_error));
	if (code == CURLE_UNSUPPORTED_PROTOCOL && transfer->location)
		return fail("%s redirects to %s, and a redirect may change the scheme only to https; check the URL",
			    url, target);
	if (code == CURLE_PEER_FAILED_VERIFICATION)
		return fail("cannot trust the TLS certificate of %s: %s; for a private authority, set SSL_CERT_FILE",
			    url, reason);
	if (code)
		return fail("cannot fetch %s: %s; check the URL and the network", url, reason);
	if (transfer->status == 401 || transfer->status == 403)
		return fail("cannot fetch %s: the server answers HTTP %ld; check the URL, and the key or password",
			    url, transfer->status);
	return fail("cannot fetch %s: the server answers HTTP %ld; check the URL, or try later",
		    url, transfer->status);
}

static int fetch_with_retry(struct transfer *transfer)
{
	bool is_conditional = transfer->foreign_headers;

	for (int attempt = 1;; attempt++) {
		CURLcode code = follow(transfer);
		curl_off_t wait = 0;

		if (!code && (transfer->status == 200 || transfer->status == 203))
			return 0;
		if (!code && transfer->status == 304 && is_conditional)
			return FETCH_UNCHANGED;
		if (!code)
			curl.easy_getinfo(transfer->handle, CURLINFO_RETRY_AFTER, &wait);
		transfer->fetch->retry_after = min_t(s64, max_t(s64, wait, 0), RETRY_AFTER_MAX);
		if (wait > WAIT_SECONDS_MAX)
			return fail("cannot fetch %s: the server answers HTTP %ld with a Retry-After of %s; try again then",
				    transfer->shown, transfer->status, format_duration(wait).text);
		/* After "too many requests", only the server can invite another. */
		if (attempt == ATTEMPTS ||
		    !(transfer->status == 429 ? wait > 0 : is_transient(transfer, code)))
			return explain(transfer, code);
		sleep(max_t(curl_off_t, wait, attempt));
	}
}

int fetch_url(struct fetch *fetch, FILE *out)
{
	struct transfer transfer = { fetch, .out = out,
				     .size_max = fetch->size_max ?: INPUT_DOWNLOAD_MAX };
	struct fetch_validators *validators = &fetch->validators;
	int result;

	url_hide_secrets(transfer.shown, sizeof(transfer.shown), fetch->url);
	if (open_library())
		return -1;
	transfer.handle = curl.easy_init();
	if (!transfer.handle)
		return fail("cannot start libcurl to fetch %s", transfer.shown);
	result = add_headers(&transfer) ?: configure(&transfer);
	result = result ?: fetch_with_retry(&transfer);
	if (!result) {
		keep_validator(transfer.handle, "ETag", validators->etag, sizeof(validators->etag));
		keep_validator(transfer.handle, "Last-Modified", validators->last_modified,
			       sizeof(validators->last_modified));
	}
	curl.easy_cleanup(transfer.handle);
	curl.slist_free_all(transfer.headers);
	curl.slist_free_all(transfer.foreign_headers);
	return result;
}

#else

int fetch_url(struct fetch *fetch, FILE *out)
{
	char shown[URL_SHOWN_MAX];

	url_hide_secrets(shown, sizeof(shown), fetch->url);
	return fail("cannot fetch %s: this build lacks libcurl; download it, and give the file",
		    shown);
}

#endif
