// Package bench times our engines beside their peers: it checks each trace
// against converged NEURON, then interleaves the repeats.
//
// Its units are those of package model; measured times are in ms too.
package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/parallel"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// DefaultScenario gives the cell and the kind of synapse when no other is named.
const DefaultScenario = "l5-poisson"

// Which peers are timed.
const (
	AllPeers    = "all"
	NeuronPeers = "neuron" // the releases of NEURON itself, with a fixed step and with CVode
	NoPeers     = "none"   // and so no reference either
)

const (
	// From groupFrom inputs on, greens is also timed with groups of groupLength µm.
	groupFrom   = 1000
	groupLength = 20
	// volterraWork is the most products in one run of volterra: 20 inputs and
	// the soma for 10,000 steps, which is the paper's own range.
	volterraWork = 21 * 21 * 1e4 * 1e4 / 2
)

// Limits, well above real use.
const (
	mostInputs   = 250_000
	mostRepeats  = 1000
	mostDuration = 10 * time.Minute
)

// Options say what is timed.
type Options struct {
	Scenario string
	// AsWritten times the scenario's first condition itself, whatever Inputs and Duration say.
	AsWritten bool
	// Accuracy, such as "0.1 %" or "none", replaces the scenario's. With one, greens is
	// timed without grouping, and its time counts only if it meets the accuracy.
	Accuracy string
	// AlsoFixedStep times greens at the scenario's dt too, beside an accuracy. The
	// references are then as short as without one, and are not cached.
	AlsoFixedStep bool
	Inputs        []int
	Repeats       int
	Duration      time.Duration // simulated
	Peers         string
	// Instructions lists the vector instruction sets to time greens with. If it
	// is empty, greens uses the best.
	Instructions []string
	// VolterraUpTo is the most inputs that volterra is timed with.
	VolterraUpTo int
	// CVodeUpTo is the most inputs that NEURON's CVode is timed with.
	CVodeUpTo int
	// Check is how much of each trace is checked; 0 chooses by the inputs.
	Check time.Duration
}

// Defaults returns the options of the paper's benchmark, carried on to 10,000 inputs.
func Defaults() Options {
	return Options{
		Scenario: DefaultScenario, Inputs: []int{1, 2, 5, 13, 100, 1000, 10000},
		Repeats: 7, Duration: time.Second, Peers: AllPeers, VolterraUpTo: 20, CVodeUpTo: 100,
	}
}

func (o *Options) validate() error {
	switch {
	case len(o.Inputs) == 0 || slices.Min(o.Inputs) < 1 || slices.Max(o.Inputs) > mostInputs:
		return fault.New("--inputs takes numbers from 1 to the limit of %d", mostInputs)
	case o.Repeats < leastRepeats || o.Repeats > mostRepeats:
		return fault.New("--repeats must be from %d to %d", leastRepeats, mostRepeats)
	case o.Duration <= 0 || o.Duration > mostDuration:
		return fault.New("--duration must be positive and at most the limit of %v", mostDuration)
	case o.CVodeUpTo < 0:
		return fault.New("--cvode-up-to must not be negative")
	case o.Check < 0:
		return fault.New("--check must not be negative")
	case !slices.Contains([]string{AllPeers, NeuronPeers, NoPeers}, o.Peers):
		return fault.New("--peers is %q", o.Peers).Advise("use %s, %s or %s", AllPeers, NeuronPeers, NoPeers)
	}
	return nil
}

// Bench is a benchmark under way.
type Bench struct {
	// Result grows with each set of timings.
	Result *compare.Benchmark

	options   Options
	progress  progress.Reporter
	template  *workloadTemplate
	workloads []workload // one for each number of inputs
	peers     []*reference.Peer
	neuron    *reference.Neuron // gives the references; nil if there is none
}

