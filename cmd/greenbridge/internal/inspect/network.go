package inspect

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"text/tabwriter"

	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// WriteNetwork describes a network's cells and projections.
func WriteNetwork(w io.Writer, name string, n *scenarios.Network) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "%s: %d simulated cells, %d spike sources, %.0f synapses", name, n.Simulated(), len(n.Members)-n.Simulated(), n.Synapses)
	if !math.IsInf(n.ShortestDelay, 1) {
		fmt.Fprintf(columns, ", shortest delay %.6g ms", n.ShortestDelay)
	}
	fmt.Fprint(columns, "\n\nPopulation\tType\tCells\tEach is\n")
	for _, t := range n.Types {
		fmt.Fprintf(columns, "%s\t%s\t%d\t%s\n", n.Populations[t.Population].Name, t.Name, t.Count, describeType(t))
	}
	if len(n.Projections) > 0 {
		fmt.Fprint(columns, "\nProjection\tFrom\tTo\tSynapses\n")
	}
	for i, p := range n.Projections {
		fmt.Fprintf(columns, "%s\t%s\t%s\t%.0f\n", cmp.Or(p.Name, strconv.Itoa(i)), n.Populations[p.From].Name, n.Populations[p.To].Name, p.Synapses)
	}
	if len(n.Projections) > 0 {
		fmt.Fprint(columns, "\nA projection by probability counts with its expected number of synapses.\n")
	}
	return columns.Flush()
}

func describeType(t *scenarios.CellType) string {
	switch {
	case t.Point != nil:
		return fmt.Sprintf("IntFire1, tau %.6g ms, refractory %.6g ms", t.Point.Tau, t.Point.Refractory)
	case t.Model == nil:
		return "a spike source"
	}
	shape := t.Model.Morphology
	text := fmt.Sprintf("%d sections, %.0f µm², threshold %.6g mV, %.6g °C", len(shape.Sections), shape.Area(), t.Threshold, t.Model.Temperature)
	if t.Origin != nil {
		return t.Origin.Label + ": " + text
	}
	return text
}
