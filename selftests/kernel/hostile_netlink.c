// SPDX-License-Identifier: GPL-2.0-only
/* Wrong sizes, offsets, order, tokens and bytes over netlink change nothing. */
#include "base/random.h"
#include "query/image.h"
#include "selftests/support/request.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

static struct nl_sock *caller;
static struct buffer image;
static u64 generation;

static u64 generation_of(const char *name)
{
	struct daisy_status status;

	return daisy_client_get(client, name, &status) ? 0 : status.image.generation;
}

static void begin(void)
{
	stage_set();
	if (!image.size)
		image = sample_image(0, "");
	must(load_image(client, "victim", &image));
	generation = generation_of("victim");
	caller = request_socket();
}

static void end(void)
{
	expect_that(generation_of("victim"), ==, generation);
	expect(answers_as_sample("victim"));
	nl_socket_free(caller);
	expect(stage_cleared());
}

static bool refused(struct reply reply)
{
	return reply.error && reply.text[0];
}

static void impossible_sizes_are_refused(void)
{
	const u64 sizes[] = { 0,
			      1,
			      sizeof(struct daisy_image_header) - 1,
			      DAISY_IMAGE_MAX + 1ULL,
			      BIT_ULL(31),
			      BIT_ULL(32) + 4096,
			      BIT_ULL(63),
			      U64_MAX };

	begin();
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		expect(refused(upload_begin(caller, sizes[i])));
	expect(refused(request_send(caller, request_new(DAISY_CMD_LOAD_BEGIN, 0, NULL))));
	end();
}

static void chunks_out_of_place_are_refused(void)
{
	static const u8 filler[DAISY_CHUNK_MAX + 4];

	begin();
	const u64 offsets[] = { 0, 15, 17, image.size, BIT_ULL(32) + 16, U64_MAX - 7, U64_MAX };

	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		u64 token = upload_begin(caller, image.size).token;

		expect_that(upload_chunk(caller, token, 0, image.data, 16).error, ==, 0);
		expect(refused(upload_chunk(caller, token, offsets[i], filler, 16)));
		expect(refused(upload_commit(caller, token, "victim")));
	}
	expect(refused(upload_chunk(caller, upload_image(caller, &image), image.size, filler, 1)));
	expect(refused(upload_chunk(caller, upload_begin(caller, image.size).token, 0, filler,
				    image.size + 1)));
	expect(refused(upload_chunk(caller, upload_begin(caller, 2 * sizeof(filler)).token, 0,
				    filler, sizeof(filler))));
	end();
}

static void steps_out_of_order_are_refused(void)
{
	u64 token;

	begin();
	token = upload_begin(caller, image.size).token;
	expect(refused(upload_commit(caller, token, "victim")));
	expect_that(upload_chunk(caller, token, 0, image.data, 8).error, ==, ESRCH);

	token = upload_begin(caller, image.size).token;
	expect_that(upload_chunk(caller, token, 0, image.data, image.size - 1).error, ==, 0);
	expect(refused(upload_commit(caller, token, "victim")));

	token = upload_image(caller, &image);
	expect_that(upload_abort(caller, token).error, ==, 0);
	expect_that(upload_abort(caller, token).error, ==, ESRCH);
	expect_that(upload_commit(caller, token, "victim").error, ==, ESRCH);

	/* A published image must be out of its loader's reach. */
	token = upload_image(caller, &image);
	expect_that(upload_commit(caller, token, "other").error, ==, 0);
	expect_that(upload_commit(caller, token, "victim").error, ==, ESRCH);
	expect_that(upload_chunk(caller, token, 0, image.data, 8).error, ==, ESRCH);
	expect_that(upload_abort(caller, token).error, ==, ESRCH);
	expect(answers_as_sample("other"));
	end();
}

static void a_token_serves_only_its_socket(void)
{
	struct nl_sock *other;
	u64 token;

	begin();
	other = request_socket();
	token = upload_image(caller, &image);
	expect_that(upload_chunk(other, token, image.size, "", 1).error, ==, ESRCH);
	expect_that(upload_commit(other, token, "victim").error, ==, ESRCH);
	expect_that(upload_abort(other, token).error, ==, ESRCH);
	expect_that(upload_commit(caller, token + 1, "victim").error, ==, ESRCH);
	expect_that(upload_commit(caller, 0, "victim").error, ==, ESRCH);
	nl_socket_free(other);
	expect_that(upload_commit(caller, token, "other").error, ==, 0);
	end();
}

static void endless_beginnings_meet_a_limit(void)
{
	struct reply reply = {};

	begin();
	for (int i = 0; i < STAGE_QUOTA / 512 && !reply.error; i++)
		reply = upload_begin(caller, 512);
	expect(refused(reply));
	end();
}

static void bad_names_are_refused(void)
{
	static const char *const names[] = {
		"",	".",	"-x",
		"a/b",	"a b",	"a\nb",
		"%s%n", "\377", "abcdefghijklmnopqrstuvwxyz012345",
	};

	begin();
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		expect(refused(upload_commit(caller, upload_image(caller, &image), names[i])));
	expect(refused(upload_commit(caller, upload_image(caller, &image), NULL)));
	end();
}

static int read_error(u64 offset, u64 size)
{
	struct nl_msg *request = request_new(DAISY_CMD_READ, NLM_F_DUMP, "victim");

	nla_put_u64(request, DAISY_A_OFFSET, offset);
	nla_put_u64(request, DAISY_A_SIZE, size);
	return request_send(caller, request).error;
}

