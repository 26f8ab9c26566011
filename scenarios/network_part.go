package scenarios

import (
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// Trains has the times at which some cells of a network fire, in ms and in order.
type Trains map[int][]float64

// Of returns the train of a cell, which is empty if t lacks it.
func (t Trains) Of(cell int) []float64 { return t[cell] }

// Until returns a copy of n that ends at a duration and is sampled at an interval, in ms.
// The interval must be a whole number of steps, and the duration of intervals.
func (n *Network) Until(duration, sample float64) *Network {
	start := *n
	start.Duration = duration
	start.Sample = sample
	return &start
}

// JustBefore is how long before a sample's time the state of a point cell is read, in ms.
// So a sample at an event holds the state before it, however both times are rounded.
const JustBefore = 1e-9

// pointCell is [Network.Cell] for a point cell. Its one probe has its state and its spikes.
// Both are known in closed form, so the tolerances allow only for rounding.
func (n *Network) pointCell(cell int) *Condition {
	const rounding = 1e-6 // of the threshold, and ms
	exact := Tolerance{RMS: Bound{MV: rounding}, Max: Bound{MV: rounding}, Spike: rounding}
	return &Condition{
		Name:     n.Label(cell),
		Model:    &model.Model{Variables: map[int]model.Variable{0: {Quantity: model.GateQuantity}}},
		Probes:   []Probe{{Name: n.Label(cell), Threshold: 1, Tolerance: exact}},
		Duration: n.Duration, Dt: n.Dt, Sample: n.Sample,
	}
}

// Choose returns the simulated cells that a text names, in order. It is a population's
// name, alone or with a list of numbers, ranges and types, as in v1[0..9,17,LIF].
func (n *Network) Choose(text string) ([]int, error) {
	name, list := text, "all"
	var names []string
	for _, p := range n.Populations {
		names = append(names, p.Name)
	}
	if open := strings.LastIndex(text, "["); open > 0 && strings.HasSuffix(text, "]") && !slices.Contains(names, text) {
		name, list = text[:open], text[open+1:len(text)-1]
	}
	population := slices.Index(names, name)
	if population < 0 {
		return nil, fault.New("unknown population %.60q", name).Advise("%s", nearestName(name, names))
	}
	p := n.Populations[population]
	isChosen := make([]bool, p.Count)
	for item := range strings.SplitSeq(list, ",") {
		if err := (&networkResolver{out: n}).mark(isChosen, population, &form.Value{Text: strings.TrimSpace(item)}); err != nil {
			return nil, err
		}
	}
	var cells []int
	for i, is := range isChosen {
		if is && !n.Members[p.First+i].Type.IsSource() {
			cells = append(cells, p.First+i)
		}
	}
	if len(cells) == 0 {
		return nil, fault.New("%.60s has only spike sources", text).Advise("choose simulated cells")
	}
	return cells, nil
}
