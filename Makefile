BIN := .venv/bin
PEER_PYTHON ?= python3.11

.PHONY: demo test validate bench peers install lint types floors tree

demo: install
	$(BIN)/nailfem run demos/apsr.toml --out out/demo --overwrite

# A file's tests stay in one process, so that its module-scoped runs are solved once. tests/conftest.py orders the
# files. Many tests start Python afresh, and under PYTHONDONTWRITEBYTECODE each would compile the package again.
test: install
	@$(BIN)/python -m compileall -q plugin geometries materials references validation tests/support
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow" --no-loadscope-reorder

# Runs the slow tests, and rewrites the tables and plots of docs/validation.md.
validate: install
	$(BIN)/pytest -q -n 2 -m slow
	rm -rf out/validation
	$(BIN)/python -m validation

# Rewrites the tables of docs/performance.md. Run it on an idle machine.
bench: install
	$(BIN)/python -m benchmarks

# The programs that `make bench` races, if they are there. Their wheels are tested with Python 3.11.
peers:
	$(PEER_PYTHON) -m venv .peers
	.peers/bin/pip install --quiet --requirement benchmarks/peers/requirements.txt

install: .venv/precompiled

.venv/installed: pyproject.toml constraints.txt tools/install.sh
	@bash tools/install.sh
	@touch $@

# A kernel is cached under a digest of all that it calls, so after an edit only those that it touches are compiled.
# A failure is printed and tried again next time. It does not stop make, as the tests are what explains it.
.venv/precompiled: .venv/installed $(shell find plugin materials -name '*.py')
	@touch $@.begun
	@if $(BIN)/python -m nailfem.precompile; then mv $@.begun $@; \
	else echo "make install: WARNING: nailfem is installed, but precompiling failed, so first runs will be slow" >&2; fi

lint: types floors
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: tree
	MYPYPATH=build/types $(BIN)/mypy -p nailfem -p validation

floors: tree
	PYTHONPATH=build/types $(BIN)/lint-imports --no-cache

# mypy and import-linter cannot follow the folder mapping of pyproject.toml, so they read links laid out as installed.
tree: .venv/installed
	@rm -rf build/types && mkdir -p build/types && cp -rs "$$PWD/plugin" build/types/nailfem
	@cp -rs "$$PWD/geometries" "$$PWD/materials" "$$PWD/references" build/types/nailfem

# The manual as a site with search. Open build/site/index.html.
.PHONY: docs
docs: install
	$(BIN)/mkdocs build
