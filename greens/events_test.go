package greens_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

func TestASpikeCanCarryItsOwnWeight(t *testing.T) {
	for _, name := range []string{"passive", "nmda"} {
		r := rand.New(rand.NewPCG(6, 4))
		m, spikes := randomModel(r, 5), randomSpikes(r, 5, 20)
		variations[name](m)
		// In the other model, the weights are far too large and far too small in turn.
		other := *m
		other.Synapses = slices.Clone(m.Synapses)
		for i := range other.Synapses {
			other.Synapses[i].Weight = []float64{1, 0}[i%2]
		}
		wanted := forms(m, greens.Options{Dt: 0.1})
		for form, compiled := range forms(&other, greens.Options{Dt: 0.1}) {
			cell, batch := compiled.NewCell(), must(greens.NewBatch(compiled))
			for _, s := range spikes {
				weight := m.Synapses[s.synapse].Weight
				check(errors.Join(cell.WeightedSpike(s.synapse, s.time, weight), batch.WeightedSpike(0, s.synapse, s.time, weight)))
			}
			for step, want := range simulateCompiled(wanted[form], m, spikes, 0, 60)[1] {
				check(errors.Join(cell.Step(), batch.Step()))
				if math.Abs(cell.Voltage(1)-want)+math.Abs(batch.Voltage(0, 1)-want) > 1e-9 {
					t.Fatalf("%s, %s, step %d: %v alone and %v in a batch, want %v", name, form, step, cell.Voltage(1), batch.Voltage(0, 1), want)
				}
			}
		}
	}
}

// A sphere charges as V = El + I R (1 − e^(−t/τ)), and discharges likewise.
func TestCrossingsAreInterpolated(t *testing.T) {
	const tau, resistance, amplitude = 50.0, 1 / (2e-5 * 1e-2 * math.Pi * 100), 0.002
	m := &model.Model{Morphology: must(morphology.FromCables(10, 10, nil)), Membrane: membrane}
	m.Electrodes = []morphology.Site{m.Morphology.Soma()}
	full := amplitude * resistance
	left := full * -math.Expm1(-40/tau) * math.Exp(-60/tau) // when the second pulse starts
	want := []float64{1.03 + tau*math.Log(full/(full-10)), 101.03 + tau*math.Log((full-left)/(full-10))}
	for form, compiled := range forms(m, greens.Options{Dt: 0.1}) {
		cell, batch := compiled.NewCell(), must(greens.NewBatch(compiled, compiled))
		var got [2][]float64
		check(cell.OnCrossing(0, membrane.El+10, func(time float64) { got[0] = append(got[0], time) }))
		check(batch.OnCrossing(1, 0, membrane.El+10, func(time float64) { got[1] = append(got[1], time) }))
		for _, start := range []float64{1.03, 101.03} {
			check(errors.Join(cell.Inject(0, amplitude, start, 40), batch.Inject(1, 0, amplitude, start, 40)))
		}
		for range 1500 {
			check(cell.Step())
		}
		check(batch.Run([][]float64{make([]float64, 1500), make([]float64, 1500)}))
		if diff := cmp.Diff([2][]float64{want, want}, got, cmpopts.EquateApprox(0, 1e-4)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", form, diff)
		}
	}
}

// The onset at a thin tip crosses the threshold within a step, which is divided.
func TestCrossingsWithinDividedSteps(t *testing.T) {
	if testing.Short() {
		t.Skip("convolves 80,000 steps, which -short leaves out")
	}
	m := passivePair()
	m.Probes = []morphology.Site{m.Synapses[0].At}
	times := func(o greens.Options, inBatch bool) (found []float64) {
		compiled := must(greens.Compile(m, o))
		out := make([]float64, int(math.Round(200/o.Dt)))
		notify := func(time float64) { found = append(found, time) }
		if !inBatch {
			cell := compiled.NewCell()
			check(errors.Join(cell.OnCrossing(0, -40, notify), cell.Spike(0, 1.03), cell.Spike(0, 150.07), cell.Run(out)))
			return found
		}
		batch := must(greens.NewBatch(compiled))
		check(errors.Join(batch.OnCrossing(0, 0, -40, notify), batch.Spike(0, 0, 1.03), batch.Spike(0, 0, 150.07), batch.Run([][]float64{out})))
		return found
	}
	want := times(greens.Options{Dt: 0.0025, Volterra: true}, false)
	for _, inBatch := range []bool{false, true} {
		if diff := cmp.Diff(want, times(greens.Options{Dt: 0.1}, inBatch), cmpopts.EquateApprox(0, 1e-3)); diff != "" || len(want) != 2 {
			t.Errorf("in a batch %v, of %v (-want +got):\n%s", inBatch, want, diff)
		}
	}
}
