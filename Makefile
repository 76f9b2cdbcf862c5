PYTHON := .venv/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: test lint demo zip studies bench versions manual

# One BLAS thread each, here and below: the cores are filled with processes, or one is timed.
test: lint
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -n 2

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	cd .venv/plugins && ../bin/mypy --python-executable ../typing/bin/python \
		--config-file grouphmm/pyproject.toml -p grouphmm

demo: .venv/ready
	$(PYTHON) -m grouphmm.scripts.demo demo

zip:
	$(firstword $(wildcard /usr/bin/python3) python3) scripts/package.py dist/grouphmm.zip

studies: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m grouphmm.benchmarks.studies $(ARGS)

bench: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m grouphmm.benchmarks.speed $(ARGS)

versions:
	bash scripts/versions.sh $(ARGS)

manual: .venv/ready
	$(PYTHON) -m grouphmm.scripts.reference docs/algorithms.md

.venv/ready: scripts/setup.sh scripts/requirements.txt
	bash scripts/setup.sh
