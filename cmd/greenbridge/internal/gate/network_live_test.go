package gate

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

const (
	passiveBall = "morphology: {soma: {diameter: 20 um}}, membrane: {cm: 1 uF/cm2, gm: 0.1 mS/cm2, ra: 100 ohm cm, el: -65 mV}"
	spikingBall = passiveBall + ", channels: [{type: hh, at: soma}]"
)

// The fault is outside the cut, so only the replay from within the whole network shows it.
func TestALiveReplayShowsAFaultAtFullSize(t *testing.T) {
	g := &Gate{
		Reference: Live, neuron: liveNeuron(t), Network: NetworkOptions{Cells: []string{"quiet[1]"}, LoopCells: 1, LoopTime: 5},
		miswire: miswiredAs(ring(t, "weight: 0.5 nS, reversal: 0 mV, delay: 1 ms", "weight: 0.5 nS, reversal: 0 mV, delay: 1.1 ms")),
	}
	replay, loop, _ := judgeNetwork(t, g, ring(t))
	if !slices.Equal(failed(replay), []string{"quiet[1]"}) || loop.Outcome != compare.Pass || len(loop.Probes) != 2 || loop.Loop.Duration != 5 {
		t.Errorf("the replay fails at %q; the loop's outcome is %s: %+v", failed(replay), loop.Outcome, loop.Loop)
	}
	if cause := loop.Loop.Projections[1].Cause; !strings.Contains(cause, "raise --loop-time") {
		t.Errorf("the ring carried nothing, since %s", cause)
	}
}

// Given spikes are sent ahead, so only our own closed loop suffers from a late exchange.
func TestSpikesThatOurLoopPassesOnLateFail(t *testing.T) {
	s := loadNetwork(t, "n.yaml", `version: 1
populations: [{name: in, count: 1, spikes: [1 ms]}, {name: a, count: 1, intfire1: {}}, {name: b, count: 1, intfire1: {}}]
projections: [{from: in, to: a, in_degree: 1, weight: 2}, {from: a, to: b, in_degree: 1, weight: 0.5, delay: 1 ms}]
run: {duration: 10 ms, dt: 0.1 ms}`)
	late := func(n *scenarios.Network) *scenarios.Network {
		wrong := *n
		wrong.ShortestDelay = 3
		return &wrong
	}
	_, loop, _ := judgeNetwork(t, &Gate{Reference: Live, neuron: liveNeuron(t), Network: NetworkOptions{Cells: []string{"a"}}, miswire: late}, s)
	if b := loop.Probes[1]; len(b.Failures) != 1 || !strings.HasPrefix(b.Failures[0], "our closed loop differs from a replay of its own spikes") {
		t.Errorf("%+v", b)
	}
}

func TestALiveLoopHasEveryKindOfInput(t *testing.T) {
	s := loadNetwork(t, "n.yaml", `version: 1
populations:
  - {name: in, count: 2, spikes: [0 ms, 9 ms, 9 ms]}
  - name: net
    types:
      - {name: cells, count: 3, threshold: -20 mV, cell: {`+spikingBall+`}}
      - {name: traced, count: 1, cell: {morphology: {file: cell.swc}, membrane: {cm: 1 uF/cm2, gm: 0.1 mS/cm2, ra: 100 ohm cm, el: -70 mV}}}
projections:
  - {from: in, to: net, in_degree: 1, at: soma, type: alpha, tau: 1 ms, weight: 1 nS, reversal: 0 mV}
  - {from: net, from_cells: cells, to: net, probability: 1, autapses: true, at: soma, type: exp2, rise: 0.3 ms, decay: 2 ms, weight: 2 nS, reversal: 0 mV,
     delay: 0.3 ms, plasticity: {u: 0.3, depression: 20 ms, facilitation: 30 ms}}
currents:
  - {population: net, cell: 0, amplitude: 0.2 nA, start: 1 ms}
  - {population: net, cell: 1, sine: {amplitude: 0.1 nA, frequency: 80 Hz}, start: 2 ms, duration: 15 ms}
  - {population: net, cell: 2, noise: {sd: 30 pA, tau: 5 ms}, start: 3 ms}
probes: [{name: m, population: net, cell: 0, variable: hh.m}]
run: {duration: 25 ms, accuracy: 0.1 %, v_init: -62 mV}
`, "cell.swc", "1 1 0 0 0 10 -1\n2 3 10 0 0 1 1\n3 3 110 0 0 1 2\n")
	replay, loop, results := judgeNetwork(t, &Gate{Reference: Live, neuron: liveNeuron(t)}, s)
	mustPass(t, results)
	if l := loop.Loop; l.ReferenceSpikes < 4 || l.PartsAt != nil || len(replay.Probes) != 3 {
		t.Errorf("%d probes were replayed, and the loop is %+v", len(replay.Probes), l)
	}
	for _, p := range loop.Probes {
		if own := p.ReferenceError; own == nil || own.RMS == 0 || own.RMS > p.Tolerance.RMS/100 {
			t.Errorf("NEURON's loop estimates its error at %s as %+v", p.Name, own)
		}
	}
	if check := results.Scenarios[0].Import3d; check == nil || check.Outcome != compare.Pass || len(check.Quantities) != 3 {
		t.Errorf("the Import3d check is %+v", check)
	}
}