// New reads the scenario and looks for the peers.
func New(ctx context.Context, o Options, reporter progress.Reporter) (*Bench, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	var err error
	if o.Instructions, err = instructionSets(o.Instructions); err != nil {
		return nil, err
	}
	o.Inputs = slices.Compact(slices.Sorted(slices.Values(o.Inputs)))
	template, err := openTemplate(ctx, o.Scenario, o.Accuracy, milliseconds(o.Duration))
	if err != nil {
		return nil, err
	}
	s := template.scenario
	if o.AsWritten {
		template.asWritten = true
		o.Inputs = []int{len(s.Conditions[0].Model.Synapses)}
	}
	b := &Bench{options: o, progress: reporter, template: template, Result: &compare.Benchmark{
		Version: compare.BenchmarkVersion, Program: version.String(), Machine: thisMachine(),
		Scenario: s.Name, StandsInFor: s.StandsInFor, Notes: s.Notes, Workload: template.String(),
	}}
	if s.Cell != nil {
		b.Result.Cell = s.Cell.Label
	}
	b.findPeers(ctx)
	return b, ctx.Err()
}

func (b *Bench) findPeers(ctx context.Context) {
	absent := func(name, reason string) {
		b.Result.Absent = append(b.Result.Absent, reference.Absent{Name: name, Reason: reason})
	}
	if b.options.Peers == NoPeers {
		absent("All peers", "not asked for")
		return
	}
	present, missing := reference.Peers(ctx)
	for _, p := range present {
		if b.options.Peers == AllPeers || isNeuron(p) {
			b.peers = append(b.peers, p)
		} else {
			absent(p.Name, "installed, but not asked for")
		}
	}
	for _, p := range missing {
		absent(p.Name, p.Reason)
	}
	if slices.ContainsFunc(present, isNeuron) {
		if found := reference.FindAll(ctx); len(found) > 0 {
			b.neuron = found[0]
		}
	}
	if b.neuron != nil && b.checksAtLength() {
		b.neuron = b.neuron.WithCache()
	}
}

// checksAtLength reports whether greens is timed only at an accuracy, which takes long references.
func (b *Bench) checksAtLength() bool {
	return b.template.scenario.Conditions[0].Accuracy > 0 && !b.options.AlsoFixedStep
}

// WarnOfGaps says, before any timing, what stands in and what is absent.
func (b *Bench) WarnOfGaps() {
	load.WarnOfNotes(b.template.scenario, b.progress)
	if b.options.Peers == NoPeers {
		return
	}
	for _, a := range b.Result.Absent {
		b.progress.Stage("%s is absent: %s", a.Name, a.Reason)
	}
	if b.neuron == nil {
		b.progress.Warn("without NEURON, traces are not checked and there are no speed-ups")
	}
}

func isNeuron(p *reference.Peer) bool { return (&compare.Timing{Simulator: p.Name}).IsNeuron() }

// Preparations returns the work that must be done before any timing: for each
// number of inputs, the longest first, the condition and its reference. The
// tasks may run at once.
func (b *Bench) Preparations() []parallel.Task {
	b.workloads = make([]workload, len(b.options.Inputs))
	var tasks []parallel.Task
	for i, n := range slices.Backward(b.options.Inputs) {
		tasks = append(tasks, func(ctx context.Context) (err error) {
			w := &b.workloads[i]
			w.condition, err = b.template.with(ctx, n)
			if err != nil {
				return err
			}
			w.check, err = b.newAccuracyCheck(ctx, w.condition)
			return err
		})
	}
	return tasks
}

// workload is the condition that is timed for one number of inputs, with its reference.
type workload struct {
	condition *scenarios.Condition
	check     *accuracyCheck
}

// TimeInputs times the simulators at each number of inputs that was prepared.
func (b *Bench) TimeInputs(ctx context.Context) error {
	for i, w := range b.workloads {
		if w.condition == nil {
			continue
		}
		b.progress.Stage("timing with inputs: %d (%d of %d)", len(w.condition.Model.Synapses), i+1, len(b.workloads))
		timings, err := b.timeInterleaved(ctx, b.simulators(ctx, w.condition), w.check)
		if err != nil {
			return err
		}
		b.Result.Inputs = append(b.Result.Inputs, *timings)
	}
	return nil
}

