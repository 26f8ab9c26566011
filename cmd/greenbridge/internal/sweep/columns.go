package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// statisticNames holds each statistic's part of a column's name, and its words in
// figures. One that is in the probe's unit gets that unit after both.
var statisticNames = [statistics]struct {
	name, label          string
	inUnit, needsVoltage bool
}{
	peakAt:       {name: "_peak", label: "Peak at %s", inUnit: true},
	peakTimeAt:   {name: "_peak_time_ms", label: "Time of the peak at %s (ms)"},
	meanAt:       {name: "_mean", label: "Mean at %s", inUnit: true},
	deviationAt:  {name: "_sd", label: "Standard deviation at %s", inUnit: true},
	spikesAt:     {name: "_spikes", label: "Spikes at %s", needsVoltage: true},
	minimumAt:    {name: "_min", label: "Minimum at %s", inUnit: true},
	firstSpikeAt: {name: "_first_spike_ms", label: "Time of the first spike at %s (ms)", needsVoltage: true},
}

// probe is one that some run of the sweep has.
type probe struct {
	name string
	unit units.Recorded
	// rateOf, if not empty, names the cells of a network whose mean rate this is.
	rateOf  string
	isDrawn bool // a rate that figures show by default
}

func probeOf(c *scenarios.Condition, i int) probe {
	return probe{name: c.Probes[i].Name, unit: units.OfProbe(c, i)}
}

// column is a statistic of one of the plan's probes.
type column struct {
	name, title      string
	probe, statistic int
	slot             int // in a run's values
}

// slot returns where a run's values hold a statistic of a probe. Those that
// version 1 of the folder has come first, for all probes, so that its columns and
// its stored values keep their places.
func (p *Plan) slot(probe, statistic int) int {
	const added = statistics - statisticsOfVersion1
	if statistic < statisticsOfVersion1 {
		return probe*statisticsOfVersion1 + statistic
	}
	return len(p.probes)*statisticsOfVersion1 + probe*added + statistic - statisticsOfVersion1
}

// findColumns returns the summary's columns of values, in order.
func (p *Plan) findColumns() []column {
	var columns []column
	for i, probe := range p.probes {
		if probe.rateOf != "" {
			title := probe.unit.Label("Rate of " + probe.rateOf)
			columns = append(columns, column{name: probe.name + probe.unit.Suffix, title: title, probe: i, statistic: meanAt, slot: p.slot(i, meanAt)})
			continue
		}
		for statistic, s := range statisticNames {
			if s.needsVoltage && probe.unit != units.Voltage {
				continue
			}
			c := column{name: probe.name + s.name, title: fmt.Sprintf(s.label, probe.name), probe: i, statistic: statistic, slot: p.slot(i, statistic)}
			if s.inUnit {
				c.name += probe.unit.Suffix
				c.title = probe.unit.Label(c.title)
			}
			columns = append(columns, c)
		}
	}
	slices.SortFunc(columns, func(a, b column) int { return a.slot - b.slot })
	return columns
}

// columnsOf returns those of one probe, in order.
func (p *Plan) columnsOf(probe int) []column {
	return slices.DeleteFunc(slices.Clone(p.columns), func(c column) bool { return c.probe != probe })
}

// columnNamed returns the index of a column, or −1.
func (p *Plan) columnNamed(name string) int {
	return slices.IndexFunc(p.columns, func(c column) bool { return c.name == name })
}

// CheckColumns returns an error unless each name is that of a probe's statistic.
func (p *Plan) CheckColumns(names []string) error {
	for _, name := range names {
		if p.columnNamed(name) < 0 {
			var examples []string
			for _, c := range p.columnsOf(0) {
				examples = append(examples, c.name)
			}
			return fault.New("the summary has no column %q to plot", name).Advise("use one such as %s", strings.Join(examples, ", "))
		}
	}
	return nil
}

// isOfVersion1 reports whether a run's values were saved without the later statistics.
func (p *Plan) isOfVersion1(values []float64) bool {
	return !p.document.IsNetwork() && !slices.ContainsFunc(values[len(p.probes)*statisticsOfVersion1:], isNumber)
}

func isNumber(v float64) bool { return !math.IsNaN(v) }
