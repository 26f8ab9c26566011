package reference

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
)

func loadNMODL(t *testing.T, n *Neuron, source string) error {
	t.Helper()
	return withProcess(t.Context(), n.Python, func(p *interpreter.Process) error {
		return n.loadMechanisms(t.Context(), p, map[string]string{"own": source}, false)
	})
}

func TestMechanismsLoadFromAnyFolder(t *testing.T) {
	n := live(t)
	home := filepath.Join(t.TempDir(), "José García")
	if err := os.Mkdir(home, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("GREENBRIDGE_CACHE", home)
	t.Setenv("TMPDIR", home)
	t.Setenv("LC_ALL", "C")
	if err := loadNMODL(t, n, "NEURON { SUFFIX own }\n"); err != nil {
		t.Error(err)
	}
}

func TestPrecompiledHeadersAreKeptAndForeignOnesIgnored(t *testing.T) {
	n := live(t)
	version, _ := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("CXX"), "c++"), "--version").Output()
	if strings.HasPrefix(n.Version, "8.") || !strings.Contains(string(version), "Free Software Foundation") {
		t.Skip("only GCC with NEURON 9 or later has precompiled headers")
	}
	t.Setenv("GREENBRIDGE_CACHE", filepath.Join(t.TempDir(), "a cache"))
	if err := os.MkdirAll(ok(cacheDir("mechanisms", "an earlier one"))(t), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := loadNMODL(t, n, "NEURON { SUFFIX own }\n"); err != nil {
		t.Fatal(err)
	}
	headers := ok(filepath.Glob(ok(cacheDir("headers", "*"))(t)))(t)
	if len(headers) != 1 {
		t.Fatalf("the cache holds the headers %v", headers)
	}
	if err := errors.Join(os.WriteFile(headers[0], []byte("not what GCC wrote"), 0o666), loadNMODL(t, n, "NEURON { SUFFIX other }\n")); err != nil {
		t.Error(err)
	}
}

func TestAFailedCompilationShowsItsCause(t *testing.T) {
	n := live(t)
	t.Setenv("GREENBRIDGE_CACHE", t.TempDir())
	err := loadNMODL(t, n, "NEURON { SUFFIX own }\nVERBATIM\n#include \"absent.h\"\nENDVERBATIM\n")
	if !errors.Is(err, ErrFailed) {
		t.Fatalf("got %v, want a failure", err)
	}
	wantParts(t, err.Error(), "could not compile", "absent.h")
}