// Run does the preparations, then [Bench.TimeInputs].
func (b *Bench) Run(ctx context.Context) error {
	if b.neuron != nil {
		b.progress.Stage("running converged NEURON %s, to check the traces against", b.neuron.Version)
	}
	if err := parallel.Run(ctx, b.Preparations(), b.progress); err != nil {
		return err
	}
	return b.TimeInputs(ctx)
}

// simulators returns all that are timed on c. The smallest in memory come first.
func (b *Bench) simulators(ctx context.Context, c *scenarios.Condition) []*simulator {
	n := len(c.Model.Synapses)
	var all []*simulator
	for _, variant := range b.greensVariants(c) {
		for _, set := range b.options.Instructions {
			all = append(all, ownEngine(variant, simulate.Greens, set))
		}
	}
	if b.affordsVolterra(ctx, c) {
		all = append(all, ownEngine(c, simulate.Volterra, ""))
	}
	for _, p := range b.peers {
		all = append(all, peer(c, p, peers.UsualDLambda))
	}
	for _, p := range b.peers {
		if !isNeuron(p) {
			continue
		}
		cvode := cvodePeer(c, p, peers.UsualDLambda)
		if n > b.options.CVodeUpTo {
			cvode.Dropped = fmt.Sprintf("it starts afresh at every event, so it is left out above %d inputs; bench --cvode-up-to sets that limit", b.options.CVodeUpTo)
		}
		all = append(all, cvode)
	}
	return all
}

// greensVariants returns c in each way that greens is timed on it.
func (b *Bench) greensVariants(c *scenarios.Condition) []*scenarios.Condition {
	var variants []*scenarios.Condition
	exact := grouped(c, model.Grouping{})
	if c.Accuracy > 0 {
		variants = append(variants, exact)
	}
	if b.checksAtLength() {
		return variants
	}
	fixed := asking(exact, 0)
	if own := b.template.scenario.Conditions[0].Grouping; own.Length > 0 {
		variants = append(variants, grouped(fixed, own))
	} else if len(c.Model.Synapses) >= groupFrom {
		variants = append(variants, grouped(fixed, model.Grouping{Length: groupLength}))
	}
	return append(variants, fixed)
}

// affordsVolterra reports whether c is within the limits on volterra, whose
// convolutions take sites² × steps² / 2 products.
func (b *Bench) affordsVolterra(ctx context.Context, c *scenarios.Condition) bool {
	n := len(c.Model.Synapses)
	if max(1, n) > b.options.VolterraUpTo {
		return false
	}
	sites, steps := float64(n+1), float64(c.Steps())
	if c.Model.HasMechanisms() {
		if s, err := simulate.PrepareContext(ctx, asking(c, 0), simulate.Greens); err == nil { // an error shows when greens is timed
			sites += float64(max(0, s.Fit().ChannelPoints-1))
		}
	}
	return sites*sites*steps*steps/2 <= volterraWork
}

func grouped(c *scenarios.Condition, g model.Grouping) *scenarios.Condition {
	copied := *c
	copied.Grouping = g
	return &copied
}

func asking(c *scenarios.Condition, accuracy float64) *scenarios.Condition {
	copied := *c
	copied.Accuracy = accuracy
	return &copied
}

// Err returns an error that wraps [gate.ErrExceeded] if a trace of our own
// engines has failed its check. A peer that fails only loses its timing.
func (b *Bench) Err() error {
	var errs []error
	for _, set := range b.Result.Races() {
		for _, t := range set.Timings {
			if !t.IsPeer() && t.Dropped != "" && t.Errors != nil {
				errs = append(errs, fmt.Errorf("%w: %s with inputs: %d: %s", gate.ErrExceeded, t.Label(), set.Inputs, t.Dropped))
			}
		}
	}
	return errors.Join(errs...)
}
