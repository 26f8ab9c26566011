package greens

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
)

// This file decides which events have their steps divided.
//
// On a thin dendrite the voltage follows an abrupt event as √t, and in a spine
// within microseconds. No line does either well. The step with such an event, and
// the next, are therefore taken in substeps, for one of two reasons:
//
//   - A probe sees the event's onset. If it comes just before the end of its step,
//     where the probe is read, the last substeps are divided again.
//   - The event is stiff: it changes its own driving force within its step.
//
// A clamp's change of level is both, on any time scale. Its substeps start from the
// shortest. In a clamped cell nothing smooths what a probe sees, so the substeps after
// any onset go on for some steps, until what is too fast for a whole step has gone.
const (
	// A probe sees an onset if more than this share of its response comes within a
	// tenth of a step. The share is smaller for steps longer than usual.
	leastPrompt = 0.02
	// An event is stiff if its conductance within a step, times the impedance
	// that it meets there, exceeds leastStiffness, and it has all but peaked.
	leastStiffness, peaked = 0.05, 0.9
	// Under dense input, errors of stiff events average out and substeps would be most of
	// the cost. So such an event has a price: in the long run it gets one step in so many, with
	// bursts of up to stiffBurst steps. So has a faint onset, which only a long step makes a probe see.
	leastPrice, stiffBurst = 10, 200
	// ofClamp is the Depth that marks a change of level.
	ofClamp = drive.Levels
	// An onset in a clamped cell claims so many steps more.
	clampedSteps = 3
)

// response is how a node answers a current.
type response struct {
	withinStep, slow float64 // its input impedance over a step and over a millisecond
	// nearness is the largest share of a slow potential at the soma or at a probe that reaches it.
	nearness float64
	// prompt has, for each level that can be divided, the largest share of its
	// response that any probe sees at once.
	prompt [drive.Levels - 1]float32
}

// slowRate, in 1/ms, stands for the time course of a typical synapse.
const slowRate = 1

func (g *greensFunction) impedancesAt(rate float64, clamps []cable.Shunt) *cable.Impedances {
	return g.tree.Circuit(complex(rate, 0)).With(clamps).Solve()
}

// measureResponses sets the nodes' input impedances, and returns the slow impedances.
func (g *greensFunction) measureResponses(dt float64) *cable.Impedances {
	step, slow := g.impedancesAt(1/dt, nil), g.impedancesAt(min(slowRate, 1/dt), nil)
	nearness := make([]float64, len(g.tree.Parents))
	nearness[0] = 1
	for _, node := range g.probes {
		nearness[node] = 1
	}
	cable.Strongest(g.tree.Parents, nearness, func(from, to int) float64 { return cmplx.Abs(slow.Between(from, to) / slow.Input[from]) })
	g.responses = make([]response, len(g.tree.Parents))
	for node := range g.responses {
		g.responses[node] = response{withinStep: cmplx.Abs(step.Input[node]), slow: cmplx.Abs(slow.Input[node]), nearness: nearness[node]}
	}
	return slow
}

// survey sets the nodes' responses, and returns what substeps demand of the fit.
func (g *greensFunction) survey(dt float64) reduce.Demands {
	var d reduce.Demands
	g.surveyOnsets(&d, dt, g.measureResponses(dt), nil)
	// Under a clamp, a probe sees an input's current before the membrane has smoothed it.
	if len(g.clamps) > 0 {
		g.surveyOnsets(&d, dt, g.impedancesAt(min(slowRate, 1/dt), g.clamps), g.clamps)
	}
	for _, clamp := range g.clamps {
		d.WideBand = append(d.WideBand, clamp.Node)
	}
	// At a long step, a spike is taken in substeps.
	if dt >= spikeResolvingDt {
		for _, p := range g.tree.Patches {
			if p.Role != mechanism.Receives {
				d.WideBand = append(d.WideBand, p.Node)
			}
		}
	}
	return d
}

