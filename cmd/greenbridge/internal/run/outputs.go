package run

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/tracecsv"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/envelope"
	"github.com/greenbridge-sim/greenbridge/internal/sheet"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Outputs say where a run's results go. Spikes and Plot may be nil.
type Outputs struct {
	Trace, Spikes, Plot io.Writer
	// PlotFormat is the extension of the figure's file.
	PlotFormat string
	// Title goes above the figure, and Notes below it.
	Title string
	Notes []string
	// Kept, unless it is nil, gets every sample and spike.
	Kept *scenarios.Trace
}

// recorder takes a run's samples, in memory that does not grow with their number unless
// they are kept.
type recorder struct {
	Outputs
	condition *scenarios.Condition
	names     []string // of the probes
	sample    float64  // ms
	table     *tracecsv.Writer
	curves    []*envelope.Curve // by probe; nil without a plot
	samples   int
}

func newRecorder(to Outputs, c *scenarios.Condition) *recorder {
	names := make([]string, len(c.Probes))
	for i, probe := range c.Probes {
		names[i] = probe.Name
	}
	r := newRecorderOf(to, names, c, c.Duration, c.Sample)
	r.condition = c
	return r
}

// newRecorderOf returns a recorder of the named probes that has no condition.
func newRecorderOf(to Outputs, names []string, probes units.Probes, duration, sample float64) *recorder {
	r := &recorder{Outputs: to, names: names, sample: sample}
	var columns []tracecsv.Probe
	for i, name := range names {
		columns = append(columns, tracecsv.Probe{Name: name, Unit: units.OfProbe(probes, i)})
		if to.Plot != nil {
			r.curves = append(r.curves, envelope.New(duration, envelope.Bins(len(names))))
		}
	}
	r.table = tracecsv.NewWriter(to.Trace, columns, sample)
	return r
}

// add takes whole rows, laid out as [sample][probe].
func (r *recorder) add(rows []float64) error {
	probes := len(r.names)
	count := len(rows) / probes
	for probe, curve := range r.curves {
		for i := range count {
			curve.Add(float64(r.samples+i)*r.sample, rows[i*probes+probe])
		}
	}
	if r.Kept != nil {
		AppendRows(r.Kept, rows)
	}
	r.samples += count
	return r.table.Write(rows)
}

// finish takes each probe's spike times, and writes all that is left.
func (r *recorder) finish(spikes [][]float64) error {
	if r.Kept != nil {
		r.Kept.Spikes = spikes
	}
	err := r.table.Flush()
	if err == nil && r.Spikes != nil {
		err = writeSpikes(r.Spikes, r.condition.Probes, spikes)
	}
	if err == nil && r.Plot != nil {
		err = reports.RunFigure(r.Title, r.condition, r.lines()).Note(r.Notes...).WriteAs(r.Plot, r.PlotFormat)
	}
	return err
}

// lines returns the probes' curves for a figure.
func (r *recorder) lines() []compare.Curve {
	lines := make([]compare.Curve, len(r.curves))
	for i, curve := range r.curves {
		lines[i].Name = r.names[i]
		lines[i].X, lines[i].Y = curve.Points()
	}
	return lines
}

// spikeDecimals is how many a spike's time in ms is written with.
const spikeDecimals = 8

// writeSpikes writes probe,t_ms in order of time, and at one time in that of the probes.
func writeSpikes(w io.Writer, probes []scenarios.Probe, byProbe [][]float64) error {
	type spike struct {
		probe int
		time  float64
	}
	var spikes []spike
	for probe, times := range byProbe {
		for _, time := range times {
			spikes = append(spikes, spike{probe, time})
		}
	}
	slices.SortStableFunc(spikes, func(a, b spike) int { return cmp.Compare(a.time, b.time) })

	table := csv.NewWriter(w)
	_ = table.Write([]string{"probe", "t_ms"}) // table.Error gives the first failure
	for _, s := range spikes {
		_ = table.Write([]string{sheet.Text(probes[s.probe].Name), strconv.FormatFloat(s.time, 'f', spikeDecimals, 64)})
	}
	table.Flush()
	return table.Error()
}
