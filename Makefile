PYTHON ?= $(shell command -v python$$(cat .python-version) || echo python3)
# .venv runs the source as it is, for tests and editing. .venv-compiled holds a compiled copy,
# which is built again whenever the source changes.
DEV := .venv/bin
COMPILED := .venv-compiled/bin
WHEELS := .venv-compiled/wheel
LOG := .venv-compiled/build.log
PIP := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
SOURCE := $(shell find compiling engine gateway protocols pytest_venuesim venuesim -name __pycache__ -prune -o -type f -print) $(wildcard *.py)
# Or each server that a test or benchmark starts would parse the source again, as no installed one does.
unexport PYTHONDONTWRITEBYTECODE
# Makes the environment $(1), unless it is there. A second Python over it would leave a mixture.
environment = { test -x $(1)/bin/pip || $(PYTHON) -m venv $(1); } && $(1)/bin/python -c \
	'import sys; sys.version_info >= (3, 14) or sys.exit("$(1) needs Python 3.14 or later. Install that, and run: make clean")'

.PHONY: run test test-compiled test-installs test-typescript lint bench native compiled libraries wheel clean

run: compiled
	$(COMPILED)/venuesim serve --simulate AAPL,MSFT --traders $(ARGS)

test: .venv/.installed
	$(DEV)/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

test-compiled: .venv/.installed compiled
	VENUESIM_TEST_SERVER="'$(CURDIR)/$(COMPILED)/python' -P -m gateway" \
		$(DEV)/pytest --numprocesses auto --maxprocesses 4 -m 'not installs' $(ARGS)

test-installs: .venv/.installed compiled
	$(DEV)/pytest -m installs tests/install $(ARGS)

test-typescript: .venv/.installed
	PATH="$(CURDIR)/$(DEV):$$PATH" examples/typescript/run

lint: .venv/.installed
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/lint-imports

bench: .venv/.installed compiled
	$(DEV)/python $(PIP) --editable '.[bench]'
	$(DEV)/python -m benchmarks --compiled $(COMPILED)/python $(ARGS)

native: .venv/.installed
	for name in itch50 ouch50 quotes rash; do \
		$(DEV)/python -m protocols.native.source $$name > protocols/native/$$name.py || exit; done
	$(DEV)/ruff check --quiet --select I --fix protocols/native
	$(DEV)/ruff format protocols/native
	$(DEV)/python -m benchmarks.hot_functions > compiling/hot_functions.txt

compiled: .venv-compiled/.installed

.venv/.installed: pyproject.toml constraints.txt
	@$(call environment,.venv)
	$(DEV)/python $(PIP) --editable '.[dev]'
	touch $@

.venv-compiled/.installed: pyproject.toml constraints.txt $(SOURCE)
	@echo "Building venuesim. With a C compiler this takes a little over a minute."
	@rm -rf $(WHEELS)
	@$(call environment,.venv-compiled)
	@echo "venuesim: fetching the libraries and the build tools"
	@# The translation to C leaves a core free, so the two run side by side.
	@$(MAKE) --silent --jobs 2 libraries wheel
	@echo "venuesim: installing"
	@# pip would keep an earlier build of the same version.
	@$(COMPILED)/python $(PIP) --force-reinstall --no-deps $(WHEELS)/*.whl
	@touch $@

libraries:
	$(COMPILED)/python -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")' \
		< pyproject.toml > .venv-compiled/requirements.txt
	$(COMPILED)/python $(PIP) --requirement .venv-compiled/requirements.txt

wheel:
	$(COMPILED)/python -m pip wheel --verbose --disable-pip-version-check --no-deps --wheel-dir $(WHEELS) . 2>&1 \
		| tee $(LOG) | while read -r line; do case "$$line" in venuesim:*) echo "$$line";; esac; done
	test -e $(WHEELS)/*.whl || { cat $(LOG); exit 1; }

clean:
	rm -rf .venv .venv-compiled build *.egg-info
