package pace

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// Probe is a voltage over the last step: the parabola that has its values at both ends,
// and its mean. With u from 0 to 1 over the step,
//
//	V(u) = Start + (End − Start) u + 6 Bend u (1 − u),
//
// so Bend is the mean less that of the two ends. This is the polynomial of Radau's
// collocation method, whose steps are those of package legendre.
type Probe struct {
	Start, End, Bend float64

	lowest, highest float64 // of the samples so far
	size            float64 // the range that its errors are held to
}

// Probes returns the probes over the last step.
func (p *Pacer) Probes() []Probe { return p.probes }

// Follow takes the probes' voltages at the end of a step on a rung, and their means over it.
// The variables follow the voltages in ends, and have no means: their parabolas go through the last three ends.
//
// A bend is −h² V″/12. So it differs from the last one, scaled to this step, by h³ V‴/12.
// That cubic term leaves an RMS error of 0.07 of this difference in the parabola, and
// about as much again in the steps of Radau's method.
func (p *Pacer) Follow(ends, means []float64, rung int) {
	ratio := drive.Length(rung - p.last)
	factor := p.errorPerDifference / (cubicShare * p.accuracy) * 2 * ratio / (1 + ratio)
	var strain float64 // the largest error over its tolerance
	for i := range p.probes {
		probe, end := &p.probes[i], ends[i]
		var bend float64
		if i < len(means) {
			bend = means[i] - (probe.End+end)/2
		} else {
			bend = (ratio*(probe.End-probe.Start) - (end - probe.End)) * ratio / (6 * (1 + ratio))
		}
		size := probe.size
		if moved := math.Abs(end - probe.End); size < moved { // in the first steps of a run
			size = moved
		}
		if own := math.Abs(bend-probe.Bend*ratio*ratio) * (factor / size); own > strain {
			strain = own
		}
		probe.Start = probe.End
		probe.End = end
		probe.Bend = bend
	}
	p.last = rung
	p.smooth = drive.RungFor(rung, strain, 3)
}

// Widen takes a sample of a probe into its range.
func (p *Pacer) Widen(probe int, v float64) {
	if at := &p.probes[probe]; v < at.lowest || v > at.highest {
		at.lowest = min(at.lowest, v)
		at.highest = max(at.highest, v)
		p.resize()
	}
}

// Recenter forgets a probe's range, and starts it at a value.
func (p *Pacer) Recenter(probe int, v float64) {
	p.probes[probe].lowest = v
	p.probes[probe].highest = v
}

// Sample writes the voltage at 2^rung equal intervals of the step, the last at its end. They lie stride apart in out.
func (p *Probe) Sample(set *simd.Set, out []float64, rung, stride int) {
	n, perSample := 1<<uint(rung&63), drive.Length(-rung)
	c1 := (p.End - p.Start + 6*p.Bend) * perSample
	c2 := -6 * p.Bend * perSample * perSample
	start := p.Start
	if stride == 1 && n >= simd.ParabolaBlock {
		set.Parabola(out[:n], counts[:n], start, c1, c2)
	} else {
		for i, k := range counts[:n] {
			out[i*stride] = start + k*(c1+k*c2)
		}
	}
	out[(n-1)*stride] = p.End
}

// counts is 1, 2, 3 and so on.
var counts = func() (k [1 << drive.Longest]float64) {
	for i := range k {
		k[i] = float64(i + 1)
	}
	return k
}()

// Nears reports whether the voltage may reach a threshold in the step. It is a quick first test.
func (p *Probe) Nears(threshold float64) bool {
	return math.Abs(p.End-threshold) <= math.Abs(p.End-p.Start)+2*math.Abs(p.Bend)
}

// Crossing returns the share of the step after which the voltage crosses a threshold
// upward, if it does. A parabola does so once at most.
func (p *Probe) Crossing(threshold float64) (u float64, crosses bool) {
	// The parabola less the threshold is c + b u + a u².
	c, end := p.Start-threshold, p.End-threshold
	if c >= 0 && end < 0 {
		return 0, false
	}
	a := -6 * p.Bend
	b := end - c - a
	root := math.Sqrt(b*b - 4*a*c)
	// Of the two roots this is the one with the slope +root, in the form that loses no digits.
	u = -2 * c / (b + root)
	if b < 0 {
		u = (root - b) / (2 * a)
	}
	if c < 0 && end >= 0 {
		return min(max(u, 0), 1), true
	}
	return u, u > 0 && u < 1
}
