PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= build/lowest
NEWEST ?= build/newest
GRIDS ?= build/grids
ISLANDING := notebooks/10-islanding.ipynb

# Bytecode is written as modules are first used; without it every process starts several times slower.
unexport PYTHONDONTWRITEBYTECODE

# uv installs several times faster; pip is for setups that only its own configuration reaches.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --editable $(1) \
	|| $(BIN)/python -m pip install --quiet --no-compile --editable $(1)

.PHONY: demo test lint pytest islanding docs lowest newest

demo: $(VENV)/.installed
	$(BIN)/gpexact solve instances/grid-40.graph --max-weight 3600

# The tests fill every core, so mypy and Sphinx get the moments in which a test waits.
test: $(VENV)/.installed-dev
	$(MAKE) --no-print-directory --jobs 3 pytest lint docs islanding GENTLY="nice -n 15"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(GENTLY) $(BIN)/mypy

# Compiling first keeps one test from waiting for a kernel that another is compiling.
# The notebooks are long and go first, so that the workers end together.
pytest: $(VENV)/.installed-dev
	$(BIN)/gpexact precompile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal \
		--nbmake --nbmake-timeout 1800 --ignore $(ISLANDING) notebooks tests

# pandapower needs an older pandas than the other tests should see, so it is installed apart.
islanding:
	$(MAKE) --no-print-directory VENV=$(GRIDS) $(GRIDS)/.installed-islanding
	$(GENTLY) $(GRIDS)/bin/pytest --nbmake --nbmake-timeout 1800 $(ISLANDING)

# Any warning fails the build, and a broken link is one. The site is build/site/index.html.
docs: $(VENV)/.installed-dev
	rm -rf build/pages build/site && mkdir -p build/pages
	$(GENTLY) $(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs build/pages build/site

# The oldest version of each dependency that pyproject.toml allows, with kernels of its own.
lowest: | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct \
		--requirements pyproject.toml --extra scip --extra dask --extra geo
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python hypothesis pytest pytest-timeout
	PYTHONPATH="$(CURDIR)" NUMBA_CACHE_DIR="$(abspath $(LOWEST))/kernels" \
		$(LOWEST)/bin/python -m pytest tests/compatibility tests/runtime tests/smoke.py

# All tests on the Python that is given, with the newest dependencies and kernels of its own:
# make newest PYTHON=/path/to/python3.14
newest:
	rm -rf $(NEWEST)
	NUMBA_CACHE_DIR="$(abspath $(NEWEST))/kernels" $(MAKE) --no-print-directory pytest VENV=$(NEWEST)

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

$(VENV)/.installed: pyproject.toml | $(BIN)/uv
	$(call install,.)
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/uv
	$(call install,'.[$*]')
	touch $@ $(VENV)/.installed
