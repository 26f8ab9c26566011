package scenarios

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/cells"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// shape is a morphology with what resolving needs to know about it.
type shape struct {
	*morphology.Morphology
	key     string
	origin  *Cell
	lengths []float64 // of the sections

	stored   *cellfile.Cell // nil without a cell file
	storedAt string         // its path
}

// newShape also returns the number of points.
func newShape(m *morphology.Morphology, key string, origin *Cell) (s *shape, points int) {
	s = &shape{Morphology: m, key: key, origin: origin, lengths: make([]float64, len(m.Sections))}
	for i := range m.Sections {
		s.lengths[i] = m.Sections[i].Length()
		points += len(m.Sections[i].Points)
	}
	return s, points
}

var repairKeys = []string{"scale", "min_radius", "drop_detached", "soma_as", "cell"}

// shapeKey is the same for two morphology keys that have the same values.
func shapeKey(v *form.Value) string { return string(appendValues(nil, v)) }

func appendValues(dst []byte, v *form.Value) []byte {
	if dst = append(dst, v.Key...); v.Rule != nil {
		dst = strconv.AppendFloat(append(dst, ' '), v.Number, 'b', -1, 64)
	} else {
		dst = strconv.AppendQuote(dst, v.Text)
	}
	for _, child := range v.All() {
		dst = appendValues(append(dst, '('), child)
	}
	return append(dst, ')')
}

// shape returns the cell that the key morphology describes.
func (d *Document) shape(ctx context.Context, v *form.Value) (*shape, error) {
	key := shapeKey(v)
	return d.shapes.get(key+d.version(v.Get("file")), func() (*shape, int, error) {
		m, origin, err := d.readMorphology(ctx, v)
		if err != nil {
			return nil, 0, err
		}
		s, points := newShape(m, key, origin)
		return s, points, nil
	})
}

func (d *Document) readMorphology(ctx context.Context, v *form.Value) (*morphology.Morphology, *Cell, error) {
	built := "cables"
	if v.Has("soma") {
		built = "soma"
	}
	source, err := v.OneOf("file", "neuromorpho", "builtin", built)
	if err != nil {
		return nil, nil, err
	}
	options := morphology.Options{
		Scale: v.Float("scale"), MinRadius: v.Float("min_radius"), DropDetached: v.Bool("drop_detached"),
		Soma: morphology.SomaRule(v.Word("soma_as")), Cell: v.Int("cell"),
	}
	var found *cells.Cell
	switch source.Key {
	case "file":
		found, err = d.readCellFile(source, options)
	case "neuromorpho":
		if found, err = cells.Named(ctx, source.Text, options); errors.Is(err, cells.ErrMissing) || errors.Is(err, cells.ErrName) {
			err = fmt.Errorf("%w: %w", source.Errorf("%.100q", source.Text), err)
		}
	case "builtin":
		if source.Text != cells.EmbeddedName {
			return nil, nil, source.Errorf("there is no built-in cell %.60q", source.Text).Advise("the only one is %q", cells.EmbeddedName)
		}
		found, err = cells.Embedded(options)
	default:
		m, err := buildCables(v)
		return m, nil, err
	}
	if err != nil {
		return nil, nil, err
	}
	return found.Morphology, &Cell{Label: found.Label, Credit: found.Credit, File: found.File, Path: found.Path, Data: found.Data, Options: options}, nil
}

func (d *Document) readCellFile(v *form.Value, o morphology.Options) (*cells.Cell, error) {
	if strings.EqualFold(filepath.Ext(v.Text), ".hoc") {
		return nil, v.Errorf("a hoc file is a program, and a scenario never runs one").
			Advise("convert it with `greenbridge import`, and name the result here")
	}
	path, err := d.existing(v)
	if err != nil {
		return nil, err
	}
	found, err := cells.Read(path, o)
	if err != nil && cellfile.Is(path) {
		return nil, v.Errorf("%s is a cell file, which holds more than a morphology", path).Advise("name it under the key cell")
	}
	return found, err
}

// hasSoma reports whether the cell has soma sections.
func (s *shape) hasSoma() bool { return s.Sections[0].Type == morphology.Soma }

func isDendrite(s morphology.Section) bool {
	return s.Type != morphology.Soma && s.Type != morphology.Axon
}

// Ranks of regions. Where regions overlap, the higher rank wins.
const (
	rankAll = iota
	rankDendrites
	rankType
	rankArray
	rankSection
)

var typeNames = map[string]morphology.Type{
	"soma": morphology.Soma, "axon": morphology.Axon, "basal": morphology.Basal, "apical": morphology.Apical,
	"somatic": morphology.Soma, "axonal": morphology.Axon,
}

// swcType reads a type's name, or its number as in "7" or "type 7".
func swcType(name string) (morphology.Type, bool) {
	if t, ok := typeNames[name]; ok {
		return t, true
	}
	number, err := strconv.Atoi(strings.TrimLeft(strings.TrimPrefix(name, "type"), " _"))
	return morphology.Type(number), err == nil
}

// region returns the sections of a named region, in order, and its rank. A
// standard region may be empty; a name that means nothing is an error at v.
func (s *shape) region(name string, v *form.Value) (sections []int, rank int, err error) {
	where := func(in func(morphology.Section) bool) (found []int) {
		for i := range s.Sections {
			if in(s.Sections[i]) {
				found = append(found, i)
			}
		}
		return found
	}
	i, named := s.Lookup(name)
	named = named && s.Sections[i].Name == name
	t, isType := swcType(name)
	switch {
	case named && (!isType || s.Sections[i].Type != t):
		return []int{i}, rankSection, nil
	case isType:
		return where(func(x morphology.Section) bool { return x.Type == t }), rankType, nil
	case name == "all":
		return where(func(morphology.Section) bool { return true }), rankAll, nil
	case name == "dendrites" || name == "dendrite":
		return where(isDendrite), rankDendrites, nil
	}
	if sections = where(func(x morphology.Section) bool { return strings.HasPrefix(x.Name, name+"[") }); sections != nil {
		return sections, rankArray, nil
	}
	if i, ok := s.Lookup(name); ok {
		return []int{i}, rankSection, nil
	}
	names := append([]string{"all", "soma", "axon", "basal", "apical", "dendrites"}, s.names()...)
	return nil, 0, v.Errorf("unknown region %.60q", name).Advise("%s", nearestName(name, names))
}

// regions returns the sections, in order, that lie in any of a list of regions.
func (s *shape) regions(list *form.Value) ([]int, error) {
	var all []int
	for _, name := range list.All() {
		sections, _, err := s.region(name.Text, list)
		if err != nil {
			return nil, err
		}
		all = append(all, sections...)
	}
	if all == nil {
		return nil, list.Errorf("the cell has no section in this region")
	}
	slices.Sort(all)
	return slices.Compact(all), nil
}

func (s *shape) names() []string {
	names := make([]string, len(s.Sections))
	for i := range s.Sections {
		names[i] = s.Sections[i].Name
	}
	return names
}

// nearestSection advises on a name that no section has.
func (s *shape) nearestSection(name string) string {
	names := s.names()
	if form.Near(name, names) == "" && form.Near(name+"[0]", names) != "" { // as in hoc, axon is axon[0]
		name += "[0]"
	}
	return nearestName(name, names)
}
