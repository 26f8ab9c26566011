package greens

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/pace"
	"github.com/greenbridge-sim/greenbridge/greens/model"
)

// This file has what an accuracy asks of a compile.

const (
	// longestStep, in ms, is as long as a step gets, even in silence.
	longestStep = 13
	// A spike's time hangs on the last few mV before its threshold. So the events of a cell
	// that can fire are held to a range of at most mostFiringRange mV at its soma.
	mostFiringRange = 25
)

// pacePlan is what the cells of one compile share to choose their steps.
type pacePlan struct {
	// The costs while all clamps hold, which is until a time in samples, and after that.
	clamped, free *pace.Costs
	released      float64
	firingRange   float64 // 0 for a cell that cannot fire
	// resistances turns the current of each probe of a clamp into a voltage. It is 0 for other probes.
	resistances []float64
}

// surveyProbes finds how much the probes see of each node, with the clamps and without.
func (g *greensFunction) surveyProbes(m *model.Model) {
	watched := append(slices.Clone(g.probes), -1)
	if len(g.tree.Patches) > 0 {
		watched[len(g.probes)] = 0
	}
	if len(g.clamps) > 0 {
		g.clamped = pace.NewSensitivity(g.network, g.clamps, g.inputs, watched)
	}
	for probe, v := range m.Variables {
		if v.Owner == model.OfClamp {
			watched[probe] = -1
		}
	}
	g.free = pace.NewSensitivity(g.network, nil, g.inputs, watched)
}

// planPace readies c for steps that follow an accuracy.
func (c *Compiled) planPace(r *request) {
	g, ins := c.green, c.inputs
	ins.Accuracy = r.options.aim()
	var jumps bool // whether a probe's variable may jump at an event, which no parabola follows
	for _, v := range r.model.Variables {
		jumps = jumps || v.Owner == model.OfSynapses && v.Quantity == model.NamedQuantity
	}
	if !jumps {
		ins.Longest = min(drive.RungWithin(longestStep/c.dt), drive.Longest)
	}
	c.plan = &pacePlan{free: pace.NewCosts(g.free, ins, c.dt), resistances: make([]float64, len(g.probes))}
	if len(ins.Clamps) > 0 {
		c.plan.clamped = pace.NewCosts(g.clamped, ins, c.dt)
		c.plan.released = math.Inf(1)
	}
	for i := range ins.Clamps {
		c.plan.released = min(c.plan.released, ins.Clamps[i].End())
	}
	if ins.ChannelPorts > 0 {
		c.plan.firingRange = mostFiringRange
	}
	for probe, v := range r.model.Variables {
		if v.Owner == model.OfClamp {
			c.plan.resistances[probe] = r.model.Clamps[v.Indices[0]].Resistance
		}
	}
}

// costsAt returns the costs that hold from a time in samples on.
func (p *pacePlan) costsAt(time float64) *pace.Costs {
	if time <= p.released && p.released > 0 {
		return p.clamped
	}
	return p.free
}

// startPacing readies a neuron whose probes have their voltages at t = 0, and not yet their variables.
func (n *neuron) startPacing(solver drive.Solver) {
	probes, ofPatches := len(n.voltages), n.meterPlan.OfPatches()
	p := &paced{
		averager: solver.(drive.Averager), mechanisms: drive.Longest, ofPatches: ofPatches,
		ends: make([]float64, probes+len(ofPatches)), means: make([]float64, probes), readings: make([]float64, probes),
	}
	n.paced = p
	copy(p.ends, n.voltages)
	n.readPatches()
	p.Pacer = pace.NewPacer(n.plan.costsAt(0), n.inputs.Accuracy, n.voltages, p.ends[probes:], n.plan.firingRange)
	if n.fit.Form == modalName && slices.Max(n.green.probes) == 0 {
		p.TrustSteps()
	}
	if n.edges != nil {
		n.paced.crowd = n.edges.NewCrowd()
	}
	for probe, resistance := range n.plan.resistances {
		if resistance > 0 {
			n.paced.Recenter(probe, 0)
		}
	}
	if n.green.start != nil {
		n.paced.Restart(drive.Shortest / 2)
	}
}
