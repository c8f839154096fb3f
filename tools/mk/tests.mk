# The tests that `make test` runs.
# Every C file in a test folder is a program of its own; tests/support/ holds what they share.
# `make test/unit/weights` builds and runs tests/unit/weights.c, and ARGS goes to Criterion.

TEST_FOLDERS := unit statistical api
TEST_LIBS := -lcriterion -lcurl $(SERVER_LIBS)
SUPPORT_ARCHIVE := $(BUILD)/libsupport.a

# $(call tests_in,FOLDERS): names such as unit/weights.
tests_in = $(patsubst tests/%.c,%,$(sort $(wildcard $(1:%=tests/%/*.c))))
TESTS := $(call tests_in,$(TEST_FOLDERS))
C_PROGRAMS := $(TESTS) $(call tests_in,bench slurm soak calibration)

# Without these, Criterion lets leaks and undefined behaviour pass.
TEST_ENV = PFSS_TEST_PROGRAM=$(abspath $(PROGRAM)) ASAN_OPTIONS=abort_on_error=1 \
	UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1

# What `make test` counts. Each of these targets runs its command through $(TALLY).
RUNNERS := $(TESTS:%=test/%) test-install test-paper \
	$(call WEB_GROUPS,test-contract test-browser test-extension)
REPORTS := $(BUILD)/reports
TALLY = tools/scripts/tally run $(REPORTS)/$@

.PHONY: test check check-c test-programs test-browser test-contract test-extension test-paper \
	$(TEST_FOLDERS:%=test-%) $(C_PROGRAMS:%=test/%)

$(SUPPORT_ARCHIVE): $(call objects,$(call files,tests/support,*.c))

$(C_PROGRAMS:%=$(BUILD)/tests/%): %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) $^ $(TEST_LIBS) -o $@

$(addprefix test/,$(call tests_in,api slurm)): $(PROGRAM)
$(C_PROGRAMS:%=test/%): test/%: $(BUILD)/tests/%
	$(call announce,RUN)
	$(Q)$(TEST_ENV) $(TALLY) $< --tap=$(REPORTS)/$@.tap $(ARGS)

# This test opens the shared library, which no other test needs built.
test/api/released_library: $(LIBRARY)
test/api/released_library: TEST_ENV += PFSS_TEST_LIBRARY=$(abspath $(LIBRARY))

test-unit: $(addprefix test/,$(call tests_in,unit)) ## run the unit tests
test-statistical: $(addprefix test/,$(call tests_in,statistical)) ## run the statistical tests
test-api: $(addprefix test/,$(call tests_in,api)) ## run the tests that drive the program
# Also compiles the long checks, which `make test` leaves out.
test-programs: $(PROGRAM) $(C_PROGRAMS:%=$(BUILD)/tests/%) $(call objects,$(call files,tests,*.c))
check-c: $(TESTS:%=test/%)

NODE_TEST = PFSS_PROGRAM=$(abspath $(PROGRAM)) $(TEST_ENV) $(TALLY) node --test \
	--test-reporter=spec --test-reporter-destination=stdout \
	--test-reporter=tap --test-reporter-destination=$(REPORTS)/$@.tap

test-browser: $(PROGRAM) $(NODE_STAMP) ## run the viewer's tests in Chromium
	$(call announce,RUN)
	$(Q)$(NODE_TEST) tests/browser/*.test.js

test-contract: $(PROGRAM) $(NODE_STAMP) ## hold the schemas against the server
	$(call announce,RUN)
	$(Q)$(NODE_TEST) --test-concurrency=1 tests/contract/*.test.js

test-extension: $(BUNDLE_STAMP) $(NODE_STAMP) ## add a family, an observable and a field to a copy
	$(call announce,RUN)
	$(Q)$(NODE_TEST) tests/extension/*.test.js

test-paper: $(PROGRAM)
	$(call announce,RUN)
	$(Q)$(TALLY) tests/paper.sh $(PROGRAM)

check: $(RUNNERS) ## run all tests, installing nothing

test: ## install what is missing, build, and run all tests
	$(call install_packages,test $(call WEB_GROUPS,web browser))
	$(Q)rm -rf $(REPORTS)
	$(Q)$(MAKE) $(IN_PARALLEL) --output-sync=target --keep-going check; \
		tools/scripts/tally total $$? $(RUNNERS:%=$(REPORTS)/%)
