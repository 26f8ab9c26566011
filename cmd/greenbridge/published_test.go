package main

import (
	"os"
	"testing"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
)

// passesLive requires that a scenario passes against NEURON, and returns the verdicts on its probes.
func passesLive(t *testing.T, args ...string) []compare.Probe {
	t.Helper()
	stdout, _ := invoke(t, exitDone, append([]string{"compare", "--reference", "live", "--json"}, args...)...)
	results, err := compare.ParseResults("results", stdout)
	if err != nil {
		t.Fatal(err)
	}
	probes := results.Scenarios[0].Conditions[0].Probes
	for _, p := range probes {
		e, normal := p.Errors, p.Other(compare.NeuronNormal)
		t.Logf("%s: RMS %.1e of the range, %d spikes within %.1e ms; NEURON as normally run: %.1e, %d within %.1e ms",
			p.Name, e.RMSShare, e.Spikes, e.Spike, normal.RMSShare, normal.Spikes, normal.Spike)
	}
	return probes
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs NEURON, which -short leaves out")
	}
}

// Each cell has the step and the accuracy that init chooses: for the step's first
// 80 ms, or for a second if GREENBRIDGE_THOROUGH is 1.
func TestAllenCellsPassTheGate(t *testing.T) {
	skipIfShort(t)
	withNeuron(t)
	duration := "130 ms"
	if os.Getenv("GREENBRIDGE_THOROUGH") == "1" {
		duration = "1050 ms"
	}
	for _, cell := range testenv.AllenCells(t) {
		t.Run(cell.Name, func(t *testing.T) {
			inFolder(t)
			invoke(t, exitDone, "import", cell.Fit, "--morphology", cell.Morphology, "--mechanisms", cell.Mechanisms, "-o", "cell.json")
			invoke(t, exitDone, "init", "cell.json")
			mustContain(t, contentOf(t, "cell.yaml"), "accuracy: 0.1 %")
			soma := passesLive(t, "cell.yaml", "--set", "run.duration="+duration, "--set", "currents.step.duration=1 s")[0]
			if soma.Errors.Spikes < 2 {
				t.Errorf("only %d spikes were compared", soma.Errors.Spikes)
			}
		})
	}
}

func TestActiveDendritesBeatNeuronAsNormallyRun(t *testing.T) {
	skipIfShort(t)
	withNeuron(t)
	mechanisms := os.DirFS(testenv.AllenCells(t)[0].Mechanisms)
	inFolder(t, "cell.yaml", contentOf(t, "testdata/active-dendrites.yaml"))
	if err := os.CopyFS("modfiles", mechanisms); err != nil {
		t.Fatal(err)
	}
	probes := passesLive(t, "cell.yaml")
	for _, p := range probes {
		if normal := p.Other(compare.NeuronNormal); !(p.Errors.RMS < normal.RMS) {
			t.Errorf("%s is off by %g, and NEURON as normally run by only %g", p.Name, p.Errors.RMS, normal.RMS)
		}
	}
	if soma, fork, calcium := probes[0].Errors, probes[1].Errors, probes[2].Errors; soma.Spikes < 4 || fork.Range < 70 || calcium.Range < 1e-4 {
		t.Errorf("no burst with a calcium spike: %d spikes, and ranges of %g mV and %g mM at the fork", soma.Spikes, fork.Range, calcium.Range)
	}
}
