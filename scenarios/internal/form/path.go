package form

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Set returns a copy of root in which the key path has the given value. It
// creates keys that were left out. A step into a list is an index from 0, an
// item's name, or * for every item; a.0.b may be written a[0].b.
func Set(root *Node, s *Spec, path string, value *Node) (*Node, error) {
	return Edit(root, s, path, value.Line, func(*Node) (*Node, error) { return value, nil })
}

// Edit is [Set] for a value that edit makes of the one that is there. The keys that
// it changes get the given line.
func Edit(root *Node, s *Spec, path string, line int, edit func(*Node) (*Node, error)) (*Node, error) {
	steps := strings.Split(path, ".")
	if len(steps) > MaxDepth {
		return nil, fmt.Errorf("the key has more steps than the limit of %d", MaxDepth)
	}
	return set(root, s, steps, change{line, edit})
}

type change struct {
	line int
	edit func(*Node) (*Node, error)
}

func set(n *Node, s *Spec, steps []string, value change) (*Node, error) {
	if len(steps) == 0 {
		return value.edit(n)
	}
	if strings.HasPrefix(n.Text, "$") {
		return nil, fmt.Errorf("the value above %.60q is the parameter %s; set that", steps[0], n.Text)
	}
	n = s.spellOut(n)
	switch {
	case n.Shape == List && s.Items != nil:
		return setItem(n, s.Items, steps, value)
	case n.Shape == Mapping && s.Entries != nil:
		key, rest := steps[0], steps[1:]
		if s.Entries.Any { // its keys may have dots themselves
			key, rest = strings.Join(steps, "."), nil
		}
		return setField(n, Key{Name: key, Spec: s.Entries}, rest, value)
	case n.Shape == Mapping && s.Keys != nil:
		name, index, indexed := strings.Cut(steps[0], "[")
		k, rest := s.key(name), steps[1:]
		if k == nil {
			cause, fix := s.unknownKey(name)
			return nil, fmt.Errorf("%s; %s", cause, fix)
		}
		if indexed {
			rest = append([]string{strings.TrimSuffix(index, "]")}, rest...)
		}
		if other := s.key(k.Replaces); other != nil {
			n = &Node{Shape: Mapping, Line: n.Line, Fields: slices.DeleteFunc(slices.Clone(n.Fields), other.spells)}
		}
		return setField(n, *k, rest, value)
	}
	return nil, fmt.Errorf("the value above %.60q has no keys", steps[0])
}

// Items returns the items of a list, in which a lone item stands for a list of one.
func Items(n *Node, s *Spec) []*Node {
	if n == nil {
		return nil
	}
	return s.spellOut(n).Items
}

// HasKey reports whether name is a spelling of one of a mapping's keys.
func (s *Spec) HasKey(name string) bool { return s.key(name) != nil }

func (k *Key) spells(f Field) bool { return f.Key == k.Name || slices.Contains(k.Also, f.Key) }

func setField(n *Node, k Key, steps []string, value change) (*Node, error) {
	fields := slices.Clone(n.Fields)
	i := slices.IndexFunc(fields, k.spells)
	if i < 0 {
		i = len(fields)
		fields = append(fields, Field{Key: k.Name, Line: value.line, Value: &Node{Text: k.Default}})
	}
	if len(steps) == 0 {
		fields[i].Line = value.line
	}
	var err error
	fields[i].Value, err = set(fields[i].Value, k.Spec, steps, value)
	return &Node{Shape: Mapping, Line: n.Line, Fields: fields}, err
}

func setItem(n *Node, s *Spec, steps []string, value change) (*Node, error) {
	items := slices.Clone(n.Items)
	var names []string
	for _, item := range items {
		names = append(names, cmp.Or(item.Get("name"), item).Text) // a scalar is its own name
	}
	first, rest := slices.Index(names, steps[0]), steps[1:]
	if index, err := strconv.Atoi(steps[0]); err == nil { // an index comes before a name
		first = index
	}
	last := first
	switch {
	case steps[0] == "*" && len(items) > 0:
		first, last = 0, len(items)-1
	case first < 0 && len(items) == 1 && s.key(steps[0]) != nil: // a lone item needs no index
		first = 0
		last = 0
		rest = steps
	case first < 0 || first >= len(items) || steps[0] == "":
		fix := ""
		if nearest := Near(steps[0], slices.DeleteFunc(names, func(s string) bool { return s == "" })); nearest != "" {
			fix = fmt.Sprintf("; the nearest name is %q", nearest)
		}
		return nil, fmt.Errorf("there is no item %.60q in a list of %d, counted from 0%s", steps[0], len(items), fix)
	}
	for i := first; i <= last; i++ {
		var err error
		if items[i], err = set(items[i], s, rest, value); err != nil {
			return nil, err
		}
	}
	return &Node{Shape: List, Line: n.Line, Items: items}, nil
}

// ParseValue reads a value that is given outside any file: a list or mapping in
// YAML's flow style, or else plain text.
func ParseValue(text string) (*Node, error) {
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "[") && !strings.HasPrefix(text, "{") {
		return &Node{Text: text}, nil
	}
	n, err := Parse("", text)
	if err == nil {
		n.ForgetLines()
	}
	return n, err
}

// ForgetLines marks all of a new node as from no file.
func (n *Node) ForgetLines() {
	n.Line = 0
	for _, item := range n.Items {
		item.ForgetLines()
	}
	for i := range n.Fields {
		n.Fields[i].Line = 0
		n.Fields[i].Value.ForgetLines()
	}
}
