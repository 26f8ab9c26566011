package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/reports/internal/chart"
)

// drawAccuracy has a panel of error against runtime for sparse input, and one for dense.
func drawAccuracy(r *Report) *Figure {
	if r.Benchmark == nil {
		return nil
	}
	f := &Figure{}
	var along curveSettings
	var sources []string
	for _, study := range []struct {
		set      *compare.Race
		scenario string
	}{{r.Benchmark.Accuracy, "l5-poisson"}, {r.Benchmark.AccuracyDense, "grouping"}} {
		if study.set == nil {
			continue
		}
		if p := r.accuracyPanel(study.set, study.scenario, &along); len(p.Series) > 0 {
			f.chart.Panels = append(f.chart.Panels, p)
			sources = append(sources, r.studyText(study.set, study.scenario))
		}
	}
	if len(f.chart.Panels) == 0 {
		return nil
	}
	f.chart.Columns = len(f.chart.Panels)
	return f.Note(along.notes()...).Note(sources...).Note(r.timingNotes()...).Note(cellNotes(r.Scenario("l5-poisson"))...)
}

// curveSettings has the values that the points of the curves stand for, in their order.
type curveSettings struct {
	requests, steps, dLambdas, cvodeDLambdas []string
}

// indexIn returns the index of a value in a list, to which it is added if need be.
func indexIn(list *[]string, value float64) int {
	text := fmt.Sprintf("%.6g", value)
	if !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
	return slices.Index(*list, text)
}

func (r *Report) accuracyPanel(set *compare.Race, scenario string, along *curveSettings) chart.Panel {
	p := logPanel(fmt.Sprintf("%d synapses", set.Inputs), steppingLabel(set), shareLabel)
	for _, t := range set.Timings {
		if t.Stepping == nil || t.Errors == nil {
			continue
		}
		name, style := timingName(&t), timingStyle(&t)
		switch {
		case t.Accuracy > 0:
			name = t.Simulator + " with an accuracy"
			indexIn(&along.requests, 100*t.Accuracy)
		case !t.IsPeer():
			name += " with a fixed step"
			indexIn(&along.steps, t.Dt)
		case peers.IsCVode(t.Simulator):
			style = chart.Line(chart.Grey).With(chart.Ring).Dotted()
			indexIn(&along.cvodeDLambdas, t.DLambda)
		default:
			name += fmt.Sprintf(", d_lambda %g", t.DLambda)
			n := indexIn(&along.dLambdas, t.DLambda) % 3
			style = chart.Nth([]int{3, 1, 4}[n]).With([]chart.Marker{chart.Square, chart.OpenSquare, chart.OpenTriangle}[n])
		}
		addPoint(&p, name, style, t.Stepping.Median, single(t.Errors.RMSShare))
	}
	if c, _ := r.condition(scenario, ""); c != nil && len(c.Probes) > 0 && len(p.Series) > 0 {
		if soma := c.Probes[0]; soma.ReferenceError != nil && soma.Errors != nil {
			p.Series = append(p.Series, level(&p, "the reference's own error", soma.ReferenceError.RMS/soma.Errors.Range, referenceStyle()))
		}
	}
	return p
}

func (s *curveSettings) notes() []string {
	var notes []string
	if len(s.requests) > 0 {
		notes = append(notes, "From the top, the requested accuracies are "+strings.Join(s.requests, ", ")+" %.")
	}
	notes = append(notes, "From the top, each curve with a fixed step has dt "+strings.Join(s.steps, ", ")+" ms.")
	if len(s.dLambdas) > 0 {
		notes = append(notes, "NEURON's fixed step is its default method, backward Euler.")
	}
	if len(s.cvodeDLambdas) > 0 {
		notes = append(notes, "CVode has its default tolerance and, from the left, d_lambda "+strings.Join(s.cvodeDLambdas, ", ")+".")
	}
	return []string{strings.Join(notes, " ")}
}
