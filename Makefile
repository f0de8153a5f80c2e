# Each target sets up what it needs in .venv, and rebuilds the kernels when src_c/ has changed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
KERNEL_TESTS := tests/shared tests/regression tests/gram tests/panels \
	tests/variables tests/threeway tests/pccr

.PHONY: install demo test lint docs benchmark sanitize clean

install: $(INSTALLED)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(INSTALLED): pyproject.toml setup.py $(wildcard src_c/*) | $(BIN)/python
	@echo "Installing pymbcw in $(VENV) and compiling its kernels. This takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@

demo: $(INSTALLED)
	@$(BIN)/python examples/demo.py

test: $(INSTALLED)
	$(BIN)/python -m pytest -n auto -q $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/python docs/check_docstrings.py
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

docs: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --requirement docs/requirements.txt
	$(BIN)/python -m sphinx -W --keep-going -q docs docs/_build/html

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ARGS)

# Needs GCC on Linux. The checked build goes to its own folder, and the tests run from there.
# libstdc++ is loaded early so that the sanitizer can intercept Matplotlib's C++ exceptions.
sanitize: $(INSTALLED)
	rm -rf build/sanitize
	PYMBCW_SANITIZE=1 $(BIN)/python -m pip install --quiet --no-deps --target build/sanitize .
	cp -R tests conftest.py pyproject.toml build/sanitize/
	cd build/sanitize && ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/python -m pytest --capture=sys -m "not live_r" $(KERNEL_TESTS) $(ARGS)

clean:
	rm -rf build dist docs/_build docs/guides docs/api/generated pymbcw/_kernels/*.so $(INSTALLED)
