package serve

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scripts"
)

// The jobs here take a cell from the NEURON that runs in the client. The client describes
// the cell with our scripts, has it converted, stimulates the original, and has that checked.

// scripts answers with the source of each module in the Python package greenbridge_neuron.
func (c *call) scripts(context.Context, *struct{}) (object, error) {
	paths, err := fs.Glob(scripts.Files, "greenbridge_neuron/*.py")
	if err != nil {
		return nil, err
	}
	sources := object{}
	for _, path := range paths {
		source, err := scripts.Files.ReadFile(path)
		if err != nil {
			return nil, err
		}
		sources[path] = string(source)
	}
	return sources, nil
}

type builtArguments struct {
	Description json.RawMessage
	Neuron      string   // the client's version
	Mechanisms  []string // paths or attachments
	Soma        string
	LikelySoma  string `json:"likely_soma"`
	Unchecked   bool   // no check follows
}

func (c *call) built(a *builtArguments) (*reference.BuiltCell, error) {
	var mechanisms []string
	for _, name := range a.Mechanisms {
		mechanisms = append(mechanisms, c.locate(name))
	}
	built, err := reference.ConvertBuilt(a.Description, mechanisms, a.LikelySoma, reference.HocOptions{Soma: a.Soma})
	if err != nil {
		return nil, err
	}
	m := built.Cell.Model
	origin := fmt.Sprintf("taken from a running NEURON %s, with celsius = %g", a.Neuron, m.Temperature)
	if m.InitialVoltage != nil {
		origin += fmt.Sprintf(" and v_init = %g", *m.InitialVoltage)
	}
	built.Cell.Notes = slices.Insert(built.Cell.Notes, 0, origin)
	return built, nil
}

// convertBuilt answers with the sites at which to check the original, or with the unchecked cell.
func (c *call) convertBuilt(_ context.Context, a *builtArguments) (object, error) {
	built, err := c.built(a)
	if err != nil {
		return nil, err
	}
	if a.Unchecked {
		c.warnOfImport(built.Cell)
		return c.cell(built.Cell)
	}
	var sites []object
	for _, site := range built.Sites {
		sites = append(sites, object{"section": site.Section, "x": site.X})
	}
	return object{"sites": sites}, nil
}

type checkArguments struct {
	builtArguments
	Run     json.RawMessage
	Samples string // an attachment
}

// checkBuilt answers with the cell, if it behaves as the original did.
func (c *call) checkBuilt(ctx context.Context, a *checkArguments) (object, error) {
	built, err := c.built(&a.builtArguments)
	if err != nil {
		return nil, err
	}
	samples, err := os.ReadFile(c.locate(a.Samples))
	if err != nil {
		return nil, err
	}
	n, err := reference.Find(ctx)
	if err != nil {
		return nil, err
	}
	c.Stage("checking the cell in NEURON %s; mechanisms are compiled the first time", n.Version)
	imported, err := n.CheckBuilt(ctx, built, a.Run, samples)
	if err != nil {
		return nil, err
	}
	return c.checked(imported)
}
