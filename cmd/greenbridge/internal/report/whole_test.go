// Drawing every figure takes minutes under the race detector.

//go:build !race

package report

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
)

func mustHave(t *testing.T, path string, parts ...string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, part := range parts {
		if !strings.Contains(string(content), part) {
			t.Errorf("%s lacks %q", filepath.Base(path), part)
		}
	}
}

func TestReportWithoutNeuronOrTheNamedCell(t *testing.T) {
	if testing.Short() {
		t.Skip("makes a whole report, which -short leaves out")
	}
	alone(t)
	plan := Usual()
	plan.Bench.Inputs, plan.Bench.Duration = []int{2, 13}, 20*time.Millisecond
	plan.Steps, plan.Parts, plan.GroupLengths = []float64{0.4, 0.1}, []int{1, 2}, []float64{20}
	dir := t.TempDir()
	r, err := Run(t.Context(), dir, plan, progress.Silent{})
	if err != nil || r.Outcome != compare.Pass || len(r.Skipped) > 0 {
		t.Fatalf("got %v, with %+v", err, r)
	}

	t.Run("claims", func(t *testing.T) {
		var results struct {
			Claims []struct {
				Claim, Verdict, Figure string
				Volterra               string `json:"verdict_volterra"`
			}
		}
		content, _ := os.ReadFile(filepath.Join(dir, "results.json"))
		if err := json.Unmarshal(content, &results); err != nil || len(results.Claims) < 10 || strings.Contains(string(content), `"speedup"`) {
			t.Fatalf("%d claims, or a ratio without live NEURON: %v", len(results.Claims), err)
		}
		// The claims that rest on a clock are left to the benchmarks.
		want := map[string]string{"1B": "holds", "1C": "holds", "2B": "holds", "2C": "not measured", "4A": "holds", "4B": "holds", "4C": "holds", "4E": "holds"}
		for _, c := range results.Claims {
			if verdict := want[c.Figure]; verdict != "" && (c.Verdict != verdict || c.Volterra != verdict) {
				t.Errorf("got %+v, want %s", c, verdict)
			}
		}
	})
	t.Run("notices", func(t *testing.T) {
		mustHave(t, filepath.Join(dir, "index.html"), "Stand-in cell", "recordings of NEURON", "NEURON was not run or timed")
		mustHave(t, filepath.Join(dir, "figure-2b.svg"), "Stand-in cell", "(recorded)", "volterra", "NEURON as normally run")
		if svg, _ := os.ReadFile(filepath.Join(dir, "figure-2a.svg")); strings.Contains(string(svg), "GREENBRIDGE_") {
			t.Error("a figure tells of the user's settings")
		}
		mustHave(t, filepath.Join(dir, "figure-2c.svg"), "curve is absent", "paper: even")
	})
	t.Run("rest", func(t *testing.T) {
		// With the h-current, NEURON as normally run rests 4 µV off, and the signal is 23 µV.
		mustHave(t, filepath.Join(dir, "figure-4e.svg"), "from its own rest")
		mustHave(t, filepath.Join(dir, "index.html"), "(the largest signal measured)")
		mustHave(t, filepath.Join(dir, "results.json"), `"rest_offset_mv"`)
	})
	t.Run("selectivity", func(t *testing.T) {
		// NEURON's peaks for Table 1 at a delay of 20 ms are −60.4795 and −61.7555 mV.
		g := r.Studies.Selectivity
		if got := g.Values[15][10]; g.Rows[15] != "950" || g.Columns[10] != "20" || got < 1.272 || got > 1.280 || g.Values[15][0] != 0 {
			t.Errorf("at %s µm and %s ms the gain is %g mV", g.Rows[15], g.Columns[10], got)
		}
	})
	t.Run("space clamp", func(t *testing.T) {
		// A clamp at one end of a cable of one length constant gets 1 / cosh 1 of the charge from
		// the other. The pipette's 2 MΩ, against the cell's 331 MΩ, loses 0.6 % of that.
		charges := r.Studies.SpaceClamp[1].Lines
		last := len(charges[0].Y) - 1
		if got, want := charges[0].Y[last]/charges[1].Y[last], 0.994/math.Cosh(1); math.Abs(got/want-1) > 1e-3 {
			t.Errorf("the clamp records %g of the charge, want %g", got, want)
		}
	})
	t.Run("burst", func(t *testing.T) {
		mustHave(t, filepath.Join(dir, "figure-6b.svg"), "1 with its current alone, 0 with the dendritic input alone, and 3 with both")
	})
	t.Run("network", func(t *testing.T) {
		mustHave(t, filepath.Join(dir, "figure-6c.svg"), "Synapses on the dendrites", "Synapses on the soma", "leftward motion")
	})
	t.Run("browser", func(t *testing.T) { checkInBrowser(t, dir) })
	t.Run("fonts", func(t *testing.T) { checkTextInAnotherFont(t, dir) })
}
