# Needs only Python 3.11 or later. Pass options on with ARGS, as in: make run ARGS="--port 8080"

VENV ?= .venv
BIN := $(VENV)/bin
BENCH_VENV ?= .venv-bench
INSTALL := pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable
IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(IS_RECENT)' 2>/dev/null && echo $$name && break; done)

.PHONY: run test crash-test sweep plants bench lint format spec pins

run: $(VENV)/.installed
	@exec $(BIN)/maintopt serve $(ARGS)

# The tests start many processes, and each is quicker with the sources compiled.
test: $(VENV)/.installed-dev
	@$(BIN)/python -m compileall -q service
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

# Kill the API, the workers and PostgreSQL 50 times under load. It needs PostgreSQL's server binaries.
crash-test: $(VENV)/.installed-dev
	$(BIN)/python -m tests.crash.storm $(ARGS)

# Check random scenarios against the simulator, a dense scan and a change of units.
sweep: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.sweep $(ARGS)

# Try the warnings of suspect records, and the advice under doubt, on simulated plants.
plants: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.records
	$(BIN)/python -m benchmarks.doubt
	$(BIN)/python -m benchmarks.caution
	$(BIN)/python -m benchmarks.risk

# Every benchmark runs, even after one has missed a target.
bench: $(BENCH_VENV)/.installed-bench
	@missed=0; for name in optimizers waits uncertain_speed fitting bodies service studies risk_speed plans forecast; do \
		echo "== benchmarks/$$name.py"; $(BENCH_VENV)/bin/python -m benchmarks.$$name || missed=1; \
	done; exit $$missed

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

# Write the spec and the page of warnings again, after a change to the API or the catalogue.
spec: $(VENV)/.installed
	$(BIN)/python openapi/generate.py
	$(BIN)/python docs/generate.py

# Pin the newest versions that pyproject.toml allows, for every platform and Python from 3.11 on.
pins: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade --quiet \
		--no-annotate --custom-compile-command "make pins" --output-file constraints.txt

$(BIN)/pip $(BENCH_VENV)/bin/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed. Name yours: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv $(@:/bin/pip=)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into $(VENV). This takes a minute the first time."
	$(BIN)/python -m $(INSTALL) .
	@touch $@

$(BENCH_VENV)/.installed-bench: pyproject.toml constraints.txt | $(BENCH_VENV)/bin/pip
	$(BENCH_VENV)/bin/python -m $(INSTALL) ".[bench]"
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m $(INSTALL) ".[dev]"
	@touch $@ $(VENV)/.installed
