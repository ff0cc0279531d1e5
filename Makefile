PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard $(addprefix cython_ext/*/*.,pyx pxd h))

.PHONY: demo test setup lint emulator hardware

demo: .venv/product-installed
	$(BIN)/forewarn demo

test: setup
	$(BIN)/pytest -n auto --dist worksteal

setup: .venv/everything-installed

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

emulator: setup
	$(BIN)/python -m tests.emulator.install

hardware: setup
	$(BIN)/python -m hardware

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Forewarn needs Python 3.11 or later; name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/product-installed: $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Installing Forewarn and compiling its kernels. This takes a minute or two."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/everything-installed: $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Installing Forewarn with every extra, and compiling its kernels. This takes a few minutes."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test]"
	@touch $@ .venv/product-installed
