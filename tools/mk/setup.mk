# Installing what is missing before a build. Only the targets that call install_packages do so.

WEB_GROUPS = $(if $(filter 1,$(WEB)),$(1))
install_packages = $(Q)CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' tools/scripts/install-packages build $(1)
# Every core, unless the user has chosen.
IN_PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))

.PHONY: deps run

deps: ## install the packages that the build needs
	$(call install_packages,$(call WEB_GROUPS,web))

run: deps ## install what is missing, build, and start the server (ARGS are its flags)
	$(Q)$(MAKE) $(IN_PARALLEL) all
	$(Q)exec $(PROGRAM) serve --demo $(ARGS)
