# Each target sets up .venv as far as it needs. Pass settings as ARGS="seed=1".
# macOS's own python3 is too old, so look for the first that is not.
IS_NEW := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHONS := python3 python3.14 python3.13 python3.12 python3.11
PYTHON ?= $(shell for python in $(PYTHONS); do $$python $(IS_NEW) 2>/dev/null && echo $$python && break; done)
MARKS ?= not slow
GRID ?= alpha
BIN := .venv/bin
GRIDS := density alpha azimuth lattice subcells sir shadowing power fca interference endless erlangs adaptive
RADIO_GRIDS := calibration sectors
TRAFFIC_GRIDS := blocking capacity mobility spectrum adaptive_capacity

.PHONY: sweep install test lint paper radio traffic bench docs conf venv

sweep: .venv/has-base
	$(BIN)/python -m cellcap.sweep +grid=$(GRID) $(ARGS)

install: .venv/has-all

# Three processes keep two cores busy, as many tests wait for a worker or for SLURM.
test: .venv/has-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist worksteal -m '$(MARKS)' $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

paper: .venv/has-base
	for grid in $(GRIDS); do $(BIN)/python -m cellcap.sweep +grid=$$grid $(ARGS) || exit; done
	$(BIN)/python -m cellcap.report $(GRIDS:%=results/%.zarr) --out results/paper

radio: .venv/has-all
	for grid in $(RADIO_GRIDS); do $(BIN)/python -m cellcap.sweep +grid=$$grid $(ARGS) || exit; done
	$(BIN)/python -m cellcap.sweep --config-dir examples +grid=town $(ARGS)
	$(BIN)/python -m cellcap.report $(RADIO_GRIDS:%=results/%.zarr) results/town.zarr --out results/radio

traffic: .venv/has-base
	for grid in $(TRAFFIC_GRIDS); do $(BIN)/python -m cellcap.sweep +grid=$$grid $(ARGS) || exit; done
	$(BIN)/python -m cellcap.report $(TRAFFIC_GRIDS:%=results/%.zarr) --out results/traffic

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

docs conf: .venv/has-base
	$(BIN)/python docs/generate.py

# Nothing is made with too old a Python, and a .venv of one is made again.
venv:
	@$(BIN)/python $(IS_NEW) 2>/dev/null && exit; \
	$(or $(PYTHON),false) $(IS_NEW) || { echo "cellcap needs Python 3.11 or later; install it, or name it as PYTHON=PATH" >&2; exit 1; }; \
	$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }

extras-all := [sites,networkx]
extras-dev := [dev]
extras-bench := [bench]

.venv/has-%: pyproject.toml | venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(extras-$*)'
	touch $@
