// SPDX-License-Identifier: GPL-2.0-only
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "base/url.h"
#include "input/source/signature.h"
#include "input/source/slice.h"

#define BASE64 "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
#define KEY_LETTERS 56

/* Both kinds of file have a comment, which nothing vouches for, and then a line of base64. */
static struct slice payload_of(struct slice file)
{
	file = slice_trim(file);
	if (slice_starts(file, "untrusted comment:"))
		slice_split(&file, '\n');
	return slice_trim(slice_split(&file, '\n'));
}

/* "RW" spells the algorithm. */
static bool is_public_key(const char *text)
{
	return !strncmp(text, "RW", 2) && strspn(text, BASE64) == KEY_LETTERS && !text[KEY_LETTERS];
}

char *signer_parse(const char *text, const char *folder)
{
	struct buffer file = {};
	char *path, *key = NULL;

	if (is_public_key(text))
		return xstrdup(text);
	path = *text == '/' ? xstrdup(text) : xasprintf("%s/%s", folder, text);
	if (!file_is_regular(path)) {
		report_error("there is no file %s; signed-by takes a public key of signify", path);
	} else if (!file_read(path, SIGNATURE_FILE_MAX, &file)) {
		const struct slice line =
			payload_of((struct slice){ (char *)file.data, file.size });

		key = xasprintf("%.*s", (int)line.len, line.at);
	}
	if (key && !is_public_key(key)) {
		report_error("%s is no public key of signify; give the .pub file of 'signify -G'",
			     path);
		free(key);
		key = NULL;
	}
	buffer_free(&file);
	free(path);
	return key;
}

char *signature_location(const char *location)
{
	const size_t end = strcspn(location, is_url(location) ? "?#" : "");

	return xasprintf("%.*s.sig%s", (int)end, location, location + end);
}

#ifdef HAVE_SODIUM

#include <pthread.h>
#include <sodium.h>

#include "input/source/lazy.h"

/* clang-format off */
#define FUNCTIONS(each) \
	each(sodium_, init) \
	each(sodium_, base642bin) \
	each(crypto_sign_, ed25519_verify_detached)
/* clang-format on */
LAZY_TABLE(sodium, FUNCTIONS);

struct label {
	char algorithm[2];
	u8 key_number[8];
};

struct public_key {
	struct label label;
	u8 bytes[crypto_sign_ed25519_PUBLICKEYBYTES];
};

struct signature {
	struct label label;
	u8 bytes[crypto_sign_ed25519_BYTES];
};

static int open_library(void)
{
	static const char *const files[] = { "libsodium.so.23", "libsodium.so.26", NULL };
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
	static bool is_open;
	int err = 0;

	pthread_mutex_lock(&lock);
	if (!is_open)
		err = lazy_open(files, sodium_names, &sodium, "checking a signature");
	if (!is_open && !err && sodium.init() < 0)
		err = fail("cannot start libsodium");
	is_open = !err;
	pthread_mutex_unlock(&lock);
	return err;
}

static bool decode(struct slice text, void *bytes, size_t size)
{
	size_t got;

	return !sodium.base642bin(bytes, size, text.at, text.len, NULL, &got, NULL,
				  sodium_base64_VARIANT_ORIGINAL) &&
	       got == size && !memcmp(bytes, "Ed", 2);
}

/* Mapped, as Ed25519 wants the message whole, and a small machine can drop such pages. */
static int verify(FILE *body, const struct signature *signature, const struct public_key *key,
		  const char *title)
{
	struct stat file;
	void *bytes;
	int err;

	if (fstat(fileno(body), &file))
		return fail("cannot read the download of %s: %m", title);
	bytes = mmap(NULL, file.st_size ?: 1, PROT_READ, MAP_PRIVATE, fileno(body), 0);
	if (bytes == MAP_FAILED)
		return fail("cannot read the download of %s: %m", title);
	err = sodium.ed25519_verify_detached(signature->bytes, bytes, file.st_size, key->bytes);
	munmap(bytes, file.st_size ?: 1);
	return err ? fail("the signature of %s is wrong: the file has changed since it was signed; have its publisher sign it again",
			  title) :
		     0;
}

int signature_check(FILE *body, FILE *file, const struct text_list *signers, const char *title)
{
	char text[SIGNATURE_FILE_MAX];
	const ssize_t size = pread(fileno(file), text, sizeof(text), 0);
	struct signature signature;
	struct public_key key;

	if (open_library())
		return -1;
	if (size < 0 ||
	    !decode(payload_of((struct slice){ text, size }), &signature, sizeof(signature)))
		return fail("the .sig file of %s is no signature of signify; have its publisher run 'signify -S'",
			    title);
	for (size_t i = 0; i < signers->count; i++)
		if (decode(slice_of(signers->items[i]), &key, sizeof(key)) &&
		    !memcmp(&key.label, &signature.label, sizeof(key.label)))
			return verify(body, &signature, &key, title);
	return fail("the signature of %s is by another key than that of signed-by; check both",
		    title);
}

#else

int signature_check(FILE *body, FILE *file, const struct text_list *signers, const char *title)
{
	return fail("cannot check the signature of %s: this build lacks libsodium", title);
}

#endif
