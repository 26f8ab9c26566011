package scenarios

import (
	"encoding/json"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
)

// The format files are the table of keys. The parser and the JSON Schema both follow it.

// formatVersion is the version of the format that this release reads.
const formatVersion = 1

// Limits, well above real use.
const (
	maxFileBytes      = 16 << 20
	maxSpikeFileBytes = 256 << 20
	maxSites          = 250_000 // of synapses, of electrodes and of channels
	maxProbes         = 10_000
	maxClamps         = 1000
	maxCables         = 100_000
	maxConditions     = 100
	maxSteps          = 1e10
	maxEvents         = 1e10
	maxEventsPerStep  = 1e5
	maxPointsPerStep  = 1e5  // of sines and noises
	maxTime           = 1e10 // ms, about four months
	maxLength         = 1e7  // µm
	maxWhole          = 1<<53 - 1
)

func measure(k quantity.Kind, least, most float64) form.Rule {
	return form.Rule{Type: form.Measure, Kind: k, Min: least, Max: most}
}

// forZero gives a rule its advice for a 0, which NEURON's users write for a limiting case.
func forZero(r form.Rule, advice string) form.Rule {
	r.ForZero = advice
	return r
}

func whole(least, most float64) form.Rule {
	return form.Rule{Type: form.Whole, Min: least, Max: most}
}

func decimal(least, most float64) form.Rule {
	return form.Rule{Type: form.Real, Min: least, Max: most}
}

func words(spellings ...[]string) form.Rule { return form.Rule{Type: form.Word, Words: spellings} }
func scalar(rules ...form.Rule) *form.Spec  { return &form.Spec{Rules: rules} }
func mapping(keys ...form.Key) *form.Spec   { return &form.Spec{Keys: keys} }
func listOf(item *form.Spec) *form.Spec     { return &form.Spec{Items: item} }

func shortFor(name string, keys ...form.Key) *form.Spec {
	return &form.Spec{Short: name, Keys: keys}
}

func key(name string, spec *form.Spec, doc string, also ...string) form.Key {
	return form.Key{Name: name, Spec: spec, Doc: doc, Also: also}
}

func required(k form.Key) form.Key {
	k.Required = true
	return k
}

// unlessAccuracy makes a key required in a run that states no accuracy.
func unlessAccuracy(k form.Key) form.Key {
	k.Unless = "accuracy"
	return required(k)
}

func insteadOf(other string, k form.Key) form.Key {
	k.Replaces = other
	return k
}

func byDefault(value string, k form.Key) form.Key {
	k.Default = value
	return k
}

var (
	anything     = &form.Spec{Any: true}
	textSpec     = scalar(form.Rule{Type: form.Text})
	flagSpec     = scalar(form.Rule{Type: form.Flag})
	seedSpec     = scalar(whole(0, maxWhole))
	indexSpec    = scalar(whole(0, maxSites))
	sizeSpec     = scalar(measure(quantity.Length, 1e-4, maxLength))
	distanceSpec = scalar(measure(quantity.Length, 0, maxLength))
	instantSpec  = scalar(measure(quantity.Time, 0, maxTime))
	intervalSpec = scalar(measure(quantity.Time, 1e-6, maxTime))
	voltageSpec  = scalar(measure(quantity.Voltage, -1e3, 1e3))
	celsiusSpec  = scalar(measure(quantity.Temperature, -50, 100))
	densitySpec  = scalar(measure(quantity.ConductanceDensity, 0, 1e3))
	weightSpec   = scalar(measure(quantity.Conductance, 0, 1e6))
	accuracySpec = scalar(forZero(measure(quantity.Percentage, 1e-4, 10), "write none for a fixed dt"), words([]string{"none"}))
	regionSpec   = listOf(textSpec)
)

