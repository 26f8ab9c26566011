package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

func (r *resolver) probes() error {
	list := r.root.Get("probes")
	if len(list.All()) == 0 {
		return list.Errorf("there is nothing to record").Advise("add a probe, such as {name: soma, at: soma}")
	}
	taken := map[string]bool{}
	for i, v := range list.All() {
		sites, err := r.probeSites(v, drawnBy(probeSeeds, i))
		if err != nil {
			return err
		}
		if err := r.addProbes(v, r.probeName(list, i), sites, taken); err != nil {
			return err
		}
	}
	return nil
}

// addProbes adds the probes of the entry v, whose names start with stem. taken has
// the names of all probes so far.
func (r *resolver) addProbes(v *form.Value, stem string, sites []morphology.Site, taken map[string]bool) error {
	if len(taken)+len(sites) > maxProbes {
		return v.Errorf("there are more probes than the limit of %d", maxProbes)
	}
	for k, site := range sites {
		name := stem
		if len(sites) > 1 {
			name = fmt.Sprintf("%s_%d", name, k)
		}
		if err := checkName(v, name); err != nil {
			return err
		}
		if taken[name] {
			return v.Errorf("duplicate probe name %.60q", name).Advise("rename one")
		}
		taken[name] = true
		if err := r.addProbe(v, name, site); err != nil {
			return err
		}
	}
	return nil
}

// checkName refuses a name that would break a row of a table.
func checkName(v *form.Value, name string) error {
	if strings.ContainsFunc(name, func(c rune) bool { return c < ' ' }) {
		return v.Errorf("the name %.60q has a line break or another control character", name)
	}
	return nil
}

func (r *resolver) probeSites(v *form.Value, seed uint64) ([]morphology.Site, error) {
	by, err := v.OneOf("at", "clamp")
	if err != nil {
		return nil, err
	}
	if by.Key == "at" {
		return r.site(by, seed)
	}
	clamp, err := r.clampIndex(by)
	if err != nil {
		return nil, err
	}
	return []morphology.Site{r.out.Model.Clamps[clamp].At}, v.Refuse("a probe of a clamp's current", "variable")
}

// clampIndex returns the clamp whose name, or else whose index, v is.
func (r *resolver) clampIndex(v *form.Value) (int, error) {
	var names []string
	for _, clamp := range r.root.Get("clamps").All() {
		names = append(names, clamp.Word("name"))
	}
	if i := slices.Index(names, v.Text); i >= 0 {
		return i, nil
	}
	if i, err := strconv.Atoi(v.Text); err == nil && i >= 0 && i < len(names) {
		return i, nil
	}
	named := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
	return 0, v.Errorf("%.60q is not the name or index of one of the %d clamps", v.Text, len(names)).Advise("%s", nearestName(v.Text, named))
}

// probeName returns the name of entry i of the probes. By default it is that of
// the clamp, the place, the variable, or both of these, as in soma_ina.
func (r *resolver) probeName(list *form.Value, i int) string {
	v := list.All()[i]
	if v.Has("name") {
		return v.Word("name")
	}
	if v.Has("clamp") {
		clamp, _ := r.clampIndex(v.Get("clamp")) // probeSites has checked it
		return cmp.Or(r.root.Get("clamps").All()[clamp].Word("name"), fmt.Sprintf("clamp%d", clamp))
	}
	place, numbered := v.Get("at").Word("place"), fmt.Sprintf("probe%d", i)
	if !hasVariable(v) {
		return cmp.Or(place, numbered)
	}
	variable := strings.ReplaceAll(v.Word("variable"), ".", "_")
	isAlike := func(other *form.Value) bool { return other != v && other.Word("variable") == v.Word("variable") }
	if place == "" && !slices.ContainsFunc(list.All(), isAlike) {
		return variable
	}
	return cmp.Or(place, numbered) + "_" + variable
}

// hasVariable reports whether a probe's key variable names more than the voltage.
func hasVariable(probe *form.Value) bool {
	return probe.Has("variable") && !strings.EqualFold(probe.Word("variable"), "v")
}

// addProbe adds the probe of the entry v at one of its sites.
func (r *resolver) addProbe(v *form.Value, name string, site morphology.Site) error {
	m := r.out.Model
	index := len(m.Probes)
	m.Probes = append(m.Probes, site)
	if v.Has("clamp") || hasVariable(v) {
		variable, err := r.probeVariable(v, site)
		if err != nil {
			return err
		}
		if m.Variables == nil {
			m.Variables = map[int]model.Variable{}
		}
		m.Variables[index] = variable
	}
	tolerance, err := r.tolerance(v, site, m.UnitOf(index))
	r.out.Probes = append(r.out.Probes, Probe{Name: name, Threshold: v.Float("threshold"), Tolerance: tolerance})
	return err
}

func (r *resolver) probeVariable(v *form.Value, site morphology.Site) (model.Variable, error) {
	const what = "a probe that records no voltage, and so no spikes"
	if err := cmp.Or(v.Refuse(what, "threshold"), v.Get("tolerance").Refuse(what, "spike", "shape")); err != nil {
		return model.Variable{}, err
	}
	if v.Has("variable") {
		return r.variable(v.Get("variable"), site)
	}
	clamp, err := r.clampIndex(v.Get("clamp"))
	return model.Variable{Quantity: model.CurrentQuantity, Owner: model.OfClamp, Indices: []int{clamp}}, err
}
