PYTHON ?= python3
VENV ?= .venv
SEEDS ?= 0-99
BIN := $(VENV)/bin

.PHONY: demo test lint bench crosscheck

demo: $(VENV)/.run
	$(BIN)/batchfw run --example demo --plugins layout,storage

test: lint
	$(BIN)/pytest -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(CASES)

crosscheck: $(VENV)/.run
	$(BIN)/python -m crosscheck $(SEEDS) $(OPTIONS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
