package form

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// Value is a node that has met its spec, with defaults filled in and keys in
// their main spelling. A nil Value is one that was not given; reading from it
// gives zeros.
type Value struct {
	Key    string  // in its mapping; empty in a list
	Text   string  // of a scalar
	Number float64 // of a number, a quantity or a flag
	Rule   *Rule   // that read a number or a quantity
	Node   *Node

	children []*Value
	parent   *Value
	index    int
	spelling string // of Key, as it was written
	short    bool   // the one child was written in this value's place, with no key or list
	line     int
	file     string // on the root only
}

// Get returns the value of a key, or nil.
func (v *Value) Get(key string) *Value {
	for _, child := range v.All() {
		if child.Key == key {
			return child
		}
	}
	return nil
}

// All returns the items of a list or the values of a mapping.
func (v *Value) All() []*Value {
	if v == nil {
		return nil
	}
	return v.children
}

// With returns a copy of v that has other children, of which nil ones are left out.
// They keep their own lines and key paths. Of two with one key, [Value.Get] finds the first.
func (v *Value) With(children ...*Value) *Value {
	view := *v
	view.children = slices.DeleteFunc(slices.Clone(children), func(child *Value) bool { return child == nil })
	return &view
}

// Has reports whether a key has a value.
func (v *Value) Has(key string) bool { return v.Get(key) != nil }

// Or returns the number under a key, or fallback if there is none.
func (v *Value) Or(key string, fallback float64) float64 {
	if child := v.Get(key); child != nil {
		return child.Number
	}
	return fallback
}

// Float returns the number under a key.
func (v *Value) Float(key string) float64 { return v.Or(key, 0) }

// Int returns the whole number under a key.
func (v *Value) Int(key string) int { return int(v.Float(key)) }

// Bool returns the flag under a key.
func (v *Value) Bool(key string) bool { return v.Float(key) != 0 }

// Word returns the text under a key.
func (v *Value) Word(key string) string {
	if child := v.Get(key); child != nil {
		return child.Text
	}
	return ""
}

// Path returns the key path of v as it was written, such as synapses.0.weight.
func (v *Value) Path() string {
	if v.parent == nil {
		return ""
	}
	if v.parent.short && v.index == 0 {
		return v.parent.Path()
	}
	step := v.spelling
	if step == "" {
		step = strconv.Itoa(v.index)
	}
	return strings.TrimPrefix(v.parent.Path()+"."+step, ".")
}

// Errorf returns an error that names the file, line and key path of v.
func (v *Value) Errorf(format string, args ...any) *fault.Error {
	root := v
	for root.parent != nil {
		root = root.parent
	}
	cause := fmt.Sprintf(format, args...)
	if path := v.Path(); path != "" {
		cause = fmt.Sprintf("%.200s: %s", path, cause)
	}
	e := fault.At(root.file, v.line, "%s", cause)
	e.Key = v.Path()
	return e
}

// Need returns an error if one of the keys is missing. what names the thing
// that needs it.
func (v *Value) Need(what string, keys ...string) error {
	for _, key := range keys {
		if !v.Has(key) {
			return v.Errorf("%s needs the key %q", what, key)
		}
	}
	return nil
}

// Refuse returns an error if one of the keys is given. what names the thing
// that would ignore it.
func (v *Value) Refuse(what string, keys ...string) error {
	for _, key := range keys {
		if child := v.Get(key); child != nil {
			return child.Errorf("this key does not apply to %s", what).Advise("remove it")
		}
	}
	return nil
}

// OneOf returns the value of the only one of the keys that is given.
func (v *Value) OneOf(keys ...string) (*Value, error) {
	var found *Value
	for _, key := range keys {
		if child := v.Get(key); child != nil && found != nil {
			return nil, child.Errorf("%q and %q exclude each other", found.Key, key).Advise("keep one")
		} else if child != nil {
			found = child
		}
	}
	if found == nil {
		return nil, v.Errorf("needs one of the keys %s", strings.Join(keys, ", "))
	}
	return found, nil
}
