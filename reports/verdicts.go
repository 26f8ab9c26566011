package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reference"
)

// This file words the gate's results once, for the terminal, Markdown and JUnit.

// noValue fills a cell that has nothing to show.
const noValue = "-"

// textGrid is a table of text whose first row is its header.
type textGrid [][]string

// withoutEmptyColumns drops the columns that hold only noValue.
func (g textGrid) withoutEmptyColumns() textGrid {
	out := make(textGrid, len(g))
	for c := range g[0] {
		if slices.ContainsFunc(g[1:], func(row []string) bool { return row[c] != noValue }) {
			for r, row := range g {
				out[r] = append(out[r], row[c])
			}
		}
	}
	return out
}

// unitHeader heads the column that gives each row's unit.
const unitHeader = "unit"

// withUnitsPlaced takes a grid whose headers say mV, and which has a column of
// units. If the rows share a unit, it goes into the headers in place of that
// column. Otherwise the headers lose theirs.
func (g textGrid) withUnitsPlaced() textGrid {
	column := slices.Index(g[0], unitHeader)
	symbols := map[string]bool{}
	ending := " " + units.Voltage.Symbol
	for _, row := range g[1:] {
		if row[column] != noValue {
			symbols[row[column]] = true
			ending = " " + row[column]
		}
	}
	if len(symbols) > 1 {
		ending = ""
	} else {
		for r := range g {
			g[r] = slices.Delete(g[r], column, column+1)
		}
	}
	for c, header := range g[0] {
		if name, found := strings.CutSuffix(header, " "+units.Voltage.Symbol); found {
			g[0][c] = name + ending
		}
	}
	return g
}

func symbolOf(unit string) string { return units.RecordedIn(unit).Symbol }

// verdictGrid has a row for each probe of s, or for a condition that has none.
func verdictGrid(s *compare.Scenario) textGrid {
	g := textGrid{{
		"outcome", "condition", "probe", unitHeader, "RMS mV", "of range", "limit mV", "max mV", "of range", "limit mV",
		"spikes", "shift ms", "limit ms", "ref. RMS mV", "NEURON RMS mV", "shape mV", "limit mV",
	}}
	add := func(cells ...string) {
		g = append(g, append(cells, slices.Repeat([]string{noValue}, len(g[0])-len(cells))...))
	}
	for _, c := range s.Conditions {
		name := cmp.Or(c.Name, noValue)
		if c.Cause != "" || len(c.Probes) == 0 {
			add(string(c.Outcome), name)
		}
		for _, p := range c.Probes {
			add(slices.Concat([]string{string(p.Outcome), name, p.Name, symbolOf(p.Unit)}, errorCells(&p), shapeCells(&p))...)
		}
	}
	return g.withUnitsPlaced().withoutEmptyColumns()
}

func errorCells(p *compare.Probe) []string {
	e, t := p.Errors, p.Tolerance
	if e == nil || t == nil {
		return nil
	}
	spikes, shift, limit, own, normal := noValue, noValue, noValue, noValue, noValue
	if e.Spikes+e.ReferenceSpikes > 0 {
		spikes = fmt.Sprintf("%d/%d", e.Spikes, e.ReferenceSpikes)
		if s := p.SpikeTiming; s != nil {
			shift, limit = errorText(s.Shift), errorText(s.Limit)
		} else if e.Spikes == e.ReferenceSpikes {
			shift, limit = errorText(e.Spike), errorText(t.Spike)
		}
	}
	if p.ReferenceError != nil {
		own = errorText(p.ReferenceError.RMS)
	}
	if other := p.Other(compare.NeuronNormal); other != nil {
		normal = errorText(other.RMS)
	}
	return []string{
		errorText(e.RMS), shareText(e.RMS, e.RMSShare), errorText(t.RMS),
		errorText(e.Max), shareText(e.Max, e.MaxShare), errorText(t.Max), spikes, shift, limit, own, normal,
	}
}

func shapeCells(p *compare.Probe) []string {
	if p.Shape == nil {
		return []string{noValue, noValue}
	}
	return []string{errorText(p.Shape.Error), errorText(p.Shape.Tolerance)}
}

func errorText(v float64) string {
	if v == 0 {
		return "0"
	}
	return fmt.Sprintf("%.1e", v)
}

// shareText leaves out the share of a flat trace's range.
func shareText(mv, share float64) string {
	if share == 0 && mv > 0 {
		return noValue
	}
	return errorText(share)
}

// closedFormGrid sets the other simulators against the closed form of s. It
// is nil where there is nothing more to show than verdictGrid does.
func closedFormGrid(s *compare.Scenario) textGrid {
	g := textGrid{{"against the closed form", "condition", "probe", "RMS mV", "of range", "max mV", "of range"}}
	for _, c := range s.Conditions {
		if c.Reference == nil || c.Reference.Source != reference.SourceClosedForm {
			continue
		}
		for _, p := range c.Probes {
			for _, o := range p.Others {
				e := o.Errors
				g = append(g, []string{
					o.Engine, cmp.Or(c.Name, noValue), p.Name,
					errorText(e.RMS), shareText(e.RMS, e.RMSShare), errorText(e.Max), shareText(e.Max, e.MaxShare),
				})
			}
		}
	}
	if len(g) == 1 {
		return nil
	}
	return g.withoutEmptyColumns()
}

// studyGrid has a row for each engine and time step.
func studyGrid(study *compare.Study) textGrid {
	unit := symbolOf(study.Unit)
	g := textGrid{{"engine", "dt ms", "RMS " + unit, "order", "change " + unit, "order of change"}}
	for _, series := range study.Series {
		for i, l := range series.Levels {
			order, change := orderText(l.Order), noValue
			if l.AtFloor {
				order = "at floor"
			}
			if i > 0 {
				change = errorText(l.Change)
			}
			g = append(g, []string{series.Engine, fmt.Sprintf("%g", l.Dt), errorText(l.RMS), order, change, orderText(l.SelfOrder)})
		}
	}
	return g
}

