package bench

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

func small(t *testing.T, scenario, peers string) *Bench {
	t.Helper()
	t.Setenv("GREENBRIDGE_OFFLINE", "1")
	o := Defaults()
	o.Scenario, o.Peers, o.Inputs, o.Repeats, o.Duration = scenario, peers, []int{5}, 3, 100*time.Millisecond
	b, err := New(t.Context(), o, progress.Silent{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func workloadOf(t *testing.T, b *Bench, n int) *scenarios.Condition {
	t.Helper()
	c, err := b.template.with(t.Context(), n)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAScenarioIsTimedAsWritten(t *testing.T) {
	o := Defaults()
	o.Scenario, o.Peers, o.AsWritten, o.Repeats = "rallpack1", NoPeers, true, 3
	b, err := New(t.Context(), o, progress.Silent{})
	if err == nil {
		err = b.Run(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	if races := b.Result.Inputs; len(races) != 1 || races[0].Inputs != 0 || races[0].Duration != 250 || races[0].Timings[0].Stepping == nil {
		t.Errorf("got %+v, want one timing of 250 ms without synapses", races)
	}
}

func TestWorkloadKeepsTheScenariosKindAndChannels(t *testing.T) {
	b := small(t, "active-hot-spot", NoPeers)
	own := b.template.scenario.Conditions[0]
	for n, total := range map[int]float64{5: 5 * own.Model.Synapses[0].Weight, 1000: 0.1} {
		c := workloadOf(t, b, n)
		var sum float64
		for _, s := range c.Model.Synapses {
			if sum += s.Weight; s.Kind != model.Exp2 || s.Decay != own.Model.Synapses[0].Decay {
				t.Fatalf("a synapse is %+v", s)
			}
		}
		if len(c.Model.Synapses) != n || math.Abs(sum-total) > 1e-12 {
			t.Errorf("%d synapses sum to %g µS, want %d and %g", len(c.Model.Synapses), sum, n, total)
		}
		if c.Dt != own.Dt || len(c.Model.PointChannels) != 1 || len(c.Model.SpreadChannels) != 1 || len(c.Probes) != 1 {
			t.Errorf("the step, the channels or the probes changed: %+v", c)
		}
		// 10 Hz for 0.1 s is one event a synapse, with a standard deviation of √n.
		if events := len(c.Events().Until(c.Duration, nil)); math.Abs(float64(events-n)) > 4*math.Sqrt(float64(n)) {
			t.Errorf("%d synapses get %d events", n, events)
		}
	}
}

func TestManyInputsAreGroupedAndSpareVolterra(t *testing.T) {
	b := small(t, "pyramid-poisson", NoPeers)
	for n, want := range map[int][]string{20: {"greens", "volterra"}, 21: {"greens"}, 1000: {"greens, grouping 20 µm", "greens"}} {
		var got []string
		for _, e := range b.simulators(t.Context(), workloadOf(t, b, n)) {
			got = append(got, e.Label())
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d inputs: %q, want %q", n, got, want)
		}
	}
}

func TestFinerKeepsTheShape(t *testing.T) {
	c := workloadOf(t, small(t, "pyramid-poisson", NoPeers), 5)
	fine, err := finer(c, 10)
	if err != nil {
		t.Fatal(err)
	}
	before, after := c.Model.Morphology, fine.Model.Morphology
	site := c.Model.Synapses[0].At
	if math.Abs(after.Area()/before.Area()-1) > 1e-9 || after.Position(site).Distance(before.Position(site)) > 1e-6 {
		t.Errorf("the area goes from %g to %g, or a site moves", before.Area(), after.Area())
	}
	if countPoints(after) < 9*countPoints(before) {
		t.Errorf("%d points become %d", countPoints(before), countPoints(after))
	}
}

// ramp rises by the given mV in each of 100 samples of 0.1 ms.
func ramp(slope float64) *scenarios.Trace {
	v := make([]float64, 101)
	for i := range v {
		v[i] = slope * float64(i)
	}
	return &scenarios.Trace{Sample: 0.1, Probes: []string{probeName}, Voltages: [][]float64{v}, Spikes: [][]float64{nil}}
}

func TestAccuracyIsCheckedThenRepeatsInterleave(t *testing.T) {
	b := small(t, "input-order-passive", NoPeers)
	c := workloadOf(t, b, 1)
	var turns []string
	var stopped int
	scripted := func(name string, slope float64, stepping time.Duration, err error) *simulator {
		e := newSimulator(name, c)
		e.start = func(context.Context) (*scenarios.Trace, time.Duration, error) { return ramp(slope), time.Hour, err }
		e.repeat = func() (time.Duration, error) { turns = append(turns, name[:1]); return stepping, nil }
		e.stop = func() error { stopped++; return nil }
		return e
	}
	against := &accuracyCheck{trace: ramp(1), Check: compare.Check{Duration: 5, Bound: errorBound}}
	set, err := b.timeInterleaved(t.Context(), []*simulator{
		scripted("greens", 1.001, time.Millisecond, nil), scripted("NEURON 9", 1.02, 80*time.Millisecond, nil),
		scripted("NEURON 8.2", 1.2, time.Millisecond, nil), scripted("Arbor", 1, 0, errors.New("crashed")),
	}, against)
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(turns, ""); got != "gNNggN" || stopped != 4 {
		t.Errorf("the turns are %s, and %d were stopped", got, stopped)
	}
	if g := set.Find("greens"); g.Against != "NEURON 9" || g.Speedup.Median != 80 {
		t.Errorf("greens is %+v against %s; the wrong trace's time must not count", g.Speedup, g.Against)
	}
	if !strings.Contains(set.Timings[2].Dropped, "RMS error") || set.Timings[3].Dropped != "crashed" {
		t.Errorf("got %+v", set.Timings[2:])
	}
	if b.Result.Inputs = []compare.Race{*set}; b.Err() != nil {
		t.Errorf("a peer's failure gives %v", b.Err())
	}

	if set, err = b.timeInterleaved(t.Context(), []*simulator{scripted("greens", 1.2, 1, nil)}, against); err != nil {
		t.Fatal(err)
	}
	if b.Result.Inputs = []compare.Race{*set}; !errors.Is(b.Err(), gate.ErrExceeded) {
		t.Errorf("our own wrong trace gives %v", b.Err())
	}
}

func TestBadOptionsAreBadInput(t *testing.T) {
	for name, change := range map[string]func(*Options){
		"--inputs":      func(o *Options) { o.Inputs = []int{2, 0} },
		"limit":         func(o *Options) { o.Inputs = []int{1e9} },
		"--repeats":     func(o *Options) { o.Repeats = 2 },
		"--cvode-up-to": func(o *Options) { o.CVodeUpTo = -1 },
		"--duration":    func(o *Options) { o.Duration = 0 },
		"run.accuracy":  func(o *Options) { o.Accuracy = "0.1" },
		"neon":          func(o *Options) { o.Instructions = []string{"neon"} },
	} {
		o := Defaults()
		change(&o)
		if _, err := New(t.Context(), o, progress.Silent{}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestExamplesGiveWorkloads(t *testing.T) {
	testenv.Cell(t, "C050896A-P3.CNG.swc")
	for file, want := range map[string]string{"nmda.yaml": "nmda synapses", "active-soma.yaml": "the scenario's channels"} {
		b := small(t, "../../../../docs/examples/bench/"+file, NoPeers)
		if c := workloadOf(t, b, 5); !strings.Contains(b.Result.Workload, want) || len(c.Model.Synapses) != 5 {
			t.Errorf("%s gives %s", file, b.Result.Workload)
		}
	}
}

func TestLiveNeuronIsCheckedAndTimed(t *testing.T) {
	if testing.Short() {
		t.Skip("runs NEURON, which -short leaves out")
	}
	b := small(t, "input-order-passive", NeuronPeers)
	if b.neuron == nil {
		testenv.Lack(t, "needs NEURON")
	}
	b.options.Inputs = []int{5, 6}
	b.options.CVodeUpTo = 5
	if err := errors.Join(b.Run(t.Context()), b.Err()); err != nil {
		t.Fatal(err)
	}
	set := b.Result.Inputs[0]
	for _, timing := range set.Timings {
		if timing.Stepping == nil || timing.Errors.Range < 1 || timing.Errors.RMS == 0 || timing.Setup <= 0 {
			t.Errorf("got %+v", timing)
		}
	}
	if g := set.Find("greens"); !strings.HasPrefix(g.Against, "NEURON") || set.Check.Reference.Source != "live" {
		t.Errorf("greens is against %q, checked by %+v", g.Against, set.Check)
	}
	cvode := set.Find(set.Find("greens").AgainstCVode)
	if cvode == nil || cvode.Atol != 1e-3 { // NEURON's documented default
		t.Fatalf("CVode has %+v", cvode)
	}
	beyond := b.Result.Inputs[1].Timings
	if last := beyond[len(beyond)-1]; !peers.IsCVode(last.Simulator) || last.Setup > 0 || !strings.Contains(last.Dropped, "above 5 inputs") || beyond[0].SpeedupCVode != nil {
		t.Errorf("beyond its limit, CVode has %+v", last)
	}
}

func TestAnInterruptionEndsTheSetUp(t *testing.T) {
	c := workloadOf(t, small(t, "active-hot-spot", NoPeers), 5)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, s := range []*simulator{ownEngine(c, "greens", ""), ownEngine(c, "greens", "plain"), ownEngine(c, "volterra", "")} {
		if _, _, err := s.start(ctx); !errors.Is(err, context.Canceled) || s.Nodes != 0 || s.Setup != 0 {
			t.Errorf("%s gives %v after a set-up of %g ms", s.Label(), err, s.Setup)
		}
	}
}

func askingFor(t *testing.T, accuracy string, change func(*Options)) *Bench {
	t.Helper()
	o := Defaults()
	o.Scenario, o.Peers, o.Accuracy, o.Repeats = "pyramid-poisson", NoPeers, accuracy, 3
	change(&o)
	b, err := New(t.Context(), o, progress.Silent{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestAnAccuracyIsTimedWithoutGrouping(t *testing.T) {
	for _, tt := range []struct {
		change func(*Options)
		want   []string
	}{
		{func(*Options) {}, []string{"greens, accuracy 0.1 %"}},
		{func(o *Options) { o.Scenario, o.AsWritten = "grouping", true }, []string{"greens, accuracy 0.1 %"}},
		{func(o *Options) { o.AlsoFixedStep = true }, []string{"greens, accuracy 0.1 %", "greens, grouping 20 µm", "greens"}},
	} {
		b := askingFor(t, "0.1%", tt.change)
		var got []string
		for _, s := range b.simulators(t.Context(), workloadOf(t, b, 1000)) {
			got = append(got, s.Label())
		}
		if !slices.Equal(got, tt.want) {
			t.Errorf("%s: %q, want %q", b.Result.Workload, got, tt.want)
		}
	}
}

// An error of 0.5 % in the ramp's slope is an RMS error of 0.29 % of its range.
func TestATimeCountsOnlyIfItMeetsTheAccuracy(t *testing.T) {
	for accuracy, counts := range map[string]bool{"0.3 %": true, "0.28 %": false} {
		b := askingFor(t, accuracy, func(o *Options) { o.Duration = 10 * time.Millisecond })
		c := workloadOf(t, b, 1)
		greens, neuron := ownEngine(c, "greens", ""), newSimulator("NEURON 9", c)
		for _, s := range []*simulator{greens, neuron} {
			s.start = func(context.Context) (*scenarios.Trace, time.Duration, error) { return ramp(1.005), 1, nil }
			s.repeat = func() (time.Duration, error) { return time.Millisecond, nil }
		}
		against := &accuracyCheck{trace: ramp(1), Check: compare.Check{Duration: 10, Bound: errorBound, BoundDuration: 5}}
		set, err := b.timeInterleaved(t.Context(), []*simulator{greens, neuron}, against)
		if err != nil {
			t.Fatal(err)
		}
		b.Result.Inputs = []compare.Race{*set}
		if ours := set.Timings[0]; (ours.Speedup != nil) != counts || errors.Is(b.Err(), gate.ErrExceeded) == counts || set.Find("NEURON 9") == nil {
			t.Errorf("at %s: %v, with %+v", accuracy, b.Err(), set.Timings)
		}
	}
}

func TestATrainThatOnlyDriftsIsTimed(t *testing.T) {
	// A sawtooth that fires ten times in 100 ms, on a clock that may be slow.
	train := func(slow, height float64) *scenarios.Trace {
		v := make([]float64, 1001)
		for i := range v {
			phase := math.Mod(0.1*float64(i)/slow+5, 10)
			v[i] = -60 + height*(4*phase+80*math.Exp(-math.Pow(min(phase, 10-phase)/0.3, 2)))
		}
		probes := []scenarios.Probe{{Name: probeName, Threshold: -10}}
		return compare.SpikesFromSamples(&scenarios.Trace{Sample: 0.1, Probes: []string{probeName}, Voltages: [][]float64{v}}, probes)
	}
	s := newSimulator("NEURON 9", workloadOf(t, small(t, "input-order-hh", NoPeers), 1))
	against := &accuracyCheck{trace: train(1, 1), Check: compare.Check{Duration: 100, Bound: errorBound}}
	for _, tt := range []struct {
		slow, height float64
		counts       bool
	}{{1.04, 1, true}, {1.07, 1, false}, {1.04, 1.5, false}} {
		refusal, err := against.judge(t.Context(), s, train(tt.slow, tt.height))
		if err != nil || against.Refusal(s.Errors) == "" || (refusal == "") != tt.counts {
			t.Errorf("%+v: %v, %q, with the errors %+v", tt, err, refusal, s.Errors)
		}
	}
}
