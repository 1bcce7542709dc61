PYTHON ?= python3
BIN := .venv/bin
PIP ?= $(BIN)/python -m pip --disable-pip-version-check
INSTALL := VIRTUAL_ENV=.venv $(PIP) install --quiet --editable

# `make bench` runs generated shops with due dates, or else a folder of INSTANCES against BEST, a CSV with the
# columns instance and best_known. Both take OPTIONS.
INSTANCES ?=
BEST ?=
OPTIONS ?=

.PHONY: demo live-demo test lint bench clean

demo: .venv/has-shoptwin
	$(BIN)/shoptwin demo

live-demo: .venv/has-live
	$(BIN)/shoptwin demo --live

# Three lanes, because these tests often wait for other processes. The lanes share their kernels, with every
# array access checked. With those checks most optimisations gain little, so fewer are tried.
WAITING := tests/twin/live tests/scenarios/study
test: export NUMBA_BOUNDSCHECK = 1
test: export NUMBA_OPT = 1
test: export NUMBA_LOOP_VECTORIZE = 0
test: .venv/has-test
	$(BIN)/pytest -m kernels -p no:cacheprovider > .venv/kernels.log 2>&1 & kernels=$$!; \
	$(BIN)/pytest $(WAITING) -m "not kernels" -p no:cacheprovider > .venv/waiting.log 2>&1 & waiting=$$!; \
	trap 'kill $$kernels $$waiting' INT; $(BIN)/pytest -m "not kernels" $(WAITING:%=--ignore %); failed=$$?; \
	wait $$kernels || failed=1; wait $$waiting || failed=1; cat .venv/kernels.log .venv/waiting.log; [ $$failed = 0 ]

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings --colors=off

ifeq ($(INSTANCES)$(BEST),)
bench: .venv/has-shoptwin
	$(BIN)/python -m scenarios.benchmarks.due_dates $(OPTIONS)
else
bench: .venv/has-bench
	$(if $(and $(INSTANCES),$(BEST)),,$(error Usage: make bench INSTANCES=folder BEST=best-known.csv [OPTIONS=--help]))
	$(BIN)/python -m scenarios.benchmarks.quality "$(INSTANCES)" "$(BEST)" $(OPTIONS)
endif

clean:
	rm -rf .venv .*_cache .hypothesis shoptwin-demo.* shoptwin-bench
	find . -name __pycache__ -prune -exec rm -rf {} +

.venv/has-shoptwin: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Shoptwin needs Python 3.11 or later: set PYTHON=" if sys.version_info < (3, 11) else 0)'
	@echo "Installing Shoptwin into .venv"
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	$(BIN)/python -m compileall -q events scenarios scheduler twin
	@touch $@

.venv/has-bench .venv/has-live .venv/has-test .venv/has-lint: .venv/has-%: .venv/has-shoptwin
	$(INSTALL) ".[$*]"
	@touch $@
