// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-ask FILTER ip|text <KEYS
 *
 * Asks for each line, an IPv6 address or a text, through the ioctl. Prints how many
 * matched, and the nanoseconds a key in the median batch.
 */
#include <arpa/inet.h>
#include <err.h>
#include <stdio.h>

#include "base/memory.h"
#include "libdaisy/daisy.h"
#include "timing.h"
#include "uapi/daisy_image.h"

#define BATCH 4096

static size_t read_batch(enum daisy_type type, struct buffer *keys, u16 *lengths)
{
	char line[DAISY_TEXT_MAX];
	size_t count = 0;

	for (keys->size = 0; count < BATCH && fgets(line, sizeof(line), stdin); count++) {
		line[strcspn(line, "\n")] = '\0';
		lengths[count] = type == DAISY_TYPE_IP ? sizeof(struct in6_addr) : strlen(line);
		if (type != DAISY_TYPE_IP)
			buffer_append(keys, line, lengths[count]);
		else if (inet_pton(AF_INET6, line, buffer_extend(keys, lengths[count])) != 1)
			errx(2, "%s is no IPv6 address", line);
	}
	return count;
}

int main(int argc, char **argv)
{
	u16 lengths[BATCH], answers[BATCH];
	struct daisy_batch batch = { .size = sizeof(batch),
				     .lengths = lengths,
				     .answers = answers };
	struct buffer keys = {}, times = {};
	enum daisy_type type;
	struct daisy *filter;
	size_t matches = 0;
	int result;

	if (argc != 3)
		errx(2, "usage: bench-ask FILTER ip|text <KEYS");
	type = strcmp(argv[2], "ip") ? DAISY_TYPE_TEXT : DAISY_TYPE_IP;
	result = daisy_open(argv[1], type, &filter);
	while (!result && (batch.count = read_batch(type, &keys, lengths))) {
		double time = now_ns();

		batch.keys = keys.data;
		result = daisy_match_batch(filter, &batch);
		time = (now_ns() - time) / batch.count;
		buffer_append(&times, &time, sizeof(time));
		for (size_t i = 0; !result && i < batch.count; i++)
			matches += !!answers[i];
	}
	if (result || !times.size)
		errx(2, "%s", result ? daisy_strerror(result) : "no keys");
	printf("%zu %.0f\n", matches,
	       spread_of((double *)times.data, times.size / sizeof(double)).median);
	return 0;
}
