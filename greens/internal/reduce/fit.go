package reduce

import (
	"context"
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// Fit is a cell's tree, with a network that stands for it within a tolerance.
type Fit struct {
	Tree    *cable.Tree
	Band    *Band
	Network *Network
}

// NewFit reduces a valid model, seen from some sites, on a mesh and for steps of dt ms. It calls
// demands once it has a tree, since they are stated in terms of its nodes.
//
// The finite elements of the tree limit how good a fit can be, so one that misses
// the tolerance is tried again on shorter elements.
func NewFit(ctx context.Context, m *model.Model, sites []morphology.Site, resolution cable.Resolution, dt, tolerance float64,
	demands func(*cable.Tree) Demands,
) (*Fit, error) {
	const meshes = 4
	reached := math.Inf(1)
	for range meshes {
		tree, err := cable.New(ctx, m, sites, resolution)
		if err != nil {
			return nil, err
		}
		d := demands(tree)
		band, err := NewBand(ctx, tree, dt, tolerance, d)
		if err != nil {
			return nil, err
		}
		network, err := NewNetwork(ctx, band, tolerance*(1-d.Spare))
		if err != nil {
			return nil, err
		}
		if network.Error <= tolerance {
			return &Fit{tree, band, network}, nil
		}
		reached = min(reached, network.Error)
		resolution.Fraction /= 2
	}
	return nil, fault.OfKind(fault.ErrFit, "the sum of exponentials misses the exact impedance by %.2g, above the bound of %.2g", reached, tolerance).
		Advise("use the volterra engine, a larger dt or a coarser accuracy")
}

// NewNetwork reduces each piece of the band's tree until the whole is within a
// target of the exact impedances. If that cannot be had, it returns the best
// network that it found. It fails only if ctx ends.
func NewNetwork(ctx context.Context, band *Band, target float64) (*Network, error) {
	const (
		// It gives up after so many attempts, if the pieces' bound is then below looseBound.
		attempts, looseBound = 10, 1e-6
		maxTightening        = 3 // the factor by which one attempt may lower the bound
	)
	tree := band.tree
	meshes := newMeshes(tree)
	dc := tree.Circuit(0)
	fits := make([]*pieceFit, len(meshes))
	for node := range fits {
		fits[node] = newPieceFit(band, node, &meshes[node], dc.Ports[node])
	}
	var best *Network
	// The pieces' errors add up, so each may need a tighter bound than the whole.
	bound := target / 2
	for attempt := 0; attempt < attempts || bound > looseBound; attempt++ {
		n := &Network{Parents: tree.Parents, Pieces: make([]Piece, len(meshes))}
		for node, fit := range fits {
			n.Pieces[node] = fit.reduce(ctx, bound)
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		n.Error = band.networkError(ctx, n)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		hasStalled := best != nil && n.Error > 0.9*best.Error
		if best == nil || n.Error < best.Error {
			best = n
		}
		if n.Error <= target {
			break
		}
		if hasStalled { // on an error that only a far tighter bound of some piece removes
			bound /= maxTightening
		} else {
			bound *= max(1.0/maxTightening, 0.7*target/n.Error)
		}
	}
	return best, nil
}
