package gate

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/parallel"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

// Small errors grow in a network, so two closed loops cannot be held to each other for
// long. Each cell can, if it gets the same spikes on both sides.
//
// A replay gives NEURON's cell the spikes that ours received. The closed loop is judged the
// other way round, in two steps that together leave no link unchecked:
//
//  1. Our engine routes the spikes of NEURON's loop. Each cell must do what NEURON's did.
//  2. Our engine routes the spikes of its own loop. Each cell must do what it did there.
//
// If both hold, the two loops differ only by errors within the tolerances, and by what
// the network makes of those.

// inParallel calls judge for each number below count, on all cores, since the test of a
// marginal spike runs NEURON.
func inParallel(ctx context.Context, count int, judge func(i int)) {
	tasks := make([]parallel.Task, count)
	for i := range tasks {
		tasks[i] = func(context.Context) error { judge(i); return nil }
	}
	_ = parallel.Run(ctx, tasks, progress.Silent{}) // It fails only with ctx, which the gate checks.
}

// judgeReplays gives v the probes of all replayed cells.
func (c *networkCheck) judgeReplays(ctx context.Context, v *compare.Condition) {
	replays := c.answers.Replays
	probes := make([][]compare.Probe, len(replays))
	inParallel(ctx, len(replays), func(i int) {
		cell, truth := replays[i].Cell, replays[i].Result
		switch {
		case truth == nil:
		case c.n.Members[cell].Type.Point != nil:
			probes[i] = []compare.Probe{compare.JudgePointCell(c.replayed[i], truth.Trace, c.n.Cell(cell, nil))}
		default:
			probes[i] = compare.JudgeToMarginalSpike(c.replayed[i], truth.Trace, c.n.Replay(cell, c.answers.Trains.Of), c.rerun(ctx))
			for p, own := range truth.Uncertainty {
				probes[i][p].SetReferenceError(compare.Margins(own))
			}
		}
	})
	v.Probes = slices.Concat(probes...)

	var ours, theirs []*scenarios.Trace
	var settings []string
	for i, r := range replays {
		if r.Result == nil {
			continue
		}
		ours = append(ours, c.replayed[i])
		theirs = append(theirs, r.Result.Trace)
		if phrase := r.Result.Settings.String(); !slices.Contains(settings, phrase) {
			settings = append(settings, phrase)
		}
		v.Reference = &compare.Reference{Source: r.Result.Source, Version: r.Result.Version, Settings: strings.Join(settings, "; ")}
	}
	v.Trace = joined(ours)
	v.ReferenceTrace = joined(theirs)
	if err := cmp.Or(c.replayErrs...); err != nil {
		v.Outcome, v.Cause = c.withoutReference(err)
	}
}

// judgeLoop gives v a probe for each cell of the cut.
func (c *networkCheck) judgeLoop(ctx context.Context, v *compare.Condition) {
	if c.loopErr != nil {
		v.Outcome, v.Cause = c.withoutReference(c.loopErr)
		return
	}
	cut, truth := c.answers.Cut, c.answers.Loop
	runs, err := c.runCut(ctx)
	if err != nil {
		c.engineFailed(v, err)
		return
	}
	theirTrains, ourTrains := c.withLoop(truth.Trace), c.withLoop(runs.closed)
	v.Probes = make([]compare.Probe, len(cut.Cells))
	inParallel(ctx, len(cut.Cells), func(i int) {
		p := c.judgeInLoop(ctx, i, runs.onTheirs, truth.Trace, theirTrains)
		if truth.Uncertainty != nil && c.n.Members[cut.Cells[i]].Type.Model != nil {
			p.SetReferenceError(compare.Margins(truth.Uncertainty[i]))
		}
		for _, failure := range c.judgeInLoop(ctx, i, runs.closed, runs.onOurs, ourTrains).Failures {
			p.Outcome = compare.Fail
			p.Failures = append(p.Failures, "our closed loop differs from a replay of its own spikes: "+failure)
		}
		v.Probes[i] = p
	})
	v.Trace = runs.onTheirs
	v.ReferenceTrace = truth.Trace
	v.Reference = &compare.Reference{Source: truth.Source, Version: truth.Version, Settings: truth.Settings.String()}
	v.Loop = &compare.Loop{Cells: truth.Trace.Probes, Simulated: c.n.Simulated(), Duration: cut.Duration, Whole: c.n.Duration, Projections: c.traffic()}
	v.Loop.MeasureSpikes(runs.closed.Spikes, truth.Trace.Spikes)
}

// cutRuns has our engine's traces of the cut, with a column for each cell.
type cutRuns struct {
	closed *scenarios.Trace
	// These are in an open loop, on the spikes of NEURON's closed loop and on those of ours.
	onTheirs, onOurs *scenarios.Trace
}

