# Each target sets up all that it needs in .venv. Only Python 3.11 or later and make are required.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
# The tests start hundreds of processes, each of which would otherwise compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-notebook test-cluster lint benchmark clean

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable ".[mpich,test,lint]"
	touch $@

demo: .venv/ready
	.venv/bin/blackthorn run parfiles/paper_table.par IO::out_dir=runs/paper_table --overwrite
	.venv/bin/mpirun -n 2 .venv/bin/blackthorn run parfiles/first_run.par IO::out_dir=runs/first_run --overwrite
	.venv/bin/blackthorn verify runs/first_run

test: .venv/ready
	OPENBLAS_NUM_THREADS=1 .venv/bin/python -m pytest --numprocesses 2 --dist worksteal --quiet

test-notebook: .venv/ready
	.venv/bin/python -m pip install --quiet --editable ".[notebook]"
	.venv/bin/jupyter execute notebooks/tour.ipynb

test-cluster: .venv/ready
	tests/cluster/install.sh
	.venv/bin/python -m pytest -m long

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

benchmark: .venv/ready
	.venv/bin/python benchmarks/run.py

clean:
	rm -rf .venv .venv-cluster runs dist
