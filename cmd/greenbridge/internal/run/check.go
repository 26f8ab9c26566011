package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// A run's error is estimated as its distance from a run whose own error is some ten times smaller.
const (
	finerAccuracy = 16
	// The engine derives its steps from the sampling. With a third of that, the two runs
	// share no step, and so no error that would cancel in their difference.
	finerSampling = 3
	// The error falls as dt³ at the soma, and still as dt^1.5 at a synapse.
	finerStep = 4
	// usualAccuracy says when spikes' shifts are allowed for in a run that asks for none.
	usualAccuracy = 1e-3
)

// mostCheckedValues keeps the two traces of a check within 1.6 GB.
const mostCheckedValues = 1e8

// TraceToCheck returns an empty trace for [Outputs.Kept], unless c is too long to be kept.
func TraceToCheck(c *scenarios.Condition) (*scenarios.Trace, error) {
	if values := float64(c.Samples()) * float64(len(c.Probes)); values > mostCheckedValues {
		return nil, fault.New("--check keeps every sample, and %.3g are more than the limit of %.0e", values, mostCheckedValues).
			Advise("check a shorter run, or raise run.sample")
	}
	return EmptyTrace(c), nil
}

// Check repeats c more finely in the greens engine, and writes to w how far each probe of
// got lies from that. got is the trace that an engine gave for c.
func Check(ctx context.Context, w io.Writer, c *scenarios.Condition, engine simulate.Engine, got *scenarios.Trace, p progress.Reporter) error {
	asked := *c
	if engine != simulate.Greens {
		asked.Accuracy = 0
	}
	_, how := finer(&asked)
	p.Stage("check: repeating the run %s", how)
	verdicts, err := estimate(ctx, &asked, got, p)
	if err != nil {
		return fmt.Errorf("the finer run of --check: %w", err)
	}
	for _, v := range verdicts {
		fmt.Fprintf(w, "check: %s: %s\n", v.Name, describeEstimate(&v))
	}
	if until := verdicts[0].JudgedUntil; until != nil {
		p.Warn("the estimates end at %.10g ms, before a marginal spike: one that so small an error can add or remove", *until)
	}
	for _, v := range verdicts {
		if asked.Accuracy > 0 && v.Outcome != compare.Pass {
			p.Warn("%s misses the accuracy of %.6g %%; against the finer run, its %s", v.Name, 100*asked.Accuracy, strings.Join(v.Failures, "; its "))
		}
	}
	return nil
}

// finer returns c with smaller errors of every kind, and a phrase that says how.
func finer(c *scenarios.Condition) (*scenarios.Condition, string) {
	fine := *c
	var how string
	if c.Accuracy > 0 {
		fine.Accuracy /= finerAccuracy
		fine.Sample /= finerSampling
		how = fmt.Sprintf("at accuracy %.3g %%", 100*fine.Accuracy)
	} else {
		fine.Dt /= finerStep
		how = fmt.Sprintf("at dt %.6g ms", fine.Dt)
	}
	if c.Grouping.Length > 0 {
		fine.Grouping = model.Grouping{}
		how += ", without grouping"
	}
	if c.Model.Linearizes() {
		fine.Model = withFullChannels(c.Model)
		how += ", with the full channels"
	}
	return &fine, how
}

func withFullChannels(m *model.Model) *model.Model {
	full := *m
	full.SpreadChannels = slices.Clone(m.SpreadChannels)
	for i := range full.SpreadChannels {
		full.SpreadChannels[i].Linearize = false
	}
	full.ModChannels = slices.Clone(m.ModChannels)
	for i := range full.ModChannels {
		full.ModChannels[i].Linearize = false
	}
	return &full
}

// estimate judges got, the trace of c, as the gate would, with a finer run in NEURON's place.
func estimate(ctx context.Context, c *scenarios.Condition, got *scenarios.Trace, p progress.Reporter) ([]compare.Probe, error) {
	runFiner := func(c *scenarios.Condition) (*scenarios.Trace, error) { return finerTrace(ctx, c, p) }
	truth, err := runFiner(c)
	if err != nil {
		return nil, err
	}
	if c.Model.Linearizes() && c.Model.InitialVoltage == nil {
		startAlike(truth, got)
	}
	promised := c.WithPromisedTolerances(cmp.Or(c.Accuracy, usualAccuracy))
	return compare.JudgeToMarginalSpike(got, truth, promised, runFiner), ctx.Err()
}

// startAlike shifts each probe of a trace to the first value of another. A linearised cell has
// the exact resting state. That of full channels at points is off by microvolts, which is much
// beside the small signals that linearising is for.
func startAlike(trace, other *scenarios.Trace) {
	for probe, values := range trace.Voltages {
		offset := other.Voltages[probe][0] - values[0]
		for i := range values {
			values[i] += offset
		}
	}
}

// finerTrace returns the finer run of c, at the samples of c.
func finerTrace(ctx context.Context, c *scenarios.Condition, p progress.Reporter) (*scenarios.Trace, error) {
	fine, _ := finer(c)
	simulation, err := simulate.PrepareContext(ctx, fine, simulate.Greens)
	if err != nil {
		return nil, err
	}
	simulation = simulation.WithWarnings(func(warning string) { p.Warn("in the finer run: %s", warning) })
	trace := EmptyTrace(c)
	every, sample := int(math.Round(c.Sample/fine.Sample)), 0
	trace.Spikes, err = simulation.Run(ctx, func(rows []float64) error {
		for row := range slices.Chunk(rows, len(c.Probes)) {
			if sample%every == 0 {
				AppendRows(trace, row)
			}
			sample++
		}
		return nil
	})
	return trace, err
}

// EmptyTrace has room for the samples of c.
func EmptyTrace(c *scenarios.Condition) *scenarios.Trace {
	trace := &scenarios.Trace{Sample: c.Sample}
	for _, probe := range c.Probes {
		trace.Probes = append(trace.Probes, probe.Name)
		trace.Voltages = append(trace.Voltages, make([]float64, 0, c.Samples()))
	}
	return trace
}

// AppendRows takes whole rows, laid out as [sample][probe].
func AppendRows(trace *scenarios.Trace, rows []float64) {
	for probe, values := range trace.Voltages {
		for i := probe; i < len(rows); i += len(trace.Probes) {
			values = append(values, rows[i])
		}
		trace.Voltages[probe] = values
	}
}

func describeEstimate(v *compare.Probe) string {
	e := v.Errors
	if e == nil {
		return strings.Join(v.Failures, "; ")
	}
	unit := units.RecordedIn(v.Unit).Symbol
	text := strings.TrimSpace(fmt.Sprintf("estimated RMS error %.2g %% of the range, %.2g %s", 100*e.RMSShare, e.RMS, unit))
	if e.RMSShare == 0 {
		text = strings.TrimSpace(fmt.Sprintf("estimated RMS error %.2g %s", e.RMS, unit)) // a flat trace has no range
	}
	if v.AfterShifts != nil {
		text += fmt.Sprintf(" (%.2g %% after allowing for the shifts of spikes)", 100*v.AfterShifts.RMS/e.Range)
	}
	switch {
	case e.Spikes != e.ReferenceSpikes:
		text += fmt.Sprintf("; the spike count changes from %d to %d, first at %.4f ms", e.Spikes, e.ReferenceSpikes, e.WorstSpike)
	case e.Spikes > 0:
		text += fmt.Sprintf("; the spike count stays %d, and the largest shift is %.2g ms", e.Spikes, e.Spike)
	}
	return text
}
