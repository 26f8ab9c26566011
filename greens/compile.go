package greens

import (
	"context"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/internal/meter"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
	"github.com/greenbridge-sim/greenbridge/greens/internal/sharing"
	"github.com/greenbridge-sim/greenbridge/greens/internal/validity"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// Fit describes the sum of exponentials that stands for a cell's exact Green's
// function. It is zero for [Options.Volterra], which fits nothing.
type Fit struct {
	// Error is the largest relative error of the impedances, over the
	// frequencies that the time step resolves. It never exceeds Tolerance.
	Error, Tolerance float64
	// Nodes counts the soma, the sites and the forks between them.
	Nodes        int
	Exponentials int
	// ChannelPoints counts the nodes at which channels run in full.
	ChannelPoints int
	// Form is "modal" for a sum over the modes of the whole cell, which suits few
	// inputs, and "sparse" for a tree of pieces. The cheaper one is chosen.
	Form string
}

// Compiled is a model with its Green's function, ready to run at one time step.
// It does not change, is safe for concurrent use, and is shared by the cells made
// from it. It keeps no part of the model.
type Compiled struct {
	dt, accuracy float64
	set          *simd.Set
	fit          Fit
	green        *greensFunction
	inputs       *drive.Inputs
	// What an event at each synapse and electrode does. Remaining is its delay, in steps.
	synapses, electrodes []calendar.Event
	weights              []float64 // of the synapses
	policy               *substepPolicy
	levels               int // of step lengths that its cells can take
	newSolver            func() drive.Solver
	modes                *modal.Wiring      // nil unless the cell can join a batch's lanes
	groups               []validity.Group   // of each input; nil if no synapse has moved
	plasticities         []model.Plasticity // of each synapse; nil if none is plastic
	plan                 *pacePlan          // nil for a fixed step
	taps                 []sharing.Tap      // of each synapse; nil if all are at nodes
	edges                *sharing.Edges     // of those taps
	meterPlan            *meter.Plan        // nil if all probes read voltages
}

// Compile finds m's resting state and computes its Green's function. A model with
// no probes gets one at the soma. It is an [Error] if m is not physical, if it
// starts from a resting state that is unstable, or if the fit cannot meet the tolerance.
func Compile(m *model.Model, o Options) (*Compiled, error) {
	return CompileContext(context.Background(), m, o)
}

// CompileContext is [Compile], which gives up with ctx's error once ctx ends.
func CompileContext(ctx context.Context, m *model.Model, o Options) (*Compiled, error) {
	return compile(ctx, m, o, newGreensFunction)
}

// Fit returns the size and error of c's Green's function.
func (c *Compiled) Fit() Fit { return c.fit }

func compile(ctx context.Context, m *model.Model, o Options, find func(context.Context, *request) (*greensFunction, error)) (*Compiled, error) {
	r, err := newRequest(m, o)
	if err != nil {
		return nil, err
	}
	g, err := find(ctx, r)
	if err != nil {
		return nil, err
	}
	c := connect(r, g)
	switch {
	case g.volterra != nil:
		c.newSolver = func() drive.Solver { return g.volterra.NewCell(c.inputs) }
	case g.prefersModes(r, c.inputs) && g.modal() != nil:
		c.useModal()
	default:
		c.useSparse()
	}
	return c, nil
}

// connect joins a model's inputs to its Green's function, in no form yet.
func connect(r *request, g *greensFunction) *Compiled {
	tree, far, taps := r.tapMesh(g)
	c := &Compiled{dt: r.options.Dt, accuracy: r.options.Accuracy, set: r.set, green: g, taps: taps, inputs: drive.NewInputs(r.model, tree, far, r.options.Dt, r.options.Tolerance)}
	for port, node := range c.inputs.Ports {
		c.inputs.Nearness[port] = g.responses[node].nearness
		c.inputs.Impedances[port] = g.responses[node].slow
	}
	if taps != nil {
		c.edges = sharing.Fit(taps, c.inputs, len(tree.Parents))
	}
	c.policy = newSubstepPolicy(g, c.inputs, r.options)
	c.levels = c.policy.levels()
	if r.options.Accuracy > 0 {
		c.planPace(r)
	}
	c.synapses = make([]calendar.Event, len(c.inputs.Synapses))
	for i := range c.synapses {
		c.synapses[i] = c.eventOf(i, r.model.Synapses[i].Weight)
		c.weights = append(c.weights, r.model.Synapses[i].Weight)
	}
	for _, input := range c.inputs.Electrodes {
		c.electrodes = append(c.electrodes, c.policy.event(input, 1))
	}
	if slices.ContainsFunc(r.moved, func(distance float64) bool { return distance > 0 }) {
		c.groups = describeGroups(r, g, c.inputs)
	}
	if slices.ContainsFunc(r.model.Synapses, func(s model.Synapse) bool { return s.Plasticity != model.Plasticity{} }) {
		for _, s := range r.model.Synapses {
			c.plasticities = append(c.plasticities, s.Plasticity)
		}
	}
	c.meterPlan = meter.NewPlan(r.model, g.tree.Patches, c.inputs, c.dt)
	return c
}

func (c *Compiled) newFit(form string, reached float64, exponentials int) Fit {
	conducting := map[int]bool{}
	for _, p := range c.green.tree.Patches {
		if p.Role == mechanism.Conducts {
			conducting[p.Node] = true
		}
	}
	return Fit{
		Error: reached, Tolerance: c.inputs.Tolerance, Form: form,
		Nodes: len(c.green.network.Parents), Exponentials: exponentials, ChannelPoints: len(conducting),
	}
}

func (c *Compiled) useModal() {
	form := c.green.modal()
	c.fit = c.newFit(modalName, form.modes.Error, len(form.modes.Rates))
	wiring := form.Wire(c.inputs, c.levels)
	c.newSolver = func() drive.Solver { return wiring.NewCell() }
	if len(c.inputs.Ports) == 0 && c.meterPlan == nil && c.plan == nil {
		c.modes = wiring
	}
}

func (c *Compiled) useSparse() {
	n := c.green.network
	c.fit = c.newFit(sparseName, n.Error, n.Exponentials())
	wiring := c.green.sparse().Wire(c.inputs, c.levels)
	c.newSolver = func() drive.Solver { return wiring.NewCell() }
}
