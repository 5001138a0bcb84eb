# SPDX-License-Identifier: GPL-2.0-only
guest-tests: $(BUILD)/programs/ask32

# The kernel's headers for x86 serve both widths.
$(BUILD)/programs/ask32: selftests/compat/ask32.c uapi/daisy.h
	@mkdir -p $(@D)
	$(CC) -m32 -O1 -Wall -static -nostdlib -ffreestanding -fno-pie -fno-stack-protector -I. \
		-idirafter /usr/include/$(shell $(CC) -print-multiarch) -Wl,--entry=start -o $@ $<
