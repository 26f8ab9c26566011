package scenarios

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/random"
)

// An entry with no seed gets one from its list and its position, beyond those
// that a file can state. These numbers are part of what a scenario means.
const (
	synapseSeeds = 1 + iota
	currentSeeds
	channelSeeds
	probeSeeds
	clampSeeds
	populationSeeds
	projectionSeeds
)

func drawnBy(list, position int) uint64 { return uint64(list)<<56 | uint64(position)<<24 }

func seedOf(v *form.Value, fallback uint64) uint64 {
	if v.Has("seed") {
		return uint64(v.Float("seed"))
	}
	return fallback
}

// siteForms gives, for each key that names a site, the keys that may go with it.
var siteForms = map[string][]string{
	"place":    nil,
	"sample":   nil,
	"section":  {"x"},
	"xyz":      nil,
	"distance": {"region", "branch"},
	"random":   {"region", "seed", "min_distance", "max_distance"},
	"synapse":  {"index"},
}

// sites resolves a list of sites, which come on top of placed others.
func (r *resolver) sites(list *form.Value, seed uint64, placed int) ([]morphology.Site, error) {
	var all []morphology.Site
	for i, v := range list.All() {
		sites, err := r.site(v, seed+uint64(i))
		if err != nil {
			return nil, err
		}
		if all = append(all, sites...); placed+len(all) > maxSites {
			return nil, v.Errorf("there are more sites than the limit of %d", maxSites)
		}
	}
	if all == nil {
		return nil, list.Errorf("names no site")
	}
	return all, nil
}

// site resolves one way to name sites, which may give several.
func (r *resolver) site(v *form.Value, seed uint64) ([]morphology.Site, error) {
	by, err := v.OneOf("place", "sample", "section", "xyz", "distance", "random", "synapse")
	if err != nil {
		return nil, err
	}
	for _, other := range v.All() {
		if other != by && !slices.Contains(siteForms[by.Key], other.Key) {
			return nil, v.Refuse("a site given by "+by.Key, other.Key)
		}
	}
	switch by.Key {
	case "place":
		return r.place(v, by.Text)
	case "sample":
		site, ok := r.cell.Sample(int(by.Number))
		if !ok {
			return nil, by.Errorf("the morphology has no sample with the id %s", by.Text).
				Advise("ids are those in the first column of an SWC file")
		}
		return []morphology.Site{site}, nil
	case "section":
		return r.onSection(by, by.Text, v.Or("x", 0.5))
	case "xyz":
		return r.nearest(by)
	case "distance":
		return r.atDistance(v)
	case "random":
		return r.draw(v, seedOf(v, seed))
	}
	return r.ofSynapse(v)
}

var sectionAndPosition = regexp.MustCompile(`^(.+?)\s*\(([^()]+)\)$`)

// place reads "soma", a section's name, or one with a position as in "apic[36](0.5)".
func (r *resolver) place(v *form.Value, text string) ([]morphology.Site, error) {
	if text == "soma" {
		return []morphology.Site{r.cell.Soma()}, nil
	}
	name, x, ok := r.cell.splitPlace(text)
	if !ok {
		return nil, v.Errorf("the position in %.60q is not a number from 0 to 1", text)
	}
	return r.onSection(v, name, x)
}

// splitPlace returns the section's name and the position of "apic[36](0.3)", or a
// name with its middle. It reports whether the position is from 0 to 1.
func (s *shape) splitPlace(text string) (name string, x float64, ok bool) {
	if _, isName := s.Lookup(text); isName {
		return text, 0.5, true
	}
	parts := sectionAndPosition.FindStringSubmatch(text)
	if parts == nil {
		return text, 0.5, true
	}
	x, ok = quantity.Number(parts[2])
	return parts[1], x, ok && x >= 0 && x <= 1
}

func (r *resolver) onSection(v *form.Value, name string, x float64) ([]morphology.Site, error) {
	i, ok := r.cell.Lookup(name)
	if !ok {
		return nil, v.Errorf("the cell has no cable or section %.60q", name).Advise("%s", r.cell.nearestSection(name))
	}
	return []morphology.Site{{Section: i, X: x}}, nil
}

func (r *resolver) nearest(v *form.Value) ([]morphology.Site, error) {
	const farAway = 10 // µm from the membrane
	xyz := v.All()
	if len(xyz) != 3 {
		return nil, v.Errorf("has %d coordinates", len(xyz)).Advise("write three, such as [10 um, 250 um, 0 um]")
	}
	p := morphology.Point{X: xyz[0].Number, Y: xyz[1].Number, Z: xyz[2].Number}
	site := r.cell.Nearest(p.X, p.Y, p.Z)
	if at := r.cell.Position(site); at.Distance(p) > at.Radius+farAway {
		r.note(v, "the nearest place on the cell, on %s, is %.0f um away", r.cell.Sections[site.Section].Name, at.Distance(p))
	}
	return []morphology.Site{site}, nil
}

