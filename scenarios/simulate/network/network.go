// Package network runs a resolved network on the greens engine, on all cores. Units are
// those of package model.
//
// No spike reaches another cell sooner than the shortest delay. So each cell runs by
// itself for an interval of at most that length, and only then are the spikes of that
// interval passed on, each at the time of its crossing plus the synapse's delay. They are
// passed on in order of time and cell by one thread. Every cell therefore gets the same
// calls, and gives the same bits, for any number of threads.
package network

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"runtime"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Options say how a network is prepared and run. None but Only changes a result.
type Options struct {
	Threads int // 0 for all the cores that this process may use
	// Compiler, if not nil, lets several networks share Green's functions.
	Compiler *greens.Compiler
	// Progress, if not nil, hears how many of the simulated cells are ready. It may be
	// called from several threads at once.
	Progress func(done, total int)
	// Only, if not nil, has the cells to simulate. The other simulated cells are silent,
	// unless [Simulation.WithSpikes] gives their spikes.
	Only []int
}

// Simulation is a network with the kernels of its cells and the routes of its spikes.
// It can be run any number of times, also at once.
type Simulation struct {
	network *scenarios.Network
	threads int
	clock   clock
	cells   []prepared // the simulated ones, by type
	routes  routes

	given  []scenarios.Event        // if not nil, these spikes stand for the sources'
	isOpen bool                     // the cells' own spikes are not sent
	traces map[int]*scenarios.Trace // of the members that a run records whole
}

// prepared is a simulated cell before it runs.
type prepared struct {
	index    int              // in the network's members
	compiled *greens.Compiled // nil for a point cell
	weights  []float64        // of a point cell's synapses
}

// clock tells how a run's time is divided.
type clock struct {
	step     float64 // ms between the voltages that a cell gives
	steps    int     // in the run
	stride   int     // steps in a sample
	interval int     // steps between exchanges of spikes
}

func newClock(n *scenarios.Network) clock {
	// An interval's events and voltages are all in memory at once, so it is bounded
	// even where no delay bounds it.
	const longest, mostSteps = 6, 1024 // ms, steps
	const rounding = 1e-12
	c := clock{step: n.Dt}
	if n.Accuracy > 0 { // the engine chooses its own steps, but ends one with each interval
		c.step = n.Sample / max(1, math.Ceil(n.Sample/min(n.ShortestDelay, greens.LongestDt)*(1-rounding)))
	}
	c.steps = int(math.Round(n.Duration / c.step))
	c.stride = int(math.Round(n.Sample / c.step))
	c.interval = int(max(1, min(mostSteps, min(n.ShortestDelay, longest)/c.step*(1+rounding))))
	if n.Accuracy > 0 { // its steps are powers of two long, so one of them can then fill an interval
		c.interval = 1 << (bits.Len(uint(c.interval)) - 1)
	}
	return c
}

// Prepare draws the synapses of a network and computes its cells' kernels.
func Prepare(ctx context.Context, n *scenarios.Network, o Options) (*Simulation, error) {
	if o.Threads < 0 {
		return nil, fault.New("the number of threads must not be negative")
	}
	s := &Simulation{network: n, threads: cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), clock: newClock(n), cells: simulatedCells(n)}
	if o.Only != nil {
		s.cells = slices.DeleteFunc(s.cells, func(p prepared) bool { return !slices.Contains(o.Only, p.index) })
	}
	compiler := cmp.Or(o.Compiler, &greens.Compiler{})
	rates := inputRates(n)
	inputs := make([][]input, len(s.cells))
	connections := make([][]scenarios.Connection, min(s.threads, len(s.cells))) // room for each thread
	progress := newCounter(len(s.cells), o.Progress)
	prepare := func(thread, i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		cell := &s.cells[i]
		connections[thread] = n.Connections(cell.index, connections[thread][:0])
		if err := s.prepare(ctx, compiler, cell, connections[thread], rates); err != nil {
			return fmt.Errorf("%s: %w", n.Label(cell.index), err)
		}
		inputs[i] = inputsOf(connections[thread])
		progress.add()
		return nil
	}
	for _, round := range s.rounds() {
		err := forEach(s.threads, len(round), func(thread, k int) error { return prepare(thread, round[k]) })
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
	}
	s.routes = newRoutes(len(n.Members), inputs)
	s.fitIntervalToSources()
	return s, nil
}

// rounds returns the first cell of each type, and then the others. So the threads compute the
// Green's functions of different types, where they would otherwise all wait for one.
func (s *Simulation) rounds() [2][]int {
	var first, others []int
	for i, cell := range s.cells {
		if i == 0 || s.network.Members[cell.index].Type != s.network.Members[s.cells[i-1].index].Type {
			first = append(first, i)
		} else {
			others = append(others, i)
		}
	}
	return [2][]int{first, others}
}

// simulatedCells lists the cells of one type together, so that they find their Green's
// function in the compiler and in the processor's cache. Point cells come last, where
// they fill the time that threads would wait for the last costly cell.
func simulatedCells(n *scenarios.Network) []prepared {
	byType := map[*scenarios.CellType][]prepared{}
	for i, member := range n.Members {
		if !member.Type.IsSource() {
			byType[member.Type] = append(byType[member.Type], prepared{index: i})
		}
	}
	var cells, points []prepared
	for _, t := range n.Types {
		if t.Point != nil {
			points = append(points, byType[t]...)
		} else {
			cells = append(cells, byType[t]...)
		}
	}
	return append(cells, points...)
}

// prepare makes a cell with the given synapses. For a point cell it sorts them by
// source, which is the order in which that takes events of one time.
func (s *Simulation) prepare(ctx context.Context, compiler *greens.Compiler, cell *prepared, connections []scenarios.Connection, rates map[*scenarios.CellType]float64) (err error) {
	n := s.network
	if t := n.Members[cell.index].Type; t.Point == nil {
		o := greens.Options{Dt: s.clock.step, Accuracy: n.Accuracy, Grouping: n.Grouping, InputRate: rates[t]}
		cell.compiled, err = compiler.CompileContext(ctx, n.Cell(cell.index, connections).Model, o)
		return err
	}
	slices.SortStableFunc(connections, func(a, b scenarios.Connection) int { return a.Source - b.Source })
	cell.weights = make([]float64, len(connections))
	for i, c := range connections {
		cell.weights[i] = c.Weight
	}
	return nil
}

// Synapses returns how many synapses the network has.
func (s *Simulation) Synapses() int { return len(s.routes.all) }

// Interval returns the time for which the cells run independently, in ms.
func (s *Simulation) Interval() float64 { return float64(s.clock.interval) * s.clock.step }

// WithTrial returns a copy of s with the Poisson trains and noise of a trial.
func (s *Simulation) WithTrial(trial int) *Simulation {
	other := *s
	other.network = s.network.WithTrial(trial)
	return &other
}
