PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := build/oldest

.PHONY: demo test lint package oldest

demo: $(VENV)/installed
	rm -rf build/demo
	$(BIN)/dic demo build/demo

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

# Build the sdist and the wheel, check what they hold, and run the demo from the wheel.
package: $(VENV)/installed-dev
	$(BIN)/python .ci/check_package.py

# The demo and the tests on every lower bound of pyproject.toml. It needs Python 3.11 or 3.12.
oldest:
	mkdir -p $(OLDEST)
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' > $(OLDEST)/bounds.txt
	NUMBA_CACHE_DIR=$(abspath $(OLDEST))/kernels $(MAKE) test demo \
	  VENV=$(OLDEST)/venv EXTRA=test PIP_FLAGS="-c $(OLDEST)/bounds.txt"

EXTRA := dev
INSTALL = $(BIN)/python -m pip install --quiet --prefer-binary $(PIP_FLAGS) --editable

# Each stamp is written last, so that an install that failed is tried again.
$(VENV)/installed: pyproject.toml | $(VENV)/created
	$(INSTALL) .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(VENV)/created
	$(INSTALL) ".[$(EXTRA)]"
	touch $(VENV)/installed $@

$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "bridge-dic needs Python 3.11 or newer. Name one: make PYTHON=python3.12" >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { \
	  echo "$(PYTHON) cannot make a virtual environment in $(VENV)." >&2; \
	  echo "On Debian or Ubuntu: sudo apt-get install python3-venv, then run make again." >&2; exit 1; }
	touch $@
