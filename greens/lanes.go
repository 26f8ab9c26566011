package greens

import (
	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/modal"
)

// laneGroup is the cells of a batch that are in the lanes of one vector. All lanes
// take whole steps together. For a step that it must divide, a lane lends its state
// to a cell of its own.
type laneGroup struct {
	calendar calendar.Calendar
	members  []*member
	lanes    *modal.Batch
	outs     [][]float64
	// Whether any member may divide a step, and whether any has grouped synapses.
	divides, grouped bool
}

type member struct {
	neuron
	cell     int         // its index in the batch
	spare    *modal.Cell // the solver of its stepper, or nil
	lent     bool
	detected int // the steps of the present run that its detectors have seen
}

// add gives a cell the next lane.
func (g *laneGroup) add(cell int, c *Compiled) *neuron {
	m := &member{cell: cell}
	var solver drive.Solver
	if c.levels > 1 {
		m.spare = c.modes.NewCell()
		solver = m.spare
		g.divides = true
	}
	m.neuron = c.newNeuron(&g.calendar, len(g.members), solver)
	g.grouped = g.grouped || m.watchers.grouped != nil
	g.members = append(g.members, m)
	return &m.neuron
}

func (g *laneGroup) start() {
	var wirings []*modal.Wiring
	for _, m := range g.members {
		wirings = append(wirings, m.modes)
	}
	g.lanes = wirings[0].NewBatch(wirings)
	for lane, m := range g.members {
		if start := m.green.start; start != nil {
			g.lanes.Hold(lane, start)
		}
	}
	g.outs = make([][]float64, len(wirings))
}

// run fills the members' entries of a batch's outs.
func (g *laneGroup) run(outs [][]float64) {
	var playing bool
	for lane, m := range g.members {
		g.outs[lane] = outs[m.cell]
		m.detected = 0
		playing = playing || len(m.players) > 0
	}
	probes := len(g.members[0].voltages)
	first, total := g.calendar.Step(), wholeSteps(g.outs[0], probes)
	for done := 0; done < total; {
		due := g.calendar.Due()
		for lane := 0; g.grouped && lane < len(g.members); lane++ {
			g.members[lane].watchers.observe(due, int16(lane), g.members[lane].time())
		}
		most, lent := total-done, false
		if g.divides || playing {
			most, lent = g.plan(due, most)
		}
		for i := range due {
			if e := &due[i]; !g.members[e.Lane].lent {
				g.lanes.Deliver(int(e.Lane), int(e.Input), e.Weight, e.Remaining)
			}
		}
		if playing {
			g.inject()
		}
		steps := g.calendar.Skip(most)
		g.lanes.Run(g.outs, done*probes, (done+steps)*probes)
		if lent {
			g.takeDivided(due, first, done)
		}
		done += steps
		if g.calendar.Step()%calendar.Period == 0 {
			g.lanes.Flush()
		}
	}
	for lane, m := range g.members {
		out := g.outs[lane]
		m.detect(out[m.detected*probes:], float64(first+m.detected), 1)
		copy(m.voltages, out[max(0, len(out)-probes):])
	}
}

// plan is [neuron.stride] for all lanes. It lends out those that must divide the
// coming step, and reports whether any must.
func (g *laneGroup) plan(due []calendar.Event, left int) (most int, lent bool) {
	most = left
	for lane, m := range g.members {
		if most, m.lent = m.stride(g.calendar.Step(), due, most); m.lent {
			m.stepper.SetRung(drive.RungOf(1))
			g.lanes.Lend(lane, m.spare, drive.RungOf(1))
			lent = true
		}
	}
	return most, lent
}

// inject gives the lanes that are not lent their waveforms over the coming step.
func (g *laneGroup) inject() {
	step := float64(g.calendar.Step())
	for lane, m := range g.members {
		if !m.lent {
			m.players.inject(step*m.dt, (step+1)*m.dt, func(input int, current legendre.Vector) { g.lanes.Inject(lane, input, current) })
		}
	}
}

// takeDivided has the lent lanes take their step, which comes after done others in
// a run that began at the step first.
func (g *laneGroup) takeDivided(due []calendar.Event, first, done int) {
	for lane, m := range g.members {
		if !m.lent {
			continue
		}
		out, probes := g.outs[lane], len(m.voltages)
		m.detect(out[m.detected*probes:done*probes], float64(first+m.detected), 1)
		m.takeDivided(first+done, due, out[done*probes:][:probes]) // linear inputs cannot fail
		m.detected = done + 1
		g.lanes.Reclaim(lane, m.spare)
		m.lent = false
	}
}