var morphologySpec = shortFor("file",
	key("file", textSpec, "an SWC, ASC or imported JSON file, relative to the scenario", "path"),
	key("neuromorpho", textSpec, "the name of a cell at NeuroMorpho.Org"),
	key("builtin", textSpec, "the name of the reconstruction that is part of greenbridge"),
	key("soma", mapping(
		key("length", sizeSpec, "the soma's length; by default its diameter"),
		required(key("diameter", sizeSpec, "the soma's diameter", "diam")),
	), "a cylindrical soma for the cables"),
	key("cables", listOf(cableSpec), "the cell as cylinders and cones"),
	key("scale", scalar(decimal(1e-9, 1e9), measure(quantity.Length, 1e-9, 1e9)), "micrometres per unit of the file, such as 0.001 or 1 nm"),
	key("min_radius", distanceSpec, "the radius that thinner points are widened to"),
	key("drop_detached", flagSpec, "whether to leave out pieces that are not joined to the cell"),
	key("soma_as", scalar(words(
		[]string{string(morphology.SomaOutline)}, []string{string(morphology.SomaCable)},
		[]string{string(morphology.SomaSphere)}, []string{string(morphology.SomaNone)},
	)), "how to read a soma that is missing or stored as an outline"),
	key("cell", scalar(whole(1, 1e6)), "which of a file's cells to read, from 1"),
)

var cableSpec = mapping(
	required(key("name", textSpec, "the cable's name")),
	key("parent", textSpec, "soma, to join its middle, or a cable, to join its far end; by default the soma, if there is one"),
	required(key("length", sizeSpec, "the cable's length")),
	required(key("diameter", sizeSpec, "the diameter, at the near end if the cable tapers", "diam")),
	key("end_diameter", sizeSpec, "the diameter at the far end", "diameter_end"),
	key("type", textSpec, "axon, basal, apical or an SWC type, for use as a region"),
	key("tree", mapping(
		required(key("levels", scalar(whole(1, 1000)), "the number of levels, this cable included")),
		byDefault("2", key("children", scalar(whole(1, 100)), "the number of children at each fork")),
		byDefault("1", key("length_ratio", scalar(decimal(1e-3, 1e3)), "a child's length over its parent's")),
		byDefault("1", key("diameter_ratio", scalar(decimal(1e-3, 1e3)), "a child's diameter over its parent's")),
	), "a regular tree that starts with this cable; its cables are NAME[0], NAME[1] and so on, level by level"),
)

var regionValuesSpec = mapping(append(slices.Clone(membraneSpec.Keys), ionsKey)...)

var membraneSpec = mapping(
	key("cm", scalar(forZero(measure(quantity.SpecificCapacitance, 1e-4, 1e4), "for next to no capacitance, write 0.001 uF/cm2")), "the capacitance per area", "Cm"),
	insteadOf("rm", key("gm", scalar(forZero(measure(quantity.ConductanceDensity, 1e-10, 1e3), "to leave the leak to a channel such as hh, write 1e-9 S/cm2")), "the leak conductance per area", "g_pas", "Gm")),
	insteadOf("gm", key("rm", scalar(measure(quantity.SpecificResistance, 1e-3, 1e10)), "the membrane resistance, in place of gm", "Rm")),
	key("ra", scalar(forZero(measure(quantity.Resistivity, 1e-3, 1e7), "for next to no resistance, write 0.01 ohm cm")), "the axial resistivity", "Ra"),
	key("el", voltageSpec, "the leak's reversal potential", "e_pas", "El"),
)

var siteSpec = shortFor("place",
	key("place", textSpec, "soma, or a section and position as NEURON writes them, such as apic[36](0.5)"),
	key("sample", scalar(whole(0, maxWhole)), "the id of a point in the SWC file"),
	key("section", textSpec, "the name of a cable, or of a section as NEURON names it", "cable"),
	key("x", scalar(decimal(0, 1)), "the position along the cable or section, from 0 to 1; by default 0.5"),
	key("xyz", listOf(scalar(measure(quantity.Length, -maxLength, maxLength))), "three coordinates; the site is the nearest place on the cell"),
	key("region", regionSpec, "the regions for distance or random; by default the dendrites"),
	key("distance", distanceSpec, "the path distance from the soma's middle", "path_distance"),
	key("branch", scalar(whole(0, maxSites), words([]string{"thickest"}, []string{"all"})), "which of the branches at that distance: an index from 0, thickest or all"),
	key("random", scalar(whole(1, maxSites)), "a number of sites, drawn uniformly by length"),
	key("seed", seedSpec, "the seed of the random sites"),
	key("min_distance", distanceSpec, "the least path distance of the random sites"),
	key("max_distance", distanceSpec, "the greatest path distance of the random sites"),
	key("synapse", textSpec, "the name or index of an entry of synapses, whose sites these are"),
	key("index", indexSpec, "which of that entry's synapses, from 0"),
)

