package scenarios

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
)

const percent = 100 // in a whole

// toleranceFloor, in mV, is the least bound that a share of a voltage's range can give.
const toleranceFloor = 1e-4

// The default tolerances. That of shape is the zero value, which the gate fills in.
var (
	somaTolerance     = Tolerance{RMS: Bound{toleranceFloor, 1e-3}, Max: Bound{toleranceFloor, 1e-2}, Spike: 0.05}
	dendriteTolerance = Tolerance{RMS: Bound{toleranceFloor, 5e-3}, Max: Bound{toleranceFloor, 1e-1}, Spike: 0.05}
)

// requestedTolerance returns the default of a run that asks for an accuracy. Its RMS and
// spike bounds are what the accuracy promises, and the others are in proportion.
func requestedTolerance(accuracy float64, isSoma bool) Tolerance {
	const (
		spikeSlack                = 0.02 // ms
		maxAtSoma, maxElsewhere   = 20, 50
		shapePerRMS, finestShapes = 10, 0.02 // samples of a shifted spike show no finer a difference
	)
	maxPerRMS := float64(maxElsewhere)
	if isSoma {
		maxPerRMS = maxAtSoma
	}
	return Tolerance{
		RMS: Bound{Share: accuracy}, Max: Bound{Share: maxPerRMS * accuracy},
		Spike: spikeSlack, SpikeShare: accuracy,
		Shape: Bound{toleranceFloor, max(shapePerRMS*accuracy, finestShapes)},
	}
}

// WithPromisedTolerances returns a copy of c whose probes are held to what an accuracy
// promises, whatever the scenario states: the RMS error and the spike times, and no more.
func (c *Condition) WithPromisedTolerances(accuracy float64) *Condition {
	promised := *c
	promised.Probes = slices.Clone(c.Probes)
	for i := range promised.Probes {
		t := scaleOf(units.RecordedIn(c.Model.UnitOf(i))).defaults(accuracy, false)
		t.Max = Bound{MV: math.MaxFloat64}
		t.Shape = Bound{MV: math.MaxFloat64}
		promised.Probes[i].Tolerance = t
	}
	return &promised
}

// floors has, for each usual unit, the least bound that a share of the range can give:
// a millionth of a large signal.
var floors = map[string]float64{
	"mV":     toleranceFloor, // of a spike of 100 mV
	"nA":     1e-6,           // of 1 nA
	"uS":     1e-8,           // of 10 nS
	"mA/cm2": 1e-6,           // of 1 mA/cm², as hh's sodium current in a spike
	"S/cm2":  1e-8,           // of 10 mS/cm²
	"mM":     1e-10,          // of calcium at 0.1 µM
	"1":      1e-6,           // of an open gate
}

// floorOfOtherUnits only keeps rounding about 0 from failing. The gate adds a floor
// in proportion to such a variable's size.
const floorOfOtherUnits = 1e-15

// scale is what the tolerances of a probe need to know about its unit.
type scale struct {
	unit  string // of an absolute bound; empty for a bare number
	floor float64
}

func scaleOf(unit units.Recorded) scale {
	s := scale{floor: cmp.Or(floors[unit.Name], floorOfOtherUnits)}
	kind, _ := quantity.KindOf(unit.Name)
	if kind.Unit != "" && slices.ContainsFunc(probeBoundSpec.Rules, func(r form.Rule) bool { return r.Kind == kind }) {
		s.unit = unit.Name
	}
	return s
}

// tolerance returns that of a probe at a site, whose values are in unit.
func (r *resolver) tolerance(probe *form.Value, site morphology.Site, unit string) (Tolerance, error) {
	s, own := scaleOf(units.RecordedIn(unit)), probe.Get("tolerance")
	for _, stated := range []*form.Value{own.Get("rms"), own.Get("max")} {
		if _, fits := s.bound(stated); stated != nil && !fits {
			return Tolerance{}, stated.Errorf("%.60s does not have the unit of this probe, which is %.60s", stated.Text, unit).
				Advise("write a percentage, or a value such as %s", strings.TrimSpace("0.001 "+s.unit))
		}
	}
	isVoltage := !probe.Has("clamp") && !hasVariable(probe)
	isSoma := isVoltage && (r.cell.Sections[site.Section].Type == morphology.Soma || site == r.cell.Soma())
	t := s.defaults(r.out.Accuracy, isSoma)
	for _, stated := range []*form.Value{r.root.Get("tolerance"), own} {
		for key, bound := range map[string]*Bound{"rms": &t.RMS, "max": &t.Max, "shape": &t.Shape} {
			b, fits := s.bound(stated.Get(key))
			if fits && r.suitsOnlyDt(stated.Get(key)) {
				*bound = Bound{max(b.MV, bound.MV), max(b.Share, bound.Share)}
			} else if fits {
				*bound = b
			}
		}
		if spike := stated.Get("spike"); spike != nil && !r.suitsOnlyDt(spike) {
			var err error
			if t.Spike, t.SpikeShare, err = spikeBound(spike); err != nil {
				return Tolerance{}, err
			}
		}
	}
	return t, nil
}

// defaults returns the tolerance of a probe that states none.
func (s scale) defaults(accuracy float64, isSoma bool) Tolerance {
	t := dendriteTolerance
	if isSoma {
		t = somaTolerance
	}
	floor := s.floor
	if accuracy > 0 {
		t = requestedTolerance(accuracy, isSoma)
		floor *= min(1, accuracy/somaTolerance.RMS.Share) // so that it sets in at the same range
	}
	t.RMS.MV = floor
	t.Max.MV = s.floor
	return t
}

// suitsOnlyDt reports whether a bound is a built-in scenario's own, in a run that was given
// an accuracy. Such a bound was measured at the scenario's dt, so it must not tighten the
// request. It may loosen it, for the error of grouping or of linearised channels.
func (r *resolver) suitsOnlyDt(bound *form.Value) bool {
	isFromSetting := bound.Node.Line == 0
	return r.out.Accuracy > 0 && r.document.builtin != nil && !isFromSetting
}

// spikeBound reads a time, a percentage, or one of each with a plus sign between them.
func spikeBound(v *form.Value) (ms, share float64, err error) {
	// The sign is sought after the first number, whose exponent may have one too.
	number, rest := quantity.Split(v.Text)
	unit, second, isSum := strings.Cut(rest, "+")
	time := strings.TrimSpace(number + " " + unit)
	percentage := "0 %"
	if isSum {
		percentage = strings.TrimSpace(second)
	}
	if _, isPercentage := quantity.In(time, "%"); isPercentage {
		time, percentage = "0 ms", time
		if isSum {
			time = strings.TrimSpace(second)
		}
	}
	ms, errTime := quantity.Parse(time, quantity.Time)
	percents, errShare := quantity.Parse(percentage, quantity.Percentage)
	if err := cmp.Or(errTime, errShare); err != nil {
		return 0, 0, v.Errorf("%v", err).Advise("the full form is 0.02 ms + 0.02 %%")
	}
	if ms < 0 || percents < 0 || percents > percent {
		return 0, 0, v.Errorf("%.60s must have no negative part, and no more than 100 %%", v.Text)
	}
	return ms, percents / percent, nil
}

// bound reads a percentage, or a value in a unit of the scale's kind.
func (s scale) bound(stated *form.Value) (b Bound, fits bool) {
	switch {
	case stated == nil:
		return Bound{}, false
	case stated.Rule.Kind == quantity.Percentage:
		return Bound{MV: s.floor, Share: stated.Number / percent}, true
	}
	b.MV, fits = quantity.In(stated.Text, s.unit)
	return b, fits
}
