PYTHON ?= python3
VENV ?= .venv
OUT ?= out
PAGES ?= 500
ROUNDS ?= 3
EXTRAS ?= dev
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
INSTALL := "$(BIN)/pip" install --quiet --disable-pip-version-check --editable
# One binary with no dependencies, so its version is all the lock that it needs.
BIOME := npx --yes @biomejs/biome@2.6.11

ifndef SCAN
SCRIPT ?= ta
SCAN := samples/$(SCRIPT).png
endif

.PHONY: demo install dev test test-lowest check faults clean

# make demo SCAN=letter.jpg SCRIPT=ml reads your own file. The samples are synthetic.
demo: install
	@"$(BIN)/olai" demo "$(SCAN)" $(if $(SCRIPT),--script "$(SCRIPT)") --out "$(OUT)"

install: $(VENV)/.installed

dev: $(VENV)/.$(EXTRAS)-installed

test: dev
	"$(BIN)/pytest" --numprocesses 2 --dist worksteal $(ARGS)

# The same tests, on the lowest version of each dependency that pyproject.toml allows.
test-lowest: | $(BIN)/pip
	"$(BIN)/pip" install --quiet --disable-pip-version-check uv
	"$(BIN)/uv" venv --quiet --clear --python "$(BIN)/python" "$(LOWEST)"
	"$(BIN)/uv" pip compile --quiet --python "$(LOWEST)" --resolution lowest-direct pyproject.toml -o "$(LOWEST)/pins"
	"$(BIN)/uv" pip install --quiet --python "$(LOWEST)" --constraints "$(LOWEST)/pins" --editable '.[dev]'
	"$(LOWEST)/bin/pytest" --numprocesses 2 --dist worksteal $(ARGS)

# mypy reads the training code too, so first: make dev EXTRAS=dev,train. The console's linter needs npm.
check: dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	$(BIOME) ci --error-on-warnings

# Kills processes and stops servers under a running service, and compares every result.
# Each round needs 45 pages. As root, ARGS=--partitions also cuts the network between the cluster's hosts.
faults: dev
	"$(BIN)/python" -m tests.faults.run embedded --pages $(PAGES) --rounds $(ROUNDS)
	"$(BIN)/python" -m tests.faults.walkthrough
	"$(BIN)/python" -m tests.faults.run cluster --pages $(PAGES) --rounds $(ROUNDS) $(ARGS)

clean:
	rm -rf "$(VENV)" .hypothesis .*_cache

$(BIN)/pip:
	@"$(PYTHON)" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Olai needs Python 3.11 to 3.14: try make PYTHON=python3.11")'
	"$(PYTHON)" -m venv "$(VENV)"

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch "$@"

$(VENV)/.$(EXTRAS)-installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[$(EXTRAS)]'
	@touch "$@" "$(VENV)/.dev-installed" "$(VENV)/.installed"
