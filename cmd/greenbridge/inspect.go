package main

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/inspect"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/jsonout"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

type inspectFlags struct {
	json                      bool
	draw, scenario, condition string
	repairs                   morphology.Options
	gates                     gateFlags
}

func (a *app) inspectCommand() *cobra.Command {
	var f inspectFlags
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Show a morphology or a mechanism file, and how it was read",
		Long: `Show a morphology's area, input impedance and sections, how its soma was read,
and every repair. FILE is SWC, Neurolucida ASC, or the JSON that import writes.
With --scenario it may be left out, and the scenario's cell is shown, or a
network's populations and projections.

For a .mod file, list its parameters, ions and states. If the engine cannot run
it, name the line and the construct, and exit with 2.`,
		Example: `  greenbridge inspect cell.swc --json
  greenbridge inspect cell.swc --scenario cell.yaml --draw sites.png
  greenbridge inspect NaV.mod --draw gates.png --temperature 34`,
		Args: func(cmd *cobra.Command, args []string) error {
			if err := checkFlagsFit(cmd.Flags(), isMechanismFile(args)); err != nil {
				return err
			}
			if f.scenario == "" && f.condition != "" {
				return errors.New("--condition needs --scenario")
			}
			if f.scenario != "" && len(args) == 0 {
				return nil
			}
			return arguments("FILE")(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if isMechanismFile(args) {
				return a.inspectMechanism(args[0], &f)
			}
			if shown, err := a.inspectNetwork(cmd.Context(), args, &f); shown || err != nil {
				return err
			}
			name, cell, sites, err := f.read(cmd.Context(), args, a.progress)
			if err != nil {
				return err
			}
			inspection, err := inspect.Cell(name, cell)
			if err != nil {
				return err
			}
			if f.draw != "" {
				if err := reports.CellFigure(filepath.Base(name), cell, sites).SaveAs(f.draw); err != nil {
					return err
				}
				a.progress.Stage("wrote %s", f.draw)
			}
			if f.json {
				return jsonout.Write(a.stdout, inspection)
			}
			return inspection.WriteText(a.stdout)
		},
	}
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	cmd.Flags().StringVar(&f.draw, "draw", "", "draw the cell, or a mechanism's gates, into `FILE`: .svg, .png or .pdf")
	cmd.Flags().StringVar(&f.scenario, "scenario", "", "mark the sites of this `SCENARIO` in the drawing")
	cmd.Flags().StringVar(&f.condition, "condition", "", "the scenario's condition, by `NAME` (default: the first)")
	f.gates.add(cmd.Flags())
	addRepairs(cmd, &f.repairs)
	return cmd
}

func isYAML(path string) bool {
	return strings.EqualFold(filepath.Ext(path), ".yaml") || strings.EqualFold(filepath.Ext(path), ".yml")
}

func isBuiltinNetwork(name string) bool {
	return slices.ContainsFunc(scenarios.BuiltinNetworks(), func(b scenarios.Builtin) bool { return b.Name == name })
}

// inspectNetwork shows the network that FILE or --scenario names, if either does.
func (a *app) inspectNetwork(ctx context.Context, args []string, f *inspectFlags) (shown bool, err error) {
	name := f.scenario
	if len(args) > 0 {
		if name = args[0]; f.scenario != "" || !isYAML(name) && !isBuiltinNetwork(name) {
			return false, nil
		}
	}
	_, s, err := scenarios.LoadAny(ctx, name)
	if s == nil {
		return false, err
	}
	if f.json || f.draw != "" {
		return false, fault.At(name, 0, "this is a network, and --json and --draw are for single cells").Advise("inspect one of its cells' files")
	}
	load.WarnOfNetworkNotes(s, a.progress)
	n, err := load.Network(s, f.condition, a.progress)
	if err != nil {
		return false, err
	}
	return true, inspect.WriteNetwork(a.stdout, s.Name, n)
}

// read returns the cell with its name, and the condition whose sites lie on it, if any.
func (f *inspectFlags) read(ctx context.Context, args []string, p progress.Reporter) (string, *morphology.Morphology, *scenarios.Condition, error) {
	if f.scenario == "" {
		cell, err := inspect.Read(args[0], f.repairs)
		return args[0], cell, nil, err
	}
	if f.repairs != (morphology.Options{}) {
		return "", nil, nil, fault.New("a scenario states its own repairs").Advise("put them under its morphology key, or leave out --scenario")
	}
	s, err := scenarios.Load(ctx, f.scenario)
	if err != nil {
		return "", nil, nil, err
	}
	c, err := load.Condition(s, f.condition, p)
	if err != nil {
		return "", nil, nil, err
	}
	if len(args) == 0 {
		return s.Name, c.Model.Morphology, c, nil
	}
	var repairs morphology.Options
	if s.Cell != nil {
		repairs = s.Cell.Options
	}
	cell, err := inspect.Read(args[0], repairs)
	if err == nil && cell.Hash() != c.Model.Morphology.Hash() {
		err = fault.At(args[0], 0, "is not the cell of the scenario %s", f.scenario).Advise("leave out the file to see the scenario's cell")
	}
	return args[0], cell, c, err
}
