package simulate

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// chunk is how many steps are taken at a time. Their events and voltages stay
// in the processor's cache, and the engine files events this near at no cost.
const chunk = 255

// neuron is a cell of its own, or one of a batch.
type neuron interface {
	Spike(synapse int, time float64) error
	Inject(electrode int, amplitude, start, duration float64) error
	Play(electrode int, times, currents []float64) error
	Voltage(probe int) float64
	OnCrossing(probe int, threshold float64, notify func(time float64)) error
	Warnings() []string
}

// room is a run's working space. Making it anew would be a tenth of a short run.
type room struct {
	events []scenarios.Event
	buffer []float64
}

var rooms = sync.Pool{New: func() any { return &room{} }}

// run feeds one condition's input to a neuron, and records its output.
type run struct {
	*scenarios.Condition
	warn   func(string) // may be nil
	doubt  string
	neuron neuron
	sink   func(rows []float64) error
	stream *scenarios.Stream
	*room
	// corners has the shape of each current, or nil. The two slices are room for some.
	corners         []*scenarios.Corners
	times, currents []float64

	chunk, done, left int // steps
	stride            int // steps per sample
	spikes            [][]float64
	err               error
}

func (s *Simulation) newRun(n neuron, sink func([]float64) error) *run {
	c := s.condition
	r := &run{
		Condition: c, warn: s.warn, doubt: s.doubt, neuron: n, sink: sink, stream: c.Events(), left: c.Steps(), stride: int(math.Round(c.Sample / c.Dt)),
		chunk: s.chunk, room: rooms.Get().(*room), spikes: make([][]float64, len(c.Probes)),
	}
	if len(c.Probes) == 0 || len(c.Probes) != len(c.Model.Probes) || r.stride < 1 {
		r.err = fault.New("a condition needs probes that match its model's, and samples at least a step apart")
		return r
	}
	r.buffer = slices.Grow(r.buffer[:0], s.chunk*len(c.Probes))
	first := r.buffer[:len(c.Probes)]
	for p, probe := range c.Probes {
		first[p] = n.Voltage(p)
		if _, isVariable := c.Model.Variables[p]; !isVariable {
			r.fail(n.OnCrossing(p, probe.Threshold, func(time float64) { r.spikes[p] = append(r.spikes[p], time) }))
		}
	}
	for i, current := range c.Currents {
		r.fail(n.Inject(i, current.Amplitude, current.Start, current.Duration))
		r.corners = append(r.corners, c.Corners(i))
	}
	if r.err == nil {
		r.fail(sink(first))
	}
	return r
}

func (r *run) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// feed delivers the events of the next steps, at most so many, and returns the
// space for their voltages.
func (r *run) feed(ctx context.Context, steps int) []float64 {
	steps = min(steps, r.left)
	r.done += steps
	r.left -= steps
	r.fail(ctx.Err())
	if r.err == nil {
		r.events = r.stream.Until(float64(r.done)*r.Dt, r.events[:0])
		for _, e := range r.events {
			if err := r.neuron.Spike(e.Synapse, e.Time); err != nil {
				r.fail(err)
			}
		}
		r.playWaveforms()
	}
	return r.buffer[:steps*len(r.Probes)]
}

// playWaveforms gives the neuron each current's shape until the steps that are done.
func (r *run) playWaveforms() {
	for electrode, corners := range r.corners {
		if corners != nil {
			r.times, r.currents = corners.Until(float64(r.done)*r.Dt, r.times[:0], r.currents[:0])
			r.fail(r.neuron.Play(electrode, r.times, r.currents))
		}
	}
}

// record passes on the samples of the steps just taken.
func (r *run) record(out []float64, err error) {
	r.fail(err)
	if r.err != nil {
		return
	}
	probes := len(r.Probes)
	start := r.done - len(out)/probes
	for p, last := range out[len(out)-probes:] {
		if math.IsNaN(last) || math.IsInf(last, 0) {
			r.err = fault.New("probe %q overflowed before %g ms", r.Probes[p].Name, float64(r.done)*r.Dt).
				Advise("check the sizes of the weights and currents")
			return
		}
	}
	if r.stride > 1 {
		kept := out[:0]
		for i := (r.stride - 1 - start%r.stride) * probes; i < len(out); i += r.stride * probes {
			kept = append(kept, out[i:i+probes]...)
		}
		out = kept
	}
	if len(out) > 0 {
		r.err = r.sink(out)
	}
}

// finish gives the run's warnings, and returns its results.
func (r *run) finish() (spikes [][]float64, err error) {
	if r.room != nil {
		rooms.Put(r.room)
	}
	if r.err == nil && r.warn != nil {
		for _, warning := range r.neuron.Warnings() {
			r.warn(warning)
		}
		if r.doubt != "" {
			r.warn(r.doubt)
		}
	}
	return r.spikes, r.err
}
