PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint wheel chaos sequences bench interop

demo: .venv/.installed
	$(BIN)/tocsin serve --demo

# Many tests wait on a socket or a process, so a third worker pays even on two cores.
test: .venv/.installed-test
	$(BIN)/pytest --numprocesses 3 --dist worksteal --quiet

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel:
	bash scripts/check_wheel.sh $(PYTHON)

chaos: .venv/.installed-test
	$(BIN)/python -m tests.chaos $(ARGS)

sequences: .venv/.installed-test
	$(BIN)/python -m tests.sequences --count 20000 --jobs 2 $(ARGS)

bench: .venv/.installed-test
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Real servers, which need root and tests/interop/install.sh first.
interop: .venv/.installed-test
	$(BIN)/pytest --quiet -rP tests/interop/real_*.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@ .venv/.installed
