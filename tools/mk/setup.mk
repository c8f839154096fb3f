# The targets that install what is missing before they build. No other target touches the system.

WEB_GROUPS = $(if $(filter 1,$(WEB)),$(1))
install_packages = $(Q)CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' tools/scripts/install-packages build $(1)
# Every core, unless the user has chosen.
IN_PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))

.PHONY: deps run test

deps: ## install the packages that the build needs
	$(call install_packages,$(call WEB_GROUPS,web))

run: deps ## install what is missing, build, and start the server (ARGS are its flags)
	$(Q)$(MAKE) $(IN_PARALLEL) all
	$(Q)exec $(PROGRAM) serve --demo $(ARGS)

test: ## install what is missing, build, and run all tests
	$(call install_packages,test $(call WEB_GROUPS,web browser))
	$(Q)$(MAKE) $(IN_PARALLEL) --output-sync=target --keep-going check
	@echo "All tests passed."
