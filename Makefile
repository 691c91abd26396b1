PYTHON ?= python3
BIN := .venv/bin
LITELLM := litellm[proxy]==1.108.22

.PHONY: install demo test lint litellm fuzz bench wheel-check

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[local,postgres,celery,dev]'
	@touch $@

demo: install
	@$(BIN)/pricing-plugin demo

test: install
	$(BIN)/pytest --numprocesses=2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict pricing_plugin judges adapters migrations
	$(BIN)/lint-imports

# LiteLLM pins versions of its own, so it gets its own environment, with this package beside it.
litellm: .venv-litellm/installed

.venv-litellm/installed: pyproject.toml
	$(PYTHON) -m venv .venv-litellm
	.venv-litellm/bin/pip install --quiet '$(LITELLM)' --editable .
	@touch $@

fuzz: install
	PRICING_FUZZ=1 $(BIN)/pytest --numprocesses=2 tests/test_fuzz.py

bench: install litellm
	$(BIN)/pip install --quiet human-eval==1.0.3 psutil
	$(BIN)/python -m benchmarks

wheel-check:
	PYTHON=$(PYTHON) bash .ci/check-wheel
