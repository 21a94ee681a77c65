PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
unexport PYTHONDONTWRITEBYTECODE  # every kernel and worker would compile the same sources again

.PHONY: reproduce test lint types pytest install store records lock

# Run all five notebooks. They, their figures and the book go to lotlab-output/.
reproduce: $(READY)
	$(BIN)/lotlab run

test: lint
	@$(MAKE) --no-print-directory -j 2 types pytest  # mypy alone would leave a core idle

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: $(READY)
	$(BIN)/python -m tests.definitions build/definitions
	$(BIN)/mypy lotlab build/definitions

# In the order given, the long files start first and both workers end together.
pytest: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder --nbval --nbval-current-env notebooks tests

install: $(READY)

# Run notebooks (NAME=kim2020, or all) and replace the stored ones, their figures and docs/reproduction.md.
store: $(READY)
	$(BIN)/lotlab run $(NAME) --out .

# The same, after computing the recorded runs that are missing or stale. It can be stopped and started again.
records: $(READY)
	$(BIN)/lotlab run $(NAME) --refresh --out .

# Pin anew after a change to pyproject.toml. Needs uv. Then bring environment.yml into step.
lock:
	uv pip compile --quiet --universal --fork-strategy fewest --python-version 3.11 --extra cluster --extra dev \
		--no-header --no-annotate pyproject.toml -o requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "lotlab needs Python 3.11 to 3.14: try make PYTHON=python3.13")'
	@$(PYTHON) -c 'import sys, platform; sys.exit("lotlab does not install on an Intel Mac: numba has no wheel for it" if (sys.platform, platform.machine()) == ("darwin", "x86_64") else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --no-compile -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	-@$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' .venv/lib  # pip would use one core
	touch $@
