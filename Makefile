PYTHON ?= python3
BIN := .venv/bin
# uv is several times faster, but does not read pip's settings, such as a mirror.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python .venv -e $(1) || $(BIN)/pip install --quiet -e $(1)

.PHONY: demo test lint

demo: .venv/core
	$(BIN)/eegnas search --data demo --time 2m
	$(BIN)/eegnas export --out model.onnx

test: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/uv:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "eegnas needs Python 3.11 or newer.")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/core: pyproject.toml | $(BIN)/uv
	$(call install,.)
	touch $@

.venv/dev: pyproject.toml | $(BIN)/uv
	$(call install,'.[dev]')
	touch $@
