# `make run` and `make test` set up all they need in .venv. They need Python 3.11 or later.
PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin

.PHONY: run test lint bench chromium

run: .venv/.installed
	$(BIN)/senet-explorer $(ARGS)

# The loops compile once, before the two workers start.
test: .venv/.installed-dev chromium
	$(BIN)/python -c "from senet_explorer.warmup import warm_up; warm_up()"
	OPENBLAS_NUM_THREADS=1 SENET_DATA=$(abspath $(DATA)) $(BIN)/pytest -q -n 2 --dist loadgroup $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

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

.venv-adelie/.installed:
	$(PYTHON) -m venv .venv-adelie
	.venv-adelie/bin/python -m pip install -q adelie
	@touch $@
