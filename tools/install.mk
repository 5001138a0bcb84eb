# SPDX-License-Identifier: GPL-2.0-only
#
# See docs/install.md. /etc and iptables' own folder serve both /usr and
# /usr/local; with any other PREFIX, nothing is written outside it.
PREFIX ?= /usr/local
SYSTEM_PREFIX = $(filter /usr /usr/local,$(PREFIX:%/=%))
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSCONFDIR ?= $(if $(SYSTEM_PREFIX),,$(PREFIX))/etc
XTLIBDIR ?= $(if $(SYSTEM_PREFIX),$(shell $(PKG_CONFIG) --variable=xtlibdir xtables),$(LIBDIR)/xtables)
DKMSDIR ?= $(if $(SYSTEM_PREFIX),/usr,$(PREFIX))/src/daisy-$(VERSION)

INSTALL ?= install
INSTALL_DATA = $(INSTALL) -D -m 644
UNITS := $(basename $(notdir $(wildcard tools/dist/*.service.in tools/dist/*.timer.in)))

# $(call install_template,FROM,TO) fills in the @NAMES@.
install_template = sed $(foreach name,PREFIX BINDIR LIBDIR INCLUDEDIR VERSION,-e 's|@$(name)@|$($(name))|') \
	$(1) | $(INSTALL_DATA) /dev/stdin "$(DESTDIR)$(2)"
# $(call install_config,FROM,TO) spares a file that is there already.
install_config = test -e "$(DESTDIR)$(2)" || $(INSTALL_DATA) $(1) "$(DESTDIR)$(2)"

.PHONY: install $(addprefix install-,command library xtables dkms) deb
install: install-command install-library install-xtables

install-command: tools
	$(INSTALL) -D $(BUILD)/daisyctl "$(DESTDIR)$(BINDIR)/daisyctl"
	$(INSTALL) -t "$(DESTDIR)$(BINDIR)" tools/dist/daisy-crowdsec
	$(INSTALL_DATA) -t "$(DESTDIR)$(MANDIR)/man5" docs/man/*.5
	$(INSTALL_DATA) -t "$(DESTDIR)$(MANDIR)/man8" docs/man/*.8
	$(INSTALL_DATA) tools/dist/daisyctl.bash \
		"$(DESTDIR)$(DATADIR)/bash-completion/completions/daisyctl"
	$(INSTALL_DATA) -t "$(DESTDIR)$(DATADIR)/daisy" tools/dist/daisy-alerts.yml
	for unit in $(UNITS); do \
		$(call install_template,tools/dist/$$unit.in,$(UNITDIR)/$$unit) || exit; \
	done
	$(call install_template,tools/dist/nftables.conf.in,$(UNITDIR)/nftables.service.d/daisy.conf)
	$(call install_config,tools/dist/daisy.conf,$(SYSCONFDIR)/daisy/daisy.conf)
	$(call install_config,tools/dist/fail2ban.conf,$(SYSCONFDIR)/fail2ban/action.d/daisy.conf)

install-library: library
	$(INSTALL_DATA) -t "$(DESTDIR)$(LIBDIR)" $(LIBRARY)
	ln -sf $(notdir $(LIBRARY)) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libdaisy.so"
	$(INSTALL_DATA) -t "$(DESTDIR)$(INCLUDEDIR)" tools/libdaisy/daisy.h
	$(call install_template,tools/libdaisy/libdaisy.pc.in,$(LIBDIR)/pkgconfig/libdaisy.pc)
	$(INSTALL_DATA) -t "$(DESTDIR)$(MANDIR)/man3" docs/man/libdaisy.3
	for name in $$(grep -o 'daisy_[a-z_]*' $(LIBRARY_SYMBOLS)); do \
		ln -sf libdaisy.3 "$(DESTDIR)$(MANDIR)/man3/$$name.3" || exit; \
	done

install-xtables: tools
	$(if $(XTABLES_EXTENSION),$(INSTALL_DATA) -t "$(DESTDIR)$(XTLIBDIR)" $(XTABLES_EXTENSION))

install-dkms:
	for file in Kbuild $$(find kmod uapi -name '*.[ch]' ! -name '*.mod.c'); do \
		$(INSTALL_DATA) $$file "$(DESTDIR)$(DKMSDIR)/$$file" || exit; \
	done
	$(call install_template,tools/dist/dkms.conf.in,$(DKMSDIR)/dkms.conf)

# dpkg-buildpackage litters a tree and its parent, so it gets a copy.
deb:
	@selftests/packages tools deb
	rm -rf $(BUILD)/deb
	mkdir -p $(BUILD)/deb/daisy
	cp -R Kbuild Makefile $(wildcard *.md) debian docs examples kmod tools uapi $(BUILD)/deb/daisy
	cd $(BUILD)/deb/daisy && env -u BUILD -u MAKEFLAGS dpkg-buildpackage -b --no-sign \
		$(if $(JOBS),--jobs=$(JOBS))
	rm -rf $(BUILD)/deb/daisy
	@ls $(BUILD)/deb/*.deb
