package scenarios

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// withMembrane returns the cells of an entry of currents or probes, and their types.
func (r *networkResolver) withMembrane(v *form.Value, what string) (cellSet, []*CellType, error) {
	population, err := r.population(v.Get("population"))
	if err != nil {
		return nil, nil, err
	}
	cells, err := r.choose(population, v.Get("cell"))
	if err != nil {
		return nil, nil, err
	}
	types := r.out.typesOf(cells)
	for _, t := range types {
		if t.Model == nil {
			return nil, nil, v.Errorf("%s, which have no membrane for %s", r.out.describe(t), what).Advise("choose other cells")
		}
	}
	return cells, types, nil
}

func (r *networkResolver) currents() error {
	for i, v := range r.root.Get("currents").All() {
		cells, types, err := r.withMembrane(v, "a current")
		if err != nil {
			return err
		}
		for _, t := range types {
			own := r.ofType[t]
			own.out.Currents = nil
			own.out.Model.Electrodes = nil
			if err := own.addCurrent(v, drawnBy(currentSeeds, i)); err != nil {
				return err
			}
			r.out.injections = append(r.out.injections, injection{cells, t, own.out.Model.Electrodes, own.out.Currents[0]})
		}
	}
	return nil
}

func (r *networkResolver) probes() error {
	taken := map[string]bool{}
	for i, v := range r.root.Get("probes").All() {
		cells, _, err := r.withMembrane(v, "a probe")
		if err != nil {
			return err
		}
		first := len(r.out.Probes)
		for _, cell := range cells {
			if err := r.addProbes(v, int(cell), r.probeName(v, int(cell), len(cells) > 1, i), drawnBy(probeSeeds, i), taken); err != nil {
				return err
			}
		}
		for p := first; p < len(r.out.Probes); p++ {
			r.out.Probes[p].Entry = cmp.Or(v.Word("name"), fmt.Sprintf("probe%d", i))
		}
	}
	return nil
}

// probeName returns the name of entry i of the probes in one of its cells. By default it
// is made of the population, the cell, the place and the variable, as in pyramidal_3_soma.
func (r *networkResolver) probeName(v *form.Value, cell int, hasSeveral bool, i int) string {
	id := r.out.Members[cell].ID
	switch {
	case v.Has("name") && hasSeveral:
		return fmt.Sprintf("%s_%d", v.Word("name"), id)
	case v.Has("name"):
		return v.Word("name")
	}
	place := fmt.Sprintf("probe%d", i)
	if sites := v.Get("at").All(); len(sites) == 1 {
		place = cmp.Or(sites[0].Word("place"), place)
	}
	name := fmt.Sprintf("%s_%d_%s", v.Word("population"), id, place)
	if hasVariable(v) {
		name += "_" + strings.ReplaceAll(v.Word("variable"), ".", "_")
	}
	return name
}

// addProbes adds an entry's probes in one cell.
func (r *networkResolver) addProbes(v *form.Value, cell int, stem string, seed uint64, taken map[string]bool) error {
	n := r.out
	t := n.Members[cell].Type
	c := n.recorded[cell]
	if c == nil {
		c = new(*t.alone)
		c.Probes = slices.Clone(c.Probes)
		c.Model = new(*c.Model)
		c.Model.Probes = slices.Clone(c.Model.Probes)
		c.Model.Variables = maps.Clone(c.Model.Variables)
		n.recorded[cell] = c
	}
	own := *r.ofType[t]
	own.out = c
	if hasVariable(v) || slices.ContainsFunc(v.Get("at").All(), func(at *form.Value) bool { return at.Has("synapse") }) {
		connections := n.Connections(cell, nil)
		own.entries = n.entriesOf(t, connections)
		c.Model.Synapses = n.Cell(cell, connections).Model.Synapses
	}
	sites, err := own.sites(v.Get("at"), seed, 0)
	if err != nil {
		return err
	}
	first := len(c.Probes)
	if err := own.addProbes(v, stem, sites, taken); err != nil {
		return err
	}
	for i := first; i < len(c.Probes); i++ {
		c.Probes[i].Threshold = t.Threshold
		n.Probes = append(n.Probes, NetworkProbe{Name: c.Probes[i].Name, Cell: cell, Index: i})
	}
	return nil
}

// entriesOf shows each projection to a cell's probes as an entry of synapses.
func (n *Network) entriesOf(t *CellType, connections []Connection) []synapseEntry {
	entries := make([]synapseEntry, len(n.Projections))
	for i, p := range n.Projections {
		entries[i].name = p.Name
		if l := p.onto[t]; l != nil {
			entries[i].mechanism = l.mechanism
		}
	}
	for i, connection := range slices.Backward(connections) {
		entries[connection.Projection].first = i
		entries[connection.Projection].count++
	}
	return entries
}
