package bench

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// A run of volterra or CVode that takes longer than slowRun is timed only
// leastRepeats times, its checked run included. Both cost far more with many inputs.
const (
	slowRun      = 300 * time.Millisecond
	leastRepeats = 3
)

// mostRepeatsPerRound is how often a simulator may be timed in one round.
const mostRepeatsPerRound = 5

// timeInterleaved starts each simulator and checks its accuracy, then times
// them all in every round. With no check, our engines run unchecked and peers
// do not run.
func (b *Bench) timeInterleaved(ctx context.Context, simulators []*simulator, check *accuracyCheck) (result *compare.Race, err error) {
	defer func() {
		for _, s := range simulators {
			err = errors.Join(err, s.stop())
		}
	}()
	n := len(simulators)
	for i, s := range simulators {
		b.progress.Count(i, 2*n)
		if s.Dropped != "" { // left out on purpose
			continue
		}
		stepping, err := startAndCheck(ctx, s, check)
		switch {
		case err != nil:
			return nil, err
		case s.Dropped != "":
			b.progress.Warn("%s is not timed: %s", s.Label(), s.Dropped)
		case stepping > slowRun && (s.Simulator == string(simulate.Volterra) || peers.IsCVode(s.Simulator)):
			s.times = []float64{milliseconds(stepping)}
			s.rounds = leastRepeats - 1
		default:
			s.rounds = b.options.Repeats
		}
	}
	for round := range b.options.Repeats {
		b.progress.Count(n+n*round/b.options.Repeats, 2*n)
		if err := timeRound(simulators, round); err != nil {
			return nil, err
		}
	}

	c := simulators[0].condition
	result = &compare.Race{Inputs: len(c.Model.Synapses), Duration: c.Duration}
	if check != nil {
		result.Check = &check.Check
	}
	for _, s := range simulators {
		if len(s.times) > 0 {
			s.Stepping = compare.Summarise(s.times)
		}
		result.Timings = append(result.Timings, s.Timing)
	}
	result.Rank()
	return result, nil
}

// timeRound times the simulators one after another. The order rotates, so that
// none always comes first.
func timeRound(simulators []*simulator, round int) error {
	for repeat := range mostRepeatsPerRound {
		for k := range simulators {
			s := simulators[(k+round+repeat)%len(simulators)]
			if round >= s.rounds || repeat >= s.repeatsPerRound {
				continue
			}
			stepping, err := s.repeat()
			if err != nil {
				return fmt.Errorf("timing %s: %w", s.Label(), err)
			}
			s.times = append(s.times, milliseconds(stepping))
		}
	}
	return nil
}

// startAndCheck makes a simulator's first run and returns its stepping time. It
// sets Dropped if the simulator's times must not count. Only what stops greens,
// or an interruption, is an error.
func startAndCheck(ctx context.Context, s *simulator, check *accuracyCheck) (time.Duration, error) {
	if s.IsPeer() && check == nil {
		s.Dropped = "there is no live NEURON to check its trace against"
		return 0, nil
	}
	trace, stepping, err := s.start(ctx)
	if err == nil && check != nil {
		s.Dropped, err = check.judge(ctx, s, trace)
	}
	switch {
	case err != nil && (ctx.Err() != nil || s.Simulator == string(simulate.Greens)):
		return 0, err
	case err != nil:
		s.Dropped = whyDropped(err)
	}
	return stepping, nil
}

// whyDropped returns an error's cause without the simulator's name, which the
// timing has beside it.
func whyDropped(err error) string {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return refusal.Error()
	}
	return noanswer.Reason(err)
}
