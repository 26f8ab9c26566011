// Package calendar keeps events until the step in which they fall. Its unit of
// time is the step.
package calendar

import (
	"container/heap"
	"math"
)

// Period is how many steps ahead an event can be filed at constant cost.
const Period = 256

const rounding = 1e-6 // steps

// OnGrid reports whether a time is a whole number of steps but for rounding.
func OnGrid(steps float64) bool { return math.Abs(steps-math.Floor(steps+0.5)) < rounding }

// Snap takes the rounding off a time that is on the grid.
func Snap(steps float64) float64 {
	if nearest := float64(int64(steps + 0.5)); math.Abs(steps-nearest) < rounding {
		return nearest
	}
	return steps
}

// Event is a jump of Weight in an input, with a share of its step Remaining.
type Event struct {
	Weight, Remaining float64
	// The input Other takes the share Far of the weight, and Input the rest.
	Input, Other int32
	Far          float32
	Lane         int16
	// Depth and Price are the caller's own marks.
	Depth, Price uint8
}

// Calendar is a ring of lists for the next Period steps, and a heap for the
// rest. Taking events allocates nothing. The events of one lane come out in an
// order that does not depend on other lanes. The zero value is at step 0.
type Calendar struct {
	step  int
	heads [Period]int32 // one more than an index in pool, or 0
	pool  []entry
	free  int32
	later laterHeap
	filed int
	due   []Event // with room for all that are pending
	count int     // of those
}

type entry struct {
	Event
	next int32
}

// Step returns the coming step.
func (c *Calendar) Step() int { return c.step }

// Add files a copy of an event for a lane, with a share remaining of a step that is not in the past.
func (c *Calendar) Add(e *Event, lane int16, step int, remaining float64) {
	c.count++
	if c.count > cap(c.due) {
		c.due = make([]Event, 0, 2*c.count)
	}
	if step-c.step >= Period {
		c.filed++
		c.later = append(c.later, later{*e, step, c.filed})
		c.later[len(c.later)-1].place(lane, remaining)
		heap.Fix(&c.later, len(c.later)-1)
		return
	}
	if c.free == 0 {
		c.pool = append(c.pool, entry{})
		c.free = int32(len(c.pool))
	}
	at, head := c.free, &c.heads[uint(step)%Period]
	filed := &c.pool[at-1]
	c.free = filed.next
	filed.Event = *e
	filed.place(lane, remaining)
	filed.next = *head
	*head = at
}

// place follows the copy, since the processor stalls on copying what it has just set by parts.
func (e *Event) place(lane int16, remaining float64) {
	e.Lane = lane
	e.Remaining = remaining
}

// Due removes the events of the coming step. The next call reuses the slice.
func (c *Calendar) Due() []Event { return c.appendDue(c.due[:0]) }

// Take passes so many steps, and removes their events, in order of their steps. Each one's
// Remaining then runs to the end of the last step. The next call reuses the slice, as Due does.
func (c *Calendar) Take(steps int) []Event {
	due, end := c.due[:0], c.step+steps
	for c.step < end && c.count > 0 {
		first := len(due)
		due = c.appendDue(due)
		later := float64(end - c.step - 1)
		for i := first; i < len(due); i++ {
			due[i].Remaining += later
		}
		c.Skip(end - c.step)
	}
	c.step = end
	return due
}

func (c *Calendar) appendDue(due []Event) []Event {
	before := len(due)
	for head := &c.heads[uint(c.step)%Period]; *head != 0; {
		at := *head
		e := &c.pool[at-1]
		due = append(due, e.Event)
		*head = e.next
		e.next = c.free // the entry moves to the list of free ones
		c.free = at
	}
	for len(c.later) > 0 && c.later[0].step == c.step {
		due = append(due, c.later[0].Event)
		heap.Pop(&c.later)
	}
	c.count -= len(due) - before
	return due
}

// Skip passes the coming step, and those after it that have no events, up to
// most in all or to the end of a period. It returns how many it passed.
func (c *Calendar) Skip(most int) int {
	from := int(uint(c.step) % Period)
	most = min(most, Period-from)
	if len(c.later) > 0 {
		most = min(most, c.later[0].step-c.step)
	}
	passed, ring := most, c.heads[from+1:from+most]
	if c.count == len(c.later) { // so the ring is empty
		ring = nil
	}
	for i, head := range ring {
		if head != 0 {
			passed = i + 1
			break
		}
	}
	c.step += passed
	return passed
}

type later struct {
	Event
	step, order int
}

// laterHeap is a [heap.Interface] whose elements never pass through an
// interface value, which would allocate: Add appends, and Due reads the top.
type laterHeap []later

func (h laterHeap) Len() int      { return len(h) }
func (h laterHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h laterHeap) Less(i, j int) bool {
	return h[i].step < h[j].step || h[i].step == h[j].step && h[i].order < h[j].order
}
func (h *laterHeap) Push(x any) { *h = append(*h, x.(later)) }
func (h *laterHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
