package sweep

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// gridRuns is the size of gridSpec, which has three keys so that nothing is drawn.
const gridRuns = 60

func gridSpec(t *testing.T) Spec {
	return specOf(t, "stick.yaml", 5, "synapses.0.weight=1,2,30nS", "membrane.gm=0.02,0.05mS/cm2", "run.duration=30,40ms")
}

func wantSameSummary(t *testing.T, dir, other string) {
	t.Helper()
	if summaryOf(t, dir) != summaryOf(t, other) {
		t.Errorf("the summaries in %s and %s differ", dir, other)
	}
}

func wantRan(t *testing.T, r Report, runs int) {
	t.Helper()
	if r.Ran != runs {
		t.Errorf("%d runs were done, want %d", r.Ran, runs)
	}
}

func TestSummaryIsTheSameHoweverTheWorkIsSplit(t *testing.T) {
	withStick(t)
	spec := gridSpec(t)
	wantRan(t, sweep(t, spec, Options{Dir: "plain", Threads: 1}), gridRuns)
	wantRan(t, sweep(t, spec, Options{Dir: "plain"}), 0)

	sweep(t, spec, Options{Dir: "alone", Threads: gridRuns})
	wantSameSummary(t, "alone", "plain")

	// Shards start at once in a new folder. Some overlap, and the last quarter is left.
	var shards sync.WaitGroup
	for _, shard := range [][2]int{{1, 4}, {2, 4}, {3, 4}, {2, 7}, {1, 1000}} {
		shards.Go(func() {
			if _, err := attempt(t, spec, Options{Dir: "shards", Shard: shard[0], Shards: shard[1], Threads: 2}); err != nil {
				t.Error(err)
			}
		})
	}
	shards.Wait()
	if _, err := os.Stat("shards/summary.csv"); err == nil {
		t.Error("a shard wrote the summary")
	}
	wantRan(t, sweep(t, spec, Options{Dir: "shards"}), gridRuns/4)
	wantSameSummary(t, "shards", "plain")
}

func TestTrialsWithAnAccuracyAreTheSameHoweverTheyAreSplit(t *testing.T) {
	const trials = 20
	withStick(t)
	save(t, "stick.yaml", strings.Replace(stickYAML, "dt: 0.1 ms", "accuracy: 0.1 %", 1))
	spec := specOf(t, "stick.yaml", trials)
	wantRan(t, sweep(t, spec, Options{Dir: "plain", Threads: 1}), trials)
	sweep(t, spec, Options{Dir: "alone", Threads: trials})
	wantSameSummary(t, "alone", "plain")
	sweep(t, spec, Options{Dir: "shards", Shard: 2, Shards: 3})
	sweep(t, spec, Options{Dir: "shards", Threads: 2})
	wantSameSummary(t, "shards", "plain")

	save(t, "stick.yaml", stickYAML)
	sweep(t, spec, Options{Dir: "fixed"})
	if summaryOf(t, "fixed") == summaryOf(t, "plain") {
		t.Error("the accuracy has no effect")
	}
}

func TestAnInterruptedSweepKeepsItsRuns(t *testing.T) {
	withStick(t)
	const runs = 2 * lanes * queuedBatches // too many to finish before the interruption
	spec := specOf(t, "stick.yaml", runs, "run.duration=1ms")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	progress := &listener{counted: func(done int) {
		if done > 0 {
			interrupt()
		}
	}}
	plan, err := NewPlan(ctx, spec, progress)
	if err != nil {
		t.Fatal(err)
	}
	first, err := plan.Run(ctx, Options{Dir: "out", Threads: 1, Progress: progress})
	if !errors.Is(err, context.Canceled) || first.Ran == 0 || first.Ran == runs {
		t.Fatalf("the interrupted sweep did %d runs, and gives %v", first.Ran, err)
	}
	wantRan(t, sweep(t, spec, Options{Dir: "out"}), runs-first.Ran)
}

