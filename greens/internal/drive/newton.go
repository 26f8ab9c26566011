package drive

import (
	"math"
)

const (
	// Newton's method gets so many iterations before a step is divided, and so
	// many where it cannot be.
	iterationsBeforeDividing, mostIterations = 8, 60
	// longestCorrection, in mV, is the most that one iteration moves a voltage.
	// It shrinks with the iterations, to break cycles.
	longestCorrection = 25
	// A step is divided if the voltage at a channel strays too far from the last
	// step's line. That distance is about dt² V″, so the step is then too long for a
	// line to follow a spike, though Newton's method may converge. The longer the
	// step, the further that shifts the spike, so their product may be this many ms mV.
	mostStray = 0.05
	// A spike that only passes, as far down an axon, matters less. But no stray counts for
	// less than this share of itself.
	leastNearness = 0.1
	// Conductances change e-fold over about this many mV, so a correction δ leaves
	// a relative error near (δ/gatingScale)².
	gatingScale = 10
)

// solve finds the coming step's voltages by Newton's method, and reports whether
// the step can be taken. Most steps need one iteration from what the last step foresaw.
func (s *Stepper) solve() bool {
	ratio := 1.0
	if s.rung != s.lastRung {
		ratio = Length(s.rung - s.lastRung)
	}
	iterate := s.iterate[:len(s.last)]
	for port := 0; (ratio != 1 || !s.foreseen) && port < len(iterate); port++ {
		iterate[port] = s.last[port].Continued(ratio)
	}
	s.foreseen = false
	if s.rung == s.shortest {
		return s.converge(mostIterations, nil)
	}
	return s.converge(iterationsBeforeDividing, func() bool { return s.strayed(ratio) })
}

// converge improves the iterate at most so many times, and reports whether it has converged.
// It gives up after the first time if tooLong, which may be nil, says so.
func (s *Stepper) converge(iterations int, tooLong func() bool) bool {
	iterate := s.iterate[:len(s.correction)]
	for iteration := range iterations {
		largest, unsettled := s.iterateOnce()
		converged := largest <= s.converged && gatingScale*unsettled <= s.converged
		// With a fixed step, one that converges at once is short enough.
		if iteration == 0 && tooLong != nil && (!converged || s.past != nil) && tooLong() {
			return false
		}
		if converged {
			return true
		}
		share := min(1, longestCorrection/float64(1+iteration/4)/largest)
		for port, correction := range s.correction {
			if correction.Norm() > s.converged/2 { // elsewhere the tangents may stay
				iterate[port] = iterate[port].Add(correction.Scale(share))
			}
		}
	}
	return false
}

// foresee sets the iterate for another step as long as the one that has just been solved.
// It continues each line, which at channels it bends as that line bent from the one before.
func (s *Stepper) foresee() {
	var bent int
	if s.rung == s.lastRung {
		bent = s.inputs.ChannelPorts
	}
	iterate, last := s.iterate[:len(s.v)], s.last[:len(s.v)]
	for port, v := range s.v {
		next := v.Continued(1)
		if port < bent {
			next = next.Add(v.Sub(last[port].Continued(1)))
		}
		iterate[port] = next
	}
	s.foreseen = true
}

func (s *Stepper) strayed(ratio float64) bool {
	var stray float64
	for port, v := range s.v[:s.inputs.ChannelPorts] {
		if own := v.Sub(s.last[port].Continued(ratio)).Norm(); own > stray {
			stray = max(stray, own*max(leastNearness, s.inputs.Nearness[port]))
		}
	}
	return s.dt*Length(s.rung)*stray > mostStray
}

// iterateOnce solves the step with the mechanisms' tangents at the iterate. It
// returns the largest correction to the iterate, or NaN, and that of [mechanism.State.Linearize].
func (s *Stepper) iterateOnce() (largest, unsettled float64) {
	clear(s.loads)
	for _, state := range s.states {
		if own := state.Linearize(s.iterate, s.loads); own != 0 {
			unsettled = max(unsettled, own)
		}
	}
	if resistors := s.inputs.resistors; len(resistors) > 0 {
		behindResistors(resistors, s.loads, s.ownLoads)
		s.solver.Solve(s.loads, s.iterate, s.v)
		acrossResistors(resistors, s.ownLoads, s.v)
	} else {
		s.solver.Solve(s.loads, s.iterate, s.v)
	}
	var sum float64
	iterate, correction := s.iterate[:len(s.v)], s.correction[:len(s.v)]
	for port, v := range s.v {
		change := v.Sub(iterate[port])
		correction[port] = change
		size := change.Norm()
		sum += size
		if size > largest {
			largest = size
		}
	}
	if math.IsNaN(sum) {
		return sum, unsettled
	}
	return largest, unsettled
}
