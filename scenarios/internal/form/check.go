package form

import (
	"maps"
	"slices"
	"strings"
)

// Checker checks documents from one file.
type Checker struct {
	File string
	// Parameters gives the node that a scalar "$name" stands for. While it is
	// empty, such a scalar is ordinary text.
	Parameters map[string]*Node
	// Used, if not nil, collects the parameters that were referred to.
	Used map[string]bool
}

// Check returns n as s reads it, or an error at the first fault.
func (c *Checker) Check(n *Node, s *Spec) (*Value, error) {
	v := &Value{file: c.File, line: n.Line}
	return v, c.fill(v, n, s)
}

func (c *Checker) fill(v *Value, n *Node, s *Spec) error {
	if name, ok := strings.CutPrefix(n.Text, "$"); ok && len(c.Parameters) > 0 && !s.Any {
		if n = c.Parameters[name]; n == nil {
			return v.Errorf("there is no parameter %.60q", name).
				Advise("%s", Suggest(name, slices.Sorted(maps.Keys(c.Parameters))))
		}
		if v.line = n.Line; c.Used != nil {
			c.Used[name] = true
		}
	}
	written := n
	n = s.spellOut(n)
	v.Node, v.Text = n, n.Text
	v.short = n != written && len(n.Items)+len(n.Fields) == 1
	switch {
	case s.Any:
		return nil
	case n.Shape == Scalar && s.Rules != nil:
		return readScalar(v, s.Rules)
	case n.Shape == List && s.Items != nil:
		for _, item := range n.Items {
			if err := c.fill(v.add("", item.Line), item, s.Items); err != nil {
				return err
			}
		}
		return nil
	case n.Shape == Mapping && s.Entries != nil:
		for _, f := range n.Fields {
			if err := c.fill(v.add(f.Key, f.Line), f.Value, s.Entries); err != nil {
				return err
			}
		}
		return nil
	case n.Shape == Mapping && s.Keys != nil:
		return c.fillKeys(v, n, s)
	}
	return v.Errorf("expected %s, found %s", s.shape(), [...]string{"a single value", "a list", "a mapping"}[n.Shape])
}

// spellOut replaces the short ways to write a value by the full one.
func (s *Spec) spellOut(n *Node) *Node {
	switch {
	case s.Any, n.Shape == Scalar && s.Rules != nil:
		return n
	case n.Shape == Scalar && n.Text == "" && s.Items != nil:
		return &Node{Shape: List, Line: n.Line}
	case n.Shape == Scalar && n.Text == "":
		return &Node{Shape: Mapping, Line: n.Line}
	case n.Shape != List && s.Items != nil:
		return &Node{Shape: List, Line: n.Line, Items: []*Node{n}}
	case n.Shape != Mapping && s.Short != "":
		return &Node{Shape: Mapping, Line: n.Line, Fields: []Field{{s.Short, n.Line, n}}}
	}
	return n
}

func (s *Spec) shape() string {
	switch {
	case s.Keys != nil:
		return "a mapping with keys such as " + s.Keys[0].Name
	case s.Entries != nil:
		return "a mapping"
	}
	return "a single value"
}

func (v *Value) add(key string, line int) *Value {
	child := &Value{Key: key, spelling: key, parent: v, index: len(v.children), line: line}
	v.children = append(v.children, child)
	return child
}

func readScalar(v *Value, rules []Rule) error {
	if v.Text == "" {
		return v.Errorf("has no value")
	}
	var first error
	for i := range rules {
		matched, err := rules[i].read(v)
		if err == nil {
			return nil
		}
		if first == nil || matched {
			first = err
		}
		if matched {
			break
		}
	}
	return v.Errorf("%v", first)
}

func (c *Checker) fillKeys(v *Value, n *Node, s *Spec) error {
	for _, f := range n.Fields {
		if s.key(f.Key) == nil && (!s.Extensible || !strings.HasPrefix(f.Key, "x-")) {
			cause, fix := s.unknownKey(f.Key)
			e := v.Errorf("%s", cause).Advise("%s", fix)
			e.Line = f.Line
			e.Key = strings.TrimPrefix(e.Key+"."+f.Key, ".")
			return e
		}
	}
	for _, f := range n.Fields {
		k := s.key(f.Key)
		if k == nil {
			continue
		}
		if v.Has(k.Name) {
			return v.add(f.Key, f.Line).Errorf("duplicate key: %q is given twice, in different spellings", k.Name).Advise("keep one")
		}
		child := v.add(f.Key, f.Line)
		child.Key = k.Name
		if err := c.fill(child, f.Value, k.Spec); err != nil {
			return err
		}
	}
	for i := range s.Keys {
		switch k := &s.Keys[i]; {
		case !k.Required && k.Default == "", v.Has(k.Name), k.Unless != "" && v.Has(k.Unless):
		case k.Required:
			return v.Errorf("the key %q is missing", k.Name).Advise("it gives %s", k.Doc)
		default:
			if err := c.fill(v.add(k.Name, v.line), &Node{Text: k.Default}, k.Spec); err != nil {
				return err
			}
		}
	}
	return nil
}
