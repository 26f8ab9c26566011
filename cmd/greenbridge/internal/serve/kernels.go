package serve

import (
	"context"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/kernels"
)

type greensArguments struct {
	conditionArguments
	kernels.Options
}

// greensFunction answers with the impedances and kernels between sites. The frequencies and
// times are in rising order. Each pair of sites comes once, as the rows of a lower triangle.
func (c *call) greensFunction(ctx context.Context, a *greensArguments) (object, error) {
	s, condition, err := c.condition(ctx, &a.conditionArguments)
	if err != nil {
		return nil, err
	}
	c.Stage("computing the Green's function")
	g, err := kernels.Compute(ctx, s, condition, a.Options, c)
	if err != nil {
		return nil, err
	}
	var magnitudes, phases, responses []float64
	for _, pair := range g.Pairs {
		magnitudes = append(magnitudes, pair.Impedance...)
		phases = append(phases, pair.Phase...)
		responses = append(responses, pair.Kernel...)
	}
	return object{
		"name": g.Scenario, "sites": g.Sites,
		"frequencies_hz": c.arrays.floats(g.Frequencies), "impedance_mohm": c.arrays.floats(magnitudes), "phase_deg": c.arrays.floats(phases),
		"times_ms": c.arrays.floats(g.Times), "kernel_mohm_per_ms": c.arrays.floats(responses),
	}, nil
}
