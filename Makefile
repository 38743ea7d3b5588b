PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet $(INSTALL_FLAGS)
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal
# Idle threads of OpenBLAS spin, and so take the cores from other tests.
test test-long test-lowest: export OPENBLAS_NUM_THREADS := 1

.DEFAULT_GOAL := demo
.PHONY: demo app test test-long test-lowest lint lint-and-test

demo: .venv/.has-package
	$(BIN)/adalloc solve example:reach

app: .venv/.has-app
	$(BIN)/adalloc app

# In one process, because each further one would import the libraries and compile the kernels again.
# Asking for a number of random cases runs them all, long or not.
test: .venv/.has-test
	$(BIN)/pytest $(if $(ADALLOC_TEST_CASES),,-m "not long")

# All that `test` leaves out.
test-long: .venv/.has-test
	$(BIN)/pytest $(PARALLEL) -m long

# The tests that lean on libraries, on the lowest allowed version of every dependency. In one process too.
test-lowest: .venv-lowest/.has-test
	ADALLOC_TEST_CASES=10 .venv-lowest/bin/pytest tests/instances tests/formulations tests/cli \
		tests/api/test_own_copies.py tests/api/test_sweeps.py tests/api/test_validate.py tests/api/test_verdicts.py \
		tests/reporting tests/methods/*/test_behaviour.py tests/methods/reach/test_users_models.py tests/test_docs.py \
		tests/methods/reach/test_scales.py tests/methods/test_wide_numbers.py tests/app/test_walk.py::test_a_survey

lint: .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p adalloc

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[$*]"
	touch $@

# For .ci/run.
lint-and-test: lint
	$(MAKE) test

.venv/.has-everything: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[test,scip,lint]"
	touch $@ .venv/.has-test .venv/.has-lint

# Apart from the package itself, so that it can be made beside the other environment: two builds in one tree would clash.
.venv-lowest/.has-floors: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/floors.py > .venv-lowest/floors.txt
	.venv-lowest/bin/python $(INSTALL) --requirement .venv-lowest/floors.txt
	touch $@

.venv-lowest/.has-test: .venv-lowest/.has-floors
	.venv-lowest/bin/python $(INSTALL) --constraint .venv-lowest/floors.txt --editable ".[test,scip]"
	touch $@
