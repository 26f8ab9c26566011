package drive_test

import (
	"math"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/internal/sparse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// The cell is one compartment, with a linear synapse and an NMDA synapse.
const (
	dt, rest, tolerance     = 0.1, -65.0, 1e-9
	leak, capacitance       = 0.01, 0.05 // µS and nF
	decay, nmdaRise         = 2.0, 0.5
	nmdaDecay               = 20.0
	linearInput, nmdaInput  = 0, 1
	linearPeak, blockedPeak = 0.02, 0.3
)

// eachForm gives a test a way to make steppers, around a solver that it may wrap.
func eachForm(t *testing.T, test func(t *testing.T, newStepper func(wrap func(drive.Solver) drive.Solver) *drive.Stepper)) {
	set, err := simd.Named(simd.Default())
	if err != nil {
		t.Fatal(err)
	}
	nodes, rests := []int{0}, []float64{rest}
	inputs := drive.NewInputs(&model.Model{Synapses: []model.Synapse{
		{Kind: model.Exp, Decay: decay},
		{Kind: model.NMDA, Rise: nmdaRise, Decay: nmdaDecay, Magnesium: 1},
	}}, &cable.Tree{Sites: []int{0, 0}, Rest: rests}, nil, dt, tolerance)
	network := &reduce.Network{Parents: []int{-1}, Pieces: []reduce.Piece{{DC: cable.TwoPort{Far: leak}, C: [2][2]float64{1: {1: capacitance}}}}}
	modes := &reduce.Modes{Rates: []float64{leak / capacitance}, Shapes: [][]float64{{1 / math.Sqrt(leak)}}, Direct: [][]float64{{0}}}
	for form, newSolver := range map[string]func() drive.Solver{
		"sparse": func() drive.Solver {
			return sparse.NewOperator(network, nodes, rests, dt, set).Wire(inputs, drive.Levels).NewCell()
		},
		"modal": func() drive.Solver {
			return modal.NewOperator(modes, nodes, nodes, rests, dt, tolerance, set).Wire(inputs, drive.Levels).NewCell()
		},
	} {
		t.Run(form, func(t *testing.T) {
			test(t, func(wrap func(drive.Solver) drive.Solver) *drive.Stepper {
				return drive.NewStepper(inputs, wrap(newSolver()), 1, drive.Levels, dt, set)
			})
		})
	}
}

func unwrapped(s drive.Solver) drive.Solver { return s }

func deliver(s *drive.Stepper) {
	s.Deliver(linearInput, linearPeak, 1)
	s.Deliver(nmdaInput, blockedPeak, 1)
}

// rungeKutta advances the compartment after both events at 0, in many short steps.
func rungeKutta(v, from, length float64) float64 {
	const steps = 50
	peakTime := math.Log(nmdaDecay/nmdaRise) / (1/nmdaRise - 1/nmdaDecay)
	shape := func(t float64) float64 { return math.Exp(-t/nmdaDecay) - math.Exp(-t/nmdaRise) }
	slope := func(t, v float64) float64 {
		g := linearPeak*math.Exp(-t/decay) + blockedPeak*shape(t)/shape(peakTime)/(1+math.Exp(-0.062*v)/3.57)
		return (leak*(rest-v) - g*v) / capacitance
	}
	h := length / steps
	for i := range steps {
		t := from + h*float64(i)
		k1 := slope(t, v)
		k2 := slope(t+h/2, v+h/2*k1)
		k3 := slope(t+h/2, v+h/2*k2)
		k4 := slope(t+h, v+h*k3)
		v += h / 6 * (k1 + 2*k2 + 2*k3 + k4)
	}
	return v
}

// The run passes through an NMDA spike of 60 mV.
func TestStateIsHandedBetweenLengthsOfStep(t *testing.T) {
	eachForm(t, func(t *testing.T, newStepper func(func(drive.Solver) drive.Solver) *drive.Stepper) {
		s := newStepper(unwrapped)
		deliver(s)
		out := make([]float64, 1)
		now, want := 0.0, rest
		for step := range 200 {
			level := []int{0, 0, 1, 2, 4, 1, 0, 3}[step%8]
			s.SetRung(drive.RungOf(level))
			if s.Run(out) != 1 {
				t.Fatalf("no convergence at %g ms", now)
			}
			want = rungeKutta(want, now, dt*drive.Share(level))
			now += dt * drive.Share(level)
			if !(math.Abs(out[0]-want) < 0.01) {
				t.Fatalf("at %g ms: got %g mV, want %g", now, out[0], want)
			}
		}
	})
}

// spoiled is a solver whose voltages are wrong while spoil is set.
type spoiled struct {
	drive.Solver
	spoil func(iterate legendre.Vector) legendre.Vector
}

func (s *spoiled) Solve(loads []legendre.Load, iterate, v []legendre.Vector) {
	s.Solver.Solve(loads, iterate, v)
	if s.spoil != nil {
		v[0] = s.spoil(iterate[0])
	}
}

func TestDivergenceIsReportedAndLeavesNoTrace(t *testing.T) {
	eachForm(t, func(t *testing.T, newStepper func(func(drive.Solver) drive.Solver) *drive.Stepper) {
		for name, spoil := range map[string]func(legendre.Vector) legendre.Vector{
			"a runaway": func(v legendre.Vector) legendre.Vector { return legendre.Vector{C0: v.C0 + 1} },
			"a cycle":   func(v legendre.Vector) legendre.Vector { return legendre.Vector{C0: math.Copysign(1, -v.C0)} },
			"NaN":       func(legendre.Vector) legendre.Vector { return legendre.Vector{C0: math.NaN()} },
		} {
			solver := &spoiled{}
			failing := newStepper(func(s drive.Solver) drive.Solver {
				solver.Solver = s
				return solver
			})
			sound := newStepper(unwrapped)
			got, want := make([]float64, 5), make([]float64, 5)
			deliver(failing)
			deliver(sound)
			failing.Run(got)
			sound.Run(want)

			solver.spoil = spoil
			for level := range drive.Levels {
				failing.SetRung(drive.RungOf(level))
				if filled := failing.Run(got); filled != 0 {
					t.Errorf("%s at level %d: took %d steps", name, level, filled)
				}
			}
			solver.spoil = nil
			failing.SetRung(0)
			if failing.Run(got) != len(got) || sound.Run(want) != len(want) || !(math.Abs(got[4]-want[4]) < 1e-7) {
				t.Errorf("after %s: got %v, want %v", name, got, want)
			}
		}
	})
}