// surveyOnsets finds the inputs whose onsets a probe sees while some clamps hold.
func (g *greensFunction) surveyOnsets(d *reduce.Demands, dt float64, slow *cable.Impedances, clamps []cable.Shunt) {
	// From this share on, the error of a fit that is made for the first substeps shows.
	const strongOnset = 0.1
	for level := range drive.Levels - 1 {
		rate := 10 / (dt * drive.Share(level))
		fast := g.impedancesAt(rate, clamps)
		// What a line misses of a response grows as the square of the step.
		gain := math.Pow(max(1, dt*drive.Share(level)/usualDt), 2)
		shares := g.promptShares(fast, slow, g.probes)
		seen := exceeding(g.inputs, shares, leastPrompt/gain)
		if len(seen) == 0 {
			break
		}
		for _, node := range seen {
			prompt := &g.responses[node].prompt[level]
			*prompt = max(*prompt, float32(gain*shares[node]))
		}
		if level == 0 {
			seeing := exceeding(g.probes, g.promptShares(fast, slow, seen), leastPrompt/gain)
			d.WideBand = slices.Concat(d.WideBand, seen, seeing)
		} else if strong := exceeding(seen, shares, strongOnset); len(strong) > 0 && clamps == nil {
			d.Onsets = append(d.Onsets, strong...)
			d.OnsetRate = max(d.OnsetRate, drive.Substeps*rate)
		}
	}
}

// spikeResolvingDt, in ms, is about the longest step that can follow a spike undivided.
const spikeResolvingDt = 0.05

// exceeding returns the nodes whose share is above a limit.
func exceeding(nodes []int, shares []float64, limit float64) []int {
	return slices.DeleteFunc(slices.Clone(nodes), func(node int) bool { return !(shares[node] > limit) })
}

// promptShares returns for each node the largest |fast/slow| of its transfer
// impedances to some others. A transfer is a product along its path, so this takes
// time in proportion to the nodes, not to their pairs.
func (g *greensFunction) promptShares(fast, slow *cable.Impedances, others []int) []float64 {
	share := func(i, j int) float64 { return cmplx.Abs(fast.Between(i, j)) / cmplx.Abs(slow.Between(i, j)) }
	shares := make([]float64, len(g.tree.Parents))
	for _, node := range others {
		shares[node] = share(node, node)
	}
	cable.Strongest(g.tree.Parents, shares, func(from, to int) float64 { return share(from, to) / share(from, from) })
	return shares
}

// substepPolicy marks a cell's events with the substeps that they need.
type substepPolicy struct {
	inputs    *drive.Inputs
	responses []response
	longer    float64 // how many times the step is longer than usual, and at least 1
	// abruptness has, for each time course and level, the most that an event reaches
	// within a step, as a share of its peak. It is nil for volterra, which has one
	// level, and with an accuracy, which has rules of its own.
	abruptness [][drive.Levels - 1]float64
}

func newSubstepPolicy(g *greensFunction, inputs *drive.Inputs, o Options) *substepPolicy {
	p := &substepPolicy{inputs: inputs, responses: g.responses, longer: max(1, o.Dt/usualDt)}
	if o.Volterra || o.Accuracy > 0 {
		return p
	}
	p.abruptness = make([][drive.Levels - 1]float64, len(inputs.Courses))
	for i, course := range inputs.Courses {
		for level := range p.abruptness[i] {
			k := course.Over(o.Dt * drive.Share(level))
			p.abruptness[i][level] = k.Abruptness()
		}
	}
	return p
}

// event returns an event of some weight at an input, with its marks. Its Depth is
// how many times a step may be divided because a probe sees its onset.
func (p *substepPolicy) event(input int, weight float64) calendar.Event {
	e := calendar.Event{Input: int32(input), Weight: weight}
	if p.abruptness == nil {
		return e
	}
	in := &p.inputs.All[input]
	r, abruptness := &p.responses[in.Node], &p.abruptness[in.Course]
	conductance := weight * in.Conducts
	// A synapse that saturates reaches its plateau before its conductance peaks.
	saturation := 1 + conductance*r.slow
	for level, prompt := range r.prompt {
		if !(float64(prompt)*min(1, abruptness[level]*saturation) > leastPrompt) {
			break
		}
		e.Depth++
	}
	// Prices fall slowly as the step grows, so that a longer step is never much the slower.
	isFaint := float64(r.prompt[0])*min(1, abruptness[0]*saturation) <= leastPrompt*(p.longer*p.longer)*(p.longer*p.longer)
	switch {
	case e.Depth > 0 && (!isFaint || in.IsElectrode() || len(p.inputs.Clamps) > 0):
	case abruptness[0] > peaked && (conductance*r.withinStep > leastStiffness || p.inputs.IsFromMod(input)):
		e.Price = p.priceAt((abruptness[0] - peaked) / (1 - peaked))
	case e.Depth > 0:
		e.Price = p.priceAt((p.longer - 1) / 2)
	}
	return e
}

