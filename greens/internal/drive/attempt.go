package drive

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
)

// This file takes steps whose length follows an accuracy.
//
// A step's line starts a jump J away from the end of the one before, and J is −h² V″/6.
// So a parabola through the last step foresees the coming one, and misses it by about
// h³ V‴ (Milne's device). At a channel, an error of the voltage shifts a spike by that
// error over the voltage's slope, so it counts for more where the steps are long.

// Averager is a [Solver] that knows what happened within its last step.
type Averager interface {
	// Means writes the probes' mean voltages over the last step.
	Means(means []float64)
}

const (
	// At the accuracy 1, the miss in mV times the step in ms may be mostMiss.
	mostMiss = 45
	// Beyond largestMiss the error no longer follows the miss, whatever the accuracy.
	largestMiss = 0.1
	// A step is taken again, shorter, if it misses by mostStrain times as much.
	mostStrain = 4
	// Newton's method may leave a current off by newtonShare times the accuracy. It does so only in
	// the few steps that are foreseen worst.
	newtonShare = 3
	// But its last correction is never above largestCorrection, in mV.
	largestCorrection = 0.6
)

// RungFor returns the rung for the next step, after one whose error was strain times its
// bound. The error grows as the given power of a step's length.
func RungFor(rung int, strain float64, power int) int {
	const mostChange = 4 // rungs
	doublings := min(max(RungWithin(strain)+1, -mostChange*power), mostChange*power)
	return rung + (mostChange*power-doublings)/power - mostChange // less doublings/power, rounded up
}

// Attempt takes one step, and writes the probes' voltages at its end. If the step proves
// too long for the accuracy, it leaves the cell as it was. Either way it returns the
// rung that the mechanisms allow next.
func (s *Stepper) Attempt(out []float64) (next int, taken bool) {
	if s.inputs.PatchPorts == 0 && s.silent() {
		s.solver.Run(out)
		if len(s.past) > 0 {
			clear(s.past)
		}
		return Longest, true
	}
	s.extrapolate()
	if s.rung == s.shortest {
		if !s.converge(mostIterations, nil) {
			return s.rung, false
		}
		s.strain = s.findStrain()
	} else if !s.converge(iterationsBeforeDividing, func() bool { s.strain = s.findStrain(); return s.strain > mostStrain }) {
		return max(s.rung-2, min(s.rung-1, RungFor(s.rung, s.strain, 4))), false
	}
	next = RungFor(s.rung, s.strain, 4)
	s.remember()
	s.commit(out)
	return next, true
}

// portPast is what the steps so far tell about a port.
type portPast struct {
	jump     float64
	foreseen legendre.Vector // the coming step's line
	steps    int             // in a row in which its voltage was found
}

// extrapolate sets the iterate to the last step's parabola, continued.
func (s *Stepper) extrapolate() {
	r := Length(s.rung - s.lastRung)
	bent := legendre.Vector{C0: -r * (1 + r), C1: -r * (1 + 2*r) / legendre.Root3}
	iterate, last := s.iterate[:len(s.past)], s.last[:len(s.past)]
	for port := range s.past {
		past := &s.past[port]
		line := last[port].Continued(r).Add(bent.Scale(past.jump))
		past.foreseen = line
		iterate[port] = line
	}
}

// findStrain returns how far the step that has been solved misses what was foreseen, over the bound.
func (s *Stepper) findStrain() float64 {
	var miss float64
	channels := s.inputs.ChannelPorts
	for port, v := range s.v[:channels] {
		if own := v.Sub(s.past[port].foreseen).Norm(); own > miss {
			miss = max(miss, own*max(leastNearness, s.inputs.Nearness[port]))
		}
	}
	// A synapse counts by how far its own current can move its voltage.
	for port := channels; port < len(s.v); port++ {
		if past := &s.past[port]; past.steps > 1 && s.inputs.IsLoaded(port, &s.loads[port]) {
			own := s.v[port].Sub(past.foreseen).Norm() * min(1, math.Abs(s.loads[port].G.A)*s.inputs.Impedances[port])
			miss = max(miss, own*max(leastNearness, s.inputs.Nearness[port]))
		}
	}
	// The miss has the coming step's length twice, and the mean of its own and the last one's once.
	length, last := Length(s.rung), Length(s.lastRung)
	return miss * 2 * length / (length + last) * s.dt * length / min(mostMiss*s.inputs.Accuracy, largestMiss)
}

// remember keeps the jumps of the step that has been solved.
func (s *Stepper) remember() {
	v, last := s.v[:len(s.past)], s.last[:len(s.past)]
	for port := range s.past {
		past := &s.past[port]
		past.jump = v[port].Start() - last[port].End()
		if port < s.inputs.PatchPorts {
			past.steps++
			continue
		}
		if past.steps++; s.loads[port].IsZero() {
			past.steps = 0
		}
		if past.steps < 2 {
			past.jump = 0
		}
	}
}
