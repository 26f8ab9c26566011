package main

import (
	"fmt"
	"io"
	"path/filepath"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the built-in scenarios",
		Example: "  greenbridge list",
		Args:    arguments(),
		RunE: func(*cobra.Command, []string) error {
			columns := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
			for _, b := range append(scenarios.Builtins(), scenarios.BuiltinNetworks()...) {
				fmt.Fprintf(columns, "%s\t%s\n", b.Name, b.Description)
			}
			return columns.Flush()
		},
	}
}

func (a *app) showCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "show NAME",
		Short:             "Print a built-in scenario, as a starting point",
		Example:           "  greenbridge show input-order-passive > mine.yaml",
		Args:              arguments("NAME"),
		ValidArgsFunction: completeScenario,
		RunE: func(_ *cobra.Command, args []string) error {
			source, err := scenarios.Source(args[0])
			if err != nil {
				return err
			}
			_, err = a.stdout.Write(source)
			return err
		},
	}
}

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the scenario format's JSON Schema, for editors",
		Example: "  greenbridge schema > scenario.schema.json",
		Args:    arguments(),
		RunE: func(*cobra.Command, []string) error {
			_, err := a.stdout.Write(scenarios.Schema())
			return err
		},
	}
}

func (a *app) initCommand() *cobra.Command {
	var out newFile
	var repairs morphology.Options
	cmd := &cobra.Command{
		Use:   "init FILE",
		Short: "Write a commented scenario for a morphology or a cell file",
		Example: `  greenbridge init cell.swc                   # writes cell.yaml
  greenbridge init cell.swc --drop-detached --out models/first.yaml
  greenbridge init cell.json                  # for a published cell, from import`,
		Args: arguments("FILE"),
		RunE: func(_ *cobra.Command, args []string) error {
			if isYAML(args[0]) {
				return fault.At(args[0], 0, "this is a scenario already, and init takes a morphology or a cell file").
					Advise("for a network to start from, run: greenbridge show direction-network")
			}
			if err := out.choose(args[0], ".yaml"); err != nil {
				return err
			}
			source, err := scenarios.Starter(args[0], filepath.Dir(out.path), repairs)
			if err != nil {
				return err
			}
			err = a.write(out.path, func(w io.Writer) error {
				_, err := w.Write(source)
				return err
			})
			if err == nil && out.path != standardOutput {
				a.progress.Stage("wrote %s; give it to greenbridge run, record or compare", out.path)
			}
			return err
		},
	}
	out.add(cmd.Flags(), ".yaml")
	addRepairs(cmd, &repairs)
	return cmd
}
