FUZZ_SECONDS ?= 600
FUZZ_DIR := build/fuzz

.PHONY: fuzz
fuzz: $(INSTALLED) ## Fuzz the pipeline for FUZZ_SECONDS; a failing case is left in build/fuzz
	$(BIN)/python -m pip install --quiet atheris==3.0.0
	mkdir -p $(FUZZ_DIR)/corpus
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m fuzz $(FUZZ_DIR)/corpus -artifact_prefix=$(FUZZ_DIR)/ \
		-max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=20 -print_final_stats=1
