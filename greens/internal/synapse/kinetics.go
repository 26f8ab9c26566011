// Package synapse gives the time course of a conductance after events. Each has
// two states, A and B, which an event makes jump:
//
//	exp    g = A e^(−t/decay)
//	alpha  g = (A + B t/decay) e^(−t/decay)
//	exp2   g = A e^(−t/decay) + B e^(−t/rise)
//
// An electrode's current is exp with no decay. Units are those of package model.
package synapse

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// TimeCourse is the shape of one event's conductance, scaled to peak at 1.
type TimeCourse struct {
	kind        model.SynapseKind // Exp, Alpha or Exp2
	rise, decay float64           // ms
	jump        float64           // of the states at an event
}

// Constant is the time course of an electrode: each event is a lasting change.
var Constant = TimeCourse{kind: model.Exp, decay: math.Inf(1), jump: 1}

// NewTimeCourse returns the time course of a kind of synapse.
func NewTimeCourse(kind model.SynapseKind, rise, decay float64) TimeCourse {
	// Below this relative difference of its time constants, exp2 loses more to
	// rounding than it differs from alpha.
	const equalTimes = 1e-7
	switch {
	case kind == model.Exp:
		return TimeCourse{kind: model.Exp, decay: decay, jump: 1}
	case kind == model.Alpha || decay-rise < equalTimes*decay:
		return TimeCourse{kind: model.Alpha, decay: decay, jump: math.E}
	}
	peakTime := rise * decay / (decay - rise) * math.Log(decay/rise)
	peak := math.Exp(-peakTime/decay) - math.Exp(-peakTime/rise)
	return TimeCourse{kind: model.Exp2, rise: rise, decay: decay, jump: 1 / peak}
}

// Lifetime returns how many ms the conductance takes to fall from the states s
// to below a cutoff for good.
func (c *TimeCourse) Lifetime(s States, cutoff float64) float64 {
	size := math.Abs(s.A)
	if c.kind == model.Alpha {
		size += math.Abs(s.B)
	}
	if size <= cutoff {
		return 0
	}
	decays := math.Log(size / cutoff)
	if c.kind == model.Alpha {
		decays += math.Log(2 + 2*decays) // for the factor t
	}
	return decays * c.decay
}

// Duration returns the integral of one event's conductance, in ms per unit of its peak.
func (c *TimeCourse) Duration() float64 { return c.jump * (c.decay - c.rise) }

// Power returns |G(ω)|², for the Fourier transform G of one event's conductance.
func (c *TimeCourse) Power(omega float64) float64 {
	slow := 1 / c.decay
	switch c.kind {
	case model.Alpha:
		size := c.jump * slow / (slow*slow + omega*omega)
		return size * size
	case model.Exp2:
		fast := 1 / c.rise
		size := c.jump * (fast - slow)
		return size * size / ((slow*slow + omega*omega) * (fast*fast + omega*omega))
	}
	return 1 / (slow*slow + omega*omega)
}

// Squared compares the square of one event's conductance g with g itself. It returns
// ∫ g² dt / ∫ g dt, and by how many ms the square's mean time is earlier.
func (c *TimeCourse) Squared() (share, earlier float64) {
	if c.kind == model.Exp {
		return 0.5, c.decay / 2
	}
	rise, area := c.rise, c.Duration()
	if c.kind == model.Alpha {
		rise = c.decay
	}
	sum := c.decay + rise
	return area / (2 * sum), sum/2 - c.decay*rise/sum
}

// States are the two states of a time course at one instant.
type States struct {
	A, B float64
}

// Add returns s + t.
func (s States) Add(t States) States { return States{s.A + t.A, s.B + t.B} }

// Flushed returns s without what has decayed to nothing.
func (s States) Flushed() States {
	if math.Abs(s.A) < simd.Negligible {
		s.A = 0
	}
	if math.Abs(s.B) < simd.Negligible {
		s.B = 0
	}
	return s
}

// Conductance returns the conductance at the instant of the states s.
func (c *TimeCourse) Conductance(s States) float64 {
	if c.kind == model.Exp2 {
		return s.A + s.B
	}
	return s.A
}

// Kinetics is a time course over steps of one length.
type Kinetics struct {
	TimeCourse
	// A step takes A to DecayA A + Coupling B, and B to DecayB B.
	DecayA, Coupling, DecayB float64
	// OfA and OfB are the moments over a step that starts with that state at 1.
	OfA, OfB legendre.Moments

	slow, fast float64 // dt/decay and dt/rise
}

// Over returns c over steps of dt ms.
func (c TimeCourse) Over(dt float64) Kinetics {
	k := Kinetics{TimeCourse: c, slow: dt / c.decay}
	decayed, e := legendre.Exponential(k.slow)
	k.DecayA = decayed
	k.OfA = legendre.MomentsOfTail(1, e.E0, e.E1, e.E2)
	switch c.kind {
	case model.Alpha:
		k.Coupling = k.slow * decayed
		k.DecayB = decayed
		k.OfB = legendre.MomentsOfTail(1, e.E1, e.E2, e.E3).Scale(k.slow)
	case model.Exp2:
		k.fast = dt / c.rise
		k.DecayB, e = legendre.Exponential(k.fast)
		k.OfB = legendre.MomentsOfTail(1, e.E0, e.E1, e.E2)
	}
	return k
}

// Event returns what an event adds to its step's moments, and to the states at
// that step's end, when a share of the step remains after it.
func (k *Kinetics) Event(weight, remaining float64) (legendre.Moments, States) {
	size := weight * k.jump
	x := k.slow * remaining
	decayed, e := legendre.Exponential(x)
	switch k.kind {
	case model.Alpha:
		m := legendre.MomentsOfTail(remaining, e.E1, e.E2, e.E3)
		return m.Scale(size * x), States{size * x * decayed, size * decayed}
	case model.Exp2:
		risen, f := legendre.Exponential(k.fast * remaining)
		m := legendre.MomentsOfTail(remaining, e.E0-f.E0, e.E1-f.E1, e.E2-f.E2)
		return m.Scale(size), States{size * decayed, -size * risen}
	}
	m := legendre.MomentsOfTail(remaining, e.E0, e.E1, e.E2)
	return m.Scale(size), States{A: size * decayed}
}

// Moments returns the moments over a step without events that starts at s.
func (k *Kinetics) Moments(s States) legendre.Moments {
	return k.OfA.Scale(s.A).Add(k.OfB.Scale(s.B))
}

// End returns the states at the end of a step without events that starts at s.
func (k *Kinetics) End(s States) States {
	return States{k.DecayA*s.A + k.Coupling*s.B, k.DecayB * s.B}
}

// Abruptness returns the most that an event reaches within one step, as a share
// of its peak.
func (k *Kinetics) Abruptness() float64 {
	switch {
	case k.kind == model.Alpha && k.slow < 1:
		return k.jump * k.Coupling
	case k.kind == model.Exp2 && k.slow*k.DecayA < k.fast*k.DecayB: // still rising
		return k.jump * (k.DecayA - k.DecayB)
	}
	return 1
}
