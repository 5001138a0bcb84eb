# SPDX-License-Identifier: GPL-2.0-only
#
# iptables' extension, built for the libxtables that is installed, if one is.
XTABLES_EXTENSION := $(strip $(if $(filter all xtables,$(WITHOUT)),,\
	$(shell $(PKG_CONFIG) --exists xtables && echo $(BUILD)/libxt_daisy.so)))

tools: $(XTABLES_EXTENSION)

$(BUILD)/obj/tools/xtables/libxt_daisy.o: DAISY_CFLAGS += -fPIC $(shell $(PKG_CONFIG) --cflags xtables)

$(BUILD)/libxt_daisy.so: $(BUILD)/obj/tools/xtables/libxt_daisy.o
	$(LINK) -shared -o $@ $^ $(shell $(PKG_CONFIG) --libs xtables)
