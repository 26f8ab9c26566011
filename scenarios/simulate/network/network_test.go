package network

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

const (
	membrane = "membrane: {cm: 1 uF/cm2, gm: 0.1 mS/cm2, ra: 100 ohm cm, el: -65 mV}"
	ball     = "cell: {morphology: {soma: {diameter: 20 um}}, " + membrane + "}"
	spiking  = "cell: {morphology: {soma: {diameter: 20 um}, cables: [{name: d, length: 200 um, diameter: 2 um}]}, " + membrane + ", channels: [{type: hh, at: soma}]}"
)

// recurrent has every kind of cell, synapse and input.
const recurrent = `
populations:
  - {name: in, count: 40, spikes: {poisson: 60 Hz, seed: 1}}
  - name: net
    types:
      - {name: cells, count: 6, ` + spiking + `}
      - {name: points, count: 20, intfire1: {tau: 10 ms, refractory: 2 ms}}
projections:
  - {from: in, to: net, to_cells: cells, in_degree: 4, at: {region: dendrites}, type: exp2, rise: 0.2 ms, decay: 1.5 ms, weight: 4 nS, reversal: 0 mV}
  - {from: in, to: net, to_cells: points, probability: 0.2, weight: 0.4, delay: 0.3 ms}
  - {from: net, to: net, to_cells: cells, in_degree: 3, at: {random: 2}, type: nmda, rise: 1 ms, decay: 20 ms, weight: 2 nS, reversal: 0 mV,
     plasticity: {u: 0.5, depression: 100 ms}, delay: 1.03 ms}
  - {from: net, to: net, to_cells: points, in_degree: 5, weight: -0.1, delay: 7.5 ms}
currents:
  - {population: net, cell: cells, noise: {sd: 30 pA, tau: 3 ms}}
  - {population: net, cell: 1, amplitude: 0.1 nA, start: 20 ms}
probes:
  - {population: net, cell: 1, at: [soma, d(1)]}
  - {population: net, cell: 4}
`