func TestDamagedPartsAndTracesAreRedone(t *testing.T) {
	withStick(t)
	spec := gridSpec(t)
	sweep(t, spec, Options{Dir: "whole"})
	for name, damage := range map[string]func(string) string{
		"empty":   func(string) string { return "" },
		"short":   func(s string) string { return s[:len(s)-1] },
		"flipped": func(s string) string { return s[:len(s)/2] + string([]byte{^s[len(s)/2]}) + s[len(s)/2+1:] },
	} {
		sweep(t, spec, Options{Dir: name, Shard: 1, Shards: 3})
		damaged := partsOf(t, name)
		sweep(t, spec, Options{Dir: name})
		for _, part := range damaged {
			save(t, part, damage(contentOf(t, part)))
		}
		progress := &listener{}
		wantRan(t, sweep(t, spec, Options{Dir: name, Progress: progress}), gridRuns/3)
		wantSameSummary(t, name, "whole")
		if !strings.Contains(progress.warnings, damaged[0]+" was damaged") {
			t.Errorf("the warnings are %q", progress.warnings)
		}
	}

	wantRan(t, sweep(t, spec, Options{Dir: "short", Traces: true}), gridRuns)
	trace := contentOf(t, "short/traces/7.npy")
	if err := errors.Join(os.Truncate("short/traces/7.npy", 1000), os.Remove("short/traces/59.npy")); err != nil {
		t.Fatal(err)
	}
	wantRan(t, sweep(t, spec, Options{Dir: "short", Traces: true}), 2)
	wantSameSummary(t, "short", "whole")
	if contentOf(t, "short/traces/7.npy") != trace {
		t.Error("the trace came back different")
	}
}

// fullDisk takes so many bytes.
type fullDisk struct {
	io.Writer
	room int
}

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, syscall.ENOSPC
	}
	return d.Writer.Write(p)
}

func TestAFullDiskIsNoFailureOfARun(t *testing.T) {
	withStick(t)
	plan, err := NewPlan(t.Context(), specOf(t, "stick.yaml", 3), &listener{})
	if err != nil {
		t.Fatal(err)
	}
	for _, room := range []int{-1, 0, 5000} {
		traces := newTraceFiles(t.TempDir())
		traces.write = func(path string, fill func(io.Writer) error) error {
			switch {
			case path != traces.path(1):
				return atomicfile.Write(path, fill)
			case room < 0:
				return syscall.ENOSPC
			}
			return atomicfile.Write(path, func(w io.Writer) error { return fill(&fullDisk{w, room}) })
		}
		o, err := (&worker{Plan: plan, cache: &new(job).cache, traces: traces}).do(t.Context(), []int{0, 1, 2})
		if !errors.Is(err, syscall.ENOSPC) || len(o.records)+len(o.failures) > 0 {
			t.Errorf("room for %d bytes gives %v and %v", room, o, err)
		}
		files, _ := filepath.Glob(filepath.Join(traces.dir, "*"))
		if len(files) > 1 || (len(files) == 1 && !traces.has(2)) {
			t.Errorf("room for %d bytes leaves %q", room, files)
		}
	}
}

func TestAFailingPointLeavesTheRestAndCanBeMended(t *testing.T) {
	withStick(t)
	spec := specOf(t, "stick.yaml", 2, "morphology.file=late.swc,stick.swc", "synapses.0.weight=1,-1nS", "run.duration=10,20ms")
	progress := &listener{}
	_, err := attempt(t, spec, Options{Dir: "out", Progress: progress})
	wantError(t, err, "12 of 16 runs failed", "morphology.file=late.swc", "cannot open")
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(progress.warnings, "must not be negative") {
		t.Errorf("the error is %v, and the warnings are %q", err, progress.warnings)
	}
	for i, row := range rowsOf(t, summaryOf(t, "out")) {
		if (row["soma_peak_mv"] != "") != (i/4 == 2) {
			t.Errorf("row %d is %v", i, row)
		}
	}
	if causes := rowsOf(t, contentOf(t, "out/failures.csv")); len(causes) != 6 || causes[5]["row"] != "14" || !strings.Contains(causes[5]["cause"], "negative") {
		t.Errorf("the failures are %v", causes)
	}

	save(t, "late.swc", testenv.StickSWC)
	report, err := attempt(t, spec, Options{Dir: "out"})
	wantError(t, err, "8 of 16 runs failed")
	wantRan(t, report, 12)
	save(t, "late.swc", testenv.StickSWC+"5 3 300 0 0 0.5 4\n")
	_, err = attempt(t, spec, Options{Dir: "out"})
	wantError(t, err, "morphology.file=late.swc has changed")
}

