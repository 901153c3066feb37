PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench clean

demo: $(VENV)/.product
	$(BIN)/tubeproof demo

test: $(VENV)/.tools
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.tools
	$(BIN)/python -m benchmarks

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/.product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# The oracle pyinterval builds only under uv and with a C compiler. Without it, its tests are skipped.
$(VENV)/.tools: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --group dev uv
	-$(BIN)/uv pip install --quiet --python $(BIN)/python --group oracle
	touch $@
