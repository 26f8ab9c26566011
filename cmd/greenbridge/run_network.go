package main

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/run"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// threadCount is the flag --threads of run. Its zero value stands for all cores.
type threadCount int

func addThreads(cmd *cobra.Command) {
	cmd.Flags().Var(new(threadCount), "threads", "run a network on `N` threads, with the same result (default: the cores that this process may use)")
}

func (t *threadCount) String() string { return strconv.Itoa(int(*t)) }
func (t *threadCount) Type() string   { return "int" }

func (t *threadCount) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > mostThreads {
		return fmt.Errorf("give a number from 1 to %d", mostThreads)
	}
	*t = threadCount(n)
	return nil
}

// runNetwork is the command run for a network, whose reading began at start.
func (a *app) runNetwork(cmd *cobra.Command, s *scenarios.NetworkScenario, which *oneRun, files *runFiles, start time.Time) error {
	flags := cmd.Flags()
	if engine := flags.Lookup("engine").Value.String(); engine != string(simulate.Greens) {
		return fault.At(s.Path, 0, "the engine %s runs single cells, and this is a network", engine).Advise("leave out --engine")
	}
	if flags.Changed("check") {
		return fault.At(s.Path, 0, "--check is for single cells, and this is a network, in which small errors grow until two runs drift apart")
	}
	load.WarnOfNetworkNotes(s, a.progress)
	n, err := load.Network(s, which.condition, a.progress)
	if err != nil {
		return err
	}
	n = n.WithTrial(int(which.trial))
	reading := time.Since(start)
	// Titles and times are worded as for a cell with the same run.
	alike := &scenarios.Condition{Name: n.Name, Duration: n.Duration, Dt: n.Dt, Sample: n.Sample, Accuracy: n.Accuracy}
	threads, _ := flags.GetInt("threads") // these fail only for a flag that does not exist
	timing, _ := flags.GetBool("timing")
	err = files.write(a, func(to run.Outputs) error {
		to.Title = which.describe(s.Name, alike, simulate.Greens)
		for _, setting := range which.set {
			to.Notes = append(to.Notes, "--set "+setting)
		}
		t, err := run.Network(cmd.Context(), to, n, threads, a.progress)
		if err == nil && timing {
			a.showTiming(reading, t, alike, simulate.Greens)
		}
		return err
	})
	if err == nil && files.spikes == "" && files.plot == "" {
		a.progress.Stage("--spikes FILE saves the spikes, and --plot FILE.png draws them")
	}
	return err
}
