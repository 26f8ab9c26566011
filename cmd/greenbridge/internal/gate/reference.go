package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/inspect"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Source says where NEURON's answers may come from.
type Source string

// The sources.
const (
	Auto     Source = "auto" // a valid recording, or else live NEURON
	Live     Source = "live"
	Recorded Source = "recorded"
)

func (g *Gate) source() Source { return cmp.Or(g.Reference, Auto) }

// findNeuron looks once.
func (g *Gate) findNeuron(ctx context.Context) (*reference.Neuron, error) {
	g.finding.Lock()
	defer g.finding.Unlock()
	if g.neuron == nil && g.noNeuron == nil {
		g.neuron, g.noNeuron = reference.Find(ctx)
	}
	return g.neuron, g.noNeuron
}

// rerun gives live NEURON's answers, for the test of a marginal spike.
func (g *Gate) rerun(ctx context.Context) compare.Rerun {
	return func(scaled *scenarios.Condition) (*scenarios.Trace, error) {
		if g.source() == Recorded {
			return nil, errors.New("that needs live NEURON, which --reference recorded rules out")
		}
		n, err := g.findNeuron(ctx)
		if err != nil {
			return nil, err
		}
		g.Progress.Stage("  the spikes differ; running NEURON %s with scaled input", n.Version)
		return compare.Rerunning(ctx, n)(scaled)
	}
}

// answers returns NEURON's converged and normal runs of s. If live NEURON has
// to take over from a recording, it says so in the verdict's notes.
func (g *Gate) answers(ctx context.Context, s *scenarios.Scenario, verdict *compare.Scenario) (*reference.Recording, error) {
	if g.source() == Live {
		return g.liveAnswers(ctx, s)
	}
	recording, unusable := reference.Recorded(s)
	if unusable == nil {
		return recording, nil
	}
	reason := noanswer.Reason(unusable)
	if differsFromItsFile(ctx, s) { // `record` would record the file's model
		reason = fmt.Sprintf("--set or --dt changed the model of %s, or --accuracy its sampling, and a recording holds only the model as written", cmp.Or(s.Path, s.Name))
		unusable = noanswer.Unavailable("%s; use `--reference live`, or put the change in a scenario file and record that", reason)
	}
	if g.source() == Recorded {
		return nil, unusable
	}
	live, err := g.liveAnswers(ctx, s)
	if err != nil {
		return nil, fmt.Errorf("%w\nand live NEURON could not take over: %w", unusable, err)
	}
	verdict.Notes = append(verdict.Notes, "live NEURON took over, since "+reason)
	return live, nil
}

// differsFromItsFile reports whether s needs answers that a recording of the
// scenario as written would lack.
func differsFromItsFile(ctx context.Context, s *scenarios.Scenario) bool {
	written, err := scenarios.Load(ctx, cmp.Or(s.Path, s.Name))
	if err != nil {
		return false
	}
	keys := map[string]bool{}
	for _, c := range written.Conditions {
		keys[reference.Key(c)] = true
	}
	return slices.ContainsFunc(s.Conditions, func(c *scenarios.Condition) bool { return !keys[reference.Key(c)] })
}

func (g *Gate) liveAnswers(ctx context.Context, s *scenarios.Scenario) (*reference.Recording, error) {
	n, err := g.findNeuron(ctx)
	if err != nil {
		return nil, err
	}
	g.Progress.Stage("  running NEURON %s", n.Version)
	live := &reference.Recording{Version: n.Version}
	if live.Converged, err = n.Converged(ctx, s.Conditions...); err != nil {
		return nil, err
	}
	live.Normal, err = n.Normal(ctx, reference.Settings{}, s.Conditions...)
	return live, err
}

// crossCheck compares our reading of the scenario's SWC or ASC file with that
// of NEURON's Import3d.
func (g *Gate) crossCheck(ctx context.Context, s *scenarios.Scenario, answers *reference.Recording, verdict *compare.Scenario) {
	if s.Cell == nil {
		return
	}
	theirs, err := answers.Import3d, error(nil)
	if answers.Converged[0].Source == reference.SourceLive {
		theirs, err = g.neuron.Import3d(ctx, s.Cell)
	}
	g.judgeReading(s.Cell, s.Conditions[0].Model.Morphology, theirs, err, verdict)
}

// judgeReading takes Import3d's figures of a cell, or nil, or the error of asking for them.
func (g *Gate) judgeReading(origin *scenarios.Cell, cell *morphology.Morphology, theirs *reference.Import3d, err error, verdict *compare.Scenario) {
	var explanation string
	if cell.Import3dDiffers {
		explanation = "NEURON does not read this file as we do (see the notes)"
	}
	switch {
	case err != nil && explanation == "":
		verdict.Import3d = &compare.CrossCheck{}
		verdict.Import3d.Outcome, verdict.Import3d.Cause = g.withoutReference(err)
		return
	case theirs == nil:
		if !isForImport3d(origin) {
			explanation = "Import3d is given only .swc and .asc files"
		}
		verdict.Notes = append(verdict.Notes, "no Import3d cross-check: "+cmp.Or(explanation, "the recording holds none"))
		return
	}

	ours, err := inspect.Cell(origin.File, cell)
	if err != nil {
		verdict.Import3d = &compare.CrossCheck{Outcome: compare.Error, Cause: err.Error()}
		g.engineErr = cmp.Or(g.engineErr, err)
		return
	}
	verdict.Import3d = compare.JudgeReading([]compare.Quantity{
		{Name: "the area", Unit: "µm²", Ours: ours.Area, Neuron: theirs.Area},
		{Name: "the impedance at 0 Hz", Unit: "MΩ", Ours: ours.Impedance0, Neuron: theirs.Impedance0Hz},
		{Name: "the impedance at 100 Hz", Unit: "MΩ", Ours: ours.Impedance100, Neuron: theirs.Impedance100Hz},
	}, explanation)
}

func isForImport3d(origin *scenarios.Cell) bool {
	extension := strings.ToLower(filepath.Ext(origin.File))
	return extension == ".swc" || extension == ".asc"
}
