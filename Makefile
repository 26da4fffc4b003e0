PYTHON ?= python3
BIN := .venv/bin
# The test tools are installed without bytecode. If none may be kept, each process compiles it anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint oldest

demo: .venv/.installed
	$(BIN)/cellsim run nr-macro --policy network-aware --set duration_s=1.5
	$(BIN)/cellsim compare nr-macro --policies none,coordinated-scheduling,network-aware --seeds 4 --set duration_s=1.5
	@echo "Beside it, the paper's ideal: one antenna, Shannon rates and exact channel knowledge."
	$(BIN)/cellsim compare quickstart --policies none,coordinated-scheduling,network-aware --seeds 4

test: .venv/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/.installed

oldest:
	uv venv --clear --python 3.11 .venv-oldest
	uv pip install --python .venv-oldest --resolution lowest-direct --editable '.[test]'
	.venv-oldest/bin/pytest -n auto --maxprocesses 4 --dist worksteal
