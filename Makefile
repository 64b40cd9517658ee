PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: demo test slow lint examples docs site notebooks reproduce calibration bench fuzz

demo: $(READY)
	$(BIN)/bayesdisc fit uk_covid --discretize floor --at 1 5 --linex 0.1 --ge 0.7 --seed 1 --report covid.html

test: $(READY).dev
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m "not example and not slow"

# The long statistical tests, and those that compile much.
slow: $(READY).dev
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m slow $(ONLY)

lint: $(READY).dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Run the notebooks and the model gallery.
examples: $(READY).dev
	$(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m example

# Write the gallery of families, and the notebooks' outputs.
docs: $(READY).dev
	$(BIN)/python scripts/gallery.py

site: $(READY).site
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . site

notebooks: $(READY).dev
	$(BIN)/python scripts/run_notebooks.py

reproduce: $(READY)
	$(BIN)/python studies/reproduce.py results

calibration: $(READY)
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/default_priors.py
	$(BIN)/python benchmarks/forecasts.py
	$(BIN)/python benchmarks/life_tests.py

bench: $(READY).bench
	$(BIN)/python benchmarks/run.py $(ONLY)

fuzz: $(READY).fuzz
	for target in reader formulas keys studies; do $(BIN)/python scripts/fuzz.py $$target -max_total_time=600; done

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY).dev $(READY).bench $(READY).fuzz $(READY).site: $(READY).%: $(READY)
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
