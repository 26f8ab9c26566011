package scenarios

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

func (r *resolver) currents() error {
	for i, v := range r.root.Get("currents").All() {
		if err := r.addCurrent(v, drawnBy(currentSeeds, i)); err != nil {
			return err
		}
	}
	return nil
}

// addCurrent adds an entry of currents at each of its sites.
func (r *resolver) addCurrent(v *form.Value, seed uint64) error {
	c := r.out
	sites, err := r.sites(v.Get("at"), seed, len(c.Currents))
	if err != nil {
		return err
	}
	current, err := r.current(v, seed)
	if err != nil {
		return err
	}
	if !r.active(v) {
		current = Current{Start: current.Start, Duration: current.Duration}
	}
	lasts := max(0, min(current.Duration, c.Duration-current.Start))
	r.points += float64(len(sites)) * current.points(lasts, c.Dt)
	if current.Waveform == nil {
		r.pointsPerStep += float64(len(sites)) * current.points(min(lasts, c.Dt), c.Dt)
	}
	const fewer = "raise a noise's tau, lower a sine's frequency, or shorten the current"
	if r.points > maxEvents {
		return v.Errorf("about %.3g points of shaped currents are more than the limit of %.0e", r.points, maxEvents).Advise(fewer)
	}
	if r.pointsPerStep > maxPointsPerStep {
		return v.Errorf("about %.3g points of shaped currents in a step are more than the limit of %.0e", r.pointsPerStep, maxPointsPerStep).Advise(fewer)
	}
	c.Model.Electrodes = append(c.Model.Electrodes, sites...)
	c.Currents = append(c.Currents, slices.Repeat([]Current{current}, len(sites))...)
	return nil
}

// current reads an entry of currents, without its sites.
func (r *resolver) current(v *form.Value, seed uint64) (Current, error) {
	current := Current{Start: v.Float("start")}
	current.Duration = v.Or("duration", max(0, r.out.Duration-current.Start))
	by, err := v.OneOf("amplitude", "ramp", "sine", "noise", "waveform")
	if err != nil {
		return current, err
	}
	switch by.Key {
	case "amplitude":
		current.Amplitude = by.Number
	case "ramp":
		current.Waveform = &Waveform{Times: []float64{0, current.Duration}, Currents: []float64{by.Float("from"), by.Float("to")}}
	case "sine":
		current.Sine = &Sine{Amplitude: by.Float("amplitude"), Frequency: by.Float("frequency")}
		r.noteCoarseSine(by, current.Sine)
	case "noise":
		current.Noise = &Noise{Mean: by.Float("mean"), SD: by.Float("sd"), Tau: by.Float("tau"), Seed: seedOf(by, seed)}
	case "waveform":
		if current.Waveform, err = r.waveformFile(by); err == nil {
			r.noteIdleWaveform(by, current)
		}
	}
	return current, err
}

func (r *resolver) noteCoarseSine(v *form.Value, s *Sine) {
	const leastSteps = 50
	period := units.MillisecondsPerSecond / s.Frequency
	if steps := period / r.out.Dt; r.out.Accuracy == 0 && math.Round(steps) < leastSteps {
		r.note(v, "a cycle has only %.3g steps, so the response is coarse; a dt of at most %.3g ms gives it %d", steps, period/leastSteps, leastSteps)
	}
}

func (r *resolver) noteIdleWaveform(v *form.Value, c Current) {
	times := c.Waveform.Times
	first, last := times[0], times[len(times)-1]
	if last <= 0 || first >= min(c.Duration, r.out.Duration-c.Start) {
		r.note(v, "%s runs from %.6g to %.6g ms after the current's start, so none of it is played", v.Word("file"), first, last)
	}
}

func (r *resolver) clamps() error {
	m := r.out.Model
	list := r.root.Get("clamps")
	if len(list.All()) > maxClamps {
		return list.Errorf("there are more clamps than the limit of %d", maxClamps)
	}
	for i, v := range list.All() {
		sites, err := r.site(v.Get("at"), drawnBy(clampSeeds, i))
		if err != nil {
			return err
		}
		if len(sites) != 1 {
			return v.Get("at").Errorf("a clamp has one site, and this names %d", len(sites)).Advise("write a clamp for each")
		}
		clamp := model.Clamp{At: sites[0], Resistance: v.Float("resistance")}
		if clamp.Levels, err = readLevels(v.Get("levels")); err != nil {
			return err
		}
		if !r.active(v) {
			clamp.Levels = nil // so it passes no current
		}
		m.Clamps = append(m.Clamps, clamp)
	}
	return nil
}

func readLevels(list *form.Value) ([]model.Level, error) {
	if len(list.All()) == 0 {
		return nil, list.Errorf("lists no level").Advise("write one, such as {voltage: -70 mV, duration: 20 ms}")
	}
	levels := make([]model.Level, len(list.All()))
	for i, v := range list.All() {
		if i < len(levels)-1 {
			if err := v.Need("a level before the last", "duration"); err != nil {
				return nil, err
			}
		}
		levels[i] = model.Level{Voltage: v.Float("voltage"), Duration: v.Or("duration", math.Inf(1))}
	}
	return levels, uniqueNames(list)
}
