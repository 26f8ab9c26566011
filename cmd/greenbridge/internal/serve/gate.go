package serve

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

type compareArguments struct {
	conditionArguments
	Reference gate.Source
	Engine    simulate.Engine
	Candidate string // a path or an attachment
	Baseline  string
	Growth    float64
	Out       string
	Network   gate.NetworkOptions
}

func (a *compareArguments) check() error {
	switch {
	case !slices.Contains([]gate.Source{gate.Auto, gate.Live, gate.Recorded}, a.Reference):
		return fault.New("there is no reference %.60q", a.Reference).Advise("choose %s, %s or %s", gate.Auto, gate.Live, gate.Recorded)
	case a.Engine != simulate.Greens && a.Engine != simulate.Volterra:
		return fault.New("there is no engine %.60q to judge", a.Engine).Advise("choose %s or %s", simulate.Greens, simulate.Volterra)
	case a.Growth < 1:
		return fault.New("growth must be at least 1")
	}
	return nil
}

// compare answers with the gate's verdict, which may be a failure. Its error is for a
// comparison that could not be made.
func (c *call) compare(ctx context.Context, a *compareArguments) (object, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	var earlier *compare.Results
	if a.Baseline != "" {
		var err error
		if earlier, err = gate.ReadBaseline(a.Baseline); err != nil {
			return nil, err
		}
	}
	subject, err := c.subject(ctx, &a.scenarioArguments)
	if err == nil && (a.Condition != "" || a.Candidate != "") {
		err = subject.KeepCondition(a.Condition, progress.Silent{})
	}
	if err != nil {
		return nil, err
	}
	g := gate.Gate{Reference: a.Reference, Engine: a.Engine, Candidate: c.locate(a.Candidate), Network: a.Network, Progress: c}
	results, err := g.Judge(ctx, subject)
	if err != nil {
		return nil, err
	}
	var unmatched, unsaved error
	if earlier != nil {
		unmatched = results.HoldTo(earlier, compare.Baseline{File: a.Baseline, Growth: a.Growth})
	}
	for i, note := range results.Scenarios[0].Notes {
		results.Scenarios[0].Notes[i] = c.forPython(note)
	}
	if a.Out != "" {
		unsaved = gate.SaveResults(ctx, a.Out, results, c)
	}
	verdict := g.Verdict(results)
	if errors.Is(verdict, gate.ErrExceeded) {
		verdict = nil
	}
	if err := cmp.Or(unsaved, unmatched, verdict); err != nil {
		return nil, err
	}
	return c.verdicts(subject, results)
}

// verdicts describes the results of one scenario, with the traces behind them.
func (c *call) verdicts(subject gate.Subjects, results *compare.Results) (object, error) {
	var table, stored bytes.Buffer
	if err := errors.Join(reports.WriteTable(&table, results), reports.WriteResults(&stored, results)); err != nil {
		return nil, err
	}
	traces := []object{}
	for i, v := range results.Scenarios[0].Conditions {
		switch {
		case v.Trace == nil || v.ReferenceTrace == nil:
		case len(subject.Networks) > 0:
			name := subject.Networks[0].Name
			traces = append(traces, object{"judged": c.networkTrace(name, &v, v.Trace), "reference": c.networkTrace(name, &v, v.ReferenceTrace)})
		default:
			s := subject.Cells[0]
			condition := s.Conditions[i]
			traces = append(traces, object{"judged": c.trace(s, condition, v.Trace), "reference": c.trace(s, condition, v.ReferenceTrace)})
		}
	}
	return object{"results": json.RawMessage(stored.Bytes()), "table": table.String(), "traces": traces}, nil
}

type recordArguments struct {
	scenarioArguments
	Network gate.NetworkOptions
}

// record answers with the path of the recording.
func (c *call) record(ctx context.Context, a *recordArguments) (object, error) {
	subject, err := c.subject(ctx, &a.scenarioArguments)
	if err != nil {
		return nil, err
	}
	answer := object{}
	g := gate.Gate{Network: a.Network, Progress: c}
	return answer, g.Record(ctx, subject, func(path string) { answer["path"] = path })
}
