# Each target builds .venv first if it has to. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
VENV ?= .venv
CORES ?= all
PYTEST = $(VENV)/bin/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

.PHONY: demo test test-slow scores floors lint docs pictures schema install

demo: $(VENV)/runnable
	$(VENV)/bin/python -m bapla demo --cores $(CORES)

test: install
	$(PYTEST) -m "not slow"

test-slow: install
	$(PYTEST) -m slow

scores: install
	$(VENV)/bin/python benchmarks/scores.py table

floors: install
	$(VENV)/bin/python benchmarks/scores.py floors

lint: install
	$(VENV)/bin/python -m ruff check .
	$(VENV)/bin/python -m ruff format --check .
	$(VENV)/bin/snakefmt --check Snakefile workflow
	$(VENV)/bin/python -m mypy

docs: install
	$(VENV)/bin/python scripts/build_site.py site

pictures: demo
	$(VENV)/bin/python scripts/gallery.py results/demo/figures docs/images/demo
	$(VENV)/bin/python scripts/explorer_picture.py results/demo/explorer.html docs/images/explorer.png

schema: install
	$(VENV)/bin/python scripts/config_schema.py > config/schema.json

install: $(VENV)/installed

# The demo does without the tools for development.
$(VENV)/runnable: pyproject.toml constraints.txt | $(VENV)/bin/pip
	@$(VENV)/bin/python scripts/install.py --editable .
	@touch $@

$(VENV)/installed: pyproject.toml constraints.txt | $(VENV)/bin/pip
	@$(VENV)/bin/python scripts/install.py --editable '.[dev]'
	@touch $@ $(VENV)/runnable

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit("bapla needs Python 3.11 or later: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
