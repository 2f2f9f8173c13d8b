# Debian's python3-* packages serve this interpreter.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
PREFIX ?= /usr/local
NATIVE := build/native
CONFIGURE := cmake -S bindings/c -DCMAKE_BUILD_TYPE=Release --log-level=WARNING
MAKEFLAGS += --no-print-directory
export PYTHONPATH := $(CURDIR)/bindings/python
export DOTNET_CLI_TELEMETRY_OPTOUT := 1
export DOTNET_NOLOGO := 1
export MSBUILDDISABLENODEREUSE := 1

.PHONY: library demo test lint test-dotnet test-python test-dask docs arm64 wheel nuget install bench ablation figures clean
.NOTPARALLEL:

library: setup-build
	$(CONFIGURE) -B $(NATIVE)
	cmake --build $(NATIVE) --parallel 2
	ln -sfn ../../../$(NATIVE)/lib bindings/python/sbhm/lib

setup-%:
	@scripts/setup $*

demo: setup-demo library
	$(PYTHON) examples/python/example_1.py --output build/example-1.png

test: setup-test lint test-dotnet test-python docs

lint:
	dotnet build Sbhm.sln -c Release --verbosity quiet -p:UseSharedCompilation=false
	dotnet format Sbhm.sln --verify-no-changes --no-restore
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy

test-dotnet:
	dotnet build tests/Sbhm.Tests -c Release --verbosity quiet -p:UseSharedCompilation=false
	for isa in avx512 avx2 baseline; do SBHM_ISA=$$isa dotnet test tests/Sbhm.Tests -c Release --no-build || exit 1; done

test-python: library arm64
	$(PYTHON) -m pytest --numprocesses 2 --dist loadfile

# On conda-forge's current Dask. This alone needs micromamba.
test-dask: library
	micromamba create -y -q -p build/dask -c conda-forge python dask distributed numpy scipy tqdm pytest hypothesis
	build/dask/bin/python -m pytest tests/python/test_dask.py tests/python/test_slabs.py

docs: setup-docs library
	$(PYTHON) -m sphinx -W --keep-going -n -E -q docs build/docs

arm64:
ifeq ($(shell uname -sm),Linux x86_64)
	$(CONFIGURE) -B build/arm64 -DCMAKE_TOOLCHAIN_FILE=packaging/linux-arm64.cmake
	cmake --build build/arm64
endif

wheel: setup-build
	$(PYTHON) bindings/python/backend.py dist

nuget: setup-build
	dotnet pack src/Sbhm.Managed -c Release -o dist --verbosity quiet

install: library
	cmake --install $(NATIVE) --prefix "$(abspath $(PREFIX))"

bench: setup-test library
	for isa in $$($(PYTHON) -c "import sbhm; print(sbhm.isa().replace('avx512', 'avx512 avx2').replace('neon', 'baseline'))"); do \
	for part in speed scans volumes labs; do \
	SBHM_ISA=$$isa env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(PYTHON) bench/$$part.py || exit 1; done; done
	$(PYTHON) bench/growth.py
	dotnet run --project bench/Sbhm.Benchmarks -c Release
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OPENBLAS_NUM_THREADS=1 $(PYTHON) bench/scoreboard.py
	OPENBLAS_NUM_THREADS=1 $(PYTHON) bench/untidy_scoreboard.py
	OPENBLAS_NUM_THREADS=1 $(PYTHON) bench/random_scoreboard.py
	$(PYTHON) bench/certified.py
	$(PYTHON) bench/priors.py

# The package points at an engine whose rules can be switched off, until the next make library.
ablation: setup-test
	SbhmAblation=true $(MAKE) library NATIVE=build/ablation
	OPENBLAS_NUM_THREADS=1 $(PYTHON) bench/ablation.py $(RULES)

figures: setup-demo library
	$(PYTHON) bench/figures.py docs/images
	$(PYTHON) bench/picture.py docs/images/ct.png
	$(PYTHON) bench/manual_pictures.py docs

clean:
	rm -rf build dist bindings/python/sbhm/lib
