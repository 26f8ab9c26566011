// Package kernels computes the Green's function between a scenario's sites, in
// time and in frequency.
package kernels

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/greens/impedance"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Limits of the kernels job, whose output grows as the square of the sites.
const (
	mostKernelValues = 2e7
	highestFrequency = 1e6  // Hz
	earliestKernel   = 1e-4 // ms
	latestKernel     = 1e5  // ms
)

// Options say where the Green's function is evaluated. An empty list has a default.
type Options struct {
	Sites       int // the most sites; the rest are left out, with a warning
	Frequencies []float64
	Times       []float64
}

func (o *Options) complete() error {
	// Ten frequencies and twenty times to a decade, which fall on its ends.
	decades := func(from, to, steps int) []float64 {
		values := floats.Span(make([]float64, (to-from)*steps+1), float64(from), float64(to))
		for i, exponent := range values {
			values[i] = math.Pow(10, exponent)
		}
		return values
	}
	if len(o.Frequencies) == 0 {
		o.Frequencies = append([]float64{0}, decades(-1, 3, 10)...)
	}
	if len(o.Times) == 0 {
		o.Times = decades(-2, 2, 20)
	}
	o.Frequencies, o.Times = slices.Sorted(slices.Values(o.Frequencies)), slices.Sorted(slices.Values(o.Times))
	within := func(values []float64, least, most float64) bool {
		return slices.Min(values) >= least && slices.Max(values) <= most // false for a NaN
	}
	switch {
	case o.Sites < 1:
		return fault.New("--sites must be at least 1")
	case !within(o.Frequencies, 0, highestFrequency):
		return fault.New("--frequencies must be from 0 to %.0f Hz", highestFrequency)
	case !within(o.Times, earliestKernel, latestKernel):
		return fault.New("--times must be from %g to %g ms", earliestKernel, latestKernel).Advise("an input kernel is infinite at 0")
	}
	return nil
}

// Compute returns the impedances and kernels between the sites of c.
func Compute(ctx context.Context, s *scenarios.Scenario, c *scenarios.Condition, o Options, p progress.Reporter) (*reports.GreensFunction, error) {
	if err := o.complete(); err != nil {
		return nil, err
	}
	sites, names := namedSites(c)
	if len(sites) > o.Sites {
		p.Warn("only the first %d of %d sites are given; --sites asks for more", o.Sites, len(sites))
		sites = sites[:o.Sites]
	}
	if n := float64(len(sites)); n*n*float64(len(o.Frequencies)+len(o.Times)) > mostKernelValues {
		return nil, fault.New("%d sites at %d frequencies and %d times are more than the limit of %.0e values",
			len(sites), len(o.Frequencies), len(o.Times), mostKernelValues).Advise("ask for fewer")
	}
	if hasUnlinearisedChannels(c) {
		p.Warn("channels that are not linearised set the resting state, but are not part of the Green's function")
	}
	if len(c.Model.Clamps) > 0 {
		p.Warn("clamps are inputs, and not part of the Green's function: this is that of the unclamped cell, about its rest")
	} else if c.Model.InitialVoltage != nil && c.HasChannels() {
		p.Warn("v_init is not used here: the Green's function is that about the cell's rest")
	}
	solver, err := impedance.New(c.Model, sites)
	if err != nil {
		return nil, err
	}

	g := &reports.GreensFunction{Version: reports.GreensFunctionVersion, Scenario: s.Name, Notes: s.Notes, Frequencies: o.Frequencies, Times: o.Times}
	cell, rest, kernels := c.Model.Morphology, solver.Rest(), solver.Kernels(o.Times)
	for i, site := range sites {
		g.Sites = append(g.Sites, reports.NamedSite{
			Name: names[i], Section: cell.Sections[site.Section].Name, X: site.X, Distance: cell.PathDistance(site), Rest: rest[i],
		})
		for j := range i + 1 {
			g.Pairs = append(g.Pairs, reports.SitePair{From: i, To: j, Kernel: kernels[i][j]})
		}
	}
	for _, hz := range o.Frequencies {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		const degreesPerRadian = 180 / math.Pi
		z := solver.At(hz)
		for k := range g.Pairs {
			pair := &g.Pairs[k]
			magnitude, phase := cmplx.Polar(z[pair.From][pair.To])
			pair.Impedance = append(pair.Impedance, magnitude)
			pair.Phase = append(pair.Phase, phase*degreesPerRadian+0)
		}
	}
	return g, nil
}

func hasUnlinearisedChannels(c *scenarios.Condition) bool {
	for _, spread := range c.Model.SpreadChannels {
		if !spread.Linearize {
			return true
		}
	}
	for _, channel := range c.Model.ModChannels {
		if !channel.Linearize {
			return true
		}
	}
	return len(c.Model.PointChannels) > 0
}

// namedSites returns the distinct sites of c: of probes, electrodes, clamps, point
// channels and synapses, each named after the first thing there. Things are
// numbered from 1, as in a drawing of the cell.
func namedSites(c *scenarios.Condition) (sites []morphology.Site, names []string) {
	seen, taken := map[morphology.Site]bool{}, map[string]bool{}
	add := func(site morphology.Site, name string) {
		if seen[site] {
			return
		}
		for taken[name] {
			name += "_"
		}
		seen[site] = true
		taken[name] = true
		sites = append(sites, site)
		names = append(names, name)
	}
	for i, site := range c.Model.Probes {
		add(site, c.Probes[i].Name)
	}
	for i, site := range c.Model.Electrodes {
		add(site, fmt.Sprintf("current%d", i+1))
	}
	for i, clamp := range c.Model.Clamps {
		add(clamp.At, fmt.Sprintf("clamp%d", i+1))
	}
	for i, channel := range c.Model.PointChannels {
		add(channel.At, fmt.Sprintf("channel%d", i+1))
	}
	for i, synapse := range c.Model.Synapses {
		add(synapse.At, fmt.Sprintf("synapse%d", i+1))
	}
	return sites, names
}
