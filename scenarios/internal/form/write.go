package form

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"
)

// bare matches the scalars that JSON and YAML both write without quotes: numbers and flags.
var bare = regexp.MustCompile(`^(true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?)$`)

// unchecked stands for the spec of a value that has none, such as that of an unknown key.
var unchecked = &Spec{Any: true}

// isBare reports whether a scalar is a number or a flag, and not a name that looks like one.
func (s *Spec) isBare(n *Node) bool {
	switch {
	case s.Rules != nil:
		return s.Rules[0].Type != Text && bare.MatchString(n.Text)
	case s.Items != nil:
		return s.Items.isBare(n)
	case s.Short != "":
		return s.key(s.Short).Spec.isBare(n)
	}
	return bare.MatchString(n.Text)
}

// ofItem returns the spec of an item, where the value is written as a list.
func (s *Spec) ofItem() *Spec {
	switch {
	case s.Items != nil:
		return s.Items
	case s.Short != "":
		return s.key(s.Short).Spec.ofItem()
	}
	return unchecked
}

// ofField returns the spec of a key's value, where the value is written as a mapping.
func (s *Spec) ofField(name string) *Spec {
	switch k := s.key(name); {
	case s.Items != nil:
		return s.Items.ofField(name)
	case s.Entries != nil:
		return s.Entries
	case k != nil:
		return k.Spec
	}
	return unchecked
}

// AppendJSON appends n as JSON, with its keys in their order. It need not meet s.
func AppendJSON(dst []byte, n *Node, s *Spec) []byte {
	quoted := func(text string) []byte {
		data, _ := json.Marshal(text) // A string always encodes.
		return data
	}
	switch {
	case n.Shape == List:
		dst = append(dst, '[')
		for _, item := range n.Items {
			dst = append(AppendJSON(dst, item, s.ofItem()), ',')
		}
		return append(bytes.TrimSuffix(dst, []byte(",")), ']')
	case n.Shape == Mapping:
		dst = append(dst, '{')
		for _, f := range n.Fields {
			dst = append(append(dst, quoted(f.Key)...), ':')
			dst = append(AppendJSON(dst, f.Value, s.ofField(f.Key)), ',')
		}
		return append(bytes.TrimSuffix(dst, []byte(",")), '}')
	case n.Text == "":
		return append(dst, "null"...)
	case s.isBare(n):
		return append(dst, n.Text...)
	}
	return append(dst, quoted(n.Text)...)
}

// YAML returns n as a document, with the innermost lists and mappings on one line each.
func YAML(n *Node, s *Spec) ([]byte, error) {
	const indent = 2
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(indent)
	root := toYAML(n, s)
	root.Style = 0
	err := errors.Join(encoder.Encode(root), encoder.Close())
	return text.Bytes(), err
}

func toYAML(n *Node, s *Spec) *yaml.Node {
	y := &yaml.Node{}
	switch n.Shape {
	case Scalar:
		y.SetString(n.Text)
		if s.isBare(n) {
			y.Tag = ""
		}
		return y
	case List:
		y.Kind = yaml.SequenceNode
		for _, item := range n.Items {
			y.Content = append(y.Content, toYAML(item, s.ofItem()))
		}
	case Mapping:
		y.Kind = yaml.MappingNode
		for _, f := range n.Fields {
			key := &yaml.Node{}
			key.SetString(f.Key)
			y.Content = append(y.Content, key, toYAML(f.Value, s.ofField(f.Key)))
		}
	}
	needsLines := func(child *yaml.Node) bool { return child.Kind != yaml.ScalarNode || child.Style == yaml.LiteralStyle }
	if !slices.ContainsFunc(y.Content, needsLines) {
		y.Style = yaml.FlowStyle
	}
	return y
}
