PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXAMPLES ?= 2500
SEEDS ?= 0 1 2 3 4 5 6 7 8 9
COLUMNS_OF_JOBS ?= input_bytes,shuffle_bytes,output_bytes
SHARD ?= 0/16
BASE ?= main
OLDEST := target/oldest
PROPERTIES := $(sort $(shell grep -rl --include='test_*.py' '^@given' tests))
DIFFERENTIAL := $(addprefix tests/twins/test_,differential.py preferences.py quantized.py)
CORE := Cargo.toml Cargo.lock $(shell find rust/src -name '*.rs')

# Compiling every installed module takes longer than the tests that import a few. Those few are
# compiled on their first import, and kept.
export PIP_COMPILE := 0
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-arm test-oldest test-varied test-install lint docs pictures install dist
.PHONY: golden bench bench-check compare paper differential mutants-rust mutants-python

demo: install
	mkdir -p out
	$(BIN)/cohesive fit examples/places.csv -k 8 --demand parcels -o out/territories.csv \
		--outlines out/territories.geojson --report out/report.html

test: install $(VENV)/.test
	cargo test --locked
	$(BIN)/pytest -q -rs -n auto -m "not long"

test-long: install $(VENV)/.test
	$(BIN)/pytest -q -rs -n auto -m long
	COHESIVE_EXAMPLES=300 $(BIN)/pytest -q -n auto $(PROPERTIES) -m hypothesis --hypothesis-seed=0

test-arm:
	.ci/arm

test-varied: install $(VENV)/.test
	PYTHON=$(BIN)/python .ci/varied -n auto

# Every dependency at its lower bound. Those releases have wheels for Python 3.11.
test-oldest: | $(BIN)/python
	$(PYTHON) -m venv --clear --without-pip $(OLDEST)
	$(BIN)/python .ci/oldest.py > $(OLDEST)/constraints.txt
	$(BIN)/pip --python $(OLDEST)/bin/python install -q --prefer-binary \
		--constraint $(OLDEST)/constraints.txt '.[dask,geo]' --group test
	$(OLDEST)/bin/python -m pytest -q -rs -n auto

# The last of the three installs the newest commit, not the working tree.
test-install: dist
	PIP=$(BIN)/pip .ci/installs dist/*.whl dist/*.tar.gz git+file://$(CURDIR)

# Zig links against an old glibc, so that the wheel runs on any Linux of the last ten years.
dist: $(VENV)/.dist
	rm -rf dist
	$(BIN)/maturin sdist --out dist
	PATH="$(abspath $(BIN)):$$PATH" maturin build --release --locked --out dist \
		--zig --compatibility manylinux2014

lint: install $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cargo fmt --check
	PYO3_PYTHON=$(abspath $(BIN))/python cargo clippy --locked --all-targets --all-features -- -D warnings

docs: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

pictures: install
	for script in docs/img/draw_*.py; do $(BIN)/python $$script || exit; done

golden: install
	cd tests && $(abspath $(BIN))/python -m golden.vectors
	cd tests && $(abspath $(BIN))/python -m golden.quantized

bench:
	cargo bench

# Fails if the working tree is slower than the commit BASE.
bench-check: install
	$(BIN)/python benchmarks/regression $(BASE) $(OPTIONS)

# DATA is a folder of benchmark sets, and JOBS a file of jobs: see docs/benchmarks.md.
compare: install $(VENV)/.bench
	$(BIN)/python benchmarks/tabu_speed.py $(DATA)
	$(BIN)/python benchmarks/quality.py $(DATA)
	$(BIN)/python benchmarks/speed.py $(DATA)

paper: install $(VENV)/.bench
	$(BIN)/python benchmarks/paper $(JOBS) --columns $(COLUMNS_OF_JOBS)

# EXAMPLES cases for each test and seed. With -j, the seeds run side by side.
differential: $(SEEDS:%=differential-%)

differential-%: install $(VENV)/.test
	COHESIVE_EXAMPLES=$(EXAMPLES) $(BIN)/pytest -q $(DIFFERENTIAL) -m hypothesis \
		--hypothesis-seed=$* --hypothesis-show-statistics

# Each of these tries a sample of the mutants: see docs/testing.md.
mutants-rust:
	cargo mutants --version || cargo install --locked cargo-mutants
	cargo mutants --shard $(SHARD) --sharding round-robin --output target $(OPTIONS)

mutants-python: install $(VENV)/.test $(VENV)/.mutation
	$(BIN)/python tests/mutants.py --shard $(SHARD) $(OPTIONS)

install: $(VENV)/.installed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --upgrade pip

$(VENV)/.installed: pyproject.toml $(CORE) | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

# One marker for each group of tools in pyproject.toml.
GROUPS := test lint docs dist bench mutation
$(GROUPS:%=$(VENV)/.%): $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --group $*
	touch $@
