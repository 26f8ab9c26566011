package network

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// event is a spike that reaches one of a cell's synapses at a time in ms.
type event struct {
	time    float64
	synapse int32
}

// cell is a simulated cell as it runs. It has a neuron or a point.
type cell struct {
	index  int     // in the network's members
	inbox  []event // since it last ran
	fired  []float64
	neuron *greens.Cell
	point  *point

	corners []*scenarios.Corners // the shape of each current, or nil
	columns []int                // in the trace, of the neuron's probes from 1 on
	trace   *scenarios.Trace     // nil unless the whole cell is recorded
}

// workspace is what one thread needs to run cells.
type workspace struct {
	voltages        []float64
	times, currents []float64
	fired           []scenarios.Spike // by its cells in this interval
	_               [64]byte          // keeps the threads' own off each other's cache lines
}

func (c *cell) fire(time float64) { c.fired = append(c.fired, time) }

// start puts a cell at t = 0, and the first samples of its probes into row.
func (c *cell) start(s *Simulation, from *prepared, row []float64) error {
	t := s.network.Members[c.index].Type
	if t.Point != nil {
		c.point = &point{IntFire1: *t.Point, weights: from.weights}
		return nil
	}
	c.neuron = from.compiled.NewCell()
	for i, column := range c.columns {
		row[column] = c.neuron.Voltage(1 + i)
	}
	alone := s.network.Cell(c.index, nil)
	alone.Dt = s.clock.step
	for i, current := range alone.Currents {
		if err := c.neuron.Inject(i, current.Amplitude, current.Start, current.Duration); err != nil {
			return err
		}
		c.corners = append(c.corners, alone.Corners(i))
	}
	return c.neuron.OnCrossing(0, t.Threshold, c.fire)
}

// advance runs the cell through an interval.
func (c *cell) advance(in *interval, w *workspace) error {
	var err error
	if c.point != nil {
		if c.trace != nil {
			c.tracePoint(in)
		}
		c.point.advance(c.inbox, in.end, c.fire)
	} else {
		err = c.advanceNeuron(in, w)
	}
	for _, time := range c.fired {
		w.fired = append(w.fired, scenarios.Spike{Time: time, Cell: c.index})
	}
	if c.trace != nil {
		c.trace.Spikes[0] = append(c.trace.Spikes[0], c.fired...)
	}
	c.fired = c.fired[:0]
	c.inbox = c.inbox[:0]
	return err
}

func (c *cell) advanceNeuron(in *interval, w *workspace) error {
	for _, e := range c.inbox {
		if err := c.neuron.Spike(int(e.synapse), e.time); err != nil {
			return err
		}
	}
	for electrode, corners := range c.corners {
		if corners == nil {
			continue
		}
		w.times, w.currents = corners.Until(in.end, w.times[:0], w.currents[:0])
		if err := c.neuron.Play(electrode, w.times, w.currents); err != nil {
			return err
		}
	}
	probes := 1 + len(c.columns)
	w.voltages = slices.Grow(w.voltages[:0], in.steps*probes)[:in.steps*probes]
	if err := c.neuron.Run(w.voltages); err != nil {
		return err
	}
	for _, last := range w.voltages[len(w.voltages)-probes:] {
		if math.IsNaN(last) || math.IsInf(last, 0) {
			return fault.New("the cell overflowed before %g ms", in.end).Advise("check the sizes of the weights and currents")
		}
	}
	if c.trace != nil {
		c.traceNeuron(in, w.voltages)
	}
	for i, column := range c.columns {
		for sample := range in.samples {
			step := in.firstSample + sample*in.stride
			in.rows[sample*in.columns+column] = w.voltages[step*probes+1+i]
		}
	}
	return nil
}
