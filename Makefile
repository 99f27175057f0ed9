PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
MICROPYTHON := tools/micropython/node_modules

.PHONY: demo test lint

demo: .venv/.base
	$(BIN)/ftircart demo

test: .venv/.test $(MICROPYTHON)
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

.venv/.test: .venv/.base
	$(INSTALL) -e ".[test]"
	@touch $@

.venv/.lint: .venv/.test
	$(INSTALL) -e ".[lint]"
	@touch $@

# Without Node, the tests that need MicroPython skip.
$(MICROPYTHON): tools/micropython/package-lock.json
	@if command -v npm >/dev/null; then npm ci --silent --prefix tools/micropython && touch $@; fi
