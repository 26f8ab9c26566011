package greens

import (
	"cmp"

	"github.com/greenbridge-sim/greenbridge/greens/internal/equations"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

const (
	// A run of fewer steps does not repay the start of a pool's coroutines.
	leastPooledSteps = 128
	// Cells with more nodes would push each other out of the processor's cache at each turn.
	mostPooledNodes = 100
)

// Batch is many cells that advance together, known by their indices.
//
// Cells that share a Green's function go in the lanes of vector instructions, if they have
// a fixed step, take the modal form, have only linear inputs, and record only voltages.
// Small cells with the same large set of mechanism files at one node compute those in lanes,
// during a long [Batch.Run]. Other cells fill the lanes by themselves, as a [Cell] does.
// A cell's results do not depend on the others in its batch, to the last bit. A Batch is
// not safe for concurrent use.
type Batch struct {
	neurons  []*neuron
	voltages [][]float64 // of each neuron
	alone    []int       // the cells that are in no group
	groups   []*laneGroup
	pools    equations.Pools
	unpooled []int // those of alone that are in no pool
}

// NewBatch returns one cell at t = 0 for each argument, which may repeat. All
// must have the same time step.
func NewBatch(cells ...*Compiled) (*Batch, error) {
	b := &Batch{}
	open := map[*modal.Operator]*laneGroup{}
	for i, c := range cells {
		if c.dt != cells[0].dt {
			return nil, fault.New("cell %d has a time step of %g ms, but cell 0 has %g ms", i, c.dt, cells[0].dt)
		}
		if c.modes == nil {
			b.alone = append(b.alone, i)
			b.neurons = append(b.neurons, &c.NewCell().neuron)
			continue
		}
		g := open[c.modes.Operator]
		if g == nil || len(g.members) == c.modes.Lanes() {
			g = &laneGroup{}
			open[c.modes.Operator] = g
			b.groups = append(b.groups, g)
		}
		b.neurons = append(b.neurons, g.add(i, c))
	}
	for _, g := range b.groups {
		g.start()
	}
	for _, cell := range b.alone {
		if n := b.neurons[cell]; n.fit.Nodes > mostPooledNodes || !b.pools.Add(cell, n.stepper.States(), n.set) {
			b.unpooled = append(b.unpooled, cell)
		}
	}
	for _, n := range b.neurons {
		b.voltages = append(b.voltages, n.voltages)
	}
	return b, nil
}

// Time returns how far the batch has run, in ms.
func (b *Batch) Time() float64 {
	var latest float64
	for _, n := range b.neurons {
		latest = max(latest, n.time())
		if n.err == nil {
			break
		}
	}
	return latest
}

// Voltage is as [Cell.Voltage], for one cell.
func (b *Batch) Voltage(cell, probe int) float64 { return b.voltages[cell][probe] }

// Spike is as [Cell.Spike], for one cell.
func (b *Batch) Spike(cell, synapse int, time float64) error {
	return b.neurons[cell].spike(synapse, time)
}

// WeightedSpike is as [Cell.WeightedSpike], for one cell.
func (b *Batch) WeightedSpike(cell, synapse int, time, weight float64) error {
	return b.neurons[cell].weightedSpike(synapse, time, weight)
}

// Inject is as [Cell.Inject], for one cell.
func (b *Batch) Inject(cell, electrode int, amplitude, start, duration float64) error {
	return b.neurons[cell].inject(electrode, amplitude, start, duration)
}

// Play is as [Cell.Play], for one cell.
func (b *Batch) Play(cell, electrode int, times, currents []float64) error {
	return b.neurons[cell].play(electrode, times, currents)
}

// OnCrossing is as [Cell.OnCrossing], for one cell. A spike that notify delivers to
// any cell must not come before the end of the present [Batch.Step] or [Batch.Run].
// The calls for different cells come in no set order, but never at once.
func (b *Batch) OnCrossing(cell, probe int, threshold float64, notify func(time float64)) error {
	return b.neurons[cell].onCrossing(probe, threshold, notify)
}

// Warnings is as [Cell.Warnings], for one cell.
func (b *Batch) Warnings(cell int) []string { return b.neurons[cell].watchers.warnings() }

// Err returns why a cell has failed, or nil.
func (b *Batch) Err(cell int) error { return b.neurons[cell].err }

// Step advances every cell by one time step, without allocating. If cells have
// failed, as [Cell.Step] describes, it returns the first one's error, and the
// others go on.
func (b *Batch) Step() error { return b.Run(b.voltages) }

// Run is as [Cell.Run], with outs[i] for cell i. It panics unless all of them
// hold the same whole number of steps.
func (b *Batch) Run(outs [][]float64) error {
	for i, v := range b.voltages {
		if wholeSteps(outs[i], len(v)) != wholeSteps(outs[0], len(b.voltages[0])) {
			panic("greens: the outputs hold different numbers of steps")
		}
	}
	for _, g := range b.groups {
		g.run(outs)
	}
	oneByOne := b.alone
	if len(b.pools) > 0 && len(outs[0]) >= leastPooledSteps*len(b.voltages[0]) {
		b.runPools(outs)
		oneByOne = b.unpooled
	}
	for _, cell := range oneByOne {
		_ = b.neurons[cell].run(outs[cell]) // it keeps its error
	}
	var first error
	for _, cell := range b.alone {
		first = cmp.Or(first, b.neurons[cell].err)
	}
	return first
}

func (b *Batch) runPools(outs [][]float64) {
	for _, p := range b.pools {
		p.Run(func(cell int) { _ = b.neurons[cell].run(outs[cell]) })
	}
}
