package synapse

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// Effect is what an event adds: the moments of its step, and then the states A and B at that step's end.
type Effect simd.Effect

// Moments returns the first part of e.
func (e *Effect) Moments() legendre.Moments { return legendre.Moments{M0: e[0], M1: e[1], M2: e[2]} }

// States returns the second.
func (e *Effect) States() States { return States{e[3], e[4]} }

// Effect sets e to what [Kinetics.Event] returns for the weight 1.
func (k *Kinetics) Effect(e *Effect, remaining float64) {
	m, jump := k.Event(1, remaining)
	*e = Effect{m.M0, m.M1, m.M2, jump.A, jump.B}
}

// TableError is about the most that an [EventTable] errs by, as a share of the weight.
const TableError = 1e-6

// EventTable has the effect of an event as cubics in the share of its step that remains. That
// is several times faster than its exponentials.
type EventTable struct {
	intervals float64
	cubics    [][4]simd.Effect
}

// NewEventTable returns the table of k, or nil if its steps are so long that it would be large.
func NewEventTable(k *Kinetics) *EventTable {
	const perDecay, fewest, most = 6, 16, 256 // intervals
	n := math.Ceil(max(fewest, perDecay*max(k.slow, k.fast)))
	if n > most {
		return nil
	}
	t := &EventTable{intervals: n, cubics: make([][4]simd.Effect, int(n)+1)}
	for i := range t.cubics {
		// Each cubic goes through its interval's ends and two points between, u = 0, 1/4, 3/4 and 1.
		var y [4]Effect
		for j, u := range [...]float64{0, 0.25, 0.75, 1} {
			k.Effect(&y[j], (float64(i)+u)/n)
		}
		cubic := &t.cubics[i]
		for f := range y[0] {
			a, b, c := y[1][f]-y[0][f], y[2][f]-y[0][f], y[3][f]-y[0][f]
			cubic[0][f] = y[0][f]
			cubic[1][f] = (24*a - 8*b + 3*c) / 3
			cubic[2][f] = (-56*a + 40*b - 16*c) / 3
			cubic[3][f] = (32*a - 32*b + 16*c) / 3
		}
	}
	return t
}

// Spread adds the effect of an event to two sums, with their weights.
func (t *EventTable) Spread(set *simd.Set, near, far *Effect, remaining, nearWeight, farWeight float64) {
	at := remaining * t.intervals
	i := int(at)
	set.Spread(&t.cubics[i], (*simd.Effect)(near), (*simd.Effect)(far), at-float64(i), nearWeight, farWeight)
}
