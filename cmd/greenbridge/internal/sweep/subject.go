package sweep

import (
	"context"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// resolved is the scenario at one point: of a cell, or else of a network.
type resolved struct {
	cell    *scenarios.Scenario
	network *scenarios.NetworkScenario
}

// subject is one of its conditions.
type subject struct {
	cell    *scenarios.Condition
	network *scenarios.Network
}

func resolveWith(ctx context.Context, d *scenarios.Document, settings []scenarios.Setting) (r resolved, err error) {
	if d.IsNetwork() {
		r.network, err = d.ResolveNetwork(ctx, settings...)
	} else {
		r.cell, err = d.Resolve(ctx, settings...)
	}
	return r, err
}

func (r resolved) hasAccuracy() bool {
	if r.network != nil {
		return slices.ContainsFunc(r.network.Conditions, func(n *scenarios.Network) bool { return n.Accuracy > 0 })
	}
	return load.HasAccuracy(r.cell)
}

// introduce passes on the scenario's notes, and returns its name and those of its conditions.
func (r resolved) introduce(p progress.Reporter) (name string, conditions []string) {
	if r.network != nil {
		load.WarnOfNetworkNotes(r.network, p)
		for _, n := range r.network.Conditions {
			conditions = append(conditions, n.Name)
		}
		return r.network.Name, conditions
	}
	load.WarnOfNotes(r.cell, p)
	for _, c := range r.cell.Conditions {
		conditions = append(conditions, c.Name)
	}
	return r.cell.Name, conditions
}

func (r resolved) condition(name string) (s subject, err error) {
	if r.network != nil {
		s.network, err = load.Network(r.network, name, progress.Silent{})
	} else {
		s.cell, err = load.Condition(r.cell, name, progress.Silent{})
	}
	return s, err
}

// probes returns what the subject records: for a network, its rates and then its probes.
func (s subject) probes() []probe {
	if s.network != nil {
		return probesOfNetwork(s.network)
	}
	probes := make([]probe, len(s.cell.Probes))
	for i := range probes {
		probes[i] = probeOf(s.cell, i)
	}
	return probes
}

// key covers the subject's cells and input.
func (s subject) key() string {
	if s.network != nil {
		return s.network.Hash()
	}
	return reference.Key(s.cell)
}
