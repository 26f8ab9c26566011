package gate

import (
	"context"
	"errors"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Subjects are the scenarios that one command judges or records.
type Subjects struct {
	Cells    []*scenarios.Scenario
	Networks []*scenarios.NetworkScenario
}

// LoadSubjects is [Load], where a name may be that of a network.
func LoadSubjects(ctx context.Context, names []string, settings []scenarios.Setting) (all Subjects, err error) {
	if len(names) == 0 {
		all.Cells, err = Load(ctx, nil, settings)
		return all, err
	}
	for _, name := range names {
		cells, err := addCell(ctx, all.Cells, name, settings)
		if errors.Is(err, scenarios.ErrNetwork) {
			err = all.addNetwork(ctx, name, settings)
		} else {
			all.Cells = cells
		}
		if err != nil {
			return Subjects{}, err
		}
	}
	return all, nil
}

func (all *Subjects) addNetwork(ctx context.Context, name string, settings []scenarios.Setting) error {
	_, s, err := scenarios.LoadAny(ctx, name, settings...)
	isKnown := func(known *scenarios.NetworkScenario) bool { return known.Name == s.Name && known.Path == s.Path }
	if err == nil && !slices.ContainsFunc(all.Networks, isKnown) {
		all.Networks = append(all.Networks, s)
	}
	return err
}

// KeepCondition leaves each scenario only the condition with a name, by default its first.
func (all Subjects) KeepCondition(name string, p progress.Reporter) error {
	for _, s := range all.Cells {
		c, err := load.Condition(s, name, p)
		if err != nil {
			return err
		}
		s.Conditions = []*scenarios.Condition{c}
	}
	for _, s := range all.Networks {
		n, err := load.Network(s, name, p)
		if err != nil {
			return err
		}
		s.Conditions = []*scenarios.Network{n}
	}
	return nil
}

// checkRequests refuses, before any work is done, what does not suit one of the subjects.
func (g *Gate) checkRequests(all Subjects) error {
	if len(all.Networks) == 0 && g.Network.isSet() {
		return fault.New("--cells, --loop-cells and --loop-time are for networks, and no scenario here is one")
	}
	for _, s := range all.Networks {
		if err := g.checkRequest(s); err != nil {
			return err
		}
	}
	return nil
}

// Record stores NEURON's answers to each scenario, and calls wrote with each file's path.
func (g *Gate) Record(ctx context.Context, all Subjects, wrote func(path string)) error {
	if err := g.checkRequests(all); err != nil {
		return err
	}
	n, err := g.findNeuron(ctx)
	if err != nil {
		return err
	}
	for _, s := range all.Cells {
		g.Progress.Stage("recording %s with NEURON %s", s.Name, n.Version)
		load.WarnOfNotes(s, g.Progress)
		recording, err := reference.Record(ctx, n, s, "")
		if err != nil {
			return err
		}
		wrote(recording.Path)
	}
	for _, s := range all.Networks {
		g.Progress.Stage("recording %s with NEURON %s", s.Name, n.Version)
		load.WarnOfNetworkNotes(s, g.Progress)
		path, err := g.recordNetwork(ctx, s)
		if err != nil {
			return err
		}
		wrote(path)
	}
	return nil
}
