package greens

import (
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/drive"
	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/greens/internal/waveform"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// mostRoughness decides which steps of a waveform are divided. A step takes the
// waveform as a line, and a probe nearby sees some share of what that line misses.
// That may be this much of the waveform's range, as an RMS.
const mostRoughness = 2e-4

// player passes a waveform through an input.
type player struct {
	waveform.Waveform
	input     int
	electrode int // −1 for a transient of the initial voltage
	// prompt is that of its node's response, or nil if its steps are never divided.
	prompt *[drive.Levels - 1]float32
	// lowest and highest span its currents so far, with the 0 before them.
	lowest, highest float64
}

// players are the waveforms that have yet to end.
type players []player

func (n *neuron) play(electrode int, times, currents []float64) error {
	if err := n.checkElectrode(electrode); err != nil {
		return err
	}
	if len(times) != len(currents) {
		return fault.New("a waveform needs as many currents as times, not %d and %d", len(currents), len(times))
	}
	if len(times) == 0 {
		return nil
	}
	if _, err := n.stepOf(times[0]); err != nil {
		return err
	}
	i := slices.IndexFunc(n.players, func(p player) bool { return p.electrode == electrode && p.End() >= n.time() })
	before := times[0]
	if i >= 0 {
		before = n.players[i].End()
	}
	for k, time := range times {
		if !(time >= before) || math.IsNaN(0*time+0*currents[k]) {
			return fault.New("a waveform needs finite points in order of time, not %g nA at %g ms", currents[k], time)
		}
		before = time
	}

	if i < 0 {
		i = len(n.players)
		input := int(n.electrodes[electrode].Input)
		n.players = append(n.players, player{input: input, electrode: electrode, prompt: n.policy.promptOf(input)})
	}
	p := &n.players[i]
	p.Times = append(p.Times, times...)
	p.Currents = append(p.Currents, currents...)
	return nil
}

// prepare readies the players for a whole step of dt ms. It returns how many steps
// may be taken at once from there, and whether this one is to be divided.
func (all *players) prepare(step int, dt float64) (most int, divided bool) {
	from := float64(step) * dt
	all.dropBefore(from - dt)
	most = math.MaxInt32
	for i := range *all {
		p := &(*all)[i]
		most = int(max(1, min(float64(most), (p.Times[0]-from)/dt-1)))
		divided = p.isRough(from, dt, 0) || divided
	}
	return most, divided
}

// dropBefore forgets what does not matter from a time on.
func (all *players) dropBefore(time float64) {
	*all = slices.DeleteFunc(*all, func(p player) bool { return p.End() <= time })
	for i := range *all {
		(*all)[i].DropBefore(time)
	}
}

// areRough reports whether a substep of some level and length, from a time, is to be divided.
func (all players) areRough(from, length float64, level int) bool {
	for i := range all {
		if all[i].isRough(from, length, level) {
			return true
		}
	}
	return false
}

// isRough looks at the step before as well, so a jump counts as an event would.
func (p *player) isRough(from, length float64, level int) bool {
	if p.prompt == nil || level >= len(p.prompt) || p.prompt[level] == 0 {
		return false
	}
	line, distance := p.Line(from-length, from+length)
	if level == 0 {
		p.lowest = min(p.lowest, line.C0-2*distance)
		p.highest = max(p.highest, line.C0+2*distance)
	}
	return float64(p.prompt[level])*distance > mostRoughness*(p.highest-p.lowest)
}

// inject gives each player's line between two times to its input.
func (all players) inject(from, to float64, inject func(input int, current legendre.Vector)) {
	for i := range all {
		p := &all[i]
		if line, _ := p.Line(from, to); line != (legendre.Vector{}) {
			inject(p.input, line)
		}
	}
}
