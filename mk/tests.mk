# Every C file in a test folder is a program of its own; tests/support/ holds what they share.
# `make test/unit/weights` builds and runs tests/unit/weights.c, and ARGS goes to Criterion.

TEST_FOLDERS := unit statistical api
TEST_LIBS := -lcriterion -lcurl $(SERVER_LIBS)
SUPPORT_ARCHIVE := $(BUILD)/libsupport.a

# $(call tests_in,FOLDERS): names such as unit/weights.
tests_in = $(patsubst tests/%.c,%,$(sort $(wildcard $(1:%=tests/%/*.c))))
TESTS := $(call tests_in,$(TEST_FOLDERS))
BENCHMARKS := $(call tests_in,bench)
C_PROGRAMS := $(TESTS) $(BENCHMARKS) $(call tests_in,slurm)

# Without these, Criterion lets leaks and undefined behaviour pass.
TEST_ENV = PFSS_TEST_PROGRAM=$(abspath $(PROGRAM)) ASAN_OPTIONS=abort_on_error=1 \
	UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1

.PHONY: check check-c test-programs bench $(TEST_FOLDERS:%=test-%) $(C_PROGRAMS:%=test/%) \
	$(BENCHMARKS)

$(SUPPORT_ARCHIVE): $(call objects,$(call files,tests/support,*.c))

$(C_PROGRAMS:%=$(BUILD)/tests/%): %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) $^ $(TEST_LIBS) -o $@

$(addprefix test/,$(call tests_in,api slurm)): $(PROGRAM)
$(C_PROGRAMS:%=test/%): test/%: $(BUILD)/tests/%
	$(call announce,RUN)
	$(Q)$(TEST_ENV) $< $(ARGS)

test-unit: $(addprefix test/,$(call tests_in,unit)) ## run the unit tests
test-statistical: $(addprefix test/,$(call tests_in,statistical)) ## run the statistical tests
test-api: $(addprefix test/,$(call tests_in,api)) ## run the tests that drive the program
# Also compiles the long checks, which `make test` leaves out.
test-programs: $(PROGRAM) $(C_PROGRAMS:%=$(BUILD)/tests/%) $(call objects,$(call files,tests,*.c))
check-c: $(TESTS:%=test/%)

# Other files in mk/ add their tests to this target.
check: check-c ## run all tests, installing nothing

$(BENCHMARKS): bench/%: $(BUILD)/tests/bench/%
	$(Q)$(TEST_ENV) $< $(ARGS)

# One at a time, whatever -j says: they measure time.
bench: $(PROGRAM) $(BENCHMARKS:%=$(BUILD)/tests/%) ## run the benchmarks
	$(Q)for name in $(BENCHMARKS); do $(TEST_ENV) $(BUILD)/tests/$$name || exit; done
