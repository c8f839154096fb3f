# Installing what is missing before a build. Only the targets that call install_packages do so.

WEB_GROUPS = $(if $(filter 1,$(WEB)),$(1))
install_packages = $(Q)CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' tools/scripts/install-packages build $(1)
# Every core, unless the user has chosen.
IN_PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))

.PHONY: deps run

deps: ## install the packages that the build needs
	$(call install_packages,$(call WEB_GROUPS,web))

# Whatever keeps the viewer's libraries away, the API can still be served.
run: ## install what is missing, build, and start the server (ARGS are its flags)
	$(call install_packages,)
	$(Q)web=$(WEB); if [ $$web = 1 ]; then \
		CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' tools/scripts/install-packages web; \
		$(MAKE) $(BUNDLE_STAMP) || { web=0; echo "Going on without the viewer, as with WEB=0." >&2; }; \
	fi; $(MAKE) $(IN_PARALLEL) WEB=$$web all
	$(Q)exec $(PROGRAM) serve --demo $(ARGS)
