PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long test-install lint docs benchmark install

demo: install
	$(BIN)/vm20 demo demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not long"

test-long: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m long

test-install: install
	$(BIN)/python .ci/check_install.py wheel

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/check_types.py

docs: install
	$(BIN)/python -m vm20.pipelines.dictionary docs/tables.md

benchmark: install
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[benchmark]"
	$(BIN)/python benchmarks/run.py $(ONLY)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test,lint]"
	$(BIN)/python -m vm20.pipelines.precompile
	touch $@
