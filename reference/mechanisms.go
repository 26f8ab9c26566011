package reference

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
	"github.com/greenbridge-sim/greenbridge/reference/internal/resolved"
)

const compileLimit = 10 * time.Minute

// loadModels has p load the NMODL of some models.
func (n *Neuron) loadModels(ctx context.Context, p *interpreter.Process, models []*resolved.Model, core bool) error {
	sources := map[string]string{}
	for _, m := range models {
		maps.Copy(sources, m.Sources)
		for _, mod := range m.Mods {
			if err := checkName(ctx, p, mod.Name); err != nil {
				return err
			}
		}
	}
	return n.loadMechanisms(ctx, p, sources, core)
}

// loadMechanisms has p load NMODL texts, by name, compiling those that the
// cache lacks. Each has a library of its own, which other models then share.
// CoreNEURON loads only one library, so with core they are compiled together.
func (n *Neuron) loadMechanisms(ctx context.Context, p *interpreter.Process, sources map[string]string, core bool) error {
	groups := []map[string]string{sources}
	if !core {
		groups = nil
		for _, name := range slices.Sorted(maps.Keys(sources)) {
			groups = append(groups, map[string]string{name: sources[name]})
		}
	}
	for _, group := range groups {
		libraries, err := n.libraries(ctx, p, group, core)
		if err != nil {
			return err
		}
		if err := loadLibraries(ctx, p, libraries); err != nil {
			return err
		}
	}
	return nil
}

// checkName refuses a mechanism's name that p's NEURON has already.
func checkName(ctx context.Context, p *interpreter.Process, name string) error {
	return p.Call(ctx, describeLimit, "check_name", map[string]any{"name": name}, nil)
}

func loadLibraries(ctx context.Context, p *interpreter.Process, libraries []string) error {
	return p.Call(ctx, compileLimit, "load", map[string]any{"libraries": libraries}, nil)
}

// libraries returns NEURON's library for sources, then CoreNEURON's if core is set.
func (n *Neuron) libraries(ctx context.Context, p *interpreter.Process, sources map[string]string, core bool) ([]string, error) {
	// fmt prints maps in order of their keys.
	identity := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q %t", runtime.GOARCH, n.Version, n.home, sources, core))
	id := fmt.Sprintf("%.12x", identity)
	dir, err := cacheDir("mechanisms", id)
	if err != nil {
		return nil, err
	}
	libraries := []string{filepath.Join(dir, libraryName("nrnmech"))}
	if core {
		libraries = append(libraries, filepath.Join(dir, libraryName("corenrnmech")))
	}
	// The first library is written last, so it vouches for the rest.
	compiled := func() bool { _, err := os.Stat(libraries[0]); return err == nil }
	if compiled() {
		return libraries, nil
	}
	return libraries, withLock(ctx, dir, func() error {
		if compiled() {
			return nil
		}
		headers, err := headersDir(filepath.Dir(dir))
		if err != nil {
			return err
		}
		var built struct{ Libraries []string }
		arguments := map[string]any{"sources": sources, "folder": p.Path("build-" + id), "headers": headers, "core": core}
		if err := p.Call(ctx, compileLimit, "compile", arguments, &built); err != nil {
			return err
		}
		if len(built.Libraries) != len(libraries) {
			return p.Fail("compiled %d libraries instead of %d", len(built.Libraries), len(libraries))
		}
		for i, path := range slices.Backward(built.Libraries) {
			content, err := os.ReadFile(path)
			if err == nil {
				err = atomicfile.WriteBytes(libraries[i], content)
			}
			if err != nil {
				return noanswer.Failed("%w", err)
			}
		}
		return nil
	})
}

// headersDir returns the folder for precompiled headers, given that of the libraries. They cost
// more than they save on one mechanism, so there is none for the first.
func headersDir(libraries string) (string, error) {
	if entries, _ := os.ReadDir(libraries); len(entries) <= 1 { // its lock
		return "", nil
	}
	return cacheDir("headers")
}

func libraryName(name string) string {
	switch runtime.GOOS {
	case "windows":
		return name + ".dll"
	case "darwin":
		return "lib" + name + ".dylib"
	}
	return "lib" + name + ".so"
}
