# Every target sets up .venv by itself. Choose its interpreter with PYTHON=python3.12.
PYTHON ?= python3
CHAPTER ?= *
ONLY := $(subst *,,$(CHAPTER))
BIN := .venv/bin
ENV := .venv/installed
BUILD := $(BIN)/jupyter-book build . --all -W --keep-going

# The matrices here are small, and one BLAS thread is faster on them than several.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book test lab pdf browser-test reader-test check refresh lock clean

book: $(ENV)
	$(BUILD)

test: $(ENV)
	$(BIN)/pytest -n2 --dist loadscope --nbval --nbval-current-env book tests rmtlib

lab: $(ENV)
	$(BIN)/jupyter-lab book --LabApp.default_url=/lab/tree/index.md \
		--LabApp.app_settings_dir=.jupyter

pdf: $(ENV)
	LATEXMKOPTS="-interaction=nonstopmode -halt-on-error -quiet" $(BUILD) --builder pdflatex
	@echo "The PDF is _build/latex/book.pdf"

browser-test: book
	$(BIN)/pytest -m browser tests/test_site*.py tests/test_jupyterlab.py

reader-test: $(ENV)
	$(BIN)/pytest $(if $(ONLY),-k "$(ONLY)",-n2 --dist worksteal) --nbval-current-env -m reader \
		tests/test_reader.py

check: $(ENV)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

refresh: $(ENV)
	$(BIN)/python book/_ext/refresh.py book/$(CHAPTER).ipynb

lock: $(ENV)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --all-extras \
		--group test --group book --group check --no-header --no-annotate -q -o requirements.txt

clean:
	rm -rf _build build dist

$(ENV): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or newer is needed: try make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@# Scan the fonts here, so that no chapter has to wait for it.
	$(BIN)/python -c "import matplotlib.font_manager"
	touch $@
