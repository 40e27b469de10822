# Needs only python3 (3.11 or newer) and make. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test thorough check installed bench lowest clean

demo: .venv/.product
	$(BIN)/lotpact run scenarios/chu-warehouse.yaml --trace
	$(BIN)/lotpact run scenarios/e-bikes.yaml

# Four at a time even on two cores, since many tests mostly wait for a broker or a page. A worker that is done takes
# tests from the others, or else the slow ones of the page would end long after the rest.
# Hundreds of processes import lotpact, so its bytecode is written first, even where Python is told to write none.
test: .venv/.dev
	$(BIN)/python -m compileall -q src
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -q -n 4 --dist worksteal

# The same, with all seeds of the slow random tests.
thorough:
	LOTPACT_ALL_SEEDS=1 $(MAKE) test

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The page, every command and every study, from the wheel with no extra. The tests' own install only drives it.
installed: .venv/.dev
	$(PYTHON) -m venv --clear .venv-installed
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir .venv-installed/wheel .
	.venv-installed/bin/pip install --quiet .venv-installed/wheel/lotpact-*.whl
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -q tests/installed

bench: .venv/.dev
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python benchmarks/run.py $(ONLY)

# The tests, with the oldest release of each direct dependency that pyproject.toml allows.
lowest: .venv/.product
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv-lowest --resolution lowest-direct --editable '.[dev]'
	.venv-lowest/bin/python -m compileall -q src
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" .venv-lowest/bin/pytest -q -n 4 --dist worksteal

clean:
	rm -rf .venv .venv-installed .venv-peers .venv-lowest dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lotpact needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.product
