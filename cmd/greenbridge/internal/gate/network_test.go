package gate

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// ring loads the frozen sample, from a copy in which each old text is replaced by a new one.
func ring(t *testing.T, oldAndNew ...string) *scenarios.NetworkScenario {
	t.Helper()
	var files []string
	replaced := len(oldAndNew) == 0
	for _, name := range []string{"ring.yaml", "edges.csv", "ring.reference.json"} {
		content, err := os.ReadFile(filepath.Join("testdata", "network-v1", name))
		if err != nil {
			t.Fatal(err)
		}
		changed := strings.NewReplacer(oldAndNew...).Replace(string(content))
		replaced = replaced || changed != string(content)
		files = append(files, name, changed)
	}
	if !replaced {
		t.Fatalf("the sample has nothing of %q", oldAndNew)
	}
	return loadNetwork(t, files...)
}

// loadNetwork takes the names and contents of files in turn, the scenario's first.
func loadNetwork(t *testing.T, files ...string) *scenarios.NetworkScenario {
	t.Helper()
	dir := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		if err := os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	_, s, err := scenarios.LoadAny(t.Context(), filepath.Join(dir, files[0]))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func judgeNetwork(t *testing.T, g *Gate, s *scenarios.NetworkScenario) (replay, loop *compare.Condition, results *compare.Results) {
	t.Helper()
	g.Progress = progress.Silent{}
	results, err := g.Judge(t.Context(), Subjects{Networks: []*scenarios.NetworkScenario{s}})
	if err != nil {
		t.Fatal(err)
	}
	verdicts := results.Scenarios[0].Conditions
	return &verdicts[0], &verdicts[1], results
}

// failed returns the names of the probes that did not pass.
func failed(v *compare.Condition) (names []string) {
	for _, p := range v.Probes {
		if p.Outcome != compare.Pass {
			names = append(names, p.Name)
		}
	}
	return names
}

func mustPass(t *testing.T, results *compare.Results) {
	t.Helper()
	for _, c := range results.Scenarios[0].Conditions {
		if c.Outcome != compare.Pass {
			t.Errorf("%s: %s %s", c.Name, c.Outcome, c.Cause)
		}
		for _, p := range c.Probes {
			if p.Outcome != compare.Pass {
				t.Errorf("%s, %s: %q", c.Name, p.Name, p.Failures)
			}
		}
	}
}

func TestTheFrozenRecordingServesAnyStepAndSpelling(t *testing.T) {
	for name, change := range map[string][]string{
		"as recorded":    nil,
		"finer samples":  {"dt: 0.025 ms, sample: 0.05 ms", "dt: 0.0125 ms"},
		"unlike samples": {"dt: 0.025 ms, sample: 0.05 ms", "dt: 0.02 ms"},
		"an accuracy":    {"dt: 0.025 ms, sample: 0.05 ms", "accuracy: 0.1 %"},
		"other units":    {"weight: 8 nS", "weight: 0.008 uS", "duration: 40 ms", "duration: 0.04 s", "length: 200 um", "length: 0.2 mm"},
		"other names":    {"quiet", "hushed", "name: tip", "name: end", "name: back", "name: feedback"},
	} {
		t.Run(name, func(t *testing.T) {
			replay, loop, results := judgeNetwork(t, &Gate{Reference: Recorded}, ring(t, change...))
			mustPass(t, results)
			if len(replay.Probes) != 5 || len(loop.Probes) != 8 || loop.Loop.Spikes != 9 || loop.Loop.ReferenceSpikes != 9 || loop.Loop.PartsAt != nil {
				t.Errorf("%d probes were replayed, and %d are in the loop %+v", len(replay.Probes), len(loop.Probes), loop.Loop)
			}
		})
	}
}

func TestAChangedNetworkMakesItsRecordingUnusable(t *testing.T) {
	for _, tt := range []struct{ old, changed, cause string }{
		{"1,2,d,0.3,10,5.03", "1,2,d,0.3,10,5.031", "is stale"},
		{"1,2,d,0.3,10,", "1,2,d,0.3,10.01,", "is stale"},
		{"1,2,d,0.3", "1,2,d,0.31", "is stale"},
		{"1,2,d", "0,2,d", "is stale"},
		{"weight: 0.45", "weight: 0.46", "is stale"},
		{"refractory: 3 ms", "refractory: 4 ms", "is stale"},
		{"[2 ms]", "[2.001 ms]", "is stale"},
		{"threshold: -15 mV", "threshold: -16 mV", "is stale"},
		{"ra: 100", "ra: 101", "is stale"},
		{"u: 0.5", "u: 0.6", "is stale"},
		{"tau: 4 ms", "tau: 5 ms", "is stale"},
		{"at: d(1)", "at: d(0.9)", "is stale"},
		{"duration: 40 ms", "duration: 41 ms", "is stale"},
		{"probes:", "currents: [{population: quiet, cell: 0, amplitude: 1 pA}]\nprobes:", "is stale"},
		{"dt: 0.025 ms, sample: 0.05 ms", "dt: 0.064 ms", "share too few samples"},
		{`"size": 12`, `"size": 13`, "its checksum does not match"},
		{`"version": 1`, `"version": 2`, "of format version 2, and this release reads up to 1"},
		{"greenbridge-network-recording", "greenbridge-recording", "only one of it and the scenario is a network"},
	} {
		g := &Gate{Reference: Recorded}
		_, loop, results := judgeNetwork(t, g, ring(t, tt.old, tt.changed))
		if loop.Outcome != compare.Missing || !strings.Contains(loop.Cause, tt.cause) || !errors.Is(g.Verdict(results), reference.ErrUnavailable) {
			t.Errorf("with %s: %s, %s", tt.changed, loop.Outcome, loop.Cause)
		}
	}
}

// miswiredAs makes our engine route as another network does. NEURON's side stays right.
func miswiredAs(wrong *scenarios.NetworkScenario) func(*scenarios.Network) *scenarios.Network {
	return func(n *scenarios.Network) *scenarios.Network { return wrong.Conditions[0].Until(n.Duration, n.Sample) }
}

func TestAFaultInOurRoutingFailsAtItsTarget(t *testing.T) {
	for _, tt := range []struct{ fault, old, wrong, targets string }{
		{"delay", "1,2,d,0.3,10,5.03", "1,2,d,0.3,10,5.13", "ring[2]"},
		{"weight", "1,2,d,0.3,10,", "1,2,d,0.3,11,", "ring[2]"},
		{"site", "1,2,d,0.3", "1,2,d,0.4", "ring[2]"},
		{"source", "1,2,d", "0,2,d", "ring[2]"},
		{"target", "1,2,d", "1,0,d", "ring[0] ring[2]"},
		{"delay from a spike source", "delay: 0.5 ms", "delay: 0.6 ms", "ring[0]"},
		{"weight below threshold", "weight: 0.5 nS", "weight: 0.505 nS", "quiet[1]"},
		{"target below threshold", "to: quiet, to_cells: 1", "to: quiet, to_cells: 0", "quiet[0] quiet[1]"},
		{"delay onto a point cell", "weight: 0.2, delay: 2 ms", "weight: 0.2, delay: 2.01 ms", "tally[1]"},
		{"weight onto a point cell", "weight: 0.2,", "weight: 0.2002,", "tally[1]"},
		{"target among point cells", "to: tally, to_cells: 1", "to: tally, to_cells: 0", "tally[0] tally[1]"},
	} {
		g := &Gate{Reference: Recorded, miswire: miswiredAs(ring(t, tt.old, tt.wrong))}
		_, loop, results := judgeNetwork(t, g, ring(t))
		if got := strings.Join(failed(loop), " "); got != tt.targets || !errors.Is(g.Verdict(results), ErrExceeded) {
			t.Errorf("a wrong %s fails at %q, want %q; the verdict is %v", tt.fault, got, tt.targets, g.Verdict(results))
		}
	}
}

func TestEveryBuiltInNetworkPassesOnItsRecording(t *testing.T) {
	for _, b := range scenarios.BuiltinNetworks() {
		all, err := LoadSubjects(t.Context(), []string{b.Name}, nil)
		if err != nil {
			t.Fatal(err)
		}
		_, loop, results := judgeNetwork(t, &Gate{Reference: Recorded}, all.Networks[0])
		if mustPass(t, results); t.Failed() {
			t.Fatalf("if %s has changed, run `greenbridge record %[1]s` in reference/recordings", b.Name)
		}
		for _, p := range loop.Loop.Projections {
			if p.Events == 0 {
				t.Errorf("%s: %s", p.Name, p.Cause)
			}
		}
	}
}

func TestFlagsAskARecordingForNoMoreThanItHas(t *testing.T) {
	replay, _, results := judgeNetwork(t, &Gate{Reference: Recorded, Network: NetworkOptions{Cells: []string{"counter", "quiet[1]"}, LoopTime: 500}}, ring(t))
	if mustPass(t, results); len(replay.Probes) != 2 {
		t.Errorf("%d probes were replayed", len(replay.Probes))
	}
	for cause, o := range map[string]NetworkOptions{
		"no replay of ring[0]": {Cells: []string{"ring[0..1]"}}, "up to 12 cells": {LoopCells: 3}, "closed loop of 40 ms": {LoopTime: 20},
	} {
		if replay, _, _ := judgeNetwork(t, &Gate{Reference: Recorded, Network: o}, ring(t)); replay.Outcome != compare.Missing || !strings.Contains(replay.Cause, cause) {
			t.Errorf("%+v: %s, %s", o, replay.Outcome, replay.Cause)
		}
	}
}