var sitesSpec = listOf(siteSpec)

var synapseSpec = mapping(
	key("name", textSpec, "a name for key paths, conditions and probes"),
	key("at", sitesSpec, "the site or sites, such as soma or {sample: 812}"),
	key("table", shortFor("file",
		required(key("file", textSpec, "the table's file, relative to the scenario")),
		decimalKey,
	), "a table with a synapse in each row: sample, or section and x, and any of weight_ns, delay_ms and source"),
	key("count", scalar(whole(1, maxSites)), "the number of synapses at each site"),
	key("mod", textSpec, "the POINT_PROCESS of a mechanism file, in place of type"),
	setKey,
	unlessMod(key("type", scalar(words([]string{"exp", "ExpSyn"}, []string{"alpha"}, []string{"exp2", "Exp2Syn"}, []string{"nmda"})),
		"the time course: exp, alpha, exp2 or nmda")),
	key("tau", intervalSpec, "the time constant of exp and alpha"),
	key("rise", scalar(forZero(intervalSpec.Rules[0], "for an instantaneous rise, use the type exp or write 0.001 ms")),
		"the rise time constant of exp2 and nmda", "tau_rise", "tau1"),
	key("decay", intervalSpec, "the decay time constant of exp2 and nmda", "tau_decay", "tau2"),
	key("magnesium", scalar(measure(quantity.Concentration, 0, 1e3)), "the magnesium concentration of nmda; by default 1 mM", "mg"),
	key("block", mapping(
		key("affinity", scalar(measure(quantity.Concentration, 1e-6, 1e6)), "the magnesium concentration that blocks half at 0 mV; by default 3.57 mM"),
		key("slope", scalar(measure(quantity.PerVoltage, 1e-6, 1)), "the steepness of the block; by default 0.062 /mV"),
	), "the constants of nmda's block, which leaves open 1 / (1 + magnesium / affinity exp(-slope V))"),
	key("weight", weightSpec, "the peak conductance of one event, such as 5 nS"),
	key("plasticity", mapping(
		required(key("u", scalar(decimal(1e-9, 1)), "the share of the resources that a first event uses", "U")),
		key("depression", instantSpec, "the time constant of recovery from depression; by default there is none", "tau_rec"),
		key("facilitation", instantSpec, "the time constant of facilitation; by default there is none", "tau_facil"),
	), "the short-term plasticity of Tsodyks and Markram"),
	unlessMod(key("reversal", voltageSpec, "the reversal potential, such as 0 mV", "erev")),
	key("spikes", spikesSpec, "the presynaptic spikes; by default none"),
)

// curveSpec is one of NeuroML's functions of voltage, whose factor obeys rule.
func curveSpec(rule form.Rule, doc string) *form.Spec {
	return shortFor("rate",
		key("form", scalar(words(
			[]string{"exp", "exponential", "HHExpRate", "HHExpVariable"},
			[]string{"sigmoid", "HHSigmoidRate", "HHSigmoidVariable"},
			[]string{"exp_linear", "explinear", "linoid", "HHExpLinearRate", "HHExpLinearVariable"},
			[]string{"constant", "fixedTimeCourse"},
		)), "the function of x = (V - midpoint) / scale", "type"),
		key("rate", scalar(rule), doc, "factor", "value", "tau"),
		key("midpoint", voltageSpec, "the voltage at which x is 0"),
		key("scale", voltageSpec, "the change of voltage that raises x by 1"),
	)
}