static void reads_stay_inside_the_image(void)
{
	begin();
	const u64 numbers[] = {
		0,	     1,		  image.size - 1, image.size, image.size + 1,
		BIT_ULL(31), BIT_ULL(32), U64_MAX - 1,	  U64_MAX
	};

	for (size_t i = 0; i < ARRAY_SIZE(numbers) * ARRAY_SIZE(numbers); i++) {
		u64 offset = numbers[i / ARRAY_SIZE(numbers)];
		u64 size = numbers[i % ARRAY_SIZE(numbers)];
		bool inside = (long double)offset + size <= image.size;

		expect_that(read_error(offset, size), ==, inside ? 0 : EINVAL);
	}
	end();
}

static void damage(u8 *bytes, size_t size, u64 *seed)
{
	static const u8 telling[] = { 0, 1, 2, 4, 8, 0x7f, 0x80, 0xff };

	do {
		u8 *byte = bytes + random_below(seed, size);
		u64 choice = random_next(seed);

		*byte = choice & 1 ? *byte ^ BIT(choice >> 8 & 7) : telling[choice >> 8 & 7];
	} while (random_below(seed, 2));
}

/* Linux 6.1 gives a dump no extack as it starts. */
static bool can_be_explained(const struct nlmsghdr *request)
{
	return !(request->nlmsg_flags & NLM_F_DUMP) || strcmp(getenv("GUEST") ?: "", "6.1");
}

/* Each command, with bytes changed or its end cut off, is obeyed or explained. */
static void damaged_requests_are_answered(void)
{
	struct buffer changeable;
	int obeyed = 0, turned_down = 0;
	u64 seed = 1;

	begin();
	changeable = sample_image(0, "--layout quotient --capacity 2000");
	for (int round = 0; round < 4000; round++) {
		enum daisy_command command = 1 + random_below(&seed, __DAISY_CMD_COUNT - 1);
		struct nl_msg *request = valid_request(command, "x");
		struct nlmsghdr *header = nlmsg_hdr(request);
		int size = nlmsg_attrlen(header, GENL_HDRLEN);
		bool has_words = command_exists(command) && can_be_explained(header);
		struct reply reply;

		if (round % 20 == 0) {
			daisy_client_confirm(client, "x", NULL);
			expect_that(load_image(client, "x", &changeable), ==, 0);
		}
		/* Some commands have no attribute to damage. */
		if (size && random_below(&seed, 8))
			damage((u8 *)nlmsg_attrdata(header, GENL_HDRLEN), size, &seed);
		else if (size)
			header->nlmsg_len -= 1 + random_below(&seed, size);

		reply = request_send(caller, request);
		if (reply.error && has_words && !expect(reply.text[0]))
			printf("# command %d: %s\n", command, strerror(reply.error));
		/* Uploads that were begun would use the quota up. */
		if (reply.token)
			upload_abort(caller, reply.token);
		*(reply.error ? &turned_down : &obeyed) += 1;
	}
	expect(obeyed > 100 && turned_down > 100);
	buffer_free(&changeable);
	end();
}

static void exercise(const char *name, u64 *seed)
{
	u32 keys[64];
	struct daisy_entry entry = { .key = keys, .length = sizeof(*keys) };
	struct daisy_explanation explanation;

	for (size_t i = 0; i < 8; i++) {
		keys[0] = i % 2 ? htonl(SAMPLE_KEY(i)) : random_next(seed);
		expect(!daisy_client_explain(client, DAISY_NAMED(name), &entry, &explanation) ||
		       daisy_client_error(client)[0]);
		daisy_client_change(client, DAISY_NAMED(name),
				    i % 4 < 2 ? DAISY_CMD_INSERT : DAISY_CMD_REMOVE, &entry, 1,
				    NULL);
	}
}

/* The fuzzer tries far more images; this shows that the kernel's build checks them too. */
static void damaged_images_are_refused_or_harmless(void)
{
	static const char *const layouts[] = {
		"--layout exact",
		"--layout ribbon",
		"--layout daisy --capacity 600",
		"--layout quotient --capacity 600",
	};
	int accepted = 0, turned_down = 0;
	u64 seed = 1;

	begin();
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++) {
		struct buffer good = sample_image(0, layouts[i]), bad = {};

		for (int round = 0; round < 100; round++) {
			size_t span = round % 2 ? good.size : 256;
			int error;

			bad.size = 0;
			buffer_append(&bad, good.data, good.size);
			damage(bad.data + (round % 4 ? 0 : bad.size - span), span, &seed);
			daisy_image_seal(bad.data, bad.size);
			error = load_image(client, "x", &bad);
			expect(!error || error == -EBADMSG);
			if (!error)
				exercise("x", &seed);
			*(error ? &turned_down : &accepted) += 1;
		}
		buffer_free(&good);
		buffer_free(&bad);
	}
	expect(accepted > 20 && turned_down > 20);
	end();
}

TAP_MAIN(TEST(impossible_sizes_are_refused), TEST(chunks_out_of_place_are_refused),
	 TEST(steps_out_of_order_are_refused), TEST(a_token_serves_only_its_socket),
	 TEST(endless_beginnings_meet_a_limit), TEST(bad_names_are_refused),
	 TEST(reads_stay_inside_the_image), TEST(damaged_requests_are_answered),
	 TEST(damaged_images_are_refused_or_harmless))
