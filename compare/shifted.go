package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare/internal/align"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// This file judges what moves with the cell's spikes. A shift of 0.005 ms is an error
// of several per cent in a sodium current, and one of 0.4 ms is an error in the voltage
// all the way from one spike to the next. The tolerance of spike times bounds those
// shifts, so they need not count twice.

// judgeFollowing applies the RMS and maximum tolerances. Errors that exceed them are
// measured again, after allowing for the shifts of the spikes at one of the leaders:
// the one that leaves the least error. skipped, which may be nil, marks the samples
// that count for shape instead.
func (p *Probe) judgeFollowing(got, reference *scenarios.Trace, leaders []*alignedProbe, skipped []bool) {
	if p.tolerates(p.Errors) || len(leaders) == 0 {
		p.judgeErrors(p.Errors, "")
		return
	}
	values, _, _ := column(got, p.Name, "")
	want, _, _ := column(reference, p.Name, "")
	trace := align.Series{Interval: got.Sample, Values: values, Resampled: got.Interpolated}
	truth := align.Series{Interval: reference.Sample, Values: want}

	least := &Errors{RMS: math.Inf(1)}
	var followed string
	for _, a := range leaders {
		if e := errorsOf(trace, a.alignment.Differences(trace, truth), skipped); e.RMS < least.RMS {
			least = e
			followed = a.name
		}
	}
	p.AfterShifts = &Margins{RMS: least.RMS, Max: least.Max}
	allowance := fmt.Sprintf(" after allowing for the shifts of the spikes at %s", followed)
	if !p.tolerates(least) {
		p.judgeErrors(least, allowance)
		return
	}
	p.Warnings = append(p.Warnings, fmt.Sprintf("the RMS and maximum errors were judged%s, which leaves %.3g %s and %.3g %[3]s",
		allowance, least.RMS, p.symbol(), least.Max))
}

// errorsOf returns the RMS and the largest of a trace's differences, less the skipped
// ones unless that is all of them.
func errorsOf(trace align.Series, differences []float64, skipped []bool) *Errors {
	skips := slices.Contains(skipped, false)
	e := &Errors{}
	var squares, count float64
	for i, d := range differences {
		if skips && skipped[i] {
			continue
		}
		if count == 0 || math.Abs(d) > e.Max {
			e.Max = math.Abs(d)
			e.Worst = Sample{Time: sampleTime(i, trace.Interval), Value: trace.Values[i], Reference: trace.Values[i] - d}
		}
		squares += d * d
		count++
	}
	e.RMS = math.Sqrt(squares / count)
	return e
}
