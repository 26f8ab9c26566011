// Package fault is the error type for what the user can mend.
package fault

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// Every Error wraps just one of these.
var (
	ErrInput         = errors.New("bad input")
	ErrUnstable      = errors.New("no stable resting state")
	ErrFit           = errors.New("the fit missed its bound")
	ErrNoConvergence = errors.New("no convergence")
)

// Error prints as "file:line: cause; fix", leaving out the parts not known.
type Error struct {
	File  string
	Line  int    // from 1; 0 if the fault has no line
	Key   string // the key path in a scenario, if the fault has one; Cause names it too
	Cause string
	Fix   string

	kind error // nil for ErrInput
}

// At returns an error at a line of a file.
func At(file string, line int, format string, args ...any) *Error {
	return &Error{File: file, Line: line, Cause: fmt.Sprintf(format, args...)}
}

// New returns an error that belongs to no file.
func New(format string, args ...any) *Error {
	return At("", 0, format, args...)
}

// OfKind is [New] for an error that wraps another of this package's sentinels.
func OfKind(kind error, format string, args ...any) *Error {
	e := New(format, args...)
	e.kind = kind
	return e
}

// Is reports whether err is or wraps an Error of any kind: whether the model or a
// file caused it, as opposed to the machine or a reference simulator.
func Is(err error) bool {
	_, ok := errors.AsType[*Error](err)
	return ok
}

// Advise sets what the user can do about e, and returns e.
func (e *Error) Advise(format string, args ...any) *Error {
	e.Fix = fmt.Sprintf(format, args...)
	return e
}

func (e *Error) Error() string {
	var b strings.Builder
	switch {
	case e.File != "" && e.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", e.File, e.Line)
	case e.File != "":
		fmt.Fprintf(&b, "%s: ", e.File)
	case e.Line > 0:
		fmt.Fprintf(&b, "line %d: ", e.Line)
	}
	b.WriteString(e.Cause)
	if e.Fix != "" {
		b.WriteString("; " + e.Fix)
	}
	return b.String()
}

// Unwrap returns the sentinel of the error's kind.
func (e *Error) Unwrap() error { return cmp.Or(e.kind, ErrInput) }
