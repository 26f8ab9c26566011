package reports

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/reports/internal/chart"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// studyPanel draws curves in the colours from first on, with NEURON's answers as rings.
func studyPanel(title string, curves compare.Curves, first int) chart.Panel {
	p := chart.Panel{Title: title, X: chart.Axis{Label: curves.X}, Y: chart.Axis{Label: curves.Y}}
	for _, line := range curves.Lines {
		style := chart.Points(chart.Black, chart.Ring)
		if !strings.HasSuffix(line.Name, ByNeuron) {
			style = chart.Nth(first)
			first++
		}
		p.Series = append(p.Series, seriesOf(line, style))
	}
	return p
}

// summationFigure puts some conditions' traces at the first probe beside the
// measured against the summed response.
func (r *Report) summationFigure(scenario string, curves compare.Curves, conditions [][2]string) *Figure {
	traces := tracePanel("At the soma")
	var references []chart.Series
	for i, names := range conditions {
		c, _ := r.condition(scenario, names[0])
		if c == nil || len(curves.Lines) == 0 {
			return nil
		}
		traces.Series = append(traces.Series, voltageSeries(names[1], c.Trace, c.Trace.Probes[0], chart.Nth(i)))
		references = append(references, voltageSeries(referenceLabel(c.Reference), c.ReferenceTrace, c.Trace.Probes[0], referenceStyle()))
	}
	traces.Series = append(traces.Series, withData(references...)...)
	sums := studyPanel("Peak at the soma, as inputs are added", curves, 0)
	var most float64
	for i := range sums.Series {
		s := &sums.Series[i]
		if most = max(most, slices.Max(s.X)); s.Style.Width > 0 {
			s.Style = s.Style.With(chart.Dot)
		} else {
			s.Name = "NEURON's peak"
		}
	}
	diagonal := []float64{0, most}
	sums.Series = append(sums.Series, chart.Series{Name: "linear sum", X: diagonal, Y: diagonal, Style: chart.Line(chart.Grey).Dotted()})
	f := &Figure{chart.Figure{Columns: 2, Panels: []chart.Panel{traces, sums}}}
	return f.Note(verdictNote(r.Scenario(scenario)))
}

func drawNMDA(r *Report) *Figure {
	return r.summationFigure("nmda-spike", r.Studies.NMDA,
		[][2]string{{"volley", "AMPA and NMDA"}, {"ampa-only", "AMPA alone"}, {"single", "one contact"}})
}

func drawSublinear(r *Report) *Figure {
	return r.summationFigure("sublinear-summation", r.Studies.Sublinear,
		[][2]string{{"clustered", "clustered"}, {"dispersed", "dispersed"}, {"single", "one synapse"}})
}

// drawConditions gives each probe a panel with all conditions, and their errors below.
func drawConditions(scenario string) func(*Report) *Figure {
	return func(r *Report) *Figure {
		first, _ := r.condition(scenario, "")
		if first == nil {
			return nil
		}
		s := r.Scenario(scenario)
		f := (&Figure{chart.Figure{Columns: 2}}).Note(verdictNote(s))
		var shown []compare.Condition
		for i, c := range s.Conditions {
			if i == 0 || !repeats(c.Trace, s.Conditions[i-1].Trace) {
				shown = append(shown, c)
			} else {
				f.Note(fmt.Sprintf("%s is not drawn: it lies within %g mV of %s.", c.Name, errorFloor, s.Conditions[i-1].Name))
			}
		}
		for _, probe := range first.Trace.Probes {
			p := tracePanel("At the " + probe)
			var references []chart.Series
			for i, c := range shown {
				got := voltageSeries(c.Name, c.Trace, probe, chart.Nth(i))
				want := voltageSeries(referenceLabel(c.Reference), c.ReferenceTrace, probe, referenceStyle())
				p.Series = append(p.Series, withData(got)...)
				references = append(references, withData(want)...)
				p.Strip.Series = append(p.Strip.Series, withData(absoluteError(got, want))...)
			}
			p.Series = append(p.Series, references...)
			f.chart.Panels = append(f.chart.Panels, p)
		}
		return f.Note(stripNotes(s))
	}
}

func repeats(a, b *scenarios.Trace) bool {
	return a != nil && b != nil && slices.EqualFunc(a.Voltages, b.Voltages, func(u, v []float64) bool {
		return slices.EqualFunc(u, v, func(x, y float64) bool { return math.Abs(x-y) <= errorFloor })
	})
}

// largestDeparture returns how far NEURON's points lie from the curves that
// they answer, as a share, and whether there are any.
func largestDeparture(curves compare.Curves) (share float64, found bool) {
	for _, line := range curves.Lines {
		name, byNeuron := strings.CutSuffix(line.Name, ByNeuron)
		ours := curves.Line(name)
		for i, x := range line.X {
			if j := slices.Index(ours.X, x); byNeuron && j >= 0 {
				share, found = max(share, ours.Y[j]/line.Y[i]-1, 1-ours.Y[j]/line.Y[i]), true
			}
		}
	}
	return share, found
}

func drawResonance(r *Report) *Figure {
	f := &Figure{chart.Figure{Columns: 2}}
	for _, name := range slices.Sorted(maps.Keys(r.Studies.Resonance)) {
		curves := r.Studies.Resonance[name]
		p := studyPanel(name, curves, 0)
		p.X.Log, p.Y.Log = true, true
		if last := &p.Series[len(p.Series)-1]; strings.HasSuffix(last.Name, ByNeuron) {
			last.Name = "NEURON: small sinusoids on the full channels"
		}
		f.chart.Panels = append(f.chart.Panels, p)
		note := verdictNote(r.Scenario(name))
		if share, found := largestDeparture(curves); found {
			note += " The impedance is within " + percent(share) + " of live NEURON's response to small sinusoids."
		} else {
			note += " NEURON's small sinusoids are absent: they need live NEURON."
		}
		f.Note(note)
	}
	if len(f.chart.Panels) == 0 {
		return nil
	}
	return f
}

