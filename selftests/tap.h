/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Test programs in kselftest's manner: TAP on stdout, exit status 1 on failure.
 *
 *	static void empty_list_is_refused(void) { expect(build("") < 0); }
 *	TAP_MAIN(TEST(empty_list_is_refused), ...)
 *
 * Arguments name the tests to run; without any, all run.
 */
#ifndef DAISY_SELFTESTS_TAP_H
#define DAISY_SELFTESTS_TAP_H

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

struct tap_test {
	const char *name;
	void (*run)(void);
};

static unsigned int tap_failures;
static const char *tap_skipped;

static inline bool tap_check(bool ok, const char *file, int line, const char *what)
{
	/* A failing loop would otherwise bury the first report. */
	if (!ok && tap_failures++ < 10)
		printf("# %s:%d: expected %s\n", file, line, what);
	return ok;
}

static inline bool tap_show(bool ok, long double left, long double right)
{
	if (!ok && tap_failures <= 10)
		printf("#   got %.20Lg and %.20Lg\n", left, right);
	return ok;
}

/* Both give the outcome, so that a test can stop: if (!expect(...)) return; */
#define expect(condition) tap_check(condition, __FILE__, __LINE__, #condition)
#define expect_that(a, op, b)                                                                      \
	({                                                                                         \
		long double left_ = (a), right_ = (b);                                             \
		tap_show(tap_check(left_ op right_, __FILE__, __LINE__, #a " " #op " " #b), left_, \
			 right_);                                                                  \
	})

/* Mark the running test as skipped; it should return next. */
static inline void tap_skip(const char *reason)
{
	tap_skipped = reason;
}

static inline bool tap_wanted(const char *name, int argc, char **argv)
{
	for (int i = 1; i < argc; i++)
		if (!strcmp(argv[i], name))
			return true;
	return argc == 1;
}

static inline int tap_run(const struct tap_test *tests, size_t count, int argc, char **argv)
{
	size_t planned = 0, number = 0;
	bool failed = false;

	for (size_t i = 0; i < count; i++)
		planned += tap_wanted(tests[i].name, argc, argv);
	setvbuf(stdout, NULL, _IOLBF, 0);
	printf("TAP version 13\n1..%zu\n", planned);

	for (size_t i = 0; i < count; i++) {
		if (!tap_wanted(tests[i].name, argc, argv))
			continue;
		tap_failures = 0;
		tap_skipped = NULL;
		tests[i].run();
		failed |= tap_failures > 0;
		printf("%sok %zu %s", tap_failures ? "not " : "", ++number, tests[i].name);
		if (tap_skipped && !tap_failures)
			printf(" # SKIP %s", tap_skipped);
		putchar('\n');
	}
	return failed || !planned;
}

#define TEST(function)                               \
	{                                            \
		.name = #function, .run = (function) \
	}
#define TAP_MAIN(...)                                                              \
	int main(int argc, char **argv)                                            \
	{                                                                          \
		static const struct tap_test tests[] = { __VA_ARGS__ };            \
		return tap_run(tests, sizeof(tests) / sizeof(*tests), argc, argv); \
	}

#endif
