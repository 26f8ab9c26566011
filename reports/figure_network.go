package reports

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reports/internal/chart"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// A raster has about mostRasterRows rows, and in each at most one tick for each of
// rasterColumns stretches of time. It tells types of cell apart if there are at most
// mostBands, and otherwise populations.
const (
	mostRasterRows = 240
	rasterColumns  = 1000
	mostBands      = 14
)

// Raster gathers a network's spikes for a figure, in memory that does not grow with
// their number.
type Raster struct {
	network  *scenarios.Network
	bands    []*band
	bandOf   map[*scenarios.CellType]*band
	rowOf    map[int]*rasterRow // of the cells that are drawn
	binWidth float64            // ms, of the rates
}

// band is the cells of one type or population.
type band struct {
	name     string
	isSource bool
	cells    []int
	rows     []*rasterRow // of evenly spaced cells
	spikes   int
	bins     []int // spikes of all its cells
}

type rasterRow struct {
	cell   int
	times  []float64
	column int // of the last, from 1
}

// NewRaster returns an empty raster for a network.
func NewRaster(n *scenarios.Network) *Raster {
	r := &Raster{network: n, bandOf: map[*scenarios.CellType]*band{}, rowOf: map[int]*rasterRow{}, binWidth: roundWidth(n.Duration / rateBins)}
	for i, t := range n.Types {
		population := n.Populations[t.Population]
		switch {
		case len(n.Types) <= mostBands && t.Name != population.Name:
			r.bands = append(r.bands, &band{name: population.Name + " " + t.Name, isSource: t.IsSource()})
		case i == 0 || n.Types[i-1].Population != t.Population:
			r.bands = append(r.bands, &band{name: population.Name, isSource: population.Simulated == 0})
		}
		r.bandOf[t] = r.bands[len(r.bands)-1]
	}
	for cell, member := range n.Members {
		b := r.bandOf[member.Type]
		b.cells = append(b.cells, cell)
	}
	var heights float64
	for _, b := range r.bands {
		heights += b.height()
	}
	for _, b := range r.bands {
		b.bins = make([]int, int(math.Ceil(n.Duration/r.binWidth*(1-1e-12))))
		rows := min(len(b.cells), int(math.Ceil(mostRasterRows*b.height()/heights)))
		for i := range rows {
			row := &rasterRow{cell: b.cells[i*(len(b.cells)-1)/max(1, rows-1)]}
			b.rows = append(b.rows, row)
			r.rowOf[row.cell] = row
		}
	}
	return r
}

// height grows more slowly than the cells, so that a small band stays visible.
func (b *band) height() float64 { return math.Sqrt(float64(len(b.cells))) }

// roundWidth returns the least of 1, 2 and 5 times a power of ten that is not below width.
func roundWidth(width float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(width)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*decade >= width {
			return factor * decade
		}
	}
	return 10 * decade
}

// Add takes spikes in order of time.
func (r *Raster) Add(spikes []scenarios.Spike) {
	for _, s := range spikes {
		b := r.bandOf[r.network.Members[s.Cell].Type]
		b.spikes++
		b.bins[min(int(s.Time/r.binWidth), len(b.bins)-1)]++
		column := 1 + int(s.Time/r.network.Duration*rasterColumns)
		if row := r.rowOf[s.Cell]; row != nil && column > row.column {
			row.times = append(row.times, s.Time)
			row.column = column
		}
	}
}

// Figure draws on one axis of time the simulated cells' spikes, their rates, the probes,
// and the spikes of the sources. probes is as for [RunFigure].
func (r *Raster) Figure(title string, probes []compare.Curve) *Figure {
	simulated := slices.DeleteFunc(slices.Clone(r.bands), func(b *band) bool { return b.isSource })
	sources := slices.DeleteFunc(slices.Clone(r.bands), func(b *band) bool { return !b.isSource })
	colour := func(i int) color.Color { return chart.Nth(i % mostNamed).Color }
	panels := []chart.Panel{r.spikePanel("Spikes, and mean rates", simulated, false, colour), r.ratePanel(simulated, colour)}
	if len(probes) > 0 {
		panels = append(panels, probePanels(r.network, probes)...)
	}
	if len(sources) > 0 {
		neutral := func(i int) color.Color { return []color.Color{chart.Black, chart.Grey}[i%2] }
		panels = append(panels, r.spikePanel("Spike sources", sources, true, neutral))
	}
	for i := range panels {
		panels[i].X = chart.Axis{Label: timeLabel, Cover: []float64{0, r.network.Duration}}
	}
	f := &Figure{chart.Figure{Title: title, Panels: panels, Stacked: true}}
	if len(r.rowOf) < len(r.network.Members) {
		f.Note(fmt.Sprintf("The rasters show %d evenly spaced cells of %d. The rates are those of all cells.", len(r.rowOf), len(r.network.Members)))
	}
	return f
}

