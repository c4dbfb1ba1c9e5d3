# `make demo` and `make test` do all their own set-up. To choose the interpreter: make test PYTHON=python3.12
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint format api minizinc programs wheel-check lowest-check clean

demo: $(VENV)/.installed
	$(BIN)/mcpmodel solve instances/sample.dat --time-limit 10
	@echo
	@echo "Next: . $(BIN)/activate && mcpmodel --help"

# Each worker process imports the sources, so they are compiled once even where Python would not cache them.
test: programs lint
	$(BIN)/python -m compileall -q mcpmodel backends
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

api: $(VENV)/.installed
	$(BIN)/python scripts/api_reference.py

minizinc:
	@sh scripts/install-minizinc.sh

# The solvers that the tests run as programs.
programs: minizinc
	@sh scripts/install-mip-programs.sh

wheel-check: $(VENV)/.installed-dev
	sh scripts/check-wheel.sh $(BIN)/python

# The tests on the lowest versions that setup.cfg admits. To choose some: make lowest-check TESTS=tests/cli
TESTS ?= -n auto --dist worksteal
lowest-check: programs
	rm -rf build/lowest
	PYTHON="$(PYTHON)" sh scripts/check-lowest.sh "$(CURDIR)/build/lowest" $(TESTS)

clean:
	rm -rf $(VENV) build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(BIN)/pip:
	@PYTHON="$(PYTHON)" sh scripts/make-venv.sh $(VENV)

$(VENV)/.installed: setup.cfg pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: setup.cfg pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[all,dev]"
	@touch $@ $(VENV)/.installed
