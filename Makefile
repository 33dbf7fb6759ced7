PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
OLDEST := build/oldest

.PHONY: demo test test-quick lint docs bench examples reference test-install test-oldest

demo: $(VENV)/.installed
	$(BIN)/auditor demo --out out/demo --force

test: $(VENV)/.developing
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-quick: $(VENV)/.developing
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

docs: $(VENV)/.developing
	$(BIN)/mkdocs build --strict
	@echo "Open build/manual/index.html"

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.developing
	$(BIN)/python -m benchmarks $(ONLY)

examples: $(VENV)/.installed
	$(BIN)/python scripts/make_examples.py

reference: $(VENV)/.installed
	$(BIN)/python scripts/make_reference.py

# FROM is any of: wheel sdist git
test-install: $(VENV)/.developing
	$(BIN)/python scripts/check_install.py $(FROM)

test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	sed -n '/^dependencies/,/^]/s/ *"\([^[]*\).*>=\(.*\)",/\1==\2/p' pyproject.toml > $(OLDEST)/pins.txt
	$(OLDEST)/bin/pip install -q -c $(OLDEST)/pins.txt -e ".[test]"
	$(OLDEST)/bin/pytest -q -n auto --maxprocesses 4

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.developing: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ $(VENV)/.installed
