package pace

import (
	"math/cmplx"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
)

const (
	// Frequencies lie an octave apart, from slowestOmega in 1/ms to beyond the shortest step.
	slowestOmega = 1.0 / 32
	octaves      = 26
	// typicalRate, in 1/ms, stands for the time course of a synaptic potential.
	typicalRate = 0.2
)

func omegaOf(octave int) float64 { return slowestOmega * float64(int(1)<<octave) }

// spectrum has a number for each octave.
type spectrum [octaves]float32

// Sensitivity tells how much the probes see of a current at each node. Cells share it.
//
// Probes differ in their ranges, so each one's voltage is divided by its scale, which is
// the largest impedance to it from an input. One number then serves for all probes.
type Sensitivity struct {
	scales []float64 // of each probe, MΩ; 0 for one that does not count
	// Per node: the largest |transfer impedance| / scale, and the real part of its own impedance.
	seen, own []spectrum
}

// NewSensitivity surveys a network with some clamps. Current enters at the nodes in
// inputs. probes has the node of each probe, or −1 for one that does not count.
func NewSensitivity(n *reduce.Network, clamps []cable.Shunt, inputs, probes []int) *Sensitivity {
	nodes := len(n.Parents)
	s := &Sensitivity{scales: make([]float64, len(probes)), seen: make([]spectrum, nodes), own: make([]spectrum, nodes)}
	typical := n.Circuit(typicalRate).With(clamps).Solve()
	if len(inputs) == 0 {
		inputs = []int{0}
	}
	ones := make([]float64, nodes)
	for _, node := range inputs {
		ones[node] = 1
	}
	reached := strongestResponse(n.Parents, typical, ones)
	weights := make([]float64, nodes)
	for p, node := range probes {
		if node >= 0 && reached[node] > 0 {
			s.scales[p] = reached[node]
			weights[node] = 1 / reached[node]
		}
	}
	for octave := range octaves {
		z := n.Circuit(complex(0, omegaOf(octave))).With(clamps).Solve()
		for node, seen := range strongestResponse(n.Parents, z, weights) {
			s.seen[node][octave] = float32(seen)
			s.own[node][octave] = float32(max(0, real(z.Input[node])))
		}
	}
	return s
}

// strongestResponse returns maxᵢ currents[i] |Zᵢⱼ| for each node j.
func strongestResponse(parents []int, z *cable.Impedances, currents []float64) []float64 {
	voltages := make([]float64, len(currents))
	for node, current := range currents {
		voltages[node] = current * cmplx.Abs(z.Input[node])
	}
	cable.Strongest(parents, voltages, func(from, to int) float64 { return cmplx.Abs(z.Between(from, to) * cable.Inverse(z.Input[from])) })
	return voltages
}
