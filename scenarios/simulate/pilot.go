package simulate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// This file tries an accuracy out before a run.
//
// The engine holds its errors to the accuracy step by step. It cannot know what a cell makes of
// them: a spike that only just fires may magnify them a hundredfold. So a pilot runs the start
// of the condition twice, the second time with finer steps, nodes and fit. If the two differ by
// too much, a finer one takes the place of the first, and is tried in turn.

const (
	// Each try is so many times as accurate as the one before, which about halves its steps.
	finerBy   = 8
	mostTries = 3
	// The error that a difference points to may be this share of the bound.
	allowedShare = 0.8
	// spikeBound, in ms, is what a spike may be off by, besides the accuracy's share of its time.
	spikeBound = 0.02
)

// pilot returns s, or a finer simulation if s proves to miss its accuracy. If that
// cannot be shown to hold, the runs of the result say so.
func (s *Simulation) pilot(ctx context.Context, o greens.Options, compile compiler) (*Simulation, error) {
	var window float64
	// tryAt compiles the cell some times finer than s, and runs it.
	tryAt := func(finer float64) *trial {
		sim, options := *s, o
		options.Finer = finer * max(1, o.Finer)
		var err error
		if sim.compiled, err = compile(ctx, s.condition.Model, options); err != nil {
			return &trial{failure: err.Error()}
		}
		if window == 0 {
			window = pilotWindow(s.condition, sim.Fit())
		}
		return sim.try(ctx, window)
	}
	fine := tryAt(finerBy)
	coarse := &trial{sim: s}
	if fine.failure == "" {
		coarse = s.try(ctx, window)
	}
	for tries, finer := 1, 1.0; ctx.Err() == nil; tries++ {
		if fine.failure != "" {
			return coarse.sim.doubting("a finer run to check it against failed: " + fine.failure), nil
		}
		doubt := coarse.doubt(fine, finerBy)
		if doubt == "" {
			return coarse.sim, nil
		}
		// One that lies halfway between them is cheaper than the finer one, and often enough.
		if halfway := tryAt(finer * math.Sqrt(finerBy)); halfway.doubt(fine, math.Sqrt(finerBy)) == "" {
			return halfway.sim, nil
		}
		if tries == mostTries {
			return fine.sim.doubting(doubt + " between the two finest runs that were tried"), ctx.Err()
		}
		finer *= finerBy
		coarse, fine = fine, tryAt(finer*finerBy)
	}
	return nil, ctx.Err()
}

func (s *Simulation) doubting(why string) *Simulation {
	s.doubt = fmt.Sprintf("the accuracy of %.3g %% may not be met: %s", 100*s.condition.Accuracy, why)
	return s
}

// pilotWindow returns until when a pilot runs, in ms. That is some time past the start of
// the input, which is shorter for a cell that costs more, and for the later trials of a sweep.
// A later spike has the wider bound, and so less need of one.
func pilotWindow(c *scenarios.Condition, fit greens.Fit) float64 {
	const (
		shortest, longest = 100, 2000 // ms
		ofLaterTrials     = 200       // ms
		nodeTime          = 1e6       // the most nodes times ms
		nodesPerChannel   = 4
		mostNumbers       = 1 << 21 // in its trace
	)
	window := min(max(shortest, nodeTime/float64(fit.Nodes+nodesPerChannel*fit.ChannelPoints)), longest)
	if c.Trial() > 0 {
		window = min(window, ofLaterTrials)
	}
	samples := min((inputStart(c)+window)/c.Sample, mostNumbers/float64(max(1, len(c.Probes))))
	return min(c.Duration, math.Ceil(samples)*c.Sample)
}

// inputStart returns when the first event or current comes, or 0 if none does.
func inputStart(c *scenarios.Condition) float64 {
	start := math.Inf(1)
	for _, current := range c.Currents {
		start = min(start, current.Start)
	}
	events, _ := firstEvents(c, 1)
	for _, e := range events {
		start = min(start, e.Time)
	}
	if start >= c.Duration {
		return 0
	}
	return start
}

// trial is the outcome of a pilot run.
type trial struct {
	sim *Simulation
	*scenarios.Trace
	warnings int
	failure  string // its error, or empty
}

