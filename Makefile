GO ?= go
PYTHON ?= python3
TESTFLAGS ?=
REPORTFLAGS ?=
DISTFLAGS ?=
BINARY := bin/greenbridge$(shell $(GO) env GOEXE)
TOOLS ?= .tools

GOLANGCI_LINT := v2.15.0
LINTER := $(abspath $(TOOLS))/golangci-lint-$(GOLANGCI_LINT)/golangci-lint

.PHONY: report test build neuron lint linters dist generate test-slurm clean

# The paper's figures and claims, in report/index.html.
report: neuron
	$(BINARY) report --out report $(REPORTFLAGS)

# Packages start in the order given, so the slowest come first and no core idles at the end.
test: neuron
	$(GO) test $(TESTFLAGS) ./reference ./cmd/greenbridge ./compare ./...

# Starts a real single-node Slurm on loopback; see docs/sweeps.md.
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
	$(TOOLS)/python/bin/mypy

linters: $(LINTER) $(TOOLS)/python/installed

$(LINTER):
	GOBIN=$(@D) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)

$(TOOLS)/python/installed: scripts/lint-requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet -r $<
	touch $@

# Archives and checksums for every platform, in dist/.
dist:
	$(GO) run ./internal/dist $(DISTFLAGS)

# The assembly routines. NEURON's recordings have their own: go generate ./reference
generate:
	$(GO) generate ./internal/simd

clean:
	rm -rf bin dist report $(TOOLS)
