package scenarios

import (
	"cmp"
	"slices"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/text"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
)

// connectRows reads a projection from its table.
func (r *networkResolver) connectRows(v *form.Value, p *Projection) error {
	if err := v.Refuse("a table, which has a row for each synapse", "count", "from_cells", "to_cells", "autapses"); err != nil {
		return err
	}
	if err := r.checkKind(v, p); err != nil {
		return err
	}
	table, err := r.edgeTable(v.Get("table"), ontoPoints(v))
	if err != nil {
		return err
	}
	if !table.HasWeights {
		if err := v.Need("a table without a column of weights", "weight"); err != nil {
			return err
		}
	}
	p.hasSites = table.HasSites
	p.Synapses = float64(len(table.Rows))
	p.edges = make([]edge, len(table.Rows))
	for i, row := range table.Rows {
		if p.edges[i], err = r.edge(v, p, table, row); err != nil {
			return err
		}
	}
	p.edges = sortByTarget(p.edges, r.out.Populations[p.To])
	r.noteUnused(v, &synapsetable.Table{Ignored: table.Ignored, HasSites: table.HasSites, HasWeights: table.HasWeights})
	if table.HasDelays && v.Has("delay") {
		r.note(v.Get("delay"), "this key has no effect, since a column of %s overrides it", v.Get("table").Word("file"))
	}
	if table.HasSites && ontoPoints(v) {
		r.note(v.Get("table"), "%s: the sites are ignored, since point cells have none", v.Get("table").Word("file"))
	}
	return nil
}

// checkKind refuses a projection that fits no cell of its population. The table's
// weights cannot be read before that is known.
func (r *networkResolver) checkKind(v *form.Value, p *Projection) error {
	var cause string
	for _, t := range r.out.Types {
		if t.Population != p.To {
			continue
		}
		if cause = r.misfit(v, t); cause == "" {
			return nil
		}
	}
	return v.Errorf("%s", cause)
}

func (r *networkResolver) edgeTable(v *form.Value, ontoPoints bool) (*synapsetable.Edges, error) {
	decimal := v.Word("decimal")
	return readOnce(r.document, &r.document.edgeTables, v, []any{decimal, ontoPoints}, func(path string) (*synapsetable.Edges, int, error) {
		content, err := text.ReadFile(path, synapsetable.MaxEdgeBytes)
		if err != nil {
			return nil, 0, err
		}
		t, err := synapsetable.ParseEdges(path, content, decimal, ontoPoints)
		if err != nil {
			return nil, 0, err
		}
		return t, len(t.Rows), nil
	})
}

// edge resolves one row of the table of the projection v.
func (r *networkResolver) edge(v *form.Value, p *Projection, table *synapsetable.Edges, row synapsetable.Edge) (edge, error) {
	n, line := r.out, int(row.Line)
	source, ok := n.Find(p.From, int(row.Source))
	if !ok {
		return edge{}, fault.At(table.File, line, "source: %s", n.noCell(p.From, int(row.Source)))
	}
	target, ok := n.Find(p.To, int(row.Target))
	if !ok {
		return edge{}, fault.At(table.File, line, "target: %s", n.noCell(p.To, int(row.Target)))
	}
	if r.synapsesOn[target]++; r.synapsesOn[target] > maxSites {
		return edge{}, fault.At(table.File, line, "%s gets more synapses than the limit of %d for a cell", n.Label(target), maxSites)
	}
	t := n.Members[target].Type
	if p.onto[t] == nil {
		if cause := r.misfit(v, t); cause != "" {
			return edge{}, fault.At(table.File, line, "the target is %s, and %s", n.Label(target), cause).Advise("write a projection for each kind of target")
		}
		if err := r.land(v, p, t); err != nil {
			return edge{}, err
		}
	}

	e := edge{source: int32(source), target: int32(target), weight: p.weight, delay: p.delay}
	if table.HasWeights {
		e.weight = row.Weight
	}
	if table.HasDelays {
		e.delay = row.Delay
	}
	if table.HasSites && t.Model != nil {
		site, err := r.ofType[t].siteOfRow(table.File, table.Site(row))
		if err != nil {
			return edge{}, err
		}
		e.section = int32(site.Section)
		e.x = site.X
	}
	switch {
	case n.Members[source].Type.IsSource() || e.delay >= n.ShortestDelay:
	case !table.HasDelays:
		return e, r.takeDelay(v)
	case e.delay < leastDelay:
		return e, fault.At(table.File, line, tooShort, e.delay, leastDelay).Advise(longerDelay)
	default:
		r.seeDelay(v.Get("table"), e.delay)
	}
	return e, nil
}

// sortByTarget keeps the order of each target's edges, in linear time.
func sortByTarget(edges []edge, targets Population) []edge {
	if slices.IsSortedFunc(edges, func(a, b edge) int { return cmp.Compare(a.target, b.target) }) {
		return edges
	}
	next := make([]int, targets.Count+1) // where each target's next edge goes
	for _, e := range edges {
		next[int(e.target)-targets.First+1]++
	}
	for i := range targets.Count {
		next[i+1] += next[i]
	}
	sorted := make([]edge, len(edges))
	for _, e := range edges {
		at := &next[int(e.target)-targets.First]
		sorted[*at] = e
		*at++
	}
	return sorted
}
