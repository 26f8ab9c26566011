package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// A figure shows at most so many points, and so many conditions get a map.
const (
	mostDrawnPoints = 10_000
	mostMaps        = 8
)

// tally is the running mean and spread of a value over trials, by Welford's method.
type tally struct{ n, mean, squares float64 }

func (t *tally) add(v float64) {
	t.n++
	step := v - t.mean
	t.mean += step / t.n
	t.squares += step * (v - t.mean)
}

// result returns NaN if no trial gave a value.
func (t tally) result() (mean, deviation float64) {
	if t.n == 0 {
		return math.NaN(), math.NaN()
	}
	return t.mean, math.Sqrt(t.squares / t.n)
}

// figures draws columns of the summary against one or two varied keys.
type figures struct {
	*job
	axes   []scenarios.Axis // those with several values
	points int
	plots  []plot // none if nothing is drawn
}

type plot struct {
	column  column
	tallies []tally // by point, then condition
}

func (j *job) newFigures() *figures {
	f := &figures{job: j, points: j.runs / j.Trials / len(j.Conditions)}
	if j.NoFigures {
		return f
	}
	f.axes = slices.DeleteFunc(slices.Clone(j.Axes), func(a scenarios.Axis) bool { return len(a.Values) == 1 })
	drawable := len(f.axes) == 1 || len(f.axes) == 2
	if !drawable || f.points > mostDrawnPoints {
		if drawable || len(j.Plot) > 0 {
			j.Progress.Warn("no figure is drawn: that needs one or two varied keys, and at most %d points", mostDrawnPoints)
		}
		return f
	}
	var columns []column
	for _, name := range j.Plot {
		columns = append(columns, j.columns[j.columnNamed(name)])
	}
	if columns == nil {
		columns = j.drawnRates()
	}
	if len(columns) == 0 {
		second := spikesAt
		if j.probes[0].unit != units.Voltage {
			second = minimumAt // the peak of an inward current
		}
		columns = slices.DeleteFunc(j.columnsOf(0), func(c column) bool { return c.statistic != peakAt && c.statistic != second })
	}
	for _, column := range columns {
		f.plots = append(f.plots, plot{column, make([]tally, f.points*len(j.Conditions))})
	}
	return f
}

func (f *figures) add(run int, values []float64) {
	for _, p := range f.plots {
		if v := values[p.column.slot]; !math.IsNaN(v) {
			p.tallies[run/f.Trials].add(v)
		}
	}
}

func (f *figures) at(p plot, point, condition int) (mean, deviation float64) {
	return p.tallies[point*len(f.Conditions)+condition].result()
}

func (f *figures) save(ctx context.Context) error {
	plots := slices.DeleteFunc(f.plots, func(p plot) bool {
		spikesUnasked := len(f.Plot) == 0 && p.column.statistic == spikesAt
		empty := !slices.ContainsFunc(p.tallies, func(t tally) bool { return t.n > 0 && (t.mean > 0 || !spikesUnasked) })
		if empty && len(f.Plot) > 0 {
			f.Progress.Warn("%s is not drawn, since no run has a value for it", p.column.name)
		}
		return empty
	})
	if len(plots) > 0 && len(f.axes) == 1 {
		return f.write(ctx, "curve", f.curves(plots), plots...)
	}
	for _, p := range plots {
		if err := f.saveMaps(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (f *figures) write(ctx context.Context, name string, figure *reports.Figure, plots ...plot) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if f.Trials > 1 {
		figure.Note(fmt.Sprintf("Means of %d trials.", f.Trials))
	}
	if f.Trials > 1 && len(f.axes) == 1 {
		figure.Note("The intervals reach one standard deviation of the trials to either side.")
	}
	for _, p := range plots {
		if p.column.statistic == firstSpikeAt && slices.ContainsFunc(p.tallies, func(t tally) bool { return t.n < float64(f.Trials) }) {
			figure.Note("The time of the first spike leaves out the runs that have none.")
			break
		}
	}
	path, err := figure.Save(f.Dir, name)
	if err == nil {
		f.Progress.Stage("wrote %s.png, with SVG, PDF and CSV beside it", path)
	}
	return err
}

func axisTitle(a scenarios.Axis) string {
	if a.Unit == "" {
		return a.Key
	}
	return fmt.Sprintf("%s (%s)", a.Key, a.Unit)
}

// ascending returns the indices of an axis's values, sorted if they are numbers.
func ascending(a scenarios.Axis) (indices []int, labels []string) {
	indices = spread(len(a.Values), len(a.Values))
	if a.Numbers != nil {
		slices.SortFunc(indices, func(i, j int) int { return cmp.Compare(a.Numbers[i], a.Numbers[j]) })
	}
	for _, i := range indices {
		if a.Numbers != nil {
			labels = append(labels, fmt.Sprintf("%.6g", a.Numbers[i]))
		} else {
			labels = append(labels, a.Values[i])
		}
	}
	return indices, labels
}

// curves has a panel for each plot, with a line for each condition.
func (f *figures) curves(plots []plot) *reports.Figure {
	axis := f.axes[0]
	points, names := ascending(axis)
	if axis.Numbers != nil {
		names = nil
	}
	var panels []compare.Curves
	for _, p := range plots {
		panel := compare.Curves{X: axisTitle(axis), Y: p.column.title}
		for condition, name := range f.Conditions {
			for _, point := range points {
				x := float64(point)
				if axis.Numbers != nil {
					x = axis.Numbers[point]
				}
				mean, deviation := f.at(p, point, condition)
				if line := panel.Add(name, x, mean); f.Trials > 1 {
					line.Low = append(line.Low, mean-deviation)
					line.High = append(line.High, mean+deviation)
				}
			}
		}
		panels = append(panels, panel)
	}
	return reports.CurveFigure(f.name, panels, names...)
}

// saveMaps draws each condition, and the difference if there are just two.
func (f *figures) saveMaps(ctx context.Context, p plot) error {
	draw := func(name string, value func(point int) float64) error {
		title, file := f.name, "map-"+p.column.name
		if name != "" {
			title, file = title+": "+name, file+"-"+strings.ReplaceAll(name, " minus ", "-minus-")
		}
		return f.write(ctx, file, reports.HeatMapFigure(title, f.grid(p, value)), p)
	}
	mean := func(point, condition int) float64 { m, _ := f.at(p, point, condition); return m }
	for condition, name := range f.Conditions {
		if condition == mostMaps {
			f.Progress.Warn("only the first %d conditions have a map", mostMaps)
			break
		}
		if err := draw(name, func(point int) float64 { return mean(point, condition) }); err != nil {
			return err
		}
	}
	if len(f.Conditions) != 2 {
		return nil
	}
	return draw(f.Conditions[0]+" minus "+f.Conditions[1], func(point int) float64 { return mean(point, 0) - mean(point, 1) })
}

// grid has the first key along x, and the second along y.
func (f *figures) grid(p plot, value func(point int) float64) *compare.Grid {
	g := &compare.Grid{X: axisTitle(f.axes[0]), Y: axisTitle(f.axes[1]), Z: p.column.title}
	var across, up []int
	across, g.Columns = ascending(f.axes[0])
	up, g.Rows = ascending(f.axes[1])
	for _, y := range up {
		var row []float64
		for _, x := range across {
			row = append(row, value(x*len(up)+y))
		}
		g.Values = append(g.Values, row)
	}
	return g
}