func orderText(order *float64) string {
	if order == nil {
		return noValue
	}
	return fmt.Sprintf("%.1f", *order)
}

func studyTitle(c *compare.Condition) string {
	title := "Convergence at " + probeLabel(c, c.Convergence.Probe)
	if own := c.Convergence.ReferenceError; own > 0 {
		title += "; the reference's own RMS error is " + errorText(own) + " " + symbolOf(c.Convergence.Unit)
	}
	return title
}

// studyFindings has a line for each engine.
func studyFindings(study *compare.Study) []string {
	var lines []string
	for _, series := range study.Series {
		var parts []string
		if series.Order != nil {
			parts = append(parts, "order "+orderText(series.Order)+" against the reference")
		}
		if series.SelfOrder != nil {
			parts = append(parts, "order "+orderText(series.SelfOrder)+" between halvings")
		}
		if series.Note != "" {
			parts = append(parts, series.Note)
		}
		lines = append(lines, series.Engine+": "+strings.Join(parts, "; "))
	}
	return lines
}

// comparedText says what was compared with what.
func comparedText(s *compare.Scenario) string {
	var parts []string
	for _, c := range s.Conditions {
		text := c.Engine
		if stepping := c.Stepping(); stepping != "" {
			text += " at " + stepping
		}
		if c.ChannelPoints > 1 {
			text += fmt.Sprintf(", with channels at %d points,", c.ChannelPoints)
		}
		switch r := c.Reference; {
		case r == nil:
		case r.Source == reference.SourceClosedForm:
			text += " against the closed form"
		default:
			text += " against " + string(r.Source) + " NEURON " + r.Version
		}
		if text = strings.TrimSuffix(text, ","); !slices.Contains(parts, text) {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, "; ")
}

// probeLabel names a probe within its scenario.
func probeLabel(c *compare.Condition, probe string) string {
	if c.Name == "" {
		return probe
	}
	return c.Name + ", " + probe
}

// verdictRemarks returns the failures, causes, warnings and notes of s.
func verdictRemarks(s *compare.Scenario) []string {
	var grave, mild []string
	for _, c := range s.Conditions {
		if cause := fmt.Sprintf("%s: %s", c.Outcome, c.Cause); c.Cause != "" && !slices.Contains(grave, cause) {
			grave = append(grave, cause)
		}
		for _, warning := range c.Warnings {
			mild = append(mild, "warning: "+probeLabel(&c, c.Engine)+": "+warning)
		}
		for _, p := range c.Probes {
			for _, failure := range p.Failures {
				grave = append(grave, "fail: "+probeLabel(&c, p.Name)+": "+failure)
			}
			for _, warning := range p.Warnings {
				mild = append(mild, "warning: "+probeLabel(&c, p.Name)+": "+warning)
			}
		}
	}
	if s.Import3d != nil {
		grave = append(grave, fmt.Sprintf("%s: Import3d cross-check: %s", s.Import3d.Outcome, crossCheckText(s.Import3d)))
	}
	return slices.Concat(grave, mild, scenarioNotes(s))
}

func scenarioNotes(s *compare.Scenario) []string {
	notes := loopRemarks(s)
	if s.StandsInFor != "" {
		notes = append(notes, fmt.Sprintf("note: stands in for %s, whose cell could not be had; this cell is %s", s.StandsInFor, s.Cell))
	}
	for _, note := range s.Notes {
		notes = append(notes, "note: "+note)
	}
	return notes
}

func crossCheckText(check *compare.CrossCheck) string {
	if check.Cause != "" {
		return check.Cause
	}
	var largest float64
	for _, q := range check.Quantities {
		largest = max(largest, q.Difference())
	}
	return "area and impedances are within " + errorText(largest) + " of NEURON's own reading of the file"
}

// tallyText gives the outcome of r and counts its scenarios by theirs.
func tallyText(r *compare.Results) string {
	counts := map[compare.Outcome]int{}
	for _, s := range r.Scenarios {
		counts[s.Outcome]++
	}
	var parts []string
	for _, outcome := range []compare.Outcome{compare.Pass, compare.Fail, compare.Missing, compare.Error} {
		if counts[outcome] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[outcome], outcome))
		}
	}
	text := fmt.Sprintf("%s (scenarios: %s)", strings.ToUpper(string(r.Outcome)), strings.Join(parts, ", "))
	if r.Baseline != nil {
		text += fmt.Sprintf("; errors may be at most %g times those in %s", r.Baseline.Growth, r.Baseline.File)
	}
	return text
}

// verdictLegend explains the columns that do not explain themselves, if r has them.
func verdictLegend(r *compare.Results) []string {
	var headers, legend []string
	for i := range r.Scenarios {
		headers = append(headers, verdictGrid(&r.Scenarios[i])[0]...)
	}
	for _, entry := range [][2]string{
		{"spikes", "ours / the reference's"},
		{"ref. RMS", "the reference's estimate of its own error"},
		{"NEURON RMS", "the error of NEURON as normally run, at the same dt"},
		{"shape", "the largest error around a spike, after allowing for its shift"},
	} {
		found := slices.DeleteFunc(slices.Clone(headers), func(header string) bool { return !strings.HasPrefix(header, entry[0]) })
		switch len(slices.Compact(found)) {
		case 0:
		case 1:
			legend = append(legend, found[0]+": "+entry[1])
		default: // the tables differ in their units
			legend = append(legend, entry[0]+": "+entry[1])
		}
	}
	return legend
}
