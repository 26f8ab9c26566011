// Package sweep runs a scenario over a grid of values, conditions and trials,
// into a folder that can be resumed and shared between processes.
//
// A point is one value of each varied key. A run is a point in one condition
// and trial, and is known by its row in the summary, from 0. Times are in ms
// and samples in their probes' units.
package sweep

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/store"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// mostRuns keeps the set of finished runs, at one bit each, within 13 MB.
const mostRuns = 100_000_000

// Spec says which runs a sweep has.
type Spec struct {
	Scenario   string              // a built-in name or a path
	Settings   []scenarios.Setting // the same in every run
	Axes       []scenarios.Axis    // the first changes slowest in the summary
	Conditions []string            // all if empty
	Trials     int
}

// Plan is a checked sweep. It is safe for concurrent use.
type Plan struct {
	Spec
	name     string // of the scenario
	document *scenarios.Document
	probes   []probe // those of all runs
	columns  []column
	inputs   map[string]string // as in [store.Definition]
	runs     int
	cells    int // the most that a network of the sweep is known to simulate
	order    order
}

// NewPlan reads the scenario, and tries values of each axis on it. An axis with
// no value that works is an error.
func NewPlan(ctx context.Context, spec Spec, reporter progress.Reporter) (*Plan, error) {
	document, err := scenarios.Open(ctx, spec.Scenario)
	if err != nil {
		return nil, err
	}
	return NewPlanOn(ctx, document, spec, reporter)
}

// NewPlanOn is [NewPlan] for a document that stands for spec.Scenario.
func NewPlanOn(ctx context.Context, document *scenarios.Document, spec Spec, reporter progress.Reporter) (*Plan, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	spec.Settings = withoutIdleFixedStep(ctx, document, spec.Settings)
	p := &Plan{Spec: spec, document: document, inputs: map[string]string{}}
	effects, err := p.survey(ctx, reporter)
	if err != nil {
		return nil, err
	}
	if name, found := firstRepeat(p.probeNames()); found && document.IsNetwork() {
		return nil, fault.New("two rates or probes would have the name %q in the summary", name).Advise("rename a population, a type or a probe")
	} else if found {
		return nil, fault.New("the probe %q has different units in different runs", name).Advise("give each a name of its own")
	}
	p.columns = p.findColumns()
	p.runs = 1
	for _, size := range p.sizes() {
		if size > mostRuns/p.runs {
			return nil, fault.New("the sweep has more runs than the limit of %d", mostRuns).Advise("split it into several")
		}
		p.runs *= size
	}
	p.order = newOrder(p.sizes(), effects)
	if name, found := firstRepeat(p.header()); found {
		return nil, fault.New("the summary would have two columns named %q", name).Advise("vary it as parameters.%s", name)
	}
	return p, nil
}

// withoutIdleFixedStep leaves out the setting that --dt adds last, if there is no accuracy
// to switch off. A folder is known by its settings, and those of earlier releases lack this one.
func withoutIdleFixedStep(ctx context.Context, document *scenarios.Document, settings []scenarios.Setting) []scenarios.Setting {
	last := len(settings) - 1
	if last < 0 || settings[last] != load.FixedStep {
		return settings
	}
	if s, err := resolveWith(ctx, document, settings[:last]); err != nil || s.hasAccuracy() {
		return settings
	}
	return settings[:last]
}

// Check returns an error for options that do not fit the sweep.
func (p *Plan) Check(o Options) error {
	switch {
	case o.Verify > 0 && p.document.IsNetwork():
		return fault.New("--verify is for single cells, and this is a network").Advise("check one of its points with greenbridge compare")
	case o.Traces && !slices.ContainsFunc(p.probes, func(p probe) bool { return p.rateOf == "" }):
		return fault.New("--traces keeps the samples of probes, and this network has none")
	}
	return p.CheckColumns(o.Plot)
}

