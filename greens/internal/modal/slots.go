package modal

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// never is a time, in ticks, that no run reaches.
const never = math.MaxInt64 / 2

// slots keeps the inputs of one cell that are not silent, packed into the first
// slots of a vector routine's data. It serves a cell and a lane of a batch alike.
type slots struct {
	*Wiring
	level *level
	wires []wire // at that level

	// Field f of slot i is data[i*stride + f*width].
	data          []float64
	stride, width int
	inBatch       bool

	used   []slot
	slotOf [MostInputs]uint8
	active inputSet // the inputs that have a slot
	// given is those whose charges solve must set: the nonlinear ones, and those that
	// reach each other within a step.
	given   inputSet
	coupled inputSet // those of them that reach another
	expiry  int64    // the first of the slots' times that is still to come
}

// slot holds what the vector routines need not know. Times are in ticks.
type slot struct {
	input, port int
	cutoff      float64 // the activity cutoff of its weakest event
	// When it falls below the coupling cutoff, and below the activity cutoff.
	coupledUntil, activeUntil int64
}

func (w *Wiring) newSlots(data []float64, stride, width int) slots {
	return slots{
		Wiring: w, level: w.levels.At(0), wires: *w.wires.At(0), data: data, stride: stride, width: width,
		used: make([]slot, 0, w.count), expiry: never,
	}
}

func (s *slots) fields(slot int) simd.Lane { return simd.LaneOf(s.data, slot*s.stride, s.width) }

func (s *slots) fieldsOf(input int) simd.Lane { return s.fields(int(s.slotOf[input])) }

func states(fields simd.Lane, field int) synapse.States {
	return synapse.States{A: fields.Get(field), B: fields.Get(field + 1)}
}

func moments(fields simd.Lane) legendre.Moments {
	const first = layout.SlotMoments
	return legendre.Moments{M0: fields.Get(first), M1: fields.Get(first + 1), M2: fields.Get(first + 2)}
}

// deliver adds an event to the step that starts now.
func (s *slots) deliver(now int64, input int, weight, remaining float64) {
	if !s.active.has(input) {
		s.open(slot{input: input, cutoff: math.Inf(1)})
	}
	kinetics, fields := &s.wires[input].kinetics, s.fieldsOf(input)
	m, jump := kinetics.Event(weight, remaining)
	fields.Add(layout.SlotMoments, m.M0, m.M1, m.M2)
	fields.AddPair(layout.SlotEnd, jump.A, jump.B)

	end := states(fields, layout.SlotEnd)
	fallsBelow := func(cutoff float64) int64 {
		steps := kinetics.Lifetime(end, cutoff) * s.level.perDt
		return now + int64(min((1+steps)*float64(s.level.ticks), never))
	}
	this := &s.used[s.slotOf[input]]
	this.cutoff = min(this.cutoff, s.inputs.Linear[input].Cutoff(weight, s.tolerance))
	this.activeUntil = fallsBelow(this.cutoff)
	this.coupledUntil = this.activeUntil
	if cutoff := s.couplingCutoffs[input]; cutoff > this.cutoff {
		this.coupledUntil = fallsBelow(cutoff)
	}
	s.survey(now)
}

// inject adds a current to an electrode, over the step that starts now.
func (s *slots) inject(now int64, input int, current legendre.Vector) {
	const keptOpen = 64 // whole steps, since more current is likely to follow
	if !s.active.has(input) {
		s.open(slot{input: input, cutoff: math.Inf(1)})
	}
	s.fieldsOf(input).Add(layout.SlotMoments, current.C0, current.C1)
	if this := &s.used[s.slotOf[input]]; this.activeUntil <= now+s.level.ticks {
		this.activeUntil = now + keptOpen*drive.Ticks(0)
		this.coupledUntil = this.activeUntil
		s.survey(now)
	}
}

// open takes the next slot, whose conductance is zero. survey must follow.
func (s *slots) open(this slot) {
	this.port = s.wires[this.input].port
	s.slotOf[this.input] = uint8(len(s.used))
	s.active |= only(this.input)
	s.used = append(s.used, this)
	s.install(len(s.used) - 1)
}

