package sweep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/parallel"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// agree reports whether a stored statistic is that of the verified trace, but for
// another processor's rounding. That is at most 1e-6, and less for a small number
// such as a conductance. NaN stands for an empty cell.
func agree(stored, verified float64) bool {
	const most, least, share = 1e-6, 1e-9, 1e-4
	slack := min(most, max(least, share*math.Abs(verified)))
	return math.Abs(stored-verified) <= slack || !isNumber(stored) && !isNumber(verified)
}

// row is a run with its stored values.
type row struct {
	run    int
	values []float64
}

// checks picks rows to verify, evenly spread over those that have values.
type checks struct {
	wanted []int // counted among the rows that have values
	seen   int
	rows   []row
}

func newChecks(n, available int) *checks {
	return &checks{wanted: spread(min(n, available), available)}
}

func (c *checks) add(run int, values []float64) {
	if len(c.rows) < len(c.wanted) && c.wanted[len(c.rows)] == c.seen {
		c.rows = append(c.rows, row{run, slices.Clone(values)})
	}
	c.seen++
}

// verify holds the rows' runs to converged NEURON, as the gate does.
func (j *job) verify(ctx context.Context, rows []row) error {
	if len(rows) == 0 {
		return nil
	}
	neuron, err := reference.Find(ctx)
	if err != nil {
		return fmt.Errorf("the summary is written, but not verified: %w", err)
	}
	j.Progress.Stage("verifying %d of the runs against NEURON %s", len(rows), neuron.Version)
	verdicts, tasks := make([]compare.Condition, len(rows)), make([]parallel.Task, len(rows))
	for i, stored := range rows {
		tasks[i] = func(ctx context.Context) error {
			verdicts[i].Name = fmt.Sprintf("row %d (%s, trial %d)", stored.run, j.describe(stored.run), stored.run%j.Trials)
			if err := j.judge(ctx, neuron, stored, &verdicts[i]); err != nil {
				return fmt.Errorf("verifying %s: %w", verdicts[i].Name, err)
			}
			return nil
		}
	}
	if err := parallel.Run(ctx, tasks, j.Progress); err != nil {
		return err
	}
	results := &compare.Results{
		Version: compare.ResultsVersion, Program: version.String(), Scenarios: []compare.Scenario{{Name: j.name, Conditions: verdicts}},
	}
	results.Settle()
	j.report.Verified = results
	return errors.Join(gate.SaveResults(ctx, filepath.Join(j.Dir, "verify"), results, j.Progress), new(gate.Gate).Verdict(results))
}

// judge repeats a run just as the sweep did it, and compares its trace with
// NEURON's and its statistics with the stored ones.
func (j *job) judge(ctx context.Context, neuron *reference.Neuron, stored row, v *compare.Condition) error {
	r, err := (&worker{Plan: j.Plan, cache: &j.cache}).prepare(ctx, stored.run)
	if err != nil {
		return err
	}
	ours := r.keepTrace()
	if advance(ctx, []*recorder{r}); r.err != nil {
		return r.err
	}
	ours.Spikes = r.spikes
	answers, err := neuron.Converged(ctx, r.condition)
	if err != nil {
		return err
	}
	truth := answers[0]
	v.SetEngine(simulate.Greens, r.condition)
	v.FitError = r.simulation.Fit().Error
	v.ChannelPoints = r.simulation.Fit().ChannelPoints
	v.Reference = &compare.Reference{Source: truth.Source, Version: truth.Version, Settings: truth.Settings.String()}
	v.Probes = compare.JudgeToMarginalSpike(ours, truth.Trace, r.condition, compare.Rerunning(ctx, neuron))
	for i, own := range truth.Uncertainty {
		v.Probes[i].SetReferenceError(compare.Margins(own))
	}
	again := j.valuesOf(r)
	for i, probe := range r.probes {
		for _, c := range j.columnsOf(probe) {
			// Rounding can move the peak of a flat trace, so its time is left out.
			if c.statistic == peakTimeAt || c.statistic >= statisticsOfVersion1 && j.isOfVersion1(stored.values) {
				continue
			}
			if got, want := stored.values[c.slot], again[c.slot]; !agree(got, want) {
				v.Probes[i].Outcome = compare.Fail
				v.Probes[i].Failures = append(v.Probes[i].Failures, fmt.Sprintf("the summary has %s %v, but the verified run gives %v", c.name, got, want))
			}
		}
	}
	// Only a failure is drawn, so the other traces need no memory.
	if slices.ContainsFunc(v.Probes, func(p compare.Probe) bool { return p.Outcome != compare.Pass }) {
		v.Trace, v.ReferenceTrace = ours, truth.Trace
	}
	return nil
}

// keepTrace returns a trace that fills with the samples as r gets them.
func (r *recorder) keepTrace() *scenarios.Trace {
	probes := r.condition.Probes
	trace := &scenarios.Trace{Sample: r.condition.Sample, Voltages: make([][]float64, len(probes))}
	for _, p := range probes {
		trace.Probes = append(trace.Probes, p.Name)
	}
	r.trace = func(rows []float64) error {
		for i, v := range rows {
			trace.Voltages[i%len(probes)] = append(trace.Voltages[i%len(probes)], v)
		}
		return nil
	}
	return trace
}
