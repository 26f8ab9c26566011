package main

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/bench"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/reports"
)

func (a *app) benchCommand() *cobra.Command {
	o, format := bench.Defaults(), "table"
	var out string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "bench [SCENARIO]",
		Short: "Time our engines beside NEURON and other peers, against the number of inputs",
		Long: `Time our engines beside NEURON 8.2, NEURON 9, CoreNEURON and Arbor, where those
are installed, with random dendritic synapses at 10 Hz. Each trace is checked
against converged NEURON before its time counts, and repeats are interleaved.

NEURON is timed with its fixed step and with CVode, and there is a speed-up over
each. Speed-ups are for stepping alone; set-up is shown beside them.

With an accuracy, greens chooses its own steps and sites, and its time counts
only if it meets that accuracy. Those references are kept in the cache folder.

SCENARIO gives the cell, its channels and currents, the accuracy or time step,
and the kind of synapse. The default is ` + bench.DefaultScenario + `.`,
		Example: `  greenbridge bench --inputs 2,5,13
  greenbridge bench --accuracy 0.1% --inputs 5,1000
  greenbridge bench cell.yaml --as-written
  greenbridge bench --peers neuron --instructions all --format go > new.txt`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				o.Scenario = args[0]
			}
			if asJSON {
				format = "json"
			}
			b, err := bench.New(cmd.Context(), o, a.progress)
			if err != nil {
				return err
			}
			b.WarnOfGaps()
			if err := prepareFolder(out); err != nil {
				return err
			}
			if err := b.Run(cmd.Context()); err != nil {
				return err
			}
			if err := a.writeBenchmark(b.Result, format, out); err != nil {
				return err
			}
			return b.Err()
		},
	}
	flags := cmd.Flags()
	flags.IntSliceVar(&o.Inputs, "inputs", o.Inputs, "the `numbers` of synapses")
	flags.StringVar(&o.Accuracy, "accuracy", "", "time greens at this accuracy, a `percentage` such as 0.1%, or none (default: the scenario's)")
	flags.BoolVar(&o.AsWritten, "as-written", false, "time SCENARIO itself, with its own synapses and duration")
	flags.IntVar(&o.Repeats, "repeats", o.Repeats, "time each simulator `N` times; six or more give a 95 % interval")
	flags.DurationVar(&o.Duration, "duration", o.Duration, "the simulated `time` of a run")
	flags.DurationVar(&o.Check, "check", 0, "how much `time` of each trace is checked (default: by the inputs, and with an accuracy as much as is affordable)")
	flags.StringSliceVar(&o.Instructions, "instructions", nil, "time greens with these instruction `sets`: "+strings.Join(simd.Names, ", ")+", or all")
	flags.IntVar(&o.VolterraUpTo, "volterra-up-to", o.VolterraUpTo, "time volterra with at most `N` inputs")
	flags.IntVar(&o.CVodeUpTo, "cvode-up-to", o.CVodeUpTo, "time NEURON's CVode with at most `N` inputs")
	addChoice(cmd, &o.Peers, "peers", "which peers to time", bench.AllPeers, bench.NeuronPeers, bench.NoPeers)
	addChoice(cmd, &format, "format", "what to print; go is for benchstat", "table", "json", "csv", "go")
	flags.BoolVar(&asJSON, "json", false, "short for --format json")
	flags.StringVarP(&out, "out", "o", "", "also write every format into `DIR`")
	cmd.MarkFlagsMutuallyExclusive("json", "format")
	cmd.MarkFlagsMutuallyExclusive("as-written", "inputs")
	cmd.MarkFlagsMutuallyExclusive("as-written", "duration")
	return cmd
}

// writeBenchmark saves every format into dir, if one is named, and prints one.
func (a *app) writeBenchmark(b *compare.Benchmark, format, dir string) error {
	if dir != "" {
		for format, file := range map[string]string{"table": "bench.txt", "json": "bench.json", "csv": "bench.csv", "go": "benchstat.txt"} {
			err := atomicfile.Write(filepath.Join(dir, file), func(w io.Writer) error { return reports.WriteBenchmark(w, b, format) })
			if err != nil {
				return err
			}
		}
	}
	a.progress.clear()
	return reports.WriteBenchmark(a.stdout, b, format)
}
