# The formatters and linters. FILES narrows `make format` and `make lint-c` to what it names.

FILES ?= core server tests docs
LINTED := $(call files,$(FILES),*.[ch])
TIDY_TARGETS := $(addprefix tidy/,$(filter %.c,$(LINTED)))

.PHONY: format lint-c lint-format lint-tidy lint-layers lint-scripts lint-web $(TIDY_TARGETS)

format: ## format the C files
	$(Q)clang-format -i $(LINTED)

lint-c: lint-format lint-tidy ## check the C files with clang-format and clang-tidy

lint-format:
	$(Q)clang-format --dry-run --Werror $(LINTED)

lint-tidy: $(TIDY_TARGETS)
# Each assertion is a branch, so the path analysis of a test always uses up its whole budget.
tidy/tests/%: TIDY_FLAGS = -Xclang -analyzer-config -Xclang max-nodes=30000
$(TIDY_TARGETS): tidy/%:
	$(Q)clang-tidy --quiet $* -- $(LANGUAGE) -Icore -fno-caret-diagnostics $(TIDY_FLAGS)

lint-layers: $(call objects,$(call files,core server,*.c)) ## check who includes, calls and names whom
	$(Q)tools/scripts/check-layers $^

lint-scripts: ## check the shell scripts, and that the lock file names no registry
	$(Q)shellcheck -x $$(grep -rlE '^#!.*\b(ba)?sh$$' .ci tools docker tests)
	$(Q)! grep -n '"resolved"' web/package-lock.json
	$(Q)! grep -rnE 'json_object_(getn|setn|deln|iter_key_len|keylen)' server tests # new in jansson 2.14
	$(Q)tools/scripts/check-warnings

lint-web: $(NODE_STAMP) ## check the viewer with ESLint, Prettier and tsc
	$(Q)cd web && npm run --silent lint && npm run --silent typecheck
