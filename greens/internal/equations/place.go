package equations

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/nmodl"
)

// placer sorts a model's mechanism files into systems.
type placer struct {
	model    *model.Model
	files    map[string]*nmodl.Mechanism
	globals  map[string]map[string]float64
	digests  map[string][]byte // of each file's text
	valences map[string]float64
	sections map[int]*section
	families map[string]*family
}

// section is what one section has of the files.
type section struct {
	channels [2][]*model.ModChannel // those that run in full, and the linearised ones
	points   []*nmodl.Mechanism     // each once
	entries  []*model.Ion
	ions     ions
}

// Place adds the mechanism files of a valid model to a placement.
func Place(m *model.Model, to *mechanism.Placement) error {
	if len(m.Mods) == 0 {
		return nil
	}
	p := &placer{
		model: m, files: map[string]*nmodl.Mechanism{}, globals: map[string]map[string]float64{},
		digests: map[string][]byte{}, valences: map[string]float64{}, sections: map[int]*section{}, families: map[string]*family{},
	}
	if err := p.survey(); err != nil {
		return err
	}
	covers, err := p.coverSections(to)
	if err != nil {
		return err
	}
	synapses := map[int]*part{}
	for i, s := range m.Synapses {
		if s.Kind == model.FromMod {
			if synapses[i], err = p.pointPart(s); err != nil {
				return err
			}
		}
	}

	// Only now is it known which parameters vary, and so can instances be made.
	for probe, at := range m.Probes {
		if name, isMod := p.variableName(probe); isMod {
			to.Points = append(to.Points, mechanism.Point{Mechanism: recorder(covers[at.Section], name).at(mechanism.SpotOf(m.Morphology, at)), At: at, Role: mechanism.Watches, Index: probe})
		}
	}
	for _, i := range slices.Sorted(maps.Keys(synapses)) {
		at := m.Synapses[i].At
		to.Points = append(to.Points, mechanism.Point{Mechanism: synapses[i].at(mechanism.SpotOf(m.Morphology, at)), At: at, Area: 1, Role: mechanism.Receives, Index: i})
	}
	return nil
}

// survey reads the files, and finds what each section has.
func (p *placer) survey() error {
	m := p.model
	for _, mod := range m.Mods {
		file, err := nmodl.Read(mod.File, mod.Source)
		if err != nil {
			return err
		}
		p.files[mod.Name] = file
		digest := sha256.Sum256([]byte(mod.Source))
		p.digests[mod.Name] = digest[:]
		p.globals[mod.Name] = mod.Globals
		for _, use := range file.Ions {
			p.valences[use.Name] = cmp.Or(p.valences[use.Name], use.Valence)
		}
	}
	sectionOf := func(i int) *section {
		if p.sections[i] == nil {
			p.sections[i] = &section{}
		}
		return p.sections[i]
	}
	for i := range m.ModChannels {
		c := &m.ModChannels[i]
		for _, at := range c.Sections {
			s := sectionOf(at)
			s.channels[indexOf(c.Linearize)] = append(s.channels[indexOf(c.Linearize)], c)
		}
	}
	for _, synapse := range m.Synapses {
		if synapse.Kind != model.FromMod {
			continue
		}
		if s, file := sectionOf(synapse.At.Section), p.files[synapse.Process.Mod]; !slices.Contains(s.points, file) {
			s.points = append(s.points, file)
		}
	}
	for i := range m.Ions {
		covered := m.Ions[i].Sections
		if covered == nil {
			covered = slices.Collect(maps.Keys(p.sections))
		}
		for _, at := range covered {
			if s := p.sections[at]; s != nil {
				s.entries = append(s.entries, &m.Ions[i])
			}
		}
	}
	return nil
}

func indexOf(linearized bool) int {
	if linearized {
		return 1
	}
	return 0
}

// coverSections adds a spread for each family of density mechanisms. It returns each section's parts.
func (p *placer) coverSections(to *mechanism.Placement) (map[int][]*part, error) {
	covers := map[int][]*part{}
	spreadOf := map[*family]int{}
	for _, at := range slices.Sorted(maps.Keys(p.sections)) {
		s := p.sections[at]
		if err := p.findIons(s); err != nil {
			return nil, err
		}
		for _, channels := range s.channels {
			if len(channels) == 0 {
				continue
			}
			part, err := p.densityPart(channels, s.ions)
			if err != nil {
				return nil, err
			}
			covers[at] = append(covers[at], part)
			f := part.family
			if _, known := spreadOf[f]; !known {
				spreadOf[f] = len(to.Spreads)
				to.Spreads = append(to.Spreads, mechanism.Spread{
					Name: f.name, Linearize: f.linearized, Cuts: map[int][]float64{},
					At: func(spot mechanism.Spot) (mechanism.Mechanism, float64) { return f.covers[spot.Section].at(spot), 1 },
				})
			}
			spread := &to.Spreads[spreadOf[f]]
			spread.Sections = append(spread.Sections, at)
			spread.Cuts[at] = part.cuts()
			spread.Varies = spread.Varies || slices.ContainsFunc(part.sources, source.isContinuous)
			f.covers[at] = part
		}
	}
	return covers, nil
}

