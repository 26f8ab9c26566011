package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// mostHalvings keeps a convergence study within 256 times the scenario's steps.
const mostHalvings = 8

type compareFlags struct {
	changes
	gate           gate.Gate
	baseline       compare.Baseline
	condition, out string
	json           bool
	convergence    bool
	halvings       int
}

func (a *app) compareCommand() *cobra.Command {
	f := compareFlags{gate: gate.Gate{Reference: gate.Auto, Engine: simulate.Greens, Progress: a.progress}}
	cmd := &cobra.Command{
		Use:   "compare [SCENARIO...]",
		Short: "Check scenarios against converged NEURON or a closed form: the accuracy gate",
		Long: `Check scenarios, by default all the built-in single cells, against converged
NEURON or a closed form. The exit code is 0 only if every probe was compared and
passed: 1 if any failed, or else 2 if our engine refused a model, or else 3 if a
reference was missing or failed.

Of a network, NEURON replays chosen cells with the spikes that they received, and
runs a cut of it in a closed loop.`,
		Example: `  greenbridge compare
  greenbridge compare cell.yaml --reference recorded --out gate
  greenbridge compare cell.yaml --candidate traces.csv
  greenbridge compare network.yaml --cells 'v1[0..3]' --loop-time 300ms
  greenbridge compare rallpack1 --convergence --out study`,
		Args:              f.validate,
		ValidArgsFunction: completeScenario,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.compare(cmd.Context(), &f, args) },
	}
	flags := cmd.Flags()
	f.add(flags)
	addChoice(cmd, &f.gate.Reference, "reference", "auto takes a valid recording, or else live NEURON", gate.Auto, gate.Live, gate.Recorded)
	addChoice(cmd, &f.gate.Engine, "engine", "the engine to judge", simulate.Greens, simulate.Volterra)
	flags.StringVar(&f.gate.Candidate, "candidate", "", "judge another simulator's CSV `FILE` instead of an engine")
	flags.StringVar(&f.condition, "condition", "", "only the condition with this `NAME` (default: all; with --candidate, the first)")
	flags.StringVar(&f.baseline.File, "baseline", "", "also fail if an error has grown since the results in this JSON `FILE`")
	flags.Float64Var(&f.baseline.Growth, "growth", 2, "the `factor` by which an error may exceed the baseline's")
	flags.BoolVar(&f.convergence, "convergence", false, "halve dt repeatedly, and give each engine's observed order")
	flags.IntVar(&f.halvings, "halvings", 3, "halve dt `N` times for --convergence")
	flags.StringVarP(&f.out, "out", "o", "", "write results.json, junit.xml, summary.md and figures into `DIR`")
	flags.BoolVar(&f.json, "json", false, "print JSON instead of the table")
	addNetworkChoice(cmd, &f.gate.Network)
	cmd.MarkFlagsMutuallyExclusive("candidate", "engine")
	cmd.MarkFlagsMutuallyExclusive("candidate", "convergence")
	cmd.MarkFlagsMutuallyExclusive("accuracy", "convergence")
	return cmd
}

func (f *compareFlags) validate(cmd *cobra.Command, args []string) error {
	given := cmd.Flags().Changed
	switch {
	// An empty name, from a script's unset variable, must not turn a check off.
	case given("candidate") && f.gate.Candidate == "", given("baseline") && f.baseline.File == "":
		return errors.New("--candidate and --baseline need the name of a file")
	case (given("candidate") || given("condition")) && len(args) != 1:
		return errors.New("--candidate and --condition need exactly one SCENARIO")
	case given("growth") && !given("baseline"):
		return errors.New("--growth needs --baseline")
	case !(f.baseline.Growth >= 1) || math.IsInf(f.baseline.Growth, 0):
		return errors.New("--growth must be a number of at least 1")
	case given("halvings") && !f.convergence:
		return errors.New("--halvings needs --convergence")
	case f.halvings < 1 || f.halvings > mostHalvings:
		return fmt.Errorf("--halvings must be from 1 to %d", mostHalvings)
	}
	return nil
}

func (a *app) compare(ctx context.Context, f *compareFlags, names []string) (err error) {
	var earlier *compare.Results
	if f.baseline.File != "" {
		if earlier, err = gate.ReadBaseline(f.baseline.File); err != nil {
			return err
		}
	}
	all, err := f.load(ctx, names, a.progress)
	if err != nil {
		return err
	}
	if f.convergence {
		f.gate.Halvings = f.halvings
	}
	results, err := f.gate.Judge(ctx, all)
	if err != nil {
		return err
	}
	var unmatched, unsaved error
	if earlier != nil {
		unmatched = results.HoldTo(earlier, f.baseline)
	}
	if f.out != "" {
		unsaved = gate.SaveResults(ctx, f.out, results, a.progress)
	}

	show := reports.WriteTable
	if f.json {
		show = reports.WriteResults
	}
	// A reader that leaves early must not turn a failure into a pass.
	if err = show(a.stdout, results); closedPipe(err) {
		err = nil
	}
	return errors.Join(cmp.Or(unsaved, err), unmatched, f.gate.Verdict(results))
}

func (f *compareFlags) load(ctx context.Context, names []string, p progress.Reporter) (gate.Subjects, error) {
	settings, err := f.settings()
	if err != nil {
		return gate.Subjects{}, err
	}
	all, err := gate.LoadSubjects(ctx, names, settings)
	if err == nil && f.convergence && slices.ContainsFunc(all.Cells, load.HasAccuracy) {
		all, err = gate.LoadSubjects(ctx, names, append(settings, load.FixedStep))
	}
	if err != nil || (f.condition == "" && f.gate.Candidate == "") {
		return all, err
	}
	return all, all.KeepCondition(f.condition, p)
}
