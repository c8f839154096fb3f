# The viewer's tests and checks. Its tools come from npm, and the browser from the system.

NODE_STAMP := node_modules/.package-lock.json

.PHONY: test-browser lint-web

$(NODE_STAMP): package.json package-lock.json
	$(call announce,NPM)
	$(Q)$(NPM_CI) --include=dev
	@touch $@

test-browser: $(PROGRAM) $(NODE_STAMP) ## run the viewer's tests in Chromium
	$(call announce,RUN)
	$(Q)PFSS_PROGRAM=$(abspath $(PROGRAM)) $(TEST_ENV) npm test --silent

ifeq ($(WEB),1)
check: test-browser
endif

lint-web: $(NODE_STAMP) ## check the viewer with ESLint and tsc
	$(Q)npm run --silent lint
	$(Q)npm run --silent typecheck
