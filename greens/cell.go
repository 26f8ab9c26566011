package greens

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// Cell is one running neuron. It is not safe for concurrent use, but different
// cells are independent.
type Cell struct {
	neuron neuron
}

// NewCell returns a cell at t = 0, at rest or at the model's initial voltage.
func (c *Compiled) NewCell() *Cell {
	return &Cell{c.newNeuron(&calendar.Calendar{}, 0, c.newSolver())}
}

// Time returns how far the cell has run, in ms.
func (c *Cell) Time() float64 { return c.neuron.time() }

// Voltage returns the present voltage at one of the model's probes, in mV, or the
// value of that probe's variable.
func (c *Cell) Voltage(probe int) float64 { return c.neuron.voltages[probe] }

// Spike delivers a presynaptic spike to one of the model's synapses, at any
// time in ms that is not in the past. Spikes may be given in any order, but
// those of one plastic synapse in order of time.
func (c *Cell) Spike(synapse int, time float64) error { return c.neuron.spike(synapse, time) }

// WeightedSpike is [Cell.Spike] with a peak conductance of its own, in µS, in place
// of the synapse's weight.
func (c *Cell) WeightedSpike(synapse int, time, weight float64) error {
	return c.neuron.weightedSpike(synapse, time, weight)
}

// Inject passes amplitude nA through one of the model's electrodes, from start
// for duration ms, which may be +Inf. Currents that overlap add up.
func (c *Cell) Inject(electrode int, amplitude, start, duration float64) error {
	return c.neuron.inject(electrode, amplitude, start, duration)
}

// Play passes a waveform through one of the model's electrodes, on top of any steps.
// It is straight between its points, in ms and nA, and zero before the first and
// after the last. Two points at one time make a jump. The points are copied.
//
// A later call continues the waveform, if the cell has not yet passed its last point.
// So a long one can be given in parts, as the cell runs.
func (c *Cell) Play(electrode int, times, currents []float64) error {
	return c.neuron.play(electrode, times, currents)
}

// OnCrossing has notify called with the time of each upward crossing of a threshold,
// in mV, at a probe. The time is interpolated between the engine's own steps, which
// during a fast spike are shorter than dt.
//
// The calls come in order of time, from within the [Cell.Step] or [Cell.Run] that
// passes the crossing. They may deliver spikes and currents, but must not take steps. With an
// accuracy, what they deliver must not come before the end of that call.
func (c *Cell) OnCrossing(probe int, threshold float64, notify func(time float64)) error {
	return c.neuron.onCrossing(probe, threshold, notify)
}

// Warnings describes each approximation that has left its range so far: a linearised
// channel under large signals, or grouping under saturating or NMDA input.
func (c *Cell) Warnings() []string { return c.neuron.watchers.warnings() }

// Step advances the cell by one time step. With a fixed step it does not allocate. It fails with
// [ErrNoConvergence] if voltage-dependent currents do not converge even in far
// shorter steps; the cell's voltages are NaN from then on, and every later step fails too.
func (c *Cell) Step() error { return c.neuron.run(c.neuron.voltages) }

// Run takes steps until out is full: after each, it appends the voltage of every
// probe. It is faster than as many calls of [Cell.Step], and gives the same
// results. It panics if the length of out is not a multiple of the probes.
//
// With an accuracy, none of the engine's own steps passes the end of a call. So long calls are far
// faster, and results differ within the accuracy by how a run is divided into calls.
func (c *Cell) Run(out []float64) error { return c.neuron.run(out) }

// run is [Cell.Run] for a neuron that has its calendar to itself.
func (n *neuron) run(out []float64) error {
	switch {
	case n.err != nil:
	case n.paced != nil:
		n.runPaced(out)
	default:
		n.runFixed(out)
	}
	if n.err != nil {
		for i := range out {
			out[i] = math.NaN()
		}
	}
	copy(n.voltages, out[max(0, len(out)-len(n.voltages)):])
	return n.err
}

func (n *neuron) runFixed(out []float64) {
	events, probes := n.calendar, len(n.voltages)
	rest := out
	for left := wholeSteps(out, probes); left > 0 && n.err == nil; {
		step, due := events.Step(), events.Due()
		n.watchers.observe(due, n.lane, n.time())
		most, divided := n.stride(step, due, left)
		steps := events.Skip(most)
		n.takeSteps(step, due, rest[:steps*probes], divided)
		if n.meters != nil {
			n.meters.Step()
			n.meters.Read(rest[:probes])
		}
		rest = rest[steps*probes:]
		left -= steps

		if n.watchers.linearized != nil && events.Step()%watchEvery == 0 {
			n.watchers.linearized.Observe(n.watchers.voltage)
		}
		if events.Step()%calendar.Period == 0 {
			n.stepper.Flush()
		}
	}
}

// takeSteps fills out from a step on. Only that first step has events or waveforms,
// and it is taken in substeps if divided is set. So is any step that proves too long.
func (n *neuron) takeSteps(step int, due []calendar.Event, out []float64, divided bool) {
	probes := len(n.voltages)
	for len(out) > 0 {
		if !divided {
			n.stepper.SetRung(0)
			if len(due) > 0 {
				n.stepper.DeliverAll(due, 0, 1)
			}
			if len(n.players) > 0 {
				n.players.inject(float64(step)*n.dt, float64(step+1)*n.dt, n.stepper.Inject)
			}
			filled := n.stepper.Run(out)
			n.detect(out[:filled], float64(step), 1)
			if filled == len(out) {
				return
			}
			if filled > 0 {
				due = nil
				step += filled / probes
				out = out[filled:]
			}
		}
		if !n.takeDivided(step, due, out[:probes]) {
			n.err = n.noConvergence(step)
			return
		}
		due = nil
		divided = false
		step++
		out = out[probes:]
	}
}

func (n *neuron) noConvergence(step int) error {
	err := fault.OfKind(ErrNoConvergence, "the voltage-dependent currents did not converge in the step from %.9g ms", float64(step)*n.dt)
	if n.levels == 1 && n.paced == nil {
		return err.Advise("try a smaller dt than %g ms", n.dt)
	}
	return err.Advise("far shorter steps failed too, so check the sizes of the currents, weights and rates")
}

func wholeSteps(out []float64, probes int) int {
	if len(out) == probes {
		return 1
	}
	if len(out)%probes != 0 {
		panic("greens: the output does not hold a whole number of steps")
	}
	return len(out) / probes
}
