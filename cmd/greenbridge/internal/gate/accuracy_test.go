package gate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// atFixedStep returns our trace of c with scaled input, which is far more accurate than c asks.
func atFixedStep(t *testing.T, c *scenarios.Condition, factor float64) *scenarios.Trace {
	t.Helper()
	scaled := c.WithScaledInput(factor)
	scaled.Accuracy = 0
	trace, err := traceOf(t.Context(), scaled, simulate.Greens)
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

// A weight that is off by 1 % gives an RMS error of some 0.5 % of the range.
func TestTheGateFollowsTheRequest(t *testing.T) {
	document, err := scenarios.Open(t.Context(), "input-order-passive")
	if err != nil {
		t.Fatal(err)
	}
	for request, want := range map[string]compare.Outcome{"1 %": compare.Pass, "0.1 %": compare.Fail} {
		s, err := document.Resolve(t.Context(), scenarios.Setting{Key: "run.accuracy", Value: request})
		if err != nil {
			t.Fatal(err)
		}
		recording, err := reference.Recorded(s)
		if err != nil {
			t.Fatal(err)
		}
		c := s.Conditions[0]
		v := &compare.Condition{Trace: atFixedStep(t, c, 1.01)}
		(&Gate{Reference: Recorded}).judge(t.Context(), c, v, nil, recording.Converged[0])
		if p := v.Probes[0]; p.Outcome != want {
			t.Errorf("at %s, an error of %.2g of the range gives %s", request, p.Errors.RMSShare, p.Outcome)
		}
	}
}

// The pulse is at the threshold of a spike at some amplitude below 1 nA.
const pulseYAML = `version: 1
morphology: {soma: {diameter: 20 um}}
membrane: {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}
channels: {type: hh, at: soma}
currents: {at: soma, amplitude: 1 nA, start: 2 ms, duration: 1 ms}
run: {duration: 20 ms, accuracy: 1 %}
`

func TestNeuronTellsAMarginalSpike(t *testing.T) {
	neuron := liveNeuron(t)
	path := filepath.Join(t.TempDir(), "pulse.yaml")
	if err := os.WriteFile(path, []byte(pulseYAML), 0o666); err != nil {
		t.Fatal(err)
	}
	c := loadOffline(t, path).Conditions[0]
	silent, fires := 0.0, 1.0
	for range 16 {
		if middle := (silent + fires) / 2; len(atFixedStep(t, c, middle).Spikes[0]) > 0 {
			fires = middle
		} else {
			silent = middle
		}
	}
	withoutSpike := atFixedStep(t, c, 0.998*silent)
	for _, tt := range []struct {
		overThreshold float64
		source        Source
		want          compare.Outcome
		says          string
	}{
		{1.002, Auto, compare.Pass, "is marginal: the reference loses it"},
		{1.002, Recorded, compare.Fail, "needs live NEURON"},
		{1.02, Auto, compare.Fail, "is not marginal"},
	} {
		asked := c.WithScaledInput(tt.overThreshold * fires)
		truth, err := neuron.Converged(t.Context(), asked)
		if err != nil {
			t.Fatal(err)
		}
		v := &compare.Condition{Trace: withoutSpike}
		(&Gate{Reference: tt.source, Progress: progress.Silent{}, neuron: neuron}).judge(t.Context(), asked, v, nil, truth[0])
		if p := v.Probes[0]; p.Outcome != tt.want || !strings.Contains(strings.Join(p.Warnings, ""), tt.says) {
			t.Errorf("%+v: %s, with the failures %q and the warnings %q", tt, p.Outcome, p.Failures, p.Warnings)
		}
	}
}
