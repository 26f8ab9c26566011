// Package report is the main job: it gates every built-in scenario, makes the
// further measurements that the figures need, times the engines, and writes it
// all out. Its units are those of package model.
package report

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/bench"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/parallel"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Plan says how much a report measures.
type Plan struct {
	// Reference is where NEURON's answers come from. With Auto they are live for
	// the paper's scenarios, or for all in a full report, where NEURON can run
	// them. With Recorded, NEURON is never started.
	Reference gate.Source
	Full      bool
	Bench     bench.Options

	Steps, Requests, DLambdas []float64 // for error against runtime
	Parts                     []int     // that each link is cut into, for runtime against detail
	GroupLengths              []float64 // µm
	SignalGains               []float64 // in rising order, on the weights of the quasi-active scenarios
	// Sinusoids holds the frequencies at which NEURON measures each quasi-active scenario.
	Sinusoids map[string][]float64
}

// usualTiming has greens both at the paper's fixed step and at an accuracy.
func usualTiming() bench.Options {
	timing := bench.Defaults()
	timing.Accuracy = "0.1 %"
	timing.AlsoFixedStep = true
	return timing
}

// Usual returns the plan that takes under three minutes.
func Usual() Plan {
	timing := usualTiming()
	timing.Inputs = []int{1, 2, 5, 13, 20, 100, 1000, 10000}
	timing.Repeats = 3
	timing.Peers = bench.NeuronPeers
	return Plan{
		Reference: gate.Auto, Bench: timing,
		Steps: []float64{0.4, 0.1, 0.025}, Requests: []float64{1e-2, 1e-3, 1e-4}, DLambdas: []float64{0.1, 0.03}, Parts: []int{1, 3, 12},
		GroupLengths: []float64{5, 10, 20, 50, 100}, SignalGains: []float64{10, 100},
		Sinusoids: map[string][]float64{"quasi-active-hh": {20, 65, 200}, "quasi-active-ih": {4, 16}},
	}
}

// Full returns the plan with all peers, more points and more repeats.
func Full() Plan {
	timing := usualTiming()
	timing.Inputs = []int{1, 2, 5, 13, 20, 50, 100, 300, 1000, 3000, 10000}
	timing.Instructions = []string{"all"}
	timing.CVodeUpTo = 1000
	return Plan{
		Reference: gate.Auto, Full: true, Bench: timing,
		Steps: []float64{0.4, 0.2, 0.1, 0.05, 0.025, 0.0125}, Requests: []float64{1e-2, 3e-3, 1e-3, 3e-4, 1e-4},
		DLambdas: []float64{0.1, 0.03, 0.01}, Parts: []int{1, 2, 5, 10, 20, 50},
		GroupLengths: []float64{5, 10, 20, 50, 100}, SignalGains: []float64{3, 10, 30, 100},
		Sinusoids: map[string][]float64{"quasi-active-hh": {2, 10, 20, 40, 65, 100, 200, 500}, "quasi-active-ih": {1, 2, 4, 8, 16, 40, 100}},
	}
}

// job is a report under way.
type job struct {
	Plan
	progress progress.Reporter
	neuron   *reference.Neuron // nil if NEURON is not used
	loaded   []*scenarios.Scenario

	mu     sync.Mutex // guards the rest, while tasks run
	report *reports.Report
	faults []error // what went wrong without ending the job
}

