package drive

import "github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"

// States returns the cell's running mechanisms, one for each population.
func (s *Stepper) States() []mechanism.State { return s.states }
