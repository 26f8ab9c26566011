package gate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// Each condition of a network gets two verdicts, with these names. See network_judge.go.
const (
	replayName = "replay"
	loopName   = "closed loop"
)

// NetworkOptions choose the parts of a network that NEURON runs. Zero values leave the
// choice to the gate, or to a recording.
type NetworkOptions struct {
	// Cells names those to replay, each entry as for [scenarios.Network.Choose].
	Cells []string
	// LoopCells is the most cells with a membrane in the closed loop, and the most point cells.
	LoopCells int
	LoopTime  float64 // ms
}

func (o NetworkOptions) isSet() bool { return len(o.Cells) > 0 || o.LoopCells != 0 || o.LoopTime != 0 }

// named returns the cells that o names, in order.
func (o NetworkOptions) named(n *scenarios.Network) ([]int, error) {
	var cells []int
	for _, text := range o.Cells {
		chosen, err := n.Choose(text)
		if err != nil {
			return nil, fmt.Errorf("the cells to replay: %w", err)
		}
		cells = append(cells, chosen...)
	}
	slices.Sort(cells)
	return slices.Compact(cells), nil
}

// checkRequest refuses what the gate cannot do with a network.
func (g *Gate) checkRequest(s *scenarios.NetworkScenario) error {
	switch {
	case g.Candidate != "":
		return fault.At(s.Path, 0, "a candidate is judged only as a single cell, and %s is a network", s.Name).Advise("leave out --candidate")
	case g.Halvings > 0:
		return fault.At(s.Path, 0, "a network has no observed order, since small errors grow in it").Advise("leave out --convergence")
	case g.engine() != simulate.Greens:
		return fault.At(s.Path, 0, "the engine %s runs single cells, and %s is a network", g.engine(), s.Name).Advise("leave out --engine")
	case g.Network.LoopCells < 0 || !(g.Network.LoopTime >= 0):
		return fault.New("the closed loop needs a positive number of cells and a positive time")
	}
	for _, n := range s.Conditions {
		if n.Simulated() == 0 {
			return fault.At(s.Path, 0, "%s has only spike sources, so there is nothing to compare", s.Name)
		}
		if _, err := g.Network.named(n); err != nil {
			return err
		}
	}
	return nil
}

// networkCheck is the gate's work on one condition of a network.
type networkCheck struct {
	*Gate
	n       *scenarios.Network
	answers *reference.NetworkAnswers
	// replayed has our trace of each of the answers' Replays.
	replayed []*scenarios.Trace
	// Why NEURON gave no answer to each replay, to each reading by Import3d, and to the loop.
	replayErrs, readingErrs []error
	loopErr                 error
}

func (g *Gate) checkNetwork(ctx context.Context, s *scenarios.NetworkScenario) (*compare.Scenario, error) {
	verdict := &compare.Scenario{Name: s.Name, Path: filepath.ToSlash(s.Path), Notes: slices.Clone(s.Notes)}
	recorded, noAnswers := g.networkRecording(ctx, s, verdict)
	for i, n := range s.Conditions {
		c := &networkCheck{Gate: g, n: n}
		replay, loop := c.newVerdict(replayName), c.newVerdict(loopName)
		var ourErr error
		switch {
		case noAnswers != nil:
			replay.Outcome, replay.Cause = g.withoutReference(noAnswers)
			loop.Outcome, loop.Cause = replay.Outcome, replay.Cause
		case recorded != nil:
			ourErr = c.replayRecording(ctx, recorded[i], replay)
		default:
			ourErr = c.runLive(ctx, replay)
		}
		if refusal := slices.IndexFunc(c.referenceErrs(), fault.Is); refusal >= 0 {
			return nil, c.referenceErrs()[refusal]
		}
		if ourErr != nil {
			g.engineFailed(replay, ourErr)
			g.engineFailed(loop, ourErr)
		} else if noAnswers == nil {
			c.judgeReplays(ctx, replay)
			c.judgeLoop(ctx, loop)
			c.crossCheckReadings(verdict)
			addNotes(verdict, c.answers.Notes...)
		}
		verdict.Conditions = append(verdict.Conditions, *replay, *loop)
	}
	return verdict, nil
}

func (c *networkCheck) referenceErrs() []error {
	return slices.Concat(c.replayErrs, c.readingErrs, []error{c.loopErr})
}

func (c *networkCheck) newVerdict(name string) *compare.Condition {
	v := &compare.Condition{Name: strings.TrimPrefix(c.n.Name+", "+name, ", ")}
	v.SetEngine(simulate.Greens, &scenarios.Condition{Dt: c.n.Dt, Accuracy: c.n.Accuracy})
	return v
}

