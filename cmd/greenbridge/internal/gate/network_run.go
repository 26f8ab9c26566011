package gate

import (
	"context"
	"fmt"
	"maps"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/parallel"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

// prepare makes our simulation of some cells of n, or of all if that is nil.
func (g *Gate) prepare(ctx context.Context, n *scenarios.Network, cells []int) (*network.Simulation, error) {
	if g.miswire != nil {
		n = g.miswire(n)
	}
	return network.Prepare(ctx, n, network.Options{Only: cells, Compiler: &g.compiler, Progress: g.Progress.Count})
}

// sinks shows a run's progress, and gives v our engine's warnings as for a single cell.
func (c *networkCheck) sinks(v *compare.Condition) network.Sinks {
	const parts = 1000
	sinks := network.Sinks{Progress: func(time float64) { c.Progress.Count(int(parts*time/c.n.Duration), parts) }}
	if v.Accuracy > 0 {
		sinks.Warn = func(warning string) { v.Warnings = append(v.Warnings, warning) }
	}
	return sinks
}

// runWhole runs all of the network, and returns every cell's spikes and the traces of some.
func (c *networkCheck) runWhole(ctx context.Context, sim *network.Simulation, cells []int, v *compare.Condition) (scenarios.Trains, []*scenarios.Trace, error) {
	trains := scenarios.Trains{}
	sinks := c.sinks(v)
	sinks.Spikes = func(spikes []scenarios.Spike) error {
		for _, spike := range spikes {
			trains[spike.Cell] = append(trains[spike.Cell], spike.Time)
		}
		return nil
	}
	traces, err := sim.Traces(ctx, cells, sinks)
	return trains, traces, err
}

// runLive runs our network, chooses the cells and the cut from what it did, and gets NEURON's
// answers. The error is our engine's. The traces are those from within the whole network,
// so a fault of routing at full size shows in them.
func (c *networkCheck) runLive(ctx context.Context, v *compare.Condition) error {
	c.Progress.Stage("  running our network of %d simulated cells", c.n.Simulated())
	sim, err := c.prepare(ctx, c.n, nil)
	if err != nil {
		return err
	}
	cells, _ := c.Network.named(c.n) // checkRequest has seen to the error
	trains, traces, err := c.runWhole(ctx, sim, cells, v)
	if err != nil {
		return err
	}
	s := newSurvey(c.n, trains)
	if len(cells) == 0 { // Only now is it known which fire. A second run does the same.
		cells = s.usualReplays()
		c.Progress.Stage("  running it again, to record %d of them", len(cells))
		if trains, traces, err = c.runWhole(ctx, sim, cells, &compare.Condition{}); err != nil {
			return err
		}
	}
	c.replayed = traces

	a := &reference.NetworkAnswers{Sample: c.n.Sample, Cut: s.cut(c.Network), Replays: make([]reference.Replay, len(cells))}
	c.answers = a
	a.Notes = s.notes
	a.Trains = reference.Received(c.cutNetwork(), a.Cut.Cells, trains)
	maps.Copy(a.Trains, reference.Received(c.n, cells, trains))
	for i, cell := range cells {
		a.Replays[i].Cell = cell
	}
	return c.askNeuron(ctx)
}

// cutNetwork returns the network for the time of the cut.
func (c *networkCheck) cutNetwork() *scenarios.Network {
	return c.n.Until(c.answers.Cut.Duration, c.answers.Sample)
}

// askNeuron completes the answers, on all cores. A part for which NEURON fails gets an
// error of its own, so that the others are still judged.
func (c *networkCheck) askNeuron(ctx context.Context) error {
	a := c.answers
	c.Progress.Stage("  running NEURON %s: %d replays, and %d cells in a closed loop for %.10g ms", c.neuron.Version, len(a.Replays), len(a.Cut.Cells), a.Cut.Duration)
	c.replayErrs = make([]error, len(a.Replays))
	c.readingErrs = make([]error, len(a.Replays))
	tasks := []parallel.Task{func(ctx context.Context) error {
		a.Loop, c.loopErr = c.neuron.ClosedLoop(ctx, c.cutNetwork(), a.Cut.Cells, a.Trains)
		return nil
	}}
	for i := range a.Replays {
		tasks = append(tasks, func(ctx context.Context) (err error) {
			r := &a.Replays[i]
			if r.Result, err = c.neuron.Replay(ctx, c.n, r.Cell, a.Trains); err != nil {
				c.replayErrs[i] = fmt.Errorf("%s: %w", c.n.Label(r.Cell), err)
			}
			if t := c.n.Members[r.Cell].Type; t.Origin != nil && !t.Model.Morphology.Import3dDiffers {
				r.Import3d, c.readingErrs[i] = c.neuron.Import3d(ctx, t.Origin)
			}
			return nil
		})
	}
	return parallel.Run(ctx, tasks, c.Progress)
}

// replayRecording has our engine replay a recording's trains into its cells.
func (c *networkCheck) replayRecording(ctx context.Context, a *reference.NetworkAnswers, v *compare.Condition) error {
	if a.Sample != c.n.Sample {
		a.Notes = append(a.Notes, fmt.Sprintf("this run is sampled every %g ms, and is judged every %.10g ms, where the recording has samples too", c.n.Sample, a.Sample))
	}
	c.answers = a
	c.n = c.n.Until(c.n.Duration, a.Sample)
	c.replayErrs = make([]error, len(a.Replays))
	c.readingErrs = make([]error, len(a.Replays))
	cells := []int{}
	for _, r := range a.Replays {
		cells = append(cells, r.Cell)
	}
	sim, err := c.prepare(ctx, c.n, cells)
	if err == nil {
		c.replayed, err = sim.OpenLoop(a.Trains).Traces(ctx, cells, c.sinks(v))
	}
	return err
}
