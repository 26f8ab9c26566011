package bench

import (
	"context"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// This file holds a report's further timings. Each varies one thing about a
// condition that the gate has judged, and reuses the gate's reference.

// Judged is a condition with the gate's verdict on it.
type Judged struct {
	Condition *scenarios.Condition
	Verdict   *compare.Condition
}

// accuracyCheck is nil if the gate had no reference.
func (j Judged) accuracyCheck(bound float64) *accuracyCheck {
	if j.Verdict.ReferenceTrace == nil || j.Verdict.Reference == nil {
		return nil
	}
	return &accuracyCheck{trace: j.Verdict.ReferenceTrace, Check: compare.Check{
		Reference: *j.Verdict.Reference, Duration: j.Condition.Duration, Bound: bound,
	}}
}

// fasterNeuron returns the release that TimeInputs found faster most often, or nil.
func (b *Bench) fasterNeuron() *reference.Peer {
	timesFaster := map[string]int{}
	for _, set := range b.Result.Inputs {
		timesFaster[set.Timings[0].Against]++
	}
	var faster *reference.Peer
	for _, p := range b.peers {
		if isNeuron(p) && (faster == nil || timesFaster[p.Name] > timesFaster[faster.Name]) {
			faster = p
		}
	}
	return faster
}

// TimeAccuracy times greens at each time step and at each requested accuracy, without
// grouping. Beside it come the faster NEURON at each step and d_lambda, then with CVode at
// each d_lambda. A step must divide the sampling interval or be a multiple of it.
func (b *Bench) TimeAccuracy(ctx context.Context, j Judged, steps, requests, dLambdas []float64) (*compare.Race, error) {
	b.progress.Stage("timing %d inputs as the step and the segments vary", len(j.Condition.Model.Synapses))
	j.Condition = grouped(j.Condition, model.Grouping{})
	var simulators []*simulator
	for _, accuracy := range requests {
		simulators = append(simulators, ownEngine(asking(firstProbeOnly(j.Condition), accuracy), simulate.Greens, ""))
	}
	neuron := b.fasterNeuron()
	for _, dt := range steps {
		c := firstProbeOnly(j.Condition)
		c.Dt = dt
		c.Sample = max(dt, c.Sample)
		simulators = append(simulators, ownEngine(c, simulate.Greens, ""))
		for _, dLambda := range dLambdas {
			if neuron != nil {
				simulators = append(simulators, peer(c, neuron, dLambda))
			}
		}
	}
	for _, dLambda := range dLambdas {
		if neuron != nil && len(j.Condition.Model.Synapses) <= b.options.CVodeUpTo {
			simulators = append(simulators, cvodePeer(firstProbeOnly(j.Condition), neuron, dLambda))
		}
	}
	return b.timeInterleaved(ctx, simulators, j.accuracyCheck(0))
}

// TimeDetail times our engines and the faster NEURON with every link of the
// morphology cut into each number of parts. NEURON's segments shrink alike.
func (b *Bench) TimeDetail(ctx context.Context, j Judged, parts []int) error {
	b.progress.Stage("timing as the morphology is sampled more finely")
	var simulators []*simulator
	for _, n := range parts {
		c, err := finer(firstProbeOnly(j.Condition), n)
		if err != nil {
			return err
		}
		greens := ownEngine(c, simulate.Greens, "")
		greens.repeatsPerRound = mostRepeatsPerRound // its runs are cheap, and the differences small
		simulators = append(simulators, greens)
		if b.affordsVolterra(ctx, c) {
			simulators = append(simulators, ownEngine(c, simulate.Volterra, ""))
		}
		if neuron := b.fasterNeuron(); neuron != nil {
			simulators = append(simulators, peer(c, neuron, peers.UsualDLambda/float64(n)))
		}
	}
	var err error
	b.Result.Detail, err = b.timeInterleaved(ctx, simulators, j.accuracyCheck(errorBound))
	return err
}

// TimeGrouping times greens with exact sites, with groups of each length in µm
// and by branch, beside the faster NEURON.
func (b *Bench) TimeGrouping(ctx context.Context, j Judged, lengths []float64) (err error) {
	b.progress.Stage("timing as synapses are grouped")
	var simulators []*simulator
	c := firstProbeOnly(j.Condition)
	for _, length := range slices.Concat([]float64{0}, lengths, []float64{math.Inf(1)}) {
		simulators = append(simulators, ownEngine(grouped(c, model.Grouping{Length: length}), simulate.Greens, ""))
	}
	if neuron := b.fasterNeuron(); neuron != nil {
		simulators = append(simulators, peer(c, neuron, peers.UsualDLambda))
	}
	b.Result.Grouping, err = b.timeInterleaved(ctx, simulators, j.accuracyCheck(0))
	return err
}