func TestALiveLoopRunsMechanismFiles(t *testing.T) {
	neuron := liveNeuron(t)
	var files []string
	for _, name := range []string{"syn.mod", "stepped.mod"} {
		source, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "reference", "testdata", "mods", name))
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, name, string(source))
	}
	s := loadNetwork(t, append([]string{"n.yaml", `version: 1
mechanisms: [syn.mod, stepped.mod]
populations:
  - {name: in, count: 1, spikes: [1 ms, 3 ms]}
  - {name: point, count: 1, intfire1: {refractory: 1 ms}}
  - {name: cell, count: 1, threshold: -50 mV, cell: {` + passiveBall + `, channels: [{mod: stepped, region: soma, set: {gbar: 0.001}}]}}
projections:
  - {from: in, to: point, in_degree: 1, weight: 2}
  - {from: point, to: cell, in_degree: 1, at: soma, mod: syn, set: {use: 0.5, recovery: 10}, weight: 5 nS, delay: 0.5 ms}
  - {from: cell, to: point, in_degree: 1, weight: 0.5, delay: 0.3 ms}
run: {duration: 6 ms, dt: 0.005 ms, sample: 0.1 ms, v_init: -65 mV}
`}, files...)...)
	_, loop, results := judgeNetwork(t, &Gate{Reference: Live, neuron: neuron, Network: NetworkOptions{Cells: []string{"point"}}}, s)
	mustPass(t, results)
	if !t.Failed() && (loop.Loop.ReferenceSpikes != 3 || !strings.HasPrefix(loop.Reference.Settings, "fixed steps")) {
		t.Errorf("the loop is %+v, with %s", loop.Loop, loop.Reference.Settings)
	}
}

// Each event meets the end of the refractory time, which NEURON's loop has queued later.
// The second cell gets excitation and inhibition at once.
func TestTheOrderOfSimultaneousEventsIsNoFault(t *testing.T) {
	s := loadNetwork(t, "n.yaml", `version: 1
populations:
  - {name: in, count: 2, spikes: {regular: 250 Hz}}
  - {name: tired, count: 1, intfire1: {refractory: 4 ms}}
  - {name: torn, count: 1, intfire1: {refractory: 1 ms}}
projections:
  - {from: in, from_cells: 0, to: tired, in_degree: 1, weight: 2, delay: 6 ms}
  - {from: in, from_cells: 0, to: torn, in_degree: 1, weight: -0.5, delay: 1 ms}
  - {from: in, from_cells: 1, to: torn, in_degree: 1, weight: 1.25, delay: 5 ms}
run: {duration: 30 ms, dt: 0.1 ms}
`)
	replay, loop, results := judgeNetwork(t, &Gate{Reference: Live, neuron: liveNeuron(t)}, s)
	mustPass(t, results)
	for _, p := range replay.Probes {
		if p.JudgedUntil != nil || p.Errors.Spikes == 0 {
			t.Errorf("a replay has our order, and is judged whole: %+v", p)
		}
	}
	for _, p := range loop.Probes {
		if p.JudgedUntil == nil || !strings.Contains(p.Warnings[0], "order of simultaneous events") {
			t.Errorf("%+v", p)
		}
	}
	if loop.Loop.PartsAt == nil {
		t.Errorf("the loops do not part: %+v", loop.Loop)
	}
}
