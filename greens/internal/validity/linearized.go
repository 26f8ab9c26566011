package validity

import (
	"fmt"
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// mostLinearizedError is the share of a node's excursion from rest by which the
// full channels may be estimated to move it. The largest error at a probe is then
// 3 to 10 % of its range.
const mostLinearizedError = 0.15

// Linearized runs the full channels beside the linearised ones, on the voltages
// of the nodes. The difference δI of their currents would change the voltage of
// the membrane around a node by δV, where
//
//	C dδV/dt = δI − G δV.
type Linearized struct {
	around   *cable.Linearized
	dt       float64
	channels []shadow
	// Per node.
	v, noCorrection []legendre.Vector
	last            []float64
	excursion       []float64 // the largest |V|
	loads           []legendre.Load
}

// shadow is one channel at all the nodes, in both forms.
type shadow struct {
	name        string
	full        mechanism.State
	conductance []float64
	branches    [][]branch
	// δV at each node, and its largest size.
	shift, mostShift []float64
}

// branch is a mechanism.Branch that passes Amplitude w, where dw/dt = V − Rate w.
type branch struct {
	current float64
	// An interval takes the current to decay × current + gain × V. Its mean over
	// the interval has the same form.
	decay, gain, meanDecay, meanGain float64
	steady                           float64 // its current per mV
}

// NewLinearized returns a watcher that looks at a tree's nodes every dt ms.
func NewLinearized(tree *cable.Tree, dt float64, set *simd.Set) *Linearized {
	n := len(tree.Parents)
	w := &Linearized{
		around: tree.Linearized, dt: dt, v: make([]legendre.Vector, n), noCorrection: make([]legendre.Vector, n),
		last: make([]float64, n), excursion: make([]float64, n), loads: make([]legendre.Load, n),
	}
	var linear mechanism.SmallSignal
	for _, m := range tree.Linearized.Mechanisms {
		s := shadow{name: m.Name, conductance: make([]float64, n), branches: make([][]branch, n), shift: make([]float64, n), mostShift: make([]float64, n)}
		var instances []mechanism.Instance
		for node, area := range m.Area {
			if area == 0 {
				continue
			}
			instances = append(instances, mechanism.Instance{Mechanism: m.Mechanism[node], Port: node, Size: area, Rest: tree.Rest[node]})
			m.Mechanism[node].SmallSignal(&linear, area, tree.Rest[node])
			s.conductance[node] = linear.Conductance
			for _, b := range linear.Branches {
				decayed, e := legendre.Exponential(b.Rate * dt)
				s.branches[node] = append(s.branches[node], branch{
					decay: decayed, gain: b.Amplitude * dt * e.E0, meanDecay: e.E0, meanGain: b.Amplitude * dt * (e.E0 - e.E1),
					steady: real(b.Admittance(0)),
				})
			}
		}
		if len(instances) == 0 {
			continue
		}
		s.full = instances[0].Mechanism.NewState(instances, set)
		s.full.Begin(dt)
		w.channels = append(w.channels, s)
	}
	return w
}

// Hold starts both forms of each channel at their steady states for the nodes' voltages.
func (w *Linearized) Hold(voltages []float64) {
	copy(w.last, voltages)
	for _, s := range w.channels {
		s.full.Initialize(voltages)
		s.full.Begin(w.dt)
		for node, branches := range s.branches {
			for i := range branches {
				branches[i].current = branches[i].steady * voltages[node]
			}
		}
	}
}

// Observe takes the nodes' voltages, dt ms after it last did. Over that interval
// it holds each at the mean of its two values.
func (w *Linearized) Observe(voltage func(node int) float64) {
	for node := range w.v {
		v := voltage(node)
		w.v[node].C0 = (w.last[node] + v) / 2
		w.last[node] = v
		w.excursion[node] = max(w.excursion[node], math.Abs(v))
	}
	for i := range w.channels {
		s := &w.channels[i]
		clear(w.loads)
		s.full.Linearize(w.v, w.loads)
		s.full.Commit(w.noCorrection)
		for node, v := range w.v {
			missing := w.loads[node].Current(v).C0 + s.linearCurrent(node, v.C0)
			capacitive := w.around.Capacitance[node] / w.dt
			shift := (capacitive*s.shift[node] + missing) / (capacitive + w.around.Conductance[node])
			if math.Abs(shift) < simd.Negligible {
				shift = 0
			}
			s.shift[node] = shift
			s.mostShift[node] = max(s.mostShift[node], math.Abs(shift))
		}
	}
}

// linearCurrent advances the linearised channel at a node, and returns its mean outward current.
func (s *shadow) linearCurrent(node int, v float64) float64 {
	outward := s.conductance[node] * v
	for i := range s.branches[node] {
		b := &s.branches[node][i]
		outward += b.meanDecay*b.current + b.meanGain*v
		b.current = b.decay*b.current + b.gain*v
		if math.Abs(b.current) < simd.Negligible {
			b.current = 0
		}
	}
	return outward
}

// Warnings names each channel that has left the range of its linearisation so far.
func (w *Linearized) Warnings() []string {
	const leastExcursion = 1e-3 // mV; below it, the estimate is rounding
	var warnings []string
	for _, s := range w.channels {
		var worst, excursion float64
		for node, size := range w.excursion {
			if share := s.mostShift[node] / size; size > leastExcursion && !(share <= worst) {
				worst = share
				excursion = size
			}
		}
		if !(worst <= mostLinearizedError) {
			warnings = append(warnings, fmt.Sprintf("the linearised channel %q has left its range: %.2g mV from rest, its current is far from the "+
				"full channel's; use smaller inputs, or see the error against NEURON with greenbridge compare", s.name, excursion))
		}
	}
	return warnings
}
