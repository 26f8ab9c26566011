package sweep

import (
	"context"
	"slices"

	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

// cellsPerThread is how many cells keep a thread busy within one network. Smaller
// networks run side by side, and larger ones, which need the memory, one at a time.
const cellsPerThread = 32

// A rate is stored as the mean of a probe in this unit, whose other statistics are empty.
var rateUnit = units.Recorded{Name: "Hz", Suffix: "_hz", Symbol: "Hz", Quantity: "Rate"}

// rateGroup is cells whose mean rate is a column: a population, or one of its several types.
type rateGroup struct {
	probe
	types []*scenarios.CellType
}

func rateGroupsOf(n *scenarios.Network) []rateGroup {
	var groups, ofTypes []rateGroup
	for _, p := range n.Populations {
		groups = append(groups, rateGroup{probe: rateOf(p.Name, p.Simulated > 0)})
	}
	for _, t := range n.Types {
		p := n.Populations[t.Population]
		groups[t.Population].types = append(groups[t.Population].types, t)
		if t.Count < p.Count {
			ofTypes = append(ofTypes, rateGroup{rateOf(p.Name+"_"+t.Name, false), []*scenarios.CellType{t}})
		}
	}
	return append(groups, ofTypes...)
}

func rateOf(cells string, isDrawn bool) probe {
	return probe{name: cells + "_rate", unit: rateUnit, rateOf: cells, isDrawn: isDrawn}
}

func probesOfNetwork(n *scenarios.Network) []probe {
	var probes []probe
	for _, group := range rateGroupsOf(n) {
		probes = append(probes, group.probe)
	}
	for i, p := range n.Probes {
		probes = append(probes, probe{name: p.Name, unit: units.OfProbe(n, i)})
	}
	return probes
}

// networkRun is what a recorder has of a network.
type networkRun struct {
	*scenarios.Network
	simulation *network.Simulation
	rates      []float64 // Hz, of each rate group
}

// prepareNetwork reuses the last run's simulation if only the trial differs.
func (w *worker) prepareNetwork(ctx context.Context, r *recorder, n *scenarios.Network, trial int) (err error) {
	if w.network != n {
		w.network, w.simulation = nil, nil // so that two are never in memory
		if w.simulation, err = network.Prepare(ctx, n, network.Options{Threads: w.threads, Compiler: w.compiler}); err != nil {
			return err
		}
		w.network = n
	}
	r.network = &networkRun{Network: n, simulation: w.simulation.WithTrial(trial)}
	r.moments = make([]moments, len(n.Probes))
	r.sample = n.Sample
	r.samples = n.Samples()
	return nil
}

// advanceNetwork runs a network. The spikes of a probe are those of its cell.
func (r *recorder) advanceNetwork(ctx context.Context) {
	n := r.network
	fired := map[*scenarios.CellType]int{}
	probed := map[int][]float64{}
	for _, p := range n.Probes {
		probed[p.Cell] = nil
	}
	r.err = n.simulation.Run(ctx, network.Sinks{
		Samples: r.add,
		Warn:    func(warning string) { r.warnings = append(r.warnings, warning) },
		Spikes: func(spikes []scenarios.Spike) error {
			for _, s := range spikes {
				fired[n.Members[s.Cell].Type]++
				if times, ok := probed[s.Cell]; ok {
					probed[s.Cell] = append(times, s.Time)
				}
			}
			return nil
		},
	})
	for _, p := range n.Probes {
		r.spikes = append(r.spikes, probed[p.Cell])
	}
	for _, group := range rateGroupsOf(n.Network) {
		var spikes, cells int
		for _, t := range group.types {
			spikes += fired[t]
			cells += t.Count
		}
		n.rates = append(n.rates, units.MillisecondsPerSecond*float64(spikes)/(float64(cells)*n.Duration))
	}
}

// drawnRates returns the columns that a network's figure has by default.
func (p *Plan) drawnRates() []column {
	const most = 4
	columns := slices.DeleteFunc(slices.Clone(p.columns), func(c column) bool { return !p.probes[c.probe].isDrawn })
	return columns[:min(len(columns), most)]
}
