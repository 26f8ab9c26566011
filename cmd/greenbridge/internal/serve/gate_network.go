package serve

import (
	"context"
	"errors"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// subject resolves what the gate is to judge or record: a single cell or a network.
func (c *call) subject(ctx context.Context, a *scenarioArguments) (gate.Subjects, error) {
	s, err := c.resolve(ctx, a)
	if !errors.Is(err, scenarios.ErrNetwork) {
		return gate.Subjects{Cells: []*scenarios.Scenario{s}}, err
	}
	n, err := c.server.files.ResolveNetwork(ctx, c.draft(a), a.Set...)
	if err == nil {
		load.WarnOfNetworkNotes(n, c)
	}
	return gate.Subjects{Networks: []*scenarios.NetworkScenario{n}}, err
}

// networkTrace is [call.trace] for one of the traces of a verdict on a network. A point
// cell's state has spikes too.
func (c *call) networkTrace(name string, v *compare.Condition, t *scenarios.Trace) object {
	probes := []object{}
	for i, probe := range t.Probes {
		judged := v.Probes[slices.IndexFunc(v.Probes, func(p compare.Probe) bool { return p.Name == probe })]
		unit := units.RecordedIn(judged.Unit)
		described := object{
			"name": probe, "unit": unit.Name, "column": probe + unit.Suffix, "label": unit.Label(unit.Quantity),
			"samples": c.arrays.floats(t.Voltages[i]),
		}
		if unit == units.Voltage || len(t.Spikes[i]) > 0 {
			described["spikes"] = c.arrays.floats(t.Spikes[i])
		}
		probes = append(probes, described)
	}
	return object{"name": name, "condition": v.Name, "sample_ms": t.Sample, "samples": len(t.Voltages[0]), "probes": probes}
}
