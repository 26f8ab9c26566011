package scenarios

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/model"
)

// Condition is one run of a scenario, resolved into explicit sites and spike
// trains that are the same for every engine.
type Condition struct {
	Name string // empty if the scenario names no conditions
	// Model has every synapse at its exact site, whatever Grouping says.
	Model    *model.Model
	Grouping model.Grouping
	// Mesh has each section's nseg in the published model, or is nil. Only NEURON as
	// normally run uses it.
	Mesh     []int
	Currents []Current // Currents[i] flows through Model.Electrodes[i]
	Probes   []Probe   // Probes[i] reads Model.Probes[i]

	// Sample is a whole number of steps, and Duration of samples. All in ms.
	Duration, Dt, Sample float64
	// Accuracy is the RMS error to stay within, as a share of each probe's range, or 0.
	// With it the greens engine chooses its own steps, and Dt is for the others.
	Accuracy float64

	trains []trains
	trial  int
}

// Steps returns the number of time steps in the run.
func (c *Condition) Steps() int { return int(math.Round(c.Duration / c.Dt)) }

// Samples returns the number of samples of each probe, from t = 0 to the
// duration inclusive.
func (c *Condition) Samples() int { return int(math.Round(c.Duration/c.Sample)) + 1 }

// HasChannels reports whether the cell has a channel of any kind. Unlike
// [model.Model.HasMechanisms], it does not count synapses from mechanism files.
func (c *Condition) HasChannels() bool {
	return len(c.Model.SpreadChannels)+len(c.Model.PointChannels)+len(c.Model.ModChannels) > 0
}

// Probe is a named recording, of the voltage unless the model gives it a variable.
// Only a voltage has spikes.
type Probe struct {
	Name      string
	Threshold float64 // mV; a spike is an upward crossing of it
	Tolerance Tolerance
}

// Tolerance is the largest error that the gate accepts at a probe.
type Tolerance struct {
	RMS, Max Bound
	// A spike at the time t may be off by Spike + SpikeShare × t ms.
	Spike, SpikeShare float64
	// Shape bounds the error around spikes, once their shifts are allowed for. The
	// zero value stands for the default, 2 % of the range.
	Shape Bound
}

// Bound is a limit on an error: the larger of MV and Share times the range of the
// reference trace. MV is in the probe's unit, which is mV for a voltage.
type Bound struct {
	MV, Share float64
}

// Event is a presynaptic spike that reaches Model.Synapses[Synapse] at Time ms.
type Event struct {
	Time    float64
	Synapse int
}

// Trace is what an engine gives for a condition.
type Trace struct {
	Sample float64  // ms between samples; the first is at t = 0
	Probes []string // names
	// Voltages[p] holds the samples of probe p, to the duration inclusive. They are
	// in mV, or for a probe with a variable in [model.Model.UnitOf] that probe.
	Voltages [][]float64
	// Spikes[p] holds the spike times of probe p in ms. They are detected at
	// every step of the engine, not only at the samples.
	Spikes [][]float64
	// Interpolated says that samples were interpolated linearly between another
	// simulator's times, which flattens a spike.
	Interpolated bool
}
