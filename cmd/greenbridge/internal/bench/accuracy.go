package bench

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// errorBound is the largest RMS error, as a share of the range, of a trace
// whose time counts. NEURON as normally run is off by up to 3 % on real cells;
// a wrong model is off by far more.
const errorBound = 0.05

// accuracyCheck is the reference trace that the simulators' traces are held to.
type accuracyCheck struct {
	compare.Check
	trace  *scenarios.Trace
	neuron *reference.Neuron // for the test of a marginal spike
}

// newAccuracyCheck has converged NEURON run the start of c. It gives nil without
// NEURON, or if NEURON cannot run such a model here.
func (b *Bench) newAccuracyCheck(ctx context.Context, c *scenarios.Condition) (*accuracyCheck, error) {
	if b.neuron == nil {
		return nil, nil
	}
	asked := milliseconds(b.options.Check)
	start := *c.WithPromisedTolerances(c.Accuracy)
	start.Duration = checkedDuration(c, asked)
	// A fixed step lets spikes drift, so a long check would refuse NEURON itself.
	var boundDuration float64
	if b.checksAtLength() {
		start.Duration = checkedDuration(c, cmp.Or(asked, affordableCheck(c)))
		if usual := checkedDuration(c, 0); usual < start.Duration {
			boundDuration = usual
		}
	}
	results, err := b.neuron.Converged(ctx, &start)
	if errors.Is(err, reference.ErrUnavailable) {
		b.progress.Warn("no reference, so traces are not checked and peers are not timed: %v", err)
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	r := results[0]
	if c.Accuracy > 0 && !r.Resolves(&start) {
		b.progress.Warn("with inputs: %d, the reference is not converged well enough to show this accuracy", len(c.Model.Synapses))
	}
	return &accuracyCheck{trace: r.Trace, neuron: b.neuron, Check: compare.Check{
		Reference: compare.Reference{Source: r.Source, Version: r.Version, Settings: r.Settings.String()},
		Duration:  start.Duration, Bound: errorBound, BoundDuration: boundDuration,
	}}, nil
}

// checkedDuration returns the ms that are checked: as asked, or else time for
// about 30 events, within limits, and for the first one's response.
func checkedDuration(c *scenarios.Condition, asked float64) float64 {
	const (
		events            = 30
		shortest, longest = 20, 150 // ms
	)
	if asked == 0 {
		rate := float64(inputRate*len(c.Model.Synapses)) / units.MillisecondsPerSecond
		asked = min(max(events/rate, shortest), longest)
		stream := c.Events()
		for len(c.Model.Synapses) > 0 && asked < c.Duration && len(stream.Until(asked-shortest/2, nil)) == 0 {
			asked += shortest
		}
	}
	return min(c.Duration, math.Ceil(asked/c.Sample)*c.Sample)
}

// affordableCheck returns the ms over which an accuracy is checked: a second with up to
// 1,000 synapses, and less with more, whose exact sites make NEURON's mesh grow.
func affordableCheck(c *scenarios.Condition) float64 {
	const synapseMilliseconds, shortest = 1e6, 30
	return max(shortest, synapseMilliseconds/float64(max(1, len(c.Model.Synapses))))
}

// judge gives s the errors of its trace, and says why its time must not count, if it must not.
func (a *accuracyCheck) judge(ctx context.Context, s *simulator, trace *scenarios.Trace) (refusal string, err error) {
	got, want := a.starts(trace, a.Duration)
	if s.Errors, err = compare.Measure(got, want, trace.Probes[0]); err != nil {
		return "", err
	}
	if s.Accuracy > 0 && a.Bound > 0 {
		return a.holdToAccuracy(ctx, s, got, want, trace), ctx.Err()
	}
	got, want = a.starts(trace, cmp.Or(a.BoundDuration, a.Duration))
	bounded, err := compare.Measure(got, want, trace.Probes[0])
	if err != nil {
		return "", err
	}
	if refusal = a.Refusal(bounded); refusal != "" && bounded.ReferenceSpikes > 0 && a.onlyDrifts(s.condition, got, want) {
		return "", nil
	}
	return refusal, nil
}

// onlyDrifts reports whether a trace that fires meets the bound as it would an accuracy: with
// its spikes within that share of their times, and its RMS error after allowing for them.
// NEURON's fixed step needs that for a cell that fires fast.
func (a *accuracyCheck) onlyDrifts(c *scenarios.Condition, got, want *scenarios.Trace) bool {
	start := asking(c, a.Bound).WithPromisedTolerances(a.Bound)
	start.Duration = float64(len(got.Voltages[0])-1) * got.Sample
	noRerun := func(*scenarios.Condition) (*scenarios.Trace, error) { return nil, errors.ErrUnsupported }
	return compare.JudgeToMarginalSpike(got, want, start, noRerun)[0].Outcome == compare.Pass
}

// holdToAccuracy judges got, the start of a whole trace, as the gate would.
func (a *accuracyCheck) holdToAccuracy(ctx context.Context, s *simulator, got, want, whole *scenarios.Trace) (refusal string) {
	start := s.condition.WithPromisedTolerances(s.Accuracy)
	start.Duration = a.Duration
	// The accuracy is a share of the whole run's range, which a shorter reference does not have.
	var wholeRange float64
	if a.Duration < s.condition.Duration {
		wholeRange = slices.Max(whole.Voltages[0]) - slices.Min(whole.Voltages[0])
		rms := &start.Probes[0].Tolerance.RMS
		rms.MV = max(rms.MV, s.Accuracy*wholeRange)
	}
	verdict := compare.JudgeToMarginalSpike(got, want, start, compare.Rerunning(ctx, a.neuron))[0]
	s.Errors = verdict.Errors
	s.AfterShifts = verdict.AfterShifts
	if e := s.Errors; wholeRange > e.Range {
		e.Range = wholeRange
		e.RMSShare = e.RMS / wholeRange
		e.MaxShare = e.Max / wholeRange
	}
	s.JudgedUntil = verdict.JudgedUntil
	if verdict.Outcome != compare.Pass {
		return "it misses the accuracy: its " + strings.Join(verdict.Failures, "; its ")
	}
	return ""
}

// starts returns the first probe of a trace and of the reference, over a duration. Both have
// the trace's samples, which may be fewer than the reference's.
func (a *accuracyCheck) starts(t *scenarios.Trace, duration float64) (got, want *scenarios.Trace) {
	const rounding = 1e-9
	every := max(1, int(math.Round(t.Sample/a.trace.Sample)))
	samples := 1 + int(duration/t.Sample+rounding)
	part := func(t *scenarios.Trace, every int) *scenarios.Trace {
		var v []float64
		for i := 0; i < len(t.Voltages[0]) && len(v) < samples; i += every {
			v = append(v, t.Voltages[0][i])
		}
		spikes := slices.DeleteFunc(slices.Clone(t.Spikes[0]), func(at float64) bool { return at > duration })
		return &scenarios.Trace{Sample: t.Sample * float64(every), Probes: t.Probes[:1], Voltages: [][]float64{v}, Spikes: [][]float64{spikes}}
	}
	return part(t, 1), part(a.trace, every)
}
