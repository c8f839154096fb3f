# The long checks of the queue and the store; docs/storage.md has their figures.

KILLS ?= 100

.PHONY: test-kills test-soak

test-kills: $(PROGRAM) $(BUILD)/tests/api/kills ## kill the server 100 times, and compare every number
	$(Q)$(TEST_ENV) PFSS_KILLS=$(KILLS) $(BUILD)/tests/api/kills

$(BUILD)/tests/soak/soak: %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) $^ $(TEST_LIBS) -o $@

test-soak: $(PROGRAM) $(BUILD)/tests/soak/soak ## run 10,000 jobs and 10,000 points, and watch memory
	$(Q)$(TEST_ENV) $(BUILD)/tests/soak/soak $(ARGS)
