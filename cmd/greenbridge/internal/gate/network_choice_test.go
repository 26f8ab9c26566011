package gate

import (
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

const layers = `version: 1
populations:
  - {name: in, count: 1, spikes: [150 ms]}
  - {name: a, count: 300, intfire1: {}}
  - {name: b, count: 300, cell: {` + spikingBall + `}}
  - {name: c, count: 300, intfire1: {}}
projections:
  - {from: in, to: a, in_degree: 1, weight: 2}
  - {from: a, to: b, in_degree: 30, at: soma, type: exp, tau: 1 ms, weight: 1 nS, reversal: 0 mV, delay: 1 ms}
  - {from: b, to: c, in_degree: 30, weight: 0.1, delay: 2 ms}
  - {from: c, to: a, in_degree: 30, weight: 0.1, delay: 1 ms}
run: {duration: 2 s, dt: 0.1 ms}
`

// sparseFiring has a few of the cells of layers fire, the last only late.
var sparseFiring = scenarios.Trains{0: {150}, 1 + 217: {150}, 301 + 5: {900}, 301 + 123: {399.5, 422, 700}, 601 + 44: {1500}}

func labelsOf(n *scenarios.Network, cells []int) string {
	var labels []string
	for _, cell := range cells {
		labels = append(labels, n.Label(cell))
	}
	return strings.Join(labels, " ")
}

// trafficIn returns what a cut's projections carry if its cells fire as in the whole.
func trafficIn(n *scenarios.Network, cut reference.Cut) (events []int, causes []string) {
	loop := &scenarios.Trace{}
	for _, cell := range cut.Cells {
		loop.Spikes = append(loop.Spikes, sparseFiring[cell])
	}
	c := networkCheck{n: n, answers: &reference.NetworkAnswers{Trains: sparseFiring, Cut: cut, Loop: &reference.Result{Trace: loop}}}
	for _, traffic := range c.traffic() {
		events = append(events, traffic.Events)
		causes = append(causes, traffic.Cause)
	}
	return events, causes
}

func TestTheCutExercisesEveryProjectionThatItCan(t *testing.T) {
	n := loadNetwork(t, "n.yaml", layers).Conditions[0]
	for _, tt := range []struct {
		options  NetworkOptions
		cells    int
		duration float64
		causes   []string
	}{
		// The spike at 399.5 ms arrives at 401.5 ms, and that at 422 ms moves the end.
		{NetworkOptions{LoopCells: 2}, 4, 423, []string{"", "", "", "its first arrives at 1501 ms; raise --loop-time"}},
		{NetworkOptions{LoopTime: 5000}, 24, 2000, []string{"", "", "", ""}},
		{NetworkOptions{LoopCells: 1, LoopTime: 200.04}, 2, 200, []string{"", "", "its first arrives at 401.5 ms; raise --loop-time", "its first arrives at 1501 ms; raise --loop-time"}},
		{NetworkOptions{LoopCells: 1, LoopTime: 2000}, 2, 2000, []string{"", "", "the cut lacks the cells between which it does; raise --loop-cells", "the cut lacks the cells between which it does; raise --loop-cells"}},
	} {
		cut := newSurvey(n, sparseFiring).cut(tt.options)
		events, causes := trafficIn(n, cut)
		if len(cut.Cells) != tt.cells || cut.Duration != tt.duration || !slices.Equal(causes, tt.causes) {
			t.Errorf("%+v gives %s for %g ms, with %d events: %q", tt.options, labelsOf(n, cut.Cells), cut.Duration, events, causes)
		}
	}
}

func TestTheUsualReplaysAreTheProbedAndTheBusiest(t *testing.T) {
	for probes, want := range map[string]string{
		"":                                   "a[217] b[123] c[44]",
		"probes: [{population: b, cell: 5}]": "a[217] b[5] c[44]",
		"probes: [{population: b, cell: 6}]": "a[217] b[6] b[123] c[44]",
	} {
		n := loadNetwork(t, "n.yaml", layers+probes).Conditions[0]
		if got := labelsOf(n, newSurvey(n, sparseFiring).usualReplays()); got != want {
			t.Errorf("with %q: %s, want %s", probes, got, want)
		}
	}
	s := newSurvey(loadNetwork(t, "n.yaml", layers+"probes: [{population: b}]").Conditions[0], sparseFiring)
	if cells := s.usualReplays(); len(cells) != mostProbedReplays+2 || !strings.Contains(s.notes[0], "20 of the 300 probed cells") {
		t.Errorf("%d cells, with the notes %q", len(cells), s.notes)
	}
}

func TestTheCutHasOnlyTypesThatOneNeuronCanRun(t *testing.T) {
	n := loadNetwork(t, "n.yaml", `version: 1
populations:
  - {name: cold, count: 1, cell: {`+spikingBall+`}}
  - {name: warm, count: 1, cell: {`+spikingBall+`}}
  - {name: passive, count: 1, cell: {`+passiveBall+`}}
projections: [{from: cold, to: warm, in_degree: 1, at: soma, type: exp, tau: 1 ms, weight: 1 nS, reversal: 0 mV, delay: 1 ms}]
run: {duration: 10 ms, dt: 0.1 ms}`).Conditions[0]
	n.Types[1].Model.Temperature = 34 // as a cell file may have it
	n.Types[2].Model.Temperature = 20
	s := newSurvey(n, scenarios.Trains{0: {1}})
	if got := labelsOf(n, s.cut(NetworkOptions{}).Cells); got != "cold[0] passive[0]" || len(s.notes) != 1 || !strings.Contains(s.notes[0], "one temperature") {
		t.Errorf("%s, with the notes %q", got, s.notes)
	}
}
