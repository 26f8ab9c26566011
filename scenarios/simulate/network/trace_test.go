package network

import (
	"math"
	"testing"

	"github.com/greenbridge-sim/greenbridge/scenarios"
)

func TestAPartOnTheOthersSpikesDoesAsInTheWhole(t *testing.T) {
	n := load(t, recurrent+"run: {duration: 80 ms, dt: 0.025 ms, sample: 0.1 ms}")
	whole := simulated(t, n, 1)
	trains := scenarios.Trains{}
	for _, s := range whole.spikes {
		trains[s.Cell] = append(trains[s.Cell], s.Time)
	}
	cells, err := n.Choose("net[1, 2, 6..9]")
	if err != nil || len(cells) != 6 {
		t.Fatal(cells, err)
	}
	part, err := Prepare(t.Context(), n, Options{Only: cells})
	if err != nil {
		t.Fatal(err)
	}
	var tip []float64 // the network's second probe
	for i := 1; i < len(whole.rows); i += len(n.Probes) {
		tip = append(tip, whole.rows[i])
	}
	for name, s := range map[string]*Simulation{"closed": part.WithSpikes(trains), "open": part.OpenLoop(trains)} {
		traces, err := s.Traces(t.Context(), cells, Sinks{})
		if err != nil {
			t.Fatal(err)
		}
		if len(traces[0].Spikes[0]) == 0 {
			t.Fatal("the first cell is silent")
		}
		expectNear(t, name+" loop, the tip", tip, traces[0].Voltages[2], 1e-6)
		for i, cell := range cells {
			expectNear(t, name+" loop, spikes of "+n.Label(cell), trains[cell], traces[i].Spikes[0], 1e-6)
		}
	}
	if _, err := part.Traces(t.Context(), []int{0}, Sinks{}); err == nil {
		t.Error("a spike source has a trace")
	}
}

func TestAPointCellsTraceHasItsStateJustBeforeEachSample(t *testing.T) {
	n := load(t, `
populations: [{name: in, count: 1, spikes: [1 ms, 3 ms]}, {name: p, count: 1, intfire1: {tau: 10 ms, refractory: 5 ms}}]
projections: [{from: in, to: p, in_degree: 1, weight: 0.7}]
run: {duration: 4 ms, dt: 0.1 ms, sample: 1 ms}`)
	s, err := Prepare(t.Context(), n, Options{})
	if err != nil {
		t.Fatal(err)
	}
	traces, err := s.Traces(t.Context(), []int{1}, Sinks{})
	if err != nil {
		t.Fatal(err)
	}
	expectNear(t, "states", []float64{0, 0, 0.7 * math.Exp(-0.1), 0.7 * math.Exp(-0.2), 0}, traces[0].Voltages[0], 1e-9)
	expectNear(t, "spikes", []float64{3}, traces[0].Spikes[0], 0)
}

func TestASpikeThatIsDueAtTheEndIsInNoTrace(t *testing.T) {
	n := load(t, `
populations: [{name: in, count: 1, spikes: [0.7 ms]}, {name: p, count: 1, intfire1: {}}]
projections: [{from: in, to: p, in_degree: 1, weight: 2, delay: 0.1 ms}] # 0.7 + 0.1 rounds to less than 0.8
run: {duration: 0.8 ms, dt: 0.1 ms}`)
	s, err := Prepare(t.Context(), n, Options{})
	if err != nil {
		t.Fatal(err)
	}
	traces, err := s.Traces(t.Context(), []int{1}, Sinks{})
	if err != nil {
		t.Fatal(err)
	}
	expectNear(t, "spikes", nil, traces[0].Spikes[0], 0)
}
