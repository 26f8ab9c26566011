package modal

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// Operator is a cell's modes, discretised in time. Cells share it.
type Operator struct {
	set       *simd.Set
	modes     *reduce.Modes
	tolerance float64
	portOf    map[int]int // of each node with inputs
	probePort []int
	rest      []float64 // per probe
	readings  []float64 // rest, and a 0 for each further row of probes
	// The modes, padded for a cell and for a batch.
	cellModes, batchModes int
	probes                []float64 // as in layout.Modal
	// steady has the DC impedance from each port to each probe. It is nil unless cells give means.
	steady []float64
	levels drive.Ladder[level]
}

// level holds the numbers for steps of one length.
type level struct {
	dt, perDt float64
	ticks     int64
	decay     []float64
	// couplings is as in layout.Modal, with stride numbers for each port.
	couplings []float64
	stride    int
	// interleaved has each port's couplings in the order of a batch's slot.
	interleaved [][]float64
	// impedance[i*ports+j] is Zᵢⱼ.
	impedance []legendre.Matrix
	ports     int
}

// NewOperator discretises modes for whole steps of dt ms. Their first ports are
// the given nodes, where current enters. Probe i is port probes[i], and rests at
// rest[i]. Within a step, ports that reach each other by less than the tolerance
// are taken as independent.
func NewOperator(m *reduce.Modes, nodes, probes []int, rest []float64, dt, tolerance float64, set *simd.Set) *Operator {
	o := &Operator{
		set: set, modes: m, tolerance: tolerance, portOf: map[int]int{}, probePort: probes, rest: rest,
		cellModes: set.CellModes(len(m.Rates)), batchModes: set.BatchModes(len(m.Rates)),
	}
	for port, node := range nodes {
		o.portOf[node] = port
	}
	o.probes = simd.Zeros(o.cellModes * len(probes))
	for p, port := range probes {
		for mode, shape := range m.Shapes {
			o.probes[p*o.cellModes+mode] = shape[port] * math.Sqrt(m.Rates[mode])
		}
	}
	o.readings = rest
	o.levels.New = func(rung int) *level { return o.newLevel(dt*drive.Length(rung), drive.Ticks(rung)) }
	return o
}

// GiveMeans makes the cells of a new operator implement drive.Averager.
//
// The equation of a mode, integrated over a step, gives its mean from its change and from
// the charges Q. So with W = Σₖ φₖₚ yₖ/√λₖ, which is read as one more probe,
//
//	∫ Vₚ dt = W(start) − W(end) + Σⱼ Zₚⱼ(0) Qⱼ.
func (o *Operator) GiveMeans() {
	probes, m := len(o.rest), o.modes
	o.readings = append(slices.Clone(o.rest), make([]float64, probes)...)
	o.probes = simd.Aligned(append(o.probes, make([]float64, len(o.probes))...))
	o.steady = make([]float64, len(o.portOf)*probes)
	for p, port := range o.probePort {
		for from := range len(o.portOf) {
			o.steady[from*probes+p] = m.Direct[from][port]
			for _, shape := range m.Shapes {
				o.steady[from*probes+p] += shape[from] * shape[port]
			}
		}
		for mode, shape := range m.Shapes {
			o.probes[(probes+p)*o.cellModes+mode] = shape[port] / math.Sqrt(m.Rates[mode])
		}
	}
}

// steadyState returns the modes' states under a constant current at each node, all of
// which must be ports: yₖ = Σⱼ φₖⱼ Iⱼ / √λₖ.
func (o *Operator) steadyState(currents []float64) []float64 {
	state := make([]float64, len(o.modes.Rates))
	for mode, shape := range o.modes.Shapes {
		for node, current := range currents {
			state[mode] += shape[o.portOf[node]] * current
		}
		state[mode] /= math.Sqrt(o.modes.Rates[mode])
	}
	return state
}

func (o *Operator) newLevel(dt float64, ticks int64) *level {
	n, ports := o.cellModes, len(o.portOf)
	l := &level{
		dt: dt, perDt: 1 / dt, ticks: ticks, decay: simd.Zeros(n), ports: ports, impedance: make([]legendre.Matrix, ports*ports),
		stride: 2*n + o.set.CellModes(len(o.readings)), // which keeps every row aligned
	}
	l.couplings = simd.Zeros(ports * l.stride)
	for i := range ports {
		for p, port := range o.probePort {
			l.couplings[i*l.stride+2*n+p] = o.modes.Direct[i][port] / dt // per unit of charge
		}
		for j, direct := range o.modes.Direct[i][:ports] {
			l.impedance[i*ports+j] = legendre.Matrix{A: direct, D: direct}
		}
	}
	for mode, shape := range o.modes.Shapes {
		l.addMode(mode, o.modes.Rates[mode], shape[:ports])
	}
	for i := range ports {
		for j := range ports {
			z := &l.impedance[i*ports+j]
			if size(*z) < o.tolerance*math.Sqrt(l.between(i, i).A*l.between(j, j).A) {
				*z = legendre.Matrix{}
			}
		}
		row := l.couplings[i*l.stride:]
		var interleaved []float64
		for mode := range o.batchModes {
			interleaved = append(interleaved, row[mode], row[n+mode])
		}
		l.interleaved = append(l.interleaved, append(interleaved, row[2*n:][:len(o.probePort)]...))
	}
	return l
}

// addMode adds a mode that has the given values at the ports. With z = λ dt, its
// state leaves the voltage e^(−z u) in a step. A current in the step reaches the
// state at its end with the weight e^(−z (1 − u)). The two have the same Legendre
// coefficients but for the sign of the second, so one pair of rows serves both.
func (l *level) addMode(mode int, rate float64, shape []float64) {
	z := rate * l.dt
	decayed, e := legendre.Exponential(z)
	if decayed > simd.Negligible {
		l.decay[mode] = decayed
	}
	fading := legendre.MomentsOfTail(1, e.E0, e.E1, e.E2).Vector().Scale(math.Sqrt(rate))

	// Within the step, a current at v acts at u > v by z e^(−z (u − v)). Its moments
	// weigh a lag w = u − v by 1 − w, by √3 w (1 − w) and by 1 − 3w + 2w³.
	even := z * (e.E0 - e.E1)
	cross := z * legendre.Root3 * (e.E1 - e.E2)
	odd := z * (e.E0 - 3*e.E1 + 2*e.E3)
	for i, here := range shape {
		l.couplings[i*l.stride+mode] = here * fading.C0
		l.couplings[i*l.stride+len(l.decay)+mode] = here * fading.C1
		for j, there := range shape {
			r := here * there
			l.impedance[i*l.ports+j] = l.between(i, j).Add(legendre.Matrix{A: r * even, B: -r * cross, C: r * cross, D: r * odd})
		}
	}
}

func (l *level) between(i, j int) legendre.Matrix { return l.impedance[i*l.ports+j] }

// size returns the most that m makes of the mean of a line of norm 1.
func size(m legendre.Matrix) float64 { return math.Abs(m.A) + math.Abs(m.B) }
