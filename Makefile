PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal
# The tests that touch PyMC, ArviZ or saved files, whose versions differ between Pythons.
VERSIONED := tests/pymc_layer tests/storage tests/engines/test_nuts.py tests/api/test_arviz.py \
	tests/api/test_from_draws.py tests/api/test_comparison.py tests/priors/test_foreign.py \
	tests/summary/test_diagnosis.py tests/summary/test_table.py tests/report/test_plots.py

# Modules are compiled when they are first imported, and kept. Most are never imported.
PIP := $(BIN)/pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test thorough versioned slow lint examples docs site notebooks reproduce calibration bench fuzz

demo: $(READY)
	$(BIN)/bayesdisc fit uk_covid --discretize floor --at 1 5 --linex 0.1 --ge 0.7 --seed 1 --report covid.html

install: $(READY).dev

test: $(READY).test
	$(PYTEST) -m "not thorough and not slow and not example"

thorough: $(READY).dev
	$(PYTEST) -m "thorough and not slow"

versioned: $(READY).dev
	$(PYTEST) -m "not slow" $(VERSIONED)

slow: $(READY).dev
ifdef ONLY
	$(PYTEST) -m slow $(ONLY)
else
	$(PYTEST) -m "slow or example"
	scripts/on_other_pymc.sh test thorough slow ONLY=tests/pymc_layer/test_censored.py
	scripts/try_lowest_versions.sh $(BIN)/python
endif

lint: $(READY).dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Run the notebooks and the model gallery.
examples: $(READY).dev
	$(PYTEST) -m example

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
	$(BIN)/python benchmarks/verdicts.py
	$(BIN)/python benchmarks/life_tests.py

bench: $(READY).bench
	$(BIN)/python benchmarks/run.py $(ONLY)

fuzz: $(READY).fuzz
	for target in reader formulas keys studies; do $(BIN)/python scripts/fuzz.py $$target -max_total_time=600; done

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(READY): pyproject.toml | $(BIN)/pip
	$(PIP) --editable .
	touch $@

$(READY).test $(READY).dev $(READY).bench $(READY).fuzz $(READY).site: $(READY).%: pyproject.toml | $(BIN)/pip
	$(PIP) --editable ".[$*]"
	touch $(if $(filter dev,$*),$(READY).test) $@
