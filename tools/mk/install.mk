# The shared library, the installed tree, and the Debian package that is made from it.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
UNITDIR ?= $(PREFIX)/lib/systemd/system

# The number changes only if something in core/pfss.h is removed or changes its meaning.
SONAME := libpfss.so.1
LIBRARY := $(BUILD)/libpfss.so.$(VERSION)
EXAMPLES := $(call files,docs/examples,*)
MANUAL := $(wildcard README.md docs/*.md docs/*/*.png)

.PHONY: install uninstall deb test-install test-setup test-deb

all: $(LIBRARY)

$(LIBRARY): $(BUILD)/core/pfss.o $(CORE_ARCHIVE)
	$(call announce,LINK)
	$(Q)$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,-z,defs $^ $(CORE_LIBS) -o $@

# $(call fill_in,TEMPLATE,DESTINATION)
fill_in = mkdir -p "$$(dirname $(2))" && sed -e 's|@VERSION@|$(VERSION)|' \
	-e 's|@PREFIX@|$(PREFIX)|' -e 's|@BINDIR@|$(BINDIR)|' -e 's|@LIBDIR@|$(LIBDIR)|' \
	-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@DATADIR@|$(DATADIR)|' $(1) > $(2) && chmod 644 $(2)
refresh_linker_cache = if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ]; then \
	PATH=$$PATH:/sbin ldconfig; fi

install: all ## install under PREFIX (default /usr/local), inside DESTDIR if that is given
	$(Q)install -D -t '$(DESTDIR)$(BINDIR)' $(PROGRAM)
	$(Q)install -D -m 644 -t '$(DESTDIR)$(LIBDIR)' $(LIBRARY)
	$(Q)ln -sf $(notdir $(LIBRARY)) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	$(Q)ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libpfss.so'
	$(Q)install -D -m 644 -t '$(DESTDIR)$(INCLUDEDIR)' core/pfss.h
	$(Q)install -D -m 644 -t '$(DESTDIR)$(DATADIR)/pfss/examples' $(EXAMPLES)
	$(Q)for page in $(MANUAL); do \
		install -D -m 644 $$page '$(DESTDIR)$(DATADIR)/doc/pfss/'$$page || exit; done
	$(Q)ln -sfn ../../../pfss/examples '$(DESTDIR)$(DATADIR)/doc/pfss/docs/examples'
	$(Q)umask 022 && $(call fill_in,tools/packaging/pfss.pc.in,'$(DESTDIR)$(LIBDIR)/pkgconfig/pfss.pc')
	$(Q)umask 022 && $(call fill_in,tools/packaging/pfss.service.in,'$(DESTDIR)$(UNITDIR)/pfss.service')
	$(Q)umask 022 && tools/scripts/man-page $(PROGRAM) | \
		{ $(call fill_in,-,'$(DESTDIR)$(DATADIR)/man/man1/pfss.1'); }
	$(Q)$(refresh_linker_cache)
	@echo "Installed $(DESTDIR)$(BINDIR)/pfss"

uninstall: ## remove what `make install` put there; databases stay
	rm -f '$(DESTDIR)$(BINDIR)/pfss' '$(DESTDIR)$(INCLUDEDIR)/pfss.h' \
		'$(DESTDIR)$(LIBDIR)/'libpfss.so* '$(DESTDIR)$(LIBDIR)/pkgconfig/pfss.pc' \
		'$(DESTDIR)$(UNITDIR)/pfss.service' '$(DESTDIR)$(DATADIR)/man/man1/pfss.1'
	rm -rf '$(DESTDIR)$(DATADIR)/pfss/examples' '$(DESTDIR)$(DATADIR)/doc/pfss'
	$(Q)rmdir '$(DESTDIR)$(DATADIR)/pfss' 2>/dev/null || true
	$(Q)$(refresh_linker_cache)

DEB_TREE := $(BUILD)/deb/debian/pfss

deb: ## install what is missing, and build a Debian package in build/
	$(call install_packages,deb $(call WEB_GROUPS,web))
	$(Q)rm -rf $(BUILD)/deb
	$(Q)$(MAKE) $(IN_PARALLEL) install DESTDIR='$(abspath $(DEB_TREE))' PREFIX=/usr \
		LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH) UNITDIR=/lib/systemd/system
	$(Q)tools/packaging/debian/pack $(BUILD) $(VERSION) $(call WEB_GROUPS,$(BUNDLES)/node_modules)

test-install: all ## install into a scratch folder, use what is there, and uninstall
	$(call announce,RUN)
	$(Q)MAKE='$(MAKE)' CC='$(CC)' WEB=$(WEB) $(TALLY) tests/install/tree

test-setup: all ## check the set-up against an old library and an old Node.js
	$(Q)MAKE='$(MAKE)' BUILD='$(BUILD)' tests/install/setup

test-deb: deb ## build the Debian package and use what it holds
	$(call install_packages,deb-test)
	$(Q)CC='$(CC)' WEB=$(WEB) tests/install/deb $(BUILD)/pfss_$(VERSION)_*.deb
