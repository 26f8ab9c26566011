package compare

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare/internal/align"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// A spike is marginal if the reference itself gains or loses it when its input is scaled by
// 1 ± the accuracy. No engine of that accuracy can be held to such a spike, nor to what
// follows it.

// Rerun gives the reference's trace of another condition.
type Rerun func(*scenarios.Condition) (*scenarios.Trace, error)

// JudgeToMarginalSpike is [JudgeCondition], with the exception that an accuracy makes. If the
// first spike that is missing, extra or out of time is marginal, the run is judged up to it,
// with a warning. So it is if that spike lies within its tolerance of the run's end.
//
// rerun is called only where spikes differ, at most twice. If it fails, the verdicts are
// those on the whole run, with a warning that gives its error.
func JudgeToMarginalSpike(got, reference *scenarios.Trace, c *scenarios.Condition, rerun Rerun) []Probe {
	whole := JudgeCondition(got, reference, c)
	if c.Accuracy == 0 || slices.ContainsFunc(whole, func(p Probe) bool { return p.Errors == nil }) {
		return whole
	}
	d := firstDifference(got, reference, c)
	if d == nil {
		return whole
	}
	probe, doubted := c.Probes[d.probe], &whole[d.probe]
	if d.isLast && c.Duration-d.time <= spikeLimit(probe.Tolerance, d.time) {
		return judgeBefore(got, reference, c, whole, d, d.time-align.Before, "lies within its tolerance of the run's end")
	}
	for _, factor := range []float64{1 - c.Accuracy, 1 + c.Accuracy} {
		scaled, err := rerun(c.WithScaledInput(factor))
		if err != nil {
			doubted.Warnings = append(doubted.Warnings, fmt.Sprintf("the spike at %.4f ms may be marginal, which could not be tested: %v", d.time, err))
			return whole
		}
		if change := d.changeIn(scaled, reference, probe.Name); change != "" {
			why := fmt.Sprintf("is marginal: the reference %s it when its input is scaled by %.8g", change, factor)
			return judgeBefore(got, reference, c, whole, d, partingTime(scaled, reference, doubted, d.time), why)
		}
	}
	doubted.Warnings = append(doubted.Warnings, fmt.Sprintf(
		"the spike at %.4f ms is not marginal: the reference neither gains nor loses it when its input is scaled by 1 ± %.6g", d.time, c.Accuracy))
	return whole
}

// difference is the first spike of a run that is missing, extra or out of time.
type difference struct {
	probe  int
	index  int     // in the probe's train
	time   float64 // ms; the earlier of the two traces' spikes with that index
	isLast bool    // only one trace has a spike with that index, and no later one
}

// firstDifference returns nil if all spikes are within their tolerances.
func firstDifference(got, reference *scenarios.Trace, c *scenarios.Condition) *difference {
	var first *difference
	for i, probe := range c.Probes {
		ours, theirs := spikesOf(got, probe.Name), spikesOf(reference, probe.Name)
		shared := min(len(ours), len(theirs))
		k := 0
		for k < shared && math.Abs(ours[k]-theirs[k]) <= spikeLimit(probe.Tolerance, theirs[k]) {
			k++
		}
		rest := slices.Concat(ours[k:], theirs[k:])
		if len(rest) > 0 && (first == nil || slices.Min(rest) < first.time) {
			first = &difference{probe: i, index: k, time: slices.Min(rest), isLast: len(rest) == 1}
		}
	}
	return first
}

func spikesOf(t *scenarios.Trace, probe string) []float64 {
	_, spikes, _ := column(t, probe, "")
	return spikes
}

// sameSpike is the most, in ms, by which a spike may move beyond the drift of its train, and
// still be that spike. It is less where the reference's spikes are less than twice that apart.
const sameSpike = 2.0

// changeIn returns "gains" or "loses" if the scaled reference does so with d's spike, or else "".
func (d *difference) changeIn(scaled, reference *scenarios.Trace, probe string) string {
	train := spikesOf(reference, probe)
	gained, lost := unpairedSpikes(spikesOf(scaled, probe), train)
	isNear := func(t float64) bool { return math.Abs(t-d.time) <= sameSpike }
	switch {
	case d.index < len(train) && isNear(train[d.index]) && slices.Contains(lost, train[d.index]):
		return "loses"
	case slices.ContainsFunc(gained, isNear):
		return "gains"
	}
	return ""
}

