// SPDX-License-Identifier: GPL-2.0-only
/* Quantities, the JSON writer and atomic files. */
#include <math.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/report.h"
#include "base/units.h"
#include "selftests/tap.h"

#define REFUSED U64_MAX

static u64 parsed(bool (*parse)(const char *, u64 *), const char *text)
{
	u64 value;

	return parse(text, &value) ? value : REFUSED;
}

static void integers_are_never_octal_or_negative(void)
{
	expect_that(parsed(parse_integer, "010"), ==, 10);
	expect_that(parsed(parse_integer, "0xff"), ==, 255);
	expect_that(parsed(parse_integer, "-1"), ==, REFUSED);
	expect_that(parsed(parse_integer, " 1"), ==, REFUSED);
	expect_that(parsed(parse_integer, "0x"), ==, REFUSED);
	expect_that(parsed(parse_integer, "18446744073709551616"), ==, REFUSED);
}

static void sizes_and_counts_take_units(void)
{
	expect_that(parsed(parse_size, "64K"), ==, 65536);
	expect_that(parsed(parse_size, "64kB"), ==, 64000);
	expect_that(parsed(parse_size, "1.5MiB"), ==, 1572864);
	expect_that(parsed(parse_size, "0.1K"), ==, 102);
	expect_that(parsed(parse_size, "1e30"), ==, REFUSED);
	expect_that(parsed(parse_size, "12 apples"), ==, REFUSED);
	expect_that(parsed(parse_count, "1.1k"), ==, 1100);
	expect_that(parsed(parse_count, "2e6"), ==, 2000000);
	expect_that(parsed(parse_count, "1.5"), ==, REFUSED);
	expect(!strcmp(format_size(1023).text, "1023 B"));
	expect(!strcmp(format_size(1572864).text, "1.5 MiB"));
}

static void durations_add_up(void)
{
	expect_that(parsed(parse_duration, "90"), ==, 90);
	expect_that(parsed(parse_duration, "1h30m"), ==, 5400);
	expect_that(parsed(parse_duration, "2y"), ==, 63072000);
	expect_that(parsed(parse_duration, ""), ==, REFUSED);
	expect_that(parsed(parse_duration, "1h30"), ==, REFUSED);
	expect_that(parsed(parse_duration, "1M"), ==, REFUSED);
	expect_that(parsed(parse_duration, "999999999999999y"), ==, REFUSED);
	expect(!strcmp(format_duration(0).text, "0s"));
	expect(!strcmp(format_duration(5401).text, "1h30m"));
	expect(!strcmp(format_duration(864005).text, "10d"));
}

static void rates_have_several_spellings(void)
{
	static const char *const good[] = { "0.25", ".25", "25e-2", "25%", "1/4", "2^-2" };
	static const char *const bad[] = { "", "0", "1.01", "nan", "-0.1", "1/0", "1e-999", "0,5" };
	double rate;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++)
		expect(parse_rate(good[i], &rate) && rate == 0.25);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		expect(!parse_rate(bad[i], &rate));
}

static void json_is_nested_and_escaped(void)
{
	size_t size;
	char *text;
	struct json json = { .out = open_memstream(&text, &size) };

	json_object(&json, NULL);
	json_bytes(&json, "key", "\"\\\033\0\xff\xc3\xa9", 7);
	json_array(&json, "rates");
	json_double(&json, NULL, 0.1);
	json_double(&json, NULL, 0x1p-32);
	json_double(&json, NULL, NAN);
	json_end(&json);
	json_array(&json, "none");
	json_end(&json);
	json_end(&json);
	fclose(json.out);
	expect(!strcmp(text,
		       "{\n  \"key\": \"\\\"\\\\\\u001b\\u0000\\\\xff\xc3\xa9\",\n"
		       "  \"rates\": [\n    0.1,\n    2.3283064365386963e-10,\n    null\n  ],\n"
		       "  \"none\": []\n}\n"));
	free(text);
}

static bool file_is(const char *path, const char *text)
{
	struct buffer content = {};
	bool same = !file_read(path, 100, &content) && !strcmp((char *)content.data, text);

	buffer_free(&content);
	return same;
}

/* Run @test in a new folder that holds "file", and see that it leaves nothing else. */
static void in_scratch_folder(void (*test)(void))
{
	char folder[] = "/tmp/daisy-XXXXXX";

	if (!expect(mkdtemp(folder) && !chdir(folder) && !file_write("file", "old", 3, 0644)))
		return;
	test();
	expect(!unlink("file") && !chdir("/") && !rmdir(folder));
}

static void replace_through_link(void)
{
	struct stat status;

	expect(!symlink("file", "link") && !file_write("link", "new", 3, 0600));
	expect(file_is("file", "new"));
	expect(!stat("file", &status) && (status.st_mode & 0777) == 0600);
	expect(!lstat("link", &status) && S_ISLNK(status.st_mode) && !unlink("link"));
}

static void a_file_is_replaced_with_its_mode(void)
{
	in_scratch_folder(replace_through_link);
}

static void die_while_writing(void)
{
	struct file_draft draft;
	int status;

	if (!fork()) {
		if (!file_begin(&draft, "file", 0600) && fputs("half", draft.stream) > 0 &&
		    !fflush(draft.stream))
			raise(SIGKILL);
		_exit(1);
	}
	expect(wait(&status) > 0 && WIFSIGNALED(status));
	expect(file_is("file", "old"));
}

static void a_killed_writer_leaves_the_old_file(void)
{
	in_scratch_folder(die_while_writing);
}

static void run_out_of_room(void)
{
	struct rlimit two_bytes = { 2, 2 };
	int status;

	if (!fork()) {
		report_to(fopen("/dev/null", "we"));
		signal(SIGXFSZ, SIG_IGN);
		_exit(!setrlimit(RLIMIT_FSIZE, &two_bytes) && file_write("file", "new", 3, 0600));
	}
	expect(wait(&status) > 0 && WEXITSTATUS(status) == 1);
	expect(file_is("file", "old"));
}

static void a_failed_write_leaves_the_old_file(void)
{
	in_scratch_folder(run_out_of_room);
}

TAP_MAIN(TEST(integers_are_never_octal_or_negative), TEST(sizes_and_counts_take_units),
	 TEST(durations_add_up), TEST(rates_have_several_spellings),
	 TEST(json_is_nested_and_escaped), TEST(a_file_is_replaced_with_its_mode),
	 TEST(a_killed_writer_leaves_the_old_file), TEST(a_failed_write_leaves_the_old_file))
