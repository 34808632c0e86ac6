PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS ?= $(basename $(notdir $(shell grep -l __main__ benchmarks/*.py)))

.PHONY: run install test lint format bench bytecode screenshot clean

run: install
	$(BIN)/lqf-tui $(ARGS)

install: $(VENV)/.has-base

test: bytecode
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.has-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# Runs them all, or those in BENCHMARKS, and fails at the end if any missed a target.
# They get one BLAS thread, as the commands do.
bench: export OPENBLAS_NUM_THREADS = 1
bench: bytecode $(VENV)/.has-bench
	@missed=; for name in $(BENCHMARKS); do \
		printf '\n== %s\n' $$name; $(BIN)/python benchmarks/$$name.py || missed="$$missed $$name"; \
	done; [ -z "$$missed" ] || { printf '\nMissed or failed:%s\n' "$$missed"; exit 1; }

# An installed package has it. Where Python may write none, each new process would compile the source.
bytecode: $(VENV)/.has-dev
	@$(BIN)/python -m compileall -q lqf_core lqf_tui

screenshot: $(VENV)/.has-dev
	$(BIN)/python docs/pictures/record.py
	$(BIN)/python docs/pictures/photograph.py build/pictures

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'lqf needs Python 3.11 or later. Try: make PYTHON=python3.11'; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	@echo 'Installing into $(VENV); this takes a minute or two, once.'
	$(BIN)/pip install --quiet -e '.$(if $(filter base,$*),,[$*])'
	@touch $@
