PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready

.PHONY: all install docs pictures paper test test-slow test-both test-install test-conda test-browser test-slurm lint benchmark benchmark-workflow benchmark-outcomes benchmark-verdicts benchmark-auto-cells benchmark-methods benchmark-reading benchmark-corridors benchmark-open-road benchmark-motorway benchmark-patterns benchmark-roads benchmark-replays schema

all: $(READY)
	$(BIN)/snakemake --cores $(CORES)

install: $(READY)

paper: $(READY)
	$(BIN)/snakemake --cores $(CORES) paper

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal

test-slow: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m slow

# The quick and the slow tests together. `test-install` follows the tutorial.
test-both: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal --durations 20 -m 'not (install or conda or slurm or browser)' \
		--deselect 'tests/test_docs.py::test_a_page_from_top_to_bottom[docs/tutorial.md]'

test-install: $(READY)
	$(BIN)/pytest -m install

test-conda: $(READY)
	$(BIN)/pytest -m conda

test-browser: $(READY)
	$(BIN)/pytest -m browser

# Needs root. The cluster lives in a network namespace of its own.
test-slurm: $(READY)
	unshare --net $(BIN)/pytest -m slurm

benchmark: $(READY)
	$(BIN)/python -m benchmarks.solver

benchmark-workflow: $(READY)
	$(BIN)/python -m benchmarks.workflow

benchmark-outcomes benchmark-verdicts: $(READY)
	$(BIN)/python -m benchmarks.outcomes

benchmark-auto-cells: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.auto_cells

benchmark-methods: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.methods

benchmark-reading: $(READY)
	$(BIN)/python -m benchmarks.reading

benchmark-corridors: $(READY)
	$(BIN)/python -m benchmarks.corridors

benchmark-open-road: $(READY)
	$(BIN)/snakemake --cores $(CORES) results/figures/open_road_map.png
	$(BIN)/python -m benchmarks.open_road

benchmark-roads: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.roads

benchmark-replays: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.replays synthetic
	if [ -n "$$NGSIM_DATA" ]; then OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.replays measured "$$NGSIM_DATA"; fi

benchmark-motorway: $(READY)
	PYTHONPATH=tests $(BIN)/python -m benchmarks.motorway

benchmark-patterns: $(READY)
	$(BIN)/python -m benchmarks.patterns

schema: $(READY)
	$(BIN)/python -m kinetic_traffic.schema > workflow/schemas/config.schema.json
	$(BIN)/python -m docs.tools.reference

docs: $(READY)
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/tools . site
	@echo "Open site/index.html"

pictures: all
	PYTHONPATH=tests $(BIN)/python -m docs.tools.pictures

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakemake --lint

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
