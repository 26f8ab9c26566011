package network

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Sinks take a run's results as they come, so that its memory does not grow with its
// duration. Any may be nil. They are called from the goroutine of [Simulation.Run], and
// the slices are reused.
type Sinks struct {
	// Spikes gets the spikes of all cells, spike sources included, in order of time, and
	// at one time in order of the cells.
	Spikes func(spikes []scenarios.Spike) error
	// Samples gets those of the network's probes from t = 0 on, with the probes of one
	// sample side by side.
	Samples func(rows []float64) error
	// Progress hears how far the run is, in ms: first 0, once the cells are made.
	Progress func(time float64)
	// Warn gets, at the end, what the user should know about the results.
	Warn func(warning string)
}

// interval is a stretch of time in which the cells run independently.
type interval struct {
	steps int
	end   float64 // ms
	// rows takes the samples. They follow the step firstSample, and then each stride steps.
	rows                []float64
	samples, columns    int
	firstSample, stride int
}

// run is a simulation on its way.
type run struct {
	*Simulation
	Sinks
	cells      []cell
	workspaces []workspace
	sources    spikeStream
	drawn      []scenarios.Event
	spikes     []scenarios.Spike // of the last interval
	interval   interval
	done       int // steps
	traffic    traffic
	fired      []int // how many spikes each member has fired
	// isLight tells that the last interval was over before threads could have started.
	isLight bool
}

// Run simulates the network from t = 0 to its duration. It fails with [ErrRunaway] if the
// spikes on their way would fill the memory.
func (s *Simulation) Run(ctx context.Context, sinks Sinks) error {
	r := &run{
		Simulation: s, Sinks: sinks, sources: s.knownSpikes(), fired: make([]int, len(s.network.Members)),
		cells: make([]cell, len(s.cells)), workspaces: make([]workspace, min(s.threads, len(s.cells))),
		traffic: newTraffic(min(s.routes.longestDelay, s.network.Duration) + s.Interval()),
	}
	err := r.start(ctx)
	for err == nil && r.done < s.clock.steps {
		err = r.advance(ctx)
	}
	if err == nil && r.Warn != nil {
		r.warn()
	}
	return cmp.Or(ctx.Err(), err)
}

// start makes the cells, and gives the sample at t = 0.
func (r *run) start(ctx context.Context) error {
	n := r.network
	columns := map[int][]int{}
	for column, probe := range n.Probes {
		columns[probe.Cell] = append(columns[probe.Cell], column)
	}
	r.interval = interval{rows: make([]float64, len(n.Probes)), columns: len(n.Probes), stride: r.clock.stride}
	err := forEach(r.threads, len(r.cells), func(_, i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		from := &r.Simulation.cells[i]
		r.cells[i] = cell{index: from.index, columns: columns[from.index]}
		if err := r.cells[i].start(r.Simulation, from, r.interval.rows); err != nil {
			return r.blame(i, err)
		}
		return r.blame(i, r.cells[i].startTrace(n, r.traces[from.index]))
	})
	if err != nil {
		return err
	}
	return r.give()
}

// blame adds to an error which of the run's cells had it.
func (r *run) blame(i int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", r.network.Label(r.cells[i].index), err)
}

// advance takes one interval. The sources' spikes are known ahead, so they are sent
// before it and need no delay. Those of the simulated cells are sent after it.
func (r *run) advance(ctx context.Context) error {
	in := r.nextInterval()
	r.spikes = r.spikes[:0]
	r.drawn = r.sources.Until(in.end, r.drawn[:0])
	for _, e := range r.drawn {
		r.spikes = append(r.spikes, scenarios.Spike{Time: e.Time, Cell: e.Synapse})
	}
	ofSources := len(r.spikes)
	if err := r.send(r.spikes); err != nil {
		return err
	}

	if err := r.advanceCells(ctx); err != nil {
		return err
	}
	r.done += in.steps
	for i := range r.workspaces {
		w := &r.workspaces[i]
		r.spikes = append(r.spikes, w.fired...)
		w.fired = w.fired[:0]
	}
	if !r.isOpen {
		if err := r.send(r.spikes[ofSources:]); err != nil {
			return err
		}
	}
	r.traffic.pass(in.end)
	return r.give()
}

func (r *run) nextInterval() *interval {
	in := &r.interval
	in.steps = min(r.clock.interval, r.clock.steps-r.done)
	in.end = float64(r.done+in.steps) * r.clock.step
	in.firstSample = in.stride - 1 - r.done%in.stride
	in.samples = (r.done+in.steps)/in.stride - r.done/in.stride
	in.rows = slices.Grow(in.rows[:0], in.samples*in.columns)[:in.samples*in.columns]
	return in
}

func (r *run) advanceCells(ctx context.Context) error {
	// Waking a thread takes some tens of microseconds.
	const leastForThreads = 100 * time.Microsecond
	threads := r.threads
	if r.isLight {
		threads = 1
	}
	start, ended := time.Now(), ctx.Done()
	err := forEach(threads, len(r.cells), func(thread, i int) error {
		select {
		case <-ended:
			return ctx.Err()
		default:
			return r.blame(i, r.cells[i].advance(&r.interval, &r.workspaces[thread]))
		}
	})
	r.isLight = time.Since(start) < leastForThreads
	return err
}

func sortSpikes(spikes []scenarios.Spike) {
	slices.SortFunc(spikes, func(a, b scenarios.Spike) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Cell, b.Cell))
	})
}

// send sorts spikes, and puts their events into the inboxes of their targets.
func (r *run) send(spikes []scenarios.Spike) error {
	sortSpikes(spikes)
	if err := r.checkTraffic(spikes); err != nil {
		return err
	}
	for _, spike := range spikes {
		r.fired[spike.Cell]++
		for _, to := range r.routes.from(spike.Cell) {
			if arrival := spike.Time + to.delay; arrival < r.network.Duration {
				inbox := &r.cells[to.target].inbox
				*inbox = append(*inbox, event{arrival, to.synapse})
				r.traffic.add(arrival)
			}
		}
	}
	return nil
}

// give hands the last interval's results to the sinks.
func (r *run) give() error {
	if r.Spikes != nil && len(r.spikes) > 0 {
		sortSpikes(r.spikes)
		if err := r.Spikes(r.spikes); err != nil {
			return err
		}
	}
	if r.Samples != nil && len(r.interval.rows) > 0 {
		if err := r.Samples(r.interval.rows); err != nil {
			return err
		}
	}
	if r.Progress != nil {
		r.Progress(r.interval.end)
	}
	return nil
}
