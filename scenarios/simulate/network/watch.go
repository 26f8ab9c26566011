package network

import (
	"errors"
	"fmt"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// ErrRunaway is wrapped by the error of a run with too many spikes on their way.
var ErrRunaway = errors.New("runaway firing")

// So many events may be on their way at once, in all and beside those for each synapse.
// One takes less than 100 bytes.
const (
	mostEvents           = 5_000_000
	mostEventsPerSynapse = 4
)

// fastestRate, in Hz, is a mean rate that no real population keeps up.
const fastestRate = 500

// fitIntervalToSources shortens the interval under input so dense that the events of a
// whole one would be taken for runaway firing.
func (s *Simulation) fitIntervalToSources() {
	const share = 0.2 // of the limit
	var perStep float64
	for source, rate := range s.network.SourceRates() {
		perStep += rate / units.MillisecondsPerSecond * s.clock.step * float64(len(s.routes.from(source)))
	}
	s.clock.interval = int(max(1, min(float64(s.clock.interval), share*s.eventLimit()/perStep)))
}

func (s *Simulation) eventLimit() float64 {
	return mostEvents + mostEventsPerSynapse*float64(s.Synapses())
}

// checkTraffic refuses to send spikes whose events would pass the limit.
func (r *run) checkTraffic(spikes []scenarios.Spike) error {
	events, limit := float64(r.traffic.events), r.eventLimit()
	for _, spike := range spikes {
		events += float64(len(r.routes.from(spike.Cell)))
	}
	if events <= limit {
		return nil
	}
	counts := map[*scenarios.CellType]int{}
	var fastest *scenarios.CellType
	for _, spike := range spikes {
		t := r.network.Members[spike.Cell].Type
		if counts[t]++; counts[t] > counts[fastest] {
			fastest = t
		}
	}
	cause := fault.New("before %.6g ms, the cells of %.60s fire at %.3g Hz each, and %.3g events are on their way, above the limit of %.3g",
		r.interval.end, fastest.Name, rate(counts[fastest], fastest.Count, float64(r.interval.steps)*r.clock.step), events, limit)
	if fastest.IsSource() {
		return fmt.Errorf("%w: %w", ErrRunaway, cause.Advise("lower the rate of these sources"))
	}
	return fmt.Errorf("%w: %w", ErrRunaway, cause.Advise("weaken the recurrent excitation, or lengthen the refractory time of point cells"))
}

// rate returns the mean rate in Hz of cells that fire so many spikes in a time in ms.
func rate(spikes, cells int, time float64) float64 {
	return float64(spikes) / float64(cells) / time * units.MillisecondsPerSecond
}

// warn gives, for each type, the warnings of its first cell that has any, and says if the
// type has fired as fast as it can.
func (r *run) warn() {
	// A few spikes in a short run are no rate.
	const leastSpikes = 10 // of each cell
	n := r.network
	spikes, warned := map[*scenarios.CellType]int{}, map[*scenarios.CellType][]*cell{}
	for i := range r.cells {
		c := &r.cells[i]
		t := n.Members[c.index].Type
		spikes[t] += r.fired[c.index]
		if c.neuron != nil && len(c.neuron.Warnings()) > 0 {
			warned[t] = append(warned[t], c)
		}
	}
	for _, t := range n.Types {
		if cells := warned[t]; len(cells) > 0 {
			for _, warning := range cells[0].neuron.Warnings() {
				r.Warn(fmt.Sprintf("%s (%d of the %d cells of %s have warnings): %s", n.Label(cells[0].index), len(cells), t.Count, t.Name, warning))
			}
		}
		if mean := rate(spikes[t], t.Count, n.Duration); mean > fastestRate && spikes[t] >= leastSpikes*t.Count {
			r.Warn(fmt.Sprintf("the cells of %s fired at %.0f Hz on average, which looks like runaway firing", t.Name, mean))
		}
	}
}
