package scenarios

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// The defaults beside an accuracy, in ms.
const (
	usualSample         = 0.1
	usualDt             = 0.1
	usualDtWithChannels = 0.025
)

// wholeWithin is the share by which rounding may keep a ratio of times from a whole number.
const wholeWithin = 1e-12

// run reads the key run.
func (r *resolver) run() error {
	v, c := r.root.Get("run"), r.out
	c.Duration = v.Float("duration")
	c.Accuracy = v.Float("accuracy") / percent // none is 0
	if published := r.cell.published().InitialVoltage; published != nil && !v.Has("v_init") {
		c.Model.InitialVoltage = new(*published)
	} else if v.Has("v_init") && v.Word("v_init") != "rest" {
		c.Model.InitialVoltage = new(v.Float("v_init"))
	}
	readSteps := r.fixedSteps
	if c.Accuracy > 0 || !v.Has("dt") {
		readSteps = r.chosenSteps
	}
	if err := readSteps(v); err != nil {
		return err
	}
	if steps := c.Duration / c.Dt; steps > maxSteps {
		return v.Errorf("%.3g steps are more than the limit of %.0e", steps, maxSteps).Advise("shorten the duration or raise dt")
	}
	if c.Sample != c.Dt || c.Accuracy > 0 {
		return checkMultiple(v.Get("duration"), c.Sample, "sample")
	}
	return checkMultiple(v.Get("duration"), c.Dt, "dt")
}

// fixedSteps reads the step and the sampling of a run with only a dt.
func (r *resolver) fixedSteps(v *form.Value) error {
	c := r.out
	c.Dt = v.Float("dt")
	c.Sample = v.Or("sample", c.Dt)
	return checkMultiple(v.Get("sample"), c.Dt, "dt")
}

// chosenSteps reads those of a run that states an accuracy. Its dt is for the engines
// with a fixed step, which sample only at their steps. So it is shortened until it divides
// a sample.
func (r *resolver) chosenSteps(v *form.Value) error {
	c := r.out
	c.Sample = v.Or("sample", usualSample)
	c.Dt = usualDt
	if len(r.root.Get("channels").All()) > 0 || r.cell.published().HasMechanisms() {
		c.Dt = usualDtWithChannels
	}
	c.Dt = v.Or("dt", c.Dt)
	if !isMultiple(c.Sample, c.Dt) {
		c.Dt = c.Sample / math.Ceil(c.Sample/c.Dt)
		if v.Has("dt") {
			r.note(v.Get("dt"), "volterra and NEURON as normally run take steps of %.6g ms, so that a sample is a whole number of them", c.Dt)
		}
	}
	return nil
}

// noteApproximations tells of those that the user chose beside an accuracy, which does not cover them.
func (r *resolver) noteApproximations() {
	c := r.out
	if c.Accuracy > 0 && c.Grouping.Length > 0 {
		r.note(r.root.Get("grouping"), "its error comes on top of run.accuracy, which holds for exact sites; without grouping, the engine chooses its sites to meet the accuracy")
	}
	if c.Accuracy > 0 && c.Model.Linearizes() {
		r.note(r.root.Get("run").Get("accuracy"), "the error of linearize comes on top of it")
	}
}

func isMultiple(time, step float64) bool {
	n := max(1, math.Round(time/step))
	return math.Abs(time/step-n) <= wholeWithin*n
}

// checkMultiple checks that the time v, if given, is a whole number of steps.
func checkMultiple(v *form.Value, step float64, name string) error {
	if v == nil || isMultiple(v.Number, step) {
		return nil
	}
	nearest := max(1, math.Round(v.Number/step)) * step
	return v.Errorf("%s is not a whole multiple of %s, %.10g ms", v.Text, name, step).Advise("the nearest is %.12g ms", nearest)
}
