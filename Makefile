PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BENCHMARKS ?= queries phases threads startup updates cluster counts exports maxima
CORE := $(wildcard wmc/core/*)

.PHONY: run test lint format benchmark clean

run: .venv/built
	$(BIN)/bn2cnf query example:asia -e smoke=yes -e dysp=yes

test: .venv/built .venv/extra-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/built .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CORE)

format: .venv/extra-lint
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CORE)

benchmark: .venv/built .venv/extra-benchmarks
	$(if $(CORPUS),,$(error name the corpus folder: make benchmark CORPUS=path))
	set -e; for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name $(CORPUS); done

clean:
	rm -rf .venv build

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The build tools live in .venv, so that a change to the core recompiles only what it touches.
.venv/built: pyproject.toml CMakeLists.txt $(CORE) | $(BIN)/python
	$(INSTALL) 'scikit-build-core>=0.10' 'nanobind>=2.2' cmake ninja
	PATH="$(CURDIR)/$(BIN):$$PATH" $(INSTALL) --no-build-isolation --editable .
	touch $@

.venv/extra-%: pyproject.toml | .venv/built
	PATH="$(CURDIR)/$(BIN):$$PATH" $(INSTALL) --no-build-isolation --editable '.[$*]'
	touch $@
