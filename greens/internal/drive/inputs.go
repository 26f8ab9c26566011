package drive

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
)

// Input is what receives events at a node: its electrodes, or all its synapses
// of one time course and reversal, which share their state.
type Input struct {
	Node   int
	Course int // in Inputs.Courses
	// A linear input passes g(t) (DrivingForce − Conducts V). A synapse has its
	// driving force at rest and 1, an electrode 1 and 0.
	DrivingForce, Conducts float64
}

// Load returns what a linear input passes over a step with the given moments.
func (in *Input) Load(m legendre.Moments) (g legendre.Matrix, source legendre.Vector) {
	return m.Scale(in.Conducts).Matrix(), m.Vector().Scale(in.DrivingForce)
}

// IsElectrode reports whether the input's current is given, whatever the voltage.
func (in *Input) IsElectrode() bool { return in.Conducts == 0 }

// Cutoff returns the state below which an input counts as silent, after an event
// of some weight.
func (in *Input) Cutoff(weight, tolerance float64) float64 {
	const rounding = 1e-13 // nA; what may be left of a current step that has ended
	if in.IsElectrode() {
		return rounding
	}
	return synapse.Cutoff(weight, tolerance)
}

// Inputs is all that drives a cell. It depends neither on the length of a step
// nor on the synapses' weights, and does not change as the cell runs.
type Inputs struct {
	// All has the linear inputs first, then the synapses that are mechanisms.
	All     []Input
	Linear  []Input
	Courses []synapse.TimeCourse
	// The input of each of the model's synapses and electrodes.
	Synapses, Electrodes []int
	// Others has the input at each synapse's far node, if synapses lie between nodes.
	Others []int
	Clamps []Clamp
	// Transients has an electrode for each node, if the model has an initial voltage.
	Transients []int
	// Ports lists the nodes that carry mechanisms. The first have channels, and up to
	// PatchPorts they have any of the tree's patches.
	Ports                    []int
	ChannelPorts, PatchPorts int
	Tolerance                float64 // the relative error that shortcuts may make
	// Steps follow Accuracy unless it is 0. Longest is then the rung of the longest.
	Accuracy float64
	Longest  int
	// Nearness tells for each port how near it is to the soma or a probe, from 0 to 1, and
	// Impedances has its input impedance for slow currents. Both are the caller's to set.
	Nearness, Impedances []float64

	populations []population
	resistors   []resistor
	receivers   []receiver // of the inputs after the linear ones
	patches     []receiver // of the tree's patches
	fromMods    int        // the first of the inputs that are synapses from mechanism files
}

// IsLoaded reports whether a step must find the voltage of a port with some load. A
// patch's states follow it even while they pass no current.
func (ins *Inputs) IsLoaded(port int, load *legendre.Load) bool {
	return port < ins.PatchPorts || !load.IsZero()
}

// IsFromMod reports whether an input is a synapse from a mechanism file. Its course and
// driving force are not known, and even an event without weight may change it.
func (ins *Inputs) IsFromMod(input int) bool { return input >= ins.fromMods }

// population is the instances of one family of mechanisms.
type population []mechanism.Instance

type receiver struct {
	population, instance int
}

// NewInputs returns the inputs of m, for whole steps of dt ms. The tree's sites
// begin with those of its synapses, then its electrodes, then its clamps. far is nil,
// or has a second node for each synapse.
func NewInputs(m *model.Model, tree *cable.Tree, far []int, dt, tolerance float64) *Inputs {
	ins := &Inputs{Tolerance: tolerance, Synapses: make([]int, len(m.Synapses))}
	b := builder{
		Inputs: ins, tree: tree,
		courses: map[course]int{}, inputs: map[identity]int{},
		ports: map[port]int{}, families: map[any]int{},
	}
	ins.patches = make([]receiver, len(tree.Patches))
	b.addPatches(false)
	ins.ChannelPorts = len(ins.Ports)
	b.addPatches(true)
	ins.PatchPorts = len(ins.Ports)

	ins.Others = make([]int, len(far))
	for i, s := range m.Synapses {
		if !IsLinear(&s) {
			continue
		}
		ins.Synapses[i] = b.addSynapse(s, tree.Sites[i])
		if far != nil {
			ins.Others[i] = b.addSynapse(s, far[i])
		}
	}
	sites := tree.Sites[len(m.Synapses):]
	for _, node := range sites[:len(m.Electrodes)] {
		ins.Electrodes = append(ins.Electrodes, b.addElectrode(node))
	}
	for i, node := range sites[len(m.Electrodes):][:len(m.Clamps)] {
		b.addClamp(newClamp(m.Clamps[i], node, tree.Rest[node], dt))
	}
	for node := 0; m.InitialVoltage != nil && node < len(tree.Parents); node++ {
		ins.Transients = append(ins.Transients, b.addElectrode(node))
	}
	linear := len(ins.All)
	for i, s := range m.Synapses {
		if isBlocked(s) {
			ins.Synapses[i] = b.addSynapse(s, tree.Sites[i])
		}
	}
	ins.fromMods = len(ins.All)
	for i, p := range tree.Patches {
		if p.Role == mechanism.Receives {
			ins.Synapses[p.Index] = len(ins.All)
			ins.All = append(ins.All, Input{Node: p.Node, Course: b.course(course{synapse.Constant, true}), Conducts: 1})
			ins.receivers = append(ins.receivers, ins.patches[i])
		}
	}
	ins.Linear = ins.All[:linear]
	ins.Nearness = make([]float64, len(ins.Ports))
	ins.Impedances = make([]float64, len(ins.Ports))
	return ins
}