// Run makes a report in dir. If it returns a report, that was written, and the
// error is its verdict: as the gate's, [gate.ErrExceeded] is the gravest.
func Run(ctx context.Context, dir string, plan Plan, p progress.Reporter) (*reports.Report, error) {
	j := &job{Plan: plan, progress: p, report: &reports.Report{
		Results: compare.Results{Version: compare.ResultsVersion, Program: version.String()},
		Created: time.Now().UTC().Truncate(time.Second), Full: plan.Full,
		Inputs: map[string]*scenarios.Scenario{}, Volterra: map[*compare.Condition]*scenarios.Trace{},
	}}
	if err := j.findNeuron(ctx); err != nil {
		return nil, err
	}
	if err := j.load(ctx); err != nil {
		return nil, err
	}
	timing, err := bench.New(ctx, j.Bench, p)
	if err != nil {
		return nil, err
	}
	j.report.Benchmark = timing.Result

	p.Stage("comparing %d scenarios with their references", len(j.loaded))
	tasks := j.gateTasks()
	for _, prepare := range timing.Preparations() {
		tasks = append(tasks, j.optional("A timing's reference", prepare))
	}
	if err := parallel.Run(ctx, tasks, p); err != nil {
		return nil, err
	}
	p.Stage("measuring summation, resonance, selectivity, space clamp and convergence")
	if err := parallel.Run(ctx, j.studyTasks(), p); err != nil {
		return nil, err
	}
	for _, task := range j.timingTasks(timing) { // one at a time, with the machine to itself
		if err := task(ctx); err != nil {
			return nil, err
		}
	}
	slices.Sort(j.report.Skipped)
	j.report.Skipped = slices.Compact(j.report.Skipped)
	if !j.Full && j.neuron != nil {
		j.report.Skipped = append(j.report.Skipped,
			"greenbridge report --full runs every scenario in live NEURON, times CoreNEURON, Arbor and each instruction set too, and takes more points and repeats.")
	}

	p.Stage("drawing the figures")
	if err := j.report.Write(ctx, dir, p.Count); err != nil {
		return nil, err
	}
	return j.report, errors.Join(append(j.faults, timing.Err())...)
}

func (j *job) findNeuron(ctx context.Context) error {
	var err error
	if j.Reference == gate.Recorded {
		j.report.NoNeuron = "--reference recorded rules it out"
	} else if j.neuron, err = reference.Find(ctx); err == nil {
		j.progress.Stage("using NEURON %s", j.neuron.Version)
		return nil
	} else if j.Reference == gate.Live || ctx.Err() != nil {
		return err
	} else {
		j.report.NoNeuron = "no working NEURON was found (greenbridge neuron install gets one)"
		j.progress.Warn("using recordings of NEURON, and not timing it: %v", err)
	}
	j.Bench.Peers = bench.NoPeers
	return nil
}

func (j *job) load(ctx context.Context) (err error) {
	if j.loaded, err = gate.Load(ctx, nil, nil); err != nil {
		return err
	}
	for _, s := range j.loaded {
		j.report.Inputs[s.Name] = s
		load.WarnOfNotes(s, j.progress)
	}
	j.report.Scenarios = make([]compare.Scenario, len(j.loaded))
	return nil
}

// optional lets the report go on without a measurement that fails, and says so
// in it. The failure is still the job's, unless it is only that NEURON cannot
// run such a model here.
func (j *job) optional(what string, task parallel.Task) parallel.Task {
	return func(ctx context.Context) error {
		err := task(ctx)
		if err == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		j.mu.Lock()
		defer j.mu.Unlock()
		cause, _, _ := strings.Cut(err.Error(), "\n")
		j.report.Skipped = append(j.report.Skipped, fmt.Sprintf("%s is absent: %s.", what, cause))
		if !errors.Is(err, reference.ErrUnavailable) {
			j.faults = append(j.faults, err)
		}
		return nil
	}
}

// judged returns a scenario's first condition, with the gate's verdict on it.
func (j *job) judged(name string) bench.Judged {
	s := j.report.Scenario(name)
	return bench.Judged{Condition: j.report.Inputs[s.Name].Conditions[0], Verdict: &s.Conditions[0]}
}

func (j *job) timingTasks(b *bench.Bench) []parallel.Task {
	poisson := j.judged(bench.DefaultScenario)
	return []parallel.Task{
		j.optional("Runtime against inputs", b.TimeInputs),
		j.optional("Error against runtime", func(ctx context.Context) (err error) {
			if b.Result.Accuracy, err = b.TimeAccuracy(ctx, poisson, j.Steps, j.Requests, j.DLambdas); err == nil {
				b.Result.AccuracyDense, err = b.TimeAccuracy(ctx, j.judged("grouping"), j.Steps, j.Requests, j.DLambdas)
			}
			return err
		}),
		j.optional("Runtime against detail", func(ctx context.Context) error { return b.TimeDetail(ctx, poisson, j.Parts) }),
		j.optional("Runtime against grouping", func(ctx context.Context) error { return b.TimeGrouping(ctx, j.judged("grouping"), j.GroupLengths) }),
	}
}
