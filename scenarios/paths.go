package scenarios

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// setPath returns a scenario in which a key path, as users write it, has a new value.
func setPath(root *form.Node, path string, value *form.Node) (*form.Node, error) {
	path = fullPath(root, path)
	if isNetwork(root) {
		return setNetworkPath(root, path, value)
	}
	return setCellPath(root, scenarioSpec, path, value, root.Get(cellKey.Name) != nil, root.Get(mechanismsKey.Name) != nil)
}

// setNetworkPath is [setPath] for a network, each of whose cells has channels of its own.
func setNetworkPath(root *form.Node, path string, value *form.Node) (*form.Node, error) {
	toCell, inChannels, ok := strings.Cut(path, ".cell.channels.")
	if !ok {
		return form.Set(root, networkSpec, path, value)
	}
	return form.Edit(root, networkSpec, toCell+".cell", value.Line, func(cell *form.Node) (*form.Node, error) {
		hasCell := cell.Shape == form.Scalar || cell.Get("file") != nil || cell.Get("path") != nil
		hasMods := root.Get(mechanismsKey.Name) != nil || cell.Get(mechanismsKey.Name) != nil
		return setCellPath(cell, networkCellSpec, "channels."+inChannels, value, hasCell, hasMods)
	})
}

// setCellPath follows a path from a mapping that has a cell's keys. hasCell tells that
// it names a cell file, and hasMods that it has mechanism files.
func setCellPath(root *form.Node, spec *form.Spec, path string, value *form.Node, hasCell, hasMods bool) (*form.Node, error) {
	inChannels, ok := strings.CutPrefix(path, "channels.")
	if !ok || !hasCell && !hasMods {
		return form.Set(root, spec, path, value)
	}
	step, rest, hasRest := strings.Cut(inChannels, ".")
	entries, index := entryForMod(root, step, hasCell)
	if index < 0 {
		if n, err := strconv.Atoi(step); hasCell && (err == nil && n >= len(entries) || step == "*" && len(entries) == 0) {
			return nil, fmt.Errorf("the scenario has %d entries of channels of its own; reach those of the cell file by name, as in channels.NaTs.set.gbar", len(entries))
		}
		return form.Set(root, spec, path, value)
	}
	root, err := form.Set(root, spec, "channels", &form.Node{Shape: form.List, Items: entries})
	if err != nil {
		return nil, err
	}
	path = "channels." + strconv.Itoa(index)
	if hasRest && !strings.ContainsAny(rest, ".[") && !slices.Contains(modEntryKeys, rest) {
		path += ".set" // a parameter needs no "set." before it
	}
	if hasRest {
		path += "." + rest
	}
	return form.Set(root, spec, path, value)
}

// modEntryKeys are the keys of an entry of channels that names a mechanism file.
var modEntryKeys = []string{"name", "mod", "at", "region", "set", "scale", "remove", "gradient", "linearize", "linearise"}

// fullPath turns a parameter's bare name into its key path, and a path into the
// cell file into that of the key which overrides it.
func fullPath(root *form.Node, path string) string {
	if name := strings.TrimPrefix(path, "$"); root.Get(parametersKey.Name).Get(name) != nil {
		return parametersKey.Name + "." + name
	}
	inner, ok := strings.CutPrefix(path, cellKey.Name+".")
	switch first, _, _ := strings.Cut(inner, "."); {
	case ok && inner == "v_init":
		return "run.v_init"
	case ok && slices.Contains([]string{"membrane", "regions", "channels", "ions", "temperature", "celsius"}, first):
		return inner
	}
	return path
}

// entryForMod takes a step into the channels as MOD or MOD@REGION. It returns the
// entries, with one added if need be, and the index of that for the step. The index
// is −1 if the step means something else, such as the name of another kind of channel.
func entryForMod(root *form.Node, step string, hasCell bool) (entries []*form.Node, index int) {
	list := root.Get("channels")
	entries = form.Items(list, listOf(channelSpec))
	has := func(key, text string) func(*form.Node) bool {
		return func(entry *form.Node) bool { return entry.Get(key) != nil && entry.Get(key).Text == text }
	}
	_, err := strconv.Atoi(step)
	isParameter := list != nil && strings.HasPrefix(list.Text, "$")
	if err == nil || step == "" || step == "*" || isParameter || channelSpec.HasKey(step) {
		return entries, -1
	}
	if named := slices.IndexFunc(entries, has("name", step)); named >= 0 {
		if entries[named].Get("mod") == nil {
			return entries, -1
		}
		return entries, named
	}
	// A lone entry for the mod serves, if it covers all that has the mod.
	if first := slices.IndexFunc(entries, has("mod", step)); first >= 0 && !slices.ContainsFunc(entries[first+1:], has("mod", step)) {
		if !hasCell || entries[first].Get("region") == nil && entries[first].Get("at") == nil {
			return entries, first
		}
	}
	added := &form.Node{Shape: form.Mapping}
	add := func(key, text string) {
		added.Fields = append(added.Fields, form.Field{Key: key, Value: &form.Node{Text: text}})
	}
	mod, region, hasRegion := strings.Cut(step, "@")
	add("name", step)
	add("mod", mod)
	if hasRegion {
		add("region", region)
	}
	return append(slices.Clone(entries), added), len(entries)
}
