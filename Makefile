PYTHON ?= python3
VENV ?= .venv
WAYS ?= wheel no-compiler sdist git
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install -q --no-compile --disable-pip-version-check
# The tests start many interpreters, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := PYFAR_REQUIRE_EXTENSION=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 \
	--dist loadfile --no-loadscope-reorder -p no:benchmark
CPP := $(wildcard cpp/*/*.cpp cpp/*/*.hpp)

.PHONY: demo test quick pytest lint build bench sanitize portability installs format clean

demo: build
	$(BIN)/pyfar demo

test: lint pytest

pytest: build $(VENV)/.dev
	$(PYTEST)

quick: build $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(PYTEST) -m "not slow"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(CPP)
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: build $(VENV)/.bench
	$(BIN)/python -m pytest -q benchmarks --benchmark-quiet

sanitize: $(VENV)/.dev
	VENV=$(VENV) .ci/sanitize

portability: build $(VENV)/.dev
	VENV=$(VENV) .ci/portability

installs: build $(VENV)/.dev
	PYTHON=$(PYTHON) VENV=$(abspath $(VENV)) .ci/install $(WAYS)

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

build: $(VENV)/.base
	$(BIN)/python setup.py -q build_ext --inplace

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) "setuptools>=77" "pybind11>=2.12"
	touch $@

$(VENV)/.base: pyproject.toml $(VENV)/.tools
	$(INSTALL) --no-build-isolation -e .
	touch $@

$(VENV)/.dev: $(VENV)/.base
	$(INSTALL) --no-build-isolation -e ".[dev]"
	@# A peer that checks our GRASP files. Its own requirements are only for its manual.
	$(INSTALL) --no-deps python-graspfile
	touch $@

$(VENV)/.bench: $(VENV)/.dev
	@# SHTns builds from source, and needs FFTW's headers (Debian: libfftw3-dev).
	$(INSTALL) --no-build-isolation -e ".[bench]"
	touch $@

clean:
	rm -rf build dist *.egg-info pyfar/kernels/*.so pyfar/kernels/numba/__pycache__
