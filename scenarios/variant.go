package scenarios

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// variant is the whole scenario as one condition has it, checked.
type variant struct {
	root      *form.Value
	condition *form.Value // nil if the scenario names none
}

// variants applies each condition's values and then the settings.
func (d *Document) variants(settings []Setting) ([]variant, error) {
	// Settings that change the list of conditions must come before it is read.
	var early, late []Setting
	for _, s := range settings {
		if s.Key = strings.TrimSpace(s.Key); strings.HasPrefix(s.Key, conditionsKey.Name) {
			early = append(early, s)
		} else {
			late = append(late, s)
		}
	}
	root, err := d.apply(d.root, early)
	if err != nil {
		return nil, err
	}
	conditions, err := d.conditions(root)
	if err != nil {
		return nil, err
	}
	used := map[string]bool{}
	variants := make([]variant, len(conditions))
	for i, condition := range conditions {
		variants[i].condition = condition
		if variants[i].root, err = d.check(root, condition, late, used); err != nil {
			return nil, err
		}
	}
	for _, s := range late {
		name, ok := strings.CutPrefix(fullPath(root, s.Key), parametersKey.Name+".")
		if ok && !used[name] {
			return nil, fault.At(d.file, 0, "cannot set %s: the scenario never uses $%s", s.Key, name)
		}
	}
	return variants, nil
}

// conditions returns the entries of the key conditions, or a single nil.
func (d *Document) conditions(root *form.Node) ([]*form.Value, error) {
	part := &form.Node{Shape: form.Mapping}
	for _, f := range root.Fields {
		if f.Key == conditionsKey.Name || f.Key == parametersKey.Name {
			part.Fields = append(part.Fields, f)
		}
	}
	checked, err := (&form.Checker{File: d.file}).Check(part, mapping(conditionsKey, parametersKey))
	if err != nil {
		return nil, err
	}
	list := checked.Get(conditionsKey.Name)
	switch n := len(list.All()); {
	case n == 0:
		return []*form.Value{nil}, nil
	case n > maxConditions:
		return nil, list.Errorf("%d conditions are more than the limit of %d", n, maxConditions).Advise("use a sweep")
	}
	return list.All(), uniqueNames(list)
}

// check returns the scenario under one condition, and marks the parameters that it uses.
func (d *Document) check(root *form.Node, condition *form.Value, settings []Setting, used map[string]bool) (*form.Value, error) {
	var err error
	for _, entry := range condition.Get("set").All() {
		if root, err = setPath(root, entry.Key, entry.Node); err != nil {
			return nil, entry.Errorf("%v", err)
		}
	}
	if root, err = d.apply(root, settings); err != nil {
		return nil, err
	}
	checker := form.Checker{File: d.file, Parameters: map[string]*form.Node{}, Used: used}
	if parameters := root.Get(parametersKey.Name); parameters != nil {
		for _, f := range parameters.Fields {
			checker.Parameters[f.Key] = f.Value
		}
	}
	return checker.Check(root, specOf(root))
}

func (d *Document) apply(root *form.Node, settings []Setting) (*form.Node, error) {
	for _, s := range settings {
		value, err := form.ParseValue(s.Value)
		if err == nil {
			root, err = setPath(root, s.Key, value)
		}
		if err != nil {
			e := fault.At(d.file, 0, "cannot set %.200s: %v", s.Key, err)
			e.Key = s.Key
			return nil, e
		}
	}
	return root, nil
}

// blame adds the condition's name to an error, if the condition changes values.
func (v variant) blame(err error) error {
	if e, ok := errors.AsType[*fault.Error](err); ok && v.condition.Has("set") {
		e.Cause += fmt.Sprintf(" (in the condition %q)", v.condition.Word("name"))
	}
	return err
}

// uniqueNames checks that no two items of the lists share a name.
func uniqueNames(lists ...*form.Value) error {
	seen := map[string]*form.Value{}
	for _, list := range lists {
		for _, item := range list.All() {
			name := item.Get("name")
			if name == nil {
				continue
			}
			if first := seen[name.Text]; first != nil {
				return name.Errorf("duplicate name %.60q, which %s has too", name.Text, first.Path()).Advise("rename one")
			}
			seen[name.Text] = item
		}
	}
	return nil
}

// active reports whether the condition lets an entry of synapses, currents or clamps act.
func (v variant) active(entry *form.Value) bool {
	only := v.condition.Get("only")
	return only == nil || slices.ContainsFunc(only.All(), func(name *form.Value) bool { return name.Text == entry.Word("name") })
}

// checkOnly checks that the condition's key only names inputs that exist.
func (v variant) checkOnly() error {
	if !v.condition.Has("only") {
		return nil
	}
	var names []string
	for _, entry := range slices.Concat(v.root.Get("synapses").All(), v.root.Get("currents").All(), v.root.Get("clamps").All(), v.root.Get("projections").All()) {
		if entry.Has("name") {
			names = append(names, entry.Word("name"))
		}
	}
	inputs := "synapse, current or clamp"
	if v.root.Has("populations") {
		inputs = "projection or current"
	}
	for _, name := range v.condition.Get("only").All() {
		if !slices.Contains(names, name.Text) {
			return name.Errorf("no %s has the name %.60q", inputs, name.Text).Advise("%s", nearestName(name.Text, names))
		}
	}
	return nil
}

func nearestName(name string, names []string) string {
	if len(names) == 0 {
		return "none has a name"
	}
	return form.Suggest(name, names)
}
