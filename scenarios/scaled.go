package scenarios

import "slices"

// WithScaledInput returns a copy of c whose synaptic weights and injected currents are
// multiplied by a factor. Clamps keep their levels.
func (c *Condition) WithScaledInput(factor float64) *Condition {
	m := *c.Model
	m.Synapses = slices.Clone(m.Synapses)
	for i := range m.Synapses {
		m.Synapses[i].Weight *= factor
	}
	scaled := *c
	scaled.Model = &m
	scaled.Currents = make([]Current, len(c.Currents))
	for i, current := range c.Currents {
		scaled.Currents[i] = current.times(factor)
	}
	return &scaled
}

// times returns the current multiplied by a factor. It shares no values with c.
func (c Current) times(factor float64) Current {
	c.Amplitude *= factor
	switch {
	case c.Sine != nil:
		c.Sine = new(*c.Sine)
		c.Sine.Amplitude *= factor
	case c.Noise != nil:
		c.Noise = new(*c.Noise)
		c.Noise.Mean *= factor
		c.Noise.SD *= factor
	case c.Waveform != nil:
		c.Waveform = &Waveform{Times: c.Waveform.Times, Currents: slices.Clone(c.Waveform.Currents)}
		for i := range c.Waveform.Currents {
			c.Waveform.Currents[i] *= factor
		}
	}
	return c
}
