package modal

import (
	"math/bits"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// MostInputs bounds the linear inputs and the ports with mechanisms, together.
// Both count as inputs in this package, the linear ones first.
const MostInputs = 32

// inputSet has a bit for each input.
type inputSet uint32

func (s inputSet) has(input int) bool { return s>>uint(input)&1 != 0 }

// first returns the lowest input of s, and rest the others.
func (s inputSet) first() int     { return bits.TrailingZeros32(uint32(s)) }
func (s inputSet) rest() inputSet { return s & (s - 1) }

func only(input int) inputSet { return 1 << (uint(input) % MostInputs) }

// Wiring is an operator with the inputs that drive it. Cells share it.
type Wiring struct {
	*Operator
	inputs                *drive.Inputs
	count, linear         int // all inputs, and the linear ones
	electrodes, nonlinear inputSet
	wires                 drive.Ladder[[]wire] // by input
	// couplingCutoffs has for each input the conductance below which it does
	// not affect others within a step.
	couplingCutoffs []float64
}

// wire is an input at one level.
type wire struct {
	port      int
	own       legendre.Matrix // the port's impedance to itself
	reaches   inputSet        // the other inputs that it affects within a step
	reach     float64         // the sum of its impedances to those that are not electrodes
	kinetics  synapse.Kinetics
	constants constants
}

// constants fills a slot from layout.SlotDrivingForce on.
type constants [layout.SlotFields - layout.SlotDrivingForce]float64

// Wire connects inputs, whose nodes are among the operator's, and prepares so many
// levels of a fixed step.
func (o *Operator) Wire(inputs *drive.Inputs, levels int) *Wiring {
	w := &Wiring{Operator: o, inputs: inputs, linear: len(inputs.Linear)}
	ports := make([]int, 0, w.linear+len(inputs.Ports))
	for i, in := range inputs.Linear {
		ports = append(ports, o.portOf[in.Node])
		if in.IsElectrode() {
			w.electrodes |= only(i)
		}
	}
	for _, node := range inputs.Ports {
		w.nonlinear |= only(len(ports))
		ports = append(ports, o.portOf[node])
	}
	w.count = len(ports)
	w.wires.New = func(rung int) *[]wire {
		wires := make([]wire, len(ports))
		for i := range wires {
			w.connect(&wires[i], o.levels.At(rung), i, ports)
		}
		return &wires
	}
	w.wires.Prepare(levels)

	// Long steps reach furthest, so their cutoffs serve all. But a conductance has all
	// but gone before the steps after it are longer than some ms.
	const longestCoupled = 2 // ms
	rung := min(inputs.Longest, max(0, drive.RungWithin(longestCoupled/o.levels.At(0).dt)))
	w.couplingCutoffs = make([]float64, len(ports))
	for i, this := range *w.wires.At(rung) {
		var reach float64
		for others := this.reaches; others != 0; others = others.rest() {
			reach += size(o.levels.At(rung).between(this.port, ports[others.first()]))
		}
		// A closed channel passes little, but its gates must still see the true voltage.
		isChannel := i >= w.linear && i-w.linear < inputs.PatchPorts
		if reach > 0 && !w.electrodes.has(i) && !isChannel {
			w.couplingCutoffs[i] = CouplingCutoff(reach, o.tolerance)
		}
	}
	return w
}

// CouplingCutoff returns the conductance below which an input can be solved alone,
// given the sum of its impedances to the others within a step. Two conductances
// change each other's currents by at most g Z, for the smaller g, as a share of
// the larger current.
func CouplingCutoff(reach, tolerance float64) float64 { return tolerance / 2 / reach }

// connect sets the wire of an input. ports has the port of every input.
func (w *Wiring) connect(this *wire, l *level, input int, ports []int) {
	this.port = ports[input]
	this.own = l.between(this.port, this.port)
	for other, port := range ports {
		z := l.between(this.port, port)
		if other == input || z == (legendre.Matrix{}) {
			continue
		}
		this.reaches |= only(other)
		if !w.electrodes.has(other) {
			this.reach += size(z)
		}
	}

	set := func(field int, values ...float64) { copy(this.constants[field-layout.SlotDrivingForce:], values) }
	set(layout.SlotCouplings, float64(this.port*l.stride))
	if w.nonlinear.has(input) {
		return
	}
	in := &w.inputs.Linear[input]
	this.kinetics = w.inputs.Courses[in.Course].Over(l.dt)
	k := &this.kinetics
	set(layout.SlotDrivingForce, in.DrivingForce)
	set(layout.SlotConducts, in.Conducts)
	set(layout.SlotImpedance, this.own.A, this.own.B, this.own.D)
	set(layout.SlotDecay, k.DecayA, k.Coupling, k.DecayB)
	set(layout.SlotOfA, k.OfA.M0, k.OfA.M1, k.OfA.M2)
	set(layout.SlotOfB, k.OfB.M0, k.OfB.M1, k.OfB.M2)
}