// within returns the sections of a site's key region, or else the dendrites.
func (r *resolver) within(v *form.Value) ([]int, error) {
	if v.Has("region") {
		return r.cell.regions(v.Get("region"))
	}
	sections, _, err := r.cell.region("dendrites", v)
	if err == nil && sections == nil {
		err = v.Errorf("the cell has no dendrites").Advise("name another region")
	}
	return sections, err
}

func (r *resolver) atDistance(v *form.Value) ([]morphology.Site, error) {
	sections, err := r.within(v)
	if err != nil {
		return nil, err
	}
	sites := r.cell.AtDistance(sections, v.Float("distance"))
	switch branch := v.Get("branch"); {
	case len(sites) == 0:
		near, far := math.Inf(1), 0.0
		for _, i := range sections {
			for _, x := range []float64{0, 1} {
				d := r.cell.PathDistance(morphology.Site{Section: i, X: x})
				near, far = min(near, d), max(far, d)
			}
		}
		return nil, v.Errorf("the region has no place at a path distance of %s", v.Word("distance")).
			Advise("its sections end between %.6g and %.6g um", near, far)
	case v.Word("branch") == "all":
		return sites, nil
	case branch != nil && branch.Rule != nil && int(branch.Number) >= len(sites):
		return nil, branch.Errorf("there are only %d branches at that distance, counted from 0", len(sites))
	case branch != nil && branch.Rule != nil:
		return sites[int(branch.Number):][:1], nil
	}
	thickest := slices.MaxFunc(sites, func(a, b morphology.Site) int {
		return cmp.Compare(r.cell.Position(a).Radius, r.cell.Position(b).Radius)
	})
	if len(sites) > 1 && !v.Has("branch") {
		r.note(v, "of the %d branches at %s, the thickest was taken, %s; the key branch chooses",
			len(sites), v.Word("distance"), r.cell.Sections[thickest.Section].Name)
	}
	return []morphology.Site{thickest}, nil
}

// stretch is the part of a section that random sites may fall on.
type stretch struct {
	section     int
	skip        float64 // µm of the section that come before it
	before, end float64 // summed length of the stretches before it, and with it
}

// stretches lie end to end, in the order of the sections.
type stretches []stretch

// siteAt returns the site at a share of their length. lengths are those of the sections.
func (all stretches) siteAt(share float64, lengths []float64) morphology.Site {
	at := float64(share * all[len(all)-1].end)
	s := all[sort.Search(len(all)-1, func(i int) bool { return all[i].end > at })]
	return morphology.Site{Section: s.section, X: min(1, (s.skip+(at-s.before))/lengths[s.section])}
}

// draw places sites uniformly by length, and spends one random number on each site.
// More sites with one seed therefore keep the earlier ones.
func (r *resolver) draw(v *form.Value, seed uint64) ([]morphology.Site, error) {
	all, err := r.stretches(v)
	if err != nil {
		return nil, err
	}
	source := random.New(siteDraws, seed)
	sites := make([]morphology.Site, v.Int("random"))
	for k := range sites {
		sites[k] = all.siteAt(source.Uniform(), r.cell.lengths)
	}
	return sites, nil
}

// stretches returns the cable of a site's region, between its least and greatest distance.
func (r *resolver) stretches(v *form.Value) (stretches, error) {
	sections, err := r.within(v)
	if err != nil {
		return nil, err
	}
	bounded := v.Has("min_distance") || v.Has("max_distance")
	all, total := make(stretches, 0, len(sections)), 0.0
	for _, i := range sections {
		from, to := 0.0, r.cell.lengths[i]
		if bounded {
			if r.cell.Sections[i].Type == morphology.Soma {
				return nil, v.Errorf("min_distance and max_distance do not apply to the soma").Advise("name a region without it")
			}
			start := r.cell.PathDistance(morphology.Site{Section: i})
			from, to = max(from, v.Float("min_distance")-start), min(to, v.Or("max_distance", math.Inf(1))-start)
		}
		if to > from {
			all = append(all, stretch{i, from, total, total + (to - from)})
			total += to - from
		}
	}
	if total == 0 {
		return nil, v.Errorf("the region has no cable between min_distance and max_distance")
	}
	return all, nil
}

// ofSynapse returns the sites of an earlier entry of synapses, or one of them.
func (r *resolver) ofSynapse(v *form.Value) ([]morphology.Site, error) {
	name := v.Word("synapse")
	i := slices.IndexFunc(r.entries, func(e synapseEntry) bool { return e.name == name })
	if index, err := strconv.Atoi(name); err == nil && i < 0 {
		i = index
	}
	if i < 0 || i >= len(r.entries) {
		return nil, v.Get("synapse").Errorf("%.60q is not the name or index of one of the %d entries of synapses before this place", name, len(r.entries))
	}
	synapses := r.out.Model.Synapses[r.entries[i].first:][:r.entries[i].count]
	if index := v.Get("index"); index != nil {
		if int(index.Number) >= len(synapses) {
			return nil, index.Errorf("the entry has only %d synapses, counted from 0", len(synapses))
		}
		synapses = synapses[int(index.Number):][:1]
	}
	sites := make([]morphology.Site, len(synapses))
	for k := range synapses {
		sites[k] = synapses[k].At
	}
	return slices.Compact(sites), nil
}
