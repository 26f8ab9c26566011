package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Outcome is the verdict on a probe, a condition, a scenario or a whole run.
type Outcome string

// The outcomes. Only Pass lets the gate through.
const (
	Pass    Outcome = "pass"
	Missing Outcome = "missing" // there was no reference to compare with
	Error   Outcome = "error"   // a simulator did not finish
	Fail    Outcome = "fail"    // the result is wrong
)

// Worse returns the graver of two outcomes, in the order Pass, Missing, Error, Fail.
func (o Outcome) Worse(other Outcome) Outcome {
	gravity := map[Outcome]int{Pass: 1, Missing: 2, Error: 3, Fail: 4}
	if gravity[other] > gravity[o] {
		return other
	}
	return o
}

// Margins holds one number for each kind of error: limits, or an error estimate.
type Margins struct {
	RMS   float64 `json:"rms_mv"`
	Max   float64 `json:"max_mv"`
	Spike float64 `json:"spike_ms"`
}

// Probe is the verdict on one probe.
type Probe struct {
	Name    string  `json:"name"`
	Outcome Outcome `json:"outcome"`
	// Unit is that of the probe's samples and errors, also where a key ends in _mv.
	// It is mV if it is empty.
	Unit string `json:"unit,omitempty"`
	// Errors and Tolerance are nil if the trace could not be measured.
	Errors    *Errors  `json:"errors,omitempty"`
	Tolerance *Margins `json:"tolerance,omitempty"`
	// AfterShifts has the RMS and maximum errors that were judged in place of those in Errors,
	// after allowing for the shifts of spikes. It is nil if those in Errors were judged.
	AfterShifts *Margins `json:"after_shifts,omitempty"`
	// JudgedUntil is the time in ms up to which the probe was judged, if a marginal spike
	// follows it. It is nil if the whole run was.
	JudgedUntil *float64 `json:"judged_until_ms,omitempty"`
	// SpikeTiming is nil unless the tolerance has a share of a spike's time, and Shape is
	// not nil. Tolerance.Spike is then the limit of the spike that Errors tells of.
	SpikeTiming *SpikeTiming `json:"spike_timing,omitempty"`
	// Shape is nil unless both traces have spikes at this probe, and equally many.
	Shape *Shape `json:"shape,omitempty"`
	// ReferenceError is the reference's estimate of its own error, if it has one.
	ReferenceError *Margins `json:"reference_error,omitempty"`
	// Others holds other simulators' errors against the same reference. They
	// are shown, not judged.
	Others   []Other  `json:"others,omitempty"`
	Failures []string `json:"failures,omitempty"`
	// Warnings do not change the outcome.
	Warnings []string `json:"warnings,omitempty"`

	lastSpikeLimit float64 // ms, under a tolerance that grows
	hasAccuracy    bool    // the run asked for one
}

// Other is another simulator's error at a probe.
type Other struct {
	Engine string  `json:"engine"`
	Errors *Errors `json:"errors"`
}

// Names of the NEURON runs that appear as an [Other] or a [Series].
const (
	NeuronNormal    = "neuron-normal"    // fixed steps and d_lambda segments, as NEURON is normally run
	NeuronConverged = "neuron-converged" // variable steps and fine segments
)

// Judge measures every probe of got against the reference and applies its
// tolerance. Each sample is judged: away from spikes by its RMS and maximum error,
// and around them by its [Shape]. All probes are taken for voltages; see [JudgeCondition].
func Judge(got, reference *scenarios.Trace, probes []scenarios.Probe) []Probe {
	return JudgeCondition(got, reference, &scenarios.Condition{Probes: probes})
}

