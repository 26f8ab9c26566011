package network

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// This file runs a part of a network on given spikes, and records whole cells. The gate
// needs both.

// WithSpikes returns a copy of s in which the cells that it does not simulate, spike
// sources included, fire just the given spikes.
func (s *Simulation) WithSpikes(given scenarios.Trains) *Simulation {
	others := maps.Clone(given)
	for _, c := range s.cells {
		delete(others, c.index)
	}
	closed := s.OpenLoop(others)
	closed.isOpen = false
	return closed
}

// OpenLoop returns a copy of s whose synapses get just the given spikes. Those that its
// own cells fire go nowhere.
func (s *Simulation) OpenLoop(given scenarios.Trains) *Simulation {
	open := *s
	open.isOpen = true
	open.given = []scenarios.Event{}
	for cell, train := range given {
		for _, time := range train {
			open.given = append(open.given, scenarios.Event{Time: time, Synapse: cell})
		}
	}
	slices.SortFunc(open.given, func(a, b scenarios.Event) int { return cmp.Compare(a.Time, b.Time) })
	return &open
}

// spikeStream gives the spikes that are known ahead, as [scenarios.Network.SourceSpikes] does.
type spikeStream interface {
	Until(t float64, dst []scenarios.Event) []scenarios.Event
}

func (s *Simulation) knownSpikes() spikeStream {
	if s.given == nil {
		return s.network.SourceSpikes()
	}
	return &listedSpikes{s.given}
}

// listedSpikes has those that are still to come, in order of time.
type listedSpikes struct{ left []scenarios.Event }

func (l *listedSpikes) Until(t float64, dst []scenarios.Event) []scenarios.Event {
	for len(l.left) > 0 && l.left[0].Time < t {
		dst = append(dst, l.left[0])
		l.left = l.left[1:]
	}
	return dst
}

// Traces is [Simulation.Run], which also returns the trace of each of some simulated
// cells, with the probes of [scenarios.Network.Cell]. It changes no result.
func (s *Simulation) Traces(ctx context.Context, cells []int, sinks Sinks) ([]*scenarios.Trace, error) {
	tracing := *s
	tracing.traces = map[int]*scenarios.Trace{}
	traces := make([]*scenarios.Trace, len(cells))
	for i, cell := range cells {
		if !slices.ContainsFunc(s.cells, func(p prepared) bool { return p.index == cell }) {
			return nil, fault.New("%s is not simulated, so it has no trace", s.network.Label(cell))
		}
		traces[i] = cmp.Or(tracing.traces[cell], &scenarios.Trace{Sample: s.network.Sample})
		tracing.traces[cell] = traces[i]
	}
	if err := tracing.Run(ctx, sinks); err != nil {
		return nil, err
	}
	// Rounding may put an event that is due at the end just before it. A trace ends earlier.
	isPastEnd := func(time float64) bool { return time > s.network.Duration-scenarios.JustBefore }
	for _, trace := range traces {
		trace.Spikes[0] = slices.DeleteFunc(trace.Spikes[0], isPastEnd)
	}
	return traces, nil
}

// startTrace gives a started cell its trace, if that is not nil, with the samples at t = 0.
func (c *cell) startTrace(n *scenarios.Network, trace *scenarios.Trace) error {
	if c.trace = trace; trace == nil {
		return nil
	}
	alone := n.Cell(c.index, nil)
	trace.Spikes = make([][]float64, len(alone.Probes))
	for p, probe := range alone.Probes {
		samples := make([]float64, 1, n.Samples())
		if c.neuron != nil {
			samples[0] = c.neuron.Voltage(p)
		}
		trace.Probes = append(trace.Probes, probe.Name)
		trace.Voltages = append(trace.Voltages, samples)
		if p == 0 || !alone.RecordsVoltage(p) { // probe 0 has the cell's own spikes
			continue
		}
		crossed := func(time float64) { trace.Spikes[p] = append(trace.Spikes[p], time) }
		if err := c.neuron.OnCrossing(p, probe.Threshold, crossed); err != nil {
			return err
		}
	}
	return nil
}

// traceNeuron adds an interval's samples to the trace, given the probes at each step.
func (c *cell) traceNeuron(in *interval, steps []float64) {
	probes := len(c.trace.Probes)
	for sample := range in.samples {
		step := in.firstSample + sample*in.stride
		for p, value := range steps[step*probes:][:probes] {
			c.trace.Voltages[p] = append(c.trace.Voltages[p], value)
		}
	}
}

// tracePoint takes a point cell to each of an interval's samples, and adds its state
// to the trace.
func (c *cell) tracePoint(in *interval) {
	for range in.samples {
		states := c.trace.Voltages[0]
		time := float64(len(states))*c.trace.Sample - scenarios.JustBefore
		c.point.advance(c.inbox, time, c.fire)
		c.inbox = c.inbox[:0]
		c.trace.Voltages[0] = append(states, c.point.m*math.Exp(-(time-c.point.since)/c.point.Tau))
	}
}
