package network

import (
	"container/heap"
	"math"

	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// point is a running IntFire1. Its state m is known exactly at every event:
//
//	m ← m exp(−Δ/τ) + weight,
//
// where Δ is the time since the event before.
type point struct {
	scenarios.IntFire1
	weights []float64

	m               float64
	since           float64   // ms; when m held
	refractoryUntil float64   // ms
	pending         eventHeap // that have not yet arrived
}

// advance takes new events, and then all that come before end ms. It calls fire with the
// time of each spike.
func (p *point) advance(events []event, end float64, fire func(time float64)) {
	for _, e := range events {
		p.pending = append(p.pending, e)
		heap.Fix(&p.pending, len(p.pending)-1)
	}
	for len(p.pending) > 0 && p.pending[0].time < end {
		e := p.pending[0]
		heap.Pop(&p.pending)
		if p.receive(e.time, p.weights[e.synapse]) {
			fire(e.time)
		}
	}
}

// receive takes one event, and reports whether the cell fires.
func (p *point) receive(time, weight float64) bool {
	if time < p.refractoryUntil {
		return false
	}
	p.m = float64(p.m*math.Exp(-(time-p.since)/p.Tau)) + weight
	p.since = time
	if p.m <= 1 {
		return false
	}
	p.m = 0
	p.refractoryUntil = time + p.Refractory
	return true
}

// eventHeap orders events by time, and at one time by synapse. Its elements never pass
// through an interface value, which would allocate: advance appends, and reads the top.
type eventHeap []event

func (h eventHeap) Len() int      { return len(h) }
func (h eventHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h eventHeap) Less(i, j int) bool {
	return h[i].time < h[j].time || h[i].time == h[j].time && h[i].synapse < h[j].synapse
}
func (h *eventHeap) Push(x any) { *h = append(*h, x.(event)) }
func (h *eventHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
