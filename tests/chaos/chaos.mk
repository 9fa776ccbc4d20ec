FAULTS ?= 100
SEED ?= 1

.PHONY: chaos
chaos: $(INSTALLED) ## Do FAULTS faults to three brokers and two replicas, then kill a replica inside a huge file
	$(BIN)/python -m tests.chaos --faults $(FAULTS) --seed $(SEED)
	$(BIN)/pytest -m slow -s tests/chaos
