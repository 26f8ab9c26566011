package run

import (
	"bufio"
	"context"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/internal/sheet"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate/network"
)

// Network runs n on so many threads, or with 0 on all cores, and writes its samples and
// spikes as they come.
func Network(ctx context.Context, to Outputs, n *scenarios.Network, threads int, p progress.Reporter) (Timing, error) {
	var timing Timing
	start := time.Now()
	p.Stage("preparing %d cells with about %.0f synapses", n.Simulated(), n.Synapses)
	sim, err := network.Prepare(ctx, n, network.Options{Threads: threads, Progress: p.Count})
	if err != nil {
		return timing, err
	}
	p.Stage("running %.10g ms with %d synapses, and exchanging spikes every %.4g ms", n.Duration, sim.Synapses(), sim.Interval())

	out := newNetworkRecorder(to, n)
	timed := func(write func() error) error {
		began := time.Now()
		defer func() { timing.Writing += time.Since(began) }()
		return write()
	}
	err = sim.Run(ctx, network.Sinks{
		Spikes:  func(spikes []scenarios.Spike) error { return timed(func() error { return out.addSpikes(spikes) }) },
		Samples: func(rows []float64) error { return timed(func() error { return out.add(rows) }) },
		Progress: func(ms float64) {
			if ms == 0 {
				timing.Setup = time.Since(start) - timing.Writing
			}
			p.Count(int(math.Round(ms/n.Sample)), n.Samples()-1)
		},
		Warn: func(warning string) { p.Warn("%s", warning) },
	})
	timing.Stepping = time.Since(start) - timing.Setup - timing.Writing
	if err != nil {
		return timing, err
	}
	out.tellRates(p)
	err = timed(out.finish)
	return timing, err
}

// networkRecorder takes a network's samples and spikes.
type networkRecorder struct {
	*recorder
	network *scenarios.Network
	fired   []int           // the spikes of each population's simulated cells
	spikes  *bufio.Writer   // nil if they are not wanted
	names   []string        // of each population, as a cell of CSV
	raster  *reports.Raster // nil without a plot
}

func newNetworkRecorder(to Outputs, n *scenarios.Network) *networkRecorder {
	names := make([]string, len(n.Probes))
	for i, probe := range n.Probes {
		names[i] = probe.Name
	}
	r := &networkRecorder{recorder: newRecorderOf(to, names, n, n.Duration, n.Sample), network: n, fired: make([]int, len(n.Populations))}
	if to.Plot != nil {
		r.raster = reports.NewRaster(n)
	}
	if to.Spikes != nil {
		r.spikes = bufio.NewWriter(to.Spikes)
		_, _ = io.WriteString(r.spikes, "population,cell,t_ms\n") // Flush gives the first failure
		for _, p := range n.Populations {
			var cell strings.Builder
			_ = csv.NewWriter(&cell).WriteAll([][]string{{sheet.Text(p.Name)}}) // a strings.Builder does not fail
			r.names = append(r.names, strings.TrimSuffix(cell.String(), "\n"))
		}
	}
	return r
}

func (r *networkRecorder) addSpikes(spikes []scenarios.Spike) error {
	if r.raster != nil {
		r.raster.Add(spikes)
	}
	for _, s := range spikes {
		member := r.network.Members[s.Cell]
		if member.Type.IsSource() {
			continue
		}
		r.fired[member.Type.Population]++
		if r.spikes == nil {
			continue
		}
		row := append(r.spikes.AvailableBuffer(), r.names[member.Type.Population]...)
		row = strconv.AppendInt(append(row, ','), int64(member.ID), 10)
		row = strconv.AppendFloat(append(row, ','), s.Time, 'f', spikeDecimals, 64)
		if _, err := r.spikes.Write(append(row, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (r *networkRecorder) tellRates(p progress.Reporter) {
	for i, population := range r.network.Populations {
		if population.Simulated > 0 {
			rate := units.MillisecondsPerSecond * float64(r.fired[i]) / float64(population.Simulated) / r.network.Duration
			p.Stage("%s: %d spikes of %d cells, %.4g Hz", population.Name, r.fired[i], population.Simulated, rate)
		}
	}
}

func (r *networkRecorder) finish() error {
	err := r.table.Flush()
	if err == nil && r.spikes != nil {
		err = r.spikes.Flush()
	}
	if err == nil && r.raster != nil {
		err = r.raster.Figure(r.Title, r.lines()).Note(r.Notes...).WriteAs(r.Plot, r.PlotFormat)
	}
	return err
}
