package scenarios

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
)

// The keys of a network. Those that a single cell has too are taken from its table.

// Limits on a network. Those of a single cell hold for each of its cells.
const (
	maxNetworkCells    = 1_000_000 // spike sources included
	maxNetworkSynapses = 1e9
	maxCellTypes       = 10_000
	maxProjections     = 10_000
	maxBurst           = 2e7  // spikes of all sources within burstWindow, which are in memory at once
	burstWindow        = 10   // ms
	leastDelay         = 1e-3 // ms, from a simulated cell
)

// keysOf returns some of the keys of a mapping.
func keysOf(s *form.Spec, names ...string) []form.Key {
	keys := make([]form.Key, len(names))
	for i, name := range names {
		keys[i] = s.Keys[slices.IndexFunc(s.Keys, func(k form.Key) bool { return k.Name == name })]
	}
	return keys
}

// unless names the key that makes the required ones among keys needless.
func unless(other string, keys []form.Key) []form.Key {
	for i := range keys {
		keys[i].Unless = other
	}
	return keys
}

func optional(keys []form.Key) []form.Key {
	for i := range keys {
		keys[i].Required = false
	}
	return keys
}

var (
	runSpec = keysOf(scenarioSpec, "run")[0].Spec
	// Its items are numbers, ranges such as 10..19, and names of types.
	cellsSpec = listOf(textSpec)

	networkCellSpec = shortFor("file", slices.Concat(
		[]form.Key{key("file", textSpec, "a cell file from greenbridge import, which the other keys add to or override", "path")},
		unless("file", keysOf(scenarioSpec, "morphology", "membrane")),
		keysOf(scenarioSpec, "regions", "channels", "mechanisms", "ions"),
	)...)
)

// cellTypeKeys say which cells a population or one of its types has, and what they are.
var cellTypeKeys = []form.Key{
	key("count", scalar(whole(1, maxNetworkCells)), "the number of cells, which count from 0"),
	key("cells", cellsSpec, "the cells' own numbers, such as [0..79, 100], in place of count"),
	key("cell", networkCellSpec, "a cell file, or a cell's morphology, membrane, regions and channels"),
	key("threshold", voltageSpec, "the voltage whose upward crossing at the soma is a spike; by default 0 mV"),
	key("intfire1", mapping(
		byDefault("10 ms", key("tau", intervalSpec, "the time constant with which the state decays")),
		byDefault("5 ms", key("refractory", instantSpec, "how long the cell ignores its input after a spike", "refrac")),
	), "NEURON's point cell IntFire1, which fires when the sum of its decaying input weights passes 1", "IntFire1"),
	key("spikes", spikesSpec, "the spikes of cells that are not simulated"),
}

var populationSpec = mapping(slices.Concat(
	[]form.Key{required(key("name", textSpec, "the population's name"))},
	cellTypeKeys,
	[]form.Key{key("types", listOf(mapping(slices.Concat(
		[]form.Key{required(key("name", textSpec, "the type's name, by which its cells can be chosen"))},
		cellTypeKeys,
	)...)), "the types of cell in a population that has several")},
)...)

var projectionSpec = mapping(slices.Concat([]form.Key{
	key("name", textSpec, "a name for key paths, conditions and probes"),
	required(key("from", textSpec, "the population whose spikes are sent")),
	required(key("to", textSpec, "the population that receives them")),
	key("from_cells", cellsSpec, "which of the sending cells take part: numbers, ranges such as 0..9, and names of types"),
	key("to_cells", cellsSpec, "which of the receiving cells take part: numbers, ranges such as 0..9, and names of types"),
	insteadOf("probability", key("in_degree", scalar(whole(0, maxSites)), "the number of sources that each target draws", "indegree")),
	insteadOf("in_degree", key("probability", scalar(decimal(0, 1), measure(quantity.Percentage, 0, 100)), "the chance that a source connects to a target")),
	key("table", keysOf(synapseSpec, "table")[0].Spec, "a table with a synapse in each row: source and target, and any of its site, weight and delay_ms"),
	key("autapses", flagSpec, "whether a cell may draw itself; by default it may not"),
	key("seed", seedSpec, "the seed of the sources and the sites"),
	key("count", scalar(whole(1, maxSites)), "the number of synapses of each connection"),
	key("at", sitesSpec, "where the synapses are: each draws a place in a region, as with {region: basal}, or one of the sites"),
	key("weight", scalar(weightSpec.Rules[0], decimal(-1e6, 1e6)), "the peak conductance of one event, such as 1 nS; onto a point cell, a bare number with its sign"),
	key("delay", instantSpec, "the time from a spike to its arrival, such as 2 ms"),
}, optional(keysOf(synapseSpec, "mod", "set", "type", "tau", "rise", "decay", "magnesium", "block", "plasticity", "reversal")))...)

// chosenCellKeys say which cells a current or a probe is for.
var chosenCellKeys = []form.Key{
	required(key("population", textSpec, "the population of the cells")),
	key("cell", cellsSpec, "which of its cells: numbers, ranges such as 0..9, and names of types; by default all", "cells"),
	byDefault("soma", key("at", sitesSpec, "the site or sites on each cell")),
}

var networkSpec = &form.Spec{Extensible: true, Keys: slices.Concat(
	keysOf(scenarioSpec, "version", "name", "description", "parameters", "temperature", "mechanisms", "grouping"),
	[]form.Key{
		required(key("populations", listOf(populationSpec), "the network's cells, point cells and spike sources")),
		key("projections", listOf(projectionSpec), "the connections between populations"),
		key("currents", listOf(mapping(slices.Concat(
			chosenCellKeys, keysOf(currentSpec, "name", "amplitude", "ramp", "sine", "noise", "waveform", "start", "duration"),
		)...)), "currents into chosen cells"),
		key("probes", listOf(mapping(slices.Concat(
			chosenCellKeys, keysOf(probeSpec, "name", "variable", "tolerance"),
		)...)), "the voltages and other variables to record in chosen cells"),
	},
	keysOf(scenarioSpec, "run", "tolerance", "conditions", "$schema"),
)}

// isNetwork reports whether a document is meant as a network.
func isNetwork(root *form.Node) bool {
	return root.Get("populations") != nil || root.Get("projections") != nil
}

// specOf returns the table of keys that a document follows.
func specOf(root *form.Node) *form.Spec {
	if isNetwork(root) {
		return networkSpec
	}
	return scenarioSpec
}
