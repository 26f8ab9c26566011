package greens

import (
	"context"
	"crypto/sha256"
	"errors"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/model"
)

// CompileAs is [Compile] in the form that [Fit.Form] names, whatever it costs.
func CompileAs(form string, m *model.Model, o Options) (*Compiled, error) {
	r, err := newRequest(m, o)
	if err != nil {
		return nil, err
	}
	g, err := newGreensFunction(context.Background(), r)
	if err != nil {
		return nil, err
	}
	c := connect(r, g)
	switch {
	case form == sparseName:
		c.useSparse()
	case g.modal == nil || g.modal() == nil:
		return nil, errors.New("the cell cannot take the modal form")
	default:
		c.useModal()
	}
	return c, nil
}

// Key returns what a [Compiler] tells Green's functions apart by, for any model.
func Key(m *model.Model, o Options) [sha256.Size]byte {
	r := &request{model: m, options: o}
	r.placeSites()
	return r.key(m.Morphology.Hash())
}

// CountSteps returns a number that grows with each step of a cell that has an accuracy.
func CountSteps(c *Cell) *int {
	counter := &stepCounter{Averager: c.neuron.paced.averager}
	c.neuron.paced.averager = counter
	return &counter.steps
}

type stepCounter struct {
	drive.Averager
	steps int
}

func (c *stepCounter) Means(means []float64) {
	c.steps++
	c.Averager.Means(means)
}

// Fingerprint returns what a [Compiler] knows a repeated call by, but for the morphology.
func Fingerprint(m *model.Model, o Options) string {
	rest := fingerprintOf(m, o).rest
	return string(rest[:])
}
