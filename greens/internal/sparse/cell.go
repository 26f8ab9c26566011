package sparse

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// Cell is the linear part of one running cell. It is a drive.Solver.
type Cell struct {
	*Wiring
	level *wiredLevel
	tree  layout.Tree
	gated []complex128 // the states of the gated poles, piece by piece

	arrivals arrivals
	loadedAt []int // the entries of the tree's Loaded that are set
	// The first of those stay set, since their rows have patches.
	alwaysLoaded int
	ports        []port
	untilPorts   int     // where in Nodes the last row with a port ends
	weakest      float64 // the least weight of any synaptic event so far
}

// port is where a node with mechanisms lies in the tree's Nodes, and, if it has a patch, in its Loads.
type port struct {
	node, load int
}

// NewCell returns a cell at rest.
func (w *Wiring) NewCell() *Cell {
	inputs, rows := len(w.inputs.Linear), len(w.rows)
	loadedRows := min(rows, inputs+len(w.inputs.Ports))
	var poleGroups, gatedPoles int
	for _, groups := range w.poleGroups {
		poleGroups += groups
	}
	for _, piece := range w.steps.At(0).gated {
		gatedPoles += len(piece.poles)
	}
	c := &Cell{
		Wiring: w, tree: w.atRest, gated: make([]complex128, gatedPoles), weakest: math.Inf(1),
		arrivals: newArrivals(inputs), loadedAt: make([]int, 0, loadedRows),
	}
	c.tree.Nodes = simd.Zeros(rows * layout.NodeFields * w.width)
	c.tree.Poles = simd.Zeros(poleGroups * w.width)
	c.tree.Synapses = simd.Aligned(w.atRest.Synapses)
	c.tree.Next = simd.Aligned(w.atRest.Synapses)
	c.tree.Loads = simd.Zeros(loadedRows * layout.LoadFields * w.width)
	c.tree.Loaded = make([]int32, rows)
	for i, node := range w.inputs.Ports {
		c.ports = append(c.ports, port{node: w.index(node)})
		c.untilPorts = max(c.untilPorts, (w.places[node].row+1)*layout.NodeFields*w.width)
		if i < w.inputs.PatchPorts {
			c.ports[i].load = c.findLoad(w.places[node])
		}
	}
	c.alwaysLoaded = len(c.loadedAt)
	c.Begin(0)
	return c
}

// Hold is that of drive.Solver. In a steady state, each pole has z = pᵀV.
func (c *Cell) Hold(start *cable.Start) {
	v := start.Voltages
	firstGroup := make([]int, len(c.rows)+1)
	for row, groups := range c.poleGroups {
		firstGroup[row+1] = firstGroup[row] + groups
	}
	held := make([]int, len(v)) // how many of each node's poles are set
	gated := c.gated[:0]
	for i, piece := range c.network.Pieces {
		near, far := c.ends(i)
		holder := c.holder(i)
		at := c.places[holder]
		c.node(far).Set(layout.NodeVoltage, v[far])
		for _, pole := range piece.Poles {
			c.tree.Poles[(firstGroup[at.row]+held[holder])*c.width+at.lane] = pole.Near*v[near] + pole.Far*v[far]
			held[holder]++
		}
		for _, pole := range piece.Gated {
			gated = append(gated, pole.In[0]*complex(v[near], 0)+pole.In[1]*complex(v[far], 0))
		}
	}
	c.Begin(0)
}

// Begin is that of drive.Solver.
func (c *Cell) Begin(rung int) {
	c.arrivals.forget()
	c.level = c.steps.At(rung)
	c.tree.Step = c.level.step
	c.tree.Courses = c.level.courses
	c.sweeps.Begin(&c.tree)
	states := c.gated
	for i := range c.level.gated {
		piece := &c.level.gated[i]
		piece.addHistory(&c.tree, states)
		states = states[len(piece.poles):]
	}
}

// Solve is that of drive.Solver.
func (c *Cell) Solve(loads []legendre.Load, _, v []legendre.Vector) {
	for i, port := range c.ports {
		if load := &loads[i]; i < c.inputs.PatchPorts {
			addLoad(simd.LaneOf(c.tree.Loads, port.load, c.width), load.G, load.Source)
		} else if !load.IsZero() {
			addLoad(c.loadOf(c.inputs.Ports[i]), load.G, load.Source)
		}
	}
	c.eliminate()
	all := c.tree.Nodes
	c.tree.Nodes = all[:c.untilPorts]
	c.sweeps.Substitute(&c.tree)
	c.tree.Nodes = all
	for i, port := range c.ports {
		v[i] = legendre.Vector{}
		if c.inputs.IsLoaded(i, &loads[i]) {
			re, im := simd.LaneOf(c.tree.Nodes, port.node, c.width).Pair(layout.NodeSolution)
			v[i] = fromComplex.Apply(legendre.Vector{C0: re, C1: im})
		}
	}
	if slices.ContainsFunc(all[layout.NodeSolution*c.width:][:c.width], math.IsNaN) {
		c.clearSolution()
	}
}

