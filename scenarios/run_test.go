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
