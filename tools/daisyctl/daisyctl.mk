# SPDX-License-Identifier: GPL-2.0-only
# As in the kernel, a table's row may leave its last columns out.
DAISY_CFLAGS += -Wno-missing-field-initializers
