PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
STRICT := -W -n --keep-going

# One process for each core, and so one thread for each process.
JOBS ?= auto
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(JOBS)
NBVAL := $(PYTEST) --dist loadfile --nbval-lax --nbval-current-env -W default
SUBMAKE := --no-print-directory $(if $(filter output-sync,$(.FEATURES)),--output-sync)

LESSONS := $(wildcard chapters/*.ipynb chapters/labs/*.ipynb)
APPENDIX := $(wildcard chapters/appendix/*.ipynb)
NOTEBOOKS ?= $(LESSONS) $(APPENDIX)

.PHONY: book serve lab pdf handouts tidy test lint unit notebooks browser
.PHONY: sweeps no-cohorts wheel pins bench clean

book: .venv/.book ## The interactive site, in _build/html
	rm -rf _build/html _build/.doctrees _build/jupyter_execute
	$(BIN)/jupyter-book build . $(STRICT)
	@! $(BIN)/nlcorr download --list | grep ' absent ' >/dev/null || \
	  echo 'Some figures show simulated hearts. For the real records: .venv/bin/nlcorr download && make book'

serve: _build/html/index.html ## The site at http://127.0.0.1:8000, built first if need be
	$(BIN)/python -m http.server 8000 --bind 127.0.0.1 --directory _build/html

lab: .venv/.book ## The notebooks, live in JupyterLab
	$(BIN)/jupyter lab chapters/index.ipynb --ServerApp.root_dir=. \
	  --ServerApp.jpserver_extensions nbclassic=False

pdf: .venv/.book ## The book as _build/nlcorr.pdf; needs LaTeX
	@command -v latexmk >/dev/null || { echo "make pdf needs LaTeX: see chapters/appendix/running.md"; exit 1; }
	rm -rf _build/pdf
	$(BIN)/jupyter-book build . $(STRICT) --builder latex --path-output _build/pdf
	cd _build/pdf/_build/latex && latexmk -pdf -halt-on-error -interaction=batchmode nlcorr.tex
	cp _build/pdf/_build/latex/nlcorr.pdf _build/nlcorr.pdf

handouts: .venv/.book ## Chapters and labs without their solutions, in _build/handouts
	$(BIN)/python chapters/_ext/handouts.py chapters _build/handouts

tidy: .venv/.book ## Put the notebooks into the form in which they are committed
	$(BIN)/python chapters/_ext/tidy.py

# Two targets at a time, so that no core waits while Sphinx or mypy works alone.
test: .venv/.test ## Lint, unit and browser tests, and the book, whose build runs every notebook
	@$(MAKE) $(SUBMAKE) -k -j2 book lint unit; \
	  status=$$?; $(MAKE) --no-print-directory browser && exit $$status

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

unit: .venv/.test
	$(PYTEST) --dist loadfile -m "not sweep" --ignore=tests/browser

notebooks: .venv/.test
	$(NBVAL) -p move_sliders $(NOTEBOOKS)

browser: .venv/.test
	$(PYTEST) --dist loadgroup -m "not sweep" tests/browser

sweeps: .venv/.test _build/html/index.html ## The exhaustive tests that `make test` leaves out
	@$(MAKE) --no-print-directory notebooks NOTEBOOKS="$(LESSONS)"; \
	  status=$$?; $(PYTEST) --dist loadgroup -m sweep && exit $$status

no-cohorts: .venv/.test handouts ## What a reader runs who has downloaded nothing
	NLCORR_DATA=$(CURDIR)/_build/no-cohorts $(NBVAL) _build/handouts/*.ipynb \
	  $(APPENDIX) $$(grep -l cohort_available $(LESSONS))

wheel: .venv/.test ## Install the wheel, from git, and as Colab does, and run each
	bash tests/check_installs.sh

pins: .venv/.test ## Resolve the pins for every supported Python and system
	bash tests/check_pins.sh

bench: .venv/.test ## Timings beside the peers; choose some with ONLY="dfa iaaft"
	$(BIN)/python tests/benchmarks/run.py $(ONLY)

clean:
	rm -rf _build

_build/html/index.html: | .venv/.book
	$(MAKE) book

SUITABLE = $(shell $(PYTHON) -c 'import sys; print((3, 11) <= sys.version_info < (3, 15))' 2>/dev/null)

# jupyterlab-myst, which an older .venv has, garbles the formulas inside boxes.
.venv/.book: requirements.txt pyproject.toml
	$(if $(filter True,$(SUITABLE)),,$(error The book needs Python 3.11 to 3.14, and $(PYTHON) is not one; add, say, PYTHON=python3.12 to the command))
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip uninstall -qq --yes jupyterlab-myst
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

.venv/.test: .venv/.book tests/requirements.txt
	$(BIN)/python -m pip install --quiet -r tests/requirements.txt
	touch $@
