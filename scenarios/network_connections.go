package scenarios

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/random"
)

// A projection draws for each target by itself, from its seed and the target's id. So a
// cell's synapses do not depend on the order of the work, nor on other projections. How
// the numbers are spent here is part of what a seed means.

// Projection is an entry of a network's projections.
type Projection struct {
	Name     string // may be empty
	From, To int    // populations
	// Synapses is their number, or with a probability the expected one.
	Synapses float64

	onto          map[*CellType]*landing
	seed          uint64
	weight, delay float64

	// The rows of a table, in order of their targets; or nil.
	edges    []edge
	hasSites bool
	// Or else the rule.
	sources, targets cellSet
	byChance         bool
	probability      float64
	inDegree         int
	autapses         bool
	each             int // synapses of a connection
}

// edge is a row of a projection's table.
type edge struct {
	source, target, section int32
	x, weight, delay        float64
}

// landing is what a projection's synapses are, and where they may be, on one type of cell.
type landing struct {
	synapse   model.Synapse
	mechanism *mechanism // nil for a built-in type
	places    []place    // nil on a point cell, and for a table with sites
}

// place is a site, or else a region.
type place struct {
	site   morphology.Site
	region stretches
}

// Connections appends the synapses of a cell to dst, in the order of the projections.
// Every call gives the same ones, on every platform.
func (n *Network) Connections(cell int, dst []Connection) []Connection {
	member := n.Members[cell]
	for _, i := range n.onto[member.Type.Population] {
		p := n.Projections[i]
		first := len(dst)
		switch {
		case p.edges != nil:
			dst = p.appendRows(dst, i, cell)
		case p.targets.has(cell):
			for _, source := range p.drawSources(cell, member.ID) {
				for range p.each {
					dst = append(dst, Connection{Source: source, Projection: i, Weight: p.weight, Delay: p.delay})
				}
			}
		}
		if len(dst) > first && member.Type.Model != nil && !p.hasSites {
			p.drawSites(dst[first:], member)
		}
	}
	return dst
}

func (p *Projection) appendRows(dst []Connection, index, cell int) []Connection {
	first := sort.Search(len(p.edges), func(i int) bool { return int(p.edges[i].target) >= cell })
	for _, e := range p.edges[first:] {
		if int(e.target) != cell {
			break
		}
		at := morphology.Site{Section: int(e.section), X: e.x}
		dst = append(dst, Connection{Source: int(e.source), Projection: index, At: at, Weight: e.weight, Delay: e.delay})
	}
	return dst
}

// candidates returns how many sources a target may draw, and the position of the one
// that it must pass over, which is past the end if there is none.
func (p *Projection) candidates(cell int) (count, own int) {
	own, isSource := slices.BinarySearch(p.sources, int32(cell))
	if p.autapses || !isSource {
		return len(p.sources), len(p.sources)
	}
	return len(p.sources) - 1, own
}

// drawSources returns the cells that connect to a target.
func (p *Projection) drawSources(cell, id int) []int {
	count, own := p.candidates(cell)
	generator := random.New(sourceDraws, p.seed, uint64(id))
	var drawn []int
	if p.byChance {
		drawn = drawByChance(&generator, count, p.probability)
	} else {
		drawn = drawDistinct(&generator, count, p.inDegree)
	}
	for k, position := range drawn {
		drawn[k] = int(p.sources[position+oneIf(position >= own)])
	}
	return drawn
}

// drawByChance takes each number below count with a probability p. It draws the gaps
// between them, which are geometric: ⌊log u / log(1 − p)⌋.
func drawByChance(generator *random.Source, count int, p float64) []int {
	if 1-p == 1 {
		return nil
	}
	logMiss := math.Inf(-1)
	if p < 1 {
		logMiss = random.Log(1 - p)
	}
	var drawn []int
	for next := 0.0; ; next++ {
		next += math.Floor(random.Log(generator.Uniform()) / logMiss)
		if next >= float64(count) {
			return drawn
		}
		drawn = append(drawn, int(next))
	}
}

// drawDistinct draws so many numbers below count, and repeats none until it has drawn
// them all. It shuffles as Fisher and Yates do, but stores only the numbers that have
// moved. More draws with one seed keep the earlier ones.
func drawDistinct(generator *random.Source, count, draws int) []int {
	drawn := make([]int, draws)
	moved := make(map[int]int, min(count, draws))
	at := func(i int) int {
		if number, ok := moved[i]; ok {
			return number
		}
		return i
	}
	for k := range drawn {
		front := k % count
		chosen := front + below(generator, count-front)
		drawn[k] = at(chosen)
		moved[chosen] = at(front)
		moved[front] = drawn[k]
	}
	return drawn
}

// below returns a whole number from 0 to count − 1.
func below(generator *random.Source, count int) int {
	high, _ := bits.Mul64(generator.Uint64(), uint64(count))
	return int(high)
}

// drawSites gives each synapse one of the places, and within a region a site that is
// uniform by length.
func (p *Projection) drawSites(connections []Connection, target Member) {
	places := p.onto[target.Type].places
	generator := random.New(placeDraws, p.seed, uint64(target.ID))
	for i := range connections {
		chosen := places[below(&generator, len(places))]
		connections[i].At = chosen.site
		if chosen.region != nil {
			connections[i].At = chosen.region.siteAt(generator.Uniform(), target.Type.shape.lengths)
		}
	}
}