func (p *placer) filesOf(channels []*model.ModChannel) []*nmodl.Mechanism {
	var files []*nmodl.Mechanism
	for _, c := range channels {
		files = append(files, p.files[c.Mod])
	}
	slices.SortFunc(files, func(a, b *nmodl.Mechanism) int { return cmp.Compare(a.Name, b.Name) })
	return files
}

// findIons sets a section's ions, and checks that no two of its systems need each other.
func (p *placer) findIons(s *section) error {
	systems := [][]*nmodl.Mechanism{p.filesOf(s.channels[0]), p.filesOf(s.channels[1])}
	for _, point := range s.points {
		systems = append(systems, []*nmodl.Mechanism{point})
	}
	s.ions = ionsOf(slices.Concat(systems...), s.entries, p.valences)
	for i, readers := range systems {
		for k, writers := range systems {
			why := "only one of them is linearised"
			if max(i, k) >= len(s.channels) {
				why = "a point process shares no ions here, since what it would share depends on NEURON's mesh"
			}
			for r := 0; i != k && r < len(readers); r++ {
				for _, writer := range writers {
					if err := s.ions.checkApart(readers[r], writer, why); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

// familyOf returns the family of some mechanisms, whose ions have certain styles.
func (p *placer) familyOf(files []*nmodl.Mechanism, ions ions, linearized bool) (*family, error) {
	var names []string
	key := fmt.Sprint(linearized)
	for _, file := range files {
		names = append(names, file.Name)
		key += " " + file.Name
		for _, use := range file.Ions {
			ion, _ := ions.find("e" + use.Name)
			key += "," + string(ion.nernst)
		}
	}
	if p.families[key] == nil {
		system, err := join(files, ions)
		if err != nil {
			return nil, err
		}
		identity := fmt.Sprint(key, p.valences)
		for _, file := range files {
			identity += string(p.digests[file.Name])
		}
		p.families[key] = newFamily(strings.Join(names, ", "), identity, system, linearized)
	}
	return p.families[key], nil
}

func (p *placer) densityPart(channels []*model.ModChannel, ions ions) (*part, error) {
	f, err := p.familyOf(p.filesOf(channels), ions, channels[0].Linearize)
	if err != nil {
		return nil, err
	}
	return f.newPart(func(asked parameter) source {
		s := p.usualSource(asked, ions)
		for _, c := range channels {
			if asked.mechanism == nil || c.Mod != asked.mechanism.Name {
				continue
			}
			if values, isSet := c.Set[asked.name]; isSet {
				s.values = values
			}
			if c.Graded == asked.name {
				s.gradient = c.Gradient
			}
		}
		return s
	}), nil
}

func (p *placer) pointPart(synapse model.Synapse) (*part, error) {
	ions := p.sections[synapse.At.Section].ions
	f, err := p.familyOf([]*nmodl.Mechanism{p.files[synapse.Process.Mod]}, ions, false)
	if err != nil {
		return nil, err
	}
	return f.newPart(func(asked parameter) source {
		if value, isSet := synapse.Process.Set[asked.name]; isSet && asked.mechanism != nil {
			return source{values: model.Segments{value}}
		}
		return p.usualSource(asked, ions)
	}), nil
}

// usualSource returns where a parameter comes from if no channel or synapse sets it.
func (p *placer) usualSource(asked parameter, ions ions) source {
	switch m := asked.mechanism; {
	case m != nil:
		value, isSet := p.globals[m.Name][asked.name]
		if i := slices.IndexFunc(m.Parameters, func(own nmodl.Parameter) bool { return own.Name == asked.name }); !isSet {
			value = m.Parameters[i].Default
		}
		return source{values: model.Segments{value}}
	case asked.name == nmodl.Temperature:
		return source{values: model.Segments{p.model.Temperature}}
	case asked.name == nmodl.Diameter:
		return source{}
	}
	ion, role := ions.find(asked.name)
	return source{values: ion.given[role]}
}

// variableName returns the name of a probe's variable, if it is one of a density mechanism or an ion.
func (p *placer) variableName(probe int) (name string, ok bool) {
	v := p.model.Variables[probe]
	return NameOf(p.model, v), v.Owner == model.OfModChannel || v.Owner == model.OfIons
}

// NameOf returns the [Qualified] name of a variable of a valid model, if it is a named one.
func NameOf(m *model.Model, v model.Variable) string {
	switch {
	case v.Quantity != model.NamedQuantity:
		return ""
	case v.Owner == model.OfModChannel:
		return Qualified(m.ModChannels[v.Indices[0]].Mod, v.Name)
	case v.Owner == model.OfSynapses:
		return Qualified(m.Synapses[v.Indices[0]].Process.Mod, v.Name)
	}
	return Qualified("", v.Name)
}

// recorder returns the first of a section's parts that has a variable. A valid model has one.
func recorder(parts []*part, name string) *part {
	return parts[slices.IndexFunc(parts, func(p *part) bool { return p.family.values[name] != nil })]
}
