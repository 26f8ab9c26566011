package reduce

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// CheckStable returns an error if the tree's resting state is unstable. The
// network must be a fit of that tree.
//
// A cell that starts elsewhere needs no stable rest, since its patches may fire for
// ever. But its linearized channels must not grow without bound by themselves.
func (n *Network) CheckStable(ctx context.Context, tree *cable.Tree, startsAtRest bool) error {
	switch {
	case tree.IsPassive() && (len(tree.Patches) == 0 || !startsAtRest):
		return nil
	case startsAtRest && n.stable(ctx, tree.Patches):
		return nil
	case !startsAtRest && n.growingPoles() == 0 && (n.stable(ctx, nil) || n.stable(ctx, tree.Patches)):
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	}
	const advice = "lower the density of its amplifying channels, or raise its leak"
	err := fault.OfKind(fault.ErrUnstable, "the resting state, at %.4g mV at the soma, is unstable: the cell would leave it with no input", tree.Rest[0])
	if startsAtRest {
		return err.Advise("to let it, start from a voltage of your own with run.v_init; or " + advice)
	}
	return err.Advise("linearised channels cannot follow that; " + advice)
}

// CheckStable is [Network.CheckStable] for a caller that has no use for a fit.
func CheckStable(ctx context.Context, m *model.Model) error {
	// A fit that is good for ordinary steps is good at the frequencies of any oscillation.
	const dt, tolerance = 0.1, 2e-4
	startsAtRest := m.InitialVoltage == nil
	if !m.HasMechanisms() || !startsAtRest && !m.Linearizes() {
		return nil
	}
	fit, err := NewFit(ctx, m, nil, Resolution(dt, tolerance), dt, tolerance, func(*cable.Tree) Demands { return Demands{} })
	if err != nil {
		return err
	}
	return fit.Network.CheckStable(ctx, fit.Tree, startsAtRest)
}

// stable reports whether small disturbances of the network's resting state die
// away, with some of the tree's patches linearized about it.
//
// Growing modes are zeros of det Y(s) in the right half-plane. By the argument
// principle, they number the poles there, less the half-turns that det Y makes
// along the positive imaginary axis. The determinant is the product of the
// tree's pivots, and each pivot's phase is followed by itself, so the cost is
// linear in the nodes.
func (n *Network) stable(ctx context.Context, included []cable.Patch) bool {
	const (
		slowest, fastest              = 1e-7, 1e5 // 1/ms
		longestStride, shortestStride = 0.2, 1e-9 // in ln ω
		maxTurn                       = 0.3       // radians per stride
	)
	patches := make([]mechanism.SmallSignal, len(included))
	growing := n.growingPoles()
	for i, p := range included {
		p.Mechanism.SmallSignal(&patches[i], p.Area, p.Rest)
		growing += float64(patches[i].GrowingModes())
	}
	pivots := func(omega float64) []complex128 {
		s := complex(0, omega)
		c := n.Circuit(s)
		for i, p := range included {
			c.Ports[p.Node].Far += patches[i].Admittance(s)
		}
		return c.Pivots()
	}

	var winding float64 // the change in the phase of det Y so far
	before := pivots(slowest)
	for omega, stride := slowest, longestStride; omega < fastest; {
		if ctx.Err() != nil {
			return false
		}
		next := pivots(omega * math.Exp(stride))
		var sum, most float64
		for i := range next {
			turn := cmplx.Phase(next[i] * cmplx.Conj(before[i]))
			sum += turn
			most = max(most, math.Abs(turn))
		}
		if most > maxTurn && stride > shortestStride {
			stride /= 2
			continue
		}
		winding += sum
		before = next
		omega *= math.Exp(stride)
		stride = min(longestStride, 2*stride)
	}
	// At high frequency each pivot is passive, and closing the path undoes its phase.
	for _, pivot := range before {
		winding -= cmplx.Phase(pivot)
	}
	return math.Abs(growing-winding/math.Pi) < 0.5
}

// growingPoles counts the modes that would grow if every node were clamped.
func (n *Network) growingPoles() float64 {
	var count float64
	for _, p := range n.Pieces {
		for _, pole := range p.Gated {
			switch {
			case real(pole.Rate) >= 0: // it decays
			case imag(pole.Rate) == 0:
				count++
			default: // a conjugate pair
				count += 2
			}
		}
	}
	return count
}
