PYTHON ?= python3
BIN := .venv/bin
SAMPLE := sample_traces/safe-iterator

.PHONY: demo test lint bench

# The sample has a finding, so status 1 is the right one.
demo: .venv/installed
	$(BIN)/mop check $(SAMPLE)/spec.mop $(SAMPLE)/fail.jsonl; test $$? = 1

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -rs

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q mopcli
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
