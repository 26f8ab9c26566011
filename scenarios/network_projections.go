package scenarios

import (
	"cmp"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
)

// synapseKeys are those of a projection that only a cell with a membrane has a use for.
var synapseKeys = []string{"at", "set", "tau", "rise", "decay", "magnesium", "block", "plasticity", "reversal"}

// ontoPoints reports whether a projection is written for point cells.
func ontoPoints(v *form.Value) bool { return !v.Has("type") && !v.Has("mod") }

func (r *networkResolver) projections() error {
	n, list := r.out, r.root.Get("projections")
	if len(list.All()) > maxProjections {
		return list.Errorf("there are more projections than the limit of %d", maxProjections)
	}
	for i, v := range list.All() {
		if !r.active(v) {
			continue
		}
		p, err := r.projection(v, seedOf(v, drawnBy(projectionSeeds, i)))
		if err != nil {
			return err
		}
		if n.Synapses += p.Synapses; n.Synapses > maxNetworkSynapses {
			return v.Errorf("about %.3g synapses are more than the limit of %.0e for a network", n.Synapses, maxNetworkSynapses)
		}
		n.onto[p.To] = append(n.onto[p.To], len(n.Projections))
		n.Projections = append(n.Projections, p)
	}
	return nil
}

func (r *networkResolver) projection(v *form.Value, seed uint64) (*Projection, error) {
	p := &Projection{Name: v.Word("name"), seed: seed, weight: v.Float("weight"), delay: v.Float("delay"), onto: map[*CellType]*landing{}}
	var fromErr, toErr error
	p.From, fromErr = r.population(v.Get("from"))
	p.To, toErr = r.population(v.Get("to"))
	rule, err := v.OneOf("in_degree", "probability", "table")
	if err := cmp.Or(fromErr, toErr, err); err != nil {
		return nil, err
	}
	if r.out.Populations[p.To].Simulated == 0 {
		return nil, v.Get("to").Errorf("the cells of %.60s are spike sources, which take no input", v.Word("to"))
	}
	if rule.Key == "table" {
		return p, r.connectRows(v, p)
	}
	return p, r.connectByRule(v, rule, p)
}

// connectByRule reads a projection by in-degree or by probability.
func (r *networkResolver) connectByRule(v, rule *form.Value, p *Projection) error {
	n := r.out
	var fromErr, toErr error
	p.sources, fromErr = r.choose(p.From, v.Get("from_cells"))
	p.targets, toErr = r.choose(p.To, v.Get("to_cells"))
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	p.each = int(v.Or("count", 1))
	p.autapses = v.Bool("autapses")
	p.inDegree = v.Int("in_degree")
	p.byChance = rule.Key == "probability"
	p.probability = v.Float("probability")
	if rule.Rule.Kind == quantity.Percentage {
		p.probability /= percent
	}
	for _, t := range n.typesOf(p.targets) {
		if err := r.land(v, p, t); err != nil {
			return err
		}
	}
	if err := v.Need("a projection", "weight"); err != nil {
		return err
	}
	if slices.ContainsFunc(n.typesOf(p.sources), func(t *CellType) bool { return !t.IsSource() }) {
		if err := r.takeDelay(v); err != nil {
			return err
		}
	}
	return r.countDrawn(rule, p)
}

// countDrawn adds the synapses that a rule gives to those of each target.
func (r *networkResolver) countDrawn(rule *form.Value, p *Projection) error {
	fewest := len(p.sources)
	for _, cell := range p.targets {
		candidates, _ := p.candidates(int(cell))
		fewest = min(fewest, candidates)
		if candidates == 0 && p.inDegree > 0 {
			return rule.Errorf("%s has no source to draw but itself", r.out.Label(int(cell))).Advise("add `autapses: true` if that is meant")
		}
		synapses := (float64(p.inDegree) + p.probability*float64(candidates)) * float64(p.each)
		p.Synapses += synapses
		if r.synapsesOn[cell] += synapses; r.synapsesOn[cell] > maxSites {
			return rule.Errorf("%s gets more synapses than the limit of %d for a cell", r.out.Label(int(cell)), maxSites)
		}
	}
	if p.inDegree > fewest {
		r.note(rule, "there are only %d sources to draw from, so a cell draws some more than once", fewest)
	}
	return nil
}

// tooShort and longerDelay word the refusal of a delay from a simulated cell.
const (
	tooShort    = "a delay of %.6g ms from a simulated cell is below the limit of %g ms"
	longerDelay = "cells run independently for the shortest delay, so it cannot be zero; only spike sources need none"
)

