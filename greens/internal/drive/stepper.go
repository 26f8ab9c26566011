package drive

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// Solver is the linear part of a running cell: its cable and its linear inputs.
// Its state between steps holds for a step of any length, and only Commit and Run
// change it. A new solver is at rest, on rung 0.
type Solver interface {
	// Hold gives a new solver the steady state under a start's holding currents.
	Hold(start *cable.Start)
	// Begin gives the coming step, and those after it, the length of a rung. It
	// forgets the events delivered to the coming step.
	Begin(rung int)
	// Deliver adds an event to the coming step, with a share of it remaining.
	Deliver(input int, weight, remaining float64)
	// Inject adds a current to an electrode, over the coming step alone. It comes
	// after that step's events, and is forgotten as they are.
	Inject(input int, current legendre.Vector)
	// Solve sets v to the voltages over the coming step at the ports that are
	// loaded, and to 0 at the others. It may take small effects between ports at the
	// voltages in iterate.
	Solve(loads []legendre.Load, iterate, v []legendre.Vector)
	// Commit takes the step as it was last solved, and writes the probes' voltages.
	Commit(out []float64)
	// Run takes steps in which no port has a load, until out is full of probe voltages.
	Run(out []float64)
	// Flush zeroes what has decayed to nothing.
	Flush()
}

// Splitter is a [Solver] that is quicker with many events at once.
type Splitter interface {
	// DeliverAll is that of [Stepper], for the events at linear inputs. It passes over the others.
	DeliverAll(events []calendar.Event, after, perLength float64)
}

// Stepper is one running cell.
type Stepper struct {
	inputs   *Inputs
	solver   Solver
	splitter Splitter          // the solver, if it is one
	states   []mechanism.State // of each population
	probes   int
	dt       float64 // of a whole step
	// The coming step's rung, the last step's, and the shortest that the solver has.
	rung, lastRung, shortest int

	converged float64 // mV; a smaller correction ends Newton's iteration
	// Per port.
	last, iterate, v, correction []legendre.Vector
	loads                        []legendre.Load
	foreseen                     bool            // whether the iterate is the one that the last step left
	past                         []portPast      // nil for a fixed step
	strain                       float64         // of the last step that was attempted
	ownLoads                     []legendre.Load // of each resistor
}

// NewStepper returns a cell at rest, whose solver has so many probes and levels.
func NewStepper(inputs *Inputs, solver Solver, probes, levels int, dt float64, set *simd.Set) *Stepper {
	n := len(inputs.Ports)
	lines := make([]legendre.Vector, 4*n)
	s := &Stepper{
		inputs: inputs, solver: solver, probes: probes, dt: dt, shortest: RungOf(levels - 1),
		converged: gatingScale * math.Sqrt(inputs.Tolerance),
		last:      lines[:n], iterate: lines[n : 2*n], v: lines[2*n : 3*n], correction: lines[3*n:],
		loads:    make([]legendre.Load, n),
		ownLoads: make([]legendre.Load, len(inputs.resistors)),
	}
	s.splitter, _ = solver.(Splitter)
	if inputs.Accuracy > 0 {
		s.past = make([]portPast, n)
		s.shortest = Shortest
		s.converged = min(gatingScale*math.Sqrt(newtonShare*inputs.Accuracy), largestCorrection)
	}
	for _, p := range inputs.populations {
		state := p[0].Mechanism.NewState(p, set)
		state.Begin(dt)
		s.states = append(s.states, state)
	}
	return s
}

// Hold puts a new cell at the voltages of a start, with its mechanisms.
func (s *Stepper) Hold(start *cable.Start) {
	s.solver.Hold(start)
	v := make([]float64, len(s.last))
	for port, node := range s.inputs.Ports {
		v[port] = start.Voltages[node]
		s.last[port] = legendre.Vector{C0: v[port]}
	}
	for _, state := range s.states {
		state.Initialize(v)
		state.Begin(s.dt)
	}
}

// SetRung gives the coming steps the length of a rung. A change of rung
// forgets the events delivered to the coming step.
func (s *Stepper) SetRung(rung int) {
	if rung == s.rung {
		return
	}
	s.rung = rung
	s.solver.Begin(rung)
	for _, state := range s.states {
		state.Begin(s.dt * Length(rung))
	}
}

// Deliver adds an event to the coming step, with a share of it remaining.
func (s *Stepper) Deliver(input int, weight, remaining float64) {
	if input < len(s.inputs.Linear) {
		s.solver.Deliver(input, weight, remaining)
		return
	}
	to := s.inputs.receivers[input-len(s.inputs.Linear)]
	s.states[to.population].Receive(to.instance, weight, remaining)
}

// DeliverAll adds events to the coming step, of which each has the share
// (Remaining − after) × perLength remaining.
func (s *Stepper) DeliverAll(events []calendar.Event, after, perLength float64) {
	if s.splitter != nil {
		s.splitter.DeliverAll(events, after, perLength)
		if len(s.inputs.receivers) == 0 {
			return
		}
	}
	for i := range events {
		e := &events[i]
		if s.splitter != nil && int(e.Input) < len(s.inputs.Linear) {
			continue
		}
		remaining, far := (e.Remaining-after)*perLength, e.Weight*float64(e.Far)
		s.Deliver(int(e.Input), e.Weight-far, remaining)
		if far != 0 {
			s.Deliver(int(e.Other), far, remaining)
		}
	}
}

// Inject is that of [Solver].
func (s *Stepper) Inject(input int, current legendre.Vector) { s.solver.Inject(input, current) }

// Read returns a variable of one of the tree's patches, as [mechanism.Readable] does.
func (s *Stepper) Read(patch int, variable *model.Variable, v float64) float64 {
	at := s.inputs.patches[patch]
	return s.states[at.population].(mechanism.Readable).Read(at.instance, variable, v)
}

// Run takes steps until out is full of probe voltages, and returns how much of it
// was filled. That is less than all if a step must be divided; the cell is then as
// it was before that step.
func (s *Stepper) Run(out []float64) (filled int) {
	for ; filled < len(out); filled += s.probes {
		if s.inputs.PatchPorts == 0 && s.silent() {
			s.solver.Run(out[filled:])
			return len(out)
		}
		if !s.solve() {
			break
		}
		s.commit(out[filled:][:s.probes])
	}
	return filled
}

// Flush zeroes what has decayed to nothing.
func (s *Stepper) Flush() { s.solver.Flush() }

func (s *Stepper) silent() bool {
	for _, state := range s.states {
		if !state.Silent() {
			return false
		}
	}
	return true
}

func (s *Stepper) commit(out []float64) {
	for _, state := range s.states {
		state.Commit(s.correction)
	}
	if s.past == nil {
		s.foresee()
	}
	s.solver.Commit(out)
	s.last, s.v = s.v, s.last
	s.lastRung = s.rung
}
