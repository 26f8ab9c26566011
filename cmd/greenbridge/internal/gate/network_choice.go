package gate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// This file chooses the parts of a network that NEURON runs, from what our run did.

const (
	// mostProbedReplays keeps a probe on a whole population from costing days.
	mostProbedReplays = 20
	usualLoopCells    = 12

	// Unless it is given, the cut's time is just enough for each projection's first spike
	// and its effect, within these limits. All are in ms.
	shortestLoop, longestLoop = 100, 1000
	timeForEffect             = 20
)

// link is a synapse that carries a spike.
type link struct {
	source, target int
	arrival        float64 // ms; of the first
}

// survey is where the spikes of our run went.
type survey struct {
	n        *scenarios.Network
	trains   scenarios.Trains
	received []int    // the events of each member
	links    [][]link // of each projection, the earliest onto each target
	notes    []string // on what limits the choices
}

// arrivals counts the events that reach a synapse before a time in ms.
func arrivals(c scenarios.Connection, trains scenarios.Trains, end float64) int {
	train := trains[c.Source]
	return sort.Search(len(train), func(i int) bool { return train[i]+c.Delay >= end })
}

func newSurvey(n *scenarios.Network, trains scenarios.Trains) *survey {
	s := &survey{n: n, trains: trains, received: make([]int, len(n.Members)), links: make([][]link, len(n.Projections))}
	var connections []scenarios.Connection
	for cell := range n.Members {
		connections = n.Connections(cell, connections[:0])
		for _, c := range connections {
			count := arrivals(c, trains, n.Duration)
			if count == 0 {
				continue
			}
			s.received[cell] += count
			l, links := s.link(c, cell), s.links[c.Projection]
			if last := len(links) - 1; last < 0 || links[last].target != cell {
				s.links[c.Projection] = append(links, l)
			} else if l.arrival < links[last].arrival {
				links[last] = l
			}
		}
	}
	return s
}

// link takes a synapse whose source fires.
func (s *survey) link(c scenarios.Connection, target int) link {
	return link{c.Source, target, s.trains[c.Source][0] + c.Delay}
}

// usualReplays returns the probed cells, and of each type the one that fires most, or else
// gets the most events. A probed cell stands for its type unless another fires and it does not.
func (s *survey) usualReplays() []int {
	var cells []int
	for _, probe := range s.n.Probes {
		cells = append(cells, probe.Cell)
	}
	slices.Sort(cells)
	if cells = slices.Compact(cells); len(cells) > mostProbedReplays {
		s.notes = append(s.notes, fmt.Sprintf("only the first %d of the %d probed cells are replayed for their probes; --cells chooses others", mostProbedReplays, len(cells)))
		cells = cells[:mostProbedReplays]
	}
	busiest := map[*scenarios.CellType]int{}
	for cell, member := range s.n.Members {
		best, ok := busiest[member.Type]
		if !ok || cmp.Or(len(s.trains[cell])-len(s.trains[best]), s.received[cell]-s.received[best]) > 0 {
			busiest[member.Type] = cell
		}
	}
	for t, best := range busiest {
		standsIn := func(cell int) bool { return s.n.Members[cell].Type == t && s.fires(cell) == s.fires(best) }
		if !t.IsSource() && !slices.ContainsFunc(cells, standsIn) {
			cells = append(cells, best)
		}
	}
	slices.Sort(cells)
	return cells
}

func (s *survey) fires(cell int) bool { return len(s.trains[cell]) > 0 }

// cutter builds a cut.
type cutter struct {
	*survey
	reference.Cut
	points int // of its cells
}

// cut returns a part of the network in which each projection carries a spike, as far as
// the size and the time allow. The other cells' spikes are played, so its cells fire as
// they do in the whole.
func (s *survey) cut(o NetworkOptions) reference.Cut {
	c := &cutter{survey: s, Cut: reference.Cut{Size: cmp.Or(o.LoopCells, usualLoopCells), FirstArrivals: make([]*float64, len(s.links))}}
	var needed float64
	var recurrent, fromSources []int
	for p, links := range s.links {
		if len(links) == 0 {
			continue
		}
		first := slices.MinFunc(links, func(a, b link) int { return cmp.Compare(a.arrival, b.arrival) })
		c.FirstArrivals[p] = &first.arrival
		if first.arrival < longestLoop {
			needed = max(needed, math.Ceil(first.arrival)+timeForEffect)
		}
		if s.n.Members[first.source].Type.IsSource() {
			fromSources = append(fromSources, p)
		} else {
			recurrent = append(recurrent, p)
		}
	}
	c.setDuration(cmp.Or(o.LoopTime, max(shortestLoop, needed)))
	// The cells that the first need often serve the others too.
	for _, p := range append(recurrent, fromSources...) {
		c.exercise(p)
	}
	c.fill()
	if o.LoopTime == 0 {
		c.endBetweenSpikes()
	}
	slices.Sort(c.Cells)
	return c.Cut
}