// IsLinear reports whether a synapse's conductance does not depend on the voltage.
func IsLinear(s *model.Synapse) bool { return !isBlocked(*s) && s.Kind != model.FromMod }

func isBlocked(s model.Synapse) bool { return s.Kind == model.NMDA && s.Magnesium > 0 }

// identity is equal for the synapses that can share their state.
type identity struct {
	Input
	magnesium float64
	block     model.Block
}

// course is a time course of either conductances or currents, which solvers keep apart.
type course struct {
	synapse.TimeCourse
	conducts bool
}

// builder remembers the index of all that it has added.
type builder struct {
	*Inputs
	tree       *cable.Tree
	courses    map[course]int
	inputs     map[identity]int
	ports      map[port]int
	families   map[any]int
	last       model.Synapse // most synapses have the time course of the one before
	lastCourse int
}

func (b *builder) course(c course) int { return indexOf(b.courses, &b.Courses, c, c.TimeCourse) }

func (b *builder) share(id identity) int { return indexOf(b.inputs, &b.All, id, id.Input) }

func (b *builder) addElectrode(node int) int {
	return b.share(identity{Input: Input{Node: node, Course: b.course(course{synapse.Constant, false}), DrivingForce: 1}})
}

func (b *builder) addClamp(c Clamp) {
	c.Given = b.addElectrode(c.Node)
	c.Shunt = len(b.All)
	b.All = append(b.All, Input{Node: c.Node, Course: b.course(course{synapse.Constant, true}), Conducts: 1})
	b.Clamps = append(b.Clamps, c)
}

func (b *builder) addSynapse(s model.Synapse, node int) int {
	if s.Kind != b.last.Kind || s.Rise != b.last.Rise || s.Decay != b.last.Decay {
		b.last = s
		b.lastCourse = b.course(course{synapse.NewTimeCourse(s.Kind, s.Rise, s.Decay), true})
	}
	id := identity{Input: Input{Node: node, Course: b.lastCourse, DrivingForce: s.Reversal - b.tree.Rest[node], Conducts: 1}}
	if !isBlocked(s) {
		return b.share(id)
	}
	id.magnesium = s.Magnesium
	id.block = s.Block
	if _, known := b.inputs[id]; !known {
		point := mechanism.Point{Mechanism: mechanism.NewNMDA(s, b.Tolerance), Area: 1}
		b.receivers = append(b.receivers, b.addInstance(cable.Patch{Point: point, Node: node, Rest: b.tree.Rest[node]}))
	}
	return b.share(id)
}

// addPatches adds the tree's patches that are synapses, or the others.
func (b *builder) addPatches(synapses bool) {
	for i, p := range b.tree.Patches {
		if synapses == (p.Role == mechanism.Receives) {
			b.patches[i] = b.addInstance(p)
		}
	}
}

// port is equal for the mechanisms that have the same voltage.
type port struct {
	node   int
	series float64
}

func (b *builder) addInstance(p cable.Patch) receiver {
	known := len(b.Ports)
	at := indexOf(b.ports, &b.Ports, port{p.Node, p.Series}, p.Node)
	if at == known && p.Series != 0 {
		b.resistors = append(b.resistors, resistor{port: at, resistance: p.Series})
	}
	i := indexOf(b.families, &b.populations, mechanism.FamilyOf(p.Mechanism), nil)
	instance := mechanism.Instance{Mechanism: p.Mechanism, Port: at, Size: p.Area, Rest: p.Rest, OffRest: b.tree.OffRest}
	b.populations[i] = append(b.populations[i], instance)
	return receiver{i, len(b.populations[i]) - 1}
}

// indexOf returns the index of a key's item in a list. It appends the item if the key is new.
func indexOf[K comparable, V any](indices map[K]int, list *[]V, key K, item V) int {
	i, known := indices[key]
	if !known {
		i = len(*list)
		indices[key] = i
		*list = append(*list, item)
	}
	return i
}
