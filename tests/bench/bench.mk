# The peers get this machine's widest instructions, as hbvm's kernels do.
PEER_FLAGS := -O3 -march=native -fno-math-errno -DNDEBUG
PEER_OBJECTS := $(patsubst tests/%,$(BUILD)/%.o,$(wildcard tests/bench/*.c tests/bench/*.cpp))

$(BUILD)/bench/%.c.o: tests/bench/%.c tests/bench/peer.h | toolchain
	@mkdir -p $(@D)
	$(CC) $(LANGUAGE) $(WARNINGS) $(PEER_FLAGS) -ffp-contract=fast -c $< -o $@

$(BUILD)/bench/%.cpp.o: tests/bench/%.cpp tests/bench/peer.h | toolchain
	@mkdir -p $(@D)
	$(CXX) -Wall -Wno-uninitialized -Wno-maybe-uninitialized $(PEER_FLAGS) -c $< -o $@

$(BUILD)/bench/peers: $(PEER_OBJECTS)
	$(CXX) $^ -lgsl -lgslcblas -lsundials_cvode -lsundials_arkode -lsundials_nvecserial -lm -o $@

.PHONY: bench
bench: $(BUILD)/hbvm $(BUILD)/bench/peers
	BUILD=$(BUILD) PYTHONPATH=tests $(PYTHON) -B tests/bench/bench.py $(ONLY)