// clearSolution removes what a failed solve has left. The vector routines leave a lane
// out by multiplying it by 0, which does not remove a NaN.
func (c *Cell) clearSolution() {
	for row := range slices.Chunk(c.tree.Nodes, layout.NodeFields*c.width) {
		clear(row[layout.NodeClamped*c.width:])
	}
}

func (c *Cell) node(node int) simd.Lane { return simd.LaneOf(c.tree.Nodes, c.index(node), c.width) }

// loadOf returns the fields that load a node in the next elimination.
func (c *Cell) loadOf(node int) simd.Lane {
	return simd.LaneOf(c.tree.Loads, c.findLoad(c.places[node]), c.width)
}

// findLoad returns where those fields start, and makes room for a row that has none.
func (c *Cell) findLoad(at place) int {
	size := layout.LoadFields * c.width
	entry := len(c.rows) - 1 - at.row
	if c.tree.Loaded[entry] == 0 {
		c.loadedAt = append(c.loadedAt, entry)
		c.tree.Loaded[entry] = int32(len(c.loadedAt) * size)
	}
	return int(c.tree.Loaded[entry]) - size + at.lane
}

// eliminate sweeps inward with the loads so far and those of the step's events,
// and then removes them all.
func (c *Cell) eliminate() {
	c.loadArrivals()
	c.sweeps.Eliminate(&c.tree)
	clear(c.tree.Loads[:len(c.loadedAt)*layout.LoadFields*c.width])
	for _, entry := range c.loadedAt[c.alwaysLoaded:] {
		c.tree.Loaded[entry] = 0
	}
	c.loadedAt = c.loadedAt[:c.alwaysLoaded]
}

// Commit is that of drive.Solver.
func (c *Cell) Commit(out []float64) {
	c.sweeps.Commit(&c.tree)
	c.tree.Synapses, c.tree.Next = c.tree.Next, c.tree.Synapses
	c.commitArrivals()
	states := c.gated
	for i := range c.level.gated {
		piece := &c.level.gated[i]
		piece.commit(&c.tree, states)
		piece.addHistory(&c.tree, states)
		states = states[len(piece.poles):]
	}
	for p, node := range c.probes {
		out[p] = c.rest[p] + c.tree.Nodes[node+layout.NodeVoltage*c.width]
	}
}

func (c *Cell) synapse(input int) simd.Lane {
	return simd.LaneOf(c.tree.Synapses, int(c.seats[input].state), c.width)
}

// Run is that of drive.Solver.
func (c *Cell) Run(out []float64) {
	for ; len(out) > 0; out = out[len(c.rest):] {
		c.eliminate()
		c.Commit(out)
	}
}

// Means is that of drive.Averager.
func (c *Cell) Means(means []float64) {
	for p, node := range c.probes {
		end, imaginary := c.tree.Nodes[node+layout.NodeVoltage*c.width], c.tree.Nodes[node+layout.NodeImaginary*c.width]
		means[p] = c.rest[p] + fromComplex.A*end + fromComplex.B*imaginary
	}
}

// Voltage returns the present voltage of a node.
func (c *Cell) Voltage(node int) float64 { return c.node(node).Get(layout.NodeVoltage) }

// Flush is that of drive.Solver.
func (c *Cell) Flush() {
	// No part of a cell decays to nothing while its soma is still far from that.
	if math.Abs(c.Voltage(0)) < math.Sqrt(simd.Negligible) {
		for row := range slices.Chunk(c.tree.Nodes, layout.NodeFields*c.width) {
			simd.Flush(row[:layout.NodeClamped*c.width])
		}
		simd.Flush(c.tree.Poles)
	}
	for i, z := range c.gated {
		if math.Abs(real(z))+math.Abs(imag(z)) < simd.Negligible {
			c.gated[i] = 0
		}
	}
	for i := range c.inputs.Linear {
		fields := c.synapse(i)
		a, b := fields.Pair(layout.SynapseStates)
		if a == 0 {
			continue
		}
		left := synapse.States{A: a, B: b}.Flushed()
		if math.Abs(a)+math.Abs(b) < c.inputs.Linear[i].Cutoff(c.weakest, c.inputs.Tolerance) {
			left = synapse.States{} // which elimination then passes over
		}
		fields.SetPair(layout.SynapseStates, left.A, left.B)
	}
}
