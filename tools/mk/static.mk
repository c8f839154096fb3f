# One program that needs no library, to copy to a machine whose own are too old.

STATIC_PROGRAM := $(BUILD)/pfss-static
TLS_LIBS := -lgnutls -lhogweed -lnettle -lgmp -ltasn1 -lidn2 -lunistring
# GnuTLS calls p11-kit only for keys on smart cards, which pfss never names. There is no static one.
WITHOUT_P11_KIT = $$(nm -u "$$($(CC) -print-file-name=libgnutls.a)" 2>/dev/null | \
	awk '$$2 ~ /^p11_/ && !seen[$$2]++ { print "-Wl,--defsym=" $$2 "=abort" }')

.PHONY: static test-static

static: ## install what is missing, and build build/pfss-static, which needs no library
	$(call install_packages,static $(call WEB_GROUPS,web))
	$(Q)$(MAKE) $(IN_PARALLEL) $(STATIC_PROGRAM)

$(STATIC_PROGRAM): $(BUILD)/server/main.o $(BUILD)/tools/packaging/static.o $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) -static -s $^ $(SERVER_LIBS) $(TLS_LIBS) -Wl,-u,abort $(WITHOUT_P11_KIT) -o $@

test-static: static ## use that program in an otherwise empty root
	$(Q)WEB=$(WEB) tests/install/static $(STATIC_PROGRAM)
