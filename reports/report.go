package reports

import (
	"context"
	"io"
	"path/filepath"
	"time"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/jsonout"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Report is all that the command report measures. Its JSON form is that
// command's results.json, which has the version of the gate's results and also
// serves as a baseline.
type Report struct {
	compare.Results
	Created time.Time `json:"created"`
	Full    bool      `json:"full"`
	// NoNeuron says why live NEURON was not used, if it was not.
	NoNeuron string `json:"no_neuron,omitempty"`
	// Skipped says what was not measured, and why.
	Skipped   []string           `json:"skipped,omitempty"`
	Benchmark *compare.Benchmark `json:"benchmark"`
	Studies   Studies            `json:"studies"`

	// Inputs holds the scenarios by name, to draw their cells and mark their events.
	Inputs map[string]*scenarios.Scenario `json:"-"`
	// Volterra holds that engine's traces, for the conditions that have one.
	Volterra map[*compare.Condition]*scenarios.Trace `json:"-"`
}

// Studies holds a report's measurements other than errors and runtimes. A curve
// that is named as another, with [ByNeuron] added, is NEURON's answer to it.
type Studies struct {
	// Kernel is an input site's kernel, exact and by the paper's windowed FFT,
	// and KernelError the FFT's error as a share.
	Kernel      compare.Curves `json:"kernel,omitzero"`
	KernelError compare.Curves `json:"kernel_error,omitzero"`
	// NMDA and Sublinear hold the measured peak against the sum of single
	// responses. The first curve of each is the one that should be nonlinear.
	NMDA      compare.Curves `json:"nmda,omitzero"`
	Sublinear compare.Curves `json:"sublinear,omitzero"`
	// Resonance holds impedance against frequency, by scenario.
	Resonance map[string]compare.Curves `json:"resonance,omitempty"`
	// SignalError is the error of linearised channels against the signal's size,
	// in greens, and SignalErrorVolterra the same in volterra.
	SignalError         compare.Curves `json:"signal_error,omitzero"`
	SignalErrorVolterra compare.Curves `json:"signal_error_volterra,omitzero"`
	// Selectivity is the gain of the preferred order over the null order.
	Selectivity *compare.Grid `json:"selectivity,omitempty"`
	// SpaceClamp holds a synaptic current's peak, charge and rise time against the
	// synapse's distance. In each, the first curve is what a somatic clamp records,
	// and the second what flows through the synapse.
	SpaceClamp []compare.Curves `json:"space_clamp,omitempty"`
	Direction  *Direction       `json:"direction,omitempty"`
}

// ByNeuron ends the name of a curve of [Studies] that NEURON measured.
const ByNeuron = ", NEURON"

// Scenario returns the verdict on a scenario or on its stand-in, or nil.
func (r *Report) Scenario(name string) *compare.Scenario {
	for i := range r.Scenarios {
		if s := &r.Scenarios[i]; s.Name == name || s.StandsInFor == name {
			return s
		}
	}
	return nil
}

// condition returns a verdict with the condition that it is on. An empty name
// means the first. Both are nil unless our engine gave a trace.
func (r *Report) condition(scenario, name string) (*compare.Condition, *scenarios.Condition) {
	s := r.Scenario(scenario)
	if s == nil || r.Inputs[s.Name] == nil {
		return nil, nil
	}
	for i := range s.Conditions {
		if c := &s.Conditions[i]; c.Trace != nil && (name == "" || c.Name == name) {
			return c, r.Inputs[s.Name].Conditions[i]
		}
	}
	return nil, nil
}

// Write puts the report into dir: every figure as SVG, PNG, PDF and CSV, then
// results.json and index.html. Each file is written whole or not at all.
// count hears how many of the figures are done.
func (r *Report) Write(ctx context.Context, dir string, count func(done, total int)) error {
	page := r.page()
	figures := page.figures()
	for i, f := range figures {
		if err := ctx.Err(); err != nil {
			return err
		}
		count(i, len(figures))
		if _, err := f.figure.Save(dir, f.File); err != nil {
			return err
		}
	}
	err := atomicfile.Write(filepath.Join(dir, "results.json"), func(w io.Writer) error {
		return jsonout.Write(w, struct {
			*Report
			Claims []claim          `json:"claims"`
			Normal []normalResponse `json:"neuron_normal_from_rest,omitempty"`
		}{r, page.Claims, r.normalResponses()})
	})
	if err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, "index.html"), page.write)
}
