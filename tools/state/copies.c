// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "state/copies.h"
#include "state/record.h"

int copy_file(const char *path, const char *folder, char digest[SOURCE_DIGEST_SIZE])
{
	const struct path unnamed = path_join(folder, "copy");
	struct source source = { .name = path };
	struct file_draft draft;

	if (file_begin(&draft, unnamed.text, 0600))
		return -1;
	if (source_drain(&source, draft.stream)) {
		file_discard(&draft);
		return -1;
	}
	if (file_commit(&draft))
		return -1;
	memcpy(digest, source.digest, SOURCE_DIGEST_SIZE);
	if (rename(unnamed.text, record_copy_path(folder, digest).text))
		return fail("cannot rename %s: %m", unnamed.text);
	return 0;
}

int copy_download(const struct download *download, const char *folder)
{
	const struct path path = record_copy_path(folder, download->digest);
	char digest[SOURCE_DIGEST_SIZE];

	if (!link(download->path, path.text) || file_has_digest(path.text, download->digest))
		return 0;
	return copy_file(download->path, folder, digest);
}