// load reads a network. Files beside it are given as names and contents in turn.
func load(tb testing.TB, text string, files ...string) *scenarios.Network {
	tb.Helper()
	dir := tb.TempDir()
	for pair := range slices.Chunk(append(files, "n.yaml", "version: 1\n"+text), 2) {
		if err := os.WriteFile(filepath.Join(dir, pair[0]), []byte(pair[1]), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	_, s, err := scenarios.LoadAny(tb.Context(), filepath.Join(dir, "n.yaml"))
	if err != nil {
		tb.Fatal(err)
	}
	return s.Conditions[0]
}

type results struct {
	spikes   []scenarios.Spike
	rows     []float64
	warnings []string
}

func (r *results) sinks() Sinks {
	return Sinks{
		Spikes:  func(spikes []scenarios.Spike) error { r.spikes = append(r.spikes, spikes...); return nil },
		Samples: func(rows []float64) error { r.rows = append(r.rows, rows...); return nil },
		Warn:    func(warning string) { r.warnings = append(r.warnings, warning) },
	}
}

func (r *results) of(cell int) []float64 {
	var times []float64
	for _, s := range r.spikes {
		if s.Cell == cell {
			times = append(times, s.Time)
		}
	}
	return times
}

func try(ctx context.Context, n *scenarios.Network, threads int) (*results, error) {
	s, err := Prepare(ctx, n, Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	var r results
	return &r, s.Run(ctx, r.sinks())
}

func simulated(t *testing.T, n *scenarios.Network, threads int) *results {
	t.Helper()
	r, err := try(t.Context(), n, threads)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expectNear(t *testing.T, what string, want, got []float64, within float64) {
	t.Helper()
	if len(want) != len(got) {
		t.Fatalf("%s: %d values %.10g, want %d: %.10g", what, len(got), got[:min(len(got), 20)], len(want), want[:min(len(want), 20)])
	}
	for i := range want {
		if !(math.Abs(want[i]-got[i]) <= within) {
			t.Fatalf("%s: value %d is %.12g, want %.12g", what, i, got[i], want[i])
		}
	}
}

func TestIntFire1FiresWhenItsGeometricSumPassesOne(t *testing.T) {
	// With an event every Δ, event k leaves m = w (1 − aᵏ) / (1 − a), where a = exp(−Δ/τ).
	const gap, tau, weight, refractory, delay = 2.0, 24, 0.125, 5, 0.37
	a := math.Exp(-gap / tau)
	needed := math.Ceil(math.Log(1-(1-a)/weight) / math.Log(a))
	ignored := math.Floor(refractory / gap)
	var want []float64
	for time := delay + (needed-1)*gap; time < 200; time += (ignored + needed) * gap {
		want = append(want, time)
	}
	n := load(t, `
populations: [{name: in, count: 1, spikes: {regular: 500 Hz}}, {name: p, count: 1, intfire1: {tau: 24 ms, refractory: 5 ms}}]
projections: [{from: in, to: p, in_degree: 1, weight: 0.125, delay: 0.37 ms}]
run: {duration: 200 ms, dt: 0.1 ms}`)
	expectNear(t, "spikes", want, simulated(t, n, 1).of(1), 1e-12)
}

func TestIntFire1NeedsMoreThanOneAndTakesTiesBySource(t *testing.T) {
	n := load(t, `
populations: [{name: in, count: 2, spikes: [1 ms]}, {name: p, count: 4, intfire1: {}}]
projections: [{from: in, to: p, table: e.csv}]
run: {duration: 10 ms, dt: 0.1 ms}`, "e.csv", "source,target,weight\n0,0,1\n0,1,1.001\n1,2,-2\n0,2,2\n1,3,2\n0,3,-2\n")
	if got, want := simulated(t, n, 1).spikes[2:], []scenarios.Spike{{Time: 1, Cell: 3}, {Time: 1, Cell: 4}}; !slices.Equal(got, want) {
		t.Errorf("spikes %v, want %v", got, want)
	}
}

func TestSpikesGoRoundARingAtTheSumOfItsDelays(t *testing.T) {
	for _, delays := range [][3]float64{{2, 2, 2}, {0.3, 1.2345, 40}, {0.007, 0.31, 3}} {
		var want []float64
		for time := 0.55; time < 100; time += delays[0] + delays[1] + delays[2] {
			want = append(want, time)
		}
		for _, run := range []string{"dt: 0.1 ms", "accuracy: 0.1 %"} {
			n := load(t, `
populations: [{name: p, count: 3, intfire1: {refractory: 1 ms}}, {name: in, count: 1, spikes: [0.55 ms]}]
projections: [{from: in, to: p, to_cells: 0, in_degree: 1, weight: 2}, {from: p, to: p, table: e.csv, weight: 2}]
run: {duration: 100 ms, `+run+"}", "e.csv", fmt.Sprintf("source,target,delay_ms\n0,1,%g\n1,2,%g\n2,0,%g\n", delays[0], delays[1], delays[2]))
			expectNear(t, fmt.Sprint(delays, run), want, simulated(t, n, 2).of(0), 1e-10)
		}
	}
}

func TestASpikeTravelsAtItsInterpolatedTime(t *testing.T) {
	// A current I charges the ball as V = El + I R (1 − exp(−t/τ)), with τ = 10 ms.
	const resistance = 1 / (1e-4 * math.Pi * 400 * 1e-2) // MΩ
	crossing := -10 * math.Log(1-15/(0.05*resistance))
	for _, delay := range []float64{0.013, 0.1, 1.777} {
		for _, run := range []string{"dt: 0.1 ms", "accuracy: 0.01 %"} {
			n := load(t, fmt.Sprintf(`
populations: [{name: ball, count: 1, threshold: -50 mV, %s}, {name: relay, count: 1, intfire1: {}}]
projections: [{from: ball, to: relay, in_degree: 1, weight: 2, delay: %g ms}]
currents: [{population: ball, amplitude: 0.05 nA}]
probes: [{population: ball}]
run: {duration: 10 ms, sample: 0.2 ms, %s}`, ball, delay, run))
			r := simulated(t, n, 1)
			expectNear(t, run+": the crossing", []float64{crossing}, r.of(0), 1e-3)
			expectNear(t, run+": its arrival", []float64{r.of(0)[0] + delay}, r.of(1), 0)
			var want []float64
			for sample := range 51 {
				want = append(want, -65+0.05*resistance*(1-math.Exp(-0.2*float64(sample)/10)))
			}
			expectNear(t, run+": the voltage", want, r.rows, 2e-3)
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	for _, run := range []string{"dt: 0.025 ms", "accuracy: 0.1 %"} {
		n := load(t, recurrent+"run: {duration: 100 ms, "+run+"}")
		one := simulated(t, n, 1)
		if len(one.of(41)) < 3 || len(one.of(50)) < 3 || len(one.rows) != 3*n.Samples() {
			t.Fatalf("%s: too little to compare: %v, %v, %d samples", run, one.of(41), one.of(50), len(one.rows))
		}
		for i, s := range one.spikes[1:] {
			if s.Time < one.spikes[i].Time {
				t.Fatalf("%s: %v comes after %v", run, s, one.spikes[i])
			}
		}
		for _, threads := range []int{2, 5} {
			if other := simulated(t, n, threads); !slices.Equal(one.spikes, other.spikes) || !slices.Equal(one.rows, other.rows) {
				t.Errorf("%s: %d threads give another result than one", run, threads)
			}
		}
	}
}

// Replay finds a cell's events by its own synapses, and not by the routes.
func TestACellAloneRepeatsWhatItDidInTheNetwork(t *testing.T) {
	n := load(t, recurrent+"run: {duration: 99 ms, dt: 0.025 ms, sample: 0.075 ms}")
	r := simulated(t, n.WithTrial(3), 2)
	for column, probe := range n.Probes {
		sim, err := simulate.Prepare(n.WithTrial(3).Replay(probe.Cell, r.of), simulate.Greens)
		if err != nil {
			t.Fatal(err)
		}
		alone, err := sim.Trace(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var inNetwork []float64
		for row := range slices.Chunk(r.rows, len(n.Probes)) {
			inNetwork = append(inNetwork, row[column])
		}
		expectNear(t, probe.Name+" spikes", alone.Spikes[0], r.of(probe.Cell), 1e-4)
		expectNear(t, probe.Name, alone.Voltages[probe.Index], inNetwork, 0.02)
	}
}

func TestTheEngineIsToldTheRateOfEachTypesInput(t *testing.T) {
	const synapse = "at: soma, type: exp, tau: 1 ms, weight: 1 nS, reversal: 0 mV, delay: 1 ms"
	n := load(t, `
populations:
  - {name: a, count: 20, `+ball+`}
  - {name: fast, count: 5, spikes: {poisson: 200 Hz, stop: 50 ms}}
  - {name: listed, count: 2, spikes: [1 ms, 2 ms, 3 ms, 900 ms]}
projections:
  - {from: fast, to: a, in_degree: 2, `+synapse+`}
  - {from: listed, to: a, in_degree: 1, `+synapse+`}
  - {from: a, to: a, in_degree: 1, `+synapse+`}
run: {duration: 100 ms, dt: 0.1 ms}`)
	expectNear(t, "rate", []float64{(2*100 + 30 + 10) / 4.0}, []float64{inputRates(n)[n.Types[0]]}, 1e-9)
}

func TestCellsOfOneTypeShareTheirKernelsThoughTheirSitesDiffer(t *testing.T) {
	n := load(t, `
populations: [{name: a, count: 12, `+spiking+`}, {name: in, count: 300, spikes: {poisson: 5 Hz}}]
projections: [{from: in, to: a, in_degree: 300, at: {region: dendrites}, type: exp2, rise: 1 ms, decay: 3 ms, weight: 0.05 nS, reversal: 0 mV}]
run: {duration: 10 ms, accuracy: 0.1 %}`)
	var compiler greens.Compiler
	s, err := Prepare(t.Context(), n, Options{Compiler: &compiler})
	if err != nil {
		t.Fatal(err)
	}
	if s.Synapses() != 12*300 || compiler.Built() != 1 {
		t.Errorf("%d synapses needed %d Green's functions", s.Synapses(), compiler.Built())
	}
}

const excitable = `
populations: [{name: in, count: 1, spikes: [1 ms]}, {name: p, count: 100, intfire1: {refractory: %s}}]
projections: [{from: in, to: p, in_degree: 1, weight: 2}, {from: p, to: p, in_degree: 30, weight: 2, delay: 1 ms}]
run: {duration: 100 ms, dt: 0.1 ms}`

func TestRunawayFiringEndsWithAMessage(t *testing.T) {
	// The spikes at 1 + k ms cause 100 × 30ᵏ⁺¹ events, which pass the limit for k = 3.
	_, err := try(t.Context(), load(t, fmt.Sprintf(excitable, "0 ms")), 2)
	if !errors.Is(err, ErrRunaway) || !fault.Is(err) || !strings.Contains(err.Error(), "before 5 ms, the cells of p fire at 2.7e+07 Hz") {
		t.Errorf("without a refractory time: %v", err)
	}
	r := simulated(t, load(t, fmt.Sprintf(excitable, "0.5 ms")), 2)
	if want := []string{"the cells of p fired at 990 Hz on average, which looks like runaway firing"}; !slices.Equal(r.warnings, want) {
		t.Errorf("with one: %q", r.warnings)
	}
}

func TestDenseInputShortensTheInterval(t *testing.T) {
	// 200,000 events a step, of the limit of 5,080,000, of which a fifth may be used.
	s, err := Prepare(t.Context(), load(t, `
populations: [{name: in, count: 200, spikes: {poisson: 100 kHz}}, {name: p, count: 100, intfire1: {}}]
projections: [{from: in, to: p, probability: 1, weight: 0}]
run: {duration: 10 ms, dt: 0.1 ms}`), Options{})
	if err != nil {
		t.Fatal(err)
	}
	expectNear(t, "interval", []float64{0.5}, []float64{s.Interval()}, 1e-12)
}

func TestEventsThatHaveArrivedAreNoLongerOnTheirWay(t *testing.T) {
	const reach = 10
	tr := newTraffic(reach + 1)
	for time := range 1000 {
		tr.add(float64(time) + reach)
		tr.pass(float64(time) + 0.5)
		if want := min(time+1, reach); tr.events != want {
			t.Fatalf("at %d ms there are %d events, want %d", time, tr.events, want)
		}
	}
}

func TestFailuresNameTheFirstCellAndStopTheRun(t *testing.T) {
	for _, threads := range []int{1, 4} {
		err := forEach(threads, 10_000, func(_, i int) error {
			if i >= 3000 && i%7 == 0 {
				return fmt.Errorf("at %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "at 3003" {
			t.Errorf("%d threads: %v", threads, err)
		}
	}

	s, err := Prepare(t.Context(), load(t, fmt.Sprintf(excitable, "5 ms")), Options{})
	if err != nil {
		t.Fatal(err)
	}
	full := errors.New("the disk is full")
	if err := s.Run(t.Context(), Sinks{Spikes: func([]scenarios.Spike) error { return full }}); !errors.Is(err, full) {
		t.Errorf("with a failing sink: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var reached float64
	err = s.Run(ctx, Sinks{Progress: func(time float64) {
		if reached = time; time >= 3 {
			cancel()
		}
	}})
	if cancel(); !errors.Is(err, context.Canceled) || reached > 3.5 {
		t.Errorf("cancelled at 3 ms, it reached %g ms: %v", reached, err)
	}
}
