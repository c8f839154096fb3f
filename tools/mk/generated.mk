# The two generated sources: the version (server/version.h) and the files built into the program
# (server/embedded.h).

COMMIT ?= $(shell test -e .git && git describe --always --abbrev=12 --dirty --exclude='*' \
	2>/dev/null || echo unknown)

$(BUILD)/generated/version.c: FORCE
	$(call remember,'#include "server/version.h"' \
		'const char pfss_build_version[] = "$(VERSION)";' \
		'const char pfss_build_commit[] = "$(COMMIT)";')

# The viewer's libraries are installed apart from web/node_modules/, which also holds the test tools.
BUNDLES := build/npm
BUNDLE_STAMP := $(BUNDLES)/node_modules/.package-lock.json
NPM_CI := npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier --loglevel=error

$(BUNDLE_STAMP): web/package.json web/package-lock.json
	$(call announce,NPM)
	@command -v npm >/dev/null && printf 'v18.18\n%s\n' "$$(node --version)" | sort -CV || { \
		echo "The viewer needs npm and Node.js 18.18 or later. Install them (\`make deps\`, or from" \
		"nodejs.org if your system's are older), or build without it (\`make WEB=0\`)." >&2; exit 1; }
	$(Q)mkdir -p $(BUNDLES) && cp $^ $(BUNDLES) && cd $(BUNDLES) && $(NPM_CI) --omit=dev
	@touch $@

NODE_STAMP := web/node_modules/.package-lock.json

$(NODE_STAMP): web/package.json web/package-lock.json
	$(call announce,NPM)
	$(Q)cd web && $(NPM_CI) --include=dev
	@touch $@

# Each entry is a path in the repository, or NAME=FILE.
EMBEDDED := $(call files,schema docs/examples,*.json) $(call files,schema,*.sql)
EMBEDDED_INPUTS := $(EMBEDDED)
ifeq ($(WEB),1)
NODE_FILES := web/node_modules web/%.json web/eslint.config.js
WEB_FILES := $(call files,$(filter-out $(NODE_FILES),$(wildcard web/*)),[!.]*)
MANUAL_FILES := $(wildcard README.md docs/*.md docs/images/*.png)
EMBEDDED += $(WEB_FILES) $(join $(MANUAL_FILES:%=web/manual/%=),$(MANUAL_FILES)) \
	web/lib/marked.esm.js=$(BUNDLES)/node_modules/marked/lib/marked.esm.js \
	web/lib/d3.min.js=$(BUNDLES)/node_modules/d3/dist/d3.min.js \
	web/lib/plot.umd.min.js=$(BUNDLES)/node_modules/@observablehq/plot/dist/plot.umd.min.js
EMBEDDED_INPUTS += $(WEB_FILES) $(MANUAL_FILES) $(BUNDLE_STAMP)
endif

$(BUILD)/generated/embedded.list: FORCE
	$(call remember,$(sort $(EMBEDDED)))
$(BUILD)/generated/embedded.c: $(BUILD)/generated/embedded.list tools/scripts/embed $(EMBEDDED_INPUTS)
	$(call announce,EMBED)
	$(Q)tools/scripts/embed < $< > $@

$(GENERATED_OBJECTS): %.o: %.c $(BUILD)/flags.list
	$(Q)$(COMPILE) -MMD -MP -c $< -o $@
