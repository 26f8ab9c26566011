package greens

import (
	"math/bits"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/pace"
	"github.com/greenbridge-sim/greenbridge/greens/internal/sharing"
)

// This file runs a cell that has an accuracy. Its whole step, Dt, is then only the time
// between samples. A step of several samples gives them from its parabola, and the steps
// within one sample end at it.

// paced is what such a cell has, beyond one with a fixed step.
type paced struct {
	*pace.Pacer
	averager drive.Averager
	crowd    *sharing.Crowd // nil unless synapses lie between nodes
	// At the end of the last step: the probes' voltages, and then the variables of the probes ofPatches.
	ends            []float64
	means, readings []float64 // the voltages' means over that step, and room to read the variables
	ofPatches       []int
	mechanisms      int // the rung that they allow
	flushed         int // the sample at which the state last was
}

// span is what is left of one call of Run. Time counts backward from its end, in samples.
type span struct {
	left   float64
	end    int              // the sample that it ends at
	events []calendar.Event // in order of their samples; Remaining is the time to the span's end
	// refused is the shortest rung on which the first of them could not be afforded.
	refused int
}

// due moves the events of a coming step to the front, and returns them.
func (s *span) due(length float64) []calendar.Event {
	after, events := s.left-length, s.events
	afterSample := float64(int(after))
	var n int
	if after == afterSample {
		for n < len(events) && events[n].Remaining > after {
			n++
		}
		return events[:n]
	}
	for i := 0; i < len(events) && events[i].Remaining > afterSample; i++ {
		if events[i].Remaining > after {
			events[n], events[i] = events[i], events[n]
			n++
		}
	}
	return events[:n]
}

// longest returns the rung of the longest step that ends at a sample or within one, and
// not after so many more samples.
func (s *span) longest(most int) int {
	if ticks := int64(s.left * (1 << -drive.Shortest)); ticks%drive.Ticks(0) != 0 {
		return bits.TrailingZeros64(uint64(ticks)) + drive.Shortest
	}
	return bits.Len(uint(most)) - 1
}

// longestWithout returns the rung of the longest step of whole samples that ends before an event, or −1.
func (s *span) longestWithout(e *calendar.Event) int {
	return bits.Len(uint(s.left-e.Remaining)) - 1
}

// now returns the time since t = 0, in samples.
func (s *span) now() float64 { return float64(s.end) - s.left }

// runPaced fills out with samples.
func (n *neuron) runPaced(out []float64) {
	p, probes := n.paced, len(n.voltages)
	total := wholeSteps(out, probes)
	s := span{left: float64(total), end: n.calendar.Step() + total, refused: drive.Longest + 1}
	s.events = n.calendar.Take(total)
	if p.crowd != nil {
		charge, taken := p.crowd.Weaken(s.events, n.time(), n.dt)
		n.watchers.crowded.Observe(n.time(), charge, taken)
	}
	for s.left > 0 {
		most := int(s.left)
		if n.watchers.linearized != nil {
			most = min(most, watchEvery-(s.end-most)%watchEvery)
		}
		rung := n.takePacedStep(&s, min(n.inputs.Longest, p.mechanisms, p.Longest(), s.longest(most)))
		if n.err != nil {
			return
		}
		if rung >= 0 || s.left == float64(int(s.left)) {
			rung = max(0, rung)
			n.sample(out[(total-int(s.left)-1<<uint(rung))*probes:], rung, s.end-int(s.left))
		}
	}
}

// takePacedStep takes the longest step that the accuracy allows, up to a rung, and returns its rung.
func (n *neuron) takePacedStep(s *span, rung int) int {
	p := n.paced
	if len(n.players) > 0 {
		n.players.dropBefore((s.now() - drive.Length(n.inputs.Longest)) * n.dt)
	}
	if rung >= s.refused && s.refused > 0 {
		rung = min(rung, max(s.refused-1, s.longestWithout(&s.events[0])))
	}
	for rung = max(rung, drive.Shortest); ; {
		length := drive.Length(rung)
		due := s.due(length)
		var bill pace.Bill
		if len(due) > 0 || len(n.players) > 0 {
			var affordable bool
			if bill, affordable = n.billOf(due, s.now(), rung); !affordable && rung > drive.Shortest {
				if len(due) == 1 && len(n.players) == 0 {
					s.refused = rung
				}
				rung--
				continue
			}
		}
		n.stepper.SetRung(rung)
		if len(due) > 0 {
			n.stepper.DeliverAll(due, s.left-length, drive.Length(-rung))
		}
		if len(n.players) > 0 {
			n.players.inject(s.now()*n.dt, (s.now()+length)*n.dt, n.stepper.Inject)
		}
		var taken bool
		if p.mechanisms, taken = n.stepper.Attempt(p.ends[:len(p.means)]); taken {
			n.endPacedStep(s, due, bill, rung)
			return rung
		}
		if rung == drive.Shortest {
			n.err = n.noConvergence(int(s.now()))
			return rung
		}
		rung = max(p.mechanisms, drive.Shortest)
	}
}

