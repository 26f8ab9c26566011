package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/store"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

// worker does batches of runs on one core.
type worker struct {
	*Plan
	cache  *simulate.Cache
	traces *traceFiles // nil if none are kept

	// The point last resolved, which the next run most likely shares.
	point      int
	conditions []subject
	pointErr   error

	// For networks: the threads of each, and the one last prepared.
	threads    int
	compiler   *greens.Compiler
	network    *scenarios.Network
	simulation *network.Simulation
}

// outcome is what became of a batch.
type outcome struct {
	runs     int
	records  store.Records
	failures []failure
	warnings []warning
}

// recorder takes the samples of one run.
type recorder struct {
	run        int
	condition  *scenarios.Condition
	simulation *simulate.Simulation
	network    *networkRun // in place of those two
	sample     float64     // ms
	samples    int
	probes     []int // the plan's index of each of the subject's
	moments    []moments
	trace      func(rows []float64) error // may be nil
	spikes     [][]float64
	warnings   []string
	err        error
}

// do returns an error only for what is not the fault of a run: the disk, or the end of ctx.
func (w *worker) do(ctx context.Context, runs []int) (outcome, error) {
	o := outcome{runs: len(runs)}
	var batch []*recorder
	for _, run := range runs {
		if r, err := w.prepare(ctx, run); err != nil {
			o.failures = append(o.failures, failure{run, err})
		} else {
			batch = append(batch, r)
		}
	}
	var err error
	if w.traces == nil {
		advance(ctx, batch)
	} else {
		err = w.traces.during(batch, func() { advance(ctx, batch) })
	}
	if ctx.Err() != nil {
		return outcome{}, ctx.Err()
	} else if err != nil {
		return outcome{}, err
	}
	for _, r := range batch {
		for _, text := range r.warnings {
			o.warnings = append(o.warnings, warning{r.run, text})
		}
		if r.err != nil {
			o.failures = append(o.failures, failure{r.run, r.err})
		} else {
			o.records = o.records.Append(r.run, w.valuesOf(r))
		}
	}
	return o, nil
}

func (w *worker) prepare(ctx context.Context, run int) (*recorder, error) {
	point, condition, trial := w.locate(run)
	if point != w.point || (w.conditions == nil && w.pointErr == nil) {
		var s resolved
		if s, w.pointErr = w.resolve(ctx, w.indices(point)); w.pointErr == nil {
			w.conditions, w.pointErr = w.choose(s)
		}
		w.point = point
	}
	if w.pointErr != nil {
		return nil, w.pointErr
	}
	r := &recorder{run: run}
	for i, probe := range w.conditions[condition].probes() {
		if i >= len(w.probes) || w.probes[i] != probe {
			i = slices.Index(w.probes, probe)
		}
		if i < 0 {
			return nil, fault.New("the summary has no columns for the probe %q in %s", probe.name, probe.unit.Symbol).Advise("let only one varied key add probes")
		}
		r.probes = append(r.probes, i)
	}
	if n := w.conditions[condition].network; n != nil {
		return r, w.prepareNetwork(ctx, r, n, trial)
	}
	c := w.conditions[condition].cell.WithTrial(trial)
	r.condition = c
	r.moments = make([]moments, len(c.Probes))
	r.sample = c.Sample
	r.samples = c.Samples()
	simulation, err := w.cache.PrepareContext(ctx, c)
	if err != nil {
		return nil, err
	}
	r.simulation = simulation.WithWarnings(func(warning string) { r.warnings = append(r.warnings, warning) })
	return r, nil
}

// advance runs a batch. Even a lone run goes through the lanes, since a cell of
// its own rounds differently.
func advance(ctx context.Context, batch []*recorder) {
	if len(batch) > 0 && batch[0].network != nil {
		for _, r := range batch {
			r.advanceNetwork(ctx)
		}
		return
	}
	simulations, sinks := make([]*simulate.Simulation, len(batch)), make([]func([]float64) error, len(batch))
	for i, r := range batch {
		simulations[i], sinks[i] = r.simulation, r.add
	}
	spikes, errs := simulate.RunTogether(ctx, simulations, sinks)
	for i, r := range batch {
		r.spikes, r.err = spikes[i], errs[i]
	}
}

func (r *recorder) add(rows []float64) error {
	for probe := range r.moments {
		r.moments[probe].add(rows[probe:], len(r.moments))
	}
	if r.trace != nil {
		return r.trace(rows)
	}
	return nil
}

// valuesOf returns the statistics of all the sweep's probes, with NaN for those
// that a run lacks.
func (p *Plan) valuesOf(r *recorder) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(p.probes)*statistics)
	rates := len(r.probes) - len(r.moments)
	for i, probe := range r.probes[:rates] {
		values[p.slot(probe, meanAt)] = r.network.rates[i]
	}
	for i, probe := range r.probes[rates:] {
		for statistic, v := range r.moments[i].summarise(r.sample, r.spikes[i]) {
			values[p.slot(probe, statistic)] = v
		}
	}
	return values
}
