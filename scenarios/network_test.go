package scenarios

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

const (
	sampleNetwork = "testdata/v1/network/network.yaml"
	passiveCell   = "cell: {" + onFile + ", membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}}"
)

// savedNetwork writes a network of 10 cells a, 100 sources in and 5 point cells, with the
// lines below them from line 7 on. Files are given as names and contents in turn.
func savedNetwork(t *testing.T, lines string, files ...string) string {
	t.Helper()
	path := saved(t, "version: 1\nrun: {duration: 1 s, dt: 0.1 ms}\npopulations:\n"+
		"  - {name: a, count: 10, "+passiveCell+"}\n  - {name: in, count: 100, spikes: {poisson: 10 Hz}}\n"+
		"  - {name: points, count: 5, intfire1: {}}\n"+lines+"\n")
	for pair := range slices.Chunk(files, 2) {
		writeFile(t, filepath.Join(filepath.Dir(path), pair[0]), pair[1])
	}
	return path
}

func networkAt(t *testing.T, path string, settings ...Setting) *NetworkScenario {
	t.Helper()
	s, err := openBuiltin(t, path).ResolveNetwork(t.Context(), settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func network(t *testing.T, lines string, files ...string) *Network {
	t.Helper()
	return networkAt(t, savedNetwork(t, lines, files...)).Conditions[0]
}

// sourceTimes returns the spikes of each source.
func sourceTimes(n *Network) map[string][]float64 {
	times := map[string][]float64{}
	for _, e := range n.SourceSpikes().Until(n.Duration, nil) {
		times[n.Label(e.Synapse)] = append(times[n.Label(e.Synapse)], e.Time)
	}
	return times
}

// The sample is frozen: every later release must give these values for it, on every platform.
func TestVersion1Network(t *testing.T) {
	n := networkAt(t, sampleNetwork).Conditions[0]
	expect(t, "populations", []Population{{"thalamus", 0, 50, 0}, {"recorded", 50, 2, 0}, {"cortex", 52, 6, 6}}, n.Populations)
	var labels []string
	for cell := 52; cell < len(n.Members); cell++ {
		labels = append(labels, n.Label(cell)+n.Members[cell].Type.Name)
	}
	expect(t, "cells", "cortex[0]pyramidal cortex[1]pyramidal cortex[2]pyramidal cortex[4]basket cortex[5]basket cortex[10]pyramidal", strings.Join(labels, " "))
	expect(t, "point cells", &IntFire1{Tau: 7, Refractory: 3}, n.Members[55].Type.Point)
	expect(t, "shortest delay", 0.75, n.ShortestDelay)

	onTrunk := func(source int, x float64) Connection {
		return Connection{Source: source, At: morphology.Site{Section: 2, X: x}, Weight: 0.001}
	}
	connections := n.Connections(57, nil)
	expect(t, "connections of a cell", []Connection{
		onTrunk(34, 0.5531565116112176), onTrunk(0, 0.631767918242359), onTrunk(10, 0.5451074103827175),
		{Source: 55, Projection: 2, At: morphology.Site{Section: 1, X: 0.25}, Weight: 0.002, Delay: 1.5},
		{Source: 57, Projection: 2, At: morphology.Site{Section: 2, X: 1}, Weight: 0.0005, Delay: 0.75},
	}, connections)
	byChance := func(source int) Connection { return Connection{Source: source, Projection: 1, Weight: 0.4, Delay: 1} }
	expect(t, "connections of a point cell", []Connection{
		byChance(1), byChance(16), byChance(21), byChance(23), byChance(34), byChance(43),
		{Source: 50, Projection: 3, Weight: 0.6, Delay: 0.5}, {Source: 51, Projection: 3, Weight: -0.25, Delay: 0.5},
	}, n.Connections(55, nil))

	c := n.Cell(57, connections)
	expect(t, "a synapse", model.Synapse{
		At: morphology.Site{Section: 1, X: 0.25}, Kind: model.Exp, Decay: 5, Weight: 0.002, Reversal: -80, Plasticity: model.Plasticity{U: 0.5, Depression: 800},
	}, c.Model.Synapses[3])
	expect(t, "conditions of all cells", []float64{20, -70, -15}, []float64{c.Model.Temperature, *c.Model.InitialVoltage, c.Probes[0].Threshold})
	expect(t, "probes", []NetworkProbe{{"first", 52, 1, "first"}, {"cortex_10_probe1_drive_conductance", 57, 1, "probe1"}}, n.Probes)
	expect(t, "units", []string{"mV", "uS"}, []string{n.UnitOf(0), n.UnitOf(1)})
	expect(t, "probed sites", []morphology.Site{{X: 0.5}, connections[0].At}, c.Model.Probes)
	expect(t, "noise", &Noise{SD: 0.05, Tau: 3, Seed: 2004094944366420}, n.Cell(53, nil).Currents[0].Noise)

	times := sourceTimes(n)
	expect(t, "spikes from a file", [][]float64{{4}, {2, 12.5}}, [][]float64{times["recorded[3]"], times["recorded[7]"]})
	expect(t, "a Poisson train", []float64{3.141404589735842}, times["thalamus[1]"])
	expect(t, "hash", "a925c32fd0ee5324b338dd430082b8389af2f43ddd35d019dd48faf588f2aaeb", n.Hash())
}

func TestANetworkIsNoSingleCell(t *testing.T) {
	if _, err := Load(t.Context(), sampleNetwork); !errors.Is(err, ErrNetwork) || !fault.Is(err) {
		t.Errorf("loading a network as one cell: %v", err)
	}
	if _, err := opened(t).ResolveNetwork(t.Context()); !fault.Is(err) {
		t.Errorf("resolving one cell as a network: %v", err)
	}
}

func TestReplayGivesEachSynapseItsSourceAfterItsDelay(t *testing.T) {
	n := network(t, "projections: [{from: a, to: a, table: e.csv, at: soma, "+expKeys+"}]", "e.csv", "source,target,delay_ms\n1,0,2\n2,0,0.5\n1,0,3\n3,0,1\n1,4,1\n")
	fired := map[int][]float64{1: {10, 998}, 2: {0.25}}
	c := n.Replay(0, func(source int) []float64 { return fired[source] })
	expect(t, "events", [][]float64{{12}, {0.75}, {13}, nil}, spikeTimes(c))
	expect(t, "name", "a[0]", c.Probes[0].Name)
	if err := c.Model.Validate(); err != nil {
		t.Error(err)
	}
}

func TestInDegreeDrawsDistinctSourcesEvenly(t *testing.T) {
	const targets, sources, inDegree = 2000, 100, 20
	path := savedNetwork(t, "projections: [{from: in, to: a, in_degree: 20, at: {region: [basal, apical]}, "+expKeys+"}]")
	n := networkAt(t, path, Setting{"populations.a.count", "2000"}).Conditions[0]
	shape := n.Types[0].shape
	drawn := make([]float64, len(n.Members))
	var onBasal float64
	for cell := range targets {
		var own []int
		for _, c := range n.Connections(cell, nil) {
			own = append(own, c.Source)
			drawn[c.Source]++
			onBasal += float64(oneIf(shape.Sections[c.At.Section].Type == morphology.Basal))
		}
		if len(distinct(own)) != inDegree {
			t.Fatalf("cell %d has the sources %v", cell, own)
		}
	}
	// A source's out-degree is binomial, so this sum is χ² with about 99 degrees of freedom.
	const p = 1.0 * inDegree / sources
	var chiSquare float64
	for _, count := range drawn[targets:][:sources] {
		off := count - targets*p
		chiSquare += off * off / (targets * p * (1 - p))
	}
	expectWithin(t, "χ²", chiSquare, sources, math.Sqrt(2*sources))
	const basalShare = 100.0 / 500 // of the length
	expectWithin(t, "basal synapses", onBasal, targets*inDegree*basalShare, math.Sqrt(targets*inDegree*basalShare*(1-basalShare)))
}

// expectWithin allows four standard deviations.
func expectWithin(t *testing.T, what string, got, mean, deviation float64) {
	t.Helper()
	if math.Abs(got-mean) > 4*deviation {
		t.Errorf("%s: %g, want %g ± %.3g", what, got, mean, deviation)
	}
}

func TestProbabilityGivesBinomialInDegrees(t *testing.T) {
	const cells, p = 1001, 0.05
	path := savedNetwork(t, "projections: [{from: a, to: a, probability: 5 %, delay: 1 ms, at: soma, "+expKeys+"}]")
	n := networkAt(t, path, Setting{"populations.a.count", "1001"}).Conditions[0]
	const mean, variance = (cells - 1) * p, (cells - 1) * p * (1 - p)
	var sum, squares, ofEnds float64
	for cell := range cells {
		connections := n.Connections(cell, nil)
		sum += float64(len(connections))
		squares += math.Pow(float64(len(connections))-mean, 2)
		for _, c := range connections {
			ofEnds += float64(oneIf(c.Source == 0 || c.Source == cells-1))
			if c.Source == cell {
				t.Fatalf("cell %d drew itself", cell)
			}
		}
	}
	expectWithin(t, "mean", sum/cells, mean, math.Sqrt(variance/cells))
	expectWithin(t, "variance", squares/cells, variance, variance*math.Sqrt(2.0/cells))
	expectWithin(t, "targets of the first and last cell", ofEnds, 2*mean, math.Sqrt(2*variance))
	expect(t, "expected synapses", cells*mean, n.Synapses, nearly)
}

func TestRulesAtTheirEnds(t *testing.T) {
	for rule, want := range map[string][]int{
		"probability: 0":                 nil,
		"in_degree: 0":                   nil,
		"probability: 1":                 {110, 111, 113, 114},
		"probability: 1, autapses: true": {110, 111, 112, 113, 114},
		"in_degree: 8":                   {110, 110, 111, 111, 113, 113, 114, 114},
		"in_degree: 2, count: 2, from_cells: [0, 2..3]": {110, 110, 113, 113},
		"in_degree: 2, to_cells: [0..1, 3]":             nil,
	} {
		var got []int
		for _, c := range network(t, "projections: [{from: points, to: points, weight: -1, delay: 1 ms, "+rule+"}]").Connections(112, nil) {
			got = append(got, c.Source)
		}
		slices.Sort(got)
		expect(t, rule, want, got)
	}
}

func TestACellKeepsItsSynapsesWhenTheNetworkGrows(t *testing.T) {
	path := savedNetwork(t, "projections: [{from: in, to: a, in_degree: 5, seed: 1, at: {region: dendrites}, "+expKeys+"}]")
	small := networkAt(t, path).Conditions[0].Connections(3, nil)
	large := networkAt(t, path, Setting{"populations.a.count", "20"}, Setting{"projections.0.in_degree", "9"}).Conditions[0].Connections(3, nil)
	for i := range large {
		large[i].Source -= 10
	}
	expect(t, "the first five", small, large[:5])
	if other := networkAt(t, path, Setting{"projections.0.seed", "2"}).Conditions[0].Connections(3, nil); slices.Equal(small, other) {
		t.Error("another seed gave the same synapses")
	}
}

func TestTrialsDrawOtherSpikesAndEachCellOtherNoise(t *testing.T) {
	n := network(t, "currents: [{population: a, cell: 0..1, noise: {sd: 1 nA, tau: 1 ms}}]")
	noise := func(n *Network, cell int) float64 {
		_, currents := n.Cell(cell, nil).Corners(0).Until(0, nil, nil)
		return currents[0]
	}
	if first := noise(n, 0); first == noise(n, 1) || first == noise(n.WithTrial(1), 0) || len(n.Cell(2, nil).Currents) > 0 {
		t.Error("cells or trials share their noise")
	}
	if slices.Equal(sourceTimes(n)["in[0]"], sourceTimes(n.WithTrial(1))["in[0]"]) {
		t.Error("two trials share their spikes")
	}
	expectWithin(t, "spikes", float64(len(n.SourceSpikes().Until(n.Duration, nil))), 1000, math.Sqrt(1000))
}

func TestSourcesOfMixedTypesKeepTheirTrains(t *testing.T) {
	n := network(t, "  - {name: mixed, types: [{name: even, cells: [0, 2], spikes: [5 ms]}, {name: odd, cells: [1, 3], spikes: {poisson: 10 Hz, seed: 1}},"+
		" {name: read, count: 2, spikes: {file: s.csv, delay: 1 ms}}]}\n  - {name: plain, count: 4, spikes: {poisson: 10 Hz, seed: 1}}", "s.csv", "id,time_ms\n0,1\n5,2\n")
	times := sourceTimes(n)
	expect(t, "trains", [][]float64{{5}, times["plain[1]"], {5}, times["plain[3]"], nil, {3}},
		[][]float64{times["mixed[0]"], times["mixed[1]"], times["mixed[2]"], times["mixed[3]"], times["mixed[4]"], times["mixed[5]"]})
}

func TestADelayBelowTheStepShortensIt(t *testing.T) {
	s := networkAt(t, savedNetwork(t, "projections: [{from: a, to: points, in_degree: 1, weight: 1, delay: 0.04 ms}]"))
	expect(t, "dt and sample", []float64{0.1 / 3, 0.1}, []float64{s.Conditions[0].Cell(0, nil).Dt, s.Conditions[0].Sample}, nearly)
	if !strings.Contains(strings.Join(s.Notes, "\n"), "projections.0.delay: a delay of 0.04 ms is shorter than dt") {
		t.Errorf("notes: %q", s.Notes)
	}
}

func TestConditionsOfANetwork(t *testing.T) {
	s := networkAt(t, savedNetwork(t, "projections:\n  - {name: x, from: in, to: points, in_degree: 1, weight: 1}\n  - {name: y, from: in, to: points, in_degree: 2, weight: 1}\n"+
		"conditions: [all, {name: just-y, only: y}, {name: strong, set: {projections.x.weight: 3}}]"))
	all, alone, strong := s.Conditions[0].Connections(110, nil), s.Conditions[1].Connections(110, nil), s.Conditions[2].Connections(110, nil)
	expect(t, "sources of y", []int{all[1].Source, all[2].Source}, []int{alone[0].Source, alone[1].Source})
	expect(t, "weights", []float64{1, 3, 1}, []float64{all[0].Weight, strong[0].Weight, strong[1].Weight})
}
