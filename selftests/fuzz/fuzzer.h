/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_FUZZ_FUZZER_H
#define DAISY_FUZZ_FUZZER_H

#include "query/port.h"

/* Each target defines this; libFuzzer has no header for it. */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

#endif
