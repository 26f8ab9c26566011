// Package meter records what is not a voltage: the current of a clamp, and the
// currents, conductances and gates of synapses and channels.
//
// A meter only watches. It keeps its own copy of a synapse's conductance, or has an
// instance of the channel with no area, so synapses still share their state and a
// channel on the soma may still be lumped. Units are those of package model.
package meter

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/equations"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/units"
)

// Plan is the meters of a model. It does not change, and cells share it.
type Plan struct {
	clamps   []clampMeter
	patches  []patchMeter
	synapses []synapseMeter
	parts    []part
	partsOf  map[int][]int // of each synapse that is watched
	probes   map[int]bool
}

type clampMeter struct {
	probe int
	clamp *drive.Clamp
}

type patchMeter struct {
	probe    int
	variable model.Variable
	patches  []int   // the tree's, whose values add up
	factor   float64 // from 1 µm² of the channel to the variable
}

type synapseMeter struct {
	probe     int
	isCurrent bool
	from, to  int // in parts
}

// part is those synapses of a meter that differ only in their weights.
type part struct {
	kinetics synapse.Kinetics
	nmda     mechanism.NMDA // without magnesium for the other kinds
}

// NewPlan returns the meters of a valid model for whole steps of dt ms, or nil if it has none.
func NewPlan(m *model.Model, patches []cable.Patch, inputs *drive.Inputs, dt float64) *Plan {
	if len(m.Variables) == 0 {
		return nil
	}
	p := &Plan{partsOf: map[int][]int{}, probes: map[int]bool{}}
	type place struct {
		role  mechanism.Role
		index int
	}
	patchOf := map[place]int{}
	for i, patch := range patches {
		patchOf[place{patch.Role, patch.Index}] = i
	}
	for probe := range m.Probes {
		v, isVariable := m.Variables[probe]
		p.probes[probe] = isVariable
		switch {
		case !isVariable:
		case v.Owner == model.OfClamp:
			p.clamps = append(p.clamps, clampMeter{probe, &inputs.Clamps[v.Indices[0]]})
		case v.Owner != model.OfSynapses:
			p.addPatches(m, probe, []int{patchOf[place{mechanism.Watches, probe}]})
		case v.Quantity == model.NamedQuantity:
			var own []int
			for _, i := range v.Indices {
				own = append(own, patchOf[place{mechanism.Receives, i}])
			}
			p.addPatches(m, probe, own)
		default:
			p.addSynapses(m, probe, dt)
		}
	}
	return p
}

// Measures reports whether a probe records a variable. A nil plan has none.
func (p *Plan) Measures(probe int) bool { return p != nil && p.probes[probe] }

// OfPatches lists the probes that [Meters.ReadPatches] serves. A nil plan has none.
func (p *Plan) OfPatches() (probes []int) {
	for i := 0; p != nil && i < len(p.patches); i++ {
		probes = append(probes, p.patches[i].probe)
	}
	return probes
}

func (p *Plan) addSynapses(m *model.Model, probe int, dt float64) {
	v, first := m.Variables[probe], len(p.parts)
	known := map[mechanism.NMDA]int{}
	for _, i := range v.Indices {
		kind := mechanism.NewNMDA(m.Synapses[i], 0)
		if _, ok := known[kind]; !ok {
			known[kind] = len(p.parts)
			p.parts = append(p.parts, part{kind.Course.Over(dt), kind})
		}
		p.partsOf[i] = append(p.partsOf[i], known[kind])
	}
	p.synapses = append(p.synapses, synapseMeter{probe, v.Quantity == model.CurrentQuantity, first, len(p.parts)})
}

func (p *Plan) addPatches(m *model.Model, probe int, patches []int) {
	v := m.Variables[probe]
	meter := patchMeter{probe: probe, variable: v, patches: patches, factor: 1}
	switch {
	case v.Quantity == model.NamedQuantity:
		meter.variable.Name = equations.NameOf(m, v)
	case v.Quantity == model.GateQuantity:
	case v.Owner == model.OfPointChannel:
		meter.factor = m.PointChannels[v.Indices[0]].Area
	default:
		distance := m.Morphology.PathDistance(m.Probes[probe])
		meter.factor = m.SpreadChannels[v.Indices[0]].Gradient.At(distance) / units.MicrosiemensPerSquareMicron
	}
	meter.variable.Indices = nil // which belong to the model
	p.patches = append(p.patches, meter)
}

// Meters are those of one running cell.
type Meters struct {
	*Plan
	stepper *drive.Stepper
	events  calendar.Calendar // of the parts
	states  []synapse.States  // of each part
}

// Start returns the meters of a cell at t = 0, or nil for a nil plan.
func (p *Plan) Start(stepper *drive.Stepper) *Meters {
	if p == nil {
		return nil
	}
	return &Meters{Plan: p, stepper: stepper, states: make([]synapse.States, len(p.parts))}
}

// Observe shows the meters an event at a synapse, with a share remaining of a step that is not in the past.
func (m *Meters) Observe(synapse int, weight float64, step int, remaining float64) {
	for _, part := range m.partsOf[synapse] {
		m.events.Add(&calendar.Event{Input: int32(part), Weight: weight}, 0, step, remaining)
	}
}

// Step follows the cell through a whole step.
func (m *Meters) Step() {
	for i := range m.states {
		m.states[i] = m.parts[i].kinetics.End(m.states[i]).Flushed()
	}
	for _, e := range m.events.Due() {
		_, jump := m.parts[e.Input].kinetics.Event(e.Weight, e.Remaining)
		m.states[e.Input] = m.states[e.Input].Add(jump)
	}
	m.events.Skip(1)
}

// Read takes the present voltages of all probes, and replaces some by their variables.
func (m *Meters) Read(probes []float64) {
	m.ReadPatches(probes)
	m.ReadInputs(probes)
}

// ReadPatches is Read for the variables of mechanisms, which are known only at the end of a step.
func (m *Meters) ReadPatches(probes []float64) {
	for i := range m.patches {
		c := &m.patches[i]
		var sum float64
		for _, patch := range c.patches {
			sum += m.stepper.Read(patch, &c.variable, probes[c.probe])
		}
		probes[c.probe] = c.factor * sum
	}
}

// ReadInputs is Read for the others: those of clamps and of built-in synapses.
func (m *Meters) ReadInputs(probes []float64) {
	for _, c := range m.clamps {
		probes[c.probe] = c.clamp.Current(float64(m.events.Step()), probes[c.probe])
	}
	for _, s := range m.synapses {
		var sum float64
		for i := s.from; i < s.to; i++ {
			part, v := &m.parts[i], probes[s.probe]
			value := part.kinetics.Conductance(m.states[i]) * part.nmda.Unblocked(v)
			if s.isCurrent {
				value *= v - part.nmda.Reversal
			}
			sum += value
		}
		probes[s.probe] = sum
	}
}
