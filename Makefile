PYTHON ?= python3
BIN := .venv/bin
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.14
BOUNDS ?= .venv-bounds
PRECOMPILE := $(BIN)/python -m vm20.pipelines.orchestration.precompile
TESTS ?= --numprocesses 2 --dist loadfile

.PHONY: demo test test-long test-indexes test-install test-bounds test-lowest test-newest lint docs benchmark install kernels

demo: install
	$(BIN)/vm20 demo demo

test: kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not long"

test-long: kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m long

# Not part of CI: the quick tests again, on kernels that refuse an index outside its array.
test-indexes:
	NUMBA_BOUNDSCHECK=1 $(MAKE) test

test-install: install
	$(BIN)/python .ci/check_install.py wheel

# Not part of CI: each runs every test again, in an environment of its own.
test-bounds: test-lowest test-newest

test-lowest:
	test -d $(BOUNDS)/lowest || $(OLDEST_PYTHON) -m venv $(BOUNDS)/lowest
	$(BOUNDS)/lowest/bin/python .ci/lowest_versions.py > $(BOUNDS)/lowest.txt
	$(call test-in,$(BOUNDS)/lowest,$(BOUNDS)/lowest.txt)

test-newest:
	test -d $(BOUNDS)/newest || $(NEWEST_PYTHON) -m venv $(BOUNDS)/newest
	$(call test-in,$(BOUNDS)/newest,constraints.txt)

define test-in
$(1)/bin/python -m pip install --quiet --constraint $(2) --editable ".[test]"
$(1)/bin/python -m vm20.pipelines.orchestration.precompile
$(1)/bin/pytest $(TESTS)
endef

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/check_types.py

docs: install
	$(BIN)/python -m vm20.pipelines.commands.dictionary docs/reference/tables.md
	$(BIN)/python -m mkdocs build --strict

benchmark: kernels
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[benchmark]"
	$(BIN)/python benchmarks/run.py $(ONLY)

install: .venv/installed

# A run compiles only what it uses. The tests use everything, so two processes share that work first.
kernels: install
	$(PRECOMPILE) & $(PRECOMPILE) && wait $$!

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test,lint,docs]"
	touch $@
