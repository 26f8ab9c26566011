package validity_test

import (
	"math"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/validity"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// checkWarning wants one warning with some words in it, or none if there are no words.
func checkWarning(t *testing.T, name string, got []string, words string) {
	t.Helper()
	if len(got) != min(1, len(words)) || !strings.Contains(strings.Join(got, ""), words) {
		t.Errorf("%s: got %q, want %q", name, got, words)
	}
}

// One event has the mean conductance G = weight/2 before its charge. Its error is
// G Spread / (1 + G Impedance), which is 5 % at a weight of 4 nS. For NMDA it is
// 0.3 G Spread, which is 5 % at 11.1 nS.
func TestGrouped(t *testing.T) {
	const ordinary, nmda, electrode = 0, 1, 2
	type train struct {
		input, events           int
		weight, start, interval float64
	}
	for name, c := range map[string]struct {
		trains []train
		want   string
	}{
		"silence":           {},
		"just within range": {[]train{{ordinary, 1, 0.0039, 0, 0}}, ""},
		"just beyond it":    {[]train{{ordinary, 1, 0.0041, 0, 0}}, "saturating"},
		"NMDA within range": {[]train{{nmda, 1, 0.011, 0, 0}}, ""},
		"NMDA beyond it":    {[]train{{nmda, 1, 0.0113, 0, 0}}, "NMDA"},
		"events apart":      {[]train{{ordinary, 20, 0.001, 0, 20}}, ""},
		"events together":   {[]train{{ordinary, 20, 0.001, 0, 0.01}}, "saturating"},
		"a volley long ago": {[]train{{ordinary, 20, 0.001, 0, 0.01}, {ordinary, 5000, 0.001, 100, 20}}, "saturating"},
		"an electrode":      {[]train{{electrode, 2, 5, 0, 0}, {ordinary, 1, 0.0041, 0, 0}}, "saturating"},
	} {
		w := validity.NewGrouped([]validity.Group{
			ordinary:  {Spread: 30, Impedance: 100, Duration: 2},
			nmda:      {Spread: 30, Impedance: 100, Duration: 50, Blocked: true},
			electrode: {},
		})
		for _, train := range c.trains {
			for i := range train.events {
				w.Observe(train.input, train.weight, train.start+float64(i)*train.interval)
			}
		}
		checkWarning(t, name, w.Warnings(), c.want)
	}
}

// A linearisation errs as the square of the signal, and not at all without gates.
func TestLinearized(t *testing.T) {
	const dt = 0.2
	set, err := simd.Named(simd.Default())
	if err != nil {
		t.Fatal(err)
	}
	shape, err := morphology.FromCables(20, 20, nil)
	if err != nil {
		t.Fatal(err)
	}
	ohmic := model.Channel{Name: "ohmic", Currents: []model.Current{{Density: 0.01, Reversal: -80}}}
	for name, c := range map[string]struct {
		channel   model.Channel
		amplitude float64
		want      string
	}{
		"rest":           {model.HH(), 0, ""},
		"a small signal": {model.HH(), 0.1, ""},
		"a large signal": {model.HH(), 15, `"hh"`},
		"no gates":       {ohmic, 50, ""},
	} {
		tree, err := cable.New(t.Context(), &model.Model{
			Morphology: shape, Membrane: model.Membrane{Cm: 1, Gm: 2e-5, Ra: 100, El: -65}, Temperature: 6.3,
			SpreadChannels: []model.SpreadChannel{{Channel: c.channel, Sections: []int{0}, Linearize: true}},
		}, nil, cable.Resolution{Fraction: 0.3, Rate: 1})
		if err != nil {
			t.Fatal(err)
		}
		w := validity.NewLinearized(tree, dt, set)
		for step := range 200 {
			w.Observe(func(int) float64 { return c.amplitude * math.Sin(0.3*dt*float64(step)) })
		}
		checkWarning(t, name, w.Warnings(), c.want)
	}
}
