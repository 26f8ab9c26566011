package sparse

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/synapse"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// Wiring is an operator with the inputs that drive it. Cells share it.
type Wiring struct {
	*Operator
	inputs *drive.Inputs
	// atRest has the plans, and the synapses with their driving forces.
	atRest layout.Tree
	states []int // where each linear input is in Synapses
	steps  drive.Ladder[wiredLevel]
}

// wiredLevel is a level with the time courses of the inputs.
type wiredLevel struct {
	*level
	kinetics []synapse.Kinetics
	courses  []float64 // as in layout.Step
}

// Wire connects inputs to the operator's nodes, and prepares so many levels of a fixed step.
func (o *Operator) Wire(inputs *drive.Inputs, levels int) *Wiring {
	w := &Wiring{Operator: o, inputs: inputs, states: make([]int, len(inputs.Linear))}
	w.atRest = layout.Tree{Width: o.width, OutwardPlan: o.outwardPlan, Lanes: o.identity}
	conducts := make([]float64, len(inputs.Courses))
	inRow := make([][]int, len(o.rows))
	for i, in := range inputs.Linear {
		row := o.places[in.Node].row
		inRow[row] = append(inRow[row], i)
		conducts[in.Course] = in.Conducts
	}
	joins := make([][]int32, len(o.rows))
	for child, parent := range o.parents {
		if parent >= 0 && !o.chained(child) {
			at := o.places[parent]
			joins[at.row] = append(joins[at.row], int32(at.lane), int32(o.index(child)))
		}
	}
	for row := len(o.rows) - 1; row >= 0; row-- {
		groups := w.addSynapses(inRow[row])
		w.atRest.InwardPlan = append(appendPlan(w.atRest.InwardPlan, joins[row], len(groups)), groups...)
	}
	w.steps.New = func(rung int) *wiredLevel { return wireLevel(o.levels.At(rung), inputs.Courses, conducts) }
	w.steps.Prepare(levels)
	return w
}

// addSynapses packs a row's inputs into groups, and returns each group's index in
// Courses. A group has one time course, and at most one input in each lane.
func (w *Wiring) addSynapses(inputs []int) (courses []int32) {
	type group struct {
		course, first int
		lanes         uint // those that are taken
	}
	var groups []group
	t := &w.atRest
	for _, i := range inputs {
		in := &w.inputs.Linear[i]
		lane := w.places[in.Node].lane
		g := slices.IndexFunc(groups, func(g group) bool { return g.course == in.Course && g.lanes>>lane&1 == 0 })
		if g < 0 {
			g = len(groups)
			groups = append(groups, group{course: in.Course, first: len(t.Synapses)})
			courses = append(courses, int32(in.Course*layout.CourseNumbers))
			t.Synapses = append(t.Synapses, make([]float64, layout.SynapseFields*w.width)...)
		}
		groups[g].lanes |= 1 << lane
		w.states[i] = groups[g].first + lane
		simd.LaneOf(t.Synapses, w.states[i], w.width).Set(layout.SynapseDrivingForce, in.DrivingForce)
	}
	return courses
}

// wireLevel discretises time courses. conducts tells for each whether it is a
// conductance, 1, or an electrode's current, 0.
func wireLevel(l *level, courses []synapse.TimeCourse, conducts []float64) *wiredLevel {
	wired := &wiredLevel{level: l, courses: make([]float64, len(courses)*layout.CourseNumbers)}
	for i, c := range courses {
		k := c.Over(l.dt)
		wired.kinetics = append(wired.kinetics, k)
		numbers := wired.courses[i*layout.CourseNumbers:]
		unit := drive.Input{DrivingForce: 1, Conducts: conducts[i]}
		setLoad := func(field int, m legendre.Moments) {
			g, source := unit.Load(m)
			addLoad(simd.LaneOf(numbers, field, 1), g, source)
		}
		setLoad(layout.CourseOfA, k.OfA)
		setLoad(layout.CourseOfB, k.OfB)
		copy(numbers[layout.CourseDecay:], []float64{k.DecayA, k.Coupling, k.DecayB})
	}
	return wired
}
