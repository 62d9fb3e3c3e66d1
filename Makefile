PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# Small matrices gain nothing from threads, and lose much when several kernels compete for them.
export OMP_NUM_THREADS ?= 1

.PHONY: book test lint unit notebooks site wheel refresh lab bench clean

book: $(INSTALLED)  ## Run every notebook and build the site in _build/html
	$(BIN)/jupyter-book build . --warningiserror --keep-going --all

test: lint unit notebooks site

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

unit: $(INSTALLED)
	$(BIN)/pytest -n auto -m "not site and not wheel"

notebooks: $(INSTALLED)
	$(BIN)/pytest -n auto --dist loadscope --nbval --nbval-current-env book

site: book
	$(BIN)/pytest -n auto -m site

wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel

refresh: $(INSTALLED)  ## Store the notebooks' outputs after an intended change
	$(BIN)/python book/_tools/refresh_notebooks.py $(NOTEBOOKS)
	$(BIN)/python book/_tools/readme_figure.py

lab: $(INSTALLED)  ## Open the notebooks, with live controls
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/book/intro.ipynb

bench: $(INSTALLED)
	$(BIN)/python -m tests.benchmarks $(PARTS)

clean:
	rm -rf _build

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[book,lab,dask,test]"
	touch $@