// install writes the numbers that a slot's input has at the present level.
func (s *slots) install(slot int) {
	w := &s.wires[s.used[slot].input]
	if !s.inBatch {
		*(*constants)(s.data[slot*layout.SlotFields+layout.SlotDrivingForce:]) = w.constants
		return
	}
	fields := s.fields(slot)
	fields.Set(layout.SlotDrivingForce, w.constants[:]...)
	fields.Set(layout.SlotFields, s.level.interleaved[w.port]...)
}

// close frees a slot, and moves the last one into it. survey must follow.
func (s *slots) close(slot int) {
	last := len(s.used) - 1
	to, from := s.fields(slot), s.fields(last)
	s.active &^= only(s.used[slot].input)
	if slot < last {
		s.used[slot] = s.used[last]
		s.slotOf[s.used[slot].input] = uint8(slot)
		s.install(slot)
	}
	for field := range layout.SlotDrivingForce {
		to.Set(field, from.Get(field))
		from.Set(field, 0)
	}
	s.used = s.used[:last]
}

// expire frees the slots of inputs that have fallen silent.
func (s *slots) expire(now int64) {
	for slot := len(s.used) - 1; slot >= 0; slot-- {
		if s.used[slot].activeUntil <= now {
			s.close(slot)
		}
	}
	s.survey(now)
}

// survey finds the inputs that must be solved together, and until when that holds.
func (s *slots) survey(now int64) {
	var strong inputSet // above the coupling cutoff
	s.expiry = never
	for _, this := range s.used {
		if this.coupledUntil > now {
			strong |= only(this.input)
			s.expiry = min(s.expiry, this.coupledUntil)
		}
		s.expiry = min(s.expiry, this.activeUntil)
	}
	s.coupled = 0
	for inputs := strong; inputs != 0; inputs = inputs.rest() {
		if s.wires[inputs.first()].reaches&strong != 0 {
			s.coupled |= only(inputs.first())
		}
	}
	wasGiven := s.given
	s.given = s.coupled | strong&s.nonlinear
	// Closing a slot clears its role, so none needs setting while none is or was given.
	for slot := 0; !s.inBatch && s.given|s.nonlinear|wasGiven != 0 && slot < len(s.used); slot++ {
		var role float64
		switch input := s.used[slot].input; {
		case s.nonlinear.has(input):
			role = layout.OnlyCharge
		case s.given.has(input):
			role = layout.GivenCharge
		}
		s.fields(slot).Set(layout.SlotRole, role)
	}
}

// isWeak reports whether a mechanism's load is below a coupling cutoff.
func isWeak(load *legendre.Load, cutoff float64) bool {
	// A current counts as the conductance that would pass it at this driving force.
	const usualForce = 20 // mV
	return size(load.G)+math.Abs(load.Source.C0)*(1.0/usualForce) < cutoff
}

// stepsUntil returns how many steps, at least one, start before a time.
func (l *level) stepsUntil(now, time int64) int {
	return int(min(max(1, (time-now+l.ticks-1)/l.ticks), math.MaxInt32))
}

// begin describes a coming step without events, on a rung.
func (s *slots) begin(now int64, rung int) {
	s.level = s.levels.At(rung)
	s.wires = *s.Wiring.wires.At(rung)
	for slot := range s.used {
		s.install(slot)
		fields, k := s.fields(slot), &s.wires[s.used[slot].input].kinetics
		start := states(fields, layout.SlotStart)
		end, m := k.End(start), k.Moments(start)
		fields.SetPair(layout.SlotEnd, end.A, end.B)
		fields.SetPair(layout.SlotMoments, m.M0, m.M1)
		fields.Set(layout.SlotMoments+2, m.M2)
	}
	if len(s.used) > 1 || s.inputs.Accuracy == 0 { // a lone input reaches no other, on any rung
		s.survey(now)
	}
}

// moveTo hands the inputs to other slots of the same wiring, which are empty.
// Their begin must follow.
func (s *slots) moveTo(other *slots) {
	for slot, this := range s.used {
		other.open(this)
		start := states(s.fields(slot), layout.SlotStart)
		other.fields(slot).Set(layout.SlotStart, start.A, start.B)
	}
	s.expire(math.MaxInt64)
}

// flush zeroes the rising states that have decayed to nothing while their slots live on.
func (s *slots) flush() {
	for slot := range s.used {
		if fields := s.fields(slot); math.Abs(fields.Get(layout.SlotEnd+1)) < simd.Negligible {
			fields.Set(layout.SlotEnd+1, 0)
		}
	}
}