// JudgeCondition is [Judge] for the probes of c, each in its own unit. A variable,
// such as a current, has no spikes, and all its samples count for its RMS and maximum errors.
//
// Where those errors exceed their tolerances, the shifts of the spikes at a voltage probe
// are allowed for: always for a variable, and for a voltage if its tolerance has a SpikeShare.
func JudgeCondition(got, reference *scenarios.Trace, c *scenarios.Condition) []Probe {
	verdicts := make([]Probe, len(c.Probes))
	aligned := make([]*alignedProbe, len(c.Probes)) // nil without pairs of spikes
	var spiking []*alignedProbe
	for i, probe := range c.Probes {
		if verdicts[i].measure(got, reference, probe, units.OfProbe(c, i)) && c.RecordsVoltage(i) {
			aligned[i] = alignProbe(got, reference, probe)
		}
		if aligned[i] != nil {
			spiking = append(spiking, aligned[i])
		}
		verdicts[i].hasAccuracy = c.Accuracy > 0
	}
	for i, probe := range c.Probes {
		switch p := &verdicts[i]; {
		case p.Errors == nil:
		case c.RecordsVoltage(i):
			p.judgeVoltage(got, reference, probe, aligned[i], spiking)
		default:
			if c.Model.Variables[i].Quantity == model.NamedQuantity {
				p.raiseFloors(reference, probe.Tolerance)
			}
			p.judgeFollowing(got, reference, spiking, nil)
			if p.Outcome == Fail && mayFireUnseen(c) {
				p.Warnings = append(p.Warnings, "if the cell fires, add a voltage probe, so that the shifts of its spikes can be allowed for")
			}
		}
	}
	return verdicts
}

// mayFireUnseen reports whether a cell has channels, and no probe of its voltage.
func mayFireUnseen(c *scenarios.Condition) bool {
	return c.HasChannels() && len(c.Model.Variables) == len(c.Model.Probes)
}

// judgeVoltage takes the probe with its own spikes paired, or nil, and all the probes that have pairs.
func (p *Probe) judgeVoltage(got, reference *scenarios.Trace, probe scenarios.Probe, own *alignedProbe, spiking []*alignedProbe) {
	_, spikes, _ := column(got, p.Name, "")
	_, referenceSpikes, _ := column(reference, p.Name, "")
	drifts := probe.Tolerance.SpikeShare > 0
	switch {
	case drifts && own != nil:
		own.markNear(spikes) // which may have drifted out of the reference's windows
		p.judgeFollowing(got, reference, []*alignedProbe{own}, own.nearSpike)
	case drifts && len(spikes)+len(referenceSpikes) == 0:
		p.judgeFollowing(got, reference, spiking, nil)
	default:
		p.judgeAwayFromSpikes(own)
	}
	p.judgeSpikeTimes(spikes, referenceSpikes, probe.Tolerance)
	if own != nil {
		p.judgeShape(own, probe.Tolerance.Shape)
	}
}

// measure starts a verdict with its errors and limits, and reports whether it could.
func (p *Probe) measure(got, reference *scenarios.Trace, probe scenarios.Probe, unit units.Recorded) bool {
	*p = Probe{Name: probe.Name, Outcome: Pass, Unit: unit.Name}
	e, err := Measure(got, reference, probe.Name)
	if err != nil {
		p.fail("%v", err)
		return false
	}
	t := probe.Tolerance
	p.Errors = e
	p.Tolerance = &Margins{RMS: limit(t.RMS, e.Range), Max: limit(t.Max, e.Range), Spike: t.Spike}
	return true
}

// raiseFloors gives a variable of a mechanism file a floor in proportion to its size,
// which its unit does not tell. The floor judges a trace that is flat.
func (p *Probe) raiseFloors(reference *scenarios.Trace, t scenarios.Tolerance) {
	const shareOfSize = 1e-6 // about what the floor of a voltage is of the resting potential
	want, _, _ := column(reference, p.Name, "")
	floor := shareOfSize * max(slices.Max(want), -slices.Min(want))
	if t.RMS.Share > 0 {
		p.Tolerance.RMS = max(p.Tolerance.RMS, floor)
	}
	if t.Max.Share > 0 {
		p.Tolerance.Max = max(p.Tolerance.Max, floor)
	}
}

func (p *Probe) symbol() string { return units.RecordedIn(p.Unit).Symbol }

func limit(b scenarios.Bound, span float64) float64 {
	return max(b.MV, b.Share*span)
}

