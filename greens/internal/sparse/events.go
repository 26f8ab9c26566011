package sparse

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// arrivals is what the events of the coming step add at the inputs.
type arrivals struct {
	effects []synapse.Effect // per input
	// inputs lists those that have any, and listed marks them. The list has room for one more.
	inputs []int32
	listed []uint8
}

func newArrivals(inputs int) arrivals {
	return arrivals{make([]synapse.Effect, inputs), make([]int32, 0, inputs+1), make([]uint8, inputs)}
}

// list notes that an input has events. Whether it had none cannot be predicted, so that is
// counted instead of tested.
func (a *arrivals) list(input int32) *synapse.Effect {
	n := len(a.inputs)
	a.inputs[:n+1][n] = input
	a.inputs = a.inputs[:n+1-int(a.listed[input])]
	a.listed[input] = 1
	return &a.effects[input]
}

// add adds an effect, times a weight, at an input.
func (a *arrivals) add(input int32, e *synapse.Effect, weight float64) {
	sum := a.list(input)
	sum[0] += weight * e[0]
	sum[1] += weight * e[1]
	sum[2] += weight * e[2]
	sum[3] += weight * e[3]
	sum[4] += weight * e[4]
}

func (a *arrivals) forget() {
	for _, input := range a.inputs {
		a.effects[input] = synapse.Effect{}
		a.listed[input] = 0
	}
	a.inputs = a.inputs[:0]
}

// Deliver is that of drive.Solver.
func (c *Cell) Deliver(input int, weight, remaining float64) {
	c.DeliverAll([]calendar.Event{{Input: int32(input), Weight: weight, Remaining: remaining}}, 0, 1)
}

// DeliverAll is that of drive.Splitter.
func (c *Cell) DeliverAll(events []calendar.Event, after, perLength float64) {
	var effect synapse.Effect
	seats, tables := c.seats, c.level.tables
	for i := range events {
		e := &events[i]
		if int(e.Input) >= len(seats) {
			continue
		}
		at, remaining := &seats[e.Input], (e.Remaining-after)*perLength
		if e.Weight < c.weakest && e.Weight > 0 && at.conducts != 0 {
			c.weakest = e.Weight
		}
		far, other := e.Weight*float64(e.Far), e.Other
		if far == 0 {
			other = e.Input
		}
		if table := tables[at.course]; table != nil {
			table.Spread(c.set, c.arrivals.list(e.Input), c.arrivals.list(other), remaining, e.Weight-far, far)
			continue
		}
		c.level.kinetics[at.course].Effect(&effect, remaining)
		c.arrivals.add(e.Input, &effect, e.Weight-far)
		c.arrivals.add(other, &effect, far)
	}
}

// Inject is that of drive.Solver.
func (c *Cell) Inject(input int, current legendre.Vector) {
	c.arrivals.add(int32(input), &synapse.Effect{current.C0, current.C1}, 1)
}

// loadArrivals adds the loads of the coming step's events.
func (c *Cell) loadArrivals() {
	for _, input := range c.arrivals.inputs {
		at, e := &c.seats[input], &c.arrivals.effects[input]
		addMoments(c.tree.Loads[c.findLoad(at.place):], c.width, e.Moments(), at.conducts, at.force)
	}
}

// commitArrivals adds the step's events to the states at its end.
func (c *Cell) commitArrivals() {
	synapses, width := c.tree.Synapses, c.width
	for _, input := range c.arrivals.inputs {
		jump, at := c.arrivals.effects[input].States(), int(c.seats[input].state)+layout.SynapseStates*width
		synapses[at] += jump.A
		synapses[at+width] += jump.B
	}
	c.arrivals.forget()
}
