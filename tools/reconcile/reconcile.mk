# SPDX-License-Identifier: GPL-2.0-only
# An image is built again once the code that made it has changed, so a mended reader takes effect.
BUILDER_SOURCES := $(sort $(foreach folder,list input plan encode pipeline,\
	$(wildcard tools/$(folder)/*.[ch] tools/$(folder)/*/*.[ch])))

$(BUILD)/obj/tools/reconcile/choose.o: $(BUILDER_SOURCES)
$(BUILD)/obj/tools/reconcile/choose.o: DAISY_CPPFLAGS += \
	-DBUILDER_VERSION=$(firstword $(shell { echo $(FOUND); cat $(BUILDER_SOURCES); } | cksum))ULL