func (c *networkCheck) runCut(ctx context.Context) (runs cutRuns, err error) {
	cells := c.answers.Cut.Cells
	sim, err := c.prepare(ctx, c.cutNetwork(), cells)
	if err != nil {
		return runs, err
	}
	somata := func(s *network.Simulation) (*scenarios.Trace, error) {
		traces, err := s.Traces(ctx, cells, network.Sinks{})
		for i, t := range traces {
			traces[i] = column(t, 0)
		}
		return joined(traces), err
	}
	if runs.closed, err = somata(sim.WithSpikes(c.answers.Trains)); err != nil {
		return runs, err
	}
	if runs.onTheirs, err = somata(sim.OpenLoop(c.withLoop(c.answers.Loop.Trace))); err != nil {
		return runs, err
	}
	runs.onOurs, err = somata(sim.OpenLoop(c.withLoop(runs.closed)))
	return runs, err
}

// withLoop returns the trains that the cut's cells received in a closed loop with this trace.
func (c *networkCheck) withLoop(loop *scenarios.Trace) scenarios.Trains {
	trains := maps.Clone(c.answers.Trains)
	for i, cell := range c.answers.Cut.Cells {
		trains[cell] = loop.Spikes[i]
	}
	return trains
}

// judgeInLoop judges cell i of the cut, which got the same trains in both traces.
func (c *networkCheck) judgeInLoop(ctx context.Context, i int, got, want *scenarios.Trace, trains scenarios.Trains) compare.Probe {
	n, cell := c.cutNetwork(), c.answers.Cut.Cells[i]
	if n.Members[cell].Type.Point != nil {
		return compare.JudgeToTie(column(got, i), column(want, i), n, cell, trains)
	}
	soma := n.Replay(cell, trains.Of)
	soma.Probes = soma.Probes[:1]
	return compare.JudgeToMarginalSpike(column(got, i), column(want, i), soma, c.rerun(ctx))[0]
}

// traffic counts the events that each projection carried in NEURON's closed loop. Those
// that were played for cells outside the cut do not count.
func (c *networkCheck) traffic() []compare.Traffic {
	n, cut := c.n, c.answers.Cut
	trains := c.withLoop(c.answers.Loop.Trace)
	traffic := make([]compare.Traffic, len(n.Projections))
	for _, cell := range cut.Cells {
		for _, synapse := range n.Connections(cell, nil) {
			if n.Members[synapse.Source].Type.IsSource() || slices.Contains(cut.Cells, synapse.Source) {
				traffic[synapse.Projection].Events += arrivals(synapse, trains, cut.Duration)
			}
		}
	}
	for i, p := range n.Projections {
		t := &traffic[i]
		t.Name = fmt.Sprintf("projections.%s (%s to %s)", cmp.Or(p.Name, fmt.Sprint(i)), n.Populations[p.From].Name, n.Populations[p.To].Name)
		switch first := cut.FirstArrivals[i]; {
		case t.Events > 0:
		case first == nil:
			t.Cause = "it carries none in the whole run either"
		case *first >= cut.Duration:
			t.Cause = fmt.Sprintf("its first arrives at %.6g ms; raise --loop-time", *first)
		case len(cut.Cells) < n.Simulated():
			t.Cause = "the cut lacks the cells between which it does; raise --loop-cells"
		default:
			t.Cause = fmt.Sprintf("NEURON's loop lacks the one that arrives at %.6g ms in our run", *first)
		}
	}
	return traffic
}

// crossCheckReadings is [Gate.crossCheck] for each type that is replayed. The verdict
// gets the figures of all, and the gravest outcome.
func (c *networkCheck) crossCheckReadings(verdict *compare.Scenario) {
	for i, r := range c.answers.Replays {
		t := c.n.Members[r.Cell].Type
		if t.Origin == nil || !isForImport3d(t.Origin) {
			continue
		}
		var own compare.Scenario
		c.judgeReading(t.Origin, t.Model.Morphology, r.Import3d, c.readingErrs[i], &own)
		for _, note := range own.Notes {
			addNotes(verdict, t.Origin.File+": "+note)
		}
		if own.Import3d != nil {
			addReading(verdict, own.Import3d, t.Origin.File)
		}
	}
}

func addReading(verdict *compare.Scenario, reading *compare.CrossCheck, file string) {
	verdict.Import3d = cmp.Or(verdict.Import3d, &compare.CrossCheck{Outcome: compare.Pass})
	all := verdict.Import3d
	for _, q := range reading.Quantities {
		if q.Name += " of " + file; !slices.Contains(all.Quantities, q) {
			all.Quantities = append(all.Quantities, q)
		}
	}
	if all.Outcome.Worse(reading.Outcome) != all.Outcome {
		all.Outcome = reading.Outcome
		all.Cause = file + ": " + reading.Cause
	}
}

// column returns one probe of a trace.
func column(t *scenarios.Trace, p int) *scenarios.Trace {
	return &scenarios.Trace{Sample: t.Sample, Probes: t.Probes[p : p+1], Voltages: t.Voltages[p : p+1], Spikes: t.Spikes[p : p+1]}
}

// joined returns the probes of some traces side by side, or nil if there are none.
func joined(traces []*scenarios.Trace) *scenarios.Trace {
	if len(traces) == 0 {
		return nil
	}
	all := &scenarios.Trace{Sample: traces[0].Sample}
	for _, t := range traces {
		all.Probes = append(all.Probes, t.Probes...)
		all.Voltages = append(all.Voltages, t.Voltages...)
		all.Spikes = append(all.Spikes, t.Spikes...)
	}
	return all
}
