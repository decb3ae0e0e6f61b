PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
SLURM := .venv-slurm

.PHONY: run test lint docs pytest test-lowest test-windows test-slurm install

run: install
	$(BIN)/pesp solve config/plan --time-limit 10

# Side by side, since the linters leave a core idle and many tests wait for other processes.
test: install
	$(MAKE) --no-print-directory -j2 lint pytest

lint: install docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 pesplib/system
	$(BIN)/snakefmt --check Snakefile rules
	for recipe in auto concurrent iterative merge incremental papers; do \
		$(BIN)/snakemake --lint --config recipe=$$recipe || exit 1; \
	done

# The manual as a site, in site/. A broken link or a page that the menu lacks is an error.
docs: install
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

pytest: install
	$(BIN)/pytest -q -n auto --dist worksteal

# Whether the lower bounds in pyproject.toml are true.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/constraints.txt \
		--editable . gurobipy pytest pytest-timeout
	$(LOWEST)/bin/pytest -q tests/test_dependencies.py tests/test_kernel_cache.py

# Python for Windows, under Wine. tests/system/wine.py says what must be installed.
ON_WINDOWS := tests/system/acceptance.py tests/system/test_system.py tests/io tests/tables tests/cli \
	tests/test_released.py
test-windows: install
	$(BIN)/python tests/system/wine.py -m pytest -q -p no:cacheprovider $(ON_WINDOWS)

# A private Slurm with three nodes, as root. tests/system/cluster.py says what must be installed.
test-slurm: $(SLURM)/installed
	$(SLURM)/bin/pytest -q tests/system/slurm.py

# Apart from .venv, since Snakemake would load the plugin, and with it pandas, in every other test.
$(SLURM)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(SLURM)
	$(SLURM)/bin/python -m pip install --quiet --no-compile --constraint constraints.txt \
		--editable '.[slurm]' pytest pytest-timeout
	touch $@

# Byte code is compiled here, since each stage is a new process and not every system writes it.
# For the dependencies, all cores and skipping their tests make that much faster than pip does.
install: .venv/installed
	$(BIN)/python -m compileall -q pesplib

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib || true
	touch $@
