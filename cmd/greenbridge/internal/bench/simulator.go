package bench

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// shortestRepeat is the least time that a repeat of our engines lasts, so that
// the clock's resolution does not count.
const shortestRepeat = 20 * time.Millisecond

// simulator is one of our engines or a peer, with the condition that it is timed on.
type simulator struct {
	compare.Timing
	condition *scenarios.Condition
	// start builds the model and runs it once, and fills in what that shows.
	start func(ctx context.Context) (trace *scenarios.Trace, stepping time.Duration, err error)
	// repeat returns the stepping time of a run. It is set by start, as is stop.
	repeat func() (time.Duration, error)
	stop   func() error

	rounds          int // that it takes part in
	repeatsPerRound int
	times           []float64 // of its repeats so far
}

func newSimulator(name string, c *scenarios.Condition) *simulator {
	return &simulator{
		Timing:          compare.Timing{Simulator: name, Dt: c.Dt, Points: countPoints(c.Model.Morphology), Runs: 1},
		condition:       c,
		stop:            func() error { return nil },
		repeatsPerRound: 1,
	}
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// ownEngine returns one of our engines. An empty instruction set means the best.
func ownEngine(c *scenarios.Condition, engine simulate.Engine, instructions string) *simulator {
	s := newSimulator(string(engine), c)
	s.Instructions = instructions
	if engine == simulate.Greens {
		s.Accuracy = c.Accuracy
	}
	if length := c.Grouping.Length; math.IsInf(length, 1) {
		s.Grouping = "branch"
	} else if length > 0 {
		s.Grouping = fmt.Sprintf("%g µm", length)
	}
	s.start = func(ctx context.Context) (*scenarios.Trace, time.Duration, error) {
		peak := watchMemory()
		began := time.Now()
		sim, err := simulate.PrepareWithContext(ctx, c, greens.Options{Volterra: engine == simulate.Volterra, Instructions: instructions})
		if err != nil {
			return nil, 0, err
		}
		s.Setup = milliseconds(time.Since(began))
		began = time.Now()
		trace, err := sim.Trace(ctx)
		first := time.Since(began)
		s.PeakBytes = peak()
		s.Nodes = sim.Fit().Nodes
		s.ChannelPoints = sim.Fit().ChannelPoints
		s.Exponentials = sim.Fit().Exponentials
		s.Runs = 1 + int(shortestRepeat/max(first, time.Microsecond))
		s.repeat = func() (time.Duration, error) { return timeRuns(ctx, sim, s.Runs) }
		return trace, first, err
	}
	return s
}

// timeRuns returns the mean time of a run, with its events drawn and delivered.
func timeRuns(ctx context.Context, sim *simulate.Simulation, runs int) (time.Duration, error) {
	runtime.GC() // or the garbage of others would be collected on this one's time
	began := time.Now()
	for range runs {
		if _, err := sim.Run(ctx, func([]float64) error { return nil }); err != nil {
			return 0, err
		}
	}
	return time.Since(began) / time.Duration(runs), nil
}

// peer returns another simulator, with segments of at most dLambda length constants.
func peer(c *scenarios.Condition, p *reference.Peer, dLambda float64) *simulator {
	return peerWith(c, p, p.Name, reference.Settings{DLambda: dLambda})
}

// cvodePeer is [peer] for a release of NEURON with its variable step.
func cvodePeer(c *scenarios.Condition, neuron *reference.Peer, dLambda float64) *simulator {
	return peerWith(c, neuron, peers.CVodeName(neuron.Name), reference.Settings{DLambda: dLambda, Method: peers.CVodeMethod})
}

func peerWith(c *scenarios.Condition, p *reference.Peer, name string, settings reference.Settings) *simulator {
	s := newSimulator(name, c)
	s.Version = p.Version
	s.DLambda = settings.DLambda
	s.start = func(ctx context.Context) (*scenarios.Trace, time.Duration, error) {
		session, err := p.Start(ctx, c, settings)
		if err != nil {
			return nil, 0, err
		}
		s.repeat = session.Time
		s.stop = session.Close
		first, err := session.Time()
		if err != nil {
			return nil, 0, err
		}
		result, err := session.Result()
		if err != nil {
			return nil, 0, err
		}
		s.Startup = milliseconds(session.Startup)
		s.Setup = milliseconds(session.Setup)
		s.PeakBytes = session.PeakMemory()
		s.Segments = result.Segments
		if result.Settings.OwnMesh {
			s.DLambda = 0
		}
		s.Atol = result.Settings.Atol
		return result.Trace, first, nil
	}
	return s
}

// instructionSets checks the sets that were asked for, and spells out "all".
func instructionSets(asked []string) ([]string, error) {
	sets := slices.Clone(simd.Names)
	slices.Reverse(sets)
	sets = sets[max(0, slices.Index(sets, greens.Instructions())):]
	switch {
	case len(asked) == 0:
		return []string{""}, nil
	case slices.Equal(asked, []string{"all"}):
		return sets, nil
	}
	for _, set := range asked {
		if !slices.Contains(sets, set) {
			return nil, fault.New("greens cannot use the instructions %q here", set).Advise("use all, or some of %v", sets)
		}
	}
	return slices.DeleteFunc(sets, func(set string) bool { return !slices.Contains(asked, set) }), nil
}
