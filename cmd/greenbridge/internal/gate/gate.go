// Package gate holds scenarios to their references, and saves the verdicts.
package gate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/candidate"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/label"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// ErrExceeded is wrapped by the error of a job that found a wrong result.
var ErrExceeded = errors.New("a tolerance was exceeded")

// largestInput is the most bytes that a candidate or a baseline may have.
const largestInput = 1 << 30

// Gate compares scenarios with their references. Only Progress must be set. It
// is not safe for concurrent use.
type Gate struct {
	Reference Source          // Auto if empty
	Engine    simulate.Engine // greens if empty
	// Candidate, if set, is another simulator's CSV file, judged in place of Engine.
	Candidate string
	// Halvings, if positive, adds a convergence study with so many halvings of the step.
	Halvings int
	Network  NetworkOptions
	Progress progress.Reporter

	finding  sync.Mutex // guards the next two, since a network's cells are judged at once
	neuron   *reference.Neuron
	noNeuron error
	// The first errors of our engine and of a reference that became outcomes.
	engineErr, referenceErr error

	compiler greens.Compiler // for the runs of networks
	// miswire, in tests, gives our engine another network than the one to be judged.
	miswire func(*scenarios.Network) *scenarios.Network
}

// Run checks each scenario. What goes wrong in an engine or a reference becomes
// an outcome; the error is for bad input and for the end of ctx.
func (g *Gate) Run(ctx context.Context, all ...*scenarios.Scenario) (*compare.Results, error) {
	return g.Judge(ctx, Subjects{Cells: all})
}

// Judge is [Gate.Run] for single cells and then networks.
func (g *Gate) Judge(ctx context.Context, all Subjects) (*compare.Results, error) {
	if err := g.checkRequests(all); err != nil {
		return nil, err
	}
	type job struct {
		name, file string
		check      func() (*compare.Scenario, error)
	}
	var jobs []job
	for _, s := range all.Cells {
		jobs = append(jobs, job{s.Name, s.Path, func() (*compare.Scenario, error) { return g.check(ctx, s) }})
	}
	for _, s := range all.Networks {
		jobs = append(jobs, job{s.Name, s.Path, func() (*compare.Scenario, error) { return g.checkNetwork(ctx, s) }})
	}
	results := &compare.Results{Version: compare.ResultsVersion, Program: version.String()}
	labels := label.Distinct(jobs, func(j job) (name, file string) { return j.name, j.file })
	for i, j := range jobs {
		g.Progress.Stage("comparing %s (%d of %d)", labels[i], i+1, len(jobs))
		verdict, err := j.check()
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		results.Scenarios = append(results.Scenarios, *verdict)
	}
	results.Settle()
	return results, nil
}

// Verdict returns nil if results, which g made, passed. Otherwise it returns
// the gravest cause: [ErrExceeded], our engine's error, or the reference's.
func (g *Gate) Verdict(results *compare.Results) error {
	switch results.Outcome {
	case compare.Pass:
		return nil
	case compare.Fail:
		var failed []string
		for _, s := range results.Scenarios {
			if s.Outcome != compare.Fail {
				continue
			}
			name := s.Name
			if s.Path != "" {
				name += " (" + s.Path + ")"
			}
			failed = append(failed, name)
		}
		return fmt.Errorf("%w in %s", ErrExceeded, strings.Join(failed, ", "))
	}
	return cmp.Or(g.engineErr, g.referenceErr, noanswer.Unavailable("nothing was compared"))
}

func (g *Gate) check(ctx context.Context, s *scenarios.Scenario) (*compare.Scenario, error) {
	verdict := &compare.Scenario{
		Name: s.Name, Path: filepath.ToSlash(s.Path), StandsInFor: s.StandsInFor, Notes: slices.Clone(s.Notes),
		Conditions: make([]compare.Condition, len(s.Conditions)),
	}
	if s.Cell != nil {
		verdict.Cell = s.Cell.Label
	}
	candidates := make([]*candidate.Trace, len(s.Conditions))
	// Our side goes first, so that a model it refuses does not wait for NEURON.
	for i, c := range s.Conditions {
		v := &verdict.Conditions[i]
		v.Name = c.Name
		if g.Candidate == "" {
			g.simulate(ctx, c, v)
			continue
		}
		var err error
		if candidates[i], err = g.readCandidate(c, v); err != nil {
			return nil, err
		}
		verdict.Notes = append(verdict.Notes, candidates[i].Notes...)
	}
	if !slices.ContainsFunc(verdict.Conditions, func(v compare.Condition) bool { return v.Trace != nil }) {
		return verdict, nil
	}

	answers, noAnswers := g.answers(ctx, s, verdict)
	if fault.Is(noAnswers) {
		return nil, noAnswers
	}
	for i, c := range s.Conditions {
		v := &verdict.Conditions[i]
		if v.Trace == nil {
			continue
		}
		exact, isExact := reference.ClosedForm(s, c)
		switch {
		case noAnswers == nil && isExact:
			g.judge(ctx, c, v, candidates[i], exact)
			g.showBesideClosedForm(ctx, c, v, answers.Converged[i])
		case noAnswers == nil:
			g.judge(ctx, c, v, candidates[i], answers.Converged[i])
		case isExact && g.source() == Auto && !errors.Is(noAnswers, reference.ErrFailed):
			g.judge(ctx, c, v, candidates[i], exact)
			g.showBesideClosedForm(ctx, c, v, nil)
			verdict.Notes = append(verdict.Notes, "NEURON is not shown beside the closed form: "+noAnswers.Error())
		default:
			v.Outcome, v.Cause = g.withoutReference(noAnswers)
			continue
		}
		if noAnswers == nil {
			v.NormalTrace = answers.Normal[i].Trace
			v.Show(compare.NeuronNormal, v.NormalTrace)
		}
		if g.Halvings > 0 {
			g.study(ctx, c, v)
		}
	}
	if noAnswers == nil {
		g.crossCheck(ctx, s, answers, verdict)
	}
	return verdict, nil
}

