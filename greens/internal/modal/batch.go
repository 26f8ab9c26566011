package modal

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// Batch is cells of one operator with linear inputs, one in each vector lane. It
// takes whole steps.
//
// Each lane packs its own active inputs into the first slots, so a step costs
// what the busiest lane does, not what all inputs would. A lane's arithmetic
// does not depend on the others', so neither do its results, to the last bit.
type Batch struct {
	*Operator
	level    *level
	batch    layout.Batch
	lanes    []slots
	system   system
	voltages []float64 // of stepsAtOnce steps, a vector per probe
	now      int64     // in ticks

	// Over all the lanes: the first expiry, and whether any has given inputs.
	expiry  int64
	coupled bool
}

// stepsAtOnce is the most steps that the vector routine takes in one call.
const stepsAtOnce = 32

// Lanes returns how many cells a batch holds.
func (o *Operator) Lanes() int { return o.set.Width }

// NewBatch returns up to Lanes cells at rest, which wire o to linear inputs.
func (o *Operator) NewBatch(cells []*Wiring) *Batch {
	inputs := 1
	for _, w := range cells {
		inputs = max(inputs, w.linear)
	}
	width, modes, l := o.Lanes(), o.batchModes, o.levels.At(0)
	stride := width * (layout.SlotFields + 2*modes + len(o.rest))
	data := simd.Zeros(stride * inputs)
	b := &Batch{
		Operator: o, level: l, system: newSystem(inputs), voltages: simd.Zeros(stepsAtOnce * width * len(o.rest)), expiry: never,
		batch: layout.Batch{
			Width: width, Dt: l.dt, State: simd.Zeros(width * modes), Decay: l.decay[:modes], Rest: o.rest,
			Slots: data[:0], Stride: stride,
		},
	}
	for row := range slices.Chunk(o.probes, o.cellModes) {
		b.batch.Probes = append(b.batch.Probes, row[:modes]...)
	}
	for lane, w := range cells {
		b.lanes = append(b.lanes, w.newSlots(data[lane:], stride, width))
		b.lanes[lane].inBatch = true
	}
	return b
}

// Hold is that of drive.Solver, for one lane.
func (b *Batch) Hold(lane int, start *cable.Start) {
	simd.LaneOf(b.batch.State, lane, b.batch.Width).Set(0, b.steadyState(start.Holding)...)
}

// Deliver adds an event to a lane's coming step, with a share of it remaining.
func (b *Batch) Deliver(lane, input int, weight, remaining float64) {
	b.lanes[lane].deliver(b.now, input, weight, remaining)
	b.include(&b.lanes[lane])
}

// Inject is that of drive.Solver, for one lane.
func (b *Batch) Inject(lane, input int, current legendre.Vector) {
	b.lanes[lane].inject(b.now, input, current)
	b.include(&b.lanes[lane])
}

// include makes what the batch knows of all its lanes hold for this one too.
func (b *Batch) include(lane *slots) {
	b.expiry = min(b.expiry, lane.expiry)
	b.coupled = b.coupled || lane.given != 0
	b.batch.Slots = b.batch.Slots[:max(len(b.batch.Slots), len(lane.used)*b.batch.Stride)]
}

// Run takes steps, writing lane i's probe voltages to outs[i] from the index from
// up to the index to.
func (b *Batch) Run(outs [][]float64, from, to int) {
	probes, width := len(b.rest), b.batch.Width
	for from < to {
		steps := 1
		if b.coupled {
			b.solveCoupled()
		} else {
			steps = min((to-from)/probes, stepsAtOnce, b.level.stepsUntil(b.now, b.expiry))
		}
		b.batch.Independent = !b.coupled
		voltages := b.voltages[:steps*probes*width]
		b.set.AdvanceBatch(&b.batch, voltages)
		simd.Scatter(outs, from, voltages, width)
		from += steps * probes
		b.now += int64(steps) * b.level.ticks
		if b.now >= b.expiry {
			b.expire()
		}
	}
}

// solveCoupled sets the charges of all slots, and replaces those of inputs that
// reach each other.
func (b *Batch) solveCoupled() {
	b.set.RespondBatch(&b.batch)
	for i := range b.lanes {
		if lane := &b.lanes[i]; lane.given != 0 {
			b.system.solve(lane, lane.given, nil, nil, nil)
		}
	}
}

func (b *Batch) expire() {
	b.expiry = never
	b.coupled = false
	b.batch.Slots = b.batch.Slots[:0]
	for i := range b.lanes {
		lane := &b.lanes[i]
		if b.now >= lane.expiry {
			lane.expire(b.now)
		}
		b.include(lane)
	}
}

// Lend moves a lane's state into c, a cell of the same wiring, which can take
// shorter steps. The lane's voltages mean nothing until it is reclaimed.
func (b *Batch) Lend(lane int, c *Cell, rung int) {
	state := simd.LaneOf(b.batch.State, lane, b.batch.Width)
	for mode := range b.batchModes {
		c.modal.State[mode] = state.Get(mode)
	}
	b.lanes[lane].moveTo(&c.slots)
	c.now = b.now
	c.Begin(rung)
}

// Reclaim moves the state back, once the cell and the batch are at the same time.
func (b *Batch) Reclaim(lane int, c *Cell) {
	state := simd.LaneOf(b.batch.State, lane, b.batch.Width)
	for mode, y := range c.modal.State[:b.batchModes] {
		state.Set(mode, y)
	}
	c.slots.moveTo(&b.lanes[lane])
	b.lanes[lane].begin(b.now, 0)
	b.include(&b.lanes[lane])
}

// Flush zeroes what has decayed to nothing.
func (b *Batch) Flush() {
	simd.Flush(b.batch.State)
	for i := range b.lanes {
		b.lanes[i].flush()
	}
}
