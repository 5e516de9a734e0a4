PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-lowest lint examples screenshots

run: .venv/.installed
	$(BIN)/headwater $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m pytest $(ARGS)

# The same tests, in an environment of their own with every requirement at its floor.
test-lowest: .venv-lowest/.installed
	.venv-lowest/bin/python -m pytest $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

examples: .venv/.installed
	$(BIN)/python -m data.make_examples

screenshots: .venv/.installed-dev
	$(BIN)/python -m docs.make_pictures

# Judged by pip, not python: a failed attempt can leave an environment with no pip.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Headwater needs Python 3.11 or newer. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install --editable .
	touch $@

.venv/.installed-dev: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install --editable '.[dev]'
	touch $@ .venv/.installed

.venv-lowest/.installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv --clear .venv-lowest
	sed 's/>=/==/' requirements.txt > .venv-lowest/floors.txt
	.venv-lowest/bin/python -m pip install --constraint .venv-lowest/floors.txt --editable '.[dev]'
	touch $@