func TestADifferentSweepIsRefused(t *testing.T) {
	const weights, files = "synapses.0.weight=1nS", "synapses.1.spikes.file=other.csv"
	write := func(path, content string) func(*testing.T, *Spec) {
		return func(t *testing.T, _ *Spec) { save(t, path, content) }
	}
	for name, change := range map[string]func(*testing.T, *Spec){
		"scenario":    write("stick.yaml", strings.Replace(stickYAML, "seed: 1", "seed: 2", 1)),
		"morphology":  write("stick.swc", strings.Replace(testenv.StickSWC, "210", "211", 1)),
		"spikes":      write("spikes.csv", "t_ms\n3.06\n"),
		"varied file": write("other.csv", "t_ms\n5.01\n"),
		"trials":      func(_ *testing.T, s *Spec) { s.Trials++ },
		"order":       func(t *testing.T, s *Spec) { *s = specOf(t, s.Scenario, 1, files, weights) },
		"values":      func(t *testing.T, s *Spec) { *s = specOf(t, s.Scenario, 1, weights+",2nS", files) },
		"unit":        func(t *testing.T, s *Spec) { *s = specOf(t, s.Scenario, 1, "synapses.0.weight=1pS", files) },
		"setting":     func(_ *testing.T, s *Spec) { s.Settings = []scenarios.Setting{{Key: "run.dt", Value: "0.05ms"}} },
	} {
		t.Run(name, func(t *testing.T) {
			withStick(t)
			save(t, "other.csv", "t_ms\n5\n")
			spec := specOf(t, "stick.yaml", 1, weights, files)
			sweep(t, spec, Options{Dir: "out"})
			before := summaryOf(t, "out") + contentOf(t, "out/sweep.json")
			change(t, &spec)
			_, err := attempt(t, spec, Options{Dir: "out"})
			wantError(t, err, "out: the folder holds a different sweep")
			if summaryOf(t, "out")+contentOf(t, "out/sweep.json") != before || len(partsOf(t, "out")) != 1 {
				t.Error("the folder was changed")
			}
		})
	}
}

func TestSpellingAndPlaceMakeNoOtherSweep(t *testing.T) {
	withStick(t)
	sweep(t, specOf(t, "stick.yaml", 2, "synapses.0.weight=1nS"), Options{Dir: "out"})
	save(t, "copy.yaml", "# A comment.\n"+stickYAML)
	save(t, "out/notes.txt", "mine")
	wantRan(t, sweep(t, specOf(t, "copy.yaml", 2, "synapses.0.weight = 1.0 nS"), Options{Dir: "out"}), 0)
}

// BenchmarkTrials times the whole job, kernels and files included.
func BenchmarkTrials(b *testing.B) {
	const trials, steps = 512, 200_000
	testenv.Cell(b, "C050896A-P3.CNG.swc")
	spec := specOf(b, "l5-poisson", trials)
	spec.Settings = []scenarios.Setting{{Key: "run.duration", Value: "20s"}, {Key: "probes", Value: "[{name: soma, at: soma}]"}}
	for b.Loop() {
		sweep(b, spec, Options{Dir: b.TempDir()})
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*trials*steps), "ns/step")
}
