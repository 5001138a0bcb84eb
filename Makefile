# SPDX-License-Identifier: GPL-2.0-only
VERSION := 0.3.0
BUILD ?= build

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

# Each optional library is used when present. WITHOUT="libcurl libpcap" leaves
# some out. WITHOUT=all gives a small router's build, which keeps only the two
# that fetch and verify, and runs without them until it must.
OPTIONAL := libcurl libsodium \
	$(if $(filter all,$(WITHOUT)),,libpcap libidn2 libpsl libarchive libmaxminddb expat libbpf \
		libnftnl libmnl)
FOUND := $(foreach lib,$(filter-out $(WITHOUT),$(OPTIONAL)),\
	$(shell $(PKG_CONFIG) --exists $(lib) && echo $(lib)))
# These are opened on first use: see tools/input/source/lazy.h.
LAZY := libpcap libcurl libsodium libarchive libbpf
LIBRARIES := libnl-genl-3.0 zlib json-c $(FOUND)

DAISY_CPPFLAGS := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DDAISY_VERSION='"$(VERSION)"' \
	$(addprefix -DHAVE_,$(shell echo $(FOUND:lib%=%) | tr a-z A-Z)) \
	-I. -Ikmod -Itools \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LIBRARIES)))
DAISY_CFLAGS := -std=gnu11 -fno-strict-aliasing -pthread -Wall -Wextra -Wshadow \
	-Wno-unused-parameter -Wmissing-prototypes -Wvla
DAISY_LIBS := $(shell $(PKG_CONFIG) --libs $(filter-out $(LAZY),$(LIBRARIES))) -lm

COMPILE = $(CC) $(DAISY_CPPFLAGS) $(CPPFLAGS) $(DAISY_CFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) $(DAISY_CFLAGS) $(CFLAGS) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1:=/*.c) $(1:=/*/*.c)))
CORE_OBJECTS := $(call objects,kmod/query $(addprefix tools/,base list input plan encode libdaisy)) \
	$(addprefix $(BUILD)/obj/kmod/packet/,aliases.o dns.o headers.o policy.o queries.o standing.o)
COMMAND_OBJECTS := $(call objects,$(addprefix tools/,pipeline host state inspect reconcile dnsbl daisyctl))

.PHONY: all tools clean
all: tools
tools: $(BUILD)/daisyctl

$(BUILD)/daisyctl: $(COMMAND_OBJECTS) $(CORE_OBJECTS)
	$(LINK) -o $@ $^ $(DAISY_LIBS)

# A dependency must hold whether BUILD is given as a relative path or an absolute one.
$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -MT '$$(BUILD)/obj/$*.o' -c -o $@ $<

# These hold the version.
$(BUILD)/obj/tools/daisyctl/main.o $(BUILD)/obj/tools/input/source/fetch.o: Makefile

$(BUILD)/unit/%: $(BUILD)/obj/selftests/unit/%.o $(CORE_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(DAISY_LIBS)

clean:
	rm -rf $(BUILD)

.SECONDARY:
include $(wildcard kmod/*.mk tools/*.mk tools/*/*.mk selftests/*.mk selftests/*/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
