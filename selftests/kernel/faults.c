// SPDX-License-Identifier: GPL-2.0-only
/*
 * When the quota is used up or a loader dies, the old filter answers on and
 * nothing leaks. debug/allocations.c makes the kernel's own memory run out.
 */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "selftests/support/request.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

static void __attribute__((noreturn)) upload_and_die(const struct buffer *image, size_t chunks)
{
	struct nl_sock *socket = request_socket();
	struct reply reply = upload_begin(socket, image->size);
	u64 token = reply.token;

	for (size_t offset = 0; chunks-- && !reply.error; offset += DAISY_CHUNK_MAX)
		reply = upload_chunk(socket, token, offset, image->data + offset,
				     min_t(size_t, image->size - offset, DAISY_CHUNK_MAX));
	if (!reply.error)
		raise(SIGKILL);
	_exit(1);
}

static void a_loader_may_die_after_any_chunk(void)
{
	struct buffer image;
	u64 before;

	stage_set();
	image = sample_image(1, "--layout bloom --fpr 1e-6 --capacity 150000");
	expect_that(image.size, >, 5 * DAISY_CHUNK_MAX);
	load_sample("bad", "");
	must(attach_at(client, "bad", DAISY_HOOK_PREROUTING, NULL));
	before = state_digest();

	for (size_t chunks = 0; chunks <= DIV_ROUND_UP(image.size, DAISY_CHUNK_MAX); chunks++) {
		pid_t loader = must(fork());
		int status;

		if (!loader)
			upload_and_die(&image, chunks);
		must(waitpid(loader, &status, 0));
		expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
		expect(state_digest() == before && !arrives_from(LISTED4));
	}
	buffer_free(&image);
	expect(stage_cleared());
}

static bool refused_for_quota(int error)
{
	return error == -EDQUOT && strstr(daisy_client_error(client), "quota_mb");
}

static struct buffer third_of_the_quota(void)
{
	struct buffer image = sample_image(0, "--layout bloom --fpr 1e-6 --capacity 900000");

	expect(image.size > STAGE_QUOTA / 3 && image.size < STAGE_QUOTA / 2);
	return image;
}

static int ban(void)
{
	return change_keys(client, "bad", DAISY_CMD_LIVE_ADD, SAMPLE_KEYS, 3,
			   (struct daisy_entry){ .verdict = DAISY_VERDICT_BAN });
}

static void the_quota_holds_and_says_so(void)
{
	struct buffer image;
	u64 before;

	stage_set();
	image = third_of_the_quota();
	expect_that(load_image(client, "bad", &image), ==, 0);
	expect_that(load_image(client, "spare", &image), ==, 0);
	before = state_digest();

	/* A reload holds the old image and the new one at once. */
	expect(refused_for_quota(load_image(client, "new", &image)));
	expect(refused_for_quota(load_image(client, "bad", &image)));
	write_setting(PARAMETERS "quota_mb", "1");
	expect(refused_for_quota(ban()));
	write_setting(PARAMETERS "quota_mb", "%d", STAGE_QUOTA >> 20);
	expect(state_digest() == before && answers_as_sample("bad"));
	buffer_free(&image);
	expect(stage_cleared());
}

/* Returns with the quota overfull, but only of an image that waits for a grace period. */
static void leave_garbage(const struct buffer *image)
{
	write_setting(PARAMETERS "quota_mb", "%d", STAGE_QUOTA >> 20);
	must(load_image(client, "spare", image));
	write_setting(PARAMETERS "quota_mb", "1");
	must(daisy_client_destroy(client, DAISY_NAMED("spare")));
}

static void what_was_just_let_go_does_not_count(void)
{
	struct buffer big, small;
	struct nl_sock *socket;

	stage_set();
	big = third_of_the_quota();
	small = sample_image(0, "");
	socket = request_socket();
	for (int round = 0; round < 3; round++) {
		u64 token = upload_image(socket, &small);

		leave_garbage(&big);
		expect_that(upload_commit(socket, token, "bad").error, ==, 0);
		leave_garbage(&big);
		expect_that(ban(), ==, 0);
		must(daisy_client_destroy(client, DAISY_NAMED("bad")));
		leave_garbage(&big);
		expect_that(load_image(client, "other", &small), ==, 0);
	}
	nl_socket_free(socket);
	buffer_free(&big);
	buffer_free(&small);
	expect(stage_cleared());
}

/* MemFree leaves out the pages that each CPU keeps at hand, which can be tens of megabytes. */
static s64 free_bytes(void)
{
	struct buffer zones = {};
	s64 pages = 0;

	must(file_read("/proc/zoneinfo", 1 << 20, &zones));
	for (char *at = (char *)zones.data; (at = strstr(at, " count:"));)
		pages += strtoll(at + strlen(" count:"), &at, 10);
	buffer_free(&zones);
	return read_number("/proc/meminfo", "MemFree:") * 1024 + pages * getpagesize();
}

/* kmemleak does not follow whole pages, and the quota is only the module's own word. */
static void pages_go_back_to_the_kernel(void)
{
	const s64 sizes[] = { 3 << 20, 5 << 20, 6 << 20 }, rounds = 20;
	struct nl_sock *socket;

	stage_set();
	socket = request_socket();
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		s64 before = free_bytes();

		for (int round = 0; round < rounds; round++)
			expect(!upload_abort(socket, upload_begin(socket, sizes[i]).token).error);
		expect_that(before - free_bytes(), <, rounds * sizes[i] / 2);
	}
	nl_socket_free(socket);
	expect(stage_cleared());
}

TAP_MAIN(TEST(pages_go_back_to_the_kernel), TEST(a_loader_may_die_after_any_chunk),
	 TEST(the_quota_holds_and_says_so), TEST(what_was_just_let_go_does_not_count))
