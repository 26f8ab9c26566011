package serve

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/run"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// mostSamples bounds a run's samples over all probes. They are in memory on both sides.
const mostSamples = 2e9

// neuronEngine asks for converged NEURON.
const neuronEngine simulate.Engine = "neuron"

type runArguments struct {
	conditionArguments
	Trial  uint32
	Engine simulate.Engine
	Check  bool
}

// timing splits the wall time of a run, in ms.
type timing struct {
	Setup    float64 `json:"setup"`
	Stepping float64 `json:"stepping"`
}

func millisecondsSince(start time.Time) float64 {
	return float64(time.Since(start)) / float64(time.Millisecond)
}

// run answers with one condition's trace.
func (c *call) run(ctx context.Context, a *runArguments) (object, error) {
	if a.Check && a.Engine == neuronEngine {
		return nil, fault.New("check is for our engines only")
	}
	s, condition, err := c.condition(ctx, &a.conditionArguments)
	if err != nil {
		return nil, err
	}
	if a.Trial > 0 {
		condition = condition.WithTrial(int(a.Trial))
	}
	if n := float64(condition.Samples()) * float64(len(condition.Probes)); n > mostSamples {
		return nil, fault.At(s.Path, 0, "%.3g samples are more than the limit of %.0e in memory", n, mostSamples).
			Advise("raise run.sample, or stream them to a file with `greenbridge run`")
	}
	var trace *scenarios.Trace
	var times timing
	switch a.Engine {
	case simulate.Greens, simulate.Volterra:
		trace, times, err = c.runOurs(ctx, condition, a.Engine)
	case neuronEngine:
		trace, err = c.runNeuron(ctx, condition)
	default:
		err = fault.New("there is no engine %.60q", a.Engine).Advise("choose %s, %s or %s", simulate.Greens, simulate.Volterra, neuronEngine)
	}
	if err != nil {
		return nil, err
	}
	var estimates strings.Builder
	if a.Check {
		if err := run.Check(ctx, &estimates, condition, a.Engine, trace, c); err != nil {
			return nil, err
		}
	}
	answer := c.trace(s, condition, trace)
	answer["check"] = estimates.String()
	if a.Engine != neuronEngine {
		answer["timing_ms"] = times
	}
	return answer, nil
}

func (c *call) runOurs(ctx context.Context, condition *scenarios.Condition, engine simulate.Engine) (*scenarios.Trace, timing, error) {
	c.Stage("computing kernels")
	start := time.Now()
	var sim *simulate.Simulation
	var err error
	if engine == simulate.Greens {
		sim, err = c.server.kernels.PrepareContext(ctx, condition)
	} else {
		sim, err = simulate.PrepareContext(ctx, condition, engine)
	}
	if err != nil {
		return nil, timing{}, err
	}
	times := timing{Setup: millisecondsSince(start)}

	c.Stage("running")
	start = time.Now()
	trace := run.EmptyTrace(condition)
	sim = sim.WithWarnings(func(warning string) { c.Warn("%s", warning) })
	trace.Spikes, err = sim.Run(ctx, func(rows []float64) error {
		run.AppendRows(trace, rows)
		c.Count(len(trace.Voltages[0]), condition.Samples())
		return nil
	})
	times.Stepping = millisecondsSince(start)
	return trace, times, err
}

func (c *call) runNeuron(ctx context.Context, condition *scenarios.Condition) (*scenarios.Trace, error) {
	n, err := reference.Find(ctx)
	if err != nil {
		return nil, err
	}
	c.Stage("running NEURON %s", n.Version)
	results, err := n.Converged(ctx, condition)
	if err != nil {
		return nil, err
	}
	return results[0].Trace, nil
}

// trace describes the samples and spikes of those probes of a condition that t has.
// Only a voltage has the key spikes.
func (c *call) trace(s *scenarios.Scenario, condition *scenarios.Condition, t *scenarios.Trace) object {
	columns := make(map[string]int, len(t.Probes))
	for i, name := range t.Probes {
		columns[name] = i
	}
	probes := []object{}
	for p, probe := range condition.Probes {
		i, ok := columns[probe.Name]
		if !ok {
			continue
		}
		unit := units.OfProbe(condition, p)
		described := object{
			"name": probe.Name, "unit": unit.Name, "column": probe.Name + unit.Suffix, "label": unit.Label(unit.Quantity),
			"samples": c.arrays.floats(padded(t.Voltages[i], condition.Samples())),
		}
		if condition.RecordsVoltage(p) {
			described["spikes"] = c.arrays.floats(t.Spikes[i])
		}
		probes = append(probes, described)
	}
	return object{"name": s.Name, "condition": condition.Name, "sample_ms": t.Sample, "samples": condition.Samples(), "probes": probes}
}

// padded gives NaN for the samples after the end of another simulator's trace.
func padded(values []float64, samples int) []float64 {
	if len(values) >= samples {
		return values[:samples]
	}
	return slices.Concat(values, slices.Repeat([]float64{math.NaN()}, samples-len(values)))
}
