PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --quiet
OLDEST := .venv-oldest
PYTEST_OPTIONS := -q -n auto --maxprocesses 8 --dist worksteal

.PHONY: demo docs test test-slow test-oldest lint typesetters

demo: $(VENV)/has-jit
	@$(BIN)/python examples/demo.py

docs: $(VENV)/has-docs
	$(BIN)/mkdocs build

test: $(VENV)/has-test
	$(BIN)/pytest $(PYTEST_OPTIONS)

test-slow: $(VENV)/has-test $(VENV)/has-docs $(if $(shell command -v npm),typesetters)
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

# The product's libraries at their lower bounds, and whichever test tools suit those.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m pip install --quiet uv
	$(OLDEST)/bin/uv pip compile --quiet --python $(OLDEST) --resolution lowest-direct \
	  --extra all pyproject.toml > $(OLDEST)/versions.txt
	$(OLDEST)/bin/uv pip install --quiet --python $(OLDEST) --constraint $(OLDEST)/versions.txt \
	  --editable ".[test]"
	$(OLDEST)/bin/pytest $(PYTEST_OPTIONS)

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-logo

# The tests render the notebook form of formulas with these.
typesetters: build/typesetters/node_modules

build/typesetters/node_modules:
	npm install --silent --no-save --no-package-lock --prefix $(@D) katex@0.16 mathjax-full@3

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# has-EXTRA records that the checkout is installed with that extra.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	@touch $@
