package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/reference"
)

// inRingFolder moves the test into a copy of the frozen network with its recording.
func inRingFolder(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("internal", "gate", "testdata", "network-v1"))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
}

func TestANetworksVerdictHasTheUsualFilesAndExitCodes(t *testing.T) {
	inRingFolder(t)
	stdout, _ := invoke(t, exitDone, "compare", "ring.yaml", "rallpack1", "--reference", "recorded", "--out", "good")
	mustContain(t, stdout, "ring: pass", "rallpack1: pass", "all 8 simulated cells ran for all 40 ms", "the same 9 spikes",
		"projections.idle (quiet to counter) carried no spike", "6 by projections.round")
	mustContain(t, contentOf(t, "good/junit.xml"), `name="replay, tip"`, `name="closed loop, tally[1]"`, "carried no spike")
	mustContain(t, contentOf(t, "good/results.json"), `"loop": {`, `"simulated_cells": 8`)

	stdout, _ = invoke(t, exitExceeded, "compare", "ring.yaml", "--reference", "recorded", "--dt", "0.05ms", "--baseline", "good/results.json", "--out", "bad")
	mustContain(t, stdout, "fail: replay, ring[1]: RMS error grew")
	mustContain(t, contentOf(t, "bad/failure-ring-replay.svg"), "ring[1]")

	stdout, _ = invoke(t, exitNoReference, "compare", "ring.yaml", "--reference", "recorded", "--set", "projections.start.weight=9nS")
	mustContain(t, stdout, "--set changed the network of ring.yaml")
}

func TestWhatDoesNotSuitANetworkIsRefused(t *testing.T) {
	inRingFolder(t)
	for cause, args := range map[string][]string{
		"leave out --convergence":          {"compare", "ring.yaml", "--convergence"},
		"leave out --engine":               {"compare", "ring.yaml", "--engine", "volterra"},
		"leave out --candidate":            {"compare", "ring.yaml", "--candidate", "edges.csv"},
		`unknown population "rings"`:       {"compare", "ring.yaml", "--cells", "rings[0]"},
		"cell 3 is out of range":           {"record", "ring.yaml", "--cells", "ring[1..3]"},
		"has only spike sources":           {"compare", "ring.yaml", "--cells", "in"},
		"a positive time with its unit":    {"compare", "ring.yaml", "--loop-time", "300"},
		"a number of at least 1":           {"record", "ring.yaml", "--loop-cells", "0"},
		"are for networks":                 {"compare", "rallpack1", "--loop-cells", "3"},
		"this is a network, and a single ": {"export", "ring.yaml"},
	} {
		_, stderr := invoke(t, exitBadInput, args...)
		mustContain(t, stderr, cause)
	}
}

func TestRecordStoresTheChosenPartsOfANetwork(t *testing.T) {
	if testing.Short() {
		t.Skip("runs NEURON, which -short leaves out")
	}
	if _, err := reference.Find(t.Context()); err != nil {
		testenv.Lack(t, "needs NEURON: %v", err)
	}
	inRingFolder(t)
	stdout, stderr := invoke(t, exitDone, "record", "ring.yaml", "--cells", "counter", "--loop-cells", "2", "--loop-time", "12 ms")
	mustContain(t, stdout, "ring.reference.json")
	mustContain(t, stderr, "projections.tallied (ring to tally) carried no spike")
	stdout, _ = invoke(t, exitDone, "compare", "ring.yaml", "--reference", "recorded", "--accuracy", "0.1%")
	mustContain(t, stdout, "4 of the 8 simulated cells ran for the first 12 of 40 ms")
}
