package compare

import (
	"fmt"
	"math"

	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// ResultsVersion is the version of the JSON form of [Results].
const ResultsVersion = 1

// Results is everything that one run of the gate found. Its JSON form is
// results.json. A document that embeds it and adds keys still serves as a baseline.
type Results struct {
	Version int `json:"version"`
	// Program is the release of greenbridge that made the results.
	Program   string     `json:"greenbridge"`
	Outcome   Outcome    `json:"outcome"`
	Baseline  *Baseline  `json:"baseline,omitempty"`
	Scenarios []Scenario `json:"scenarios"`
}

// Scenario is the verdict on one scenario.
type Scenario struct {
	Name string `json:"name"`
	Path string `json:"path,omitempty"` // empty for a built-in
	// StandsInFor names the built-in scenario whose cell could not be had.
	StandsInFor string  `json:"stands_in_for,omitempty"`
	Cell        string  `json:"cell,omitempty"`
	Outcome     Outcome `json:"outcome"`
	// Notes holds every repair of the morphology, and what else a reader should know.
	Notes      []string    `json:"notes,omitempty"`
	Import3d   *CrossCheck `json:"import3d,omitempty"`
	Conditions []Condition `json:"conditions"`
}

// Condition is the verdict on one run of a scenario.
type Condition struct {
	Name string `json:"name,omitempty"`
	// Engine is what was judged: one of our engines, or a candidate's file.
	Engine string `json:"engine"`
	// Dt is the engine's fixed step. It is 0 if the engine chose its steps to meet
	// Accuracy, which is a share of each probe's range.
	Dt       float64 `json:"dt_ms"`
	Accuracy float64 `json:"accuracy,omitempty"`
	Outcome  Outcome `json:"outcome"`
	// Cause says why the outcome is Missing or Error.
	Cause string `json:"cause,omitempty"`
	// Warnings are the engine's own, in a run with an accuracy.
	Warnings []string `json:"warnings,omitempty"`
	// FitError is the relative error of the greens engine's kernels.
	FitError float64 `json:"fit_error,omitempty"`
	// ChannelPoints counts the points at which our engine ran channels.
	ChannelPoints int        `json:"channel_points,omitempty"`
	Reference     *Reference `json:"reference,omitempty"`
	Probes        []Probe    `json:"probes,omitempty"`
	Convergence   *Study     `json:"convergence,omitempty"`
	Loop          *Loop      `json:"loop,omitempty"` // only for a network's closed loop

	// The traces behind the numbers, for figures. Each is nil where there is none.
	Trace          *scenarios.Trace `json:"-"`
	ReferenceTrace *scenarios.Trace `json:"-"`
	NormalTrace    *scenarios.Trace `json:"-"` // NEURON as normally run
}

// SetEngine records that one of our engines ran a condition, and at what step or accuracy.
func (c *Condition) SetEngine(engine simulate.Engine, ran *scenarios.Condition) {
	c.Engine = string(engine)
	if engine == simulate.Greens && ran.Accuracy > 0 {
		c.Accuracy = ran.Accuracy
	} else {
		c.Dt = ran.Dt
	}
}

// Stepping names the accuracy or the step, as in "dt 0.1 ms". It is empty for a candidate.
func (c *Condition) Stepping() string {
	switch {
	case c.Accuracy > 0:
		return fmt.Sprintf("accuracy %.6g %%", 100*c.Accuracy)
	case c.Dt > 0:
		return fmt.Sprintf("dt %g ms", c.Dt)
	}
	return ""
}

// Reference says what a condition was compared with.
type Reference struct {
	Source   reference.Source `json:"source"`
	Version  string           `json:"neuron_version,omitempty"` // also set where NEURON is shown beside a closed form
	Settings string           `json:"settings,omitempty"`
}

// Settle sets the combined verdicts: r, each scenario and each condition get the
// worst outcome of their parts. One that has no parts is Missing.
func (r *Results) Settle() {
	r.Outcome = passIfAny(len(r.Scenarios))
	for i := range r.Scenarios {
		r.Scenarios[i].combineOutcomes()
		r.Outcome = r.Outcome.Worse(r.Scenarios[i].Outcome)
	}
}

// combineOutcomes gives s and each of its conditions the worst outcome of its parts.
func (s *Scenario) combineOutcomes() {
	s.Outcome = passIfAny(len(s.Conditions))
	if s.Import3d != nil {
		s.Outcome = s.Outcome.Worse(s.Import3d.Outcome)
	}
	for i := range s.Conditions {
		c := &s.Conditions[i]
		c.Outcome = c.Outcome.Worse(passIfAny(len(c.Probes)))
		for _, p := range c.Probes {
			c.Outcome = c.Outcome.Worse(p.Outcome)
		}
		s.Outcome = s.Outcome.Worse(c.Outcome)
	}
}

func passIfAny(parts int) Outcome {
	if parts == 0 {
		return Missing
	}
	return Pass
}

// Show adds another simulator's errors against c.ReferenceTrace to every probe.
func (c *Condition) Show(engine string, trace *scenarios.Trace) {
	for i := range c.Probes {
		p := &c.Probes[i]
		if e, err := Measure(trace, c.ReferenceTrace, p.Name); err != nil {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s: %v", engine, err))
		} else {
			p.Others = append(p.Others, Other{Engine: engine, Errors: e})
		}
	}
}

// crossCheckTolerance is the share by which our reading of a morphology file
// may differ from that of NEURON's Import3d.
const crossCheckTolerance = 1e-3

// CrossCheck compares our reading of a morphology file with NEURON's own, so
// that a mistake in our reader cannot cancel.
type CrossCheck struct {
	Outcome    Outcome    `json:"outcome"`
	Quantities []Quantity `json:"quantities,omitempty"`
	// Cause says why the outcome is not Pass, or why a difference is accepted.
	Cause string `json:"cause,omitempty"`
}

// Quantity is one figure of a cell, as we and NEURON find it.
type Quantity struct {
	Name   string  `json:"name"`
	Unit   string  `json:"unit"`
	Ours   float64 `json:"ours"`
	Neuron float64 `json:"neuron"`
}

// Difference returns how far q's values lie apart, as a share of NEURON's.
func (q Quantity) Difference() float64 {
	return math.Abs(q.Ours-q.Neuron) / math.Abs(q.Neuron)
}

// JudgeReading fails if any quantity differs by more than 0.1 %, unless there
// is an explanation: a repair, or a known fault of Import3d.
func JudgeReading(quantities []Quantity, explanation string) *CrossCheck {
	check := &CrossCheck{Outcome: Pass, Quantities: quantities}
	for _, q := range quantities {
		if q.Difference() <= crossCheckTolerance {
			continue
		}
		check.Cause = fmt.Sprintf("%s is %.6g %s and Import3d's %.6g %[3]s", q.Name, q.Ours, q.Unit, q.Neuron)
		if explanation == "" {
			check.Outcome = Fail
			check.Cause += fmt.Sprintf(", more than %g %% apart", 100*crossCheckTolerance)
		} else {
			check.Cause += ", which is expected: " + explanation
		}
		break
	}
	return check
}
