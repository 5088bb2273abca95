PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test bench lint servers format schema clean

demo: .venv/run.stamp
	@$(BIN)/pumplife demo $(ARGS)

test: lint servers
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 3 $(ARGS)

bench: .venv/test.stamp
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m tests.benchmarks.imports $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Whether a missing server skips a test or fails it is for the tests to say.
servers: .venv/test.stamp
	-$(BIN)/python -m tests.support.programs

format: .venv/test.stamp
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

schema: .venv/run.stamp
	$(BIN)/pumplife schema > config/schema.json

clean:
	rm -rf .venv .servers .*_cache .hypothesis

.venv/made.stamp:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pumplife needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/run.stamp: .venv/made.stamp pyproject.toml constraints.txt
	$(INSTALL) --editable .
	@touch $@

.venv/test.stamp: .venv/made.stamp pyproject.toml constraints.txt
	$(INSTALL) --editable '.[test]'
	@touch $@ .venv/run.stamp
