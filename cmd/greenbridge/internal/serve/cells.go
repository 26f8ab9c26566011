package serve

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/allen"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/inspect"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
)

// repairs are [morphology.Options] under the names that a scenario has for them.
type repairs struct {
	Scale        float64
	MinRadius    float64             `json:"min_radius"`
	DropDetached bool                `json:"drop_detached"`
	Soma         morphology.SomaRule `json:"soma_as"`
	Cell         int
}

type morphologyArguments struct {
	File    string // a path or an attachment; if empty, the scenario's cell is meant
	Repairs repairs
	scenarioArguments
}

// morphology answers with the sections and points of a file or of a scenario's cell.
func (c *call) morphology(ctx context.Context, a *morphologyArguments) (object, error) {
	options := morphology.Options(a.Repairs)
	if a.File != "" {
		m, err := inspect.Read(c.locate(a.File), options)
		if err != nil {
			return nil, err
		}
		return c.shape(filepath.Base(a.File), m)
	}
	if options != (morphology.Options{}) {
		return nil, fault.New("a scenario states its own repairs").Advise("put them under its morphology key")
	}
	s, err := c.server.files.Resolve(ctx, c.draft(&a.scenarioArguments))
	if err != nil {
		return nil, err
	}
	return c.shape(s.Name, s.Conditions[0].Model.Morphology)
}

// shape describes a morphology as inspect does. Points has x, y, z and the radius of each
// section's points in turn, and file the morphology as JSON.
func (c *call) shape(name string, m *morphology.Morphology) (object, error) {
	inspection, err := inspect.Cell(name, m)
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	if err := m.WriteJSON(&file); err != nil {
		return nil, err
	}
	var points []float64
	for _, section := range m.Sections {
		for _, p := range section.Points {
			points = append(points, p.X, p.Y, p.Z, p.Radius)
		}
	}
	return object{"inspection": inspection, "points": c.arrays.floats(points), "file": c.arrays.bytes(file.Bytes())}, nil
}

// cell describes a cell file, and has its text under the key file.
func (c *call) cell(cell *cellfile.Cell) (object, error) {
	var file bytes.Buffer
	if err := cell.Write(&file); err != nil {
		return nil, err
	}
	m := cell.Model
	mechanisms := []string{}
	for _, mod := range m.Mods {
		mechanisms = append(mechanisms, mod.Name)
	}
	return object{
		"file": c.arrays.bytes(file.Bytes()), "notes": append([]string{}, slices.Concat(cell.Notes, m.Morphology.Notes)...),
		"sections": len(m.Morphology.Sections), "area_um2": m.Morphology.Area(), "mechanisms": mechanisms,
		"temperature_degc": m.Temperature, "v_init_mv": m.InitialVoltage,
	}, nil
}

func (c *call) warnOf(notes []string) {
	for _, note := range notes {
		c.Warn("%s", note)
	}
}

func (c *call) readCell(_ context.Context, a *struct{ Path string }) (object, error) {
	cell, err := cellfile.Read(a.Path)
	if err != nil {
		return nil, err
	}
	return c.cell(cell)
}

type allenArguments struct {
	Fit, Morphology string
	Mechanisms      []string
	Repairs         repairs
}

func (c *call) importAllen(_ context.Context, a *allenArguments) (object, error) {
	cell, err := allen.Import(allen.Files{Fit: c.locate(a.Fit), Morphology: a.Morphology, Mechanisms: a.Mechanisms, Repairs: morphology.Options(a.Repairs)})
	if err != nil {
		return nil, err
	}
	for _, note := range cell.Model.Morphology.Notes {
		c.Warn("%s: %s", a.Morphology, note)
	}
	return c.cell(cell)
}

type hocArguments struct {
	Path, Soma, Template string
	Mechanisms           []string
	Repairs              repairs
	Biophysics           bool
}

// importHoc answers with a cell, or without biophysics with a morphology.
func (c *call) importHoc(ctx context.Context, a *hocArguments) (object, error) {
	n, err := reference.Find(ctx)
	if err != nil {
		return nil, err
	}
	c.Stage("running %s in NEURON %s", a.Path, n.Version)
	options := reference.HocOptions{Soma: a.Soma, Template: a.Template, Repairs: morphology.Options(a.Repairs)}
	if !a.Biophysics {
		m, err := n.ImportHocWith(ctx, a.Path, options)
		if err != nil {
			return nil, err
		}
		c.warnOf(m.Notes)
		return c.shape(filepath.Base(a.Path), m)
	}
	imported, err := n.ImportHocCell(ctx, a.Path, a.Mechanisms, options)
	if err != nil {
		return nil, err
	}
	answer, err := c.checked(imported)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.Path, err)
	}
	return answer, nil
}

// warnOfImport passes on all of a cell's notes but the first, which tells its origin.
func (c *call) warnOfImport(cell *cellfile.Cell) {
	c.warnOf(slices.Concat(cell.Model.Morphology.Notes, cell.Notes[1:]))
}

// checked describes an imported cell, if NEURON gives the same answer for it and the original.
func (c *call) checked(imported *reference.ImportedCell) (object, error) {
	c.warnOfImport(imported.Cell)
	agreement, err := gate.JudgeImport(imported)
	if err != nil {
		return nil, err
	}
	answer, err := c.cell(imported.Cell)
	if err == nil {
		answer["agreement"] = agreement
	}
	return answer, err
}
