// Package form reads YAML against a table of keys. One table, a [Spec], checks
// a document, converts its quantities to the units of package model, follows
// key paths and prints the JSON Schema, so these cannot drift apart.
package form

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// Limits on a document, with its aliases expanded.
const (
	MaxDepth = 32
	MaxNodes = 2_000_000
)

// Shape tells scalars, lists and mappings apart.
type Shape int

// The shapes.
const (
	Scalar Shape = iota
	List
	Mapping
)

// Node is unchecked YAML. Nodes are shared and never changed. A scalar keeps
// its text whatever type YAML would give it, so null can be a name.
type Node struct {
	Shape  Shape
	Line   int // 0 for a value that is not from the file
	Text   string
	Items  []*Node
	Fields []Field

	size, depth int // with aliases expanded
}

// Field is one entry of a mapping.
type Field struct {
	Key   string
	Line  int
	Value *Node
}

// Get returns the value of a key, or nil.
func (n *Node) Get(key string) *Node {
	if n != nil {
		for _, f := range n.Fields {
			if f.Key == key {
				return f.Value
			}
		}
	}
	return nil
}

// Replace returns n with each scalar replaced by what change makes of it.
func (n *Node) Replace(change func(scalar *Node) *Node) *Node {
	if n.Shape == Scalar {
		return change(n)
	}
	replaced := &Node{Shape: n.Shape, Line: n.Line}
	for _, item := range n.Items {
		replaced.Items = append(replaced.Items, item.Replace(change))
	}
	for _, f := range n.Fields {
		f.Value = f.Value.Replace(change)
		replaced.Fields = append(replaced.Fields, f)
	}
	return replaced
}

// Append appends a form of n that is free of comments, layout and key order.
func (n *Node) Append(dst []byte) []byte {
	if n == nil {
		return dst
	}
	dst = strconv.AppendQuote(append(dst, '(', byte('0'+n.Shape)), n.Text)
	for _, item := range n.Items {
		dst = item.Append(dst)
	}
	for _, f := range slices.SortedFunc(slices.Values(n.Fields), func(a, b Field) int { return strings.Compare(a.Key, b.Key) }) {
		dst = f.Value.Append(strconv.AppendQuote(dst, f.Key))
	}
	return append(dst, ')')
}

// Parse reads one YAML document, and expands its aliases and merge keys.
func Parse(file, text string) (*Node, error) {
	// Each of these marks comes with a value. Counting them refuses a huge
	// document long before the YAML parser could.
	if strings.Count(text, ",")+strings.Count(text, ":")+strings.Count(text, "- ")+strings.Count(text, "-\n") > MaxNodes {
		return nil, fault.At(file, 0, "the document passes the limit of %d values", MaxNodes).Advise("put long trains in a spike file")
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var first, next yaml.Node
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, fault.At(file, 0, "the file is empty")
	} else if err != nil {
		return nil, syntaxError(file, text, err)
	}
	if err := decoder.Decode(&next); err != nil && !errors.Is(err, io.EOF) {
		return nil, syntaxError(file, text, err)
	} else if err == nil && (next.Content[0].Kind != yaml.ScalarNode || next.Content[0].Value != "") {
		return nil, fault.At(file, next.Line, "a second YAML document starts here").Advise("keep one scenario in a file")
	}
	c := converter{file: file, anchored: map[*yaml.Node]*Node{}}
	return c.convert(first.Content[0], 0)
}

func tooDeep(file string, line int) error {
	return fault.At(file, line, "nesting is deeper than the limit of %d levels", MaxDepth)
}

type converter struct {
	file     string
	anchored map[*yaml.Node]*Node // nil while the node is being converted
}

func (c *converter) convert(y *yaml.Node, level int) (*Node, error) {
	if level > MaxDepth {
		return nil, tooDeep(c.file, y.Line)
	}
	line := y.Line
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if n, seen := c.anchored[y]; seen && n == nil {
		return nil, fault.At(c.file, line, "the alias *%s is inside its own anchor, a cycle", y.Anchor)
	} else if seen {
		return n, nil
	}
	if y.Anchor != "" {
		c.anchored[y] = nil
	}
	n := &Node{Line: y.Line, Text: y.Value, size: 1}
	children := make([]*Node, len(y.Content))
	for i, content := range y.Content {
		child, err := c.convert(content, level+1)
		if err != nil {
			return nil, err
		}
		children[i] = child
		n.size += child.size
		n.depth = max(n.depth, child.depth+1)
		if n.size > MaxNodes {
			return nil, fault.At(c.file, content.Line, "with its aliases expanded, the document passes the limit of %d values", MaxNodes)
		}
	}
	if n.depth > MaxDepth {
		return nil, tooDeep(c.file, line)
	}
	if y.Anchor != "" {
		c.anchored[y] = n
	}
	switch y.Kind {
	case yaml.SequenceNode:
		n.Shape, n.Items = List, children
	case yaml.MappingNode:
		n.Shape = Mapping
		return n, c.pair(n, children)
	}
	return n, nil
}

// pair fills a mapping from alternating keys and values.
func (c *converter) pair(n *Node, children []*Node) error {
	lines := make(map[string]int, len(children)/2)
	var merged []*Node
	for pair := range slices.Chunk(children, 2) {
		key, value := pair[0], pair[1]
		switch first, repeated := lines[key.Text]; {
		case key.Shape != Scalar:
			return fault.At(c.file, key.Line, "a key must be plain text")
		case repeated:
			return fault.At(c.file, key.Line, "duplicate key %.60q, first given on line %d", key.Text, first).Advise("keep one")
		case key.Text != "<<":
			n.Fields = append(n.Fields, Field{key.Text, key.Line, value})
		case value.Shape == List:
			merged = value.Items
		default:
			merged = []*Node{value}
		}
		lines[key.Text] = key.Line
	}
	for _, source := range merged {
		if source.Shape != Mapping {
			return fault.At(c.file, lines["<<"], "the merge key << takes a mapping or a list of mappings")
		}
		for _, f := range source.Fields {
			if _, given := lines[f.Key]; !given {
				n.Fields = append(n.Fields, f)
				lines[f.Key] = f.Line
			}
		}
	}
	return nil
}
