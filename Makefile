PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
DEV := .venv/.dev
PEERS := .venv-peers/.ready
# With cached bytecode, each process that a test starts is a second quicker.
PYTEST := WINDFC_OFFLINE=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --maxprocesses 4

.PHONY: help run data test test-slow test-deep test-lowest lint quick quick-values mutants reproduce publish publish-ours bench bench-forecasts

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-16s %s\n", $$1, $$2}' Makefile

run: $(READY) ## Run the ENCSA study into results/encsa_seasons; ARGS adds options
	$(BIN)/windfc run configs/encsa_seasons.yaml $(ARGS)

data: $(READY) ## Download all of La Haute Borne's 2017 rows into the cache
	$(BIN)/windfc data fetch la-haute-borne-2017

test: $(DEV) ## Run the tests, but for the slow ones
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: $(DEV) ## Run the slow tests: killed processes, replayed months and the manual's pages
	$(PYTEST) -m slow $(ARGS)

test-deep: $(DEV) ## Install PyTorch, and test the networks that need it
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[deep]'
	$(BIN)/pytest tests/deep $(ARGS)

test-lowest: ## Run the tests on the lowest versions that pyproject.toml allows; needs Python 3.11 or 3.12
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '[A-Za-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --disable-pip-version-check --constraint .venv-lowest/pins.txt --editable '.[dev]'
	.venv-lowest/bin/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

lint: $(DEV) ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

quick: $(READY) ## Check in seconds that no method or config of the papers has changed
	$(BIN)/windfc reproduce --quick --check

quick-values: $(READY) ## Rewrite the quick check's committed values, after a change that was meant
	$(BIN)/windfc reproduce --quick --out forecaster/experiments/reproduction/quick

mutants: $(DEV) ## Put small errors of method into a copy, one at a time, and say which check catches each
	$(BIN)/python tests/mutants/run_mutants.py $(ARGS)

reproduce: $(READY) ## Rerun all five papers, and check the results against results/published
	$(BIN)/windfc reproduce --check $(ARGS)

publish: $(READY) ## Rerun all five papers, and replace their part of results/published
	$(BIN)/windfc reproduce
	$(BIN)/python results/publish.py results/reproduce

publish-ours: $(DEV) ## Rerun our own studies and the ranking, which takes hours, and publish them
	$(BIN)/windfc run look_ahead --out results/look-ahead
	$(BIN)/windfc run hybrids
	$(BIN)/windfc benchmark --suite cec2022 --out results/cec2022
	$(BIN)/python results/publish.py results/look-ahead results/hybrids results/cec2022

bench: $(DEV) $(PEERS) ## Measure speed beside the peers, scaling and growth
	$(BIN)/pip install --quiet pygmo
	$(BIN)/python benchmarks/speed.py .venv-peers/bin/python
	$(BIN)/python benchmarks/hybrids.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/readers.py
	$(BIN)/python benchmarks/scoring.py

bench-forecasts: $(DEV) ## Measure forecast accuracy and cost, beside LightGBM
	$(BIN)/pip install --quiet lightgbm
	$(BIN)/python benchmarks/forecasting.py
	$(BIN)/python benchmarks/gefcom2012.py
	$(BIN)/python benchmarks/gefcom.py
	$(BIN)/python benchmarks/forecast_costs.py
	$(BIN)/python benchmarks/doubts.py
	$(BIN)/python benchmarks/alarms.py
	$(BIN)/python benchmarks/seasons.py
	$(BIN)/python benchmarks/real_farm.py
	$(BIN)/python benchmarks/providers.py
	$(BIN)/python benchmarks/bids.py

$(READY): pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "windfc needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(DEV): $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# IntelELM and mealpy pin an old NumPy, which has wheels up to Python 3.12.
$(PEERS):
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --disable-pip-version-check intelelm==1.3.0 mealpy==3.0.3
	touch $@
