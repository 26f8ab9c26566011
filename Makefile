GO ?= go
PYTHON ?= python3
TESTFLAGS ?=
PYTESTFLAGS ?=
REPORTFLAGS ?=
DISTFLAGS ?=
BINARY := bin/greenbridge$(shell $(GO) env GOEXE)
TOOLS ?= .tools

GOLANGCI_LINT := v2.15.0
LINTER := $(abspath $(TOOLS))/golangci-lint-$(GOLANGCI_LINT)/golangci-lint
PYTHON_TOOLS := $(abspath $(TOOLS))/python-tests
PACKAGER := $(abspath $(TOOLS))/packager

.PHONY: report test test-python bench-python build neuron lint linters dist generate test-slurm clean

# The paper's figures and claims, in report/index.html.
report: neuron
	$(BINARY) report --out report $(REPORTFLAGS)

# Packages start in the order given, so the slowest come first and no core idles at the end.
test: neuron
	$(GO) test $(TESTFLAGS) ./reference ./cmd/greenbridge ./compare ./...
	@if $(MAKE) --no-print-directory $(PYTHON_TOOLS)/installed; then $(MAKE) --no-print-directory test-python; else \
		echo "The Python package is not tested: what its tests need could not be installed." >&2; test -z "$$GREENBRIDGE_REQUIRE"; fi

test-python: build $(PYTHON_TOOLS)/installed
	$(PYTHON_TOOLS)/bin/python -m pytest -q -rs $(PYTESTFLAGS)

# What a call from Python costs; see docs/python.md.
bench-python: build $(PYTHON_TOOLS)/installed
	PYTHONPATH=python $(PYTHON_TOOLS)/bin/python python/benchmark.py

# NEURON and libsonata have no wheel for some systems. The tests that need them then skip.
$(PYTHON_TOOLS)/installed: python/test-requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	-$(@D)/bin/pip install --quiet --disable-pip-version-check --only-binary :all: neuron
	-$(@D)/bin/pip install --quiet --disable-pip-version-check --only-binary :all: libsonata
	touch $@

# Starts a real single-node Slurm on loopback; see docs/architecture.md.
test-slurm:
	scripts/slurm.sh run $(GO) test -tags slurm -count=1 -run Slurm ./cmd/greenbridge

build:
	CGO_ENABLED=0 $(GO) build -o $(BINARY) ./cmd/greenbridge

# NEURON is optional: without it, recordings stand in and live tests skip.
neuron: build
	@$(BINARY) neuron install && $(BINARY) neuron status || \
		echo "Going on without NEURON: recorded NEURON runs are used, and tests that need it skip." >&2

lint: linters
	$(GO) vet ./...
	$(GO) vet -C internal/simd/asm ./...
	$(LINTER) run ./...
	cd internal/simd/asm && $(LINTER) run ./...
	$(TOOLS)/python/bin/ruff check .
	$(TOOLS)/python/bin/ruff format --check .
	$(TOOLS)/python/bin/mypy --python-executable $(PYTHON_TOOLS)/bin/python

linters: $(LINTER) $(TOOLS)/python/installed $(PYTHON_TOOLS)/installed

$(LINTER):
	GOBIN=$(@D) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)

$(TOOLS)/python/installed: scripts/lint-requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet -r $<
	touch $@

# Archives, wheels and checksums for every platform, in dist/.
dist: $(PACKAGER)/installed
	$(GO) run ./internal/dist -python $(PACKAGER)/bin/python $(DISTFLAGS)

$(PACKAGER)/installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check 'hatchling>=1.27'
	touch $@

# The assembly routines. NEURON's recordings have their own: go generate ./reference
generate:
	$(GO) generate ./internal/simd

clean:
	rm -rf bin dist report $(TOOLS)
