package bench

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

const (
	inputRate = 10 // Hz
	// With more than fewInputs synapses, the weights sum to at most totalWeight
	// µS, so that the cell does not saturate.
	fewInputs   = 20
	totalWeight = 0.1
	probeName   = "soma"
)

// workloadTemplate makes conditions with any number of synapses on a scenario's cell.
type workloadTemplate struct {
	scenario         *scenarios.Scenario
	document         *scenarios.Document
	synapse          model.Synapse // all are like this one
	sample, duration float64
	// asWritten leaves the scenario's first condition as it is, but for its later probes.
	asWritten bool
}

func openTemplate(ctx context.Context, nameOrPath, accuracy string, duration float64) (*workloadTemplate, error) {
	s, err := scenarios.LoadOrStandIn(ctx, nameOrPath)
	if err != nil {
		return nil, err
	}
	document, err := scenarios.Open(ctx, cmp.Or(s.Path, s.Name))
	if err != nil {
		return nil, err
	}
	if accuracy != "" {
		asked, err := document.Resolve(ctx, scenarios.Setting{Key: "run.accuracy", Value: accuracy})
		if err != nil {
			return nil, err
		}
		s.Conditions = asked.Conditions
	}
	first := s.Conditions[0]
	sample := first.Dt
	if first.Accuracy > 0 {
		sample = first.Sample
	}
	w := &workloadTemplate{
		scenario: s, document: document, sample: sample, duration: max(1, math.Round(duration/sample)) * sample,
		synapse: model.Synapse{Kind: model.Exp2, Rise: 0.2, Decay: 1.5, Weight: 0.005},
	}
	if len(first.Model.Synapses) > 0 {
		w.synapse = first.Model.Synapses[0]
	}
	return w, nil
}

// String describes the workload in a phrase.
func (w *workloadTemplate) String() string {
	s := w.synapse
	first := w.scenario.Conditions[0]
	if w.asWritten {
		return fmt.Sprintf("the scenario as written; %.10g ms at %s, recorded at its first probe", first.Duration, w.stepping())
	}
	kinetics := fmt.Sprintf("tau %g ms", s.Decay)
	if s.Process != nil {
		kinetics = s.Process.Mod
	} else if s.Rise > 0 {
		kinetics = fmt.Sprintf("rise %g ms, decay %g ms", s.Rise, s.Decay)
	}
	text := fmt.Sprintf("%s synapses (%s; %.6g nS each, and above %d inputs at most %g nS in all) at random dendritic sites, %d Hz Poisson",
		s.Kind, kinetics, s.Weight*units.NanosiemensPerMicrosiemens, fewInputs, totalWeight*units.NanosiemensPerMicrosiemens, inputRate)
	if first.HasChannels() {
		text += ", with the scenario's channels"
	}
	if len(first.Currents) > 0 {
		text += ", beside its currents"
	}
	if len(first.Model.Clamps) > 0 {
		text += ", under its clamps"
	}
	if s.Plasticity != (model.Plasticity{}) {
		text += ", with short-term plasticity"
	}
	if v := first.Model.InitialVoltage; v != nil {
		text += fmt.Sprintf(", from %g mV", *v)
	}
	return text + fmt.Sprintf("; %.10g ms at %s, recorded at the soma", w.duration, w.stepping())
}

func (w *workloadTemplate) stepping() string {
	first := w.scenario.Conditions[0]
	if first.Accuracy == 0 {
		return fmt.Sprintf("dt %g ms", first.Dt)
	}
	return fmt.Sprintf("accuracy %.6g %%, or with a fixed step at dt %.6g ms, sampled every %g ms", 100*first.Accuracy, first.Dt, first.Sample)
}

// with returns the scenario's first condition with n synapses in place of its
// own, and one probe, at the soma.
func (w *workloadTemplate) with(ctx context.Context, n int) (*scenarios.Condition, error) {
	first := w.scenario.Conditions[0]
	if w.asWritten {
		return firstProbeOnly(first), nil
	}
	// The document draws the sites and trains. What refers to its own synapses
	// is cleared here, and put back below.
	s, err := w.document.Resolve(ctx,
		scenarios.Setting{Key: "conditions", Value: "[bench]"},
		scenarios.Setting{Key: "channels", Value: "[]"},
		scenarios.Setting{Key: "currents", Value: "[]"},
		scenarios.Setting{Key: "clamps", Value: "[]"},
		scenarios.Setting{Key: "probes", Value: "[" + probeName + "]"},
		scenarios.Setting{Key: "run", Value: fmt.Sprintf("{duration: %.17g ms, dt: %.17g ms, sample: %.17g ms}", w.duration, first.Dt, w.sample)},
		scenarios.Setting{Key: "synapses", Value: fmt.Sprintf(
			"[{at: {random: %d, seed: 1}, type: exp, tau: 1 ms, weight: 1 nS, reversal: 0 mV, spikes: {poisson: %d Hz, seed: 2}}]", n, inputRate)},
	)
	if err != nil {
		return nil, fmt.Errorf("placing %d synapses on the dendrites: %w", n, err)
	}
	c := s.Conditions[0]
	cell := *first.Model
	cell.Synapses = c.Model.Synapses
	cell.Probes = c.Model.Probes
	cell.Variables = nil
	like := w.synapse
	if n > fewInputs {
		like.Weight = min(like.Weight, totalWeight/float64(n))
	}
	for i := range cell.Synapses {
		like.At = cell.Synapses[i].At
		cell.Synapses[i] = like
	}
	c.Name = ""
	c.Model = &cell
	c.Currents = first.Currents
	c.Grouping = model.Grouping{}
	c.Accuracy = first.Accuracy
	return c, nil
}

// firstProbeOnly returns c as it is timed: with one probe.
func firstProbeOnly(c *scenarios.Condition) *scenarios.Condition {
	cell := *c.Model
	cell.Probes = cell.Probes[:1]
	cell.Variables = maps.Clone(cell.Variables)
	maps.DeleteFunc(cell.Variables, func(probe int, _ model.Variable) bool { return probe > 0 })
	copied := *c
	copied.Model = &cell
	copied.Probes = c.Probes[:1]
	return &copied
}

// finer returns c with every link of its morphology cut into parts. The shape
// and the sites stay as they are.
func finer(c *scenarios.Condition, parts int) (*scenarios.Condition, error) {
	sections := slices.Clone(c.Model.Morphology.Sections)
	for i, s := range sections {
		points := []morphology.Point{s.Points[0]}
		for _, q := range s.Points[1:] {
			p := points[len(points)-1]
			for k := 1; k < parts && p.Distance(q) > 0; k++ {
				between := func(a, b float64) float64 { return a + (b-a)*float64(k)/float64(parts) }
				points = append(points, morphology.Point{
					X: between(p.X, q.X), Y: between(p.Y, q.Y), Z: between(p.Z, q.Z), Radius: between(p.Radius, q.Radius),
				})
			}
			points = append(points, q)
		}
		sections[i].Points = points
	}
	cell := *c.Model
	copied := *c
	copied.Model = &cell
	var err error
	cell.Morphology, err = morphology.New(sections)
	return &copied, err
}

func countPoints(m *morphology.Morphology) int {
	var n int
	for i := range m.Sections {
		n += len(m.Sections[i].Points)
	}
	return n
}
