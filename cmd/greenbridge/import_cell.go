package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/reference"
)

// importCell writes the whole cell of a hoc file, if NEURON gives the same answer for both.
func (a *app) importCell(ctx context.Context, n *reference.Neuron, path string, mechanisms []string, o reference.HocOptions, out string) error {
	a.progress.Stage("running %s in NEURON %s; mechanisms are compiled the first time", path, n.Version)
	imported, err := n.ImportHocCell(ctx, path, mechanisms, o)
	if err != nil {
		return err
	}
	cell := imported.Cell
	shape := cell.Model.Morphology
	a.progress.Stage("%s", cell.Notes[0])
	for _, note := range slices.Concat(shape.Notes, cell.Notes[1:]) {
		a.progress.Warn("%s", note)
	}
	agreement, err := gate.JudgeImport(imported)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	a.progress.Stage("%s", agreement)
	if err = a.write(out, cell.Write); err == nil && out != standardOutput {
		a.progress.Stage("wrote %s: %d sections, %.6g µm², %d mechanisms; give it to greenbridge init", out, len(shape.Sections), shape.Area(), len(cell.Model.Mods))
	}
	return err
}
