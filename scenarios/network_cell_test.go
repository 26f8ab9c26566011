package scenarios

import (
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/greenbridge-sim/greenbridge/greens/model"
)

func TestACellOfANetworkIsThatOfAScenarioWithTheSameKeys(t *testing.T) {
	const (
		synapse = "name: input, mod: Saturating, at: soma, set: {tau: 3}, weight: 2 nS"
		current = "at: [soma, 'apic[0]'], sine: {amplitude: 1 nA, frequency: 8 Hz}, start: 5 ms"
		probe   = "name: g, at: soma, variable: input.g"
	)
	path := savedWithMods(t, onCell, withMods, "temperature: 30 degC", "ions: {ek: -90 mV}", "regions: {soma: {cm: 3 uF/cm2}}",
		"synapses: [{"+synapse+", count: 2}]", "currents: [{"+current+"}]", "probes: [soma, {"+probe+"}]")
	inNetwork := writeFile(t, filepath.Join(filepath.Dir(path), "network.yaml"), "version: 1\nrun: {duration: 1 s, dt: 0.1 ms}\ntemperature: 30 degC\n"+withMods+`
populations:
  - {name: in, count: 2, spikes: [1 ms]}
  - {name: a, count: 2, cell: {file: cell.json, ions: {ek: -90 mV}, regions: {soma: {cm: 3 uF/cm2}}}}
  - {name: b, count: 1, cell: cell.json}
projections: [{from: in, to: a, in_degree: 2, `+synapse+`}]
currents: [{population: a, `+current+`}]
probes: [{population: a, cell: 1, `+probe+`}]`)

	alone := changed(t, openedAt(t, path), Setting{"channels.kslow.gbar", "0.25"}, Setting{"run.v_init", "-61 mV"})
	n := networkAt(t, inNetwork, Setting{"populations.a.cell.channels.kslow.gbar", "0.25"},
		Setting{"populations.b.cell.channels.kslow@soma.gbar", "0.5"}, Setting{"run.v_init", "-61 mV"}).Conditions[0]
	c := n.Cell(3, n.Connections(3, nil))
	expect(t, "model", alone.Model, c.Model, cmpopts.IgnoreFields(model.Model{}, "Morphology"))
	expect(t, "shape", alone.Model.Morphology.Hash(), c.Model.Morphology.Hash())
	expect(t, "currents", alone.Currents, c.Currents)
	expect(t, "probes", alone.Probes[1], c.Probes[1])
	expect(t, "the other population's channel", model.Segments{0.5}, parameterBySection(n.Cell(4, nil).Model, "gbar")[0])
}

func TestTheSpikesOfOneRunCanDriveAnother(t *testing.T) {
	n := network(t, "  - {name: again, count: 3, spikes: {file: s.csv, population: b}}", "s.csv", "population,cell,t_ms\na,7,1.00000000\nb,2,2.50000000\n")
	times := sourceTimes(n)
	expect(t, "trains", [][]float64{nil, nil, {2.5}}, [][]float64{times["again[0]"], times["again[1]"], times["again[2]"]})
}

func TestANetworkIsSavedWithPathsThatStillLeadToItsFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "copy.yaml")
	if err := (Draft{Name: sampleNetwork}).Save(t.Context(), path); err != nil {
		t.Fatal(err)
	}
	original, copied := networkAt(t, sampleNetwork).Conditions[0], networkAt(t, path).Conditions[0]
	for cell := range original.Members {
		expect(t, original.Label(cell), original.Connections(cell, nil), copied.Connections(cell, nil))
	}
	expect(t, "spikes", sourceTimes(original), sourceTimes(copied))
}
