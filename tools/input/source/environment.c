// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "input/source/environment.h"
#include "input/source/slice.h"

#define FILE_MAX (64 << 10)

/* libcurl takes the second spelling too, but for http_proxy. */
static const char *const variables[][2] = {
	{ "http_proxy" },
	{ "https_proxy", "HTTPS_PROXY" },
	{ "all_proxy", "ALL_PROXY" },
	{ "no_proxy", "NO_PROXY" },
	{ "SSL_CERT_FILE", "CURL_CA_BUNDLE" },
	{ "DAISY_FETCH_TIMEOUT" },
};

static bool is_set(const char *const names[2])
{
	return getenv(names[0]) || (names[1] && getenv(names[1]));
}

static struct buffer read_file(void)
{
	struct buffer text = {};

	if (!access(ENVIRONMENT_PATH, R_OK))
		file_read(ENVIRONMENT_PATH, FILE_MAX, &text);
	else if (errno != ENOENT)
		report_warning("cannot read " ENVIRONMENT_PATH ": %m; downloading without it");
	return text;
}

/* Of the last line NAME=VALUE, as a shell would have it; to free(). NULL if there is none. */
static char *value_in(const struct buffer *file, const char *const names[2])
{
	char *found = NULL;

	for (struct slice rest = { (const char *)file->data, file->size }; rest.len;) {
		struct slice value = slice_trim(slice_before_comment(slice_split(&rest, '\n')));
		struct slice name;

		slice_take(&value, "export ");
		name = slice_trim(slice_split(&value, '='));
		if (!slice_is(name, names[0]) && !(names[1] && slice_is(name, names[1])))
			continue;
		value = slice_unquote(slice_trim(value));
		free(found);
		found = xasprintf("%.*s", (int)value.len, value.at);
	}
	return found;
}

void environment_complete(void)
{
	struct buffer file = read_file();

	for (size_t i = 0; i < ARRAY_SIZE(variables); i++) {
		char *value = value_in(&file, variables[i]);

		if (value && !is_set(variables[i]))
			setenv(variables[i][0], value, 0);
		free(value);
	}
	buffer_free(&file);
}

void environment_warn_of_unsaved(void)
{
	struct buffer file = read_file();

	for (size_t i = 0; i < ARRAY_SIZE(variables); i++) {
		char *value = value_in(&file, variables[i]);

		if (!value && is_set(variables[i]))
			report_warning("the timer will download without %s, which is set here; add it to " ENVIRONMENT_PATH,
				       variables[i][0]);
		free(value);
	}
	buffer_free(&file);
}
