// Package simulate runs a resolved condition on our own engines, in memory that
// does not grow with its duration. Units are those of package model.
package simulate

import (
	"context"
	"math"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Engine names one of our engines.
type Engine string

// The engines.
const (
	Greens   Engine = "greens"   // sums of exponentials
	Volterra Engine = "volterra" // the paper's direct convolution
)

// Simulation is a condition with its kernels. It can be run any number of
// times, also at once.
type Simulation struct {
	condition *scenarios.Condition
	compiled  *greens.Compiled
	chunk     int // steps at a time
	warn      func(string)
	doubt     string // why its accuracy may not be met, if a pilot run has found a reason
}

// Prepare computes a condition's kernels for an engine.
func Prepare(c *scenarios.Condition, e Engine) (*Simulation, error) {
	return PrepareContext(context.Background(), c, e)
}

// PrepareContext is [Prepare], which gives up with ctx's error once ctx ends.
func PrepareContext(ctx context.Context, c *scenarios.Condition, e Engine) (*Simulation, error) {
	if e != Greens && e != Volterra {
		return nil, fault.New("there is no engine %q", e).Advise("choose %s or %s", Greens, Volterra)
	}
	return prepare(ctx, c, greens.Options{Volterra: e == Volterra}, greens.CompileContext)
}

// PrepareWith is [Prepare] with the engine's options, but for the time step and
// grouping, which are the condition's.
func PrepareWith(c *scenarios.Condition, o greens.Options) (*Simulation, error) {
	return PrepareWithContext(context.Background(), c, o)
}

// PrepareWithContext is [PrepareWith], which gives up with ctx's error once ctx ends.
func PrepareWithContext(ctx context.Context, c *scenarios.Condition, o greens.Options) (*Simulation, error) {
	return prepare(ctx, c, o, greens.CompileContext)
}

// Cache prepares conditions for the greens engine, and computes kernels once
// for those that can share them. The zero value is ready, safe for concurrent
// use, and bounded in size.
type Cache struct {
	compiler greens.Compiler
}

// Prepare is as the function [Prepare], for [Greens].
func (cache *Cache) Prepare(c *scenarios.Condition) (*Simulation, error) {
	return cache.PrepareContext(context.Background(), c)
}

// PrepareContext is as the function [PrepareContext], for [Greens].
func (cache *Cache) PrepareContext(ctx context.Context, c *scenarios.Condition) (*Simulation, error) {
	return prepare(ctx, c, greens.Options{}, cache.compiler.CompileContext)
}

// Built returns how many times the cache has computed kernels.
func (cache *Cache) Built() int { return cache.compiler.Built() }

type compiler func(context.Context, *model.Model, greens.Options) (*greens.Compiled, error)

func prepare(ctx context.Context, c *scenarios.Condition, o greens.Options, compile compiler) (*Simulation, error) {
	if c.Accuracy > 0 && !o.Volterra {
		sampled := *c
		sampled.Dt = c.Sample / math.Ceil(c.Sample/greens.LongestDt)
		c = &sampled
		o.Accuracy = c.Accuracy
	}
	o.Dt = c.Dt
	o.Grouping = c.Grouping
	if o.InputRate == 0 {
		o.InputRate = inputRate(c)
	}
	compiled, err := compile(ctx, c.Model, o)
	if err != nil {
		return nil, err
	}
	s := &Simulation{condition: c, compiled: compiled, chunk: chunkFor(c, o.InputRate, compiled.Fit())}
	if o.Accuracy > 0 {
		return s.pilot(ctx, o, compile)
	}
	return s, nil
}

// chunkFor returns how many steps to take at a time. With an accuracy, no step of the
// engine passes the end of a chunk, so a small cell under sparse input gets long ones.
func chunkFor(c *scenarios.Condition, rate float64, fit greens.Fit) int {
	const short, long, few = 256, 2048, 32
	switch {
	case c.Accuracy == 0:
		return chunk
	case rate/units.MillisecondsPerSecond*float64(len(c.Model.Synapses))*long*c.Dt < few && max(len(c.Probes), fit.Nodes) < few:
		return long
	}
	return short
}

// inputRate estimates the rate of spikes at each synapse, in Hz, from the start of
// the input. It takes trial 0, so that all trials are run in one form.
func inputRate(c *scenarios.Condition) float64 {
	const enoughEvents = 100
	events, until := firstEvents(c.WithTrial(0), enoughEvents)
	return units.MillisecondsPerSecond * float64(max(1, len(events))) / until / float64(max(1, len(c.Model.Synapses)))
}

// firstEvents returns all events until a time, which it doubles until it has enough or the run ends.
func firstEvents(c *scenarios.Condition, enough int) (events []scenarios.Event, until float64) {
	stream := c.Events()
	until = c.Dt
	for len(events) < enough && until < c.Duration {
		until = min(2*until, c.Duration)
		events = stream.Until(until, events)
	}
	return events, until
}

// WithWarnings returns a copy of s whose runs end by giving warn each of the cell's
// [greens.Cell.Warnings].
func (s *Simulation) WithWarnings(warn func(warning string)) *Simulation {
	warned := *s
	warned.warn = warn
	return &warned
}

// Fit returns the size and error of the kernels.
func (s *Simulation) Fit() greens.Fit { return s.compiled.Fit() }

// Run gives sink the samples from t = 0 on, a few hundred at a time, with the
// probes of one sample side by side. The slice is reused. Run returns each
// probe's spike times.
func (s *Simulation) Run(ctx context.Context, sink func(rows []float64) error) (spikes [][]float64, err error) {
	cell := s.compiled.NewCell()
	r := s.newRun(cell, sink)
	for r.err == nil && r.left > 0 {
		out := r.feed(ctx, r.chunk)
		r.record(out, cell.Run(out))
	}
	return r.finish()
}

// Trace runs the simulation and keeps every sample.
func (s *Simulation) Trace(ctx context.Context) (*scenarios.Trace, error) {
	c := s.condition
	trace := &scenarios.Trace{Sample: c.Sample}
	for _, p := range c.Probes {
		trace.Probes = append(trace.Probes, p.Name)
		trace.Voltages = append(trace.Voltages, make([]float64, 0, c.Samples()))
	}
	spikes, err := s.Run(ctx, func(rows []float64) error {
		for p := range trace.Voltages {
			for i := p; i < len(rows); i += len(c.Probes) {
				trace.Voltages[p] = append(trace.Voltages[p], rows[i])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	trace.Spikes = spikes
	return trace, nil
}
