package equations

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/internal/tape"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/expr"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// state is the instances of a kind in one cell. It is a mechanism.State.
type state struct {
	*kind
	step      *step
	tape      *tape.Tape
	instances []instance
	size      int // of a register

	// registers are the tape's. Its window is those from an instance's own inputs to the
	// last result. Each bank holds a window for as many instances as the tape has lanes,
	// and is copied into it for their turn. A lone bank is the window itself.
	registers, window []float64
	banks             []bank
	corrections       []float64 // one register
	firstResult       int       // in a window, in registers
	guessed           []int
	// wait is set while a [Pool] runs the cell. It reports whether the pool has computed the results.
	wait func(keepsSlopes bool) bool

	time, dt float64
	events   events
	readers  map[string]reader
	// Room for the table's program, and for the inputs of the kind's.
	scratch, inputs []float64
}

type bank struct {
	numbers   []float64
	instances []instance
	// solved is set while its results hold for the coming step, at the voltages that it has.
	solved bool
	// calm is set if the last step's voltages were well foreseen, and nothing has happened since.
	calm bool
	// staleness grows with the steps and the mV since the slopes were found.
	staleness float64
}

// disturb has the bank solved anew, slopes and all.
func (b *bank) disturb() {
	b.solved = false
	b.calm = false
}

type instance struct {
	*bound
	port        int
	rest, scale float64
	resting     float64         // its outward current at rest, in nA
	conductance legendre.Matrix // in the coming step
	bank        []float64       // from its own lane on
}

type reader struct {
	*expr.Program
	scratch []float64
}

// NewState is that of mechanism.Mechanism, for instances of b's family.
func (b *bound) NewState(instances []mechanism.Instance, set *simd.Set) mechanism.State {
	step := b.step()
	t := step.tapeFor(set, len(instances))
	s := &state{
		kind: b.kind, step: step, tape: t, size: t.Size(), registers: t.NewRegisters(), firstResult: len(step.inputs) - step.firstOwn,
		readers: map[string]reader{}, scratch: step.table.exact.Scratch(), inputs: make([]float64, len(b.symbols)),
		instances: make([]instance, len(instances)), corrections: simd.Zeros(t.Size()),
	}
	s.window = s.registers[step.firstOwn*s.size:][:(s.firstResult+len(step.results))*s.size]
	for i, guess := range step.guesses {
		if guess >= 0 {
			s.guessed = append(s.guessed, i)
		}
	}
	s.addBanks()
	for i, given := range instances {
		this := instance{
			bound: given.Mechanism.(*bound), port: given.Port, rest: given.Rest, scale: given.Size * b.scale,
			bank: s.banks[i/t.Lanes].numbers[2*(i%t.Lanes):],
		}
		if !given.OffRest {
			inputs, steady := this.steadyAt(given.Rest)
			this.resting = this.scale * steady.current
			s.put(&this, inputs)
		}
		s.instances[i] = this
	}
	return s
}

func (s *state) addBanks() {
	if len(s.instances) <= s.tape.Lanes {
		s.banks = []bank{{numbers: s.window, instances: s.instances}}
		return
	}
	for instances := range slices.Chunk(s.instances, s.tape.Lanes) {
		s.banks = append(s.banks, bank{numbers: simd.Zeros(len(s.window)), instances: instances})
	}
}

// pair returns an instance's numbers in a register of its bank.
func (s *state) pair(this *instance, register int) *[2]float64 {
	return (*[2]float64)(this.bank[register*s.size:])
}

// put gives an instance the states in some inputs of the kind's programs.
func (s *state) put(this *instance, inputs []float64) {
	for i := range s.states {
		y := inputs[firstStateInput+i]
		*s.pair(this, ownStates+i) = [2]float64{y, y}
	}
	for i, value := range s.step.constants.Run(inputs, s.step.constants.Scratch()) {
		*s.pair(this, s.step.firstConstant+i) = [2]float64{value, value}
	}
}

// gather returns the inputs of the kind's programs for an instance between steps, at v mV.
func (s *state) gather(this *instance, v float64) []float64 {
	s.inputs[voltageInput] = v
	s.inputs[timeInput] = s.time
	for i := range s.states {
		s.inputs[firstStateInput+i] = s.pair(this, ownStates+i)[0]
	}
	copy(s.inputs[firstStateInput+len(s.states):], this.parameters)
	return s.inputs
}

func (s *state) Initialize(v []float64) {
	for i := range s.instances {
		this := &s.instances[i]
		s.put(this, this.initialInputs(this.rest+v[this.port]))
	}
}

func (s *state) Begin(dt float64) {
	const root3 = legendre.Root3
	s.dt = dt
	s.share(diagonalInput, 2/dt, 2/dt)
	s.share(offDiagonalInput, (root3-1)/dt, (-root3-1)/dt)
	s.share(carriedInput, (1+root3)/dt, (1-root3)/dt)
	s.shareTimes()
	s.endEvents(false)
	for b := range s.banks {
		s.banks[b].disturb()
	}
	for _, k := range s.guessed {
		for i := range s.instances {
			this := &s.instances[i]
			*s.pair(this, s.step.guesses[k]) = *s.pair(this, ownStates+k)
		}
	}
}

// share sets one of the inputs that all instances have in common.
func (s *state) share(register int, early, late float64) {
	numbers := s.registers[register*s.size:][:s.size]
	for i := 1; i < len(numbers); i += 2 {
		numbers[i-1] = early
		numbers[i] = late
	}
}

// The Gauss points, as shares of a step.
const earlyPoint, latePoint = 0.5 - 0.5/legendre.Root3, 0.5 + 0.5/legendre.Root3

func (s *state) shareTimes() { s.share(timesInput, s.time+earlyPoint*s.dt, s.time+latePoint*s.dt) }

func (s *state) Silent() bool { return false }

// Read is that of mechanism.Readable. The variable's name is a [Qualified] one.
func (s *state) Read(instance int, variable *model.Variable, v float64) float64 {
	r, known := s.readers[variable.Name]
	if !known {
		r.Program = s.program(s.values[variable.Name])
		r.scratch = r.Scratch()
		s.readers[variable.Name] = r
	}
	return r.Run(s.gather(&s.instances[instance], v), r.scratch)[0]
}
