# Each target builds .venv first if it has to. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
CORES ?= all

.PHONY: demo test lint schema install

demo: install
	$(VENV)/bin/python -m bapla demo --cores $(CORES)

test: install
	$(VENV)/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: install
	$(VENV)/bin/python -m ruff check .
	$(VENV)/bin/python -m ruff format --check .
	$(VENV)/bin/snakefmt --check Snakefile workflow
	$(VENV)/bin/python -m mypy

schema: install
	$(VENV)/bin/python scripts/config_schema.py > config/schema.json

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("bapla needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --constraint constraints.txt --editable '.[dev]'
	touch $@
