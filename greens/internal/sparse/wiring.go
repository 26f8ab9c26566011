package sparse

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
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
	seats  []seat // of the linear inputs
	steps  drive.Ladder[wiredLevel]
}

// seat is where a linear input lies, with what its events need to know of it.
type seat struct {
	place
	state, course   int32 // in Synapses, and in the inputs' Courses
	conducts, force float64
}

// wiredLevel is a level with the time courses of the inputs.
type wiredLevel struct {
	*level
	kinetics []synapse.Kinetics
	tables   []*synapse.EventTable // nil for a time course that few inputs have
	courses  []float64             // as in layout.Step
}

// Wire connects inputs to the operator's nodes, and prepares so many levels of a fixed step.
func (o *Operator) Wire(inputs *drive.Inputs, levels int) *Wiring {
	w := &Wiring{Operator: o, inputs: inputs, seats: make([]seat, len(inputs.Linear))}
	w.atRest = layout.Tree{Width: o.width, OutwardPlan: o.outwardPlan, Lanes: o.identity}
	conducts := make([]float64, len(inputs.Courses))
	users := make([]int, len(inputs.Courses))
	inRow := make([][]int, len(o.rows))
	for i, in := range inputs.Linear {
		row := o.places[in.Node].row
		inRow[row] = append(inRow[row], i)
		conducts[in.Course] = in.Conducts
		users[in.Course]++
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
	const manyUsers = 16
	tabulated := make([]bool, len(users))
	for course, n := range users {
		tabulated[course] = n >= manyUsers && conducts[course] != 0 && inputs.Tolerance >= synapse.TableError
	}
	w.steps.New = func(rung int) *wiredLevel { return wireLevel(o.levels.At(rung), inputs.Courses, conducts, tabulated) }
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
		w.seats[i] = seat{w.places[in.Node], int32(groups[g].first + lane), int32(in.Course), in.Conducts, in.DrivingForce}
		simd.LaneOf(t.Synapses, groups[g].first+lane, w.width).Set(layout.SynapseDrivingForce, in.DrivingForce)
	}
	return courses
}

// wireLevel discretises time courses. conducts tells for each whether it is a
// conductance, 1, or an electrode's current, 0, and tabulated whether it is worth a table.
func wireLevel(l *level, courses []synapse.TimeCourse, conducts []float64, tabulated []bool) *wiredLevel {
	wired := &wiredLevel{level: l, tables: make([]*synapse.EventTable, len(courses)), courses: make([]float64, len(courses)*layout.CourseNumbers)}
	for i, c := range courses {
		k := c.Over(l.dt)
		wired.kinetics = append(wired.kinetics, k)
		if tabulated[i] {
			wired.tables[i] = l.tableOf(&k)
		}
		numbers := wired.courses[i*layout.CourseNumbers:]
		addMoments(numbers[layout.CourseOfA:], 1, k.OfA, conducts[i], 1)
		addMoments(numbers[layout.CourseOfB:], 1, k.OfB, conducts[i], 1)
		copy(numbers[layout.CourseDecay:], []float64{k.DecayA, k.Coupling, k.DecayB})
	}
	return wired
}

// tableOf returns the table of a time course at this level, which all wirings share.
func (l *level) tableOf(k *synapse.Kinetics) *synapse.EventTable {
	table, known := l.tables.Load(k.TimeCourse)
	if !known {
		table, _ = l.tables.LoadOrStore(k.TimeCourse, synapse.NewEventTable(k))
	}
	return table.(*synapse.EventTable)
}
