package scenarios

import (
	"context"
	"path/filepath"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// cellOf returns the shape of a scenario's key morphology or cell, and with the
// latter what else the cell file holds.
func (d *Document) cellOf(ctx context.Context, root *form.Value) (*shape, error) {
	v := root.Get(cellKey.Name)
	if v == nil {
		return d.shape(ctx, root.Get("morphology"))
	}
	if other := root.Get("morphology"); other != nil {
		return nil, other.Errorf("a cell file has its own morphology").Advise("remove this key, or the key cell")
	}
	return d.shapes.get(shapeKey(v)+d.version(v.Get("file")), func() (*shape, int, error) {
		path, err := d.existing(v.Get("file"))
		if err != nil {
			return nil, 0, err
		}
		stored, err := cellfile.Read(path)
		if err != nil {
			return nil, 0, err
		}
		absolute, err := filepath.Abs(path)
		origin := &Cell{Label: filepath.Base(path), File: filepath.Base(path), Path: absolute}
		s, points := newShape(stored.Model.Morphology, shapeKey(v), origin)
		s.stored, s.storedAt = stored, path
		return s, points, err
	})
}

// published returns the model of the cell file, which must not be changed. Without
// a cell file it has only the default temperature.
func (s *shape) published() *model.Model {
	const usualTemperature = 6.3 // °C, as in NEURON
	if s.stored == nil {
		return &model.Model{Morphology: s.Morphology, Temperature: usualTemperature}
	}
	return s.stored.Model
}

// Sample returns the site of an SWC sample, which a cell file keeps beside its morphology.
func (s *shape) Sample(id int) (morphology.Site, bool) {
	if s.stored == nil {
		return s.Morphology.Sample(id)
	}
	site, ok := s.stored.Samples[id]
	return site, ok
}
