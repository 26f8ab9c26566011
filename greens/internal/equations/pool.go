package equations

import (
	"iter"
	"slices"
	"unsafe"

	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/internal/tape"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

const (
	// poolLanes is the width of a pool's tape. The registers of a wider one outgrow the processor's cache.
	poolLanes = 4
	// leastPooled is the length of the shortest tape that saves more than the copies and
	// the switches between cells cost.
	leastPooled = 600
)

// Pools sorts cells into pools, by their kinds. The zero value is empty.
type Pools []*Pool

// Add puts a cell into a pool, if it has one instance of a kind with a long tape, as
// at a soma. It reports whether it has. The caller chooses the cell's number.
func (pools *Pools) Add(cell int, states []mechanism.State, set *simd.Set) bool {
	for _, candidate := range states {
		s, isOurs := candidate.(*state)
		if !isOurs || len(s.instances) > 1 || s.tape.Length() < leastPooled || set == simd.Plain {
			continue
		}
		at := slices.IndexFunc(*pools, func(p *Pool) bool { return p.members[0].tape == s.tape })
		if at < 0 {
			at = len(*pools)
			*pools = append(*pools, &Pool{set: set})
		}
		p := (*pools)[at]
		p.members = append(p.members, &member{state: s, cell: cell})
		return true
	}
	return false
}

// Pool computes the steps of several cells in the lanes of one tape.
//
// Each cell runs as a coroutine, which stops whenever it needs its tape. The inputs of some
// that wait are copied into the lanes, and the results back. A step's length and time are among
// those inputs, so the cells need not keep pace with each other.
type Pool struct {
	set       *simd.Set
	members   []*member
	tape      *tape.Tape // nil until it is needed
	registers []float64
}

type member struct {
	*state
	cell   int
	resume func() (keepsSlopes, waits bool)
}

// Run calls run for each of the pool's cells. The calls take turns, and all have ended when it returns.
func (p *Pool) Run(run func(cell int)) {
	// Seven cells fill the lanes from one queue or the other. More only push each other out of the cache.
	for members := range slices.Chunk(p.members, 2*poolLanes) {
		if len(members) >= poolLanes {
			p.takeTurns(members, run)
			continue
		}
		for _, m := range members {
			run(m.cell)
		}
	}
}

func (p *Pool) takeTurns(members []*member, run func(cell int)) {
	// The tape's programs with and without slopes round differently, so each has its own queue.
	var queues [2][]*member
	advance := func(m *member) {
		if keepsSlopes, waits := m.resume(); waits {
			queue := &queues[indexOf(keepsSlopes)]
			*queue = append(*queue, m)
		}
	}
	for _, m := range members {
		var stop func()
		m.resume, stop = iter.Pull(func(yield func(bool) bool) {
			m.wait = yield
			defer func() { m.wait = nil }()
			run(m.cell)
		})
		defer stop() // after a panic, the others go on alone to their ends
		advance(m)
	}
	for len(queues[0])+len(queues[1]) > 0 {
		keepsSlopes := len(queues[1]) > len(queues[0])
		queue := &queues[indexOf(keepsSlopes)]
		var turn [poolLanes]*member
		n := copy(turn[:], *queue)
		*queue = append((*queue)[:0], (*queue)[n:]...)
		p.compute(turn[:n], keepsSlopes)
		for _, m := range turn[:n] {
			advance(m)
		}
	}
}

// compute is [step.compute] for each of a few members.
func (p *Pool) compute(turn []*member, keepsSlopes bool) {
	first, step := turn[0], turn[0].step
	if len(turn) == 1 {
		step.compute(first.tape, first.registers, 1, keepsSlopes, first.scratch)
		return
	}
	if p.tape == nil {
		p.tape = step.tapeFor(p.set, poolLanes)
		p.registers = p.tape.NewRegisters()
	}
	var narrow lanes
	for lane := range narrow { // spare lanes repeat the last member
		registers := turn[min(lane, len(turn)-1)].registers
		narrow[lane] = unsafe.Slice((*pair)(registers), len(registers)/2)
	}
	inputs, stride := len(step.inputs), 1
	if keepsSlopes {
		stride = layout.SolvedFields
	}
	wide := unsafe.Slice((*[poolLanes]pair)(unsafe.Pointer(&p.registers[0])), len(p.registers)/p.tape.Size())
	narrow.gather(wide[:sharedInputs], 0)
	narrow.gather(wide[:inputs], step.firstOwn)
	step.compute(p.tape, p.registers, poolLanes, keepsSlopes, first.scratch)
	narrow.scatter(wide[:inputs+len(step.results)], inputs, stride)
}

// pair is a register of one lane.
type pair = [2]float64

// lanes has the registers of the cell in each lane.
type lanes [poolLanes][]pair

// gather fills a wide tape's registers, from one on.
func (l *lanes) gather(wide [][poolLanes]pair, from int) {
	a, b, c, d := l[0][:len(wide)], l[1][:len(wide)], l[2][:len(wide)], l[3][:len(wide)]
	for r := uint(from); r < uint(len(wide)); r++ {
		to := &wide[r]
		to[0] = a[r]
		to[1] = b[r]
		to[2] = c[r]
		to[3] = d[r]
	}
}

// scatter gives the cells a wide tape's registers, from one on and a stride apart.
func (l *lanes) scatter(wide [][poolLanes]pair, from, stride int) {
	a, b, c, d := l[0][:len(wide)], l[1][:len(wide)], l[2][:len(wide)], l[3][:len(wide)]
	for r := uint(from); r < uint(len(wide)); r += uint(stride) {
		a[r] = wide[r][0]
		b[r] = wide[r][1]
		c[r] = wide[r][2]
		d[r] = wide[r][3]
	}
}
