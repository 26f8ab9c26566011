package greens

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/validity"
	"github.com/greenbridge-sim/greenbridge/internal/units"
)

// watchEvery is how many steps apart the linearised channels are checked. It
// divides calendar.Period.
const watchEvery = 8

// watchers check that a cell's approximations hold. Each is nil if the cell does not make its own.
type watchers struct {
	grouped    *validity.Grouped
	crowded    *validity.Crowded
	linearized *validity.Linearized
	voltage    func(node int) float64 // of the solver, for linearized
}

// watch starts the watchers that a cell needs. Only one in a batch's lane has no solver.
func (c *Compiled) watch(solver drive.Solver) watchers {
	var w watchers
	if c.taps != nil {
		w.crowded = validity.NewCrowded(c.accuracy)
	}
	if c.groups != nil {
		w.grouped = validity.NewGrouped(c.groups)
	}
	if c.green.tree.Linearized != nil {
		w.linearized = validity.NewLinearized(c.green.tree, watchEvery*c.dt, c.set)
		if start := c.green.start; start != nil {
			w.linearized.Hold(start.Voltages)
		}
		w.voltage = solver.(interface{ Voltage(node int) float64 }).Voltage // as all but the modal form have
	}
	return w
}

// observe shows the watchers a lane's events of a step that starts at a time.
func (w *watchers) observe(due []calendar.Event, lane int16, time float64) {
	if w.grouped == nil {
		return
	}
	for i := range due {
		if e := &due[i]; e.Lane == lane {
			w.grouped.Observe(int(e.Input), e.Weight, time)
		}
	}
}

func (w *watchers) warnings() []string {
	var warnings []string
	if w.linearized != nil {
		warnings = w.linearized.Warnings()
	}
	if w.grouped != nil {
		warnings = append(warnings, w.grouped.Warnings()...)
	}
	if w.crowded != nil {
		warnings = append(warnings, w.crowded.Warnings()...)
	}
	return warnings
}

// describeGroups returns what grouping has made of each input.
func describeGroups(r *request, g *greensFunction, inputs *drive.Inputs) []validity.Group {
	m := r.model
	// Each section's axial resistance per µm, as a cylinder of its length and area.
	resistances := make([]float64, len(m.Morphology.Sections))
	for i := range resistances {
		section := &m.Morphology.Sections[i]
		radius := section.Area() / (2 * math.Pi * section.Length())
		resistances[i] = units.MegaohmsPerMicronCube * m.MembraneOf(i).Ra / (math.Pi * radius * radius)
	}
	groups := make([]validity.Group, len(inputs.All))
	members := make([]float64, len(groups))
	for j, i := range inputs.Synapses {
		groups[i].Spread += r.moved[j] * resistances[m.Synapses[j].At.Section]
		members[i]++
	}
	for i, in := range inputs.All {
		if members[i] == 0 || inputs.IsFromMod(i) { // which keep their sites
			continue
		}
		groups[i].Spread /= members[i]
		groups[i].Impedance = g.responses[in.Node].slow
		groups[i].Duration = inputs.Courses[in.Course].Duration()
		groups[i].Blocked = i >= len(inputs.Linear)
	}
	return groups
}
