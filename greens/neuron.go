package greens

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/meter"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
)

// neuron is what a cell has whether it runs by itself or in a lane of a batch.
type neuron struct {
	*Compiled
	// Its events have their own lane in a calendar, whose step is the neuron's time.
	calendar *calendar.Calendar
	lane     int16
	// stepper takes all of a lone cell's steps. In a batch's lane it takes the divided
	// ones, and is nil if there can be none.
	stepper   *drive.Stepper
	budget    substepBudget
	paced     *paced    // nil for a fixed step
	voltages  []float64 // at the probes, or their variables
	players   players
	releases  []synapse.Release // of each synapse; nil if none is plastic
	meters    *meter.Meters     // nil if all probes read voltages
	detectors []detector
	watchers  watchers
	err       error
}

// newNeuron returns a neuron at t = 0. The solver may be nil.
func (c *Compiled) newNeuron(events *calendar.Calendar, lane int, solver drive.Solver) neuron {
	n := neuron{Compiled: c, calendar: events, lane: int16(lane), voltages: slices.Clone(c.green.rest), watchers: c.watch(solver)}
	if solver != nil {
		n.stepper = drive.NewStepper(c.inputs, solver, len(n.voltages), c.levels, c.dt, c.set)
	}
	if c.green.start != nil {
		n.startAtInitialVoltage()
	}
	n.budget = c.policy.newBudget()
	for i := range c.inputs.Clamps {
		c.inputs.Clamps[i].Changes(func(input int, weight, at float64) {
			n.file(&calendar.Event{Input: int32(input), Weight: weight, Depth: ofClamp}, at)
		})
	}
	if c.plasticities != nil {
		n.releases = make([]synapse.Release, len(c.plasticities))
	}
	n.meters = c.meterPlan.Start(n.stepper)
	if c.plan != nil {
		n.startPacing(solver)
	}
	if n.meters != nil {
		n.meters.Read(n.voltages)
	}
	return n
}

func (n *neuron) startAtInitialVoltage() {
	for probe := range n.voltages {
		n.voltages[probe] = n.green.initialVoltage
	}
	if n.stepper != nil {
		n.stepper.Hold(n.green.start)
	}
	for node, transient := range n.green.start.Transients {
		if len(transient.Times) > 0 {
			n.players = append(n.players, player{Waveform: transient, input: n.inputs.Transients[node], electrode: -1})
		}
	}
}

func (n *neuron) time() float64 { return float64(n.calendar.Step()) * n.dt }

// stride returns how many of the steps that are left may be taken at once, from one
// with some events, and whether that one is to be divided.
func (n *neuron) stride(step int, due []calendar.Event, left int) (most int, divided bool) {
	most = left
	divided = n.levels > 1 && n.budget.claims(due, n.lane, step)
	if len(n.players) > 0 {
		quiet, rough := n.players.prepare(step, n.dt)
		most = min(most, quiet)
		divided = divided || rough && n.levels > 1
	}
	if n.watchers.linearized != nil {
		most = min(most, watchEvery-step%watchEvery)
	}
	if divided || n.meters != nil {
		most = 1
	}
	return most, divided
}

// takeDivided takes a whole step in substeps, and leaves the probes' voltages in
// out. It reports false if even the shortest substeps do not converge.
func (n *neuron) takeDivided(step int, due []calendar.Event, out []float64) bool {
	return n.divide(step, due, out, 0, 0)
}

// divide takes a step of some level in the substeps of the next. It is followed by
// the share after of its whole step. Such shares are exact in binary.
func (n *neuron) divide(step int, due []calendar.Event, out []float64, level int, after float64) bool {
	if level == n.levels-1 {
		return false
	}
	level++
	length := drive.Share(level)
	for later := drive.Substeps - 1; later >= 0; later-- {
		after := after + float64(later)*length
		from := float64(step+1) - after - length
		// A waveform, like an event, is followed more closely just before the probes are read.
		rough := after < 2*length && level < n.levels-1 && n.players.areRough(from*n.dt, length*n.dt, level)
		if !rough && !needsDividing(due, n.lane, level, after) && n.trySubstep(step, due, out, level, after) {
			n.detect(out, from, length)
		} else if !n.divide(step, due, out, level, after) {
			return false
		}
	}
	return true
}

// trySubstep takes one substep with its share of the events, and reports false if
// it must be divided instead.
func (n *neuron) trySubstep(step int, due []calendar.Event, out []float64, level int, after float64) bool {
	n.stepper.SetRung(drive.RungOf(level))
	length := drive.Share(level)
	for i := range due {
		e := &due[i]
		if remaining := e.Remaining - after; remaining > 0 && remaining <= length && e.Lane == n.lane {
			n.stepper.Deliver(int(e.Input), e.Weight, remaining/length)
		}
	}
	end := float64(step+1) - after
	n.players.inject((end-length)*n.dt, end*n.dt, n.stepper.Inject)
	return n.stepper.Run(out) == len(out)
}
