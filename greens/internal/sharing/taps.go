package sharing

import (
	"cmp"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

// Tap is how a synapse reaches the two nodes beside it. The zero value but for Passed,
// which is then 1, is a synapse at a node.
//
// Behind the resistance ρ, a conductance g acts as g/(1 + ρ g), which is g − ρ g² to first
// order. That takes a share of an event's charge, and takes it early. A smaller and later
// event has the same charge and the same mean time.
type Tap struct {
	Passed float32 // the share of its current that reaches the nodes
	Far    float32 // the far node's share of that
	Delay  float32 // ms
	// An event of the weight w loses the share lost = w Saturation/(1 + w Saturation), and
	// comes lost × Lag ms later.
	Saturation, Lag float32

	resistance float32 // ρ
}

// Event returns the weight that stands for an event's, and its delay in ms.
func (t *Tap) Event(weight float64) (passed, delay float64) {
	kept := 1 / (1 + weight*float64(t.Saturation))
	return weight * kept * float64(t.Passed), float64(t.Delay) + (1-kept)*float64(t.Lag)
}

// Node is a site that has a node.
type Node struct {
	At        morphology.Site
	Index     int
	Impedance float64 // its input impedance, for currents of about a millisecond
}

// Taps sets the near and the far node of each shared synapse, and returns the taps of all
// synapses. The nodes include the mesh's.
func (mesh *Mesh) Taps(m *model.Model, nodes []Node, near, far []int) []Tap {
	sections := len(m.Morphology.Sections)
	nodesOf, synapsesOf := make([][]Node, sections), make([][]int, sections)
	for _, n := range nodes {
		nodesOf[n.At.Section] = append(nodesOf[n.At.Section], n)
	}
	taps := make([]Tap, len(m.Synapses))
	for i, shared := range mesh.Shared {
		taps[i].Passed = 1
		if section := m.Synapses[i].At.Section; shared {
			synapsesOf[section] = append(synapsesOf[section], i)
		}
	}
	for section, synapses := range synapsesOf {
		if len(synapses) == 0 {
			continue
		}
		own := nodesOf[section]
		slices.SortFunc(own, func(a, b Node) int { return cmp.Compare(a.At.X, b.At.X) })
		own = slices.CompactFunc(own, func(a, b Node) bool { return a.At == b.At })
		slices.SortFunc(synapses, func(a, b int) int { return cmp.Compare(m.Synapses[a].At.X, m.Synapses[b].At.X) })
		nodesAt, sitesAt := make([]float64, len(own)), make([]float64, len(synapses))
		for k, n := range own {
			nodesAt[k] = n.At.X
		}
		for k, i := range synapses {
			sitesAt[k] = m.Synapses[i].At.X
		}
		described, before := cable.SitesBetween(m, section, nodesAt, sitesAt)
		for k, i := range synapses {
			a, b, between := own[before[k]], own[min(before[k]+1, len(own)-1)], described[k]
			taps[i] = newTap(&m.Synapses[i], between, between.Near*a.Impedance+between.Far*b.Impedance)
			near[i] = a.Index
			far[i] = b.Index
		}
	}
	return taps
}

// A synapse also sees its own response at the nodes 2 Delay late, and so saturates less. Their
// impedance Z goes as 1/√s, so that takes 2 Delay Z lateness/√decay off ρ.
const lateness = 1.1

func newTap(s *model.Synapse, b cable.Between, impedance float64) Tap {
	course := synapse.NewTimeCourse(s.Kind, s.Rise, s.Decay)
	squared, earlier := course.Squared()
	resistance := max(0, b.Resistance-2*b.Delay*impedance*lateness/math.Sqrt(s.Decay))
	return Tap{
		Passed: float32(b.Near + b.Far), Far: float32(b.Far / (b.Near + b.Far)), Delay: float32(max(0, b.Delay)),
		Saturation: float32(resistance * squared), Lag: float32(earlier), resistance: float32(b.Resistance),
	}
}
