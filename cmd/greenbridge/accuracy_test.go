package main

import (
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/internal/testenv"
)

// askingYAML is stickYAML with an accuracy in place of its step.
var askingYAML = strings.Replace(stickYAML, "dt: 0.1 ms", "accuracy: 0.1 %", 1)

func TestDtSwitchesAccuracyOff(t *testing.T) {
	inFolder(t, "stick.swc", testenv.StickSWC, "fixed.yaml", stickYAML, "asking.yaml", askingYAML)
	want, _ := invoke(t, 0, "run", "fixed.yaml", "--dt", "0.5ms")
	if got, _ := invoke(t, 0, "run", "asking.yaml", "--dt", "0.5ms"); got != want {
		t.Errorf("with --dt, a scenario with an accuracy gives\n%s\nwant\n%s", got, want)
	}
	want, _ = invoke(t, 0, "run", "asking.yaml")
	got, timing := invoke(t, 0, "run", "fixed.yaml", "--dt", "0.05ms", "--accuracy", "0.1%", "--timing")
	if got != want {
		t.Error("beside --accuracy, --dt changes the trace")
	}
	mustContain(t, timing, "set-up ", "stepping ", "ns a sample")
}

func TestRecordingsServeAnyAccuracy(t *testing.T) {
	withoutNeuron(t)
	table, _ := invoke(t, 0, "compare", "input-order-passive", "--accuracy", "1%", "--reference", "recorded")
	mustContain(t, table, "greens at accuracy 1 %")
}

func TestConvergenceSwitchesAccuracyOff(t *testing.T) {
	withoutNeuron(t)
	table, _ := invoke(t, 0, "compare", "input-order-passive", "--set", "run.accuracy=1%", "--reference", "recorded", "--convergence", "--halvings", "1")
	mustContain(t, table, "greens at dt 0.1 ms")
}

func TestSweepVariesAccuracy(t *testing.T) {
	inFolder(t, "stick.swc", testenv.StickSWC, "fixed.yaml", stickYAML, "asking.yaml", askingYAML)
	invoke(t, 0, "sweep", "asking.yaml", "--vary", "run.accuracy=1%,0.1%", "--out", "varied")
	mustContain(t, contentOf(t, "varied/summary.csv"), "run.accuracy", "\n0.1,%,")

	_, stderr := invoke(t, 0, "sweep", "asking.yaml", "--vary", "run.dt=0.1ms,0.05ms", "--out", "idle")
	mustContain(t, stderr, "run.dt has no effect")

	// A folder of the first release knows --dt as this setting alone.
	invoke(t, 0, "sweep", "fixed.yaml", "--set", "run.dt=0.05ms", "--out", "fixed")
	invoke(t, 0, "sweep", "fixed.yaml", "--dt", "0.05ms", "--out", "fixed")
}
