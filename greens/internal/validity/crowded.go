package validity

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
)

// slot, in ms, is the time within which events count as coming together.
const slot = 4

// Crowded watches synapses that lie between nodes. Their mesh was made for events that come
// evenly, and a volley puts more conductance G between two nodes than that. It then misplaces
// the share G × Spread of their charge, as in [Grouped].
type Crowded struct {
	groups  []Group
	limit   float64
	weights []crowd // of each input, in the present slot
	slotEnd float64
	shares  windows
}

// crowd has the sum of some events' weights, and of their products in pairs.
type crowd struct {
	sum, pairs float64
}

// NewCrowded returns a watcher for a cell's inputs, which warns if more than a share of the charge is misplaced.
func NewCrowded(groups []Group, limit float64) *Crowded {
	return &Crowded{groups: groups, limit: limit, weights: make([]crowd, len(groups))}
}

// Observe takes the events of a step that starts at a time.
func (w *Crowded) Observe(events []calendar.Event, time float64) {
	if time >= w.slotEnd {
		w.closeSlot(time)
	}
	for i := range events {
		e := &events[i]
		c := &w.weights[e.Input]
		c.pairs += c.sum * e.Weight
		c.sum += e.Weight
	}
}

func (w *Crowded) closeSlot(time float64) {
	perLength := 1 / (slot + min(time-w.slotEnd, slot))
	var charge, wrong float64
	for i, c := range w.weights {
		g := &w.groups[i]
		if c.sum == 0 {
			continue
		}
		// One event sees about half of another's peak, or if they last longer those of earlier slots too.
		seen := max(0.5, g.Duration*perLength)
		charge += g.Duration * c.sum
		wrong += g.Duration * 2 * c.pairs * seen * g.Spread
	}
	clear(w.weights)
	w.shares.add(w.slotEnd, charge, wrong)
	w.slotEnd = time + slot
}

// Warnings says whether the mesh has been too coarse so far.
func (w *Crowded) Warnings() []string {
	ended := *w
	ended.weights = append([]crowd(nil), w.weights...)
	ended.closeSlot(w.slotEnd)
	if !(ended.shares.worst() > w.limit) {
		return nil
	}
	return []string{"the accuracy may not be met: many neighbouring synapses were active at once, and they share nodes; " +
		"see the error with greenbridge run --check, or ask for a finer accuracy"}
}
