package simulate

import (
	"context"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// together is how many simulations share a batch: the lanes of the widest
// vector. More would only push each other out of the processor's cache.
const together = simd.MostLanes

// RunTogether runs simulations on one core, each as [Simulation.Run] does, with
// sinks[i] for sims[i]. Neighbours that share kernels and a duration advance in
// vector lanes. Each result is the same to the last bit whatever runs beside
// it, and one that fails does not stop the others.
func RunTogether(ctx context.Context, sims []*Simulation, sinks []func(rows []float64) error) (spikes [][][]float64, errs []error) {
	for len(sims) > 0 {
		first, n := sims[0].condition, 1
		for n < min(len(sims), together) && sims[n].chunk == sims[0].chunk && sims[n].condition.Dt == first.Dt && sims[n].condition.Steps() == first.Steps() {
			n++
		}
		for _, r := range runBatch(ctx, sims[:n], sinks) {
			found, err := r.finish()
			spikes = append(spikes, found)
			errs = append(errs, err)
		}
		sims, sinks = sims[n:], sinks[n:]
	}
	return spikes, errs
}

func runBatch(ctx context.Context, sims []*Simulation, sinks []func([]float64) error) []*run {
	cells, runs, outs := make([]*greens.Compiled, len(sims)), make([]*run, len(sims)), make([][]float64, len(sims))
	for i, s := range sims {
		cells[i] = s.compiled
	}
	batch, err := greens.NewBatch(cells...)
	if err != nil {
		return slices.Repeat([]*run{{err: err}}, len(sims))
	}
	for i, s := range sims {
		runs[i] = s.newRun(member{batch, i}, sinks[i])
	}
	for runs[0].left > 0 && slices.ContainsFunc(runs, func(r *run) bool { return r.err == nil }) {
		for i, r := range runs {
			outs[i] = r.feed(ctx, r.chunk)
		}
		_ = batch.Run(outs) // each cell's own error is read below
		for i, r := range runs {
			r.record(outs[i], batch.Err(i))
		}
	}
	return runs
}

// member is one cell of a batch.
type member struct {
	batch *greens.Batch
	cell  int
}

func (m member) Spike(synapse int, time float64) error { return m.batch.Spike(m.cell, synapse, time) }

func (m member) Inject(electrode int, amplitude, start, duration float64) error {
	return m.batch.Inject(m.cell, electrode, amplitude, start, duration)
}

func (m member) Play(electrode int, times, currents []float64) error {
	return m.batch.Play(m.cell, electrode, times, currents)
}

func (m member) Voltage(probe int) float64 { return m.batch.Voltage(m.cell, probe) }

func (m member) OnCrossing(probe int, threshold float64, notify func(time float64)) error {
	return m.batch.OnCrossing(m.cell, probe, threshold, notify)
}

func (m member) Warnings() []string { return m.batch.Warnings(m.cell) }