func (p *Probe) fail(format string, args ...any) {
	p.Outcome = Fail
	p.Failures = append(p.Failures, fmt.Sprintf(format, args...))
}

// judgeAwayFromSpikes applies the RMS and maximum tolerances. spiking may be nil.
func (p *Probe) judgeAwayFromSpikes(spiking *alignedProbe) {
	e := p.Errors
	if !p.tolerates(e) && spiking != nil && spiking.coversRun() {
		// Measure could leave out no sample, so its errors include the spikes' shifts.
		if left := errorsOf(spiking.trace, spiking.differences, nil); p.tolerates(left) {
			p.AfterShifts = &Margins{RMS: left.RMS, Max: left.Max}
			p.Warnings = append(p.Warnings, fmt.Sprintf("every sample is near a spike, so the RMS and maximum errors were judged "+
				"after allowing for the spikes' shifts, which leaves %.3g mV and %.3g mV", left.RMS, left.Max))
			return
		}
	}
	p.judgeErrors(e, "")
}

func (p *Probe) tolerates(e *Errors) bool {
	return e.RMS <= p.Tolerance.RMS && e.Max <= p.Tolerance.Max
}

// judgeErrors fails p if e exceeds its RMS or maximum tolerance. how ends the message.
func (p *Probe) judgeErrors(e *Errors, how string) {
	var excesses []string
	check := func(kind string, found, limit float64) {
		if found > limit {
			excesses = append(excesses, fmt.Sprintf("%s error %.3g %s exceeds %.3g %[3]s", kind, found, p.symbol(), limit))
		}
	}
	check("RMS", e.RMS, p.Tolerance.RMS)
	check("maximum", e.Max, p.Tolerance.Max)
	if excesses != nil {
		p.fail("%s; %s%s", strings.Join(excesses, " and "), e.Worst.describe(p.symbol()), how)
	}
}

func (s Sample) describe(unit string) string {
	if unit == units.Voltage.Symbol {
		return fmt.Sprintf("worst at t = %.10g ms: %.6f mV, reference %.6f mV", s.Time, s.Value, s.Reference)
	}
	return fmt.Sprintf("worst at t = %.10g ms: %.7g %s, reference %.7g %[3]s", s.Time, s.Value, unit, s.Reference)
}

// SetReferenceError records the reference's own error, and warns of each
// tolerance that is tighter than it, or with an accuracy not [reference.ClearMargin]
// times wider. The outcome stays as the numbers give it.
func (p *Probe) SetReferenceError(own Margins) {
	p.ReferenceError = &own
	if p.Tolerance == nil {
		return
	}
	warn := func(kind string, tolerance, own float64, unit string) {
		switch {
		case p.hasAccuracy && tolerance < reference.ClearMargin*own:
			p.Warnings = append(p.Warnings, fmt.Sprintf("the reference is not converged well enough to show this accuracy: "+
				"its own %s error may be %.3g %s, and the tolerance is %.3g %[3]s", kind, own, unit, tolerance))
		case tolerance < own:
			p.Warnings = append(p.Warnings, fmt.Sprintf(
				"the %s tolerance, %.3g %s, is tighter than the reference's own error, %.3g %[3]s", kind, tolerance, unit, own))
		}
	}
	warn("RMS", p.Tolerance.RMS, own.RMS, p.symbol())
	warn("maximum", p.Tolerance.Max, own.Max, p.symbol())
	// The reference's error is that of its worst spike, which is likely its last.
	warn("spike", max(p.Tolerance.Spike, p.lastSpikeLimit), own.Spike, "ms")
}

// JudgedRMS returns the RMS error that was held to the tolerance. p must have Errors.
func (p *Probe) JudgedRMS() float64 {
	if p.AfterShifts != nil {
		return p.AfterShifts.RMS
	}
	return p.Errors.RMS
}

// Other returns the errors of the named other simulator, or nil.
func (p *Probe) Other(engine string) *Errors {
	for _, o := range p.Others {
		if o.Engine == engine {
			return o.Errors
		}
	}
	return nil
}
