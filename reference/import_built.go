package reference

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reference/internal/hoc"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
)

// BuiltCell is a cell that was built in a NEURON which someone else runs, such as a user of
// the Python package.
type BuiltCell struct {
	Cell *cellfile.Cell
	// Sites are where the original is to be checked, by the order of its description.
	Sites []morphology.Site
}

// ConvertBuilt makes a cell file as [Neuron.ImportHocCell] does. The description is the JSON
// of built_cell.describe in package scripts, and the mechanisms are folders or .mod files.
// If no section has a soma's name, the one named likelySoma is taken for it.
func ConvertBuilt(description []byte, mechanisms []string, likelySoma string, o HocOptions) (*BuiltCell, error) {
	var built hoc.Built
	if err := json.Unmarshal(description, &built); err != nil || len(built.Sections) == 0 {
		return nil, fault.New("this is not the description of a cell in NEURON")
	}
	files, err := modFiles("", append([]string{}, mechanisms...))
	if err != nil {
		return nil, err
	}
	converted, err := built.Convert(files, o.Soma, o.Repairs)
	if err == nil && likelySoma != "" && converted.Model.Morphology.Sections[0].Type != morphology.Soma {
		built.Notes = append(built.Notes, fmt.Sprintf("no section has a soma's name, so %s is taken for it", likelySoma))
		converted, err = built.Convert(files, likelySoma, o.Repairs)
	}
	if err != nil {
		return nil, err
	}
	return &BuiltCell{Cell: converted.Cell, Sites: sitesInNeuron(converted)}, nil
}

// CheckBuilt gives a built cell the check of [Neuron.ImportHocCell]. The owner of the original
// has had original.Original run it at the cell's Sites: reply is the JSON of what that returned,
// and samples the file that it wrote. The caller must compare the two traces.
func (n *Neuron) CheckBuilt(ctx context.Context, cell *BuiltCell, reply, samples []byte) (_ *ImportedCell, err error) {
	var run originalRun
	if err := json.Unmarshal(reply, &run); err != nil {
		return nil, fault.New("this is not a run of the original cell: %v", err)
	}
	folder, err := os.MkdirTemp("", "greenbridge-check-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := os.WriteFile(filepath.Join(folder, "trace.bin"), samples, 0o666); err != nil {
		return nil, err
	}
	imported := &ImportedCell{Cell: cell.Cell}
	if imported.Check, imported.Original, err = run.read(ctx, folder, cell.Cell); err != nil {
		return nil, err
	}
	if err := n.runRebuilt(ctx, imported); err != nil {
		return nil, err
	}
	return imported, nil
}