var (
	rateSpec = curveSpec(measure(quantity.Rate, 1e-12, 1e9), "the function's factor, such as 0.1 /ms")
	q10Spec  = shortFor("factor",
		required(key("factor", scalar(decimal(1e-2, 1e2)), "how much faster the gate is at 10 degC more", "q10Factor")),
		required(key("temperature", celsiusSpec, "the temperature at which the rates hold as written, as in {factor: 3, temperature: 6.3 degC}", "experimentalTemp", "at")),
	)
	gateSpec = mapping(
		key("name", textSpec, "a name for key paths", "id"),
		byDefault("1", key("power", scalar(whole(1, 8)), "the gate's exponent", "instances")),
		key("forward", rateSpec, "the opening rate", "alpha", "forwardRate"),
		key("reverse", rateSpec, "the closing rate", "beta", "reverseRate"),
		key("steady", curveSpec(decimal(0, 1e9), "the function's factor; by default 1"), "the steady state", "steady_state", "steadyState", "inf"),
		key("tau", curveSpec(forZero(intervalSpec.Rules[0], "for an instantaneous gate, write 0.001 ms"),
			"the function's factor, such as 5 ms"), "the time constant", "time_constant", "timeCourse"),
		key("q10", q10Spec, "this gate's dependence on temperature"),
	)
	ionicKeys = []form.Key{
		key("name", textSpec, "a name for key paths and reports"),
		key("density", densitySpec, "the conductance per area with all gates open", "gbar"),
		key("reversal", voltageSpec, "the reversal potential", "erev"),
		key("gates", listOf(gateSpec), "the gates; with none, the current is a leak"),
		key("q10", q10Spec, "the dependence on temperature of gates that state none"),
	}
)

var channelSpec = mapping(slices.Concat([]form.Key{
	key("type", scalar(words([]string{"hh"}, []string{"custom"})), "hh for NEURON's hh; custom, the default, for a channel that is written out"),
	key("at", sitesSpec, "soma, to cover it, or sites, with area or conductance"),
	key("region", regionSpec, "the regions to cover"),
	key("area", scalar(measure(quantity.Area, 0, 1e9)), "the area of membrane that carries the channel at each site"),
	key("conductance", weightSpec, "the conductance at each site with all gates open, summed over the channel's currents", "total_conductance"),
	key("linearize", flagSpec, "whether to use the channel's linear response about the resting state", "linearise"),
	key("gradient", mapping(
		key("parameter", textSpec, "the parameter of a mod that is scaled; by default the only one that the entry sets"),
		key("offset", scalar(decimal(-1e6, 1e6)), "the constant term; by default 1, or 0 with an exponential term"),
		key("slope", scalar(measure(quantity.PerLength, -1e3, 1e3)), "the linear term's factor"),
		key("amplitude", scalar(decimal(-1e6, 1e6)), "the exponential term's factor; by default 1"),
		key("length", scalar(measure(quantity.Length, -maxLength, maxLength)), "the exponential term's length constant; negative for a fall"),
	), "a factor offset + slope d + amplitude exp(d / length) on the density at path distance d"),
	key("currents", listOf(mapping(ionicKeys...)), "several currents that are placed together"),
	key("gnabar", densitySpec, "hh's sodium conductance; by default 0.12 S/cm2"),
	key("gkbar", densitySpec, "hh's potassium conductance; by default 0.036 S/cm2"),
	key("gl", densitySpec, "hh's leak conductance; by default 0.0003 S/cm2"),
	key("ena", voltageSpec, "hh's sodium reversal potential; by default 50 mV"),
	key("ek", voltageSpec, "hh's potassium reversal potential; by default -77 mV"),
	key("el", voltageSpec, "hh's leak reversal potential; by default -54.3 mV"),
}, ionicKeys, modChannelKeys)...)

var probeSpec = shortFor("at",
	key("name", textSpec, "the name of the recording"),
	key("at", siteSpec, "the site, such as soma"),
	key("variable", textSpec, "what to record at the site, such as NAME.current, NAME.conductance or NAME.GATE of a synapse or channel, or cai; by default v"),
	key("clamp", textSpec, "the name or index of a clamp whose current is recorded, in place of at"),
	key("threshold", voltageSpec, "the voltage whose upward crossing is a spike; by default 0 mV"),
	key("tolerance", probeToleranceSpec, "this probe's tolerances"),
)

var conditionSpec = shortFor("name",
	required(key("name", textSpec, "the condition's name")),
	key("description", textSpec, "what the condition shows"),
	key("set", &form.Spec{Entries: anything}, "key paths, such as synapses.0.weight, with their values in this condition"),
	key("only", listOf(textSpec), "the names of the synapses, currents and clamps that are active; the others stay silent"),
)

