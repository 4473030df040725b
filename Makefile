# `make run` and `make test` set up all they need in .venv. They need Python 3.11 or later.
PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
QUICK := tests/test_*.py tests/solver/test_properties.py tests/solver/certificate tests/data/tables tests/graphs \
	tests/app/session tests/commands/test_fit.py --ignore tests/test_reproduction.py

.PHONY: run test quick test-oldest lint bench chromium

run: .venv/.installed
	$(BIN)/senet-explorer $(ARGS)

# The package and its loops compile once, before the two workers and their commands start.
define pytest
$(1)/python -m compileall -q senet_explorer
$(1)/python -c "from senet_explorer._problems.warmup import warm_up; warm_up()"
OPENBLAS_NUM_THREADS=1 SENET_DATA=$(abspath $(DATA)) $(1)/pytest -q -n 2 --dist loadgroup $(2) $(ARGS)
endef

test: .venv/.installed-dev chromium
	$(call pytest,$(BIN))

quick: .venv/.installed-dev
	$(call pytest,$(BIN),$(QUICK))

# All that needs no browser, on the lowest versions that pyproject.toml allows.
test-oldest: export NUMBA_CACHE_DIR = $(abspath .venv-oldest/compiled)
test-oldest: .venv-oldest/.installed
	$(call pytest,.venv-oldest/bin,--ignore tests/browser)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-bench .venv-adelie/.installed
	$(BIN)/python -m benchmarks.speed --data $(DATA) --adelie .venv-adelie/bin/python $(ARGS)

chromium: .venv/.installed-dev
	@command -v chromium >/dev/null || \
		{ [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium fonts-liberation; } || \
		$(BIN)/playwright install chromium

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	@touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	@touch $@ .venv/.installed

.venv-oldest/.installed: pyproject.toml | .venv/.installed-dev
	$(BIN)/uv venv -q --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip compile -q --system-certs --python .venv-oldest --resolution lowest-direct --no-deps \
		pyproject.toml --extra dask -o .venv-oldest/versions.txt >/dev/null
	$(BIN)/uv pip install -q --compile-bytecode --system-certs --python .venv-oldest -c .venv-oldest/versions.txt -e ".[dev]"
	@touch $@

.venv-adelie/.installed:
	$(PYTHON) -m venv .venv-adelie
	.venv-adelie/bin/python -m pip install -q adelie
	@touch $@
