PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint benchmark notebooks

run: .venv/.app
	$(BIN)/cisafety app

# Each core has a worker, so NumPy's own threads would only get in their way.
test: .venv/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.test .venv/.benchmark
	$(BIN)/python -m tests.benchmark

notebooks: .venv/.test
	$(BIN)/python -m tests.support.notebooks

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

.venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable ".[$*]"
	touch $@
