PYTHON ?= python3
# Test processes. Each builds its own fixtures.
WORKERS ?= 2
# Those for which mypy checks the source.
PLATFORMS ?= linux win32 darwin
BIN := .venv/bin
CODE := features models pipelines configs data

.PHONY: install demo docs test test-system test-cluster lint types

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev,docs,cluster]'
	touch $@

demo: install
	$(BIN)/meterproof demo demo

docs: install
	$(BIN)/sphinx-build -W --keep-going -q -b html docs build/docs

# tests/conftest.py makes the groups, and puts them in order.
PYTEST_IN_GROUPS := $(BIN)/pytest -n $(WORKERS) --dist loadgroup --no-loadscope-reorder

test: install
	$(PYTEST_IN_GROUPS)

test-system: install
	$(PYTEST_IN_GROUPS) -m system

test-cluster: install
	$(BIN)/pytest -m cluster

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The folders install under one name, so mypy reads them through links that give them that name.
types: install
	mkdir -p build/types/meterproof
	for folder in $(CODE); do ln -sfn ../../../$$folder build/types/meterproof/$$folder; done
	for platform in $(PLATFORMS); do \
		MYPYPATH=build/types $(BIN)/mypy --platform $$platform --cache-dir .mypy_cache/$$platform -p meterproof || exit; \
	done
