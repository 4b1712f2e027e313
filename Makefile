BIN := .venv/bin

.PHONY: help setup demo quick test lint bench docs

help:  ## List these targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile

setup: .venv/installed  ## Install Gridkeep in .venv, check for Pango, and compile the engine and the models
	@sh .ci/pango $(BIN)/python
	@$(BIN)/python -m flows.compiling

demo: setup  ## Write a small synthetic utility in demo/, and refresh it
	$(BIN)/gridkeep demo demo

quick: setup  ## Run the fast tests, for the edit loop
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder -m "not slow"

test: setup .venv/duckdb-1.2  ## Run all the tests
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder

lint: setup .venv/biome  ## Check style, types and the directions of imports; the explorer's script needs npm
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	.venv/biome/node_modules/.bin/biome ci --error-on-warnings

bench: setup .venv/bench  ## Measure speed, memory and accuracy; ONLY="network refresh" picks some
	$(BIN)/python -m tests.benchmarks $(ONLY)

docs: setup  ## Write the reference pages again from the code
	$(BIN)/python -m docs.reference

.venv/installed: pyproject.toml constraints.txt
	@if ! { test -x $(BIN)/pip && sh .ci/python $(BIN)/python; } >/dev/null 2>&1; then \
		python=$$(sh .ci/python "$(PYTHON)") && echo "Making .venv with $$python" && "$$python" -m venv --clear .venv; \
	fi
	$(BIN)/pip install --quiet --disable-pip-version-check --compile --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q analytics flows reports transforms warehouse
	touch $@

# The DuckDB inside most SQL tools, which a test has read the warehouse.
.venv/duckdb-1.2: | .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --target $@ 'duckdb==1.2.*'

# The linter and formatter of the explorer's script.
.venv/biome: | .venv/installed
	npm install --silent --no-package-lock --prefix $@ @biomejs/biome@2.6.12

# The programs that the benchmarks compare with.
.venv/bench: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[bench]'
	touch $@
