package gate

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/label"
	"github.com/greenbridge-sim/greenbridge/internal/text"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Load resolves the named scenarios, or all built-in ones if there are
// no names. A built-in whose cell cannot be had gives way to its stand-in, and
// each scenario comes once.
func Load(ctx context.Context, names []string, settings []scenarios.Setting) ([]*scenarios.Scenario, error) {
	if len(names) == 0 {
		for _, b := range scenarios.Builtins() {
			names = append(names, b.Name)
		}
	}
	var all []*scenarios.Scenario
	for _, name := range names {
		var err error
		if all, err = addCell(ctx, all, name, settings); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func addCell(ctx context.Context, all []*scenarios.Scenario, name string, settings []scenarios.Setting) ([]*scenarios.Scenario, error) {
	s, err := scenarios.LoadOrStandIn(ctx, name)
	if err != nil {
		return nil, err
	}
	if standsInFor := s.StandsInFor; len(settings) > 0 {
		if standsInFor != "" {
			name = s.Name
		}
		if s, err = load.Scenario(ctx, name, settings); err != nil {
			return nil, err
		}
		s.StandsInFor = standsInFor
	}
	switch i := slices.IndexFunc(all, func(known *scenarios.Scenario) bool { return known.Name == s.Name && known.Path == s.Path }); {
	case i < 0:
		all = append(all, s)
	case s.StandsInFor != "":
		all[i] = s
	}
	return all, nil
}

// ReadBaseline reads the results of an earlier run.
func ReadBaseline(path string) (*compare.Results, error) {
	content, err := text.ReadFile(path, largestInput)
	if err != nil {
		return nil, err
	}
	return compare.ParseResults(path, content)
}

// SaveResults writes results.json, junit.xml and summary.md into dir, with a
// figure of each failed condition and of each convergence study.
func SaveResults(ctx context.Context, dir string, r *compare.Results, p progress.Reporter) error {
	for name, write := range map[string]func(io.Writer, *compare.Results) error{
		"results.json": reports.WriteResults, "junit.xml": reports.WriteJUnit, "summary.md": reports.WriteMarkdown,
	} {
		if err := atomicfile.Write(filepath.Join(dir, name), func(w io.Writer) error { return write(w, r) }); err != nil {
			return err
		}
	}
	p.Stage("wrote results.json, junit.xml and summary.md in %s", dir)

	folder := figureFolder{dir: dir, progress: p}
	labels := label.Distinct(r.Scenarios, func(s compare.Scenario) (name, file string) { return s.Name, s.Path })
	for i := range r.Scenarios {
		s := &r.Scenarios[i]
		name := s.Name
		if labels[i] != name && s.Path != "" {
			name += "-" + s.Path
		}
		for j := range s.Conditions {
			c := &s.Conditions[j]
			if c.Outcome == compare.Fail {
				folder.add(ctx, reports.FailureFigure(s, c), "failure", name, c.Name)
			}
			folder.add(ctx, reports.ConvergenceFigure(s, c), "convergence", name, c.Name)
		}
	}
	return folder.err
}

// figureFolder saves figures under distinct names, until one fails.
type figureFolder struct {
	dir      string
	progress progress.Reporter
	names    []string
	err      error
}

func (f *figureFolder) add(ctx context.Context, figure *reports.Figure, kind, scenario, condition string) {
	if f.err = cmp.Or(f.err, ctx.Err()); f.err != nil || figure == nil {
		return
	}
	stem := strings.TrimSuffix(kind+"-"+scenario+"-"+condition, "-")
	name := stem
	// Some file systems ignore case.
	for n := 2; slices.Contains(f.names, strings.ToLower(name)); n++ {
		name = fmt.Sprintf("%s-%d", stem, n)
	}
	f.names = append(f.names, strings.ToLower(name))
	var path string
	if path, f.err = figure.Save(f.dir, name); f.err == nil {
		f.progress.Stage("wrote %s.png, with SVG, PDF and CSV beside it", path)
	}
}
