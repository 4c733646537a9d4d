PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint benchmark notebooks

run: .venv/.app
	$(BIN)/cisafety app

test: .venv/.test
	$(BIN)/pytest --numprocesses auto --dist worksteal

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
