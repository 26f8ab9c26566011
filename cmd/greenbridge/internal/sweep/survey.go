package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// How many values of an axis are tried before the sweep starts. Text is always tried.
const (
	triedQuantities = 8
	triedIntegers   = 256
)

// fixedInput is the name in [Plan.inputs] of the scenario with its fixed settings.
const fixedInput = "--set"

// survey finds the plan's conditions, probes and inputs, and returns what a
// step along each dimension of the grid changes.
func (p *Plan) survey(ctx context.Context, reporter progress.Reporter) ([]effect, error) {
	// A fixed setting may be valid only beside a varied one.
	base, err := p.resolve(ctx, nil)
	if err != nil && len(p.Axes) > 0 {
		base, err = p.try(ctx, 0, 0)
	}
	if err != nil {
		return nil, err
	}
	var all []string
	if p.name, all = base.introduce(reporter); len(p.Conditions) == 0 {
		p.Conditions = all
	}
	if base.hasAccuracy() && slices.ContainsFunc(p.Axes, func(a scenarios.Axis) bool { return a.Key == "run.dt" }) {
		reporter.Warn(load.IdleDt)
	}
	conditions, err := p.choose(base)
	if err != nil {
		return nil, err
	}
	if len(p.Settings) > 0 {
		p.inputs[fixedInput] = digest(conditions)
	}
	if len(p.Axes) == 0 {
		p.addProbes(conditions)
	}

	var effects []effect
	for axis := range p.Axes {
		e, err := p.surveyAxis(ctx, axis)
		if err != nil {
			return nil, err
		}
		effects = append(effects, e)
	}
	between := changesInput
	for _, c := range conditions[1:] {
		between = max(between, effectOf(conditions[0], c))
	}
	return append(effects, between, changesInput), nil
}

// choose returns the sweep's conditions of s.
func (p *Plan) choose(s resolved) ([]subject, error) {
	chosen := make([]subject, len(p.Conditions))
	for i, name := range p.Conditions {
		var err error
		if chosen[i], err = s.condition(name); err != nil {
			return nil, err
		}
	}
	return chosen, nil
}

func (p *Plan) surveyAxis(ctx context.Context, axis int) (effect, error) {
	a := p.Axes[axis]
	tried, choosesFiles := sampling(a)
	var first []subject
	var firstErr error
	worst := changesInput
	for _, index := range spread(tried, len(a.Values)) {
		var conditions []subject
		s, err := p.try(ctx, axis, index)
		if err == nil {
			conditions, err = p.choose(s)
		}
		if ctx.Err() != nil {
			return 0, ctx.Err()
		} else if err != nil {
			firstErr = cmp.Or(firstErr, err)
			continue
		}
		if p.addProbes(conditions); choosesFiles {
			p.inputs[a.Key+"="+label(a, index)] = digest(conditions)
		}
		if first == nil {
			first = conditions
		}
		for i, c := range conditions {
			worst = max(worst, effectOf(first[i], c))
		}
	}
	if first == nil {
		return 0, fmt.Errorf("no value of %s works: %w", a.Key, firstErr)
	}
	return worst, nil
}

// sampling returns how many of an axis's values to try, and whether they may
// choose a file or a piece of one. Text may name a file, and a whole number may
// pick a cell or a train from one; a quantity or a seed cannot.
func sampling(a scenarios.Axis) (tried int, choosesFiles bool) {
	notWhole := func(value string) bool { _, err := strconv.Atoi(value); return err != nil }
	switch {
	case a.Numbers == nil:
		return len(a.Values), true
	case strings.HasSuffix(a.Key, ".seed") || slices.ContainsFunc(a.Values, notWhole):
		return min(len(a.Values), triedQuantities), false
	}
	return min(len(a.Values), triedIntegers), true
}

// try resolves one value of an axis alone. If that fails, as a rise time does
// that needs a longer decay, it tries the other axes' first and last values too.
func (p *Plan) try(ctx context.Context, axis, index int) (resolved, error) {
	alone, first, last := slices.Repeat([]int{-1}, len(p.Axes)), make([]int, len(p.Axes)), make([]int, len(p.Axes))
	for i, a := range p.Axes {
		last[i] = len(a.Values) - 1
	}
	var firstErr error
	for _, indices := range [][]int{alone, first, last} {
		indices[axis] = index
		s, err := p.resolve(ctx, indices)
		if err == nil || len(p.Axes) == 1 {
			return s, err
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return resolved{}, firstErr
}

// spread returns n indices below size, evenly apart, from the first to the last.
func spread(n, size int) []int {
	indices := make([]int, n)
	for i := 1; i < n; i++ {
		indices[i] = i * (size - 1) / (n - 1)
	}
	return indices
}

func (p *Plan) addProbes(conditions []subject) {
	for _, c := range conditions {
		if c.network != nil {
			p.cells = max(p.cells, c.network.Simulated())
		}
		for _, probe := range c.probes() {
			if !slices.Contains(p.probes, probe) {
				p.probes = append(p.probes, probe)
			}
		}
	}
}

// digest covers the conditions' cell and input, whichever files they came from.
func digest(conditions []subject) string {
	const kept = 16
	h := sha256.New()
	for _, c := range conditions {
		fmt.Fprintln(h, c.key())
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:kept])
}

// effectOf tells what a and b cannot share. It decides only the order of the
// work; the engine itself decides which runs share kernels.
func effectOf(first, second subject) effect {
	if first.network != nil { // whose runs share only their trials
		return changesKernels
	}
	a, b := first.cell, second.cell
	withoutInput := func(c *scenarios.Condition) model.Model {
		m := *c.Model
		m.Synapses = make([]model.Synapse, len(m.Synapses))
		for i, s := range c.Model.Synapses {
			m.Synapses[i].At = s.At
		}
		return m
	}
	switch {
	case a.Dt != b.Dt || a.Accuracy != b.Accuracy || a.Grouping != b.Grouping || !reflect.DeepEqual(withoutInput(a), withoutInput(b)):
		return changesKernels
	case a.Steps() != b.Steps():
		return changesDuration
	}
	return changesInput
}
