PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
OLDEST := _build/oldest
BUILD := $(BIN)/jupyter-book build . --warningiserror --keep-going

# The pages of one build share their simulated trials through this folder.
book draft pdf: export DTCODE_CHECKPOINT ?= $(CURDIR)/_build/trials

.PHONY: book draft pdf test test-site test-oldest lint refresh benchmark lock wheels clean

book: $(READY) clean  ## recompute everything, and build _build/html
	$(BUILD) --all

draft: $(READY)  ## rebuild only the changed pages, with the notebooks' stored outputs
	DTCODE_DRAFT=1 $(BUILD)

pdf: $(READY)  ## _build/book.pdf and supplement.pdf; needs Chromium or Chrome
	$(BUILD)
	$(BIN)/python book/_tools/pdf.py

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

test-oldest:  ## the tests, at the lower bounds in pyproject.toml; needs uv
	uv venv --clear --python 3.11 $(OLDEST)
	uv pip install --quiet --compile-bytecode --python $(OLDEST) --resolution lowest-direct --editable '.[dask]'
	uv pip install --quiet --compile-bytecode --python $(OLDEST) hatchling hypothesis playwright psutil pytest pytest-xdist xlwt
	NUMBA_CACHE_DIR=$(CURDIR)/$(OLDEST)/cache $(OLDEST)/bin/pytest --numprocesses auto --maxprocesses 4

test-site: pdf  ## check the result of `make book` in Chromium, and its PDFs
	$(BIN)/pytest -m site --numprocesses 2 tests/site

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(READY)  ## recompute the committed outputs, or only PAGES="..."; FORCE=1 skips no study
	$(BIN)/python book/_tools/stored.py $(if $(FORCE),--force) $(PAGES)

benchmark: $(READY)  ## the table in book/speed.md, or a race with AGAINST=<commit>
	$(BIN)/python benchmarks/$(if $(AGAINST),against.py $(AGAINST),run.py)

lock:  ## pin the dependencies again; needs uv
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt
	$(MAKE) wheels

wheels:  ## fail if some desktop would need a compiler; needs uv
	$(PYTHON) book/_tools/wheels.py

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) book/_tools/check_python.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
