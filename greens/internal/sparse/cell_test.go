package sparse_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/internal/sparse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

const dt, rest, decay = 0.1, -65.0, 1.5

// randomNetwork has up to two real poles on each piece, and gated ones on some.
func randomNetwork(r *rand.Rand, nodes int) *reduce.Network {
	n := &reduce.Network{}
	for node := range nodes {
		near := float64(min(node, 1)) // the root's piece has no near end
		p := reduce.Piece{
			DC: cable.TwoPort{Near: complex(near*r.Float64(), 0), Series: complex(near*(1+r.Float64()), 0), Far: complex(r.Float64(), 0)},
			C:  [2][2]float64{{near * (1 + r.Float64()), near / 4}, {near / 4, 1 + r.Float64()}},
		}
		for range r.IntN(3) {
			p.Poles = append(p.Poles, reduce.Pole{Rate: math.Exp(6 * r.Float64()), Near: near * r.Float64(), Far: r.Float64() - 0.5})
		}
		if node%5 == 1 {
			in := [2]complex128{complex(r.Float64(), 0.2), complex(0.3, r.Float64())}
			p.Gated = []reduce.GatedPole{{Rate: 2 + 3i, In: in, Out: [2]complex128{0.4i * in[0], 0.4i * in[1]}}}
		}
		n.Pieces = append(n.Pieces, p)
		n.Parents = append(n.Parents, node-1-r.IntN(max(1, node)))
	}
	return n
}

// newCell returns a cell with a probe and an alpha synapse at every node, an electrode
// at the last, and a port at the first and the last.
func newCell(n *reduce.Network, set *simd.Set) (*sparse.Cell, *drive.Inputs) {
	last := len(n.Parents) - 1
	m := &model.Model{Electrodes: make([]morphology.Site, 1)}
	var nodes []int
	for node := range n.Parents {
		nodes = append(nodes, node)
		m.Synapses = append(m.Synapses, model.Synapse{Kind: model.Alpha, Decay: decay})
	}
	rests := slices.Repeat([]float64{rest}, len(nodes))
	inputs := drive.NewInputs(m, &cable.Tree{Sites: append(nodes, last), Rest: rests}, nil, dt, 1e-12)
	inputs.Ports = slices.Compact([]int{0, last})
	return sparse.NewOperator(n, nodes, rests, dt, set).Wire(inputs, 3).NewCell(), inputs
}

type event struct {
	node         int
	electrode    bool
	weight, time float64
}

// addTo adds what an event passes over a step, by quadrature.
func (e event) addTo(l *legendre.Load, start, length float64) {
	var m [3]float64
	for k := range m {
		m[k] = quad.Fixed(func(u float64) float64 {
			g := e.weight
			if !e.electrode {
				x := (start + u*length - e.time) / decay
				g *= x * math.Exp(1-x)
			}
			return g * math.Pow(math.Sqrt(3)*(2*u-1), float64(k))
		}, max(0, (e.time-start)/length), 1, 8, nil, 0)
	}
	if e.electrode {
		l.Add(legendre.Matrix{}, legendre.Vector{C0: m[0], C1: m[1]})
		return
	}
	l.Add(legendre.Matrix{A: m[0], B: m[1], C: m[1], D: m[2]}, legendre.Vector{C0: -rest * m[0], C1: -rest * m[1]})
}

func randomLoads(r *rand.Rand, ports int) []legendre.Load {
	loads := make([]legendre.Load, ports)
	for i := range loads {
		loads[i].G = legendre.Matrix{A: 9 * r.Float64(), B: r.Float64(), C: -r.Float64(), D: 9 * r.Float64()}
		loads[i].Source = legendre.Vector{C0: 50 * r.Float64(), C1: 20 * r.Float64()}
	}
	return loads
}

// The steps change their length there and back, so the state is handed over too.
func TestSweepsAgreeWithADenseSolve(t *testing.T) {
	for _, name := range simd.Names {
		for _, nodes := range []int{1, 2, 7, 40} {
			t.Run(fmt.Sprint(name, "/", nodes), func(t *testing.T) {
				set, err := simd.Named(name)
				if err != nil {
					t.Skip(err)
				}
				compareWithDense(t, set, nodes)
			})
		}
	}
}

func compareWithDense(t *testing.T, set *simd.Set, nodes int) {
	r := rand.New(rand.NewPCG(uint64(nodes), 1))
	network := randomNetwork(r, nodes)
	cell, inputs := newCell(network, set)
	oracle := newDense(network)
	out := make([]float64, nodes)
	var events []event
	var now float64
	levels := []int{0, 0, 1, 1, 2, 0, 0}
	for step, level := range levels {
		if step > 0 && level != levels[step-1] {
			cell.Begin(drive.RungOf(level))
		}
		length := dt * drive.Share(level)
		for i := range 3 {
			e := event{node: r.IntN(nodes), weight: 20 * r.Float64(), time: now + length*r.Float64()}
			input := inputs.Synapses[e.node]
			if i == 0 {
				e.node = nodes - 1
				e.electrode = true
				input = inputs.Electrodes[0]
			}
			cell.Deliver(input, e.weight, 1-(e.time-now)/length)
			events = append(events, e)
		}
		loads := make([]legendre.Load, nodes)
		for _, e := range events {
			e.addTo(&loads[e.node], now, length)
		}

		var v []legendre.Vector
		if step%3 == 0 {
			cell.Run(out)
		} else {
			ports := randomLoads(r, len(inputs.Ports))
			for port, node := range inputs.Ports {
				loads[node].Add(ports[port].G, ports[port].Source)
			}
			v = make([]legendre.Vector, len(ports))
			cell.Solve(ports, slices.Clone(v), v)
			cell.Commit(out)
		}
		want := oracle.step(t, length, loads)
		for port, got := range v {
			if want := want[inputs.Ports[port]]; !(got.Sub(want).Norm() < 1e-10) {
				t.Fatalf("step %d, port %d: got %v, want %v", step, port, got, want)
			}
		}
		for node, got := range out {
			if want := rest + want[node].End(); !(math.Abs(got-want) < 1e-10) {
				t.Fatalf("step %d, node %d: got %.14g, want %.14g", step, node, got, want)
			}
		}
		now += length
	}
}

// Newton's method solves a step many times, and may then give it up for shorter ones.
func TestSolveChangesNoState(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	network := randomNetwork(r, 12)
	set, err := simd.Named(simd.Default())
	if err != nil {
		t.Fatal(err)
	}
	direct, inputs := newCell(network, set)
	trying, _ := newCell(network, set)
	iterate := make([]legendre.Vector, len(inputs.Ports))
	v := slices.Clone(iterate)
	got, want := make([]float64, 12), make([]float64, 12)
	for step := range 6 {
		level := step % 2
		trying.Deliver(inputs.Synapses[3], 100, 0.5)
		trying.Solve(randomLoads(r, len(v)), iterate, v)
		trying.Begin(drive.RungOf(level)) // forgets that event
		direct.Begin(drive.RungOf(level))

		trying.Deliver(inputs.Synapses[step], 10, 0.3)
		direct.Deliver(inputs.Synapses[step], 10, 0.3)
		trying.Solve(randomLoads(r, len(v)), iterate, v)
		loads := randomLoads(r, len(v))
		trying.Solve(loads, iterate, v)
		direct.Solve(loads, iterate, v)
		trying.Commit(got)
		direct.Commit(want)
		if !slices.Equal(got, want) || want[0] == rest {
			t.Fatalf("step %d: got %v after other solves, and %v without", step, got, want)
		}
	}
}
