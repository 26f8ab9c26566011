// Package sharing lets many synapses do with few nodes, within an accuracy.
//
// The nodes are a mesh: the ends and joints of sections, and equal divisions between. A
// synapse's conductance is split between the two nodes beside it, as the cable would split
// its current. The cable also delays that current, and puts a resistance ρ in series with
// the synapse. Both are kept, as a later event of less weight. See [Tap].
//
// The synapses between two nodes also see each other, which is kept on average. See [Crowd].
// What is left out falls as the square of the distance between nodes, or faster.
// Units are those of package model.
package sharing

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

const (
	// At the accuracy 1, the cable between two nodes has an R C of at most so many ms.
	// It falls as the root of the accuracy.
	mostTime = 40
	// The corrections leave about this much of each share of the charge as an error.
	crowdingWeight   = 0.8
	saturationWeight = 0.02
	// Synapses within probeReach of a probe keep their sites. That is in √ms: a signal takes
	// about R C to pass a stretch, and √(R C) adds up along the cable.
	probeReach = 0.6
)

// Mesh is the nodes that a model's synapses share.
type Mesh struct {
	Sites []morphology.Site
	// Shared tells for each synapse whether it does without a site of its own.
	Shared []bool
}

// section is what the choice of a mesh needs to know of one.
type section struct {
	meshed                          bool
	length, resistance, capacitance float64
	joints                          []float64
	// The mean conductance of its synapses, and the same with each one's part times its weight.
	conductance, weighted float64
}

// NewMesh returns the mesh for a valid model whose synapses each get rate events in a ms,
// or nil if they are better off at their own sites. It depends on little but the
// morphology, so that cells of one type get one mesh and share their Green's function.
func NewMesh(m *model.Model, accuracy, rate float64) *Mesh {
	const leastSites = 32
	if len(m.Synapses) < leastSites || m.Linearizes() {
		return nil
	}
	sections := describe(m)
	exact := nearProbes(m, sections)
	mesh := &Mesh{Shared: make([]bool, len(m.Synapses))}
	sites := map[morphology.Site]bool{}
	for i := range m.Synapses {
		s := &m.Synapses[i]
		if exact[s.At.Section] || !drive.IsLinear(s) || s.At == m.Morphology.Soma() {
			continue
		}
		mesh.Shared[i] = true
		if len(sites) < 64*len(sections)+4096 { // more would not change the choice
			sites[s.At] = true
		}
		course := synapse.NewTimeCourse(s.Kind, s.Rise, s.Decay)
		conductance := s.Weight * rate * course.Duration()
		sections[s.At.Section].meshed = true
		sections[s.At.Section].conductance += conductance
		sections[s.At.Section].weighted += conductance * s.Weight
	}
	meshWholeTypes(m, sections, exact)
	// Sharing has errors of its own, and its events cost more. So it must halve the sites.
	divisions := divide(sections, accuracy, len(sites)/2)
	if divisions == nil {
		return nil
	}
	mesh.Sites = append(mesh.Sites, m.Morphology.Soma())
	for i, n := range divisions {
		for k := 0; n > 0 && k <= n; k++ {
			mesh.Sites = append(mesh.Sites, morphology.Site{Section: i, X: float64(k) / float64(n)})
		}
		for k := 0; n > 0 && k < len(sections[i].joints); k++ {
			mesh.Sites = append(mesh.Sites, morphology.Site{Section: i, X: sections[i].joints[k]})
		}
	}
	return mesh
}

func describe(m *model.Model) []section {
	sections := make([]section, len(m.Morphology.Sections))
	for i := range sections {
		shape := &m.Morphology.Sections[i]
		sections[i].length = shape.Length()
		sections[i].resistance, sections[i].capacitance = cable.Size(m, i)
		if i > 0 && shape.ParentX > 0 && shape.ParentX < 1 {
			sections[shape.Parent].joints = append(sections[shape.Parent].joints, shape.ParentX)
		}
	}
	return sections
}

// nearProbes marks the sections where a probe away from the soma would see a synapse's own site.
func nearProbes(m *model.Model, sections []section) []bool {

	shapes := m.Morphology.Sections
	// Each section has two ends in a tree of points, of which the start is its parent's end.
	toEnd := slices.Repeat([]float64{math.Inf(1)}, len(sections)+1)
	start := func(i int) int { return shapes[i].Parent + 1 }
	length := func(i int) float64 { return math.Sqrt(sections[i].resistance * sections[i].capacitance) }
	near := make([]bool, len(sections))
	for _, at := range m.Probes {
		if i := at.Section; at != m.Morphology.Soma() {
			near[i] = true
			toEnd[start(i)] = min(toEnd[start(i)], at.X*length(i))
			toEnd[i+1] = min(toEnd[i+1], (1-at.X)*length(i))
		}
	}
	for i := len(sections) - 1; i > 0; i-- {
		toEnd[start(i)] = min(toEnd[start(i)], toEnd[i+1]+length(i))
	}
	for i := 1; i < len(sections); i++ {
		// The soma is large enough to hide one dendrite from another.
		if shapes[i].Parent > 0 {
			toEnd[i+1] = min(toEnd[i+1], toEnd[start(i)]+length(i))
			near[i] = near[i] || toEnd[start(i)] < probeReach
		}
		near[i] = near[i] || toEnd[i+1] < probeReach
	}
	return near
}

// meshWholeTypes meshes all the sections of a type, such as basal, if a third of them have synapses.
func meshWholeTypes(m *model.Model, sections []section, exact []bool) {
	excess := map[morphology.Type]int{}
	for i, s := range sections {
		excess[m.Morphology.Sections[i].Type]--
		if s.meshed {
			excess[m.Morphology.Sections[i].Type] += 3
		}
	}
	for i := 1; i < len(sections); i++ {
		sections[i].meshed = sections[i].meshed || !exact[i] && excess[m.Morphology.Sections[i].Type] >= 0
	}
}

// divide returns the fewest parts of each section that meet the accuracy, or nil if that is more than most in all.
//
// A part of resistance R, among synapses of mean conductance G and weight w, errs by shares
// of about G R/12 and w R/6 of their charge. It is tried with R × length below each
// power of two in turn.
func divide(sections []section, accuracy float64, most int) []int {
	parts := make([]int, len(sections))
	for limit := float64(1 << 20); ; limit /= 2 {
		var total int
		var charge, wrong float64
		for i, s := range sections {
			if !s.meshed {
				continue
			}
			n := math.Ceil(math.Sqrt(max(1, s.resistance*s.length/limit, s.resistance*s.capacitance/(mostTime*math.Sqrt(accuracy)))))
			parts[i] = int(min(n, float64(most)))
			total += parts[i]
			charge += s.conductance
			wrong += crowdingWeight*s.conductance*s.conductance*s.resistance/(12*n*n) + saturationWeight*s.weighted*s.resistance/(6*n)
		}
		if total >= most {
			return nil
		}
		if wrong <= accuracy*charge {
			return slices.Clip(parts)
		}
	}
}
