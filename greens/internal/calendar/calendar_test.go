package calendar

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEveryEventComesOnceInItsStep(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var c Calendar
	pending := map[int32]int{}
	for id := int32(0); id < 3000 || len(pending) > 0; {
		for ; id < 3000 && r.IntN(2) == 0; id++ {
			pending[id] = c.Step() + r.IntN(3*Period)
			c.Add(&Event{Input: id}, 0, pending[id], 1)
		}
		for _, e := range c.Due() {
			if step, ok := pending[e.Input]; !ok || step != c.Step() {
				t.Fatalf("event %d came in step %d; filed for %d, pending %v", e.Input, c.Step(), step, ok)
			}
			delete(pending, e.Input)
		}
		from, most := c.Step(), 1+r.IntN(2*Period)
		if passed := c.Skip(most); passed < 1 || passed > most || (c.Step()-1)/Period != from/Period {
			t.Fatalf("Skip(%d) went from step %d to %d", most, from, c.Step())
		}
		for id, step := range pending {
			if step < c.Step() {
				t.Fatalf("event %d of step %d was skipped", id, step)
			}
		}
	}
}

func TestTakeGivesEventsInOrderWithTheirTimeToTheEnd(t *testing.T) {
	var c Calendar
	for input, step := range []int{700, 3, 900, 300, 0} {
		c.Add(&Event{Input: int32(input)}, 0, step, 0.25)
	}
	want := []Event{{Input: 4, Remaining: 799.25}, {Input: 1, Remaining: 796.25}, {Input: 3, Remaining: 499.25}, {Remaining: 99.25}}
	if got := c.Take(800); !slices.Equal(got, want) || c.Step() != 800 {
		t.Errorf("got %v up to step %d, want %v", got, c.Step(), want)
	}
	if got := c.Take(100); len(got) != 0 {
		t.Errorf("got %v before step 900", got)
	}
	if got := c.Take(1); !slices.Equal(got, []Event{{Input: 2, Remaining: 0.25}}) {
		t.Errorf("got %v in step 900", got)
	}
}
