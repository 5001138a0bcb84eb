/* SPDX-License-Identifier: GPL-2.0-only */
/* A finding in words, and in JSON. */
#ifndef DAISY_DAISYCTL_WHY_TELL_H
#define DAISY_DAISYCTL_WHY_TELL_H

#include "base/json.h"
#include "inspect/finding.h"

/* "TITLE: listed", and the details below that. */
void print_finding(const char *title, const struct finding *finding);

/* Adds members to an open object. */
void describe_finding(struct json *json, const struct finding *finding);

/* Of these, "blocked" and "ports", for several findings together. */
void describe_blocking(struct json *json, const struct finding *findings, size_t count);

#endif
