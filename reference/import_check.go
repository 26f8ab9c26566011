package reference

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/reference/internal/hoc"
	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
)

// originalRun is the reply to a run of a hoc program's cell, with the step that it chose.
type originalRun struct {
	answer
	Dt        float64 `json:"dt_ms"`
	Duration  float64 `json:"duration_ms"`
	Start     float64 `json:"start_ms"`
	Width     float64 `json:"width_ms"`
	Amplitude float64 `json:"amplitude_na"`
}

// runOriginal stimulates the cell that p's program has built. It returns the trace, and
// the same experiment on the cell file.
func runOriginal(ctx context.Context, p *interpreter.Process, cell *hoc.Converted) (*scenarios.Condition, *scenarios.Trace, error) {
	var inNeuron []map[string]any
	for _, site := range sitesInNeuron(cell) {
		inNeuron = append(inNeuron, map[string]any{"section": site.Section, "x": site.X})
	}
	var run originalRun
	if err := p.Call(ctx, compileLimit, "run_original", map[string]any{"sites": inNeuron}, &run); err != nil {
		return nil, nil, err
	}
	return run.read(ctx, p.Path("."), cell.Cell)
}

// sitesInNeuron returns the checked sites as the original cell has them.
func sitesInNeuron(cell *hoc.Converted) []morphology.Site {
	sites := checkedSites(cell.Cell)
	for i, site := range sites {
		sites[i] = cell.InNeuron(site)
	}
	return sites
}

// read returns the run as an experiment on the cell file, and its trace. The folder has the
// samples as trace.bin, and takes the experiment's files.
func (run *originalRun) read(ctx context.Context, folder string, cell *cellfile.Cell) (*scenarios.Condition, *scenarios.Trace, error) {
	var stored bytes.Buffer
	if err := cell.Write(&stored); err != nil {
		return nil, nil, err
	}
	// The check goes through the files, so that it covers all that a user will run.
	scenario, err := json.Marshal(checkScenario(cell.Model.Morphology, checkedSites(cell), run))
	path := filepath.Join(folder, "check.yaml")
	if err = errors.Join(err, os.WriteFile(filepath.Join(folder, "cell.json"), stored.Bytes(), 0o666), os.WriteFile(path, scenario, 0o666)); err != nil {
		return nil, nil, noanswer.Failed("NEURON could not be given its input (%v)", err)
	}
	s, err := scenarios.Load(ctx, path)
	if err != nil {
		return nil, nil, err
	}
	c := s.Conditions[0]
	trace, err := run.trace(filepath.Join(folder, "trace.bin"), c)
	if err != nil {
		return nil, nil, noanswer.Failed("the run of the original cell %v", err)
	}
	return c, trace, nil
}

// checkedSites returns the middles of some segments: the soma's, and the farthest of each
// other type of section, where a mistake may show that the soma does not.
func checkedSites(cell *cellfile.Cell) []morphology.Site {
	m := cell.Model.Morphology
	middle := func(at morphology.Site) morphology.Site {
		segments := cell.Mesh[at.Section]
		at.X = (float64(model.SegmentAt(segments, at.X)) + 0.5) / float64(segments)
		return at
	}
	farthest := map[morphology.Type]morphology.Site{}
	for i, s := range m.Sections {
		tip := middle(morphology.Site{Section: i, X: 1})
		if known, ok := farthest[s.Type]; s.Type != morphology.Soma && (!ok || m.PathDistance(tip) > m.PathDistance(known)) {
			farthest[s.Type] = tip
		}
	}
	sites := []morphology.Site{middle(m.Soma())}
	for _, kind := range slices.Sorted(maps.Keys(farthest)) {
		if farthest[kind] != sites[0] {
			sites = append(sites, farthest[kind])
		}
	}
	return sites
}

func checkScenario(m *morphology.Morphology, sites []morphology.Site, run *originalRun) map[string]any {
	type object = map[string]any
	ms := func(t float64) string { return fmt.Sprintf("%.17g ms", t) }
	var probes []object
	for i, site := range sites {
		probes = append(probes, object{"name": fmt.Sprint("site", i), "at": object{"section": m.Sections[site.Section].Name, "x": site.X}})
	}
	return object{
		"version":  1,
		"cell":     object{"file": "cell.json"},
		"currents": []object{{"at": probes[0]["at"], "amplitude": fmt.Sprintf("%g nA", run.Amplitude), "start": ms(run.Start), "duration": ms(run.Width)}},
		"probes":   probes,
		"run":      object{"duration": ms(run.Duration), "dt": ms(run.Dt), "sample": ms(run.Dt)},
	}
}
