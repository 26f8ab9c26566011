package greens

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/calendar"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

func (n *neuron) spike(synapse int, time float64) error {
	if synapse < 0 || synapse >= len(n.synapses) {
		return n.noSynapse(synapse)
	}
	if n.releases != nil || n.meters != nil {
		return n.weightedSpike(synapse, time, n.weights[synapse])
	}
	return n.schedule(&n.synapses[synapse], time)
}

func (n *neuron) weightedSpike(synapse int, time, weight float64) error {
	if synapse < 0 || synapse >= len(n.synapses) {
		return n.noSynapse(synapse)
	}
	if !(weight >= 0) || math.IsInf(weight, 0) {
		return fault.New("a spike needs a finite weight that is not negative, not %g µS", weight)
	}
	at, err := n.stepOf(time)
	if err != nil {
		return err
	}
	if n.releases != nil && n.plasticities[synapse] != (model.Plasticity{}) {
		release := &n.releases[synapse]
		if release.Share() > 0 && time < release.Time {
			return fault.New("synapse %d is plastic, so its spike at %g ms must not be given after that at %g ms", synapse, time, release.Time)
		}
		*release = release.Next(&n.plasticities[synapse], time)
		weight *= release.Share()
	}
	e := n.eventOf(synapse, weight)
	if n.file(&e, at) && n.meters != nil {
		n.meters.Observe(synapse, weight, int(at), math.Floor(at+1)-at)
	}
	return nil
}

// eventOf returns an event of some weight at a synapse. Its Remaining is its delay, in steps.
func (c *Compiled) eventOf(synapse int, weight float64) calendar.Event {
	e := c.policy.event(c.inputs.Synapses[synapse], weight)
	if c.taps != nil {
		tap := &c.taps[synapse]
		var delay float64
		e.Weight, delay = tap.Event(weight)
		e.Remaining = delay / c.dt
		e.Other = int32(c.inputs.Others[synapse])
		e.Far = tap.Far
	}
	return e
}

func (n *neuron) noSynapse(synapse int) error {
	return fault.New("there is no synapse %d: the model has %d", synapse, len(n.synapses))
}

func (n *neuron) checkElectrode(electrode int) error {
	if electrode < 0 || electrode >= len(n.electrodes) {
		return fault.New("there is no electrode %d: the model has %d", electrode, len(n.electrodes))
	}
	return nil
}

func (n *neuron) inject(electrode int, amplitude, start, duration float64) error {
	if err := n.checkElectrode(electrode); err != nil {
		return err
	}
	if math.IsNaN(amplitude) || math.IsInf(amplitude, 0) || !(duration >= 0) {
		return fault.New("a current needs a finite amplitude and a duration that is not negative")
	}
	if err := n.changeCurrent(electrode, amplitude, start); err != nil {
		return err
	}
	return n.changeCurrent(electrode, -amplitude, start+duration)
}

func (n *neuron) changeCurrent(electrode int, change, time float64) error {
	e := n.electrodes[electrode]
	e.Weight = change
	// The current is then a line within each step, which modes follow exactly.
	if n.fit.Form == modalName && calendar.OnGrid(time/n.dt) {
		e.Depth = 0
	}
	return n.schedule(&e, time)
}

// schedule files an event at a time in ms.
func (n *neuron) schedule(e *calendar.Event, time float64) error {
	at, err := n.stepOf(time)
	if err == nil {
		n.file(e, at)
	}
	return err
}

// stepOf counts a time in steps. It must not be in the past.
func (n *neuron) stepOf(time float64) (float64, error) {
	at := calendar.Snap(time / n.dt)
	if !(at >= float64(n.calendar.Step())) {
		return 0, n.tooLate(time)
	}
	return at, nil
}

func (n *neuron) tooLate(time float64) error {
	return fault.New("an event at %g ms comes too late: the cell is at %g ms", time, n.time())
}

// file puts an event in the calendar, its delay after a time in steps, and reports whether
// it did. One without weight does nothing, unless a mechanism file takes it.
func (n *neuron) file(e *calendar.Event, at float64) bool {
	const never = 1 << 53 // steps
	at += e.Remaining
	if at >= min(never, math.MaxInt) || e.Weight == 0 && !n.inputs.IsFromMod(int(e.Input)) {
		return false
	}
	step := int(at)
	n.calendar.Add(e, n.lane, step, float64(step+1)-at)
	return true
}