// unpairedSpikes returns the spikes that a train has gained and lost against the reference's,
// in the reference's time. The train may drift, so each spike is expected to be shifted as
// much as the last pair was.
func unpairedSpikes(train, reference []float64) (gained, lost []float64) {
	var drift float64
	for k, t := range reference {
		window := sameSpike
		if k > 0 {
			window = min(window, (t-reference[k-1])/2)
		}
		if k+1 < len(reference) {
			window = min(window, (reference[k+1]-t)/2)
		}
		for len(train) > 0 && train[0]-drift < t-window {
			gained = append(gained, train[0]-drift)
			train = train[1:]
		}
		if len(train) == 0 || train[0]-drift > t+window {
			lost = append(lost, t)
			continue
		}
		drift = train[0] - t
		train = train[1:]
	}
	for _, t := range train {
		gained = append(gained, t-drift)
	}
	return gained, lost
}

// partingTime returns when a marginal spike begins. The voltage lingers at the threshold
// before it, and any error grows there. So it is the last time before the spike at which
// the scaled reference is still near the reference, within longestApproach.
func partingTime(scaled, reference *scenarios.Trace, p *Probe, spike float64) float64 {
	const (
		longestApproach = 10 // ms
		near            = 2  // times the RMS tolerance; scaling alone moves the voltage by up to once that
	)
	moved, _, _ := column(scaled, p.Name, "")
	want, _, _ := column(reference, p.Name, "")
	t := spike - align.Before
	for t > max(0, spike-longestApproach) {
		i := int(t / reference.Sample)
		if i < len(moved) && math.Abs(moved[i]-want[i]) <= near*p.Tolerance.RMS {
			break
		}
		t -= reference.Sample
	}
	return t
}

// judgeBefore judges the run until a time. The ranges, and so the limits, stay those of
// the verdicts on the whole run. why tells of d's spike.
func judgeBefore(got, reference *scenarios.Trace, c *scenarios.Condition, whole []Probe, d *difference, until float64, why string) []Probe {
	last := lastQuietSample(until, got, reference)
	until = sampleTime(last, reference.Sample)
	start := *c
	start.Probes = slices.Clone(c.Probes)
	for i, p := range whole {
		t := &start.Probes[i].Tolerance
		t.RMS = scenarios.Bound{MV: p.Tolerance.RMS}
		t.Max = scenarios.Bound{MV: p.Tolerance.Max}
	}
	verdicts := JudgeCondition(firstSamples(got, last+1), firstSamples(reference, last+1), &start)
	for i := range verdicts {
		verdicts[i].JudgedUntil = &until
		verdicts[i].Errors.setRange(whole[i].Errors.Range)
	}
	p := &verdicts[d.probe]
	p.Warnings = append(p.Warnings, fmt.Sprintf("the spike at %.4f ms %s; so the run was judged only up to %.10g ms", d.time, why, until))
	return verdicts
}

// lastQuietSample returns the last sample before a time that does not cut through the
// start of a spike, which one trace would then have and the other lack.
func lastQuietSample(until float64, got, reference *scenarios.Trace) int {
	spikes := slices.Concat(slices.Concat(got.Spikes...), slices.Concat(reference.Spikes...))
	i := max(0, int(until/reference.Sample))
	isCut := func(spike float64) bool { return math.Abs(spike-float64(i)*reference.Sample) < align.Before }
	for i > 0 && slices.ContainsFunc(spikes, isCut) {
		i--
	}
	return i
}

// firstSamples returns the start of a trace, with the spikes in it.
func firstSamples(t *scenarios.Trace, count int) *scenarios.Trace {
	start := *t
	start.Voltages, start.Spikes = nil, nil
	for _, samples := range t.Voltages {
		start.Voltages = append(start.Voltages, samples[:count])
	}
	for _, spikes := range t.Spikes {
		before, _ := slices.BinarySearch(spikes, float64(count-1)*t.Sample)
		start.Spikes = append(start.Spikes, spikes[:before])
	}
	return &start
}

// Rerunning returns the [Rerun] of converged NEURON. It asks only for spikes, so it does
// not refine its answers to a condition's accuracy.
func Rerunning(ctx context.Context, n *reference.Neuron) Rerun {
	return func(c *scenarios.Condition) (*scenarios.Trace, error) {
		usual := *c
		usual.Accuracy = 0
		results, err := n.Converged(ctx, &usual)
		if err != nil {
			return nil, err
		}
		return results[0].Trace, nil
	}
}
