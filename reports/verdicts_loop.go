package reports

import (
	"fmt"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
)

// loopRemarks says for each closed loop of s what was cut, how the spikes of both sides
// compare, and what each projection carried.
func loopRemarks(s *compare.Scenario) []string {
	var remarks []string
	for _, c := range s.Conditions {
		l := c.Loop
		if l == nil {
			continue
		}
		var carried []string
		for _, p := range l.Projections {
			if p.Events == 0 {
				remarks = append(remarks, fmt.Sprintf("warning: %s: %s carried no spike, so its routing is unchecked: %s", c.Name, p.Name, p.Cause))
			} else {
				carried = append(carried, fmt.Sprintf("%d by %s", p.Events, p.Name))
			}
		}
		remarks = append(remarks, fmt.Sprintf("note: %s: %s; %s", c.Name, cutText(l), loopSpikesText(l)))
		if carried != nil {
			remarks = append(remarks, fmt.Sprintf("note: %s: NEURON delivered events: %s", c.Name, strings.Join(carried, ", ")))
		}
	}
	return remarks
}

func cutText(l *compare.Loop) string {
	time := fmt.Sprintf("the first %.10g of %.10g ms", l.Duration, l.Whole)
	if l.Duration >= l.Whole {
		time = fmt.Sprintf("all %.10g ms", l.Whole)
	}
	if len(l.Cells) == l.Simulated {
		return fmt.Sprintf("all %d simulated cells ran for %s", l.Simulated, time)
	}
	return fmt.Sprintf("%d of the %d simulated cells ran for %s, with the others' spikes played from our run", len(l.Cells), l.Simulated, time)
}

func loopSpikesText(l *compare.Loop) string {
	switch {
	case l.Spikes+l.ReferenceSpikes == 0:
		return "none of them fired"
	case l.PartsAt == nil:
		return fmt.Sprintf("both loops fire the same %d spikes, within %s ms", l.Spikes, errorText(l.Shift))
	}
	return fmt.Sprintf("our loop fires %d spikes and NEURON's %d, which agree within %s ms until they part at %.4f ms",
		l.Spikes, l.ReferenceSpikes, errorText(l.Shift), *l.PartsAt)
}
