package greens

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
	"github.com/greenbridge-sim/greenbridge/greens/internal/pace"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/internal/sparse"
	"github.com/greenbridge-sim/greenbridge/greens/internal/volterra"
)

// modalShare of the tolerance is left for the modes, where a cell may take that form.
const modalShare = 0.5

// With an accuracy, the modal form's cutoffs may err by so many times the fit's tolerance. Each
// errs so only at its worst, and an accuracy bounds the RMS.
const pacedShortcuts = 5

// greensFunction is a cell's Green's function, in the forms that a solver can use.
// It does not depend on the synapses' weights, times or reversals.
type greensFunction struct {
	tree *cable.Tree
	// The distinct nodes of the model's inputs, and all where current enters, which for
	// an initial voltage is every node.
	inputs, driven []int
	probes         []int     // the node of each
	rest           []float64 // of each probe
	responses      []response
	clamps         []cable.Shunt
	// start and the initial voltage are set for a cell that does not start at rest.
	start          *cable.Start
	initialVoltage float64

	// Either the paper's kernels, or a network with its forms, each made when first needed.
	volterra *volterra.Kernel
	network  *reduce.Network
	sparse   func() *sparse.Operator
	modal    func() *modalForm // nil if the cell is too large for modes, or not passive
	// For an accuracy, what the probes see while the clamps hold, and without them.
	clamped, free *pace.Sensitivity
	// reach has the impedances between the driven nodes within a step, for a cell that may be modal.
	reach [][]float64
}

// modalForm is nil if the modes miss the tolerance.
type modalForm struct {
	*modal.Operator
	modes *reduce.Modes
}

func newGreensFunction(ctx context.Context, r *request) (*greensFunction, error) {
	if r.options.Volterra {
		return newVolterra(ctx, r)
	}
	dt, step, tolerance, set := r.options.Dt, r.step(), r.options.Tolerance, r.set
	isPaced := r.options.Accuracy > 0
	var g *greensFunction
	fit, err := reduce.NewFit(ctx, r.model, r.sites, r.resolution(), r.resolvedTime(), tolerance, func(tree *cable.Tree) reduce.Demands {
		g = locate(r, tree)
		d := g.survey(step)
		d.Electrodes = tree.Sites[r.anchors:][:len(r.model.Electrodes)]
		if len(g.clamps) > 0 { // whose current shows every input as briefer than the voltage would
			d.Electrodes = g.inputs
		}
		d.Everywhere = step > usualDt && slices.Max(g.probes) > 0
		if g.mayBeModal() {
			d.Spare = modalShare
		}
		return d
	})
	if err != nil {
		return nil, err
	}
	if err := fit.Network.CheckStable(ctx, fit.Tree, r.model.InitialVoltage == nil); err != nil {
		return nil, err
	}
	g.network = fit.Network
	if isPaced {
		g.surveyProbes(r.model)
	}
	g.sparse = sync.OnceValue(func() *sparse.Operator { return sparse.NewOperator(g.network, g.probes, g.rest, dt, set) })
	if g.mayBeModal() {
		g.reach = reachWithinStep(g.network, g.driven, dt, tolerance)
		g.modal = sync.OnceValue(func() *modalForm {
			modes, probes := reduce.NewModes(fit.Band, g.network, g.driven, g.probes)
			if modes == nil {
				return nil
			}
			shortcuts := tolerance
			if isPaced {
				shortcuts *= pacedShortcuts
			}
			form := &modalForm{modal.NewOperator(modes, g.driven, probes, g.rest, dt, shortcuts, set), modes}
			if isPaced {
				form.GiveMeans()
			}
			return form
		})
	}
	return g.finish(ctx, r)
}

// resolution returns how finely the cell is divided for its fit.
func (r *request) resolution() cable.Resolution {
	resolution := reduce.Resolution(r.resolvedTime(), r.options.Tolerance)
	if r.options.Accuracy > 0 {
		// The error of gathered channels goes as the fourth power of this length.
		const usualAccuracy, longest = 1e-3, 1.5
		resolution.PatchLength = cable.UsualPatchLength * min(longest, math.Pow(r.options.aim()/usualAccuracy, 0.25))
	}
	return resolution
}

func newVolterra(ctx context.Context, r *request) (*greensFunction, error) {
	order, err := r.orderOfHolding()
	if err != nil {
		return nil, err
	}
	if err := reduce.CheckStable(ctx, r.model); err != nil {
		return nil, err
	}
	tree, err := cable.New(ctx, r.model, r.sites, reduce.Resolution(r.options.Dt, r.options.Tolerance))
	if err != nil {
		return nil, err
	}
	g := locate(r, tree)
	g.measureResponses(r.options.Dt)
	var clamps []cable.Shunt
	for _, i := range order {
		clamps = append(clamps, g.clamps[i])
	}
	if g.volterra, err = volterra.NewKernel(ctx, tree, g.driven, g.probes, clamps, g.rest, r.options.Dt, r.set); err != nil {
		return nil, err
	}
	return g.finish(ctx, r)
}

// finish finds how the cell starts, which is the last use of the tree's links.
func (g *greensFunction) finish(ctx context.Context, r *request) (*greensFunction, error) {
	if v := r.model.InitialVoltage; v != nil {
		start, err := g.tree.Start(ctx, *v, min(r.options.Dt, r.step()), r.options.Tolerance)
		if err != nil {
			return nil, err
		}
		g.start = start
		g.initialVoltage = *v
	}
	g.tree.Forget()
	return g, nil
}

// locate finds the nodes of a request's inputs and probes.
func locate(r *request, tree *cable.Tree) *greensFunction {
	m := r.model
	inputs := r.anchors + len(m.Electrodes) + len(m.Clamps)
	g := &greensFunction{tree: tree, driven: slices.Clone(tree.Sites[:inputs]), probes: tree.Sites[inputs:]}
	for _, node := range g.probes {
		g.rest = append(g.rest, tree.Rest[node])
	}
	for i, node := range tree.Sites[inputs-len(m.Clamps) : inputs] {
		g.clamps = append(g.clamps, cable.Shunt{Node: node, G: 1 / m.Clamps[i].Resistance})
	}
	for _, p := range tree.Patches {
		g.driven = append(g.driven, p.Node)
	}
	g.inputs = slices.Compact(slices.Sorted(slices.Values(g.driven)))
	for node := 0; m.InitialVoltage != nil && node < len(tree.Parents); node++ {
		g.driven = append(g.driven, node)
	}
	slices.Sort(g.driven)
	g.driven = slices.Compact(g.driven)
	return g
}
