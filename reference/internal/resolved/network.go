package resolved

import (
	"encoding/hex"
	"fmt"
	"maps"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Network is some cells of a network in the form that is written as JSON.
type Network struct {
	Samples     int     `json:"samples"`
	Sample      float64 `json:"sample_ms"`
	JustBefore  float64 `json:"just_before_ms"`
	Temperature float64 `json:"temperature_degc"`
	Finer       float64 `json:"finer"` // a factor on the number of segments
	// A connection's source is an index in Cells, or past their end in Trains.
	Cells  []NetworkCell `json:"cells"`
	Trains [][]float64   `json:"trains_ms"`
}

// NetworkCell has either the name of a [Model]'s file, or a point cell.
type NetworkCell struct {
	Model       string       `json:"model,omitempty"`
	Point       *intFire1    `json:"intfire1,omitempty"`
	Connections []connection `json:"connections"` // one for each of the model's synapses
}

type intFire1 struct {
	Tau        float64 `json:"tau_ms"`
	Refractory float64 `json:"refractory_ms"`
}

type connection struct {
	Source int     `json:"source"`
	Weight float64 `json:"weight"`
	Delay  float64 `json:"delay_ms"`
}

// NewNetwork describes some cells of n, but for their models. A source that has an entry in
// given fires that train. Any other is one of the cells, or else silent. The trains are in
// the order of their sources.
func NewNetwork(n *scenarios.Network, cells []int, given scenarios.Trains) *Network {
	r := &Network{Samples: n.Samples(), Sample: n.Sample, JustBefore: scenarios.JustBefore}
	numbers := map[int]int{}
	for i, cell := range cells {
		numbers[cell] = i
	}
	for _, source := range slices.Sorted(maps.Keys(given)) {
		numbers[source] = len(cells) + len(r.Trains)
		r.Trains = append(r.Trains, append([]float64{}, given[source]...))
	}
	silent := len(cells) + len(r.Trains)
	r.Trains = append(r.Trains, []float64{})

	for _, cell := range cells {
		t := n.Members[cell].Type
		connections := convert(n.Connections(cell, nil), func(_ int, c scenarios.Connection) connection {
			source, ok := numbers[c.Source]
			if !ok {
				source = silent
			}
			return connection{source, c.Weight, c.Delay}
		})
		r.Cells = append(r.Cells, NetworkCell{Point: (*intFire1)(t.Point), Connections: connections})
		if t.Model != nil && feelsTemperature(t.Model) {
			r.Temperature = t.Model.Temperature
		}
	}
	return r
}

func feelsTemperature(m *model.Model) bool { return m.HasMechanisms() || len(m.Mods) > 0 }

// Conflict returns why two models cannot be in one NEURON, or "".
func Conflict(a, b *model.Model) string {
	if feelsTemperature(a) && feelsTemperature(b) && a.Temperature != b.Temperature {
		return "one temperature"
	}
	for _, x := range a.Mods {
		for _, y := range b.Mods {
			switch {
			case x.Name != y.Name:
			case unixLines(x.Source) != unixLines(y.Source):
				return fmt.Sprintf("one mechanism named %s", x.Name)
			case !maps.Equal(x.Globals, y.Globals):
				return fmt.Sprintf("one set of GLOBALs for %s", x.Name)
			}
		}
	}
	return ""
}

// NetworkKey returns a hash of all that the true course of n depends on, with its probes
// and its duration. The step, the accuracy and the sampling do not enter it. Recordings
// store it, so it must never change for a given network.
func NetworkKey(n *scenarios.Network) string {
	d := newDigest()
	d.absolute(n.Duration)
	d.counts(len(n.Members))
	typeKeys := map[*scenarios.CellType]string{}
	var connections []scenarios.Connection
	for cell, member := range n.Members {
		t := member.Type
		if t.IsSource() {
			d.word("source")
			continue
		}
		connections = n.Connections(cell, connections[:0])
		d.word("cell")
		d.counts(len(connections))
		for _, c := range connections {
			d.counts(c.Source, c.Projection)
			d.relative(c.Weight, c.Delay)
		}
		if t.Point != nil {
			d.word("intfire1")
			d.relative(t.Point.Tau, t.Point.Refractory)
			continue
		}
		if typeKeys[t] == "" {
			typeKeys[t] = Key(&scenarios.Condition{Model: t.Model, Duration: 1, Dt: 1, Sample: 1})
		}
		d.word(typeKeys[t])
		d.word(inputKey(n.Cell(cell, connections)))
	}
	d.sources(n)
	return hex.EncodeToString(d.Sum(nil)[:16])
}

// inputKey is the [Key] of a cell's synapses, currents and probes. The rest is the same
// throughout its type, and too large to hash for each cell.
func inputKey(c *scenarios.Condition) string {
	m, inputs := c.Model, *c
	inputs.Dt = c.Duration
	inputs.Sample = c.Duration
	inputs.Model = &model.Model{
		Morphology: &morphology.Morphology{Sections: make([]morphology.Section, 1)},
		Synapses:   m.Synapses, Mods: m.Mods, Electrodes: m.Electrodes, Probes: m.Probes, Variables: m.Variables,
	}
	return Key(&inputs)
}

// sources adds the spikes of the spike sources. As in [digest.events], each train is
// hashed apart.
func (d digest) sources(n *scenarios.Network) {
	trains := map[int]digest{}
	stream := n.SourceSpikes()
	var spikes []scenarios.Event
	for t := 0.0; t <= n.Duration; t += eventWindow {
		spikes = stream.Until(t+eventWindow, spikes[:0])
		for _, spike := range spikes {
			if trains[spike.Synapse].Hash == nil {
				trains[spike.Synapse] = newDigest()
			}
			trains[spike.Synapse].absolute(spike.Time)
		}
	}
	for _, source := range slices.Sorted(maps.Keys(trains)) {
		d.counts(source)
		d.Write(trains[source].Sum(nil))
	}
}
