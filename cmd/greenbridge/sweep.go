package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/slurm"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/store"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Larger numbers than these are slips of the finger.
const (
	mostShards  = 1_000_000
	mostThreads = 4096
)

type sweepFlags struct {
	changes
	spec        sweep.Spec
	options     sweep.Options
	vary        []string
	shard       string
	slurm       int
	printScript bool
}

func (a *app) sweepCommand() *cobra.Command {
	f := sweepFlags{options: sweep.Options{Progress: a.progress}}
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --out DIR [flags] [-- SBATCH-OPTION...]",
		Short: "Run a grid of values and trials, on all cores or on Slurm",
		Long: `Run every combination of the varied values, in each condition and trial, and
write one row for each into DIR/summary.csv. One or two varied keys also give a
figure. The same command again does only what is missing.

VALUES is a list, as in 1,2,5nS, or a range: FROM:TO:STEP, 1..10,
lin:FROM:TO:COUNT or log:FROM:TO:COUNT.`,
		Example: `  greenbridge sweep input-order-sweep --vary delay=0ms:60ms:5ms --vary length=200um:1400um:100um --out map
  greenbridge sweep cell.yaml --vary synapses.0.weight=1,2,5nS --trials 100 --verify 3 --out weights
  greenbridge sweep cell.yaml --trials 100000 --out trials --slurm 20 -- --partition=short --time=30`,
		Args:              f.validate,
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.read(args[0]); err != nil {
				return err
			}
			plan, err := sweep.NewPlan(cmd.Context(), f.spec, a.progress)
			if err != nil {
				return err
			}
			if f.slurm > 0 {
				return a.submitSweep(cmd, &f, plan, args[1:])
			}
			report, err := plan.Run(cmd.Context(), f.options)
			if report.Verified != nil {
				// A reader that leaves early must not turn a failure into a pass.
				if unshown := reports.WriteTable(a.stdout, report.Verified); !closedPipe(unshown) {
					err = errors.Join(err, unshown)
				}
			}
			return err
		},
	}
	flags := cmd.Flags()
	f.add(flags)
	flags.StringArrayVar(&f.vary, "vary", nil, "vary a value of the scenario, as `KEY=VALUES`; may be repeated")
	flags.IntVar(&f.spec.Trials, "trials", 1, "run each point `N` times, with new Poisson trains and noise")
	flags.StringArrayVar(&f.spec.Conditions, "condition", nil, "only the condition with this `NAME`; may be repeated (default: all)")
	flags.StringVarP(&f.options.Dir, "out", "o", "", "the sweep's folder `DIR`: new, empty, or holding this same sweep")
	flags.StringVar(&f.shard, "shard", "", "do only share `I/N` of the runs, counted from 1, and write no summary")
	flags.IntVar(&f.options.Threads, "threads", 0, "use `N` threads (default: the cores that this process may use)")
	flags.BoolVar(&f.options.Traces, "traces", false, "keep each run's samples as DIR/traces/ROW.npy")
	flags.StringArrayVar(&f.options.Plot, "plot", nil, "draw this `COLUMN` of the summary; may be repeated (default: the first probe's peak and spikes, or a network's rates)")
	flags.IntVar(&f.options.Verify, "verify", 0, "check `N` of the runs against converged NEURON")
	flags.IntVar(&f.slurm, "slurm", 0, "submit `N` shards and their merge to Slurm; options after -- go to sbatch")
	flags.BoolVar(&f.printScript, "print-script", false, "print the script that --slurm would run, and submit nothing")
	return cmd
}

