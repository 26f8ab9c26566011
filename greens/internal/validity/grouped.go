package validity

import (
	"fmt"
	"math"
)

// mostGroupedError is the share of the synaptic charge that grouping may be
// estimated to misplace. The largest error at the soma is then about 3 % of its range.
const mostGroupedError = 0.05

// window, in ms, is the time over which errors are averaged. It lets a volley
// stand out from a long run's background.
const window = 50

// windows sums the events' charges, and the parts of them that are misplaced, window by window.
type windows struct {
	end, charge, wrong    float64 // of the present one
	mostCharge, mostWrong float64
}

func (w *windows) add(time, charge, wrong float64) {
	if time >= w.end {
		*w = windows{end: time + window, mostCharge: max(w.mostCharge, w.charge), mostWrong: max(w.mostWrong, w.wrong)}
	}
	w.charge += charge
	w.wrong += wrong
}

// worst returns the most that a window misplaced, as a share of the most that one had.
func (w *windows) worst() float64 { return max(w.mostWrong, w.wrong) / max(w.mostCharge, w.charge) }

// Group describes the synapses that share an input.
type Group struct {
	// Spread is the mean axial resistance, in MΩ, from their true sites to the shared one.
	Spread    float64
	Impedance float64 // of the shared site, for inputs of about a millisecond
	Duration  float64 // an event's conductance integrated over time, per unit of weight
	Blocked   bool    // whether they are NMDA synapses
}

// Grouped follows the conductance G of each group.
//
// At their true sites, synapses see voltages that differ by about Spread times the
// group's current. That changes each one's current by the share G × Spread. An
// ordinary synapse makes up for part of it, by 1/(1 + G Impedance). An NMDA synapse
// does not, since its current rises with the voltage.
type Grouped struct {
	groups                 []groupState
	shares                 windows
	blockedWrong, allWrong float64
}

type groupState struct {
	Group
	conductance, time float64
}

// NewGrouped returns a watcher for the groups of a cell's inputs.
func NewGrouped(groups []Group) *Grouped {
	w := &Grouped{groups: make([]groupState, len(groups))}
	for i, g := range groups {
		w.groups[i].Group = g
	}
	return w
}

// Observe takes an event. Events come in order of time, but for those of one step.
func (w *Grouped) Observe(input int, weight, time float64) {
	// The share of an NMDA conductance that counts: its slope, partly blocked.
	const unblocked = 0.3
	g := &w.groups[input]
	if g.Duration == 0 { // an electrode
		return
	}
	x := math.Abs(time-g.time) / g.Duration
	before := g.conductance / (1 + x*(1+x*(0.5+x/6))) // e^(−x), nearly
	g.conductance = before + weight
	g.time = time

	conductance := before + weight/2
	charge := weight * g.Duration
	var wrong float64
	if g.Blocked {
		charge *= unblocked
		wrong = charge * min(1, unblocked*conductance*g.Spread)
		w.blockedWrong += wrong
	} else {
		wrong = charge * conductance * g.Spread / (1 + conductance*g.Impedance)
	}
	w.shares.add(time, charge, wrong)
	w.allWrong += wrong
}

// Warnings says whether grouping has left its range so far.
func (w *Grouped) Warnings() []string {
	if !(w.shares.worst() > mostGroupedError) {
		return nil
	}
	input := "saturating"
	if w.blockedWrong > w.allWrong/2 {
		input = "NMDA"
	}
	return []string{fmt.Sprintf("grouping has left its range: under this %s input, the synapses of one group would see quite different voltages "+
		"at their true sites; group over shorter stretches, or see the error against NEURON with greenbridge compare", input)}
}
