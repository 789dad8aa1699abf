# Each target makes its own virtual environment, and installs the tested versions into it.
PYTHON ?= python3
TEST = .venv-test/bin

.PHONY: demo test test-slow benchmark linked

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

benchmark: .venv-peers/ready
	.venv-peers/bin/python benchmarks/run.py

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
