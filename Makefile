PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest lint

demo: .venv/.has-package
	$(BIN)/adalloc solve example:reach

test: .venv/.has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# The tests of behaviour, on the lowest allowed version of every dependency.
test-lowest: .venv-lowest/.has-test
	.venv-lowest/bin/pytest --numprocesses auto --maxprocesses 4 --ignore-glob '*against_*' --ignore-glob '*/test_quality.py'

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p adalloc

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

.venv-lowest/.has-test: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/floors.py > .venv-lowest/floors.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/floors.txt --editable ".[test,scip]"
	touch $@