// addNotes adds those that the verdict lacks.
func addNotes(verdict *compare.Scenario, notes ...string) {
	for _, note := range notes {
		if !slices.Contains(verdict.Notes, note) {
			verdict.Notes = append(verdict.Notes, note)
		}
	}
}

// networkRecording returns the recorded answers to each condition of s. They are nil if
// live NEURON is to give them, and then it has been found.
func (g *Gate) networkRecording(ctx context.Context, s *scenarios.NetworkScenario, verdict *compare.Scenario) ([]*reference.NetworkAnswers, error) {
	if g.source() == Live {
		_, err := g.findNeuron(ctx)
		return nil, err
	}
	recorded, unusable := reference.RecordedNetwork(s)
	for i := 0; i < len(recorded) && unusable == nil; i++ {
		if lack := g.Network.selectFrom(recorded[i], s.Conditions[i]); lack != "" {
			unusable = noanswer.Unavailable("the recording of %s %s; run `greenbridge record` with the same flags", cmp.Or(s.Path, s.Name), lack)
		}
	}
	if unusable == nil {
		return recorded, nil
	}
	reason := noanswer.Reason(unusable)
	if recorded == nil && networkDiffersFromItsFile(ctx, s) {
		reason = fmt.Sprintf("--set changed the network of %s, and a recording holds only the network as written", cmp.Or(s.Path, s.Name))
		unusable = noanswer.Unavailable("%s; use `--reference live`, or put the change in a scenario file and record that", reason)
	}
	if g.source() == Recorded {
		return nil, unusable
	}
	if _, err := g.findNeuron(ctx); err != nil {
		return nil, fmt.Errorf("%w\nand live NEURON could not take over: %w", unusable, err)
	}
	verdict.Notes = append(verdict.Notes, "live NEURON took over, since "+reason)
	return nil, nil
}

// selectFrom keeps the replays that o asks for. It returns what the answers lack, or "".
func (o NetworkOptions) selectFrom(a *reference.NetworkAnswers, n *scenarios.Network) (lack string) {
	if o.LoopCells > 0 && o.LoopCells != a.Cut.Size {
		return fmt.Sprintf("has a closed loop of up to %d cells of each kind", a.Cut.Size)
	}
	if o.LoopTime > 0 && math.Abs(min(o.LoopTime, n.Duration)-a.Cut.Duration) > a.Sample {
		return fmt.Sprintf("has a closed loop of %.10g ms", a.Cut.Duration)
	}
	cells, _ := o.named(n) // checkRequest has seen to the error
	for _, cell := range cells {
		if !slices.ContainsFunc(a.Replays, func(r reference.Replay) bool { return r.Cell == cell }) {
			return "has no replay of " + n.Label(cell)
		}
	}
	if len(cells) > 0 {
		a.Replays = slices.DeleteFunc(a.Replays, func(r reference.Replay) bool { return !slices.Contains(cells, r.Cell) })
	}
	return ""
}

// networkDiffersFromItsFile is [differsFromItsFile] for a network.
func networkDiffersFromItsFile(ctx context.Context, s *scenarios.NetworkScenario) bool {
	_, written, err := scenarios.LoadAny(ctx, cmp.Or(s.Path, s.Name))
	if err != nil || written == nil {
		return false
	}
	keys := map[string]bool{}
	for _, n := range written.Conditions {
		keys[reference.NetworkKey(n)] = true
	}
	return slices.ContainsFunc(s.Conditions, func(n *scenarios.Network) bool { return !keys[reference.NetworkKey(n)] })
}

// recordNetwork runs each condition of s, has NEURON replay the chosen cells and run the
// cut, and stores the answers with the trains behind them. It returns the file's path.
func (g *Gate) recordNetwork(ctx context.Context, s *scenarios.NetworkScenario) (string, error) {
	var all []*reference.NetworkAnswers
	for _, n := range s.Conditions {
		c := &networkCheck{Gate: g, n: n}
		err := c.runLive(ctx, &compare.Condition{})
		if err = cmp.Or(ctx.Err(), err, cmp.Or(c.referenceErrs()...)); err != nil {
			return "", err
		}
		for _, note := range c.answers.Notes {
			g.Progress.Warn("%s", note)
		}
		for _, traffic := range c.traffic() {
			if traffic.Events == 0 {
				g.Progress.Warn("%s carried no spike in the closed loop: %s", traffic.Name, traffic.Cause)
			}
		}
		all = append(all, c.answers)
	}
	return reference.RecordNetwork(s, all)
}
