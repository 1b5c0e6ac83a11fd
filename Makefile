PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

# Each log has a finding, so 1 is the right status for a check.
demo: .venv/installed
	@printf '\n== Rules that are learnt from a raw log\n'
	$(BIN)/mop mine examples/shop.log
	@printf '\n== A rule with a window\n'
	@cat examples/declines.mop
	$(BIN)/mop check examples/declines.mop examples/shop.log; test $$? = 1
	@printf '\n== Built-in rules\n'
	$(BIN)/mop check builtin:auto examples/go-test.json; test $$? = 1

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