var (
	conditionsKey = key("conditions", listOf(conditionSpec), "named variants of the run; the first is the default")
	parametersKey = key("parameters", &form.Spec{Entries: anything}, "named values, which $NAME stands for anywhere in the scenario")
)

var scenarioSpec = &form.Spec{Extensible: true, Keys: []form.Key{
	required(key("version", scalar(whole(formatVersion, formatVersion)), "the version of the format, which is 1")),
	key("name", textSpec, "the scenario's name; by default the file's"),
	key("description", textSpec, "what the scenario shows"),
	parametersKey,
	cellKey,
	unlessCell(key("morphology", morphologySpec, "the cell's shape, such as {file: cell.swc}")),
	unlessCell(key("membrane", membraneSpec, "the passive membrane, such as {cm: 1 uF/cm2, gm: 0.02 mS/cm2, ra: 100 ohm cm, el: -65 mV}")),
	key("regions", &form.Spec{Entries: regionValuesSpec}, "overrides of the membrane and the ions: soma, axon, basal, apical, dendrites, an SWC type, a cable or a section"),
	key("temperature", celsiusSpec, "the temperature, for gates with a Q10 and for mechanism files; by default the cell file's, or 6.3 degC", "celsius"),
	mechanismsKey,
	ionsKey,
	key("channels", listOf(channelSpec), "voltage-gated channels, on top of the passive membrane"),
	key("synapses", listOf(synapseSpec), "conductance synapses with their spikes"),
	key("grouping", scalar(measure(quantity.Length, 0, maxLength), words([]string{"branch"}, []string{"none", "exact"})),
		"the longest stretch whose synapses share a site, or branch; by default none"),
	key("currents", listOf(currentSpec), "injected currents: steps, ramps, sines, noise and waveforms"),
	key("clamps", listOf(clampSpec), "voltage clamps"),
	byDefault("soma", key("probes", listOf(probeSpec), "the voltages and other variables to record")),
	required(key("run", mapping(
		required(key("duration", intervalSpec, "the simulated time, such as 1 s", "tstop")),
		key("accuracy", accuracySpec, "the RMS error to stay within, as a percentage of each probe's range, such as 0.1 %; the engine then chooses its steps"),
		unlessAccuracy(key("dt", intervalSpec, "a fixed time step, such as 0.1 ms; beside accuracy, only that of volterra and of NEURON as normally run")),
		key("sample", intervalSpec, "the time between recorded samples; by default 0.1 ms with accuracy, and otherwise dt"),
		key("v_init", scalar(voltageSpec.Rules[0], words([]string{"rest"})), "the voltage at which the whole cell starts, or rest; by default the cell file's, or else rest"),
	), "the run's length, and its accuracy or step, such as {duration: 1 s, accuracy: 0.1 %}")),
	key("tolerance", toleranceSpec, "the largest errors that the gate accepts"),
	conditionsKey,
	key("$schema", anything, "the address of the JSON Schema, for editors"),
}}

// Schema returns the JSON Schema of the scenario format, for editors.
func Schema() []byte {
	schema := form.Schema(scenarioSpec, "populations", networkSpec, map[*form.Spec]string{
		textSpec: "text", flagSpec: "flag", sizeSpec: "size", distanceSpec: "distance", instantSpec: "instant",
		intervalSpec: "interval", voltageSpec: "voltage", densitySpec: "density", regionSpec: "regions",
		cableSpec: "cable", membraneSpec: "membrane", siteSpec: "site", sitesSpec: "sites", spikesSpec: "spikes",
		synapseSpec: "synapse", rateSpec: "rate", q10Spec: "q10", gateSpec: "gate", channelSpec: "channel",
		toleranceSpec: "tolerance", currentSpec: "current", probeSpec: "probe", conditionSpec: "condition",
		clampSpec: "clamp", amplitudeSpec: "amplitude", ionsSpec: "ions", parameterValuesSpec: "parameter_values",
		cellsSpec: "cells", networkCellSpec: "network_cell", morphologySpec: "morphology", runSpec: "run",
	})
	schema["title"] = "greenbridge scenario, version 1"
	data, err := json.MarshalIndent(schema, "", " ")
	if err != nil {
		panic(err) // the table holds only strings, finite numbers and flags
	}
	return append(data, '\n')
}
