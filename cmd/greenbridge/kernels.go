package main

import (
	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/kernels"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
)

func (a *app) kernelsCommand() *cobra.Command {
	var o kernels.Options
	var changed changes
	var condition, out string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "kernels SCENARIO",
		Short: "Print the impedances and time-domain kernels between a scenario's sites",
		Long: `Print the Green's function between a scenario's sites as CSV: its impedances,
and the kernels that are their inverse transforms. A row has either a frequency
or a time. Each pair of sites comes once, since the function is symmetric.

Sites are those of the probes, currents, point channels and synapses, in that order.`,
		Example: `  greenbridge kernels input-order-passive --out kernels
  greenbridge kernels cell.yaml --frequencies 0,100 --times 1,10 --json`,
		Args:              arguments("SCENARIO"),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := changed.settings()
			if err != nil {
				return err
			}
			s, err := load.Scenario(cmd.Context(), args[0], settings)
			if err != nil {
				return err
			}
			load.WarnOfNotes(s, a.progress)
			c, err := load.Condition(s, condition, a.progress)
			if err != nil {
				return err
			}
			g, err := kernels.Compute(cmd.Context(), s, c, o, a.progress)
			if err != nil {
				return err
			}
			if out != "" {
				if err := g.Save(out); err != nil {
					return err
				}
				a.progress.Stage("wrote the tables and the figure into %s", out)
			}
			if asJSON {
				return g.WriteJSON(a.stdout)
			}
			return g.WriteCSV(a.stdout)
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&o.Sites, "sites", 16, "give at most the first `N` sites")
	flags.Float64SliceVar(&o.Frequencies, "frequencies", nil, "the frequencies in `Hz` (default: 0, and 0.1 to 1000)")
	flags.Float64SliceVar(&o.Times, "times", nil, "the times in `ms` (default: 0.01 to 100)")
	for _, name := range []string{"frequencies", "times"} {
		flags.Lookup(name).DefValue = "" // their usage states it
	}
	flags.StringVar(&condition, "condition", "", "the scenario's condition, by `NAME` (default: the first)")
	flags.StringArrayVar(&changed.set, "set", nil, "replace a value of the scenario, as `KEY=VALUE`; may be repeated")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	flags.StringVarP(&out, "out", "o", "", "also write tables and a figure into `DIR`")
	return cmd
}
