package resolved

import (
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// bare is a passive ball and stick with one probe and no input.
func bare() *scenarios.Condition {
	cell := &morphology.Morphology{Sections: []morphology.Section{
		{Name: "soma", Type: morphology.Soma, Parent: -1, Points: []morphology.Point{{Radius: 10}, {X: 20, Radius: 10}}},
		{Name: "dend", Type: 3, ParentX: 1, Points: []morphology.Point{{X: 20, Radius: 1}, {X: 220, Y: 30, Z: -5, Radius: 0.5}}},
	}}
	return &scenarios.Condition{
		Model: &model.Model{
			Morphology:  cell,
			Membrane:    model.Membrane{Cm: 1, Gm: 2e-5, Ra: 100, El: -65},
			Temperature: 6.3,
			Probes:      []morphology.Site{{X: 0.5}},
		},
		Probes:   []scenarios.Probe{{Name: "soma"}},
		Duration: 300, Dt: 0.025, Sample: 0.1,
	}
}

// driven adds synapses with their events, and a current step.
func driven() *scenarios.Condition {
	c := bare()
	c.Model.Synapses = []model.Synapse{
		{At: morphology.Site{Section: 1, X: 0.75}, Kind: model.NMDA, Rise: 2, Decay: 50, Weight: 0.001, Magnesium: 1},
		{At: morphology.Site{Section: 1, X: 0.3}, Kind: model.Exp, Decay: 8, Weight: 0.002, Reversal: -80},
	}
	c.Model.Electrodes = []morphology.Site{{Section: 1, X: 0.1}}
	c.Currents = []scenarios.Current{{Amplitude: 0.1, Start: 5, Duration: 20}}
	return c.WithEvents([]scenarios.Event{{Synapse: 1, Time: 1.03}, {Synapse: 0, Time: 2}, {Synapse: 0, Time: 250.5}})
}

// active adds channels of both kinds, and a membrane of the dendrite's own.
func active() *scenarios.Condition {
	c := driven()
	m := c.Model
	m.Overrides = map[int]model.Membrane{1: {Cm: 2, Gm: 5e-5, Ra: 150, El: -70}}
	m.SpreadChannels = []model.SpreadChannel{
		{Channel: model.HH(), Sections: []int{1}, Gradient: &model.Gradient{Offset: 0.1, Slope: 0.001, Amplitude: 0.2, Length: -100}, Linearize: true},
		{Channel: model.HH(), Sections: []int{0}},
	}
	m.PointChannels = []model.PointChannel{{Channel: model.HH(), At: morphology.Site{Section: 1, X: 0.5}, Area: 10}}
	return c
}

// complete leaves no part of the model empty. Its current is a plain step, since
// a current has at most one shape.
func complete() *scenarios.Condition {
	c := active()
	m := c.Model
	c.Mesh = []int{1, 3}
	m.InitialVoltage = new(-70.0)
	m.Synapses[0].Block = model.Block{Affinity: 2, Slope: 0.08}
	m.Synapses[0].Plasticity = model.Plasticity{U: 0.5, Depression: 100, Facilitation: 20}
	m.Clamps = []model.Clamp{{At: morphology.Site{X: 0.5}, Resistance: 5, Levels: []model.Level{{Voltage: -40, Duration: 10}}}}
	m.Variables = map[int]model.Variable{0: {Indices: []int{0}, Name: "m"}}
	m.Segmented = map[int][]model.Membrane{1: {{Cm: 1, Gm: 1e-4, El: -70}, {Cm: 2, Gm: 2e-4, El: -75}}}
	m.Mods = []model.Mod{{Name: "k", Source: "NEURON {\n SUFFIX k }", Globals: map[string]float64{"shift": 3}}}
	m.ModChannels = []model.ModChannel{
		{Mod: "k", Sections: []int{1}, Set: map[string]model.Segments{"gbar": {1, 2}}, Gradient: &model.Gradient{Offset: 1}, Graded: "gbar"},
	}
	m.Ions = []model.Ion{{Name: "k", Sections: []int{1}, Reversal: model.Segments{-90}, Inside: model.Segments{140}, Outside: model.Segments{3}}}
	m.Synapses[0].Process = &model.PointProcess{Mod: "Ampa", Set: map[string]float64{"tau": 2}}
	return c
}

// Users' recordings hold keys such as these, from the first release. If one
// changes, their recordings go stale: mend Key, never the table.
func TestKeysKeepTheirValues(t *testing.T) {
	for _, c := range []struct {
		name      string
		condition *scenarios.Condition
		want      string
	}{
		{"bare", bare(), "929868580ce71658ff2db769faf674df"},
		{"driven", driven(), "f365c47716953578601080eaf0cec789"},
		{"active", active(), "045c97ba92ee6e6c15420b4ae8895f34"},
	} {
		if got := Key(c.condition); got != c.want {
			t.Errorf("%s has the key %s, want %s", c.name, got, c.want)
		}
	}
}

func TestEveryFieldIsInTheKey(t *testing.T) {
	const (
		word          = "NEURON's answer does not depend on names and notes"
		tolerance     = "a tolerance only judges the answer"
		approximation = "NEURON runs the model without our approximations"
		shape         = "the shapes have a test of their own"
	)
	testenv.RequireKeyed(t, complete, func(c *scenarios.Condition) any { return Key(c) }, map[string]string{
		"Name":                              word,
		"Accuracy":                          approximation,
		"Probes.Name":                       word,
		"Model.Morphology.Sections.Name":    word,
		"Model.Morphology.Notes":            word,
		"Model.Morphology.SomaReading":      word,
		"Model.Morphology.Import3dDiffers":  word,
		"Model.SpreadChannels.Channel.Name": word,
		"Model.PointChannels.Channel.Name":  word,
		"Model.Mods.File":                   word,
		"Model.Variables.Units":             word,

		"Model.Segmented.Ra": "Ra stays that of the section",

		"Probes.Tolerance.RMS.MV":      tolerance,
		"Probes.Tolerance.RMS.Share":   tolerance,
		"Probes.Tolerance.Max.MV":      tolerance,
		"Probes.Tolerance.Max.Share":   tolerance,
		"Probes.Tolerance.Shape.MV":    tolerance,
		"Probes.Tolerance.Shape.Share": tolerance,
		"Probes.Tolerance.Spike":       tolerance,
		"Probes.Tolerance.SpikeShare":  tolerance,

		"Mesh": "the converged answer depends on no mesh",

		"Grouping.Length":                approximation,
		"Model.SpreadChannels.Linearize": approximation,
		"Model.ModChannels.Linearize":    approximation,

		"Currents.Sine":     shape,
		"Currents.Noise":    shape,
		"Currents.Waveform": shape,
	})
}

// A condition keeps its events in fields that are not exported.
func TestEveryFieldOfAnEventIsInTheKey(t *testing.T) {
	testenv.RequireKeyed(t,
		func() *scenarios.Event { return &scenarios.Event{Time: 3} },
		func(e *scenarios.Event) any { return Key(driven().WithEvents([]scenarios.Event{*e})) },
		nil)
}

func withCurrent(current scenarios.Current) *scenarios.Condition {
	c := driven()
	current.Duration = 100
	c.Currents[0] = current
	return c
}

func TestEveryFieldOfAShapeIsInTheKey(t *testing.T) {
	testenv.RequireKeyed(t,
		func() *scenarios.Sine { return &scenarios.Sine{Amplitude: 0.1, Frequency: 10} },
		func(s *scenarios.Sine) any { return Key(withCurrent(scenarios.Current{Sine: s})) },
		nil)
	testenv.RequireKeyed(t,
		func() *scenarios.Noise { return &scenarios.Noise{SD: 0.1, Tau: 3} },
		func(n *scenarios.Noise) any { return Key(withCurrent(scenarios.Current{Noise: n})) },
		nil)
	testenv.RequireKeyed(t,
		func() *scenarios.Waveform {
			return &scenarios.Waveform{Times: []float64{0, 5}, Currents: []float64{0, 1}}
		},
		func(w *scenarios.Waveform) any { return Key(withCurrent(scenarios.Current{Waveform: w})) },
		nil)

	noisy := withCurrent(scenarios.Current{Noise: &scenarios.Noise{SD: 0.1, Tau: 3}})
	if Key(noisy) == Key(noisy.WithTrial(1)) {
		t.Error("two trials of noise have one key")
	}
}

func TestTheUsualBlockLeavesTheKeyAsItIs(t *testing.T) {
	stated := driven()
	stated.Model.Synapses[0].Block = model.JahrStevens()
	if Key(stated) != Key(driven()) {
		t.Error("stating the default changes the key")
	}
}

func TestUnusedFilesAndLineEndsLeaveTheKeyAsItIs(t *testing.T) {
	other := complete()
	other.Model.Mods[0].Source = "NEURON {\r\n SUFFIX k }"
	other.Model.Mods = append(other.Model.Mods, model.Mod{Name: "unused", Source: "NEURON { SUFFIX unused }"})
	if Key(other) != Key(complete()) {
		t.Error("the key changes")
	}
}
