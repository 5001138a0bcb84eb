/* SPDX-License-Identifier: GPL-2.0-only */
/* What the commands that read lists share: their sources, looked up and downloaded. */
#ifndef DAISY_DAISYCTL_CLI_OPERANDS_H
#define DAISY_DAISYCTL_CLI_OPERANDS_H

#include "base/json.h"
#include "daisyctl/cli/command.h"
#include "input/source/downloads.h"
#include "pipeline/pipeline.h"
#include "pipeline/recipe.h"

/* --config, which fills a const char * that starts as NULL. */
extern const struct option_row config_option_rows[];

/* The feeds of @config, or else of the usual file if there is one, and the shipped ones. */
int read_catalogue(struct catalogue *catalogue, const char *config);

struct operands {
	struct build_order order;

	/* Private. */
	struct catalogue catalogue;
	struct sources sources;
	struct downloads downloads;
	char *cache;
};

/* For the operands from number @first on. End with operands_close() whatever happened. */
int operands_open(struct operands *operands, const struct invocation *call, int first,
		  const struct build_options *options, const char *config);
int operands_download(struct operands *operands);
void operands_close(struct operands *operands);

/* Add the member "read". */
void json_input_stats(struct json *json, const struct input_stats *stats);

/* Refuse to overwrite a file that @order reads. */
int check_not_input(const char *path, const struct build_order *order);

/* If so, a report there would spoil the file. */
bool is_standard_output(const char *path);

#endif
