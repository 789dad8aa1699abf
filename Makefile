# Each target makes its own virtual environment, and installs the tested versions into it.
PYTHON ?= python3
TEST = .venv-test/bin
# What the wheel carries compiled code for. With no NAMES, that is every scenario and task.
PYTHONS ?= $(PYTHON)
PROCESSORS ?= x86-64-v3 x86-64-v4
NAMES ?=
WHEEL = build/wheel

.PHONY: demo test test-slow benchmark wheel linked

demo: .venv/ready
	.venv/bin/swarmchase demo

test: linked
	$(TEST)/ruff check .
	$(TEST)/ruff format --check .
	$(TEST)/lint-imports
	$(TEST)/mypy
	$(TEST)/pytest -q -n auto --dist worksteal

test-slow: linked
	$(TEST)/pytest -q -n auto --dist worksteal -m slow

benchmark: .venv-peers/ready wheel
	.venv-peers/bin/python benchmarks/run.py

wheel:
	rm -rf $(WHEEL) build/lib jit/compiled
	set -e; for python in $(PYTHONS); do \
		$$python -m venv --clear $(WHEEL)/venv; \
		$(WHEEL)/venv/bin/pip install -q -c constraints.txt . build; \
		for processor in $(PROCESSORS); do \
			NUMBA_CPU_NAME=$$processor NUMBA_CACHE_DIR=$(WHEEL) \
				$(WHEEL)/venv/bin/swarmchase compile $(NAMES); \
		done; \
	done
	mkdir jit/compiled && cp $(WHEEL)/swarmchase/*.code jit/compiled
	$(WHEEL)/venv/bin/python -m build --wheel; built=$$?; rm -rf build/lib jit/compiled; exit $$built

# mypy and import-linter see the folders under `swarmchase` only through a tree of links.
linked: .venv-test/ready
	$(TEST)/pip install -q --no-deps -e . --config-settings editable_mode=strict

.venv/ready: INSTALL = -c constraints.txt -e ".[train]"
.venv-test/ready: INSTALL = -c constraints.txt -e ".[train,cluster,interop,parquet,dev]"
# JaxMARL needs older libraries than the tested ones.
.venv-peers/ready: INSTALL = $(shell grep '^torch==' constraints.txt) -e ".[train,peers]"

%/ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv $*
	$*/bin/pip install -q $(INSTALL)
	touch $@
