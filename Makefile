PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test test-slow lint

demo: $(INSTALLED) ## Start Kafka and the service, land a day's files, and show what came out
	$(BIN)/dtc-ingest demo

test: $(INSTALLED) ## Run the tests, those on real Kafka included
	$(BIN)/pytest

test-slow: $(INSTALLED) ## Run the tests that take minutes each
	$(BIN)/pytest -m slow

lint: $(INSTALLED) ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@touch $@
