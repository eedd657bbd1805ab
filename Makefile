PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
VOLTO ?= var/frontend

.PHONY: run volto test test-volto coverage check bench constraints

# Serve the sample site. `make run PORT=8081` picks another port.
run: $(VENV)/.installed-export
	$(BIN)/objpub serve --config development.ini --sample $(if $(PORT),--port $(PORT))

# The sample site with Volto, which needs Node.js. `make volto VOLTO_PORT=3001` picks another port.
volto: $(VENV)/.installed-export
	$(BIN)/objpub serve --config development.ini --sample --volto $(VOLTO) \
		$(if $(PORT),--port $(PORT)) $(if $(VOLTO_PORT),--volto-port $(VOLTO_PORT))

# The tests start many processes. Under PYTHONDONTWRITEBYTECODE each would compile the source anew.
test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q src benchmarks
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

# Volto in Chromium. It shares its build with `make volto`.
test-volto: $(VENV)/.installed-dev
	VOLTO_FOLDER=$(abspath $(VOLTO)) $(BIN)/pytest --capture=no tests/volto

# `make coverage ARGS=tests/parsing` measures some of the tests.
coverage: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --cov=objpub --cov-branch \
		--cov-report=term:skip-covered --cov-report=html:build/coverage $(ARGS)

check: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ARGS="scale --documents 1000000"` runs one part; see docs/performance.md.
bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Pin the newest versions that setup.cfg allows.
constraints:
	rm -rf build/pins
	$(PYTHON) -m venv build/pins
	build/pins/bin/python -m pip install --quiet -e '.[dev,bench]'
	echo "# The versions that CI tests. Renew them with \`make constraints\`." > constraints.txt
	build/pins/bin/python -m pip list --format=freeze --exclude-editable --exclude pip \
		--exclude setuptools >> constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"objpub needs Python 3.11 or later: name one, as in make run PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed-%: setup.cfg constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	touch $@
