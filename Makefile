PYTHON ?= python3
SCENARIO ?= ieee39
BIN := .venv/bin
# uv, where there is one, takes a fraction of pip's time.
INSTALL := $(if $(shell command -v uv),uv pip install --compile-bytecode --python $(BIN)/python,$(BIN)/python -m pip install) --quiet

.PHONY: run view test lint docs

run: .venv/.core
	$(BIN)/python run_sim.py run $(SCENARIO)

view: .venv/.view
	$(BIN)/python run_sim.py view $(SCENARIO)

test: lint
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/python -m docs.generate
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.view .venv/.dev: .venv/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	@touch $@
