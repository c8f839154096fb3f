# The checks that take too long for `make test`, and the benchmarks.

BENCHMARKS := $(call tests_in,bench)
LOAD_CHECKS := $(call tests_in,load)
SLURM_TESTS := $(addprefix $(BUILD)/tests/,$(call tests_in,slurm))
KILLS ?= 100

.PHONY: calibrate test-kills test-soak test-threads test-slurm check-slurm load bench bench-viewer \
	$(BENCHMARKS) $(LOAD_CHECKS)

calibrate: $(BUILD)/tests/calibration/scatter ## compare large points' errors with their scatter over seeds
	$(Q)$< $(ARGS)

test-kills: $(PROGRAM) $(BUILD)/tests/api/kills $(BUILD)/tests/api/run_again ## kill the server and pfss run 100 times each, and compare every number
	$(Q)$(TEST_ENV) PFSS_KILLS=$(KILLS) $(BUILD)/tests/api/kills
	$(Q)$(TEST_ENV) PFSS_KILLS=$(KILLS) $(BUILD)/tests/api/run_again --filter '*/kills_*'

test-soak: $(PROGRAM) $(BUILD)/tests/soak/soak ## run 10,000 jobs, 10,000 points and huge downloads, and watch memory
	$(Q)$(TEST_ENV) $(BUILD)/tests/soak/soak $(ARGS)

# Criterion does not start under ThreadSanitizer, so only the server is built with it.
test-threads: $(BUILD)/tests/load/churn ## check the server with ThreadSanitizer
	$(Q)$(MAKE) VARIANT=tsan BUILD=$(BUILD)/tsan $(BUILD)/tsan/pfss
	$(call announce,RUN)
	$(Q)PFSS_TEST_PROGRAM=$(abspath $(BUILD))/tsan/pfss TSAN_OPTIONS=halt_on_error=1 $< $(ARGS)

test-slurm: ## install what is missing, and test against a private one-node Slurm
	$(call install_packages,test slurm $(call WEB_GROUPS,web))
	$(Q)$(MAKE) $(IN_PARALLEL) check-slurm

# The tests share one real Slurm. Those in outages.c upset the whole cluster, so they run singly.
check-slurm: $(PROGRAM) $(SLURM_TESTS)
	$(Q)$(TEST_ENV) tests/slurm/cluster sh -c 'for test; do case $$test in \
		*/outages) $$test --jobs 1 ;; *) $$test --jobs 4 ;; esac || exit; done' sh $(SLURM_TESTS)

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

# Release 1.0.0, built from the repository's history unless BASELINE names its program.
RELEASE_COMMIT := 2f8fbe5
BASELINE ?= $(BUILD)/release/build/pfss
BENCH_ENV = $(TEST_ENV) PFSS_BASELINE=$(abspath $(BASELINE))

$(BUILD)/release/build/pfss:
	$(Q)mkdir -p $(BUILD)/release && git archive $(RELEASE_COMMIT) | tar -x -C $(BUILD)/release
	$(Q)$(MAKE) -C $(BUILD)/release WEB=0 VARIANT= BUILD=build build/pfss

bench/release: $(PROGRAM) $(BASELINE)
$(BENCHMARKS): bench/%: $(BUILD)/tests/bench/%
	$(Q)$(BENCH_ENV) $(BUILD)/tests/bench/$* $(ARGS)

# One at a time, whatever -j says: they measure time.
bench: $(PROGRAM) $(BASELINE) $(BENCHMARKS:%=$(BUILD)/tests/%) ## run the benchmarks
	$(Q)for name in $(BENCHMARKS); do $(BENCH_ENV) $(BUILD)/tests/$$name || exit; done

bench-viewer: $(PROGRAM) $(NODE_STAMP) ## time the viewer on a job of 1,000 points
	$(Q)PFSS_PROGRAM=$(abspath $(PROGRAM)) node tests/browser/bench.js
