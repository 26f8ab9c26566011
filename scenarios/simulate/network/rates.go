package network

import "github.com/greenbridge-sim/greenbridge/scenarios"

// inputRates estimates for each type the mean rate of spikes at a synapse, in Hz. The engine
// chooses its nodes by that, so it is one number for all cells of a type, which can then share
// them. It is the same in every trial. The rate of simulated cells is not known ahead, and
// the engine warns if its nodes prove too few.
func inputRates(n *scenarios.Network) map[*scenarios.CellType]float64 {
	const (
		ofSimulated, least = 10, 0.1 // Hz
		sampledCells       = 8       // of each type, evenly spread
	)
	type tally struct{ synapses, rates float64 }
	tallies := map[*scenarios.CellType]*tally{}
	for _, t := range n.Types {
		tallies[t] = &tally{}
	}
	ofSources := n.SourceRates()
	seen := map[*scenarios.CellType]int{}
	var connections []scenarios.Connection
	for cell, member := range n.Members {
		t := member.Type
		if t.Model == nil {
			continue
		}
		if seen[t]++; (seen[t]-1)%max(1, t.Count/sampledCells) != 0 {
			continue
		}
		connections = n.Connections(cell, connections[:0])
		for _, c := range connections {
			tallies[t].synapses++
			if n.Members[c.Source].Type.IsSource() {
				tallies[t].rates += ofSources[c.Source]
			} else {
				tallies[t].rates += ofSimulated
			}
		}
	}
	rates := map[*scenarios.CellType]float64{}
	for t, sum := range tallies {
		if rates[t] = ofSimulated; sum.synapses > 0 {
			rates[t] = max(least, sum.rates/sum.synapses)
		}
	}
	return rates
}