// billOf returns what the events and shaped currents of a step cost, and whether it can afford that.
// The step starts at a time in samples.
func (n *neuron) billOf(due []calendar.Event, from float64, rung int) (bill pace.Bill, affordable bool) {
	p, length := n.paced, drive.Length(rung)
	bill = p.BillOf(due, rung)
	if !p.Affords(bill.Now, rung) && p.IsYoung() && p.Expect(due) {
		bill = p.BillOf(due, rung)
	}
	for i := range n.players {
		player := &n.players[i]
		_, distance := player.Line((from-length/2)*n.dt, (from+length)*n.dt)
		p.AddCurrent(&bill, player.input, rung, distance)
	}
	return bill, p.Affords(bill.Now, rung) && (len(n.inputs.Clamps) == 0 || rung <= afterClamp || !changesLevel(due))
}

// flushEvery is how many samples apart the state is flushed.
const flushEvery = 1024

// afterClamp is the rung from which steps grow after a clamp has changed its level.
const afterClamp = drive.Shortest + 2

func changesLevel(events []calendar.Event) bool {
	for i := range events {
		if events[i].Depth == ofClamp {
			return true
		}
	}
	return false
}

func (n *neuron) endPacedStep(s *span, due []calendar.Event, bill pace.Bill, rung int) {
	p, length := n.paced, drive.Length(rung)
	p.averager.Means(p.means)
	if len(p.ofPatches) > 0 {
		n.readPatches()
	}
	p.Follow(p.ends, p.means, rung)
	p.Pay(bill, rung)
	for i := range n.detectors {
		d := &n.detectors[i]
		probe := &p.Probes()[d.probe]
		if !probe.Nears(d.threshold) {
			continue
		}
		if u, crosses := probe.Crossing(d.threshold); crosses {
			d.notify((s.now() + u*length) * n.dt)
		}
	}
	if len(due) > 0 {
		s.refused = drive.Longest + 1
		n.watchers.observe(due, n.lane, s.now()*n.dt)
		if len(n.inputs.Clamps) > 0 && changesLevel(due) {
			p.Restart(afterClamp)
			p.Use(n.plan.costsAt(s.now() + length))
		}
	}
	s.events = s.events[len(due):]
	s.left -= length
}

// sample writes the 2^rung samples of the last step, whose last is the given one since t = 0.
func (n *neuron) sample(out []float64, rung, last int) {
	p, probes := n.paced, len(n.voltages)
	for i := range probes {
		p.Probes()[i].Sample(n.set, out[i:], rung, probes)
	}
	if n.meters != nil {
		n.sampleVariables(out[:probes<<uint(rung)], rung)
	} else {
		for i, v := range p.ends {
			p.Widen(i, v)
		}
	}
	if n.watchers.linearized != nil && last%watchEvery == 0 {
		n.watchers.linearized.Observe(n.watchers.voltage)
	}
	if last-p.flushed >= flushEvery {
		n.stepper.Flush()
		p.flushed = last
	}
}

// readPatches sets the variables at the end of the last step, from the voltages there.
func (n *neuron) readPatches() {
	p := n.paced
	if n.meters != nil {
		copy(p.readings, p.ends)
		n.meters.ReadPatches(p.readings)
	}
	for i, probe := range p.ofPatches {
		p.ends[len(p.readings)+i] = p.readings[probe]
	}
}

// sampleVariables replaces the voltages of some probes by their variables, in the last step's 2^rung samples.
func (n *neuron) sampleVariables(out []float64, rung int) {
	p, probes := n.paced, len(n.voltages)
	for i, probe := range p.ofPatches {
		p.Probes()[probes+i].Sample(n.set, out[probe:], rung, probes)
	}
	for row := range slices.Chunk(out, probes) {
		n.meters.Step()
		n.meters.ReadInputs(row)
	}
	for i, v := range p.ends {
		if i < probes && n.plan.resistances[i] > 0 {
			v = out[len(out)-probes+i] * n.plan.resistances[i]
		}
		p.Widen(i, v)
	}
}
