package greens

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/internal/units"
)

// The values of [Fit.Form].
const (
	modalName  = "modal"
	sparseName = "sparse"
)

// This file chooses between the two forms by their estimated costs. The costs are
// in nanoseconds of a recent processor with vector instructions, but only their
// ratios count. They are the same on every machine, so the form is too.
const (
	// A step of the sparse form: its fixed part, each node, and each pole.
	sparseStepCost, nodeCost, poleCost = 45, 6, 0.7
	// A step of the modal form: its fixed part, each active input, and each mode at
	// an active input or a probe.
	modalStepCost, activeCost, modeCost = 10, 6, 0.15
	// Inputs that are solved together: each one, each pair and each triple of them.
	coupledCost, pairCost, tripleCost = 25, 6, 1.2
	// Finding the modes, per cube of the network's states.
	diagonalizeCost = 60
	// modesPerState is the share of those states that is left as modes.
	modesPerState = 0.4
	// The set-up is spread over this many steps, as in a sweep or a long run.
	stepsPerSetUp = 1e6
)

// mayBeModal reports whether the cell is passive, and small enough that its modes
// could ever repay finding them. It must have no clamp either: modes hold a voltage
// only on average over a step, and a clamp's current is read at the step's end.
func (g *greensFunction) mayBeModal() bool {
	const mostNodes = 48
	return g.tree.Linearized == nil && len(g.clamps) == 0 && len(g.driven) <= modal.MostInputs && len(g.tree.Parents) <= mostNodes
}

// reachWithinStep estimates the impedances between nodes within one step. Those
// that the modal form will neglect are 0.
func reachWithinStep(n *reduce.Network, nodes []int, dt, tolerance float64) [][]float64 {
	const ratePerStep = 3
	z := n.Circuit(complex(ratePerStep/dt, 0)).Solve()
	reach := make([][]float64, len(nodes))
	for i, from := range nodes {
		reach[i] = make([]float64, len(nodes))
		for j, to := range nodes {
			if size := cmplx.Abs(z.Between(from, to)); size > tolerance*math.Sqrt(cmplx.Abs(z.Input[from]*z.Input[to])) {
				reach[i][j] = size
			}
		}
	}
	return reach
}

// prefersModes reports whether the modal form is expected to cost less.
func (g *greensFunction) prefersModes(r *request, inputs *drive.Inputs) bool {
	if g.modal == nil || len(inputs.Linear)+len(inputs.Ports) > modal.MostInputs {
		return false
	}
	// The lines of the sparse form end at the voltage, so they foresee the next step better.
	if inputs.Accuracy > 0 && len(inputs.Ports) > 0 {
		return false
	}
	nodes, poles := float64(len(g.network.Parents)), float64(g.network.Exponentials())
	sparseCost := sparseStepCost + nodeCost*nodes + poleCost*poles
	if len(inputs.Ports) > 0 {
		sparseCost += coupledCost * float64(len(inputs.Ports)) // its loads, and a third sweep
	}

	states := nodes + poles
	perInput := modeCost * modesPerState * states
	modalCost := modalStepCost + perInput*float64(len(g.probes))/2 + diagonalizeCost*states*states*states/stepsPerSetUp
	all := g.activities(r, inputs)
	for i, a := range all {
		// How many of the others that it reaches are above their coupling cutoffs.
		var neighbours float64
		for j, b := range all {
			if i != j && g.reach[a.port][b.port] > 0 {
				neighbours += b.coupled
			}
		}
		modalCost += a.active * (activeCost + perInput)
		modalCost += a.coupled * (coupledCost*min(1, neighbours) + pairCost*neighbours + tripleCost*neighbours*neighbours)
	}
	return modalCost < sparseCost
}

// activity is the share of the time that an input is above each of its cutoffs.
type activity struct {
	port            int // among the driven nodes
	active, coupled float64
}

// activities takes each synapse's events for a Poisson train of the expected rate.
func (g *greensFunction) activities(r *request, inputs *drive.Inputs) []activity {
	rate := r.options.InputRate / units.MillisecondsPerSecond
	all := make([]activity, len(inputs.Linear), len(inputs.Linear)+len(inputs.Ports))
	for i, in := range inputs.Linear {
		all[i].port, _ = slices.BinarySearch(g.driven, in.Node)
	}
	// First, the mean number of events that are above each cutoff.
	for j, i := range inputs.Synapses {
		if i >= len(all) {
			continue
		}
		a, course := &all[i], &inputs.Courses[inputs.Linear[i].Course]
		weight := r.model.Synapses[j].Weight
		var reach float64
		for port, z := range g.reach[a.port] {
			if port != a.port {
				reach += z
			}
		}
		a.active += rate * course.Lifetime(synapse.States{A: weight}, synapse.Cutoff(weight, inputs.Tolerance))
		a.coupled += rate * course.Lifetime(synapse.States{A: weight}, modal.CouplingCutoff(reach, inputs.Tolerance))
	}
	for i := range all {
		a := &all[i]
		a.active = -math.Expm1(-a.active)
		a.coupled = min(a.active, -math.Expm1(-a.coupled))
	}
	for _, i := range inputs.Electrodes {
		all[i].active = 1
	}
	for _, node := range inputs.Ports {
		port, _ := slices.BinarySearch(g.driven, node)
		all = append(all, activity{port, 1, 1})
	}
	return all
}
