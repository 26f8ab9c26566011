package equations

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/tape"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// A slope only multiplies Newton's correction. While that stays below calmCorrection, in
// mV, the slopes of an earlier step serve, for so many steps or mV of change.
const calmCorrection, mostStaleSteps, mostStaleVoltage = 3e-4, 32, 1

// leastCorrection, in mV, changes a rate by a millionth. States take no account of a smaller one.
const leastCorrection = 1e-5

// Linearize solves only the banks whose voltages have changed. On a large cell, later
// iterations of a step then cost little away from a spike.
func (s *state) Linearize(v []legendre.Vector, loads []legendre.Load) (unsettled float64) {
	if len(s.events.received) > 0 {
		s.takeEvents(v)
	}
	for i := range s.banks {
		b := &s.banks[i]
		if moved := b.setVoltages(v); moved != 0 || !b.solved {
			b.staleness += 1.0/mostStaleSteps + moved/mostStaleVoltage
			s.solve(b)
			change := s.improveGuesses(b)
			b.solved = change == 0
			unsettled = max(unsettled, change)
		}
		s.addTangents(b, v, loads)
	}
	return unsettled
}

// setVoltages returns how far they have moved, as the root of a sum of squares.
func (b *bank) setVoltages(v []legendre.Vector) (moved float64) {
	for lane := range b.instances {
		this := &b.instances[lane]
		early, late := this.rest+v[this.port].Early(), this.rest+v[this.port].Late()
		voltages := (*[2]float64)(this.bank) // its first input
		dEarly, dLate := early-voltages[0], late-voltages[1]
		moved += dEarly*dEarly + dLate*dLate
		voltages[0] = early
		voltages[1] = late
	}
	return math.Sqrt(moved)
}

func (s *state) solve(b *bank) {
	results := s.firstResult * s.size
	if len(s.banks) > 1 {
		copy(s.window[:results], b.numbers)
	}
	keepsSlopes := b.calm && b.staleness < 1
	b.calm = false
	if s.wait == nil || !s.wait(keepsSlopes) {
		s.step.compute(s.tape, s.registers, len(b.instances), keepsSlopes, s.scratch)
	}
	if keepsSlopes {
		for at := results; len(s.banks) > 1 && at < len(s.window); at += layout.SolvedFields * s.size {
			copy(b.numbers[at:][:s.size], s.window[at:])
		}
		return
	}
	b.staleness = 0
	if len(s.banks) > 1 {
		copy(b.numbers[results:], s.window[results:])
	}
	s.takeSlopes(b)
}

// compute sets the results in a tape's registers from the inputs there, in so many of its lanes.
func (s *step) compute(t *tape.Tape, registers []float64, lanes int, keepsSlopes bool, scratch []float64) {
	size := t.Size()
	s.table.lookUp(&t.Tapes, registers[s.firstOwn*size:][:size], 2*lanes, !keepsSlopes, registers[sharedInputs*size:], scratch)
	if keepsSlopes {
		t.ComputeSome(registers)
	} else {
		t.Compute(registers)
	}
}

// takeSlopes sets the conductances of a bank's instances from its results.
func (s *state) takeSlopes(b *bank) {
	own := s.register(b, s.firstResult+layout.SolvedSlope)
	cross := s.register(b, s.firstResult+layout.SolvedCrossSlope)
	for lane := range b.instances {
		this, early, late := &b.instances[lane], 2*lane, 2*lane+1
		slope := legendre.Matrix{A: own[early], B: cross[early], C: cross[late], D: own[late]}
		this.conductance = legendre.FromGaussPoints(slope).ScaleRows(this.scale, this.scale)
	}
}

func (s *state) addTangents(b *bank, v []legendre.Vector, loads []legendre.Load) {
	outward := s.register(b, s.firstResult+layout.SolvedValue)
	for lane := range b.instances {
		this := &b.instances[lane]
		inward := legendre.Through(this.resting-this.scale*outward[2*lane], this.resting-this.scale*outward[2*lane+1])
		loads[this.port].Add(this.conductance, inward.Add(this.conductance.Apply(v[this.port])))
	}
}

// register returns the numbers that are in use in one of a bank's registers.
func (s *state) register(b *bank, register int) []float64 {
	return b.numbers[register*s.size:][:2*len(b.instances)]
}

// improveGuesses takes the states' new values for their next guesses, and returns the
// largest relative change that is not slight.
func (s *state) improveGuesses(b *bank) (largest float64) {
	const slight = 1e-4 // a step of Newton's method that leaves an error of its square
	for _, k := range s.guessed {
		guesses := s.register(b, s.step.guesses[k])
		values := s.register(b, s.firstResult+layout.SolvedFields*(1+k)+layout.SolvedValue)
		for i, y := range values {
			if change := y - guesses[i]; !(change*change <= slight*slight*y*y) {
				largest = max(largest, math.Abs(change)/(math.Abs(y)+simd.Negligible))
			}
			guesses[i] = y
		}
	}
	return largest
}

func (s *state) Commit(correction []legendre.Vector) {
	for i := range s.banks {
		b := &s.banks[i]
		var squares float64
		for lane := range b.instances {
			off := correction[b.instances[lane].port]
			squares += off.C0*off.C0 + off.C1*off.C1
			s.corrections[2*lane] = off.Early()
			s.corrections[2*lane+1] = off.Late()
		}
		b.calm = squares < calmCorrection*calmCorrection
		solved, ends := b.numbers[(s.firstResult+layout.SolvedFields)*s.size:], b.numbers[ownStates*s.size:][:s.moving*s.size]
		s.tape.Finish(s.corrections, solved, ends, squares > leastCorrection*leastCorrection)
		s.continueGuesses(b)
		b.solved = false
	}
	s.time += s.dt
	s.shareTimes()
	if len(s.events.changes) > 0 {
		s.endEvents(true)
	}
}

// continueGuesses carries each guessed state on from its end, with the slope that it had.
func (s *state) continueGuesses(b *bank) {
	for _, k := range s.guessed {
		guesses, ends := s.register(b, s.step.guesses[k]), s.register(b, ownStates+k)
		for i := 1; i < len(guesses); i += 2 {
			perStep := legendre.Root3 * (guesses[i] - guesses[i-1])
			guesses[i-1] = ends[i] + earlyPoint*perStep
			guesses[i] = ends[i] + latePoint*perStep
		}
	}
}
