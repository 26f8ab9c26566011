package reports

import (
	"fmt"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reports/internal/chart"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// A run's probes share panels so as to need about mostRunPanels. A panel's legend
// names at most mostNamed curves, which is as many as have a colour of their own.
const (
	mostRunPanels = 6
	mostNamed     = 7
)

// RunFigure draws one run of c on one axis of time: its probes, and below them its
// currents, clamps and synaptic input. probes[i] holds the samples of c.Probes[i]
// against time in ms, and may have been thinned.
func RunFigure(title string, c *scenarios.Condition, probes []compare.Curve) *Figure {
	panels := slices.Concat(probePanels(c, probes), currentPanels(c), clampPanels(c), inputPanels(c))
	for i := range panels {
		panels[i].X = chart.Axis{Label: timeLabel, Cover: []float64{0, c.Duration}}
	}
	return &Figure{chart.Figure{Title: title, Panels: panels, Stacked: true}}
}

// probePanels keeps the units apart, in the order in which they first occur.
func probePanels(c units.Probes, probes []compare.Curve) []chart.Panel {
	var order []units.Recorded
	byUnit := map[units.Recorded][]compare.Curve{}
	for i, probe := range probes {
		unit := units.OfProbe(c, i)
		if byUnit[unit] == nil {
			order = append(order, unit)
		}
		byUnit[unit] = append(byUnit[unit], probe)
	}
	perPanel := (len(probes) + mostRunPanels - 1) / mostRunPanels
	var panels []chart.Panel
	for _, unit := range order {
		for curves := range slices.Chunk(byUnit[unit], perPanel) {
			panels = append(panels, runPanel(unit.Label(unit.Quantity), curves, "probes"))
		}
	}
	return panels
}

// runPanel draws curves against time. One names the panel, a few are named in its
// legend, and many are counted in its title, as so many things.
func runPanel(label string, curves []compare.Curve, things string) chart.Panel {
	p := chart.Panel{Y: chart.Axis{Label: label}}
	for i, curve := range curves {
		s := seriesOf(curve, chart.Nth(i%mostNamed).Thin())
		s.Name = ""
		if len(curves) > 1 && len(curves) <= mostNamed {
			s.Name = abridged(curve.Name)
		}
		p.Series = append(p.Series, s)
	}
	if len(curves) == 1 {
		p.Title = abridged(curves[0].Name)
	} else if len(curves) > mostNamed {
		p.Title = fmt.Sprintf("%d %s, from %s to %s", len(curves), things, abridged(curves[0].Name), abridged(curves[len(curves)-1].Name))
	}
	return p
}

// abridged cuts the middle from a long name, since names often differ at their ends.
func abridged(name string) string {
	const kept = 30 // characters at each end
	runes := []rune(name)
	if len(runes) <= 2*kept+1 {
		return name
	}
	return string(runes[:kept]) + "…" + string(runes[len(runes)-kept:])
}
