package synapse

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
)

// Effect is what an event adds: the moments of its step, and then the states A and B at that step's end.
type Effect [5]float64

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
	cubics    [][len(Effect{})][4]float64
}

// NewEventTable returns the table of k, or nil if its steps are so long that it would be large.
func NewEventTable(k *Kinetics) *EventTable {
	const perDecay, fewest, most = 6, 16, 256 // intervals
	n := math.Ceil(max(fewest, perDecay*max(k.slow, k.fast)))
	if n > most {
		return nil
	}
	t := &EventTable{intervals: n, cubics: make([][len(Effect{})][4]float64, int(n)+1)}
	for i := range t.cubics {
		// Each cubic goes through its interval's ends and two points between, u = 0, 1/4, 3/4 and 1.
		var y [4]Effect
		for j, u := range [...]float64{0, 0.25, 0.75, 1} {
			k.Effect(&y[j], (float64(i)+u)/n)
		}
		for f := range t.cubics[i] {
			a, b, c := y[1][f]-y[0][f], y[2][f]-y[0][f], y[3][f]-y[0][f]
			t.cubics[i][f] = [4]float64{y[0][f], (24*a - 8*b + 3*c) / 3, (-56*a + 40*b - 16*c) / 3, (32*a - 32*b + 16*c) / 3}
		}
	}
	return t
}

// Effect is that of [Kinetics].
func (t *EventTable) Effect(e *Effect, remaining float64) {
	at := remaining * t.intervals
	i := int(at)
	u := at - float64(i)
	u2, c := u*u, &t.cubics[i]
	e[0] = c[0][0] + c[0][1]*u + (c[0][2]+c[0][3]*u)*u2
	e[1] = c[1][0] + c[1][1]*u + (c[1][2]+c[1][3]*u)*u2
	e[2] = c[2][0] + c[2][1]*u + (c[2][2]+c[2][3]*u)*u2
	e[3] = c[3][0] + c[3][1]*u + (c[3][2]+c[3][3]*u)*u2
	e[4] = c[4][0] + c[4][1]*u + (c[4][2]+c[4][3]*u)*u2
}
