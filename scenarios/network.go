package scenarios

import (
	"errors"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/units"
)

// ErrNetwork is wrapped by the error for a network where a single cell is needed.
var ErrNetwork = errors.New("this is a network")

// NetworkScenario is a network with its input, in one or more conditions.
type NetworkScenario struct {
	Name string
	Path string // of the file; empty for a built-in scenario
	// Notes lists the morphologies' repairs, and whatever else the user should know
	// about how the scenario was read.
	Notes []string
	// Conditions has at least one entry. The first is the default.
	Conditions []*Network
}

// Network is one run of a network, the same for every engine. A cell is known by its
// index in Members. Drawn synapses are not stored: [Network.Connections] draws a cell's
// when they are asked for. It is safe for concurrent use.
type Network struct {
	Name        string // empty if the scenario names no conditions
	Populations []Population
	Types       []*CellType
	// Members has the cells by population, and within one in order of their ids.
	Members     []Member
	Projections []*Projection
	Probes      []NetworkProbe

	// These are as in a [Condition]. Dt is no longer than ShortestDelay.
	Duration, Dt, Sample, Accuracy float64
	Grouping                       model.Grouping
	// ShortestDelay is that of the synapses from simulated cells, in ms, or +Inf.
	ShortestDelay float64
	// Synapses is their number; of a projection by probability, the expected one.
	Synapses float64

	onto       [][]int // the projections onto each population
	injections []injection
	recorded   map[int]*Condition // of each probed cell, one without currents or spikes
	sources    []trains           // in which a synapse stands for a cell
	trial      int
	inputs     networkInputs
}

// Population is the cells Members[First:First+Count].
type Population struct {
	Name         string
	First, Count int
	Simulated    int // how many of them are no spike sources
}

// Member is a cell of a network.
type Member struct {
	ID   int // the number by which users know it within its population
	Type *CellType
}

// CellType is what some cells of one population are. With neither a Model nor a Point,
// they are spike sources.
type CellType struct {
	Name       string // the population's, if that has no types
	Population int
	Count      int
	// Model has no synapses, electrodes or probes, but it has the mechanism files of
	// the synapses onto the type.
	Model     *model.Model
	Origin    *Cell   // of the Model's morphology; nil for one made of cables
	Threshold float64 // mV; a spike is an upward crossing of it at the soma
	Point     *IntFire1

	shape *shape
	alone *Condition // of one such cell without input, whose probe finds its spikes
}

// IsSource reports whether the cells' spikes are given, and not simulated.
func (t *CellType) IsSource() bool { return t.Model == nil && t.Point == nil }

// IntFire1 is NEURON's point cell of that name. Its state starts at 0, decays with the
// time constant Tau, and jumps by the weight of each event. Above 1 the cell fires,
// ignores events for the time Refractory, and starts again from 0. Times are in ms.
type IntFire1 struct {
	Tau, Refractory float64
}

// Connection is a synapse with the cell whose spikes it gets.
type Connection struct {
	Source     int
	Projection int
	At         morphology.Site // of no meaning on a point cell
	Weight     float64         // µS; onto a point cell, the jump of its state
	Delay      float64         // ms
}

// NetworkProbe is a column of a network's trace: Probes[Index] of [Network.Cell].
type NetworkProbe struct {
	Name        string
	Cell, Index int
	Entry       string // the name of its entry of probes; without one, as in probe2, its place there
}

// Spike is one that a cell of a network fires, at Time ms.
type Spike struct {
	Time float64
	Cell int
}

// Samples returns the number of samples of each probe, from t = 0 to the duration inclusive.
func (n *Network) Samples() int { return int(math.Round(n.Duration/n.Sample)) + 1 }

// Simulated returns how many of the members are no spike sources.
func (n *Network) Simulated() int {
	var cells int
	for _, p := range n.Populations {
		cells += p.Simulated
	}
	return cells
}

// UnitOf is [Condition.UnitOf] for one of Probes.
func (n *Network) UnitOf(probe int) string {
	return n.recorded[n.Probes[probe].Cell].UnitOf(n.Probes[probe].Index)
}

// RecordsVoltage is [Condition.RecordsVoltage] for one of Probes.
func (n *Network) RecordsVoltage(probe int) bool {
	return n.recorded[n.Probes[probe].Cell].RecordsVoltage(n.Probes[probe].Index)
}

// PopulationOf returns the population of a cell.
func (n *Network) PopulationOf(cell int) *Population {
	return &n.Populations[n.Members[cell].Type.Population]
}

// Find returns the cell of a population that has an id, and reports whether there is one.
func (n *Network) Find(population, id int) (cell int, ok bool) {
	p := n.Populations[population]
	if id >= 0 && id < p.Count && n.Members[p.First+id].ID == id {
		return p.First + id, true
	}
	i, ok := slices.BinarySearchFunc(n.Members[p.First:][:p.Count], id, func(m Member, id int) int { return m.ID - id })
	return p.First + i, ok
}

// WithTrial returns a copy of n whose Poisson trains and noise are those of a trial.
// The connections stay. Trial 0 is the network as it is written.
func (n *Network) WithTrial(trial int) *Network {
	other := *n
	other.trial = trial
	return &other
}

// SourceRates returns each member's mean rate in Hz over the run, which for a Poisson
// source is the expected one. That of a simulated cell is 0.
func (n *Network) SourceRates() []float64 {
	rates := make([]float64, len(n.Members))
	for _, t := range n.sources {
		for k := range t.count {
			rates[t.first+k] = units.MillisecondsPerSecond * t.events(n.Duration) / float64(t.count) / n.Duration
		}
	}
	return rates
}

// SourceSpikes returns the spikes of the spike sources, as events whose Synapse is the
// cell that fires. Every call starts anew and gives the same spikes.
func (n *Network) SourceSpikes() *Stream {
	return (&Condition{Duration: n.Duration, trains: n.sources, trial: n.trial}).Events()
}