// priceAt returns the price that gives an event some share of the most substeps.
func (p *substepPolicy) priceAt(share float64) uint8 {
	const fromLonger = 3 // above which more events ask for substeps than the longer step can repay
	return uint8(min(leastPrice*max(1, p.longer/fromLonger)/min(1, share), math.MaxUint8))
}

// promptOf returns the prompt shares of an input's node, or nil if no step is ever divided.
func (p *substepPolicy) promptOf(input int) *[drive.Levels - 1]float32 {
	if p.abruptness == nil {
		return nil
	}
	return &p.responses[p.inputs.All[input].Node].prompt
}

// levels returns how many lengths of step a cell may need, whatever its events' weights.
func (p *substepPolicy) levels() int {
	const overwhelming = 1e30 // µS
	if p.abruptness == nil {
		return 1
	}
	if len(p.inputs.Ports)+len(p.inputs.Clamps) > 0 {
		return drive.Levels // for Newton's method, or for changes of level
	}
	levels := 1
	for input := range p.inputs.All {
		e := p.event(input, overwhelming)
		levels = max(levels, 1+int(e.Depth))
		if e.Price > 0 {
			levels = max(levels, 2)
		}
	}
	return levels
}

// substepBudget tells a running cell which of its steps to divide.
type substepBudget struct {
	until int // the first step that no event has claimed
	// spent counts the steps that events with a price have claimed, each times that price. It
	// never falls behind the present step, and may lead it by burst, so silence saves up no more.
	spent, burst int
	clamped      bool
}

func (p *substepPolicy) newBudget() substepBudget {
	return substepBudget{burst: int(leastPrice * stiffBurst / p.longer), clamped: len(p.inputs.Clamps) > 0}
}

// claims reports whether the coming step is to be divided, given a lane's events in it.
func (b *substepBudget) claims(due []calendar.Event, lane int16, step int) bool {
	for i := range due {
		e := &due[i]
		if e.Depth == 0 && e.Price == 0 || e.Lane != lane {
			continue
		}
		until := step + 1
		if e.Remaining < 1 {
			until++
		}
		if e.Depth > 0 && b.clamped {
			until += clampedSteps
		}
		if e.Price > 0 {
			if b.spent > step+b.burst {
				continue
			}
			newlyClaimed := max(0, until-max(step, b.until))
			b.spent = max(b.spent, step) + int(e.Price)*newlyClaimed
		}
		b.until = max(b.until, until)
	}
	return step < b.until
}

// needsDividing reports whether a substep of some level is to be divided again. It
// is followed by the share after of its step. That holds for the two substeps before
// the probes are read, from an onset in them that a probe sees even at this level. It
// holds too for the substep with a clamp's change of level and for the next, and for
// all later ones if too few would come before the probes are read.
func needsDividing(due []calendar.Event, lane int16, level int, after float64) bool {
	const enoughSubsteps = 24 // to follow a current that falls a thousandfold
	length := drive.Share(level)
	recent := 2 * length
	for i := range due {
		e := &due[i]
		if e.Lane != lane || e.Remaining <= after {
			continue
		}
		if e.Depth == ofClamp && level < drive.Levels-1 && e.Remaining < max(after+recent, enoughSubsteps*length) {
			return true
		}
		if e.Depth != ofClamp && int(e.Depth) > level && e.Remaining <= recent {
			return true
		}
	}
	return false
}