func (s *Simulation) try(ctx context.Context, window float64) *trial {
	t, short, condition := &trial{sim: s}, *s, *s.condition
	condition.Duration = window
	short.condition = &condition
	var err error
	if t.Trace, err = short.WithWarnings(func(string) { t.warnings++ }).Trace(ctx); err != nil {
		t.failure = err.Error()
	}
	return t
}

// doubt says how a run differs from one that is some times finer by more than the accuracy
// allows, or is empty. The difference is the share 1 − 1/finer of its own error.
func (t *trial) doubt(fine *trial, finer float64) string {
	c, share := fine.sim.condition, allowedShare*(1-1/finer)
	if t.failure != "" || t.warnings > fine.warnings {
		return "an approximation left its range"
	}
	end := float64(len(fine.Voltages[0])-1) * c.Sample
	var leader int // the probe with the most spikes
	for p, want := range fine.Spikes {
		if at, differs := firstDifference(t.Spikes[p], want, c.Accuracy, share, end); differs {
			return fmt.Sprintf("the spikes at probe %q differ from %.5g ms on", fine.Probes[p], at)
		}
		if len(want) > len(fine.Spikes[leader]) {
			leader = p
		}
	}
	const leastRange = 1e-9
	for p, want := range fine.Voltages {
		size := max(slices.Max(want)-slices.Min(want), leastRange)
		rms := rmsAfterShifts(t.Voltages[p], want, c.Sample, nil, nil, false)
		if len(t.Spikes[leader])+len(fine.Spikes[leader]) > 0 {
			rms = min(rms, rmsAfterShifts(t.Voltages[p], want, c.Sample, t.Spikes[leader], fine.Spikes[leader], len(fine.Spikes[p]) > 0))
		}
		if !(rms <= share*c.Accuracy*size) {
			return fmt.Sprintf("probe %q differs by %.2g %% of its range", fine.Probes[p], 100*rms/size)
		}
	}
	return ""
}

// firstDifference returns the time of the first spike that is not matched within a share of its bound.
// One that is within it of the end may lack its match.
func firstDifference(got, want []float64, accuracy, share, end float64) (at float64, differs bool) {
	for k := range max(len(got), len(want)) {
		a, b := end, end
		if k < len(got) {
			a = got[k]
		}
		if k < len(want) {
			b = want[k]
		}
		if math.Abs(a-b) > share*(spikeBound+accuracy*b) {
			return min(a, b), true
		}
	}
	return 0, false
}

// rmsAfterShifts returns the RMS difference of two traces, with each sample shifted in time
// as the nearest of their matched spikes is. What follows a spike without a match is left out.
// So are the spikes themselves if the traces have them, since samples do not resolve those.
func rmsAfterShifts(got, want []float64, interval float64, gotSpikes, wantSpikes []float64, hasSpikes bool) float64 {
	const spikeWidth = 1.5 // ms, to each side
	matched := min(len(gotSpikes), len(wantSpikes))
	end := slices.Min(slices.Concat(gotSpikes[matched:], wantSpikes[matched:], []float64{math.Inf(1)})) - spikeWidth
	var squares, count float64
	var nearest int
	for i := 0; i < len(got) && float64(i)*interval < end; i++ {
		difference := got[i] - want[i]
		if time := float64(i) * interval; matched > 0 {
			for nearest+1 < matched && gotSpikes[nearest+1]-time < time-gotSpikes[nearest] {
				nearest++
			}
			at := float64(i) - (gotSpikes[nearest]-wantSpikes[nearest])/interval
			if hasSpikes && math.Abs(time-gotSpikes[nearest]) < spikeWidth+interval || at < 1 || at >= float64(len(want)-2) {
				continue
			}
			difference = distanceFrom(got[i], want[int(at)-1:], at-math.Floor(at))
		}
		squares += difference * difference
		count++
	}
	return math.Sqrt(squares / max(1, count))
}

// distanceFrom returns how far a value lies from the cubic through four samples, at the share u
// of the way from the second to the third. What the samples leave open does not count.
func distanceFrom(value float64, y []float64, u float64) float64 {
	earlyBend, lateBend := y[0]-2*y[1]+y[2], y[1]-2*y[2]+y[3]
	cubic := y[1] + u*(y[2]-y[1]) - u*(1-u)*((2-u)*earlyBend+(1+u)*lateBend)/6
	return max(0, math.Abs(value-cubic)-u*(1-u)*math.Abs(lateBend-earlyBend)/6)
}
