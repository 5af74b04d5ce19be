PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-services lint

demo: .venv/.product
	@$(BIN)/fireground demo

test: .venv/.test
	$(BIN)/pytest

# Synapse and the Slack stand-in go into .services/. PostgreSQL and Chromium come from apt.
test-services: .venv/.test
	.ci/install-packages
	.ci/install-synapse
	.ci/install-slack-stand-in
	$(BIN)/pytest -m services

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "fireground needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[$*]'
	@touch $@ .venv/.product
