package compare

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// firing is 100 ms of a cell at rest, with a spike that peaks at each time.
func firing(peaks ...float64) *scenarios.Trace {
	const sample = 0.025
	v := slices.Repeat([]float64{-65}, 4001)
	for i := range v {
		for _, peak := range peaks {
			v[i] += 100 * math.Exp(-math.Pow((float64(i)*sample-peak)/0.4, 2))
		}
	}
	return &scenarios.Trace{Sample: sample, Probes: []string{"soma"}, Voltages: [][]float64{v}, Spikes: [][]float64{sampledCrossings(v, sample, 0)}}
}

func TestOnlyAMarginalSpikeEndsTheJudgedRun(t *testing.T) {
	c := &scenarios.Condition{
		Model: &model.Model{}, Probes: somaProbe(), Currents: []scenarios.Current{{Amplitude: 1}}, Duration: 100, Sample: 0.025, Accuracy: 1e-3,
	}
	c.Probes[0].Tolerance.SpikeShare = c.Accuracy
	usual := firing(20, 50, 80)
	raised := firing(20, 80)
	for i := range 400 {
		raised.Voltages[0][i] += 0.5
	}
	for name, tt := range map[string]struct {
		got, weaker, stronger *scenarios.Trace // the last two are the reference with scaled input
		want                  Outcome
		says                  string
	}{
		"lost by both":          {firing(20, 71), firing(20.1, 70), usual, Pass, "the reference loses it when its input is scaled by 0.999;"},
		"gained by both":        {firing(20, 35, 60), usual, firing(19.9, 34, 58), Pass, "the reference gains it when its input is scaled by 1.001;"},
		"late, and lost":        {firing(20, 50.5, 80), firing(20, 80), usual, Pass, "loses it"},
		"late, and only moved":  {firing(20, 50.5, 80), firing(21.5, 53, 84.5), usual, Fail, "is not marginal"},
		"lost by us alone":      {firing(20, 80), usual, usual, Fail, "is not marginal"},
		"gained by us alone":    {firing(20, 35, 50, 80), usual, usual, Fail, "is not marginal"},
		"another is lost":       {firing(20, 80), firing(20, 50), usual, Fail, "is not marginal"},
		"another is gained":     {firing(20, 35, 50, 80), usual, firing(20, 50, 65, 80), Fail, "is not marginal"},
		"an earlier error":      {raised, firing(20, 80), usual, Fail, "loses it"},
		"an earlier late spike": {firing(20.2, 80), firing(20, 80), usual, Fail, "is not marginal"},
		"no NEURON":             {firing(20, 80), nil, nil, Fail, "could not be tested: none is installed"},
		"at the very end":       {firing(20, 50, 80, 100.22), nil, nil, Pass, "within its tolerance of the run's end"},
		"before the end":        {firing(20, 50, 80, 99.5), usual, usual, Fail, "is not marginal"},
		"the same spikes":       {firing(20, 50.01, 80), nil, nil, Pass, ""},
	} {
		p := JudgeToMarginalSpike(tt.got, usual, c, func(scaled *scenarios.Condition) (*scenarios.Trace, error) {
			switch {
			case tt.weaker == nil:
				return nil, errors.New("none is installed")
			case scaled.Currents[0].Amplitude < 1:
				return tt.weaker, nil
			}
			return tt.stronger, nil
		})[0]
		warnings := strings.Join(p.Warnings, "\n")
		if p.Outcome != tt.want || !strings.Contains(warnings, tt.says) || (tt.says == "") != (warnings == "") {
			t.Errorf("%s: %s, with the failures %q and the warnings %q", name, p.Outcome, p.Failures, warnings)
		}
	}

	c.Accuracy = 0
	if p := JudgeToMarginalSpike(firing(20, 80), usual, c, nil)[0]; p.Outcome != Fail {
		t.Error("without an accuracy, a lost spike passes")
	}
}

func TestAReferenceMustBeWellWithinAnAccuracy(t *testing.T) {
	for _, tt := range []struct {
		accuracy, own float64 // the tolerance is 0.01 mV
		warns         bool
	}{{1e-3, 0.004, true}, {1e-3, 0.003, false}, {0, 0.004, false}} {
		p := JudgeCondition(sampled(ramp), sampled(ramp), &scenarios.Condition{Probes: somaProbe(), Accuracy: tt.accuracy})[0]
		p.SetReferenceError(Margins{RMS: tt.own})
		if warns := strings.Contains(strings.Join(p.Warnings, ""), "not converged well enough"); warns != tt.warns {
			t.Errorf("%+v: the warnings are %q", tt, p.Warnings)
		}
	}
}
