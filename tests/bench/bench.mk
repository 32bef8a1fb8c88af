# The peers get this machine's widest instructions, as hbvm's kernels do.
PEER_FLAGS := -O3 -march=native -fno-math-errno -DNDEBUG
PEER_SOURCES := $(filter-out %/whole_setup.c,$(wildcard tests/bench/*.c tests/bench/*.cpp))
PEER_HEADERS := $(wildcard tests/bench/*.h)
BENCH_PYTHON = BUILD=$(BUILD) PEER_COMPILER='$(CXX) -std=gnu++17 $(PEER_FLAGS) -fopenmp-simd' \
	PYTHONPATH=tests $(PYTHON) -B

$(BUILD)/bench/%.c.o: tests/bench/%.c $(PEER_HEADERS) | toolchain
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(WARNINGS) $(PEER_FLAGS) -ffp-contract=fast -c $< -o $@

$(BUILD)/bench/inlined.cpp.o: PEER_FLAGS += -fopenmp-simd $(if $(WIDE_ISAS),-mprefer-vector-width=512)
$(BUILD)/bench/%.cpp.o: tests/bench/%.cpp $(PEER_HEADERS) | toolchain
	@mkdir -p $(@D)
	$(CXX) -std=gnu++17 -Wall -Wno-uninitialized -Wno-maybe-uninitialized $(PEER_FLAGS) -c $< -o $@

$(BUILD)/bench/peers: $(PEER_SOURCES:tests/%=$(BUILD)/%.o)
	$(CXX) $^ -lgsl -lgslcblas -lsundials_cvode -lsundials_arkode -lsundials_nvecserial -lm -o $@

# The program itself, with the reading of the problem counted in its time.
$(BUILD)/bench/hbvm: $(BUILD)/tests/bench/whole_setup.o $(CLI_OBJECTS) $(LIB_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) $^ -Wl,--wrap=setup_problem,--wrap=setup_integrator $(LIBS) -ldl -o $@

.PHONY: bench bench-programs bench-tune drift
bench-programs: python $(BUILD)/hbvm $(BUILD)/bench/hbvm $(BUILD)/bench/peers

bench: bench-programs
	@$(BENCH_PYTHON) tests/bench/bench.py $(ONLY)

bench-tune: $(BUILD)/bench/hbvm
	@$(BENCH_PYTHON) tests/bench/tune.py $(ONLY)

drift: $(BUILD)/bench/hbvm
	@$(BENCH_PYTHON) tests/bench/drift.py $(if $(STEPS),--steps $(STEPS)) $(ONLY)
