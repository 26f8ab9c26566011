package sparse

import (
	"slices"
	"sync"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// Operator is a cell's pieces, laid out in lanes and discretised in time. Cells share it.
type Operator struct {
	*schedule
	set     *simd.Set
	sweeps  simd.Sweeps
	network *reduce.Network
	probes  []int // in Nodes
	rest    []float64

	outwardPlan []int32
	poleGroups  []int // per row
	identity    []float64
	levels      drive.Ladder[level]
}

// level holds the numbers for steps of one length.
type level struct {
	dt     float64
	step   layout.Step // without the synapses' courses
	gated  []gatedPiece
	tables sync.Map // of *synapse.EventTable, by synapse.TimeCourse
}

// NewOperator lays a network out, for whole steps of dt ms. Probe i is at the
// node probes[i], and rests at rest[i].
func NewOperator(n *reduce.Network, probes []int, rest []float64, dt float64, set *simd.Set) *Operator {
	schedules := map[int]*schedule{}
	scheduleAt := func(width int) *schedule {
		if schedules[width] == nil {
			schedules[width] = newSchedule(n.Parents, width)
		}
		return schedules[width]
	}
	sweeps := set.SweepsFor(len(n.Parents), func(width int) int { return len(scheduleAt(width).rows) })
	o := &Operator{schedule: scheduleAt(sweeps.Width), set: set, sweeps: sweeps, network: n, rest: rest}
	for _, node := range probes {
		o.probes = append(o.probes, o.index(node))
	}
	o.identity = make([]float64, o.width*o.width)
	for lane := range o.width {
		o.identity[lane*o.width+lane] = 1
	}
	o.planOutward()
	o.levels.New = func(rung int) *level { return o.newLevel(dt * drive.Length(rung)) }
	return o
}

// index returns where a node starts in Nodes.
func (o *Operator) index(node int) int {
	return o.places[node].row*layout.NodeFields*o.width + o.places[node].lane
}

// ends returns the nodes of a piece. The load on the soma has it at both.
func (o *Operator) ends(piece int) (near, far int) { return max(0, o.network.Parents[piece]), piece }

// holder returns the node that keeps a piece: that end of it which is the child
// when the tree hangs from the schedule's root.
func (o *Operator) holder(piece int) int {
	near, far := o.ends(piece)
	if near != far && o.parents[far] != near {
		return near
	}
	return far
}

func (o *Operator) planOutward() {
	poles := make([]int, len(o.places))
	for i := range o.network.Pieces {
		poles[o.holder(i)] += len(o.network.Pieces[i].Poles)
	}
	for _, row := range o.rows {
		var groups int
		var joins []int32
		for lane, node := range row {
			if node < 0 {
				continue
			}
			groups = max(groups, poles[node])
			if parent := o.parents[node]; parent >= 0 && !o.chained(node) {
				joins = append(joins, int32(lane), int32(o.index(parent)))
			}
		}
		o.outwardPlan = appendPlan(o.outwardPlan, joins, groups)
		o.poleGroups = append(o.poleGroups, groups)
	}
}

func appendPlan(plan, joins []int32, groups int) []int32 {
	return append(append(append(plan, int32(len(joins)/2)), joins...), int32(groups))
}

// coefficients is a level's numbers while they are filled in.
type coefficients struct {
	*Operator
	*level
	outwardRows []int // where each row starts in Outward
	poles       []int // how many each node has so far
}

func (o *Operator) newLevel(dt float64) *level {
	c := coefficients{Operator: o, level: &level{dt: dt}, poles: make([]int, len(o.places))}
	var size int
	for _, groups := range o.poleGroups {
		c.outwardRows = append(c.outwardRows, size)
		size += (layout.OutwardFields + groups*layout.PoleFields) * o.width
	}
	c.step = layout.Step{
		Inward: simd.Zeros(len(o.rows) * layout.InwardFields * o.width), Outward: simd.Zeros(size),
		ChargeRe: real(charge) / dt, ChargeIm: imag(charge) / dt,
	}
	for r, row := range o.rows {
		for lane, node := range row {
			switch {
			case node < 0: // an empty lane solves 1 v = 0
				c.inward(place{r, lane}).Set(layout.InwardDiagonal, 1)
			case o.chained(node):
				c.inward(place{r - 1, lane}).Set(layout.InwardChain, 1)
				c.outward(node).Set(layout.OutwardChain, 1)
			}
		}
	}
	for i := range o.network.Pieces {
		c.addPiece(i)
	}
	c.gated = slices.Clip(c.gated)
	return c.level
}

func (c *coefficients) inward(at place) simd.Lane {
	return simd.LaneOf(c.step.Inward, (len(c.rows)-1-at.row)*layout.InwardFields*c.width+at.lane, c.width)
}

func (c *coefficients) outward(node int) simd.Lane {
	return simd.LaneOf(c.step.Outward, c.outwardRows[c.places[node].row]+c.places[node].lane, c.width)
}

func (c *coefficients) addPiece(i int) {
	piece, holder := &c.network.Pieces[i], c.holder(i)
	near, far := c.ends(i)
	addAdmittance := func(node, field int, y complex128) { c.inward(c.places[node]).Add(field, real(y), imag(y)) }
	port := piece.At(derivative / complex(c.dt, 0))
	addAdmittance(near, layout.InwardDiagonal, port.Near+port.Series)
	addAdmittance(far, layout.InwardDiagonal, port.Far+port.Series)
	addAdmittance(holder, layout.InwardSeries, port.Series)

	// The index of the end that is the schedule's parent, and of the other.
	parent, child := 0, 1
	if holder != far {
		parent, child = 1, 0
	}
	outward := c.outward(holder)
	outward.Add(layout.OutwardCapacitance, piece.C[parent][parent], piece.C[0][1], piece.C[child][child])
	for _, pole := range piece.Poles {
		// (derivative + λ dt) z = λ dt pᵀV + charge z⁻
		rate := complex(pole.Rate*c.dt, 0)
		gain := rate / (derivative + rate)
		memory := charge / (derivative + rate)
		p := [2]float64{pole.Near, pole.Far}
		first := layout.OutwardFields + c.poles[holder]*layout.PoleFields
		outward.Set(first, p[parent], p[child], real(gain), imag(gain), real(memory), imag(memory))
		c.poles[holder]++
	}
	if len(piece.Gated) > 0 {
		c.gated = append(c.gated, newGatedPiece(piece.Gated, c.index(near), c.index(far), c.dt))
	}
}
