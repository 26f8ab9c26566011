package pace_test

import (
	"math"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/pace"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// through returns the probe of V(u) = a (u − first) (u − second), whose bend is −a/6.
func through(a, first, second float64) pace.Probe {
	return pace.Probe{Start: a * first * second, End: a * (1 - first) * (1 - second), Bend: -a / 6}
}

func TestUpwardCrossingsOfAParabola(t *testing.T) {
	const none = -1
	for name, c := range map[string]struct {
		probe pace.Probe
		want  float64
	}{
		"a line":          {pace.Probe{Start: -1, End: 3}, 0.25},
		"rising":          {through(2, -3, 0.4), 0.4},
		"falling":         {through(2, 0.4, 3), none},
		"a peak within":   {through(-5, 0.3, 0.6), 0.3},
		"a trough within": {through(5, 0.3, 0.6), 0.6},
		"at the end":      {through(2, -3, 1), 1},
		"at the start":    {through(2, -3, 0), none}, // which the step before has reported
		"a peak below":    {pace.Probe{Start: -1, End: -1, Bend: 0.6}, none},
		"later":           {through(-1, 1.2, 1.5), none},
	} {
		got, crosses := c.probe.Crossing(0)
		if crosses != (c.want != none) || crosses && (math.Abs(got-c.want) > 1e-12 || !c.probe.Nears(0)) {
			t.Errorf("%s: got %g, %v, want %g", name, got, crosses, c.want)
		}
	}
}

func TestSamplesOfAParabola(t *testing.T) {
	probe := through(3, 0.2, 0.9)
	sets := simd.Available()
	for rung := range 6 {
		for stride := 1; stride <= 2; stride++ {
			n := 1 << rung
			out := make([]float64, n*stride)
			probe.Sample(sets[rung%len(sets)], out, rung, stride)
			for i := range n {
				u := float64(i+1) / float64(n)
				if want := 3 * (u - 0.2) * (u - 0.9); math.Abs(out[i*stride]-want) > 1e-14 {
					t.Errorf("sample %d of %d is %g, want %g", i, n, out[i*stride], want)
				}
			}
		}
	}
}
