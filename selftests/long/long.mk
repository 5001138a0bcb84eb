# SPDX-License-Identifier: GPL-2.0-only
#
# Tests that need cross compilers, or minutes.
ANSWERS_SOURCES := selftests/long/answers.c $(wildcard kmod/query/*.c)

$(BUILD)/answers/%: $(ANSWERS_SOURCES) $(wildcard kmod/query/*.h uapi/*.h)
	@mkdir -p $(@D)
	$*-linux-gnu-gcc-12 -O2 -static -Werror $(DAISY_CFLAGS) -D_GNU_SOURCE -Ikmod -o $@ \
		$(ANSWERS_SOURCES)

ready-long: ready-6.12 ready-uml $(BUILD)/bench/bench-measure
	@selftests/packages cross
	@$(AGAIN) $(addprefix $(BUILD)/answers/,x86_64 i686 powerpc)
