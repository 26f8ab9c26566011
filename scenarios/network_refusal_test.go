package scenarios

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

func TestNetworkRefusals(t *testing.T) {
	const mixed = "  - {name: m, types: [{name: c, cells: [0, 5], " + passiveCell + "}, {name: p, count: 1, intfire1: {}}, {name: s, count: 1, spikes: []}]}\n"
	onto := func(keys string) string { return "projections: [{" + keys + ", at: soma, " + expKeys + "}]" }
	rows := onto("from: a, to: a, table: e.csv")
	ontoPoints := "projections: [{from: a, to: points, table: e.csv, delay: 1 ms}]"
	for _, c := range []struct{ lines, table, want string }{
		{onto("from: a, to: a, in_degree: 1, delay: 0 ms"), "", `yaml:7: projections.0.delay: a delay of 0 ms from a simulated cell`},
		{onto("from: points, to: a, in_degree: 1"), "", `yaml:7: projections.0: a projection from simulated cells needs the key "delay"`},
		{rows, "source,target,delay_ms\n0,1,2\n1,0,0\n", `e.csv:3: a delay of 0 ms from a simulated cell`},
		{rows, "source,target\n0,1\n", `yaml:7: projections.0: .* needs the key "delay"`},
		{onto("from: inn, to: a, in_degree: 1"), "", `yaml:7: projections.0.from: unknown population "inn".*"in"`},
		{"probes: [{population: b}]", "", `yaml:7: probes.0.population: unknown population "b"`},
		{"probes: [{population: a, cell: 10}]", "", `yaml:7: probes.0.cell: cell 10 is out of range: the population a has the cells 0 to 9`},
		{"probes: [{population: a, cell: -1}]", "", `yaml:7: probes.0.cell: -1 is no cell's number`},
		{"probes: [{population: a, cell: 0.5}]", "", `0.5 is no cell's number`},
		{"probes: [{population: a, cell: 5..2}]", "", `ends before it starts`},
		{"probes: [{population: a, cell: 2-5}]", "", `"2-5" is not a cell's number, a range such as 0..9, or a type of a`},
		{"probes: [{population: a, cell: []}]", "", `names no cell`},
		{"probes: [{population: a, cell: 0}, {population: a, cell: 0}]", "", `duplicate probe name "a_0_soma"`},
		{"probes: [{population: points}]", "", `the cells of points are point cells, which have no membrane for a probe`},
		{"currents: [{population: a, cells: 5..99999999999, amplitude: 1 nA}]", "", `yaml:7: currents.0.cells: .* is no cell's number`},
		{mixed + "currents: [{population: m, cell: 3, amplitude: 1 nA}]", "", `yaml:8: currents.0.cell: the population m has no cell 3`},
		{rows, "source,target,delay_ms\n10,1,2\n", `e.csv:2: source: cell 10 is out of range`},
		{rows, "source,target,delay_ms\n1,1,2\n1,10,2\n", `e.csv:3: target: cell 10 is out of range`},
		{rows, "source,target\n1,1.5\n", `e.csv:2: the target "1.5" is not a plain whole number`},
		{rows, "source,delay_ms\n1,1\n", `e.csv:1: there is no column target`},
		{rows, "source,post\n1,1\n", `e.csv:1: unknown column "post"; name it target`},
		{rows, "source,target,weight\n1,1,2\n", `e.csv:2: the weight "2" has no unit`},
		{rows, "source,target,sample\n1,1,99\n", `e.csv:2: the morphology has no sample with the id 99`},
		{ontoPoints, "source,target,weight_ns\n1,1,2\n", `e.csv:1: unknown column "weight_ns"; name it weight`},
		{ontoPoints, "source,target,weight\n1,1,-1e7\n", `e.csv:2: the weight "-1e7" is above the limit`},
		{mixed + onto("from: in, to: m, table: e.csv"), "source,target\n0,5\n0,6\n", `e.csv:3: the target is m\[6\], and the cells of p in m are point cells`},
		{mixed + onto("from: in, to: m, in_degree: 1"), "", `yaml:8: projections.0: the cells of p in m are point cells.*choose the targets with to_cells`},
		{mixed + onto("from: in, to: m, to_cells: s, in_degree: 1"), "", `the cells of s in m are spike sources, which take no input`},
		{onto("from: a, to: in, in_degree: 1"), "", `projections.0.to: the cells of in are spike sources`},
		{onto("from: in, to: a"), "", `needs one of the keys in_degree, probability, table`},
		{onto("from: in, to: a, in_degree: 1, probability: 0.1"), "", `exclude each other`},
		{onto("from: in, to: a, probability: 10"), "", `10 is above the limit of 1`},
		{onto("from: a, to: a, from_cells: 3, in_degree: 1, delay: 1 ms"), "", `a\[3\] has no source to draw but itself`},
		{"projections: [{from: in, to: a, in_degree: 1, weight: 1 nS}]", "", `needs the key "type" or "mod"`},
		{"projections: [{from: in, to: a, in_degree: 1, " + expKeys + "}]", "", `the key "at" is missing`},
		{"projections: [{from: in, to: a, in_degree: 1, at: soma, type: exp, tau: 1 ms, weight: 1 nS}]", "", `needs the key "reversal"`},
		{"projections: [{from: in, to: a, in_degree: 1, at: soma, type: exp, tau: 1 ms, reversal: 0 mV, weight: 1}]", "", `projections.0.weight: .*unit`},
		{"projections: [{from: in, to: points, in_degree: 1, weight: 1 nS}]", "", `projections.0.weight: 1 nS is a conductance`},
		{"projections: [{from: in, to: points, in_degree: 1, weight: 1, plasticity: {u: 0.5}}]", "", `plasticity: this key does not apply to a projection onto point cells`},
		{"  - {name: a, count: 1, intfire1: {}}", "", `yaml:7: populations.3.name: duplicate name "a"`},
		{"  - {name: b, intfire1: {}}", "", `yaml:7: populations.3: the key "count" is missing`},
		{"  - {name: b, count: 1}", "", `needs one of the keys cell, intfire1, spikes, types`},
		{"  - {name: b, cells: [0..3, 2], intfire1: {}}", "", `cell 2 is listed twice`},
		{"  - {name: b, count: 3, types: [{name: c, count: 2, intfire1: {}}]}", "", `are 2 in all, not 3`},
		{"  - {name: b, types: [{name: 7, count: 2, intfire1: {}}]}", "", `"7" would be read as a choice of cells`},
		{"  - {name: b, count: 1, cell: {" + onFile + "}}", "", `populations.3.cell: the key "membrane" is missing`},
		{"  - {name: b, count: 1, cell: nowhere.json}", "", `yaml:7: populations.3.cell: cannot open`},
		{"  - {name: b, count: 2, spikes: {file: e.csv}}", "id,t_ms\n1,5\n2,5\n", `yaml:7: populations.3.spikes: e.csv: cell 2 is out of range`},
		{"synapses: []", "", `yaml:7: unknown key "synapses"`},

		{"  - {name: b, count: 1e9, intfire1: {}}", "", `yaml:7: populations.3.count: 1e9 is above the limit of 1000000`},
		{"  - {name: b, count: 999900, intfire1: {}}", "", `yaml:7: populations.3.count: the network has more cells than the limit of 1000000`},
		{"  - {name: b, cells: 0..2000000000, intfire1: {}}", "", `more cells than the limit`},
		{"  - {name: b, count: 20000, spikes: {poisson: 1e6 Hz}}", "", `yaml:7: populations.3.spikes: about 2e\+10 spikes of sources are more than the limit`},
		{"  - {name: b, count: 3000, spikes: {poisson: 1e6 Hz}}", "", `about 3e\+07 spikes of sources within 10 ms are more than the limit`},
		{"  - {name: b, count: 3e5, spikes: [0 ms" + strings.Repeat(", 50 ms", 100) + "]}", "", `about 3e\+07 spikes of sources within 10 ms`},
		{onto("from: in, to: a, in_degree: 1000, count: 251"), "", `yaml:7: projections.0.in_degree: a\[0\] gets more synapses than the limit of 250000`},
		{rows, "source,target,delay_ms\n" + strings.Repeat("0,1,1\n", maxSites+1), `e.csv:250002: a\[1\] gets more synapses than the limit`},
		{"  - {name: b, count: 40000, intfire1: {}}\nprojections: [{from: b, to: b, probability: 1, weight: 1, delay: 1 ms}]", "", `yaml:8: projections.0: about 1.6e\+09 synapses are more than the limit`},
	} {
		_, err := Open(t.Context(), savedNetwork(t, c.lines, "e.csv", c.table))
		if !errors.Is(err, fault.ErrInput) || !regexp.MustCompile(c.want).MatchString(err.Error()) {
			t.Errorf("%s\n got: %v\nwant: %s", c.lines, err, c.want)
		}
	}
}
