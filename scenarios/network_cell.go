package scenarios

import (
	"fmt"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/random"
)

// injection is an entry of currents, on the cells of one type.
type injection struct {
	cells    cellSet // which may have other types too
	cellType *CellType
	sites    []morphology.Site
	current  Current
}

// Label names a cell as in pyramidal[3].
func (n *Network) Label(cell int) string {
	return fmt.Sprintf("%s[%d]", n.PopulationOf(cell).Name, n.Members[cell].ID)
}

// Cell returns a simulated cell as a condition of its own, with its
// synapses and currents but no presynaptic spikes. Synapse i is connections[i], which
// [Network.Connections] gives. Probe 0 has the cell's [Network.Label] and finds its
// spikes, and the network's probes in this cell follow. A point cell gives only that
// first probe, which reads its state, and no model that an engine could run.
func (n *Network) Cell(cell int, connections []Connection) *Condition {
	t := n.Members[cell].Type
	if t.Point != nil {
		return n.pointCell(cell)
	}
	c := *t.alone
	if recorded := n.recorded[cell]; recorded != nil {
		c = *recorded
	}
	c.Name = n.Label(cell)
	c.Duration = n.Duration
	c.Dt = n.Dt
	c.Sample = n.Sample
	c.trial = n.trial
	c.Probes = slices.Clone(c.Probes)
	c.Probes[0].Name = c.Name

	m := *c.Model
	c.Model = &m
	m.Synapses = make([]model.Synapse, len(connections))
	for i, connection := range connections {
		m.Synapses[i] = n.Projections[connection.Projection].onto[t].synapse
		m.Synapses[i].At = connection.At
		m.Synapses[i].Weight = connection.Weight
	}
	for _, in := range n.injections {
		if in.cellType == t && in.cells.has(cell) {
			m.Electrodes = append(m.Electrodes, in.sites...)
			c.Currents = append(c.Currents, slices.Repeat([]Current{in.currentOf(n.Members[cell].ID)}, len(in.sites))...)
		}
	}
	return &c
}

// currentOf gives each cell a noise of its own. This is part of what a seed means.
func (in *injection) currentOf(id int) Current {
	current := in.current
	if current.Noise != nil {
		noise := *current.Noise
		noise.Seed = uint64(random.New(cellSeedDraws, noise.Seed, uint64(id))) & maxWhole
		current.Noise = &noise
	}
	return current
}

// Replay is [Network.Cell] with input: each synapse gets the spikes of its source, after
// its delay. spikesOf returns the times at which a cell fired, in order. The condition
// keeps those slices.
func (n *Network) Replay(cell int, spikesOf func(source int) []float64) *Condition {
	connections := n.Connections(cell, nil)
	c := n.Cell(cell, connections)
	for i, connection := range connections {
		if times := spikesOf(connection.Source); len(times) > 0 {
			c.trains = append(c.trains, trains{first: i, count: 1, start: connection.Delay, times: times})
		}
	}
	return c
}