func (g *Gate) engine() simulate.Engine { return cmp.Or(g.Engine, simulate.Greens) }

// simulate gives v our engine's trace of c, or the outcome Error.
func (g *Gate) simulate(ctx context.Context, c *scenarios.Condition, v *compare.Condition) {
	v.SetEngine(g.engine(), c)
	sim, err := simulate.PrepareContext(ctx, c, g.engine())
	if err == nil {
		v.FitError = sim.Fit().Error
		v.ChannelPoints = sim.Fit().ChannelPoints
		if v.Accuracy > 0 { // The engine may know that it missed the accuracy.
			sim = sim.WithWarnings(func(warning string) { v.Warnings = append(v.Warnings, warning) })
		}
		v.Trace, err = sim.Trace(ctx)
	}
	if err != nil {
		v.Trace = nil
		g.engineFailed(v, err)
	}
}

func (g *Gate) engineFailed(v *compare.Condition, err error) {
	v.Outcome = compare.Error
	v.Cause = err.Error()
	g.engineErr = cmp.Or(g.engineErr, err)
}

// withoutReference returns the outcome and cause that a reference's error gives.
func (g *Gate) withoutReference(err error) (compare.Outcome, string) {
	g.referenceErr = cmp.Or(g.referenceErr, err)
	if errors.Is(err, reference.ErrFailed) {
		return compare.Error, err.Error()
	}
	return compare.Missing, err.Error()
}

// judge holds v.Trace to the truth, at the tolerances of c. rows is nil unless the
// trace is a candidate's.
func (g *Gate) judge(ctx context.Context, c *scenarios.Condition, v *compare.Condition, rows *candidate.Trace, truth *reference.Result) {
	v.Reference = &compare.Reference{Source: truth.Source, Version: truth.Version}
	if truth.Source != reference.SourceClosedForm {
		v.Reference.Settings = truth.Settings.String()
	}
	v.ReferenceTrace = truth.Trace
	if rows == nil {
		v.Probes = compare.JudgeToMarginalSpike(v.Trace, truth.Trace, c, g.rerun(ctx))
	} else {
		judgeCandidate(rows, c, v, g.rerun(ctx))
	}
	for i, own := range truth.Uncertainty {
		v.Probes[i].SetReferenceError(compare.Margins(own))
	}
}

// showBesideClosedForm adds the errors of both our engines, and of converged
// NEURON unless that is nil. This checks the reference of all other scenarios.
func (g *Gate) showBesideClosedForm(ctx context.Context, c *scenarios.Condition, v *compare.Condition, converged *reference.Result) {
	for _, engine := range []simulate.Engine{simulate.Greens, simulate.Volterra} {
		trace, err := v.Trace, error(nil)
		if g.Candidate != "" || engine != g.engine() {
			trace, err = traceOf(ctx, c, engine)
		}
		if err != nil {
			v.Probes[0].Warnings = append(v.Probes[0].Warnings, fmt.Sprintf("%s is not shown: %v", engine, err))
			continue
		}
		v.Show(string(engine), trace)
	}
	if converged == nil {
		return
	}
	v.Reference.Version = converged.Version
	v.Show(compare.NeuronConverged, converged.Trace)
	for i, p := range compare.JudgeCondition(converged.Trace, v.ReferenceTrace, c) {
		for _, failure := range p.Failures {
			v.Probes[i].Warnings = append(v.Probes[i].Warnings, "converged NEURON would not pass: "+failure)
		}
	}
}

func traceOf(ctx context.Context, c *scenarios.Condition, engine simulate.Engine) (*scenarios.Trace, error) {
	sim, err := simulate.PrepareContext(ctx, c, engine)
	if err != nil {
		return nil, err
	}
	return sim.Trace(ctx)
}