// setDuration ends the cut at the sample nearest to a time, within the run.
func (c *cutter) setDuration(time float64) {
	c.Duration = max(1, math.Round(time/c.n.Sample)) * c.n.Sample
	if c.Duration > c.n.Duration-c.n.Sample/2 {
		c.Duration = c.n.Duration
	}
}

// exercise adds the fewest cells with which a projection carries a spike. It prefers one
// that arrives early enough to show its effect.
func (c *cutter) exercise(projection int) {
	links := slices.Clone(c.links[projection])
	for _, target := range c.Cells {
		for _, synapse := range c.n.Connections(target, nil) {
			if synapse.Projection == projection && c.fires(synapse.Source) {
				links = append(links, c.link(synapse, target))
			}
		}
	}
	links = slices.DeleteFunc(links, func(l link) bool { return l.arrival >= c.Duration })
	lateness := func(l link) float64 { return max(l.arrival, c.Duration-timeForEffect) }
	slices.SortStableFunc(links, func(a, b link) int {
		return cmp.Or(cmp.Compare(lateness(a), lateness(b)), len(c.lacking(a))-len(c.lacking(b)), cmp.Compare(a.arrival, b.arrival))
	})
	for _, l := range links {
		if c.add(c.lacking(l)...) {
			return
		}
	}
}

// lacking returns the ends of a link that are simulated, and not yet in the cut.
func (c *cutter) lacking(l link) []int {
	return slices.DeleteFunc(slices.Compact([]int{l.source, l.target}), func(cell int) bool { return !c.lacks(cell) })
}

func (c *cutter) lacks(cell int) bool {
	return !c.n.Members[cell].Type.IsSource() && !slices.Contains(c.Cells, cell)
}

// fill spends the room that is left: first on the cells that send spikes into the cut,
// which closes more of its loops, and then on any.
func (c *cutter) fill() {
	for i := 0; i < len(c.Cells); i++ {
		for _, synapse := range c.n.Connections(c.Cells[i], nil) {
			if c.lacks(synapse.Source) && arrivals(synapse, c.trains, c.Duration) > 0 {
				c.add(synapse.Source)
			}
		}
	}
	for cell := range c.n.Members {
		if c.lacks(cell) {
			c.add(cell)
		}
	}
}

// add adds all of some cells or none, and reports which.
func (c *cutter) add(cells ...int) bool {
	all, points := append(slices.Clip(c.Cells), cells...), c.points
	for _, cell := range cells {
		if c.n.Members[cell].Type.Point != nil {
			points++
		}
	}
	if points > c.Size || len(all)-points > c.Size {
		return false
	}
	for _, cell := range cells {
		for _, other := range all {
			t, u := c.n.Members[cell].Type, c.n.Members[other].Type
			if conflict := reference.Conflict(t, u); conflict != "" {
				c.noteConflict(t, u, conflict)
				return false
			}
		}
	}
	c.Cells = all
	c.points = points
	return true
}

func (c *cutter) noteConflict(t, u *scenarios.CellType, conflict string) {
	names := []string{t.Name, u.Name}
	slices.Sort(names)
	note := fmt.Sprintf("the closed loop cannot have cells of both %s and %s, since NEURON has %s", names[0], names[1], conflict)
	if !slices.Contains(c.notes, note) {
		c.notes = append(c.notes, note)
	}
}

// endBetweenSpikes lengthens the cut a little if it would end in a spike, which one side
// might then have and the other lack.
func (c *cutter) endBetweenSpikes() {
	const clearance, mostTries = 1, 20 // ms
	isFiring := func(cell int) bool {
		return slices.ContainsFunc(c.trains[cell], func(time float64) bool { return math.Abs(time-c.Duration) < clearance })
	}
	for range mostTries {
		if !slices.ContainsFunc(c.Cells, isFiring) {
			return
		}
		c.setDuration(c.Duration + clearance)
	}
}
