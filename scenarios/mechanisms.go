package scenarios

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/modfiles"
	"github.com/greenbridge-sim/greenbridge/internal/nmodl"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// mechanism is a mechanism file that a condition uses.
type mechanism struct {
	*nmodl.Mechanism
	mod     model.Mod
	setBy   map[string]*form.Value // the entries' values for its GLOBAL parameters
	aliases []alias                // the names of its entries in channels
	inUse   bool                   // by a synapse or a section
}

// alias is the name of an entry of channels, with its sections in order.
type alias struct {
	name     string
	sections []int
}

// listMechanisms finds the files under the key mechanisms, without judging them.
func (r *resolver) listMechanisms() error {
	for _, entry := range r.root.Get(mechanismsKey.Name).All() {
		v, err := entry.OneOf("file", "source")
		if err != nil {
			return err
		}
		if v.Key == "source" {
			if err := r.addSource(v); err != nil {
				return err
			}
			continue
		}
		files, err := r.document.modFolders.get(v.Text+r.document.version(v), func() ([]modfiles.File, int, error) {
			path, err := r.document.existing(v)
			if err != nil {
				return nil, 0, err
			}
			files, err := modfiles.List(path)
			if err != nil {
				return nil, 0, v.Errorf("%v", err)
			}
			return files, len(files), nil
		})
		if err != nil {
			return err
		}
		r.modFiles = append(r.modFiles, files...)
	}
	return nil
}

// addSource takes a mechanism that is written in the scenario. Messages name it by its
// key path, and count the lines of its text.
func (r *resolver) addSource(v *form.Value) error {
	name, ok := nmodl.Declares(v.Text)
	if !ok {
		return v.Errorf("this text declares no SUFFIX or POINT_PROCESS").Advise("write `source: |`, with the NMODL indented below it")
	}
	r.modFiles = append(r.modFiles, modfiles.File{Name: name, Path: r.document.file + ": " + v.Path(), Source: v.Text})
	return nil
}

// mechanismOf returns the mechanism that an entry's key mod names.
func (r *resolver) mechanismOf(v *form.Value) (*mechanism, error) {
	m, err := r.mechanism(v.Text)
	if e, ok := errors.AsType[*fault.Error](err); ok && e.File == "" {
		return nil, v.Errorf("%s", e.Cause).Advise("%s", e.Fix)
	}
	return m, err
}

// mechanism reads the file that declares a name. One under the key mechanisms takes
// the place of the cell file's, whose values it keeps.
func (r *resolver) mechanism(name string) (*mechanism, error) {
	if i := slices.IndexFunc(r.mods, func(m *mechanism) bool { return m.mod.Name == name }); i >= 0 {
		return r.mods[i], nil
	}
	m := &mechanism{mod: model.Mod{Name: name}, setBy: map[string]*form.Value{}}
	published := r.cell.published().Mods
	stored := slices.IndexFunc(published, func(mod model.Mod) bool { return mod.Name == name })
	if stored >= 0 {
		m.mod = published[stored]
		m.mod.File = r.cell.storedAt + ": " + m.mod.File
		m.mod.Globals = maps.Clone(m.mod.Globals)
	}
	switch file, err := modfiles.Find(r.modFiles, name); {
	case err != nil:
		return nil, err
	case file == nil && stored < 0:
		return nil, fault.New("no mechanism file declares %.60q", name).Advise("%s", r.modAdvice(name))
	case file != nil:
		if stored >= 0 && file.Source != m.mod.Source {
			r.note(r.root.Get(mechanismsKey.Name), "%s takes the place of the cell file's %s", file.Path, name)
		}
		m.mod.File, m.mod.Source = file.Path, file.Source
	}
	var err error
	if m.Mechanism, err = nmodl.Read(m.mod.File, m.mod.Source); err != nil {
		return nil, err
	}
	if m.Name != name {
		return nil, fault.At(m.mod.File, 0, "the source declares %q, not %.60q", m.Name, name)
	}
	r.mods = append(r.mods, m)
	return m, r.checkPublished(m)
}

// modAdvice advises on a name that no file declares.
func (r *resolver) modAdvice(name string) string {
	names := modfiles.Names(r.modFiles)
	for _, mod := range r.cell.published().Mods {
		names = append(names, mod.Name)
	}
	for _, f := range r.modFiles {
		if strings.HasSuffix(f.Path, name) || strings.HasSuffix(f.Path, name+".mod") {
			return "mod is the name that a file declares, and " + f.Path + " declares " + f.Name
		}
	}
	switch {
	case slices.Contains([]string{"hh", "ExpSyn", "Exp2Syn"}, name):
		return "for NEURON's own, write `type: " + name + "`"
	case name == "pas":
		return "the leak is gm and el, under membrane or regions"
	case names == nil:
		return "name its folder under the key mechanisms"
	}
	return form.Suggest(name, distinct(names))
}

// checkPublished checks that a mechanism has the parameters that the cell file sets.
func (r *resolver) checkPublished(m *mechanism) error {
	check := func(name string, isGlobal bool, kind string) error {
		if p := m.parameter(name); p == nil || p.IsGlobal != isGlobal {
			return fault.At(r.cell.storedAt, 0, "the cell file sets %.60q, which is no %s parameter of %s", name, kind, m.mod.File).Advise("%s", m.parameterAdvice(name))
		}
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(m.mod.Globals)) {
		if err := check(name, true, "GLOBAL"); err != nil {
			return err
		}
	}
	for _, channel := range r.cell.published().ModChannels {
		if channel.Mod != m.Name {
			continue
		}
		if m.IsPoint {
			return fault.At(r.cell.storedAt, 0, "the cell file has %s among its channels, but that is a POINT_PROCESS", m.Name)
		}
		for _, name := range slices.Sorted(maps.Keys(channel.Set)) {
			if err := check(name, false, "RANGE"); err != nil {
				return err
			}
		}
	}
	return nil
}

// usedMods gives the model its channels from mechanism files, and the files that it uses.
func (r *resolver) usedMods() error {
	m := r.out.Model
	m.ModChannels = r.modChannels.ModChannels()
	for _, channel := range m.ModChannels {
		used, err := r.mechanism(channel.Mod)
		if err != nil {
			return err
		}
		used.inUse = true
	}
	r.mods = slices.DeleteFunc(r.mods, func(m *mechanism) bool { return !m.inUse })
	slices.SortFunc(r.mods, func(a, b *mechanism) int { return strings.Compare(a.Name, b.Name) })
	for _, used := range r.mods {
		m.Mods = append(m.Mods, used.mod)
	}
	return nil
}