func drawSignalError(r *Report) *Figure {
	curves := r.Studies.SignalError
	if len(curves.Lines) == 0 {
		return nil
	}
	p := studyPanel("", curves, 0)
	p.X.Log, p.Y.Log = true, true
	f := &Figure{}
	for i, line := range curves.Lines {
		p.Series[i].Style = p.Series[i].Style.With([]chart.Marker{chart.Dot, chart.Square}[i%2])
		f.Note(fmt.Sprintf("%s: greens is within %g\u00a0%% of converged NEURON's full channels %s.", line.Name, 100*agreeWithin, amplitudeText(&line)))
		if len(line.X) == 1 {
			f.Note("Larger signals of " + line.Name + " are absent: they need live NEURON.")
		}
	}
	bound := fmt.Sprintf("%g\u00a0%% of the range", 100*agreeWithin)
	p.Series = append(p.Series, level(&p, bound, agreeWithin, referenceStyle()))
	f.chart.Panels = []chart.Panel{p}
	return f
}

func drawSelectivity(r *Report) *Figure {
	s := r.Scenario("input-order-sweep")
	if s == nil || r.Studies.Selectivity == nil {
		return nil
	}
	return HeatMapFigure("", r.Studies.Selectivity).Note("Every point is two runs of greens; one point is gated. " + verdictNote(s))
}

// closedForms returns the scenarios that were judged against a formula.
func (r *Report) closedForms() []compare.Scenario {
	return slices.DeleteFunc(slices.Clone(r.Scenarios), func(s compare.Scenario) bool {
		c, _ := r.condition(s.Name, "")
		return c == nil || c.Reference == nil || c.Reference.Source != reference.SourceClosedForm || firstProbe(&s) == ""
	})
}

// drawClosedForms gives each such scenario a panel, at its first probe.
func drawClosedForms(r *Report) *Figure {
	f := &Figure{chart.Figure{Columns: 2}}
	var verdicts []string
	for _, s := range r.closedForms() {
		c, probe := &s.Conditions[0], firstProbe(&s)
		f.chart.Panels = append(f.chart.Panels, r.errorPanel(s.Name+", "+probe, c, probe))
		verdicts = append(verdicts, fmt.Sprintf("%s: %s at %s", s.Name, s.Outcome, c.Stepping()))
	}
	if len(verdicts) == 0 {
		return nil
	}
	return f.Note(strings.Join(verdicts, "; ")+".", stripNote)
}

func drawClosedFormErrors(r *Report) *Figure {
	const floor = 1e-10
	p := chart.Panel{X: chart.Axis{Label: "Scenario"}, Y: chart.Axis{Label: "RMS error, over the range", Log: true, Floor: floor / 2}}
	var source string
	for i, s := range r.closedForms() {
		p.X.Names = append(p.X.Names, s.Name)
		source = cmp.Or(source, s.Conditions[0].Reference.Version)
		for k, engine := range []string{greensEngine, volterraEngine, compare.NeuronNormal, compare.NeuronConverged} {
			if e, style := worstErrors(&s, "", engine), engineStyle(engine); e != nil {
				addPoint(&p, engineLabel(engine), chart.Points(style.Color, style.Marker), float64(i)+0.08*(float64(k)-1.5), single(max(floor, e.RMSShare)))
			}
		}
	}
	if len(p.Series) == 0 {
		return nil
	}
	f := &Figure{chart.Figure{Panels: []chart.Panel{p}}}
	if f.Note(fmt.Sprintf("The largest error over each scenario's probes. Errors below %g are drawn at it.", floor)); source != "" {
		f.Note("NEURON's release is " + source + ".")
	}
	return f
}

func drawConvergence(r *Report) *Figure {
	for i := range r.Scenarios {
		s := &r.Scenarios[i]
		for j := range s.Conditions {
			if f := ConvergenceFigure(s, &s.Conditions[j]); f != nil {
				f.chart.Panels[0].Title = conditionTitle(s, &s.Conditions[j]) + ", at the " + s.Conditions[j].Convergence.Probe
				return f
			}
		}
	}
	return nil
}

func drawKernel(r *Report) *Figure {
	if len(r.Studies.KernelError.Lines) == 0 {
		return nil
	}
	kernel, errors := studyPanel("Kernel", r.Studies.Kernel, 1), studyPanel("Error of the windowed FFT", r.Studies.KernelError, 2)
	kernel.Series[0].Style = chart.Line(chart.Black).Thin()
	errors.Y.Log = true
	errors.Y.Floor = 1e-5
	kernel.Y.Cover = []float64{0}
	for i := range errors.Series {
		style := chart.Nth(i).With([]chart.Marker{chart.Dot, chart.Square}[i%2])
		errors.Series[i].Style, kernel.Series[i+1].Style = style, chart.Points(style.Color, style.Marker)
	}
	errors.Rules = []chart.Rule{{X: windowReach, Label: fmt.Sprintf("the paper's %g ms", windowReach)}}
	f := &Figure{chart.Figure{Columns: 2, Panels: []chart.Panel{kernel, errors}}}
	return f.Note("At synapse 1 of Figure 1B's cell. " + windowText(r.Studies.KernelError))
}
