package modal

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
	"gonum.org/v1/gonum/floats"
)

// Cell is the linear part of one running cell. It is a drive.Solver.
type Cell struct {
	slots  slots
	modal  layout.Modal
	system system
	now    int64 // in ticks
	// For a cell that gives means: the probes' voltages and W, W before the last step, and the means.
	readings, before, means []float64
}

// NewCell returns a cell at rest.
func (w *Wiring) NewCell() *Cell {
	inputs := w.count
	c := &Cell{
		slots:  w.newSlots(make([]float64, inputs*layout.SlotFields), layout.SlotFields, 1),
		modal:  layout.Modal{State: simd.Zeros(w.cellModes), Probes: w.probes, Rest: w.readings},
		system: newSystem(inputs),
	}
	if w.steady != nil {
		c.readings = make([]float64, len(w.readings))
		c.before = make([]float64, len(w.rest))
		c.means = make([]float64, len(w.rest))
	}
	c.Begin(0)
	return c
}

// Hold is that of drive.Solver.
func (c *Cell) Hold(start *cable.Start) {
	state := c.modal.State
	copy(state, c.slots.steadyState(start.Holding))
	for p := range c.before {
		c.before[p] = floats.Dot(state, c.modal.Probes[(len(c.before)+p)*len(state):][:len(state)])
	}
}

// Begin is that of drive.Solver.
func (c *Cell) Begin(rung int) {
	c.slots.begin(c.now, rung)
	c.modal.Dt = c.slots.level.dt
	c.modal.Decay = c.slots.level.decay
	c.modal.Couplings = c.slots.level.couplings
	c.readHistories()
}

// readHistories must follow any opening of slots.
func (c *Cell) readHistories() {
	c.countSlots()
	if len(c.modal.Slots) > 0 {
		c.slots.set.ReadHistories(&c.modal)
	}
}

func (c *Cell) countSlots() { c.modal.Slots = c.slots.data[:len(c.slots.used)*layout.SlotFields] }

// Deliver is that of drive.Solver.
func (c *Cell) Deliver(input int, weight, remaining float64) {
	wasActive := c.slots.active.has(input)
	c.slots.deliver(c.now, input, weight, remaining)
	if !wasActive {
		c.readHistories()
	}
}

// Inject is that of drive.Solver.
func (c *Cell) Inject(input int, current legendre.Vector) {
	wasActive := c.slots.active.has(input)
	c.slots.inject(c.now, input, current)
	if !wasActive {
		c.readHistories()
	}
}

// Solve is that of drive.Solver.
func (c *Cell) Solve(loads []legendre.Load, iterate, v []legendre.Vector) {
	s := &c.slots
	var loaded inputSet
	inputs, input := s.inputs, only(s.linear)
	for port := range loads {
		if inputs.IsLoaded(port, &loads[port]) {
			loaded |= input
		} else {
			v[port] = legendre.Vector{}
		}
		input <<= 1
	}
	if loaded != s.active&s.nonlinear {
		c.setLoaded(loaded)
	}
	together := s.given &^ (loaded &^ s.coupled)
	for coupled := s.coupled & loaded; coupled != 0; coupled = coupled.rest() {
		if input := coupled.first(); isWeak(&loads[input-s.linear], s.couplingCutoffs[input]) {
			together &^= only(input)
		}
	}
	c.solveAlone(loaded&^together, loads, v)
	if together != 0 {
		c.system.solve(s, together, loads, iterate, v)
	}
}

// solveAlone sets the charges and voltages of mechanisms that reach no other input.
func (c *Cell) solveAlone(inputs inputSet, loads []legendre.Load, v []legendre.Vector) {
	s, dt := &c.slots, c.modal.Dt
	for ; inputs != 0; inputs = inputs.rest() {
		input := inputs.first()
		fields := (*[layout.SlotFields]float64)(s.data[int(s.slotOf[input])*layout.SlotFields:])
		history := legendre.Vector{C0: fields[layout.SlotHistory], C1: fields[layout.SlotHistory+1]}
		load, z := &loads[input-s.linear], s.wires[input].own
		current := load.G.Mul(z).PlusIdentity().Solve(load.Current(history))
		fields[layout.SlotCharge] = dt * current.C0
		fields[layout.SlotCharge+1] = dt * current.C1
		v[input-s.linear] = history.Add(z.Apply(current))
	}
}

// setLoaded gives slots to just these of the ports with mechanisms.
func (c *Cell) setLoaded(loaded inputSet) {
	s := &c.slots
	for idle := s.active & s.nonlinear &^ loaded; idle != 0; idle = idle.rest() {
		s.close(int(s.slotOf[idle.first()]))
	}
	for woken := loaded &^ s.active; woken != 0; woken = woken.rest() {
		s.open(slot{input: woken.first(), coupledUntil: never, activeUntil: never})
	}
	s.survey(c.now)
	c.readHistories()
}

// Commit is that of drive.Solver.
func (c *Cell) Commit(out []float64) { c.advance(out, 1) }

// Run is that of drive.Solver. While no inputs reach each other, it leaves many
// steps at a time to the vector routine.
func (c *Cell) Run(out []float64) {
	s, probes := &c.slots, len(c.slots.rest)
	if s.active&s.nonlinear != 0 {
		c.setLoaded(0)
	}
	for len(out) > 0 {
		steps := 1
		if s.given != 0 {
			c.system.solve(s, s.given, nil, nil, nil)
		} else if len(out) > probes {
			steps = min(len(out)/probes, s.level.stepsUntil(c.now, s.expiry))
		}
		c.advance(out[:steps*probes], steps)
		out = out[steps*probes:]
	}
}

func (c *Cell) advance(out []float64, steps int) {
	if c.means == nil {
		c.slots.set.AdvanceModes(&c.modal, out)
	} else {
		c.advanceWithMeans(out)
	}
	c.now += int64(steps) * c.slots.level.ticks
	if c.now >= c.slots.expiry {
		c.slots.expire(c.now)
		c.countSlots()
	}
}

// advanceWithMeans takes one step. See [Operator.GiveMeans].
func (c *Cell) advanceWithMeans(out []float64) {
	s, probes := &c.slots, len(c.means)
	s.set.AdvanceModes(&c.modal, c.readings)
	for p := range c.means {
		after := c.readings[probes+p]
		integral := c.before[p] - after
		for slot := range s.used {
			integral += s.steady[s.used[slot].port*probes+p] * s.data[slot*layout.SlotFields+layout.SlotCharge]
		}
		out[p] = c.readings[p]
		c.before[p] = after
		c.means[p] = s.rest[p] + integral*s.level.perDt
	}
}

// Means is that of drive.Averager.
func (c *Cell) Means(means []float64) {
	means[0] = c.means[0] // which for one probe is quicker than a copy
	if len(means) > 1 {
		copy(means, c.means)
	}
}

// Flush is that of drive.Solver.
func (c *Cell) Flush() {
	simd.Flush(c.modal.State)
	c.slots.flush()
}
