// SPDX-License-Identifier: GPL-2.0-only
/* Tables with commas, semicolons, tabs or bars between their cells. */
#include "input/reader/format.h"
#include "input/table/table.h"

static void read_csv(struct reader *reader)
{
	table_read(reader, table_delimiters(reader));
}

DEFINE_FORMAT(csv) = {
	.name = "csv",
	.read = read_csv,
	.has_fields = true,
	.has_records = true,
};

static void read_tsv(struct reader *reader)
{
	table_read(reader, "\t");
}

DEFINE_FORMAT(tsv) = {
	.name = "tsv",
	.read = read_tsv,
	.has_fields = true,
	.has_records = true,
};
