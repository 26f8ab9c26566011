package serve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

// The spikes of a run are in memory on both sides. Past its bound, a run of simulated
// cells ends, and those of spike sources are left out.
const (
	mostSpikes       = 50_000_000
	mostSourceSpikes = 10_000_000
)

type runAnyArguments struct {
	runArguments
	Threads int // 0 for all cores
}

// runAny runs a cell or a network.
func (c *call) runAny(ctx context.Context, a *runAnyArguments) (object, error) {
	answer, err := c.run(ctx, &a.runArguments)
	if !errors.Is(err, scenarios.ErrNetwork) {
		return answer, err
	}
	start := time.Now()
	c.Stage("reading the network")
	s, err := c.server.files.ResolveNetwork(ctx, c.draft(&a.scenarioArguments), a.Set...)
	if err != nil {
		return nil, err
	}
	if a.Engine != simulate.Greens {
		return nil, fault.At(s.Path, 0, "only the engine %s runs networks, not %.60q", simulate.Greens, a.Engine)
	}
	if a.Check {
		return nil, fault.At(s.Path, 0, "--check is for single cells: small errors grow in a network, so two runs of it drift apart")
	}
	c.warnOf(s.Notes)
	n, err := load.Network(s, a.Condition, progress.Silent{})
	if err != nil {
		return nil, err
	}
	if samples := float64(n.Samples()) * float64(len(n.Probes)); samples > mostSamples {
		return nil, fault.At(s.Path, 0, "%.3g samples are more than the limit of %.0e in memory", samples, mostSamples).
			Advise("raise run.sample, or stream them to a file with `greenbridge run`")
	}
	record := newNetworkRecord(n.WithTrial(int(a.Trial)))
	times, err := c.runNetwork(ctx, record, a.Threads, start)
	if err != nil {
		return nil, err
	}
	return object{
		"name": s.Name, "condition": n.Name, "sample_ms": n.Sample, "samples": n.Samples(), "duration_ms": n.Duration,
		"probes": c.networkProbes(record), "populations": c.populations(record), "types": typesOf(n), "timing_ms": times,
	}, nil
}

// runNetwork fills the record. Set-up is counted from start until all cells are at t = 0.
func (c *call) runNetwork(ctx context.Context, record *networkRecord, threads int, start time.Time) (times timing, err error) {
	n := record.network
	c.Stage("preparing %d cells", n.Simulated())
	sim, err := network.Prepare(ctx, n, network.Options{Threads: threads, Compiler: &c.server.networks, Progress: c.Count})
	if err != nil {
		return times, err
	}
	c.Stage("running")
	err = sim.Run(ctx, network.Sinks{
		Spikes:  record.addSpikes,
		Samples: record.addSamples,
		Progress: func(ms float64) {
			if ms == 0 {
				times.Setup = millisecondsSince(start)
			}
			c.Count(int(math.Round(ms/n.Sample)), n.Samples()-1)
		},
		Warn: func(warning string) { c.Warn("%s", warning) },
	})
	times.Stepping = millisecondsSince(start) - times.Setup
	return times, err
}

// networkRecord holds all that a network's run gives.
type networkRecord struct {
	network          *scenarios.Network
	samples          [][]float64 // by probe
	fired, given     []spikeList // by population: of simulated cells, and of spike sources
	nFired, nSources int
}

// spikeList has the id of each spike's cell, and its time in ms.
type spikeList struct{ cells, times []float64 }

func newNetworkRecord(n *scenarios.Network) *networkRecord {
	r := &networkRecord{network: n, fired: make([]spikeList, len(n.Populations)), given: make([]spikeList, len(n.Populations))}
	for range n.Probes {
		r.samples = append(r.samples, make([]float64, 0, n.Samples()))
	}
	return r
}

func (r *networkRecord) addSamples(rows []float64) error {
	for i, value := range rows {
		probe := i % len(r.samples)
		r.samples[probe] = append(r.samples[probe], value)
	}
	return nil
}

func (r *networkRecord) addSpikes(spikes []scenarios.Spike) error {
	for _, s := range spikes {
		member := r.network.Members[s.Cell]
		list := &r.fired[member.Type.Population]
		if member.Type.IsSource() {
			list = &r.given[member.Type.Population]
			r.nSources++
			if r.nSources > mostSourceSpikes {
				continue
			}
		} else {
			r.nFired++
		}
		if r.nFired > mostSpikes {
			return fault.New("by %.6g ms the cells have fired %d spikes, the limit in memory", s.Time, mostSpikes).
				Advise("stream them to a file with `greenbridge run --spikes`")
		}
		list.cells = append(list.cells, float64(member.ID))
		list.times = append(list.times, s.Time)
	}
	return nil
}

// populations describes each one's cells by their ids and their indices into [typesOf].
func (c *call) populations(r *networkRecord) []object {
	n := r.network
	index := make(map[*scenarios.CellType]int, len(n.Types))
	for i, t := range n.Types {
		index[t] = i
	}
	hasSources := r.nSources <= mostSourceSpikes
	if !hasSources {
		c.Warn("source_spikes is left empty, since the sources gave more than %d", mostSourceSpikes)
	}
	pair := func(list spikeList) []arrayRef {
		return []arrayRef{c.arrays.floats(list.cells), c.arrays.floats(list.times)}
	}
	var described []object
	for i, p := range n.Populations {
		var ids, types []float64
		for _, member := range n.Members[p.First:][:p.Count] {
			ids = append(ids, float64(member.ID))
			types = append(types, float64(index[member.Type]))
		}
		population := object{"name": p.Name, "cells": c.arrays.floats(ids), "types": c.arrays.floats(types)}
		if p.Simulated > 0 {
			population["spikes"] = pair(r.fired[i])
		}
		if p.Simulated < p.Count && hasSources {
			population["source_spikes"] = pair(r.given[i])
		}
		described = append(described, population)
	}
	return described
}

// typesOf describes the types of cell. Those that are probed have the names of their sections.
func typesOf(n *scenarios.Network) []object {
	isProbed := map[*scenarios.CellType]bool{}
	for _, probe := range n.Probes {
		isProbed[n.Members[probe.Cell].Type] = true
	}
	var described []object
	for _, t := range n.Types {
		sections := []string{}
		if isProbed[t] {
			for _, section := range t.Model.Morphology.Sections {
				sections = append(sections, section.Name)
			}
		}
		described = append(described, object{"name": t.Name, "is_source": t.IsSource(), "sections": sections})
	}
	return described
}

// networkProbes describes probes as [call.trace] does, and says where each one is.
func (c *call) networkProbes(r *networkRecord) []object {
	n := r.network
	described := []object{}
	for p, probe := range n.Probes {
		unit := units.OfProbe(n, p)
		member := n.Members[probe.Cell]
		cell := n.Cell(probe.Cell, nil).Model
		site := cell.Probes[probe.Index]
		variable := "v"
		if v, ok := cell.Variables[probe.Index]; ok {
			variable = cmp.Or(v.Name, string(v.Quantity))
		}
		described = append(described, object{
			"name": probe.Name, "unit": unit.Name, "column": probe.Name + unit.Suffix, "label": unit.Label(unit.Quantity),
			"samples": c.arrays.floats(r.samples[p]), "population": n.PopulationOf(probe.Cell).Name, "cell": member.ID,
			"entry": probe.Entry, "variable": variable, "section": cell.Morphology.Sections[site.Section].Name, "x": site.X,
		})
	}
	return described
}