func (s *Spec) check() error {
	if s.Trials < 1 {
		return fault.New("--trials must be at least 1")
	}
	if name, found := firstRepeat(s.Conditions); found {
		return fault.New("the condition %q is given twice", name)
	}
	bare := func(key string) string { return strings.TrimPrefix(strings.TrimPrefix(key, "parameters."), "$") }
	var keys, texts []string
	for _, a := range s.Axes {
		if slices.ContainsFunc(s.Settings, func(fixed scenarios.Setting) bool { return bare(fixed.Key) == bare(a.Key) }) {
			return fault.New("%s is both set and varied", a.Key).Advise("keep one")
		}
		keys = append(keys, bare(a.Key))
		texts = append(texts, a.Values...)
	}
	if key, found := firstRepeat(keys); found {
		return fault.New("%s is varied twice", key).Advise("give all its values in one --vary")
	}
	if i := slices.IndexFunc(texts, func(v string) bool { return !utf8.ValidString(v) }); i >= 0 {
		return fault.New("the value %q is not UTF-8", texts[i])
	}
	return nil
}

func firstRepeat(names []string) (string, bool) {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] {
			return name, true
		}
		seen[name] = true
	}
	return "", false
}

// sizes returns the grid's dimensions in the summary's order: the axes, the
// conditions and the trials.
func (p *Plan) sizes() []int {
	var sizes []int
	for _, a := range p.Axes {
		sizes = append(sizes, len(a.Values))
	}
	return append(sizes, len(p.Conditions), p.Trials)
}

// locate returns the point, condition and trial of a run.
func (p *Plan) locate(run int) (point, condition, trial int) {
	return run / p.Trials / len(p.Conditions), run / p.Trials % len(p.Conditions), run % p.Trials
}

// indices returns which value of each axis a point has.
func (p *Plan) indices(point int) []int {
	indices := make([]int, len(p.Axes))
	for i, a := range slices.Backward(p.Axes) {
		indices[i], point = point%len(a.Values), point/len(a.Values)
	}
	return indices
}

// resolve returns the scenario at the given value of each axis. An axis whose
// index is negative keeps the scenario's own value.
func (p *Plan) resolve(ctx context.Context, indices []int) (resolved, error) {
	settings := slices.Clone(p.Settings)
	for i, index := range indices {
		if index >= 0 {
			settings = append(settings, scenarios.Setting{Key: p.Axes[i].Key, Value: p.Axes[i].Values[index]})
		}
	}
	return resolveWith(ctx, p.document, settings)
}

// describe names a run's values and condition, but not its trial.
func (p *Plan) describe(run int) string {
	point, condition, _ := p.locate(run)
	var words []string
	for i, index := range p.indices(point) {
		words = append(words, p.Axes[i].Key+"="+p.Axes[i].Values[index])
	}
	if p.namesConditions() {
		words = append(words, "condition "+p.Conditions[condition])
	}
	if words == nil {
		return p.name
	}
	return strings.Join(words, ", ")
}

func (p *Plan) namesConditions() bool { return p.Conditions[0] != "" }

// label returns value i of an axis: a number in its unit, or else as it was given.
func label(a scenarios.Axis, i int) string {
	if a.Numbers == nil {
		return a.Values[i]
	}
	return rounded(a.Numbers[i])
}

// rounded prints x without the last digits, which products such as 3 × 0.1 spoil.
func rounded(x float64) string {
	const digits = 15
	if whole := int64(x); float64(whole) == x { // such as a seed
		return strconv.FormatInt(whole, 10)
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// Claim starts the sweep in dir, or checks that dir holds this very sweep.
func (p *Plan) Claim(dir string) (*store.Folder, error) {
	d := store.Definition{Scenario: p.document.Hash(), Conditions: p.Conditions, Trials: p.Trials, Probes: p.probeNames(), Inputs: p.inputs}
	for _, s := range p.Settings {
		d.Settings = append(d.Settings, fmt.Sprintf("%s=%s", s.Key, strings.TrimSpace(s.Value)))
	}
	for _, a := range p.Axes {
		values := make([]string, len(a.Values))
		for i := range values {
			values[i] = label(a, i)
		}
		d.Axes = append(d.Axes, store.Axis{Key: a.Key, Unit: a.Unit, Values: values})
	}
	return store.Claim(dir, d, len(p.probes)*statistics, len(p.probes)*statisticsOfVersion1)
}

func (p *Plan) probeNames() []string {
	names := make([]string, len(p.probes))
	for i, probe := range p.probes {
		names[i] = probe.name
	}
	return names
}
