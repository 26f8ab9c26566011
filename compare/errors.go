package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare/internal/align"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// largestVoltage, in mV, is far beyond any cell. Refusing more keeps sums of
// squares finite.
const largestVoltage = 1e100

// Errors is how far one probe's trace lies from the reference, in the probe's unit.
type Errors struct {
	// Range is the reference's largest sample less its smallest.
	Range float64 `json:"range_mv"`
	RMS   float64 `json:"rms_mv"`
	Max   float64 `json:"max_mv"`
	// RMSShare and MaxShare are shares of Range, and 0 for a flat reference.
	RMSShare float64 `json:"rms_share"`
	MaxShare float64 `json:"max_share"`
	// Worst is the sample at which the error is Max.
	Worst Sample `json:"worst"`

	Spikes          int `json:"spikes"`
	ReferenceSpikes int `json:"reference_spikes"`
	// Spike is the largest shift of a spike. That spike's time is WorstSpike,
	// and ReferenceSpike in the reference. If the counts differ, WorstSpike is
	// the time of the first spike without a partner, and the others are 0.
	Spike          float64 `json:"spike_ms"`
	WorstSpike     float64 `json:"worst_spike_t_ms"`
	ReferenceSpike float64 `json:"reference_spike_t_ms"`
}

// Sample is both traces' values at one time.
type Sample struct {
	Time      float64 `json:"t_ms"`
	Value     float64 `json:"value_mv"`
	Reference float64 `json:"reference_mv"`
}

// Measure returns the errors of the named probe of got.
//
// A spike's flanks turn a small shift in time into a large error in voltage. So
// samples from 1 ms before to 4 ms after each of the reference's spikes at that
// probe are left out of the voltage errors, unless that would leave none. [Judge]
// holds those samples to the tolerance of [Shape].
//
// It is an error if either trace lacks the probe or holds a value that is not
// finite, or if they differ in sampling or length.
func Measure(got, reference *scenarios.Trace, probe string) (*Errors, error) {
	want, wantSpikes, err := column(reference, probe, "the reference")
	if err != nil {
		return nil, err
	}
	values, spikes, err := column(got, probe, "the trace")
	if err != nil {
		return nil, err
	}
	if math.Abs(got.Sample-reference.Sample) > sameTime*reference.Sample {
		return nil, fmt.Errorf("the trace is sampled every %g ms and the reference every %g ms", got.Sample, reference.Sample)
	}
	if len(values) != len(want) {
		return nil, fmt.Errorf("the trace ends at %.10g ms and the reference at %.10g ms",
			float64(len(values)-1)*got.Sample, float64(len(want)-1)*reference.Sample)
	}

	e := &Errors{}
	if !e.measureVoltages(values, want, reference.Sample, wantSpikes) {
		e.measureVoltages(values, want, reference.Sample, nil)
	}
	e.setRange(slices.Max(want) - slices.Min(want))
	e.measureSpikes(spikes, wantSpikes)
	return e, nil
}

// setRange sets the range, and the errors' shares of it.
func (e *Errors) setRange(span float64) {
	e.Range = span
	if span > flatRange {
		e.RMSShare = e.RMS / span
		e.MaxShare = e.Max / span
	}
}

// picoseconds, in a ms, is what times are rounded to, so that they print as decimals.
const picoseconds = 1e9

func sampleTime(i int, sample float64) float64 {
	return math.Round(float64(i)*sample*picoseconds) / picoseconds
}

// sameTime is the share of a sampling interval within which two intervals are equal.
const sameTime = 1e-9

// flatRange, in mV, is the range that rounding alone gives a cell at rest.
const flatRange = 1e-9

// column returns a probe's samples and spikes, all finite. whose names the trace in errors.
func column(t *scenarios.Trace, probe, whose string) (voltages, spikes []float64, err error) {
	p := slices.Index(t.Probes, probe)
	if p < 0 || p >= len(t.Voltages) {
		return nil, nil, fmt.Errorf("%s has no probe %q", whose, probe)
	}
	voltages = t.Voltages[p]
	if len(voltages) == 0 {
		return nil, nil, fmt.Errorf("%s has no samples", whose)
	}
	if i := slices.IndexFunc(voltages, notFinite); i >= 0 {
		return nil, nil, fmt.Errorf("%s is %g at %.10g ms", whose, voltages[i], float64(i)*t.Sample)
	}
	if p < len(t.Spikes) {
		spikes = t.Spikes[p]
	}
	if i := slices.IndexFunc(spikes, notFinite); i >= 0 {
		return nil, nil, fmt.Errorf("%s has a spike at %g ms", whose, spikes[i])
	}
	return voltages, spikes, nil
}

func notFinite(v float64) bool { return !(math.Abs(v) < largestVoltage) }

// measureVoltages skips the samples around spikes, which are in order, and
// reports whether any were left.
func (e *Errors) measureVoltages(values, want []float64, sample float64, spikes []float64) bool {
	var squares float64
	var kept int
	for i, v := range values {
		t := sampleTime(i, sample)
		for len(spikes) > 0 && spikes[0]+align.After < t {
			spikes = spikes[1:]
		}
		if len(spikes) > 0 && spikes[0]-align.Before <= t {
			continue
		}
		d := math.Abs(v - want[i])
		if kept == 0 || d > e.Max {
			e.Max, e.Worst = d, Sample{Time: t, Value: v, Reference: want[i]}
		}
		squares += d * d
		kept++
	}
	if kept > 0 {
		e.RMS = math.Sqrt(squares / float64(kept))
	}
	return kept > 0
}

func (e *Errors) measureSpikes(spikes, want []float64) {
	e.Spikes, e.ReferenceSpikes = len(spikes), len(want)
	if len(spikes) != len(want) {
		e.WorstSpike = firstUnpaired(spikes, want)
		return
	}
	for i, t := range want {
		if shift := math.Abs(spikes[i] - t); i == 0 || shift > e.Spike {
			e.Spike = shift
			e.WorstSpike = spikes[i]
			e.ReferenceSpike = t
		}
	}
}

// firstUnpaired returns the time at which two trains of unequal length part.
func firstUnpaired(a, b []float64) float64 {
	if len(a) > len(b) {
		a, b = b, a
	}
	for i, t := range a {
		if math.Abs(t-b[i]) > align.Before {
			return min(t, b[i])
		}
	}
	return b[len(a)]
}

// SpikesFromSamples returns a trace with the samples of t, whose spikes are found from
// those samples alone: upward crossings of each probe's threshold, timed by
// linear interpolation. Traces treated so can be compared fairly when one of
// them is known only by its samples. Give it only probes that record a voltage.
func SpikesFromSamples(t *scenarios.Trace, probes []scenarios.Probe) *scenarios.Trace {
	out := *t
	out.Spikes = make([][]float64, len(t.Probes))
	for _, probe := range probes {
		p := slices.Index(t.Probes, probe.Name)
		if p < 0 {
			continue
		}
		out.Spikes[p] = sampledCrossings(t.Voltages[p], t.Sample, probe.Threshold)
	}
	return &out
}

func sampledCrossings(v []float64, sample, threshold float64) (times []float64) {
	for i := 1; i < len(v); i++ {
		if v[i-1] < threshold && v[i] >= threshold {
			times = append(times, sample*(float64(i)-(v[i]-threshold)/(v[i]-v[i-1])))
		}
	}
	return times
}
