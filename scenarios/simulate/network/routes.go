package network

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// input is what routing needs of a synapse, as its cell sees it.
type input struct {
	source int
	delay  float64 // ms
}

func inputsOf(connections []scenarios.Connection) []input {
	inputs := make([]input, len(connections))
	for i, c := range connections {
		inputs[i] = input{c.Source, c.Delay}
	}
	return inputs
}

// route is a synapse as its source sees it. Its 16 bytes are all that a run keeps of a
// synapse outside the cell.
type route struct {
	target  int32 // an index in [Simulation.cells]
	synapse int32
	delay   float64 // ms
}

// routes has the synapses by source.
type routes struct {
	all          []route
	first        []int // of each member, and then the total
	longestDelay float64
}

// newRoutes turns the inputs of each simulated cell around, and frees them.
func newRoutes(members int, inputs [][]input) routes {
	r := routes{first: make([]int, members+1)}
	for _, ofCell := range inputs {
		for _, in := range ofCell {
			r.first[in.source+1]++
			r.longestDelay = max(r.longestDelay, in.delay)
		}
	}
	for source := range members {
		r.first[source+1] += r.first[source]
	}
	r.all = make([]route, r.first[members])
	filled := make([]int, members)
	for target, ofCell := range inputs {
		for synapse, in := range ofCell {
			r.all[r.first[in.source]+filled[in.source]] = route{int32(target), int32(synapse), in.delay}
			filled[in.source]++
		}
		inputs[target] = nil
	}
	return r
}

func (r *routes) from(source int) []route { return r.all[r.first[source]:r.first[source+1]] }

// traffic counts the events that are on their way, since those take memory. It sorts them
// into a ring of bins by their arrival, and forgets a bin once all of it has passed.
type traffic struct {
	binsPerMs float64
	ring      [trafficBins]int
	oldest    int // the bin that passes next
	events    int
}

const trafficBins = 256

// newTraffic is for events that arrive at most reach ms after the time last passed.
func newTraffic(reach float64) traffic {
	const spare = 4 // bins, for the parts at both ends
	return traffic{binsPerMs: (trafficBins - spare) / reach}
}

func (t *traffic) add(arrival float64) {
	t.ring[max(t.oldest, int(arrival*t.binsPerMs))%trafficBins]++
	t.events++
}

// pass forgets the events that have arrived before a time.
func (t *traffic) pass(time float64) {
	for ; t.oldest < int(math.Floor(time*t.binsPerMs)); t.oldest++ {
		t.events -= t.ring[t.oldest%trafficBins]
		t.ring[t.oldest%trafficBins] = 0
	}
}
