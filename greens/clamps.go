package greens

import (
	"cmp"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// This file has what voltage clamps ask of a Green's function.

// resolvedTime returns the step, in ms, for which the Green's function is fitted.
//
// A clamp moves the voltage at once, where a current takes time. So the fit must hold
// as soon after a change of level as the probes are next read, and then some.
func (r *request) resolvedTime() float64 {
	const margin, least = 0.5, 1.0 / 64
	share := 1.0 // of a step
	for _, clamp := range r.model.Clamps {
		share = min(share, margin)
		for _, end := range drive.LevelEnds(clamp, r.options.Dt) {
			for untilRead := math.Floor(end+1) - end; share > margin*untilRead && share > least; {
				share /= 2
			}
		}
	}
	if r.options.Accuracy > 0 && share == 1 {
		return r.step()
	}
	return min(share*r.options.Dt, r.step())
}

// orderOfHolding lists the clamps that hold at all, the longest first. Volterra's
// currents are constant over a step, so their levels must change between steps.
func (r *request) orderOfHolding() ([]int, error) {
	var order []int
	dt, lastEnds := r.options.Dt, make([]float64, len(r.model.Clamps))
	for i, clamp := range r.model.Clamps {
		for _, end := range drive.LevelEnds(clamp, dt) {
			if !calendar.OnGrid(end) && !math.IsInf(end, 1) {
				return nil, fault.New("volterra changes a clamp's level only between steps, and %.9g ms is within one", end*dt).
					Advise("use the greens engine, or give each level a whole number of steps of %g ms", dt)
			}
			lastEnds[i] = end
		}
		if lastEnds[i] > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(lastEnds[b], lastEnds[a]) })
	return order, nil
}
