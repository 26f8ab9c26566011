package report

import (
	"context"
	"fmt"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

func (j *job) direction(ctx context.Context) (err error) {
	delays := []float64{-12, -9, -7, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 7, 9, 12}
	weights := []float64{0.1, 0.2, 0.4, 0.8, 1.5, 2.5, 3.5, 5, 10, 20}
	j.report.Studies.Direction, err = measureDirection(ctx, delays, weights)
	return err
}

// directionRuns runs the built-in network, and computes each cell's kernels once.
type directionRuns struct {
	document *scenarios.Document
	compiler greens.Compiler
}

// measureDirection runs the network as it is written, and then single passes of the
// stimulus: with some delays in ms between the sensors, and with some weights in nS.
func measureDirection(ctx context.Context, delays, weights []float64) (*reports.Direction, error) {
	const usualDelay, firing = 5, "Rightward detectors that fire (%)"
	document, err := scenarios.Open(ctx, "direction-network")
	if err != nil {
		return nil, err
	}
	runs := &directionRuns{document: document}
	d := &reports.Direction{
		ByDelay:  compare.Curves{X: "Time from the left sensor to the right (ms)", Y: firing},
		ByWeight: compare.Curves{X: "Weight of a synapse (nS)", Y: firing},
	}
	err = runs.each(ctx, nil, func(n *scenarios.Network, spikes []scenarios.Spike) {
		raster := compare.Curves{X: "Time (ms)", Y: "Cell"}
		for _, p := range n.Populations {
			raster.Lines = append(raster.Lines, compare.Curve{Name: p.Name})
		}
		for _, s := range spikes {
			raster.Add(n.PopulationOf(s.Cell).Name, s.Time, float64(s.Cell))
		}
		d.Conditions = append(d.Conditions, n.Name)
		d.Spikes = append(d.Spikes, raster)
	})
	for _, delay := range delays {
		if err == nil {
			err = runs.pass(ctx, delay, nil, func(condition string, share float64) { d.ByDelay.Add(condition, delay, share) })
		}
	}
	for _, weight := range weights {
		for i, way := range []string{"rightward", "leftward"} {
			if err == nil {
				setting := []scenarios.Setting{{Key: "weight", Value: fmt.Sprintf("%g nS", weight)}}
				err = runs.pass(ctx, float64(usualDelay*(1-2*i)), setting, func(condition string, share float64) { d.ByWeight.Add(condition+", "+way, weight, share) })
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// pass lets the right sensor fire a delay after the left one. It gives, for each
// condition, the percentage of the rightward detectors that fire.
func (r *directionRuns) pass(ctx context.Context, delay float64, settings []scenarios.Setting, take func(condition string, share float64)) error {
	const start = 5 // ms
	settings = append(settings,
		scenarios.Setting{Key: "populations.left-sensor.spikes", Value: fmt.Sprintf("%g ms", start+max(0, -delay))},
		scenarios.Setting{Key: "populations.right-sensor.spikes", Value: fmt.Sprintf("%g ms", start+max(0, delay))},
		scenarios.Setting{Key: "run.duration", Value: "35 ms"})
	return r.each(ctx, settings, func(n *scenarios.Network, spikes []scenarios.Spike) {
		detectors := n.Populations[slices.IndexFunc(n.Populations, func(p scenarios.Population) bool { return p.Name == "rightward" })]
		fired := map[int]bool{}
		for _, s := range spikes {
			if n.PopulationOf(s.Cell).Name == detectors.Name {
				fired[s.Cell] = true
			}
		}
		take(n.Name, 100*float64(len(fired))/float64(detectors.Count))
	})
}

// each runs every condition with some settings.
func (r *directionRuns) each(ctx context.Context, settings []scenarios.Setting, take func(*scenarios.Network, []scenarios.Spike)) error {
	s, err := r.document.ResolveNetwork(ctx, settings...)
	if err != nil {
		return err
	}
	for _, n := range s.Conditions {
		sim, err := network.Prepare(ctx, n, network.Options{Threads: 1, Compiler: &r.compiler})
		if err != nil {
			return err
		}
		var all []scenarios.Spike
		keep := func(spikes []scenarios.Spike) error {
			all = append(all, spikes...)
			return nil
		}
		if err := sim.Run(ctx, network.Sinks{Spikes: keep}); err != nil {
			return err
		}
		take(n, all)
	}
	return nil
}
