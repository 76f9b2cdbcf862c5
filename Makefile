PYTHON := .venv/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: test lint

test: lint
	$(PYTHON) -m pytest -n 2

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	cd .venv/plugins && ../bin/mypy --config-file grouphmm/pyproject.toml -p grouphmm

.venv/ready: scripts/setup.sh scripts/requirements.txt
	bash scripts/setup.sh
