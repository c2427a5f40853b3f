PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CPP := $(wildcard cpp/*/*.cpp cpp/*/*.hpp)

.PHONY: demo test lint build bench format clean

demo: build
	$(BIN)/pyfar demo

test: build lint
	PYFAR_REQUIRE_EXTENSION=1 $(BIN)/python -m pytest -q -n 2 -p no:benchmark

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: build $(VENV)/.bench
	$(BIN)/python -m pytest -q benchmarks --benchmark-quiet

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

build: $(VENV)/.dev
	$(BIN)/python setup.py -q build_ext --inplace

$(VENV)/.dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@

$(VENV)/.bench: $(VENV)/.dev
	$(BIN)/python -m pip install -q -e ".[bench]"
	touch $@

clean:
	rm -rf build dist *.egg-info pyfar/kernels/*.so
