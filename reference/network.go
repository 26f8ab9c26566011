package reference

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path"
	"slices"
	"time"

	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
	"github.com/greenbridge-sim/greenbridge/reference/internal/resolved"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// NetworkKey identifies a network by its resolved cells, connections, input, probes and
// duration. Its step, accuracy, sampling, names and tolerances do not count. It is the
// same on every platform and in every release.
func NetworkKey(network *scenarios.Network) string { return resolved.NetworkKey(network) }

// Conflict returns what two types of cell would have to share in one NEURON and do
// not, such as "one temperature". It is empty if they can run together.
func Conflict(a, b *scenarios.CellType) string {
	if a == b || a.Model == nil || b.Model == nil {
		return ""
	}
	return resolved.Conflict(a.Model, b.Model)
}

// Replay returns NEURON's answer to one cell of a network whose sources fire the given
// trains: that of [Neuron.Converged], or for a point cell that of IntFire1.
func (n *Neuron) Replay(ctx context.Context, network *scenarios.Network, cell int, trains scenarios.Trains) (*Result, error) {
	if network.Members[cell].Type.Point != nil {
		cells := []int{cell}
		return n.runNetwork(ctx, "replay_point", network, cells, Received(network, cells, trains), 1)
	}
	results, err := n.Converged(ctx, network.Replay(cell, trains.Of))
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// ClosedLoop runs some cells of a network together. NEURON detects their spikes and delivers
// them through a NetCon for each synapse, while all other cells fire the given trains. No two
// of the cells may be in [Conflict]. The trace has each cell's first probe.
//
// Loops on several meshes would drift apart, so nothing is extrapolated. The Uncertainty is
// that of each cell given its input, from a coarser run on the spikes of the loop.
func (n *Neuron) ClosedLoop(ctx context.Context, network *scenarios.Network, cells []int, trains scenarios.Trains) (*Result, error) {
	const finerBelow = 5e-4 // an accuracy
	finer := 1.0
	if network.Accuracy > 0 && network.Accuracy < finerBelow {
		finer = 2
	}
	given := Received(network, cells, trains)
	maps.DeleteFunc(given, func(cell int, _ []float64) bool { return slices.Contains(cells, cell) })
	loop, err := n.runNetwork(ctx, "closed_loop", network, cells, given, finer)
	if err != nil {
		return nil, err
	}
	var divided []int // the cells with a mesh
	for i, cell := range cells {
		given[cell] = loop.Trace.Spikes[i]
		if network.Members[cell].Type.Model != nil {
			divided = append(divided, cell)
		}
	}
	loop.Uncertainty = make([]Uncertainty, len(cells))
	if len(divided) == 0 {
		return loop, nil
	}
	coarse, err := n.runNetwork(ctx, "closed_loop", network, divided, given, finer/2)
	if err != nil {
		return nil, err
	}
	for k, cell := range divided {
		i := slices.Index(cells, cell)
		loop.Uncertainty[i] = estimateError(loop.Trace, i, coarse.Trace, k)
	}
	return loop, nil
}

// estimateError returns the error of probe i of a trace, given the same as probe k of one with
// segments twice as long. The error is of second order, so it is a third of their difference.
func estimateError(fine *scenarios.Trace, i int, coarse *scenarios.Trace, k int) Uncertainty {
	const share, beforeSpike, afterSpike = 1.0 / 3, 1, 4 // ms
	var u Uncertainty
	for j, spike := range fine.Spikes[i][:min(len(fine.Spikes[i]), len(coarse.Spikes[k]))] {
		u.Spike = max(u.Spike, share*math.Abs(spike-coarse.Spikes[k][j]))
	}
	spikes := slices.Concat(fine.Spikes[i], coarse.Spikes[k])
	var squares, counted float64
	for sample, v := range fine.Voltages[i] {
		t := float64(sample) * fine.Sample
		if slices.ContainsFunc(spikes, func(spike float64) bool { return spike-beforeSpike <= t && t <= spike+afterSpike }) {
			continue
		}
		e := share * math.Abs(v-coarse.Voltages[k][sample])
		u.Max = max(u.Max, e)
		squares += e * e
		counted++
	}
	u.RMS = math.Sqrt(squares / max(1, counted))
	return u
}

// Received returns those of the trains that some cells get, up to the network's duration.
func Received(network *scenarios.Network, cells []int, trains scenarios.Trains) scenarios.Trains {
	received := scenarios.Trains{}
	for _, cell := range cells {
		for _, c := range network.Connections(cell, nil) {
			if count, _ := slices.BinarySearch(trains[c.Source], network.Duration); count > 0 {
				received[c.Source] = trains[c.Source][:count]
			}
		}
	}
	return received
}

// firstProbes returns a condition that has only the run of a network, and the first probe
// of each of some cells.
func firstProbes(network *scenarios.Network, cells []int) *scenarios.Condition {
	c := &scenarios.Condition{Duration: network.Duration, Sample: network.Sample}
	for _, cell := range cells {
		c.Probes = append(c.Probes, network.Cell(cell, nil).Probes[0])
	}
	return c
}

// runNetwork has NEURON do a job with some cells, as [resolved.NewNetwork] describes them.
func (n *Neuron) runNetwork(ctx context.Context, job string, network *scenarios.Network, cells []int, given scenarios.Trains, finer float64) (result *Result, err error) {
	described := resolved.NewNetwork(network, cells, given)
	described.Finer = finer
	err = withProcess(ctx, n.Python, func(p *interpreter.Process) error {
		limit, err := n.presentCells(ctx, p, network, cells, described)
		if err != nil {
			return err
		}
		description, err := json.Marshal(described)
		if err == nil {
			err = os.WriteFile(p.Path("network.json"), description, 0o666)
		}
		if err != nil {
			return p.Fail("could not be given its input (%v)", err)
		}
		var a answer
		if err := p.Call(ctx, limit+pointTimeLimit(described), job, nil, &a); err != nil {
			return err
		}
		result, err = a.result(p, firstProbes(network, cells), n.Version)
		return err
	})
	return result, err
}

// presentCells gives p the model of each cell with a membrane, each in a folder that it
// names in described. It returns the time to allow a run of them.
func (n *Neuron) presentCells(ctx context.Context, p *interpreter.Process, network *scenarios.Network, cells []int, described *resolved.Network) (time.Duration, error) {
	var limit time.Duration
	var models []*resolved.Model
	for i, cell := range cells {
		if network.Members[cell].Type.Model == nil {
			continue
		}
		c := network.Cell(cell, network.Connections(cell, nil))
		m, err := resolved.New(c)
		if err != nil {
			return 0, err
		}
		folder := fmt.Sprint("cell", i)
		if _, err := presentIn(ctx, p, folder, c, m); err != nil {
			return 0, err
		}
		described.Cells[i].Model = path.Join(folder, "model.json")
		models = append(models, m)
		limit = min(limit+timeLimit(c, math.MaxInt32), longestLimit) // as for dense events
	}
	return limit, n.loadModels(ctx, p, models, false)
}

// longestLimit keeps sums of time limits from overflowing.
const longestLimit = 1e9 * time.Second

// pointTimeLimit allows for what Python does at each sample and each given event.
func pointTimeLimit(described *resolved.Network) time.Duration {
	const each = 300 * time.Microsecond
	count := described.Samples * len(described.Cells)
	for _, cell := range described.Cells {
		for _, c := range cell.Connections {
			if train := c.Source - len(described.Cells); train >= 0 {
				count += len(described.Trains[train])
			}
		}
	}
	return time.Minute + time.Duration(count)*each
}
