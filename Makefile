# SPDX-License-Identifier: GPL-3.0-or-later
# Every target installs what it lacks and builds first. CMakeLists.txt is the real build.

PYTHON := .venv/bin/python
# A process for each core, but no more than four, since each takes up to 2 GB. With every core
# taken, OpenBLAS's own threads would only spin while they wait for each other.
PYTEST := OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest -n auto --maxprocesses 4 --dist loadfile
STUB := python/ofdmsense/ofdmsense_python.pyi
CXX_SOURCES = $(shell find include lib python tests bench -name '*.cc' -o -name '*.h')

.PHONY: all demo grc monitor test test-shared test-cxx test-kernels lint stubs bench install clean
.PHONY: check-install check-debian12 check-debian13 check-arm64
.NOTPARALLEL:

all:
	@tools/setup.sh

demo: all
	@$(PYTHON) apps/sense.py

grc:
	@tools/grc.sh examples/crowded_band.grc

monitor:
	@tools/setup.sh monitor
	@$(PYTHON) apps/monitor.py demo

test: lint test-cxx
	$(PYTEST)

test-shared:
	@tools/setup.sh test
	$(PYTEST) -m shared

# For example: make test-cxx ARGS='sanitizers blocks'
test-cxx:
	@tools/setup.sh test
	tests/cxx.sh $(ARGS)

test-kernels:
	@$(MAKE) --no-print-directory test-cxx ARGS='kernels $(ARGS)'

lint:
	@tools/setup.sh test
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy
	PYTHONPATH=python .venv/bin/lint-imports --no-cache
	@clang-format --dry-run --Werror $(CXX_SOURCES)

# After a change to python/bindings.
stubs:
	@tools/setup.sh test
	$(PYTHON) tools/native_stub.py >build/native.pyi
	$(PYTHON) -m ruff format -q --stdin-filename $(STUB) <build/native.pyi >$(STUB)

# For example: make bench ARGS='--quick kernels sensor'
bench:
	@tools/setup.sh bench >&2
	@$(PYTHON) bench/run.py $(ARGS)

check-install:
	@tools/setup.sh package ccache
	tests/install/check.sh $(ARGS)

# These need root. A second run reuses the system in ROOT, with its packages and its build.
ROOT = /var/cache/gr-ofdmsense/$(@:check-%=%)
check-debian12 check-debian13:
	@tools/setup.sh --only roots
	tests/install/debian.sh $(@:check-debian%=%) '$(ROOT)' $(ARGS)

check-arm64:
	@tools/setup.sh roots cross
	tests/install/arm64.sh '$(ROOT)' $(ARGS)

install: all
	cmake --install build

clean:
	rm -rf build .venv
