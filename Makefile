# Each target first makes .venv and installs what it needs there.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: run test test-floors test-peers test-docs lint bench

run: .venv/with-core
	$(BIN)/proxops run

test: .venv/with-test
	$(BIN)/pytest

test-floors: | $(BIN)/python
	PYTHON=$(BIN)/python bash .ci/try-floors

test-peers: .venv/with-test .venv/with-peers
	$(BIN)/pytest tests/peers

test-docs: .venv/with-test .venv/with-peers
	$(BIN)/pytest tests/docs

lint: .venv/with-test .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-test .venv/with-peers
	$(BIN)/python benchmarks/run.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("proxops needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/with-core: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/with-%: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@ .venv/with-core