// takeDelay checks the key delay of a projection that has simulated cells among its sources.
func (r *networkResolver) takeDelay(v *form.Value) error {
	delay := v.Get("delay")
	if delay == nil {
		return v.Errorf(`a projection from simulated cells needs the key "delay"`).Advise(longerDelay)
	}
	if delay.Number < leastDelay {
		return delay.Errorf(tooShort, delay.Number, leastDelay).Advise(longerDelay)
	}
	r.seeDelay(delay, delay.Number)
	return nil
}

func (r *networkResolver) seeDelay(v *form.Value, delay float64) {
	if delay < r.out.ShortestDelay {
		r.out.ShortestDelay = delay
		r.shortest = v
	}
}

// misfit returns why a projection cannot end on a type of cell, or "".
func (r *networkResolver) misfit(v *form.Value, t *CellType) string {
	switch {
	case t.IsSource():
		return r.out.describe(t) + ", which take no input"
	case t.Point != nil && !ontoPoints(v):
		return r.out.describe(t) + ", which take a bare weight and no type of synapse"
	case t.Model != nil && ontoPoints(v):
		return r.out.describe(t) + `, so a projection onto them needs the key "type" or "mod"`
	}
	return ""
}

// land reads a projection's synapse and its places for one type of cell.
func (r *networkResolver) land(v *form.Value, p *Projection, t *CellType) error {
	if cause := r.misfit(v, t); cause != "" {
		e := v.Errorf("%s", cause)
		if t.Count < r.out.Populations[p.To].Count {
			return e.Advise("choose the targets with to_cells")
		}
		return e
	}
	l := &landing{}
	p.onto[t] = l
	weight := v.Get("weight")
	isBare := weight != nil && weight.Rule.Type == form.Real
	if t.Point != nil {
		if weight != nil && !isBare {
			return weight.Errorf("%.60s is a conductance, and %s", weight.Text, r.out.describe(t)).Advise("write the jump of their state, such as 0.2 or -0.5; they fire above 1")
		}
		return v.Refuse("a projection onto point cells", synapseKeys...)
	}
	if isBare {
		_, err := quantity.Parse(weight.Text, quantity.Conductance)
		return weight.Errorf("%v", err)
	}
	own := r.ofType[t]
	if err := own.readLanding(v, l); err != nil || p.hasSites {
		return err
	}
	if !v.Has("at") {
		return v.Errorf(`the key "at" is missing`).Advise("it gives the place of the synapses, such as soma or {region: basal}")
	}
	var err error
	l.places, err = own.places(v.Get("at"), p.seed)
	return err
}

func (r *resolver) readLanding(v *form.Value, l *landing) (err error) {
	if !v.Has("mod") {
		l.synapse, err = readSynapse(v)
		return cmp.Or(err, v.Need("a synapse of type "+v.Word("type"), "reversal"))
	}
	if l.synapse, l.mechanism, err = r.modSynapse(v); err != nil {
		return err
	}
	if !l.mechanism.Receives {
		return v.Get("mod").Errorf("%s has no NET_RECEIVE block, so no spike can reach it", l.mechanism.Name)
	}
	r.reserveIons(l)
	return nil
}

// reserveIons puts a synapse from a mechanism file on every section for the time being,
// so that the type keeps its ions wherever one may be drawn.
func (r *resolver) reserveIons(l *landing) {
	m := r.out.Model
	if len(l.mechanism.Ions) == 0 || slices.ContainsFunc(r.entries, func(e synapseEntry) bool { return e.mechanism == l.mechanism }) {
		return
	}
	r.entries = append(r.entries, synapseEntry{first: len(m.Synapses), count: len(r.cell.Sections), mechanism: l.mechanism})
	for section := range r.cell.Sections {
		synapse := l.synapse
		synapse.At = morphology.Site{Section: section}
		m.Synapses = append(m.Synapses, synapse)
	}
}

// places resolves a projection's key at. An item with only a region and its distances
// stays a region, and any other gives its sites.
func (r *resolver) places(list *form.Value, seed uint64) ([]place, error) {
	namesSites := func(key *form.Value) bool {
		return !slices.Contains([]string{"region", "min_distance", "max_distance"}, key.Key)
	}
	var all []place
	for i, v := range list.All() {
		if len(v.All()) > 0 && !slices.ContainsFunc(v.All(), namesSites) {
			region, err := r.stretches(v)
			if err != nil {
				return nil, err
			}
			all = append(all, place{region: region})
			continue
		}
		if err := v.Refuse("a projection, whose synapses differ from cell to cell", "synapse"); err != nil {
			return nil, err
		}
		sites, err := r.site(v, seed+uint64(i))
		if err != nil {
			return nil, err
		}
		for _, site := range sites {
			all = append(all, place{site: site})
		}
		if len(all) > maxSites {
			return nil, v.Errorf("there are more sites than the limit of %d", maxSites)
		}
	}
	if all == nil {
		return nil, list.Errorf("names no site")
	}
	return all, nil
}
