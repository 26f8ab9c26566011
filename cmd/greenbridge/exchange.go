package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/allen"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/text"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// The commands here carry models and answers to and from NEURON.

func (a *app) recordCommand() *cobra.Command {
	g := gate.Gate{Progress: a.progress}
	cmd := &cobra.Command{
		Use:   "record SCENARIO...",
		Short: "Store NEURON's answer beside a scenario, so that compare needs no NEURON",
		Long: `Run every condition of a scenario in NEURON, and store the answers beside it as
NAME.reference.json. Commit that file. It stays valid until the model, its input
or its sampling changes; names and tolerances may change freely.

Of a network, store the chosen cells with the spikes that they received, and a
cut of it in a closed loop. That serves any dt or accuracy.`,
		Example: "  greenbridge record cell.yaml && greenbridge compare cell.yaml --reference recorded",
		Args: func(cmd *cobra.Command, args []string) error {
			return arguments("SCENARIO")(cmd, args[:min(1, len(args))])
		},
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			var all gate.Subjects
			for _, name := range args {
				cell, network, err := scenarios.LoadAny(cmd.Context(), name)
				switch {
				case err != nil:
					return err
				case network != nil:
					all.Networks = append(all.Networks, network)
				default:
					all.Cells = append(all.Cells, cell)
				}
			}
			return g.Record(cmd.Context(), all, func(path string) { fmt.Fprintln(a.stdout, path) })
		},
	}
	addNetworkChoice(cmd, &g.Network)
	return cmd
}

func (a *app) exportCommand() *cobra.Command {
	var which oneRun
	var out string
	cmd := &cobra.Command{
		Use:   "export SCENARIO",
		Short: "Write the resolved model as JSON, and as a NEURON script that runs by itself",
		Long: `Write model.json, which holds every section, site and spike time, and run.py with
the files that it needs. With only NEURON, run.py prints the converged traces.`,
		Example: "  greenbridge export cell.yaml --out model && python3 model/run.py > traces.csv",
		Args:    arguments("SCENARIO"),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, c, err := which.load(cmd.Context(), args[0], a.progress)
			if err != nil {
				return err
			}
			if out == "" {
				out = stem(args[0]) + "-export"
			}
			if err := reference.Export(out, c); err != nil {
				return err
			}
			fmt.Fprintln(a.stdout, out)
			return nil
		},
	}
	which.add(cmd)
	cmd.Flags().StringVarP(&out, "out", "o", "", "write into `DIR` (default: the scenario's file name with -export, in the current folder)")
	return cmd
}

func (a *app) importCommand() *cobra.Command {
	var out newFile
	var options reference.HocOptions
	var swc string
	var mechanisms []string
	var biophysics bool
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Convert an Allen fit or a hoc file to a cell file, or a hoc file to a morphology file",
		Long: `With the JSON of a fit from the Allen Cell Types Database, build that cell and
write it as a cell file, by default cell.json. This needs no NEURON.

With a hoc file, have NEURON load it, and write its geometry and section names as
JSON that a scenario can name. A hoc file is a program, and runs with your rights:
import only files that you trust. No other command runs one. Mechanisms that
nrnivmodl has compiled in the file's folder are loaded first.

With --biophysics, write the hoc file's whole cell as a cell file: membrane,
mechanisms, ions, temperature and initial voltage too. One current step is then
run in NEURON through the original and the cell file, and nothing is written if
they differ.`,
		Example: `  greenbridge import fit.json --morphology cell.swc --mechanisms modfiles -o cell.json
  greenbridge import model.hoc --biophysics --mechanisms modfiles -o cell.json
  greenbridge import cell.hoc     # writes cell.json
  greenbridge import cell.hoc --soma body --drop-detached
  greenbridge init cell.json`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, path := cmd.Context(), args[0]
			switch extension := strings.ToLower(filepath.Ext(path)); {
			case extension == ".json":
				return a.importFit(cmd, allen.Files{Fit: path, Morphology: swc, Mechanisms: mechanisms, Repairs: options.Repairs}, &out)
			case extension == ".swc" || extension == ".asc":
				return fault.At(path, 0, "needs no import").Advise("give it to greenbridge inspect or init as it is")
			case swc != "":
				return fault.At(path, 0, "--morphology is for an Allen fit, whose name ends in .json")
			case mechanisms != nil && !biophysics:
				return fault.At(path, 0, "--mechanisms is for an Allen fit, or for --biophysics").Advise("add --biophysics to import more than the geometry")
			}
			if _, err := text.ReadBytes(path, text.MaxMorphologySize); err != nil {
				return err
			}
			if err := out.choose(path, ".json"); err != nil {
				return err
			}
			n, err := reference.Find(ctx)
			if err != nil {
				return err
			}
			if biophysics {
				return a.importCell(ctx, n, path, mechanisms, options, out.path)
			}
			cell, err := n.ImportHocWith(ctx, path, options)
			if err != nil {
				return err
			}
			for _, note := range cell.Notes {
				a.progress.Warn("%s", note)
			}
			if err = a.write(out.path, cell.WriteJSON); err == nil && out.path != standardOutput {
				a.progress.Stage("wrote %s: %d sections, %.6g µm²", out.path, len(cell.Sections), cell.Area())
			}
			return err
		},
	}
	out.add(cmd.Flags(), ".json")
	cmd.Flags().StringVar(&swc, "morphology", "", "the SWC `FILE` of an Allen fit")
	cmd.Flags().StringArrayVar(&mechanisms, "mechanisms", nil, "the `DIR` with the cell's .mod files, or one such file; may be repeated")
	cmd.Flags().BoolVar(&biophysics, "biophysics", false, "take a hoc file's whole cell, and not only its geometry")
	cmd.Flags().StringVar(&options.Soma, "soma", "", "the `NAME` of the soma's section, or array of sections (default: by the usual names)")
	cmd.Flags().StringVar(&options.Template, "template", "", "make the cell from the template with this `NAME`")
	addRepairs(cmd, &options.Repairs)
	return cmd
}
