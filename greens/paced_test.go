package greens_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

// runAtOnce is simulateCompiled in one call of Run, which lets steps be longer than samples.
func runAtOnce(cell *greens.Cell, m *model.Model, spikes []spike, amplitude float64, samples int) [][]float64 {
	for _, s := range spikes {
		check(cell.Spike(s.synapse, s.time))
	}
	if len(m.Electrodes) > 0 {
		check(cell.Inject(0, amplitude, 3.33, 10))
	}
	traces := make([][]float64, max(1, len(m.Probes)))
	out := make([]float64, samples*len(traces))
	check(cell.Run(out))
	for i, v := range out {
		traces[i%len(traces)] = append(traces[i%len(traces)], v)
	}
	return traces
}

// The convolution shares neither the fit nor the stepping with them.
func TestBothFormsMeetAnAccuracy(t *testing.T) {
	for name, vary := range variations {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(len(name)), 2))
			m, spikes := randomModel(r, 5), randomSpikes(r, 5, 15)
			vary(m)
			want := simulate(m, greens.Options{Dt: 0.0125, Volterra: true}, spikes, 0.05, 25)
			for _, o := range []greens.Options{{Dt: 0.025, Accuracy: 1e-2}, {Dt: 0.1, Accuracy: 1e-3}, {Dt: 1, Accuracy: 1e-3}} {
				for form, compiled := range forms(m, o) {
					for p, got := range runAtOnce(compiled.NewCell(), m, spikes, 0.05, int(math.Round(25/o.Dt))) {
						if e := relativeRMS(got, want[p]); !(e < o.Accuracy) {
							t.Errorf("%s, %+v, probe %d: RMS %.2g of the range", form, o, p, e)
						}
					}
				}
			}
		})
	}
}

// A soma alone charges as I R (1 − e^(−t/τ)), and crosses a share of that at −τ ln(1 − share).
func TestSamplesAndCrossingsWithinLongSteps(t *testing.T) {
	const radius, tau, amplitude, samples = 0.5, 50.0, 1e-5, 3000
	shape := must(morphology.FromCables(2*radius, 2*radius, nil))
	m := &model.Model{Morphology: shape, Membrane: membrane, Electrodes: []morphology.Site{shape.Soma()}}
	final := amplitude / (membrane.Gm * 1e-2 * 4 * math.Pi * radius * radius)
	eachInstructionSet(t, func(t *testing.T, o greens.Options) {
		for _, o.Accuracy = range []float64{1e-3, 1e-5} {
			for form, compiled := range forms(m, o) {
				cell, crossings := compiled.NewCell(), []float64{}
				steps := greens.CountSteps(cell)
				check(cell.Inject(0, amplitude, 0, math.Inf(1)))
				check(cell.OnCrossing(0, membrane.El+0.6*final, func(time float64) { crossings = append(crossings, time) }))
				got, want := make([]float64, samples), make([]float64, samples)
				check(cell.Run(got))
				for i := range want {
					want[i] = membrane.El - final*math.Expm1(-float64(i+1)*o.Dt/tau)
				}
				if e := relativeRMS(got, want); !(e < o.Accuracy) || *steps > samples/10 {
					t.Errorf("%s at %g: RMS %.2g of the range, in %d steps", form, o.Accuracy, e, *steps)
				}
				if at := -tau * math.Log(0.4); len(crossings) != 1 || math.Abs(crossings[0]-at) > 2*o.Accuracy*at {
					t.Errorf("%s at %g: crossings at %v ms, want %g", form, o.Accuracy, crossings, at)
				}
			}
		}
	})
}

// NEURON's spike comes at 10.177 ms, as in TestTableOneSpike.
func TestStepsShortenThroughASpikeAndLengthenInQuiet(t *testing.T) {
	cell, spikes := must(greens.Compile(activePair(), greens.Options{Dt: 0.1, Accuracy: 1e-3})).NewCell(), []float64{}
	steps := greens.CountSteps(cell)
	stepsUntil := func(time float64) int {
		*steps = 0
		check(cell.Run(make([]float64, int(math.Round((time-cell.Time())/0.1)))))
		return *steps
	}
	check(errors.Join(cell.Spike(0, 0), cell.Spike(1, 5), cell.OnCrossing(0, 0, func(time float64) { spikes = append(spikes, time) })))
	stepsUntil(9.8)
	inSpike := stepsUntil(10.6)
	stepsUntil(100)
	if inQuiet := stepsUntil(500); inSpike < 8 || inQuiet > 100 {
		t.Errorf("%d steps in 0.8 ms of the spike, and %d in 400 ms of quiet", inSpike, inQuiet)
	}
	if len(spikes) != 1 || math.Abs(spikes[0]-10.177) > 0.02 {
		t.Errorf("spikes at %v ms, want 10.177", spikes)
	}
}

// densely returns one tree with weak synapses at the sites of a seed.
func densely(seed uint64, synapses int) *model.Model {
	m := randomModel(rand.New(rand.NewPCG(1, 1)), synapses)
	r := rand.New(rand.NewPCG(seed, 3))
	for i := range m.Synapses {
		m.Synapses[i].At = morphology.Site{Section: 1 + r.IntN(len(m.Morphology.Sections)-1), X: r.Float64()}
		m.Synapses[i].Weight = 1e-4
	}
	m.Probes = m.Probes[:1]
	return m
}

func TestCellsOfOneTypeShareTheirMesh(t *testing.T) {
	var compiler greens.Compiler
	for seed := range uint64(3) {
		if nodes := must(compiler.Compile(densely(seed, 900), greens.Options{Dt: 0.1, Accuracy: 1e-3})).Fit().Nodes; nodes > 90 {
			t.Errorf("900 synapses have %d nodes", nodes)
		}
	}
	if compiler.Built() != 1 {
		t.Errorf("three cells have %d Green's functions", compiler.Built())
	}
}

func TestAVolleyBetweenNodesIsWarnedOf(t *testing.T) {
	m := densely(1, 900)
	compiled := must(greens.Compile(m, greens.Options{Dt: 0.1, Accuracy: 1e-3}))
	for within, warns := range map[float64]bool{200: false, 0.5: true} {
		cell := compiled.NewCell()
		runAtOnce(cell, m, randomSpikes(rand.New(rand.NewPCG(4, 1)), 900, within), 0, 2000)
		if got := cell.Warnings(); warns != slices.ContainsFunc(got, func(w string) bool { return strings.Contains(w, "accuracy may not be met") }) {
			t.Errorf("all events within %g ms: the warnings are %q", within, got)
		}
	}
}

func TestBadAccuraciesAreRefused(t *testing.T) {
	for _, o := range []greens.Options{
		{Dt: 0.1, Accuracy: -1e-3},
		{Dt: 0.1, Accuracy: 1},
		{Dt: 0.1, Accuracy: math.NaN()},
		{Dt: 0.1, Accuracy: 1e-3, Volterra: true},
		{Dt: 0.1, Accuracy: 1e-3, Finer: 0.5},
		{Dt: 0.1, Accuracy: 1e-3, Finer: math.Inf(1)},
		{Dt: 5, Accuracy: 1e-3},
	} {
		if _, err := greens.Compile(passivePair(), o); !errors.Is(err, greens.ErrInput) {
			t.Errorf("%+v gives %v", o, err)
		}
	}
}
