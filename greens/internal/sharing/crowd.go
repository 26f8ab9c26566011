package sharing

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
)

// memory, in ms, is the time over which the conductance between two nodes is averaged.
const memory = 2.5

// Edges describes the cable between the nodes, for each input at the far end of one. Cells share it.
type Edges struct {
	edges []edge
	nodes int
}

type edge struct {
	node           int32
	halfResistance float32
	duration       float32 // of its events: ∫ g dt per unit of weight
}

// Fit adapts a cell's inputs and taps to each other, and returns its edges.
//
// Between clamped nodes a slow voltage sags by the same share as a current is lost, so a
// synapse there sees the share Passed of the nodes' voltages. It passes
//
//	Passed g (E − Passed V) = Passed² g (E/Passed − V).
//
// The synapses of an input have one driving force, so that takes their mean Passed.
func Fit(taps []Tap, inputs *drive.Inputs, nodes int) *Edges {
	type sums struct{ shares, passed, resistance, spread float64 }
	all := make([]sums, len(inputs.Linear))
	for i, t := range taps {
		near, far := inputs.Synapses[i], inputs.Others[i]
		if near >= len(all) {
			continue
		}
		x := float64(t.Far)
		all[near].shares += 1 - x
		all[near].passed += (1 - x) * float64(t.Passed)
		all[far].shares += x
		all[far].passed += x * float64(t.Passed)
		all[far].resistance += float64(t.resistance)
		all[far].spread += x * (1 - x)
	}
	e := &Edges{make([]edge, len(all)), nodes}
	passed := make([]float32, len(all))
	for i, sum := range all {
		in := &inputs.Linear[i]
		passed[i] = 1
		if sum.shares > 0 {
			passed[i] = float32(sum.passed / sum.shares)
			in.DrivingForce /= float64(passed[i])
		}
		if sum.spread > 0 { // ρ = R x (1 − x)
			e.edges[i] = edge{int32(in.Node), float32(sum.resistance / sum.spread / 2), float32(inputs.Courses[in.Course].Duration())}
		}
	}
	for i := range taps {
		if t := &taps[i]; inputs.Synapses[i] < len(all) {
			near, far := (1-t.Far)*passed[inputs.Synapses[i]], t.Far*passed[inputs.Others[i]]
			t.Passed *= near + far
			t.Far = far / (near + far)
		}
	}
	return e
}

// Crowd follows the conductance G between each two nodes of a running cell.
//
// The currents of the other synapses there raise the voltage at one, through half its own ρ on
// average. That takes the share G ρ/2 of its current. They do so the more, the further they are
// from the nodes: one at x counts toward G by 6 x (1 − x), which is 1 on average.
type Crowd struct {
	edges  []edge
	states []crowded // of each far node
}

type crowded struct {
	conductance, time float64
}

// NewCrowd returns the crowd of a cell at t = 0.
func (e *Edges) NewCrowd() *Crowd { return &Crowd{e.edges, make([]crowded, e.nodes)} }

// Weaken takes that share off the weights of some events, which come in order of time. Each is
// Remaining steps of dt ms before the time end. It returns their charge, and what it has taken.
func (c *Crowd) Weaken(events []calendar.Event, end, dt float64) (charge, taken float64) {
	for i := range events {
		e := &events[i]
		if e.Far == 0 {
			continue
		}
		edge := &c.edges[e.Other]
		state, time := &c.states[edge.node], end-e.Remaining*dt
		y := (time - state.time) * (1.0 / (4 * memory))
		grown := 1 + y*(1+y*(0.5+y/6)) // e^y, nearly
		grown *= grown
		grown *= grown
		// The event keeps 1/(1 + G ρ/2), with G = conductance/grown. One division serves both.
		bulge := float64(e.Far * (1 - e.Far))
		crowding := state.conductance * float64(edge.halfResistance) * bulge
		inverse := 1 / (grown * (grown + crowding))
		kept, own := grown*grown*inverse, e.Weight*float64(edge.duration)
		state.conductance = state.conductance*(grown+crowding)*inverse + own*bulge*(6.0/memory)
		state.time = time
		e.Weight *= kept
		charge += own
		taken += own * (1 - kept)
	}
	return charge, taken
}