// spikePanel draws bands from the top down, each with its first cell at the top.
func (r *Raster) spikePanel(title string, bands []*band, low bool, colour func(int) color.Color) chart.Panel {
	const gap, leastTick, mostTick = 0.02, 0.012, 0.08 // of the height of all bands
	var heights float64
	for _, b := range bands {
		heights += b.height()
	}
	numberedHeight := 0.08 // the least that has room for a cell's number
	if low {
		numberedHeight = 0.2
	}
	p := chart.Panel{Title: title, Low: low, Y: chart.Axis{Label: "Cell"}}
	var top float64
	for i, b := range bands {
		height := b.height() / heights
		spacing := height / float64(len(b.rows))
		half := min(max(0.8*spacing, leastTick), mostTick) / 2
		ticks := chart.Series{Style: chart.Line(colour(i)).Thin()}
		if len(bands) <= mostBands {
			mean := units.MillisecondsPerSecond * float64(b.spikes) / float64(len(b.cells)) / r.network.Duration
			ticks.Name = fmt.Sprintf("%s: %s Hz", abridged(b.name), rateText(mean))
		}
		for k, row := range b.rows {
			y := top - (float64(k)+0.5)*spacing
			for _, time := range row.times {
				ticks.X = append(ticks.X, time, time, time)
				ticks.Y = append(ticks.Y, y-half, y+half, math.NaN())
			}
		}
		p.Series = append(p.Series, ticks)
		if height >= numberedHeight {
			p.Y.Ticks = append(p.Y.Ticks, r.rowTick(b.rows[0], top-spacing/2))
		} else {
			p.Y.Ticks = append(p.Y.Ticks, chart.Tick{At: top - spacing/2})
		}
		if i == len(bands)-1 && height-spacing >= numberedHeight {
			p.Y.Ticks = append(p.Y.Ticks, r.rowTick(b.rows[len(b.rows)-1], top-height+spacing/2))
		}
		p.Y.Cover = []float64{0, top - height}
		top -= height + gap
	}
	return p
}

func (r *Raster) rowTick(row *rasterRow, at float64) chart.Tick {
	return chart.Tick{At: at, Label: strconv.Itoa(r.network.Members[row.cell].ID)}
}

// rateText has three digits, and no exponent at high rates.
func rateText(hz float64) string {
	if hz >= 100 {
		return fmt.Sprintf("%.0f", hz)
	}
	return fmt.Sprintf("%.3g", hz)
}

// binsToMerge widens the bins of few spikes, whose rate would be mostly noise.
func binsToMerge(bands []*band) int {
	const enough = 10 // spikes in a bin of each band, on average
	var spikes, bins int
	for _, b := range bands {
		spikes += b.spikes
		bins += len(b.bins)
	}
	for _, merged := range []int{1, 2} {
		if spikes*merged >= enough*bins {
			return merged
		}
	}
	return 5
}

func (r *Raster) ratePanel(bands []*band, colour func(int) color.Color) chart.Panel {
	merged := binsToMerge(bands)
	width := float64(merged) * r.binWidth
	p := chart.Panel{
		Title: fmt.Sprintf("Mean rate of a cell, in bins of %.4g ms", width), Low: true,
		Y: chart.Axis{Label: "Rate (Hz)", Cover: []float64{0, 1}},
	}
	for i, b := range bands {
		rate := chart.Series{Style: chart.Line(colour(i)).Thin()}
		counts := make([]int, (len(b.bins)+merged-1)/merged)
		for bin, count := range b.bins {
			counts[bin/merged] += count
		}
		for bin, count := range counts {
			from, to := float64(bin)*width, min(float64(bin+1)*width, r.network.Duration)
			hz := units.MillisecondsPerSecond * float64(count) / (to - from) / float64(len(b.cells))
			rate.X = append(rate.X, from, to)
			rate.Y = append(rate.Y, hz, hz)
		}
		p.Series = append(p.Series, rate)
	}
	return p
}
