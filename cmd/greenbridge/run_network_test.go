package main

import (
	"os"
	"strings"
	"testing"
)

// A source fires at 1 and 20 ms, and each spike passes along a chain of point cells.
const chainNetwork = `version: 1
populations:
  - {name: in, count: 1, spikes: [1 ms, 20 ms]}
  - {name: "=chain, a", cells: [4, 9], intfire1: {}}
  - name: ball
    count: 2
    cell: {morphology: {soma: {diameter: 20 um}}, membrane: {cm: 1 uF/cm2, gm: 0.1 mS/cm2, ra: 100 ohm cm, el: -65 mV}}
projections:
  - {name: kick, from: in, to: "=chain, a", to_cells: 4, in_degree: 1, weight: 2}
  - {name: link, from: "=chain, a", to: "=chain, a", to_cells: 9, in_degree: 1, weight: 2, delay: 1.25 ms}
run: {duration: 50 ms, dt: 0.1 ms, sample: 25 ms}
`

func TestRunWritesANetworksSpikesProbesAndRaster(t *testing.T) {
	inFolder(t, "n.yaml", chainNetwork)
	stdout, stderr := invoke(t, exitDone, "run", "n.yaml", "--spikes", "s.csv", "--plot", "p.svg", "--threads", "3", "--timing")
	const chain = `"'=chain, a",`
	want := "population,cell,t_ms\n" + chain + "4,1.00000000\n" + chain + "9,2.25000000\n" + chain + "4,20.00000000\n" + chain + "9,21.25000000\n"
	if got := contentOf(t, "s.csv"); got != want || stdout != "t_ms\n" {
		t.Errorf("spikes:\n%swant:\n%sand the trace %q", got, want, stdout)
	}
	mustContain(t, stderr, "=chain, a: 4 spikes of 2 cells, 40 Hz", "ball: 0 spikes", "every 1.2 ms", "set-up ", "stepping ")
	mustContain(t, contentOf(t, "p.svg"), "=chain, a: 40 Hz", "ball: 0 Hz", "in: 40 Hz", "Rate (Hz)")

	stdout, _ = invoke(t, exitDone, "run", "n.yaml", "--set", "probes={name: v, population: ball}", "--plot", "p.svg")
	if want := "t_ms,v_0_mv,v_1_mv\n0.0,-65.00000000,-65.00000000\n25.0,-65.00000000,-65.00000000\n50.0,-65.00000000,-65.00000000\n"; stdout != want {
		t.Errorf("probes:\n%swant:\n%s", stdout, want)
	}
}

func TestAFailedNetworkLeavesNoSpikeFile(t *testing.T) {
	inFolder(t, "n.yaml", chainNetwork)
	_, stderr := invoke(t, exitBadInput, "run", "n.yaml", "--spikes", "s.csv", "--set", "populations.1.intfire1.refractory=0ms",
		"--set", "projections.link.to_cells=all", "--set", "projections.link.count=1000")
	mustContain(t, stderr, "runaway firing")
	if files, _ := os.ReadDir("."); len(files) != 1 {
		t.Errorf("the folder has %v", files)
	}
}

func TestInspectListsANetworksParts(t *testing.T) {
	inFolder(t, "n.yaml", chainNetwork)
	stdout, _ := invoke(t, exitDone, "inspect", "n.yaml")
	mustContain(t, strings.Join(strings.Fields(stdout), " "), "n: 4 simulated cells, 1 spike sources, 2 synapses, shortest delay 1.25 ms",
		"ball ball 2 1 sections, 1257 µm², threshold 0 mV", "IntFire1, tau 10 ms, refractory 5 ms", "kick in =chain, a 1")
	_, stderr := invoke(t, exitBadInput, "init", "n.yaml", "--out", "other.yaml")
	mustContain(t, stderr, "this is a scenario already")
}

func TestCommandsForSingleCellsRefuseANetwork(t *testing.T) {
	inFolder(t, "n.yaml", chainNetwork)
	for _, line := range []string{"run n.yaml --engine volterra", "run n.yaml --engine neuron", "kernels n.yaml", "bench n.yaml", "export n.yaml --out e", "run n.yaml --check", "inspect n.yaml --json"} {
		_, stderr := invoke(t, exitBadInput, strings.Fields(line)...)
		mustContain(t, stderr, "n.yaml: ", "this is a network")
	}
	_, stderr := invoke(t, exitBadInput, "run", "n.yaml", "--threads", "0")
	mustContain(t, stderr, "from 1 to 4096")
}

func TestABuiltInNetworkIsInspectedByItsName(t *testing.T) {
	stdout, _ := invoke(t, exitDone, "inspect", "direction-network")
	mustContain(t, stdout, "simulated cells")
}

func TestADtThatIsNotUsedIsWarnedOf(t *testing.T) {
	_, stderr := invoke(t, exitDone, "run", "single-compartment", "--accuracy", "1%", "--set", "run.dt=0.05ms")
	mustContain(t, stderr, "run.dt has no effect")
}
