# Checks of the running server that are not Criterion tests.

LOAD_CHECKS := $(call tests_in,load)

.PHONY: test-contract test-threads load $(LOAD_CHECKS)

test-contract: $(PROGRAM) node_modules/.package-lock.json ## hold the schemas against the server
	$(call announce,RUN)
	$(Q)PFSS_PROGRAM=$(abspath $(PROGRAM)) $(TEST_ENV) \
		node --test --test-reporter=spec --test-concurrency=1 tests/contract/*.test.js

ifeq ($(WEB),1)
check: test-contract
endif

$(LOAD_CHECKS:%=$(BUILD)/tests/%): %: %.o $(SUPPORT_ARCHIVE)
	$(call announce,LINK)
	$(Q)$(LINK) $^ -lcurl -ljansson -pthread -lm -o $@

test-programs: $(LOAD_CHECKS:%=$(BUILD)/tests/%)

$(LOAD_CHECKS): load/%: $(BUILD)/tests/load/% $(PROGRAM)
	$(Q)$(TEST_ENV) $< $(ARGS)

# The first run fills the database, which takes minutes; later runs use it again.
load: ## measure the server's answers under load
	$(Q)$(MAKE) load/tiny_job
	$(Q)$(MAKE) load/crowd ARGS=$(abspath $(BUILD))/crowd.db

# Criterion does not start under ThreadSanitizer, so only the server is built with it.
test-threads: $(BUILD)/tests/load/churn ## check the server with ThreadSanitizer
	$(Q)$(MAKE) VARIANT=tsan BUILD=$(BUILD)/tsan $(BUILD)/tsan/pfss
	$(call announce,RUN)
	$(Q)PFSS_TEST_PROGRAM=$(abspath $(BUILD))/tsan/pfss TSAN_OPTIONS=halt_on_error=1 $< $(ARGS)