func (f *sweepFlags) validate(cmd *cobra.Command, args []string) error {
	given, own := cmd.Flags().Changed, args
	if dash := cmd.ArgsLenAtDash(); dash >= 0 && given("slurm") {
		own = args[:dash]
	}
	if err := arguments("SCENARIO")(cmd, own); err != nil {
		return err
	}
	switch o := &f.options; {
	case o.Dir == "":
		return errors.New("sweep needs --out DIR")
	case given("threads") && (o.Threads < 1 || o.Threads > mostThreads):
		return fmt.Errorf("--threads must be from 1 to %d", mostThreads)
	case given("slurm") && (f.slurm < 1 || f.slurm > mostShards):
		return fmt.Errorf("--slurm must be from 1 to %d", mostShards)
	case o.Verify < 0:
		return errors.New("--verify must not be negative")
	case slices.Contains(f.spec.Conditions, ""):
		return errors.New("--condition needs a name")
	case f.printScript && !given("slurm"):
		return errors.New("--print-script needs --slurm")
	case given("shard") && given("slurm"):
		return errors.New("--slurm chooses the shards itself; leave out --shard")
	case given("shard") && o.Verify > 0:
		return errors.New("--verify belongs to the run without --shard, which writes the summary")
	case given("shard"):
		return f.readShard()
	}
	return nil
}

func (f *sweepFlags) readShard() error {
	first, second, _ := strings.Cut(f.shard, "/")
	shard, badShard := strconv.Atoi(first)
	shards, badShards := strconv.Atoi(second)
	if badShard != nil || badShards != nil || shard < 1 || shard > shards || shards > mostShards {
		return fmt.Errorf("--shard %q is not I/N, with I from 1 to N and N at most %d", f.shard, mostShards)
	}
	f.options.Shard, f.options.Shards = shard, shards
	return nil
}

// read completes the spec.
func (f *sweepFlags) read(scenario string) (err error) {
	f.spec.Scenario = scenario
	for _, text := range f.vary {
		axis, err := scenarios.ParseAxis(text)
		if err != nil {
			return err
		}
		f.spec.Axes = append(f.spec.Axes, axis)
	}
	f.spec.Settings, err = f.settings()
	return err
}

// jobVariables reach the jobs even where sbatch exports nothing. They are all of
// ours, and the one that moves the default cache.
var jobVariables = []string{
	"GREENBRIDGE_CACHE", "GREENBRIDGE_MORPHOLOGIES", "GREENBRIDGE_OFFLINE", "GREENBRIDGE_PEERS",
	"GREENBRIDGE_PYTHON", "GREENBRIDGE_SIMD", "GREENBRIDGE_TIMEOUT", "XDG_CACHE_HOME",
}

func (a *app) submitSweep(cmd *cobra.Command, f *sweepFlags, plan *sweep.Plan, sbatchOptions []string) error {
	program, noProgram := os.Executable()
	here, noHere := os.Getwd()
	logs, noLogs := filepath.Abs(filepath.Join(f.options.Dir, store.LogsDir))
	if err := errors.Join(noProgram, noHere, noLogs, plan.Check(f.options)); err != nil {
		return err
	}
	s := slurm.Submission{
		Shards: f.slurm, Threads: f.options.Threads, WorkDir: here, Logs: logs, Options: sbatchOptions,
		Command: append([]string{program, "sweep", f.spec.Scenario}, repeatFlags(cmd.Flags(), "slurm", "print-script", "threads", "verify")...),
	}
	if f.options.Verify > 0 {
		s.MergeOnly = []string{fmt.Sprintf("--verify=%d", f.options.Verify)}
	}
	for _, name := range jobVariables {
		if value := os.Getenv(name); value != "" {
			s.Environment = append(s.Environment, name+"="+value)
		}
	}
	if err := s.Check(); err != nil {
		return err
	}
	if f.printScript {
		return s.WriteScript(a.stdout)
	}
	if err := slurm.Available(); err != nil {
		return err
	}
	// A folder that the jobs would refuse is refused now.
	if _, err := plan.Claim(f.options.Dir); err != nil {
		return err
	}
	return s.Submit(cmd.Context(), a.stdout, a.progress)
}

// repeatFlags returns the flags that were given, but for the named ones, as arguments.
func repeatFlags(flags *pflag.FlagSet, except ...string) (args []string) {
	flags.Visit(func(flag *pflag.Flag) {
		if slices.Contains(except, flag.Name) {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			args = append(args, "--"+flag.Name+"="+value)
		}
	})
	return args
}
