// Package load turns a command's arguments into a scenario and one of its
// conditions.
package load

import (
	"context"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// IdleDt is the warning for a user who changes a dt that is not used.
const IdleDt = "run.dt has no effect beside run.accuracy; --set run.accuracy=none gives fixed steps"

// Scenario resolves a scenario with some of its values replaced.
func Scenario(ctx context.Context, nameOrPath string, settings []scenarios.Setting) (*scenarios.Scenario, error) {
	if len(settings) == 0 {
		return scenarios.Load(ctx, nameOrPath)
	}
	document, err := scenarios.Open(ctx, nameOrPath)
	if err != nil {
		return nil, err
	}
	return document.Resolve(ctx, settings...)
}

// WarnOfNotes passes on the repairs and other notes of s. Those on the cell
// get the name of its file.
func WarnOfNotes(s *scenarios.Scenario, p progress.Reporter) {
	for _, note := range s.Notes {
		if s.Cell != nil && slices.Contains(s.Conditions[0].Model.Morphology.Notes, note) {
			note = s.Cell.File + ": " + note
		}
		p.Warn("%s", note)
	}
}

// WarnOfNetworkNotes is [WarnOfNotes] for a network.
func WarnOfNetworkNotes(s *scenarios.NetworkScenario, p progress.Reporter) {
	for _, note := range s.Notes {
		p.Warn("%s", note)
	}
}

// Condition returns the named condition of s. Given no name it takes the
// first, and says so if there are others.
func Condition(s *scenarios.Scenario, name string, p progress.Reporter) (*scenarios.Condition, error) {
	return choose(s.Name, s.Path, s.Conditions, func(c *scenarios.Condition) string { return c.Name }, name, p)
}

// Network is [Condition] for a network.
func Network(s *scenarios.NetworkScenario, name string, p progress.Reporter) (*scenarios.Network, error) {
	return choose(s.Name, s.Path, s.Conditions, func(n *scenarios.Network) string { return n.Name }, name, p)
}

func choose[C any](scenario, path string, conditions []*C, nameOf func(*C) string, name string, p progress.Reporter) (*C, error) {
	var names []string
	for _, c := range conditions {
		if name != "" && nameOf(c) == name {
			return c, nil
		}
		names = append(names, nameOf(c))
	}
	switch {
	case name == "":
		if len(names) > 1 {
			p.Stage("condition %s; --condition chooses among %s", names[0], strings.Join(names, ", "))
		}
		return conditions[0], nil
	case names[0] == "":
		return nil, fault.At(path, 0, "the scenario %s names no conditions", scenario).Advise("leave out --condition")
	}
	return nil, fault.At(path, 0, "the scenario %s has no condition %q", scenario, name).Advise("use one of %s", strings.Join(names, ", "))
}
