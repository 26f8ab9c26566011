package modal_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

const (
	dt, rest, decay = 0.1, -65.0, 1.5
	ports           = 4
	electrode       = ports // the input after the synapses, at port 1
)

// Ports 0 to 2 reach each other, and port 3 is by itself.
var modes = &reduce.Modes{
	Rates:  []float64{0.05, 1.3, 9, 40, 0.2, 25},
	Shapes: [][]float64{{3, 3, 3, 0}, {2, -1, -2, 0}, {1, -2, 1.5, 0}, {0.5, 1, -1, 0}, {0, 0, 0, 4}, {0, 0, 0, 2}},
	Direct: [][]float64{{0.3, 0.1, 0, 0}, {0.1, 0.2, 0, 0}, {0, 0, 0.4, 0}, {0, 0, 0, 0.5}},
}

// wire puts a probe and an alpha synapse at each port, and mechanisms at some. Its
// tolerance is so tight that no cutoff shows.
func wire(set *simd.Set, mechanisms ...int) (*modal.Wiring, *drive.Inputs) {
	const tolerance = 1e-14
	nodes := []int{0, 1, 2, 3}
	rests := slices.Repeat([]float64{rest}, ports)
	m := &model.Model{
		Synapses:   slices.Repeat([]model.Synapse{{Kind: model.Alpha, Decay: decay}}, ports),
		Electrodes: make([]morphology.Site, 1),
	}
	inputs := drive.NewInputs(m, &cable.Tree{Sites: append(nodes, 1), Rest: rests}, nil, dt, tolerance)
	inputs.Ports = mechanisms
	return modal.NewOperator(modes, nodes, nodes, rests, dt, tolerance, set).Wire(inputs, 3), inputs
}

type event struct {
	input        int
	weight, time float64
}

// script gives a solver random events, and takes the same steps densely.
type script struct {
	*dense
	r      *rand.Rand
	now    float64
	events []event
}

func newScript(seed uint64) *script {
	return &script{dense: newDense(modes), r: rand.New(rand.NewPCG(seed, 1))}
}

// next delivers an event within a step of some level, and returns the loads of all
// events so far over that step.
func (s *script) next(level int, deliver func(input int, weight, remaining float64)) []legendre.Load {
	length := dt * drive.Share(level)
	remaining := s.r.Float64()
	// The inputs come in one by one: alone, then in a pair, then in a cluster.
	e := event{[]int{3, 0, 2, electrode, 1}[len(s.events)%5], 1 + s.r.Float64(), s.now + length*(1-remaining)}
	deliver(e.input, e.weight, remaining)
	s.events = append(s.events, e)
	loads := make([]legendre.Load, ports)
	for _, e := range s.events {
		var m [3]float64
		for k := range m {
			m[k] = e.weight * integral(func(u float64) float64 {
				if e.input == electrode {
					return basis(k, u)
				}
				x := (s.now + u*length - e.time) / decay
				return x * math.Exp(1-x) * basis(k, u)
			}, max(0, (e.time-s.now)/length), 1)
		}
		if e.input == electrode {
			loads[1].Add(legendre.Matrix{}, legendre.Vector{C0: m[0], C1: m[1]})
			continue
		}
		loads[e.input].Add(legendre.Matrix{A: m[0], B: m[1], C: m[1], D: m[2]}, legendre.Vector{C0: -rest * m[0], C1: -rest * m[1]})
	}
	return loads
}

// check takes the step, compares the probes' voltages, and returns the ports' lines.
func (s *script) check(t *testing.T, level int, loads []legendre.Load, out []float64) []legendre.Vector {
	t.Helper()
	lines, ends := s.step(t, dt*drive.Share(level), loads)
	s.now += dt * drive.Share(level)
	for port, end := range ends {
		if !(math.Abs(out[port]-rest-end) < 1e-10) {
			t.Fatalf("at %g ms, port %d: got %.14g, want %.14g", s.now, port, out[port], rest+end)
		}
	}
	return lines
}

func eachInstructionSet(t *testing.T, test func(t *testing.T, set *simd.Set)) {
	for _, name := range simd.Names {
		t.Run(name, func(t *testing.T) {
			set, err := simd.Named(name)
			if err != nil {
				t.Skip(err)
			}
			test(t, set)
		})
	}
}

// The steps change their length there and back, so the state is handed over too.
func TestStepsAgreeWithADenseSolve(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T, set *simd.Set) {
		wiring, inputs := wire(set, 1, 3)
		cell := wiring.NewCell()
		s := newScript(1)
		out := make([]float64, ports)
		levels := []int{0, 0, 0, 0, 1, 1, 2, 2, 0, 0, 0}
		for step, level := range levels {
			if step > 0 && level != levels[step-1] {
				cell.Begin(drive.RungOf(level))
			}
			loads := s.next(level, cell.Deliver)
			if step < 3 || step%3 == 0 {
				cell.Run(out)
				s.check(t, level, loads, out)
				continue
			}
			// A weak load acts on the others through the iterate, and a strong one at once.
			size := []float64{1e-4, 1}[step%2]
			load := legendre.Load{G: legendre.Matrix{A: size, B: size / 5, C: -size / 7, D: size / 2}, Source: legendre.Vector{C0: 3, C1: -1}}
			v := make([]legendre.Vector, 2)
			cell.Solve([]legendre.Load{{Source: legendre.Vector{C0: 100}}, {}}, slices.Clone(v), v) // must leave no trace
			for range 6 {
				cell.Solve([]legendre.Load{load, load}, slices.Clone(v), v)
			}
			cell.Commit(out)
			for _, port := range inputs.Ports {
				loads[port].Add(load.G, load.Source)
			}
			lines := s.check(t, level, loads, out)
			for i, port := range inputs.Ports {
				if !(v[i].Sub(lines[port]).Norm() < 1e-10) {
					t.Fatalf("step %d, port %d: got %v, want %v", step, port, v[i], lines[port])
				}
			}
		}
	})
}

// Each lane in turn takes a step in substeps, as a cell, while the others go on.
func TestALaneIsLentAndReclaimed(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T, set *simd.Set) {
		wiring, _ := wire(set)
		lanes := min(2, wiring.Lanes())
		batch := wiring.NewBatch(slices.Repeat([]*modal.Wiring{wiring}, lanes))
		cell := wiring.NewCell()
		var scripts []*script
		var outs [][]float64
		for lane := range lanes {
			scripts = append(scripts, newScript(uint64(lane)))
			outs = append(outs, make([]float64, ports))
		}
		for _, lent := range []int{-1, -1, 0, -1, lanes - 1, 0, -1, -1} {
			loads := make([][]legendre.Load, lanes)
			for lane, s := range scripts {
				if lane != lent {
					loads[lane] = s.next(0, func(input int, weight, remaining float64) { batch.Deliver(lane, input, weight, remaining) })
					continue
				}
				batch.Lend(lane, cell, drive.RungOf(1))
				for range drive.Substeps {
					loads := s.next(1, cell.Deliver)
					cell.Run(outs[lane])
					s.check(t, 1, loads, outs[lane])
				}
			}
			batch.Run(outs, 0, ports)
			for lane, s := range scripts {
				if lane == lent {
					batch.Reclaim(lane, cell)
				} else {
					s.check(t, 0, loads[lane], outs[lane])
				}
			}
		}
	})
}
