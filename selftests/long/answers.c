// SPDX-License-Identifier: GPL-2.0-only
/*
 *	answers IMAGE < KEYS
 *
 * The query core and nothing else, for any architecture. Prints each key's
 * answer; then inserts the keys that missed, removes every other one of those
 * again, and prints the checksum of what the image has become.
 */
#include <arpa/inet.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "query/change.h"
#include "query/lookup.h"

#define IMAGE_MAX (8 << 20)

static u8 bytes[IMAGE_MAX] __aligned(64);
static struct daisy_image image;

/* A cross compiler comes without zlib. */
u32 daisy_crc32(u32 crc, const u8 *data, size_t size)
{
	crc = ~crc;
	while (size--) {
		crc ^= *data++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
	}
	return ~crc;
}

/* Turn the text of a key into its bytes, in place. */
static u32 decode(char *text)
{
	u8 decoded[DAISY_HEX_MAX];
	u32 size = 0;

	if (image.header->key_type == DAISY_KEY_IP) {
		size = strchr(text, ':') ? 16 : 4;
		if (!inet_pton(size == 4 ? AF_INET : AF_INET6, text, decoded))
			errx(2, "%s is no address", text);
	} else if (image.header->key_type == DAISY_KEY_HEX) {
		while (size < sizeof(decoded) &&
		       sscanf(text + 2 * size, "%2hhx", decoded + size) == 1)
			size++;
	} else {
		return strlen(text);
	}
	memcpy(text, decoded, size);
	return size;
}

/* A line is KEY, or KEY,0 or KEY,1 with a score. */
static bool read_key(struct daisy_key *key)
{
	static char line[512];
	const char *problem;
	bool top_score;

	if (!fgets(line, sizeof(line), stdin))
		return false;
	top_score = strstr(line, ",1");
	line[strcspn(line, ",\n")] = 0;
	problem = daisy_key_read(key, image.header->key_type, (u8 *)line, decode(line));
	if (problem)
		errx(2, "%s", problem);
	key->score = top_score ? U16_MAX : 0;
	return true;
}

int main(int argc, char **argv)
{
	FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
	struct daisy_key key;
	const char *problem;
	u32 misses = 0;

	if (!file)
		errx(2, "usage: answers IMAGE < KEYS");
	problem = daisy_image_open(&image, bytes, fread(bytes, 1, sizeof(bytes), file));
	if (problem)
		errx(2, "%s", problem);
	while (read_key(&key))
		printf("%u\n", daisy_lookup(&image, &key));

	rewind(stdin);
	while (read_key(&key))
		if (!daisy_lookup(&image, &key) &&
		    !daisy_insert(&image, &key, DAISY_MATCH, &problem) && misses++ % 2)
			daisy_remove(&image, &key, &problem);
	daisy_image_seal(bytes, image.size);
	printf("checksum %08x\n", le32_to_cpu(image.header->checksum));
	return 0;
}
