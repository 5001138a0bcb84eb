# SPDX-License-Identifier: GPL-2.0-only
#
# The shared library is the lookup half alone, so a daemon needs no libnl.
SONAME := libdaisy.so.1
LIBRARY := $(BUILD)/$(SONAME).0.0
LIBRARY_SYMBOLS := tools/libdaisy/libdaisy.map
LIBRARY_OBJECTS := $(patsubst %,$(BUILD)/obj/tools/libdaisy/%.o,device errors punycode)

.PHONY: library
all: library
library: $(LIBRARY)

$(LIBRARY_OBJECTS): DAISY_CFLAGS += -fPIC

$(LIBRARY): $(LIBRARY_OBJECTS) $(LIBRARY_SYMBOLS)
	$(LINK) -shared -o $@ $(LIBRARY_OBJECTS) -Wl,-soname,$(SONAME) \
		-Wl,--version-script,$(LIBRARY_SYMBOLS) -Wl,--as-needed $(DAISY_LIBS)
