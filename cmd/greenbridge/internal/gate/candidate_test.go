package gate

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// triangles returns a voltage that rests at −65 mV, and crosses 0 mV at each of the
// times on its way up a triangle that is 0.4 ms wide and 130 mV high.
func triangles(t float64, crossings ...float64) float64 {
	v := -65.0
	for _, crossing := range crossings {
		v += 130 * max(0, 1-math.Abs(t-crossing-0.1)/0.2)
	}
	return v
}

func TestCandidateAgainstSamplesThatMissASpike(t *testing.T) {
	c := &scenarios.Condition{Model: &model.Model{}, Sample: 1, Duration: 8, Probes: []scenarios.Probe{{
		Name: "soma", Tolerance: scenarios.Tolerance{RMS: scenarios.Bound{MV: 0.1}, Max: scenarios.Bound{MV: 1}, Spike: 0.05},
	}}}
	// The samples show the first spike, and miss the second.
	spikes := []float64{1.95, 6.3}
	truth := &scenarios.Trace{Sample: c.Sample, Probes: []string{"soma"}, Voltages: make([][]float64, 1), Spikes: [][]float64{spikes}}
	for i := range c.Samples() {
		truth.Voltages[0] = append(truth.Voltages[0], triangles(float64(i), spikes...))
	}
	for name, tt := range map[string]struct {
		rowsPerMs int
		spikes    []float64
		outcome   compare.Outcome
		remark    string
	}{
		"its rows miss it too":   {1, spikes, compare.Pass, "too coarse to show 1 of the reference's spikes; lower run.sample"},
		"its rows show it":       {40, spikes, compare.Pass, "run.sample"},
		"they show it too late":  {40, []float64{1.95, 6.5}, compare.Fail, "spike error 0.2 ms"},
		"they lack it":           {40, []float64{1.95}, compare.Fail, "spike count is 1"},
		"they show another also": {40, []float64{1.95, 4.5, 6.3}, compare.Fail, "spike count is 3"},
	} {
		content := "t_ms,soma_mv\n"
		for i := range 8*tt.rowsPerMs + 1 {
			at := float64(i) / float64(tt.rowsPerMs)
			content += fmt.Sprintf("%g,%g\n", at, triangles(at, tt.spikes...))
		}
		g := &Gate{Candidate: filepath.Join(t.TempDir(), "c.csv")}
		if err := os.WriteFile(g.Candidate, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		v := &compare.Condition{ReferenceTrace: truth}
		rows, err := g.readCandidate(c, v)
		if err != nil {
			t.Fatal(err)
		}
		judgeCandidate(rows, c, v, nil)
		p := v.Probes[0]
		if remarks := strings.Join(append(p.Failures, p.Warnings...), "\n"); p.Outcome != tt.outcome || !strings.Contains(remarks, tt.remark) {
			t.Errorf("%s: got %s, %q", name, p.Outcome, remarks)
		}
	}
}
