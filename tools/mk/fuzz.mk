# Each C file in tests/fuzz/ is a libFuzzer target. It needs clang and libclang-rt-dev.
# What a target has learnt, and any input that broke it, stay in build/fuzz/NAME/.
# To repeat a failure: build/fuzz/tests/fuzz/NAME build/fuzz/NAME/crash-...

FUZZ_SECONDS ?= 600
FUZZERS := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/*.c))
# Tracing every comparison would make the samplers' loops many times slower.
FUZZ_SANITIZE := $(SANITIZE_asan) -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp
FUZZ_OPTIONS_request := -max_len=2048 -dict=tests/fuzz/request.dict
FUZZ_OPTIONS_checkpoint := -max_len=49 -len_control=0 -entropic_scale_per_exec_time=1

.PHONY: fuzz $(FUZZERS:%=fuzz-%)

fuzz: $(FUZZERS:%=fuzz-%) ## fuzz the readers of requests and of checkpoints, FUZZ_SECONDS each

$(FUZZERS:%=fuzz-%): fuzz-%:
	$(Q)$(MAKE) BUILD=build/fuzz CC=clang WEB=0 SANITIZE='$(FUZZ_SANITIZE)' build/fuzz/tests/fuzz/$*
	@mkdir -p build/fuzz/$*/corpus
	$(Q)UBSAN_OPTIONS=print_stacktrace=1 ASAN_OPTIONS=quarantine_size_mb=32 \
		build/fuzz/tests/fuzz/$* $(FUZZ_OPTIONS_$*) \
		-max_total_time=$(FUZZ_SECONDS) -timeout=120 -print_final_stats=1 \
		-artifact_prefix=build/fuzz/$*/ $(ARGS) build/fuzz/$*/corpus $(wildcard tests/fuzz/seeds/$*)

$(FUZZERS:%=$(BUILD)/tests/fuzz/%): %: %.o $(ARCHIVES)
	$(call announce,LINK)
	$(Q)$(LINK) -fsanitize=fuzzer $^ $(SERVER_LIBS) -o $@
