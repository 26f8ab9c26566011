package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Loop tells of the cut of a network that both sides ran in a closed loop.
type Loop struct {
	Cells     []string `json:"cells"`
	Simulated int      `json:"simulated_cells"` // in the whole network
	// Duration is that of the cut, and Whole that of the network's run, in ms.
	Duration    float64   `json:"duration_ms"`
	Whole       float64   `json:"whole_duration_ms"`
	Projections []Traffic `json:"projections"`

	// The rest is shown, not judged, since errors grow in a loop.
	Spikes          int `json:"spikes"`
	ReferenceSpikes int `json:"reference_spikes"`
	// PartsAt is the time in ms of the first spike that has no partner within 1 ms, or nil.
	PartsAt *float64 `json:"parts_at_ms,omitempty"`
	// Shift is the largest of a spike before then, in ms.
	Shift float64 `json:"spike_ms"`
}

// Traffic is what a projection carried in NEURON's closed loop.
type Traffic struct {
	Name string `json:"name"`
	// Events counts those from spike sources and from the cut's own cells.
	Events int `json:"events"`
	// Cause says why there were none.
	Cause string `json:"cause,omitempty"`
}

// MeasureSpikes sets what l says of the spikes, given each cell's train on both sides.
func (l *Loop) MeasureSpikes(trains, reference [][]float64) {
	const partner = 1 // ms
	parting := math.Inf(1)
	for i, want := range reference {
		l.Spikes += len(trains[i])
		l.ReferenceSpikes += len(want)
		if time, ok := firstMismatch(trains[i], want, partner); ok {
			parting = min(parting, time)
			l.PartsAt = &parting
		}
	}
	for i, want := range reference {
		for k := 0; k < min(len(want), len(trains[i])) && max(want[k], trains[i][k]) < parting; k++ {
			l.Shift = max(l.Shift, math.Abs(trains[i][k]-want[k]))
		}
	}
}

// firstMismatch returns the time of the first spike of either train that has no partner
// within some ms, and reports whether there is one.
func firstMismatch(a, b []float64, within float64) (time float64, ok bool) {
	k := 0
	for k < min(len(a), len(b)) && math.Abs(a[k]-b[k]) <= within {
		k++
	}
	if rest := slices.Concat(a[k:], b[k:]); len(rest) > 0 {
		return slices.Min(rest), true
	}
	return 0, false
}

// JudgePointCell holds the state and the spikes of a network's point cell to the reference.
// c is from [scenarios.Network.Cell], and each trace has only its probe.
func JudgePointCell(got, reference *scenarios.Trace, c *scenarios.Condition) Probe {
	var p Probe
	if probe := c.Probes[0]; p.measure(got, reference, probe, units.OfProbe(c, 0)) {
		p.judgeErrors(p.Errors, "")
		p.judgeSpikeTimes(got.Spikes[0], reference.Spikes[0], probe.Tolerance)
	}
	return p
}

// JudgeToTie is [JudgePointCell] against a reference that takes the events of one time in
// an order of its own. trains has the spikes that both sides received. If they first
// differ where that order counts, the run is judged up to there, with a warning.
func JudgeToTie(got, reference *scenarios.Trace, n *scenarios.Network, cell int, trains scenarios.Trains) Probe {
	c := n.Cell(cell, nil)
	whole := JudgePointCell(got, reference, c)
	if whole.Outcome == Pass || whole.Errors == nil {
		return whole
	}
	// They part within the sampling interval that follows the last sample at which they agree.
	agreed := 0
	for agreed < len(reference.Voltages[0]) && math.Abs(got.Voltages[0][agreed]-reference.Voltages[0][agreed]) <= whole.Tolerance.Max {
		agreed++
	}
	if time, ok := firstMismatch(got.Spikes[0], reference.Spikes[0], whole.Tolerance.Spike); ok {
		agreed = min(agreed, int((time+scenarios.JustBefore)/reference.Sample)+1)
	}
	until := sampleTime(max(0, agreed-1), reference.Sample)
	for _, time := range ties(n, cell, trains, slices.Concat(got.Spikes[0], reference.Spikes[0])) {
		if early := time + scenarios.JustBefore; early >= until && early <= until+reference.Sample {
			p := JudgePointCell(firstSamples(got, agreed), firstSamples(reference, agreed), c)
			p.JudgedUntil = &until
			p.Warnings = append(p.Warnings, fmt.Sprintf(
				"at %.4f ms the order of simultaneous events decides, and NEURON has its own; so the run was judged only up to %.10g ms", time, until))
			return p
		}
	}
	return whole
}

// ties returns the times at which the order of a point cell's events counts, given the times
// at which it may have fired. Those are where an event meets the end of the refractory time,
// and where the cell fires amid excitation and inhibition.
func ties(n *scenarios.Network, cell int, trains scenarios.Trains, spikes []float64) []float64 {
	const simultaneous = 1e-10 // ms; sums of delays differ in their rounding
	connections := n.Connections(cell, nil)
	weightsAt := func(time float64) (weights []float64) {
		for _, c := range connections {
			train := trains[c.Source]
			first, _ := slices.BinarySearch(train, time-c.Delay-simultaneous)
			last, _ := slices.BinarySearch(train, time-c.Delay+simultaneous)
			weights = append(weights, slices.Repeat([]float64{c.Weight}, last-first)...)
		}
		return weights
	}
	refractory := n.Members[cell].Type.Point.Refractory
	var times []float64
	for _, spike := range spikes {
		if w := weightsAt(spike); len(w) > 1 && (slices.Min(w) < 0 || refractory == 0) {
			times = append(times, spike)
		}
		if refractory > 0 && len(weightsAt(spike+refractory)) > 0 {
			times = append(times, spike+refractory)
		}
	}
	return times
}
