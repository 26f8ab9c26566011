package reference

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
)

const describeLimit = 30 * time.Second

// Neuron is an installation of NEURON. It is safe for concurrent use.
type Neuron struct {
	Python  string // the interpreter
	Version string // such as "9.0.2"
	Origin  string // how it was found, such as "PATH"

	home    string // the Python package's folder
	core    bool   // whether it ships CoreNEURON
	hhTable bool   // whether its hh has rate tables
	caches  bool   // see WithCache
}

// Find returns the NEURON to use. If GREENBRIDGE_PYTHON is set, only that
// interpreter is tried. Otherwise python3 on PATH and the system's Python come
// before the environments that [Install] made.
func Find(ctx context.Context) (*Neuron, error) {
	if named, ok := namedPython(); ok {
		return named.neuron(ctx)
	}
	var reasons []string
	for _, c := range candidates() {
		n, err := c.neuron(ctx)
		if err == nil || !errors.Is(err, ErrUnavailable) && !errors.Is(err, ErrFailed) {
			return n, err
		}
		reasons = append(reasons, "\n  "+noanswer.Reason(err))
	}
	return nil, noanswer.Unavailable("NEURON was not found; run `greenbridge neuron install`, or set GREENBRIDGE_PYTHON to a Python that has it%s",
		strings.Join(reasons, ""))
}

// FindAll returns one installation of each version, in the order of [Find],
// followed by those that GREENBRIDGE_PEERS lists. Of two with one version, it
// prefers one whose hh has rate tables.
func FindAll(ctx context.Context) []*Neuron {
	var all []*Neuron
	for _, c := range peerCandidates() {
		n, err := c.neuron(ctx)
		if err != nil {
			continue
		}
		i := slices.IndexFunc(all, func(known *Neuron) bool { return known.Version == n.Version })
		if i < 0 {
			all = append(all, n)
		} else if n.hhTable && !all[i].hhTable {
			all[i] = n
		}
	}
	return all
}

// candidate is an interpreter that may have a simulator.
type candidate struct{ python, origin string }

// newCandidate makes the path absolute, since the interpreter runs in another
// folder. It keeps links, by which a virtual environment knows itself.
func newCandidate(python, origin string) candidate {
	if found, err := exec.LookPath(python); err == nil {
		python = found
	}
	if filepath.Base(python) != python {
		if absolute, err := filepath.Abs(python); err == nil {
			python = absolute
		}
	}
	return candidate{python, origin}
}

func namedPython() (candidate, bool) {
	python := os.Getenv("GREENBRIDGE_PYTHON")
	return newCandidate(python, "GREENBRIDGE_PYTHON"), python != ""
}

// systemPython is where distributions' packages of NEURON are seen from.
var systemPython = "/usr/bin/python3"

func existingPythons() []candidate {
	onPath := "python3"
	if runtime.GOOS == "windows" {
		onPath = "python"
	}
	var found []candidate
	for _, c := range []candidate{newCandidate(onPath, "PATH"), {systemPython, "system"}} {
		if _, err := exec.LookPath(c.python); err == nil && (found == nil || found[0].python != c.python) {
			found = append(found, c)
		}
	}
	return found
}

func candidates() []candidate {
	if named, ok := namedPython(); ok {
		return []candidate{named}
	}
	return append(existingPythons(), environments()...)
}

func peerCandidates() []candidate {
	all := candidates()
	for _, python := range filepath.SplitList(os.Getenv("GREENBRIDGE_PEERS")) {
		if python != "" {
			all = append(all, newCandidate(python, "GREENBRIDGE_PEERS"))
		}
	}
	return all
}

// description is what an interpreter says of one of its packages.
type description struct {
	Version, Home string
	CoreNEURON    bool
	HHTable       bool `json:"hh_table"`
}

// release matches the numbers that start a version, and the first two together.
var release = regexp.MustCompile(`^(\d+\.\d+)(\.\d+)?`)

// compareReleases orders versions by the numbers that start them.
func compareReleases(a, b string) int {
	numbers := func(version string) (n [3]int) {
		_, _ = fmt.Sscanf(version, "%d.%d.%d", &n[0], &n[1], &n[2]) // Those left out are 0.
		return n
	}
	x, y := numbers(a), numbers(b)
	return slices.Compare(x[:], y[:])
}

func (c candidate) describe(ctx context.Context, pkg string) (d description, err error) {
	err = withProcess(ctx, c.python, func(p *interpreter.Process) error {
		if err := p.Call(ctx, describeLimit, "describe", map[string]any{"package": pkg}, &d); err != nil {
			return err
		}
		if !release.MatchString(d.Version) {
			return p.Fail("gave %q as the version of %s", d.Version, pkg)
		}
		return nil
	})
	return d, err
}

func (c candidate) neuron(ctx context.Context) (*Neuron, error) {
	d, err := c.describe(ctx, "neuron")
	if err != nil {
		return nil, err
	}
	if compareReleases(d.Version, "8.0") < 0 {
		return nil, noanswer.Unavailable("%s has NEURON %s, and 8 or later is needed", c.python, d.Version)
	}
	return &Neuron{Python: c.python, Version: d.Version, Origin: c.origin, home: d.Home, core: d.CoreNEURON, hhTable: d.HHTable}, nil
}

// withProcess runs use with an interpreter that is gone when it returns.
func withProcess(ctx context.Context, python string, use func(*interpreter.Process) error) error {
	p, err := interpreter.Start(ctx, python)
	if err != nil {
		return err
	}
	if err = use(p); err != nil {
		_ = p.Close() // The first error is the one to report.
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return err
	}
	return p.Close()
}
