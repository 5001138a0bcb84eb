# SPDX-License-Identifier: GPL-2.0-only
$(BUILD)/fuzz/dnsbl: $(patsubst %,$(BUILD)/obj/tools/dnsbl/%.o,codes dnsbl message zone)
$(BUILD)/fuzz/dnsbl: DAISY_LIBS += -lldns
