# SPDX-License-Identifier: GPL-2.0-only
#
# See docs/testing.md. Each check installs packages and then runs make again,
# because make looks for libraries as it starts.

SUPPORT_OBJECTS := $(call objects,selftests/support)
TEST_FLAGS := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
AGAIN = $(MAKE) -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
JOBS ?= $(shell nproc)

programs_in = $(patsubst selftests/%.c,$(BUILD)/%,$(wildcard selftests/$(1)/*.c))
tests_in = $(filter $(if $(T),$(addprefix %/,$(T)),%),$(call programs_in,$(1)))

$(BUILD)/obj/support.a: $(SUPPORT_OBJECTS)
	rm -f $@
	$(AR) qcs $@ $^

$(foreach folder,programs kernel kernel/debug,$(call programs_in,$(folder))): $(BUILD)/%: \
		$(BUILD)/obj/selftests/%.o $(BUILD)/obj/support.a $(CORE_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(DAISY_LIBS)

# Other makefiles add what their tests need to these two.
.PHONY: host-tests guest-tests
host-tests: tools $(call programs_in,programs) $(call tests_in,unit)
guest-tests: tools $(call programs_in,programs) $(call tests_in,kernel) $(call tests_in,kernel/debug)

# selftests/check runs ready-PLACE for each place that has a program which T wants.
KERNELS := 6.1 6.12 newest debug uml
BASICS := basics-6.1 basics-6.12
MODULE_PLACES := module-debug module-newest module-6.1
PLACES := native host $(KERNELS) $(BASICS) $(MODULE_PLACES) brief stress small long packages fuzz
.PHONY: quick check check-ci check-all test-packages ready-guests \
	$(addprefix check-,$(PLACES)) $(addprefix ready-,$(PLACES))

test-packages:
	@selftests/packages tools guest check

ready-native: test-packages
	@$(AGAIN) host-tests

ready-host: test-packages
	@$(AGAIN) BUILD=$(BUILD)/sanitized CFLAGS='$(TEST_FLAGS)' host-tests

ready-guests: test-packages
	@$(AGAIN) guest-tests

$(addprefix ready-,$(KERNELS)): ready-%: ready-guests
	@$(AGAIN) module KVER=$*

$(addprefix ready-,$(BASICS)): ready-basics-%: ready-%
$(MODULE_PLACES:%=ready-%): ready-module-%: ready-%
ready-stress: ready-debug
ready-brief ready-small: ready-uml

CHECK = BUILD=$(BUILD) T='$(T)' JOBS=$(JOBS) MAKE=$(MAKE) selftests/check
# In each list the slowest place comes first, so that the CPUs finish together.
CHECK_PLACES := host uml $(BASICS)

$(addprefix check-,$(PLACES)): check-%:
	+@$(CHECK) $*

quick:
	+@$(CHECK) brief native

check:
	+@$(CHECK) $(CHECK_PLACES)

check-ci:
	+@$(CHECK) stress $(CHECK_PLACES)

check-all:
	+@$(CHECK) -k $(MODULE_PLACES) long packages uml host basics-6.12 small fuzz
