package synapse_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// shapes has a conductance of each kind that peaks at 1, with its rise and decay at 0.5 and 2 ms.
var shapes = map[model.SynapseKind]func(t float64) float64{
	model.Exp:   func(t float64) float64 { return math.Exp(-t / 2) },
	model.Alpha: func(t float64) float64 { return t / 2 * math.Exp(1-t/2) },
	model.Exp2:  func(t float64) float64 { return (math.Exp(-t/2) - math.Exp(-t/0.5)) / (0.75 * math.Cbrt(0.25)) },
}

// midpoints integrates from 0 to an end.
func midpoints(end float64, f func(t float64) float64) (sum float64) {
	const n = 20000
	for i := range n {
		sum += f((float64(i)+0.5)*end/n) * end / n
	}
	return sum
}

func TestATableHasTheMomentsOfAnEvent(t *testing.T) {
	for kind, g := range shapes {
		for _, dt := range []float64{0.01, 0.8, 6.4} {
			k := synapse.NewTimeCourse(kind, 0.5, 2).Over(dt)
			table := synapse.NewEventTable(&k)
			for _, remaining := range []float64{0.013, 0.4, 0.777, 1} {
				var got synapse.Effect
				table.Spread(simd.Plain, &got, &got, remaining, 0.25, 0.75)
				for power := range 3 {
					want := midpoints(remaining, func(w float64) float64 {
						return g(w*dt) * math.Pow(math.Sqrt(3)*(1-2*remaining+2*w), float64(power))
					})
					if math.Abs(got[power]-want) > synapse.TableError {
						t.Errorf("%s, dt %g, %g remaining: moment %d is %.9f, want %.9f", kind, dt, remaining, power, got[power], want)
					}
				}
				if end := k.Conductance(got.States()); math.Abs(end-g(remaining*dt)) > synapse.TableError {
					t.Errorf("%s, dt %g, %g remaining: ends at %.9f, want %.9f", kind, dt, remaining, end, g(remaining*dt))
				}
			}
		}
	}
}

func TestSpectraAndSquares(t *testing.T) {
	const omega, end = 1.7, 60
	for kind, g := range shapes {
		course := synapse.NewTimeCourse(kind, 0.5, 2)
		moment := func(ofG, ofT float64) float64 {
			return midpoints(end, func(t float64) float64 { return math.Pow(g(t), ofG) * math.Pow(t, ofT) })
		}
		transform := complex(midpoints(end, func(t float64) float64 { return g(t) * math.Cos(omega*t) }),
			midpoints(end, func(t float64) float64 { return g(t) * math.Sin(omega*t) }))
		share, earlier := course.Squared()
		for what, pair := range map[string][2]float64{
			"power":   {course.Power(omega), math.Pow(cmplx.Abs(transform), 2)},
			"share":   {share, moment(2, 0) / moment(1, 0)},
			"earlier": {earlier, moment(1, 1)/moment(1, 0) - moment(2, 1)/moment(2, 0)},
		} {
			if math.Abs(pair[0]-pair[1]) > 1e-4 {
				t.Errorf("%s: %s is %g, want %g", kind, what, pair[0], pair[1])
			}
		}
	}
}
