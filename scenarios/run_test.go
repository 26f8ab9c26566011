package scenarios

import (
	"math"
	"strings"
	"testing"
)

func TestAccuracyGivesTheOtherEnginesAStep(t *testing.T) {
	const hh = "channels: {type: hh, at: soma}"
	for _, test := range []struct {
		run, more            string
		accuracy, dt, sample float64
		note                 string
	}{
		{run: "accuracy: 0.1 %", accuracy: 1e-3, dt: 0.1, sample: 0.1},
		{run: "accuracy: 1 %", more: hh, accuracy: 1e-2, dt: 0.025, sample: 0.1},
		{run: "accuracy: 1 %, dt: 0.05 ms", more: hh, accuracy: 1e-2, dt: 0.05, sample: 0.1},
		{run: "accuracy: 1 %, sample: 0.25 ms", accuracy: 1e-2, dt: 0.25 / 3, sample: 0.25},
		{run: "accuracy: 1 %, dt: 0.1 ms, sample: 0.02 ms", accuracy: 1e-2, dt: 0.02, sample: 0.02, note: "steps of 0.02 ms"},
		{run: "accuracy: 1 %", more: "grouping: 20 um", accuracy: 1e-2, dt: 0.1, sample: 0.1, note: "holds for exact sites"},
		{run: "accuracy: none", more: hh, dt: 0.025, sample: 0.1},
		{run: "accuracy: none, dt: 0.5 ms", more: "grouping: 20 um", dt: 0.5, sample: 0.5},
	} {
		s := opened(t, "run: {duration: 1 s, "+test.run+"}", test.more).written
		c := s.Conditions[0]
		if c.Accuracy != test.accuracy || math.Abs(c.Dt-test.dt) > 1e-15 || c.Sample != test.sample {
			t.Errorf("%s: accuracy %g, dt %g ms, sample %g ms", test.run, c.Accuracy, c.Dt, c.Sample)
		}
		notes := strings.Join(s.Notes, "\n")
		isNoted := strings.Contains(notes, "run.dt") || strings.Contains(notes, "grouping")
		if !strings.Contains(notes, test.note) || isNoted != (test.note != "") {
			t.Errorf("%s: the notes are %q, want %q", test.run, notes, test.note)
		}
	}
}

func TestToleranceFollowsTheAccuracy(t *testing.T) {
	c := resolved(t, "run: {duration: 1 s, accuracy: 1 %}", "tolerance: {max: 3 mV}",
		"probes: [{at: soma}, {at: {sample: 4}, tolerance: {rms: 0.2 %, spike: 1 ms}}]")
	want := []Tolerance{
		{RMS: Bound{1e-4, 0.01}, Max: Bound{MV: 3}, Spike: 0.02, SpikeShare: 0.01, Shape: Bound{1e-4, 0.1}},
		{RMS: Bound{1e-4, 0.002}, Max: Bound{MV: 3}, Spike: 1, Shape: Bound{1e-4, 0.1}},
	}
	for i, probe := range c.Probes {
		if probe.Tolerance != want[i] {
			t.Errorf("%s has %+v, want %+v", probe.Name, probe.Tolerance, want[i])
		}
	}
}

func TestABuiltInsToleranceDoesNotTightenAnAccuracy(t *testing.T) {
	document, err := Open(t.Context(), "input-order-hh")
	if err != nil {
		t.Fatal(err)
	}
	s, err := document.Resolve(t.Context(), Setting{Key: "run.accuracy", Value: "1 %"}, Setting{Key: "tolerance.max", Value: "1 uV"})
	if err != nil {
		t.Fatal(err)
	}
	if got := s.Conditions[0].Probes[0].Tolerance; got.RMS.Share != 0.01 || got.Spike != 0.02 || got.Max != (Bound{MV: 1e-3}) {
		t.Errorf("the tolerance is %+v", got)
	}
}

func TestScaledInputLeavesTheOriginal(t *testing.T) {
	c := resolved(t, "run: {duration: 5 ms, accuracy: 1 %}", "synapses: {at: soma, "+expKeys+"}", `currents: [
  {at: soma, amplitude: 1 nA}, {at: soma, ramp: {to: 1 nA}}, {at: soma, sine: {amplitude: 1 nA, frequency: 50 Hz}},
  {at: soma, noise: {mean: 1 nA, sd: 1 nA, tau: 3 ms}}]`)
	doubled := c.WithScaledInput(2)
	if c.Model.Synapses[0].Weight != 0.002 || doubled.Model.Synapses[0].Weight != 0.004 || doubled.Currents[0].Amplitude != 2 {
		t.Errorf("the weights are %v and %v, and the step %g nA", c.Model.Synapses, doubled.Model.Synapses, doubled.Currents[0].Amplitude)
	}
	for i := 1; i < len(c.Currents); i++ {
		_, once := c.Corners(i).Until(math.Inf(1), nil, nil)
		_, twice := doubled.Corners(i).Until(math.Inf(1), nil, nil)
		if last := len(once) - 1; once[last] == 0 || twice[last] != 2*once[last] {
			t.Errorf("current %d ends at %g nA, and doubled at %g nA", i, once[last], twice[last])
		}
	}
}
