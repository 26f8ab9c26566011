package pace

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

const (
	// The shares of the accuracy that each kind of error may take.
	onsetShare  = 0.5
	chargeShare = 0.4
	cubicShare  = 0.85
	// Errors are paid for with time: a ms of the run pays for a ms at the tolerance.
	// So much may be saved up, in ms, and so much is there at the start.
	mostCredit  = 20
	firstCredit = 2
	// After an event, steps grow by this share of the time that passes. It goes as the fourth root of the accuracy.
	usualGrowth = 1
	// The error over the change of a bend: with steps that err, and from the parabola alone. Few
	// steps come near their bound, so the second is less than it would be if all did.
	ofSteps       = 0.14
	ofParabola    = 0.03
	usualAccuracy = 1e-3
	// leastRange, in mV, is the range of a probe that has not moved.
	leastRange = 1e-6
	// leastChange is the same for a variable, as a share of its value.
	leastChange = 1e-4
)

// Pacer follows one running cell.
type Pacer struct {
	costs    *Costs
	accuracy float64
	growth   float64
	// errorPerDifference turns the change of a bend into an error. See [Pacer.Follow].
	errorPerDifference float64
	probes             []Probe
	voltages           int // how many of them are; the others are variables

	// The least of the probes' ranges over their scales: what the events so far are sure
	// to give, the most that may count, and the one that does.
	expected, mostSize, size float64
	perOnset, perCharge      float64 // from the errors in costs to ms
	credit                   float64 // ms
	expectations             int     // the calls of Expect

	graded float64 // the longest step that the last events allow, in whole steps
	smooth int     // the rung that the probes' parabolas allow
	last   int     // the rung of the last step
}

// NewPacer returns the pacer of a cell whose probes start at some voltages. If the cell
// can fire, its costs have one more probe, and firingRange is the range in mV that this counts for.
// The variables are further values to follow, on which events have no known effect.
func NewPacer(costs *Costs, accuracy float64, voltages, variables []float64, firingRange float64) *Pacer {
	p := &Pacer{
		accuracy: accuracy, growth: min(1, usualGrowth*math.Pow(accuracy/usualAccuracy, 0.25)),
		voltages: len(voltages), errorPerDifference: ofSteps, credit: firstCredit, mostSize: math.Inf(1),
		graded: math.Inf(1),
	}
	for _, v := range slices.Concat(voltages, variables) {
		p.probes = append(p.probes, Probe{End: v, lowest: v, highest: v})
	}
	if firingRange > 0 {
		p.mostSize = firingRange / costs.scales[len(voltages)]
	}
	p.Use(costs)
	return p
}

// TrustSteps tells p that the steps themselves follow a cubic without error, as modes do,
// and that the probes are as smooth as a soma is.
func (p *Pacer) TrustSteps() { p.errorPerDifference = ofParabola }

// Use changes the costs, as when a clamp lets go.
func (p *Pacer) Use(costs *Costs) {
	p.costs = costs
	p.expected = 0
	p.resize()
}

// resize must follow any change of the ranges.
func (p *Pacer) resize() {
	size := math.Inf(1)
	for i := range p.probes {
		probe := &p.probes[i]
		if i >= p.voltages {
			probe.size = probe.highest - probe.lowest + leastChange*math.Abs(probe.highest) + simd.Negligible
			continue
		}
		scale := p.costs.scales[i]
		own := max(leastRange, probe.highest-probe.lowest)
		if scale > 0 {
			size = min(size, own/scale)
		}
		probe.size = max(own, p.expected*scale)
	}
	p.size = min(max(size, p.expected), p.mostSize)
	tolerance := p.accuracy * p.size
	p.perOnset = 1 / (onsetShare * onsetShare * tolerance * tolerance)
	p.perCharge = 1 / (chargeShare * tolerance)
}

// Restart makes the steps grow anew from a rung.
func (p *Pacer) Restart(rung int) { p.graded = drive.Length(rung) }

// Longest returns the rung of the longest step that the steps so far allow.
func (p *Pacer) Longest() int { return min(p.smooth, drive.RungWithin(p.graded)) }

// Bill is what the disturbances in a step would cost, in ms: as it is, and if it were twice as long.
type Bill struct {
	Now, Doubled float64
}

// BillOf returns the bill for some events in a step on a rung.
func (p *Pacer) BillOf(events []calendar.Event, rung int) Bill {
	now, doubled := *p.costs.rungs.At(rung), *p.costs.rungs.At(min(rung+1, drive.Longest))
	var onset, charge, doubledOnset, doubledCharge float64
	for i := range events {
		e := &events[i]
		square, a, b := e.Weight*e.Weight, now[e.Input], doubled[e.Input]
		onset += square * float64(a.onset)
		charge += square * float64(a.charge)
		doubledOnset += square * float64(b.onset)
		doubledCharge += square * float64(b.charge)
	}
	return Bill{onset*p.perOnset + charge*p.perCharge, doubledOnset*p.perOnset + doubledCharge*p.perCharge}
}

// AddCurrent adds to a bill a shaped current at an input, whose RMS distance from a line
// is so many nA over this step and the one before.
func (p *Pacer) AddCurrent(b *Bill, input, rung int, distance float64) {
	const whenDoubled = 8
	missed := distance * p.costs.seenWithin(input, rung)
	cost := missed * missed * p.costs.dt * max(1, drive.Length(rung)) * p.perOnset
	b.Now += cost
	b.Doubled += whenDoubled * cost
}

// Affords reports whether a step on a rung can pay so many ms.
func (p *Pacer) Affords(cost float64, rung int) bool {
	return cost <= p.costs.dt*drive.Length(rung)+p.credit/2
}

// IsYoung reports whether [Pacer.Expect] is still worth its time.
func (p *Pacer) IsYoung() bool {
	const enough = 3
	return p.expectations < enough || p.expected == 0 && p.expectations < 64
}

// Expect takes note of the range that some events are about to give, and reports whether
// that is news. It lets the first events of a run have steps as long as later ones.
func (p *Pacer) Expect(events []calendar.Event) bool {
	const enough = 4
	p.expectations++
	before := p.size
	for i := range events[:min(enough, len(events))] {
		p.expected = max(p.expected, p.costs.leastPeak(int(events[i].Input), events[i].Weight))
	}
	p.resize()
	return p.size > before
}

// Pay ends a step on a rung.
func (p *Pacer) Pay(b Bill, rung int) {
	length := drive.Length(rung)
	p.credit += p.costs.dt*length - b.Now
	if p.credit > mostCredit {
		p.credit = mostCredit
	} else if p.credit < 0 {
		p.credit = 0
	}
	// An event may have come at the very end of its step, so the next is no longer
	// unless the event could have afforded that.
	if b.Doubled > 0 {
		if !p.Affords(b.Doubled, rung+1) {
			p.graded = length
			return
		}
		if p.graded > 2*length && !p.Affords(32*b.Doubled, rung+2) {
			p.graded = 2 * length
			return
		}
	}
	p.graded += p.growth * length
}
