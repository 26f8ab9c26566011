package reports

import (
	"image/color"
	"math"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reports/internal/chart"
)

// Direction holds the measurements of the built-in direction-network.
type Direction struct {
	// Spikes has for each of Conditions a curve for each population, whose points are the
	// time and the cell of a spike.
	Conditions []string         `json:"conditions"`
	Spikes     []compare.Curves `json:"spikes"`
	// ByDelay has a curve for each condition, and ByWeight one for each condition and direction.
	ByDelay  compare.Curves `json:"by_delay"`
	ByWeight compare.Curves `json:"by_weight"`
}

func drawDirection(r *Report) *Figure {
	d := r.Studies.Direction
	if d == nil {
		return nil
	}
	f := &Figure{chart.Figure{Columns: 2}}
	for i, spikes := range d.Spikes {
		f.chart.Panels = append(f.chart.Panels, directionRaster("Synapses on the "+d.Conditions[i], spikes))
	}
	byDelay, byWeight := directionTuning("Tuning to the delay", d.ByDelay), directionTuning("Both directions, against the weight", d.ByWeight)
	byWeight.X.Log = true
	f.chart.Panels = append(f.chart.Panels, byDelay, byWeight)
	return f.Note("The stimulus moves rightward at 20 and 180 ms, and leftward at 100 and 260 ms. Below, it passes once; on the right, with 5 ms between the sensors.")
}

// directionRaster draws the sensors at the bottom, then the detectors, and their readers on top.
func directionRaster(title string, spikes compare.Curves) chart.Panel {
	const halfTick = 0.45 // cells
	p := chart.Panel{Title: title, X: chart.Axis{Label: spikes.X, Cover: []float64{0, 320}}, Y: chart.Axis{Label: spikes.Y}}
	for _, line := range spikes.Lines {
		name, colour := "sensors", color.Color(chart.Black)
		if strings.HasSuffix(line.Name, "rightward") {
			name, colour = "rightward detectors, and their reader on top", chart.Blue
		} else if strings.HasSuffix(line.Name, "leftward") {
			name, colour = "leftward detectors, and their reader on top", chart.Vermillion
		}
		ticks := chart.Series{Name: name, Style: chart.Line(colour)}
		for i, time := range line.X {
			ticks.X = append(ticks.X, time, time, time)
			ticks.Y = append(ticks.Y, line.Y[i]-halfTick, line.Y[i]+halfTick, math.NaN())
		}
		p.Series = append(p.Series, ticks)
	}
	return p
}

func directionTuning(title string, curves compare.Curves) chart.Panel {
	p := chart.Panel{Title: title, X: chart.Axis{Label: curves.X}, Y: chart.Axis{Label: curves.Y, Cover: []float64{0, 100}}}
	for _, line := range curves.Lines {
		condition, way, _ := strings.Cut(line.Name, ", ")
		s := seriesOf(line, chart.Line(chart.Green).With(chart.Dot))
		s.Name = "on the " + condition
		if condition == "soma" {
			s.Style.Color = chart.Purple
		}
		if way == "leftward" {
			s.Name += ", leftward motion"
			s.Style = s.Style.Dashed().With(chart.Ring)
		}
		p.Series = append(p.Series, s)
	}
	return p
}
