package pace

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/greens/model"
)

// Costs has the errors that an event of weight 1 leaves at each input, for steps of any
// length h. Cells share it.
//
// With G(ω) the spectrum of the event's conductance and x = ω h, a line misses about
// x⁴/(720 + x⁴) of the power at each frequency, and a parabola x⁶/(30000 + x⁶). That
// errs in two ways. A probe sees an onset that its parabola cannot follow:
//
//	∫ δV² dt = E²/π ∫ |G|² |Z(input, probe)|² x⁶/(30000 + x⁶) dω.
//
// And the part that the line misses does not lower its own driving force E, so the
// synapse passes too much charge:
//
//	∫ δV dt = E Z₀(input, probe)/π ∫ |G|² Re Z(input, input) x⁴/(720 + x⁴) dω.
//
// Onsets have either sign, and add up as squares. Charges add up as they are. Both grow as
// the square of the weight, and count a probe's voltage by its scale.
type Costs struct {
	*Sensitivity
	inputs *drive.Inputs
	dt     float64
	powers []spectrum // |G|² of each time course, and last of the one that stands for a mechanism file's
	rungs  drive.Ladder[[]cost]
}

// cost is the two integrals.
type cost struct {
	onset, charge float32
}

const (
	// leastForce, in mV, is the driving force of a synapse that reverses near rest.
	leastForce = 20
	// What a mechanism file does with an event is not known. It is taken for an
	// exponential conductance, as abrupt as any, with this decay in ms and driving force in mV.
	unknownDecay, unknownForce = 3, 130
)

// NewCosts returns the costs of a cell's inputs, for whole steps of dt ms.
func NewCosts(s *Sensitivity, inputs *drive.Inputs, dt float64) *Costs {
	c := &Costs{Sensitivity: s, inputs: inputs, dt: dt, powers: make([]spectrum, len(inputs.Courses)+1)}
	for i := range c.powers {
		course := synapse.NewTimeCourse(model.Exp, 0, unknownDecay)
		if i < len(inputs.Courses) {
			course = inputs.Courses[i]
		}
		for octave := range octaves {
			c.powers[i][octave] = float32(course.Power(omegaOf(octave)))
		}
	}
	c.rungs.New = c.newRung
	return c
}

// drive returns the spectrum of an input's events, and its driving force.
func (c *Costs) drive(input int) (power *spectrum, force float64) {
	if c.inputs.IsFromMod(input) {
		return &c.powers[len(c.powers)-1], unknownForce
	}
	in := &c.inputs.All[input]
	return &c.powers[in.Course], math.Abs(in.DrivingForce)
}

func (c *Costs) newRung(rung int) *[]cost {
	var byLine, byParabola [octaves]float64 // the share that each misses, times dω/π
	for octave := range octaves {
		omega := omegaOf(octave)
		x := omega * c.dt * drive.Length(rung)
		x4 := x * x * x * x
		byLine[octave] = x4 / (720 + x4) * omega * math.Ln2 / math.Pi
		byParabola[octave] = x4 * x * x / (30000 + x4*x*x) * omega * math.Ln2 / math.Pi
	}
	// However brief an error is, a sample that it meets stands for a whole step.
	sampled := max(1, 1/drive.Length(rung))
	costs := make([]cost, len(c.inputs.All))
	for i := range costs {
		in := &c.inputs.All[i]
		power, force := c.drive(i)
		force = max(force, leastForce*in.Conducts)
		seen, own := &c.seen[in.Node], &c.own[in.Node]
		var onset, charge float64
		for octave, p := range power {
			onset += float64(p) * float64(seen[octave]) * float64(seen[octave]) * byParabola[octave]
			charge += float64(p) * float64(own[octave]) * byLine[octave]
		}
		costs[i] = cost{float32(force * force * onset * sampled), float32(force * in.Conducts * float64(seen[0]) * charge)}
	}
	return &costs
}

// leastPeak returns a size that the response to an event is sure to reach, over a probe's scale.
// The peak is about the largest ω |G| |Z|, less what the synapse saturates.
func (c *Costs) leastPeak(input int, weight float64) float64 {
	const briefest = 4 // 1/ms; an electrode's current may end at any time
	in := &c.inputs.All[input]
	if c.inputs.IsFromMod(input) {
		return 0
	}
	power, force := c.drive(input)
	var peak float64
	for octave, p := range power {
		if omega := omegaOf(octave); omega >= briefest || !in.IsElectrode() {
			peak = max(peak, omega*math.Sqrt(float64(p))*float64(c.seen[in.Node][octave]))
		}
	}
	if input >= len(c.inputs.Linear) { // magnesium blocks most of it
		peak /= 30
	}
	weight = math.Abs(weight)
	return force * weight * peak / (1 + in.Conducts*weight*float64(c.own[in.Node][0])) / 2
}

// seenWithin returns what the probes see of a current at an input that a step on a rung cannot follow.
func (c *Costs) seenWithin(input, rung int) float64 {
	const omegaPerStep = 4
	_, octave := math.Frexp(omegaPerStep / (c.dt * drive.Length(rung)) / slowestOmega)
	return float64(c.seen[c.inputs.All[input].Node][min(max(octave-1, 0), octaves-1)])
}
