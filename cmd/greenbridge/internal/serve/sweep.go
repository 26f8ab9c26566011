package serve

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

type sweepArguments struct {
	scenarioArguments
	Vary       []axisArguments
	Conditions []string
	Trials     int
	Threads    int
	Verify     int
	Traces     bool
	Out        string // if empty, nothing is kept
}

// axisArguments give the values of a key one by one, or else as the command line does.
type axisArguments struct {
	Key    string
	Values []string
	Text   string
}

func (a *axisArguments) parse() (scenarios.Axis, error) {
	if a.Values == nil {
		return scenarios.ParseAxis(a.Key + "=" + a.Text)
	}
	axis, err := scenarios.ParseAxis(a.Key + "=" + strings.Join(a.Values, ","))
	if err == nil && len(axis.Values) != len(a.Values) {
		return axis, fault.New("cannot vary %s: its %d values were read as %d", a.Key, len(a.Values), len(axis.Values)).
			Advise("give a range as one text and not in a list, and no value with a comma")
	}
	return axis, err
}

// sweep answers with summary.csv. If only some runs failed, it has an error too.
func (c *call) sweep(ctx context.Context, a *sweepArguments) (answer object, err error) {
	plan, err := c.plan(ctx, a)
	if err != nil {
		return nil, err
	}
	options := sweep.Options{Dir: a.Out, Threads: a.Threads, Traces: a.Traces, Verify: a.Verify, Progress: c}
	if a.Out == "" {
		options.NoFigures = true
		if options.Dir, err = c.server.scratch.newFolder(); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(options.Dir)) }()
	}
	report, err := plan.Run(ctx, options)
	if err != nil && report.Verified != nil {
		var table strings.Builder
		_ = reports.WriteTable(&table, report.Verified) // A Builder never fails.
		err = errors.Join(err, errors.New(table.String()))
	}
	if !report.Summarised {
		return nil, err
	}
	summary, unread := os.ReadFile(filepath.Join(options.Dir, "summary.csv"))
	if unread != nil {
		return nil, unread
	}
	return object{"summary": c.arrays.bytes(summary)}, err
}

func (c *call) plan(ctx context.Context, a *sweepArguments) (*sweep.Plan, error) {
	spec := sweep.Spec{Scenario: a.Name, Settings: a.Set, Conditions: a.Conditions, Trials: a.Trials}
	for _, given := range a.Vary {
		axis, err := given.parse()
		if err != nil {
			return nil, err
		}
		spec.Axes = append(spec.Axes, axis)
	}
	document, err := c.draft(&a.scenarioArguments).Open(ctx)
	if err != nil {
		return nil, err
	}
	return sweep.NewPlanOn(ctx, document, spec, c)
}
