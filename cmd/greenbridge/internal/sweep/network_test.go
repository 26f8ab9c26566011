package sweep

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/npy"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// The clock fires every 10 ms, and the counters forget nothing. So with a weight w they
// fire at every ⌊1/w + 1⌋th of its spikes.
const countersYAML = `version: 1
populations:
  - {name: clock, count: 1, spikes: {regular: 100 Hz}}
  - {name: noise, count: 20, spikes: {poisson: 50 Hz}}
  - name: net
    types:
      - {name: counters, count: 3, intfire1: {tau: 1e9 ms, refractory: 0 ms}}
      - name: ball
        count: 1
        cell: {morphology: {soma: {diameter: 20 um}}, membrane: {cm: 1 uF/cm2, gm: 0.1 mS/cm2, ra: 100 ohm cm, el: -65 mV}}
projections:
  - {name: tick, from: clock, to: net, table: edges.csv, weight: 0.3}
  - {from: noise, to: net, to_cells: ball, in_degree: 5, at: soma, type: exp, tau: 2 ms, weight: 0.1 nS, reversal: 0 mV}
probes: [{name: v, population: net, cell: ball}]
run: {duration: 200 ms, dt: 0.1 ms}
`

func withCounters(t *testing.T) Spec {
	t.Helper()
	t.Chdir(t.TempDir())
	save(t, "counters.yaml", countersYAML)
	save(t, "edges.csv", "source,target\n0,0\n0,1\n0,2\n")
	return specOf(t, "counters.yaml", 2, "projections.tick.weight=0.3,0.6,2")
}

func TestANetworksSweepGivesItsRates(t *testing.T) {
	spec := withCounters(t)
	ear := &listener{}
	if report := sweep(t, spec, Options{Dir: "a", Threads: 1, Traces: true, Progress: ear}); report.Kernels != 1 || ear.warnings != "" {
		t.Errorf("%+v, with the warnings %q", report, ear.warnings)
	}
	const start = "projections.tick.weight,trial,clock_rate_hz,noise_rate_hz,net_rate_hz,net_counters_rate_hz,net_ball_rate_hz,v_peak_mv,"
	summary := summaryOf(t, "a")
	if !strings.HasPrefix(summary, start) {
		t.Fatalf("the summary is\n%s", summary)
	}
	rows := rowsOf(t, summary)
	for i, rate := range []float64{25, 25, 50, 50, 100, 100} {
		if row := rows[i]; row["clock_rate_hz"] != "100" || number(t, row["net_counters_rate_hz"]) != rate || number(t, row["net_rate_hz"]) != 0.75*rate || row["v_spikes"] != "0" {
			t.Errorf("row %d is %v, and the counters should have %g Hz", i, row, rate)
		}
	}
	for _, column := range []string{"noise_rate_hz", "v_mean_mv"} {
		if rows[0][column] == rows[1][column] || rows[0][column] != rows[2][column] {
			t.Errorf("%s should follow the trial and not the weight:\n%s", column, summary)
		}
	}
	if curve := contentOf(t, "a/curve.csv"); !strings.Contains(curve, "Rate of net (Hz)") || !npy.Whole("a/traces/5.npy") {
		t.Errorf("a trace is missing, or the figure has\n%s", curve)
	}

	sweep(t, spec, Options{Dir: "b", Threads: 5, Shard: 2, Shards: 3})
	if report := sweep(t, spec, Options{Dir: "b", Threads: 8, NoFigures: true}); report.Ran != 4 || summaryOf(t, "b") != summary {
		t.Errorf("after a shard, %d runs gave\n%s", report.Ran, summaryOf(t, "b"))
	}
	save(t, "edges.csv", "source,target\n0,0\n0,1\n0,1\n")
	_, err := attempt(t, spec, Options{Dir: "b"})
	wantError(t, err, "a file that it names, has other content")
}

func TestANetworksSweepRefusesWhatItCannotDo(t *testing.T) {
	spec := withCounters(t)
	_, err := attempt(t, spec, Options{Dir: "a", Verify: 1})
	wantError(t, err, "--verify is for single cells")
	spec.Settings = []scenarios.Setting{{Key: "probes", Value: "[]"}}
	_, err = attempt(t, spec, Options{Dir: "a", Traces: true})
	wantError(t, err, "this network has none")
	if _, err := os.Stat("a"); err == nil {
		t.Error("a refused sweep left its folder")
	}
}

// The sample is frozen: every later release must resume it without a run.
func TestTheFolderOfANetworkKeepsOpening(t *testing.T) {
	sample, err := filepath.Abs("testdata/version2-network")
	if err != nil {
		t.Fatal(err)
	}
	spec := withCounters(t)
	if err := os.CopyFS("a", os.DirFS(sample)); err != nil {
		t.Fatal(err)
	}
	want := strings.ReplaceAll(summaryOf(t, "a"), "\r", "")
	if report := sweep(t, spec, Options{Dir: "a", NoFigures: true}); report.Ran != 0 || summaryOf(t, "a") != want {
		t.Errorf("%d runs gave\n%s", report.Ran, summaryOf(t, "a"))
	}
}
