# make -j2 fuzz [FUZZ_SECONDS=600]. A fault leaves its input in build/fuzz; once it is fixed, add that
# input to tests/fuzz/corpus, which `make test` replays.
FUZZ_SECONDS ?= 600
FUZZ_CFLAGS ?= -O1 -g
FUZZ_TARGETS := options formula spec vector checkpoint
PARSER_OBJECTS := $(filter-out %/main.o,$(CLI_OBJECTS)) $(LIB_OBJECTS) $(BUILD)/tests/fuzz/harness.o

$(BUILD)/tests/fuzz/replay_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/tests/fuzz/replay.o $(PARSER_OBJECTS)
	$(LINK) $^ $(LIBS) -ldl -o $@

$(BUILD)/fuzzer_%: $(BUILD)/tests/fuzz/fuzz_%.o $(PARSER_OBJECTS)
	$(LINK) -fsanitize=fuzzer $^ $(LIBS) -ldl -o $@

.PHONY: fuzz fuzzers
fuzzers: | toolchain
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang OPENMP=0 SANITIZE=fuzzer-no-link,address,undefined \
		CFLAGS='$(FUZZ_CFLAGS) -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION' $(FUZZ_TARGETS:%=$(BUILD)/fuzz/fuzzer_%)

fuzz: $(FUZZ_TARGETS:%=fuzz-%)
fuzz-%: fuzzers
	@mkdir -p $(BUILD)/fuzz/corpus/$*
	OPENBLAS_NUM_THREADS=1 $(BUILD)/fuzz/fuzzer_$* -seed=1 -max_total_time=$(FUZZ_SECONDS) -max_len=2000 \
		-timeout=60 -rss_limit_mb=4000 -dict=tests/fuzz/words.dict -verbosity=0 -print_funcs=0 -print_final_stats=1 \
		-artifact_prefix=$(BUILD)/fuzz/$*- $(BUILD)/fuzz/corpus/$* tests/fuzz/corpus/$*

test: $(FUZZ_TARGETS:%=$(BUILD)/tests/fuzz/replay_%)
