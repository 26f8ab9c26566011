package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/run"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// neuronEngine is the value of run's --engine that asks for converged NEURON.
const neuronEngine simulate.Engine = "neuron"

// oneRun holds the flags that pick one run of a scenario.
type oneRun struct {
	changes
	condition string
	trial     uint
}

func (o *oneRun) add(cmd *cobra.Command) {
	o.changes.add(cmd.Flags())
	cmd.Flags().StringVar(&o.condition, "condition", "", "the scenario's condition, by `NAME` (default: the first)")
	cmd.Flags().UintVar(&o.trial, "trial", 0, "draw the Poisson trains and noise of a sweep's trial `N`; 0 is the scenario as written")
	cmd.ValidArgsFunction = completeScenario
}

func (o *oneRun) load(ctx context.Context, nameOrPath string, p progress.Reporter) (*scenarios.Scenario, *scenarios.Condition, error) {
	settings, err := o.settings()
	if err != nil {
		return nil, nil, err
	}
	s, err := load.Scenario(ctx, nameOrPath, settings)
	if err != nil {
		return nil, nil, err
	}
	c, err := o.choose(s, p)
	return s, c, err
}

// loadAny returns a cell's scenario with the chosen condition, or else only a network's.
func (o *oneRun) loadAny(ctx context.Context, nameOrPath string, p progress.Reporter) (*scenarios.Scenario, *scenarios.Condition, *scenarios.NetworkScenario, error) {
	settings, err := o.settings()
	if err != nil {
		return nil, nil, nil, err
	}
	s, network, err := scenarios.LoadAny(ctx, nameOrPath, settings...)
	if err != nil || network != nil {
		return nil, nil, network, err
	}
	c, err := o.choose(s, p)
	return s, c, nil, err
}

func (o *oneRun) choose(s *scenarios.Scenario, p progress.Reporter) (*scenarios.Condition, error) {
	load.WarnOfNotes(s, p)
	c, err := load.Condition(s, o.condition, p)
	if err == nil && o.trial > 0 {
		c = c.WithTrial(int(o.trial))
	}
	return c, err
}

// describe names a run in its figure.
func (o *oneRun) describe(name string, c *scenarios.Condition, engine simulate.Engine) string {
	words := []string{name}
	if c.Name != "" {
		words = append(words, c.Name)
	}
	if o.trial > 0 {
		words = append(words, fmt.Sprintf("trial %d", o.trial))
	}
	var ran compare.Condition
	ran.SetEngine(engine, c)
	how := ran.Engine + " at " + ran.Stepping()
	if engine == neuronEngine {
		how = "converged NEURON"
	}
	return fmt.Sprintf("%s (%s)", strings.Join(words, ", "), how)
}

type runFlags struct {
	which         oneRun
	engine        simulate.Engine
	files         runFiles
	timing, check bool
}

func (a *app) runCommand() *cobra.Command {
	f := runFlags{engine: simulate.Greens}
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Run a scenario and print its traces as CSV",
		Long: `Run a scenario and print CSV: t_ms, then a column for each probe, from t = 0 to
the duration inclusive. A column's name ends in its unit, as in soma_mv or held_na.
The engine neuron is the converged reference. Files are written whole or not at all.
A network runs on all cores, and its plot is a raster with rates.`,
		Example: `  greenbridge run input-order-passive > trace.csv
  greenbridge run input-order-hh --out trace.csv --spikes spikes.csv --plot trace.png
  greenbridge run cell.yaml --accuracy 0.01% --check --out trace.csv
  greenbridge run cell.yaml --set membrane.gm=0.05mS/cm2 --dt 0.025ms --out trace.csv`,
		Args: arguments("SCENARIO"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.timing && f.engine == neuronEngine {
				return fault.New("--timing times our engines only").Advise("use greenbridge bench to time NEURON")
			}
			if f.check && f.engine == neuronEngine {
				return fault.New("--check is for our engines only").Advise("leave it out: NEURON's run prints its own estimate")
			}
			if err := f.files.check(a.stdout.w); err != nil {
				return err
			}
			ctx, start := cmd.Context(), time.Now()
			s, c, network, err := f.which.loadAny(ctx, args[0], a.progress)
			if network != nil {
				return a.runNetwork(cmd, network, &f.which, &f.files, start)
			}
			if err != nil {
				return err
			}
			if f.engine == simulate.Greens && c.Accuracy > 0 && f.which.setsDt() {
				a.progress.Warn(load.IdleDt)
			}
			return a.runCell(ctx, s.Name, c, &f, time.Since(start))
		},
	}
	f.which.add(cmd)
	addThreads(cmd)
	addChoice(cmd, &f.engine, "engine", "what runs the scenario", simulate.Greens, simulate.Volterra, neuronEngine)
	f.files.add(cmd.Flags())
	cmd.Flags().BoolVar(&f.check, "check", false, "repeat the run more finely, and print each probe's estimated error to standard error")
	cmd.Flags().BoolVar(&f.timing, "timing", false, "print the times of reading, set-up, stepping and writing to standard error")
	return cmd
}

// runCell runs a condition of the named scenario, which took some time to read.
func (a *app) runCell(ctx context.Context, name string, c *scenarios.Condition, f *runFlags, reading time.Duration) (err error) {
	var kept *scenarios.Trace
	if f.check {
		if kept, err = run.TraceToCheck(c); err != nil {
			return err
		}
	}
	err = f.files.write(a, func(to run.Outputs) error {
		to.Kept = kept
		to.Title = f.which.describe(name, c, f.engine)
		for _, setting := range f.which.set {
			to.Notes = append(to.Notes, "--set "+setting)
		}
		if f.engine == neuronEngine {
			return run.Neuron(ctx, to, c, a.progress)
		}
		t, err := run.Ours(ctx, to, c, f.engine, a.progress)
		if err == nil && f.timing {
			a.showTiming(reading, t, c, f.engine)
		}
		return err
	})
	if err == nil && f.check {
		err = run.Check(ctx, a.progress, c, f.engine, kept, a.progress)
	}
	if err == nil && f.files.printsTrace() && a.stdout.isTerminal() {
		a.progress.Stage("--out FILE saves these traces, and --plot FILE.png draws them")
	}
	return err
}

func (a *app) showTiming(reading time.Duration, t run.Timing, c *scenarios.Condition, engine simulate.Engine) {
	count, each := c.Steps(), "step"
	if engine == simulate.Greens && c.Accuracy > 0 {
		count, each = c.Samples()-1, "sample"
	}
	ms := func(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
	fmt.Fprintf(a.progress, "timing: reading %.3f ms, set-up %.3f ms, stepping %.3f ms (%.1f ns a %s, %s), writing %.3f ms\n",
		ms(reading), ms(t.Setup), ms(t.Stepping), float64(t.Stepping.Nanoseconds())/float64(count), each, greens.Instructions(), ms(t.Writing))
}
