// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/images.h"

static int run_save(const struct invocation *call)
{
	const char *path = *(const char *const *)call->settings;
	struct daisy_image *image;
	int err;

	if (!path)
		return fail("say where to write the image: daisyctl save %s -o IMAGE",
			    call->operands[0]);
	image = image_from_kernel(call->operands[0]);
	if (!image)
		return -1;
	err = image_write(path, image->header, image->size);
	image_free(image);
	return err;
}

static const struct option_row rows[] = { { "output", "IMAGE", option_text, 0,
					    "the file to write, or - for standard output", 'o' },
					  {} };

const struct command save_command = {
	.name = "save",
	.usage = "NAME -o IMAGE",
	.summary = "write a filter's image to a file",
	.description =
		"Write the image with its inserts and removals, for 'load' or 'query --image'. "
		"Live entries and attachments are no part of an image. The file gets mode "
		"0600, as it holds the seed of the hashes.",
	.examples = "daisyctl save bad -o bad.daisy\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { rows } },
	.settings_size = sizeof(const char *),
	.run = run_save,
};
