package greens

import (
	"errors"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/grouping"
	"github.com/greenbridge-sim/greenbridge/greens/internal/sharing"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/units"
)

// request is a model to compile, with its sites as the engine will take them.
type request struct {
	model   *model.Model
	options Options
	set     *simd.Set
	// The sites of so many anchors, and then of the electrodes, clamps and probes. The anchors
	// are those of the synapses that have their own, and then the mesh's.
	sites   []morphology.Site
	anchors int
	moved   []float64     // how far grouping has moved each synapse; nil without it
	mesh    *sharing.Mesh // nil unless synapses lie between nodes
}

func newRequest(m *model.Model, o Options) (*request, error) {
	set, err := o.complete(m)
	if err = errors.Join(err, m.Validate()); err != nil {
		return nil, err
	}
	r := &request{model: m, options: o, set: set}
	r.placeSites()
	return r, nil
}

// step returns the length in ms of the steps that the Green's function must serve.
func (r *request) step() float64 {
	if r.options.Accuracy == 0 {
		return r.options.Dt
	}
	step, soma := fitStep*math.Cbrt(r.options.aim()), r.model.Morphology.Soma()
	if slices.ContainsFunc(r.model.Probes, func(at morphology.Site) bool { return at != soma }) {
		return min(step, usualDt) // a probe in a dendrite sees briefer potentials
	}
	return step
}

func (r *request) placeSites() {
	m, o := r.model, r.options
	if o.Accuracy > 0 && o.Grouping.Length == 0 {
		r.mesh = sharing.NewMesh(m, o.aim(), o.InputRate/units.MillisecondsPerSecond)
	}
	for i := range m.Synapses {
		if r.mesh == nil || !r.mesh.Shared[i] {
			r.sites = append(r.sites, m.Synapses[i].At)
		}
	}
	if r.mesh != nil {
		r.sites = append(r.sites, r.mesh.Sites...)
	}
	if o.Grouping.Length > 0 {
		r.group()
	}
	r.anchors = len(r.sites)
	r.sites = append(r.sites, m.Electrodes...)
	for _, c := range m.Clamps {
		r.sites = append(r.sites, c.At)
	}
	r.sites = append(r.sites, m.Probes...)
	if len(m.Probes) == 0 {
		r.sites = append(r.sites, m.Morphology.Soma())
	}
}

// group moves the synapses onto shared sites. Those from mechanism files share no state, and stay.
func (r *request) group() {
	var movable []int
	var sites []morphology.Site
	for i := range r.model.Synapses {
		if r.model.Synapses[i].Kind != model.FromMod {
			movable = append(movable, i)
			sites = append(sites, r.sites[i])
		}
	}
	sites, moved := grouping.Group(r.model.Morphology, sites, r.options.Grouping.Length)
	r.moved = make([]float64, len(r.sites))
	for k, i := range movable {
		r.sites[i] = sites[k]
		r.moved[i] = moved[k]
	}
}

// tapMesh returns the tree with a site for each synapse, which for one between two nodes is
// the near one. It also returns the far nodes and the taps, which are nil without a mesh.
func (r *request) tapMesh(g *greensFunction) (withSynapses *cable.Tree, far []int, taps []sharing.Tap) {
	tree := g.tree
	if r.mesh == nil {
		return tree, nil, nil
	}
	var nodes []sharing.Node
	for i, at := range r.sites {
		nodes = append(nodes, sharing.Node{At: at, Index: tree.Sites[i], Impedance: g.responses[tree.Sites[i]].slow})
	}
	for _, p := range tree.Patches {
		nodes = append(nodes, sharing.Node{At: p.At, Index: p.Node, Impedance: g.responses[p.Node].slow})
	}
	near, own := make([]int, len(r.model.Synapses)), tree.Sites
	for i, shared := range r.mesh.Shared {
		if !shared {
			near[i] = own[0]
			own = own[1:]
		}
	}
	far = slices.Clone(near)
	taps = r.mesh.Taps(r.model, nodes, near, far)
	copied := *tree
	copied.Sites = slices.Concat(near, tree.Sites[r.anchors:])
	return &copied, far, taps
}
