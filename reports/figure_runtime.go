package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reports/internal/chart"
)

// The paper's two figures for its Python prototype.
const (
	paperFewSites, paperSpeedup = 2, 20
	paperEvenSites              = 13
)

// mostPaperSites is where Figure 2C ends.
const mostPaperSites = 100

// timingStyle gives each simulator the same look in every figure.
func timingStyle(t *compare.Timing) chart.Style {
	switch {
	case t.Simulator == "NEURON 9":
		return engineStyle(compare.NeuronNormal)
	case t.IsNeuron():
		return chart.Line(chart.Vermillion).With(chart.OpenSquare).Dashed()
	case t.Simulator == peers.CVodeName("NEURON 9"):
		return chart.Line(chart.Orange).With(chart.Dot).Dotted()
	case peers.IsCVode(t.Simulator):
		return chart.Line(chart.Vermillion).With(chart.Ring).Dotted()
	case t.Simulator == "CoreNEURON":
		return chart.Line(chart.Purple).With(chart.OpenTriangle).Dashed()
	case t.IsPeer():
		return chart.Line(chart.Grey).With(chart.Cross).Dashed()
	case t.Accuracy > 0:
		return chart.Line(chart.Black).With(chart.Square)
	case t.Grouping != "":
		return chart.Line(chart.Sky).With(chart.Ring)
	}
	return engineStyle(t.Simulator)
}

func timingName(t *compare.Timing) string {
	if t.Version != "" {
		return peerRelease(t)
	}
	return t.Label()
}

// addPoint extends the panel's series of that name, which it starts if need be.
func addPoint(p *chart.Panel, name string, style chart.Style, x float64, y *compare.Spread) {
	if y == nil {
		return
	}
	i := slices.IndexFunc(p.Series, func(s chart.Series) bool { return s.Name == name })
	if i < 0 {
		i = len(p.Series)
		p.Series = append(p.Series, chart.Series{Name: name, Style: style})
	}
	s := &p.Series[i]
	s.X = append(s.X, x)
	s.Y = append(s.Y, y.Median)
	if y.High > 0 {
		s.Low = append(s.Low, y.Low)
		s.High = append(s.High, y.High)
	}
}

// single is a value with no interval, or nil if it was not measured.
func single(v float64) *compare.Spread {
	if v == 0 {
		return nil
	}
	return &compare.Spread{Median: v}
}

func logPanel(title, x, y string) chart.Panel {
	return chart.Panel{Title: title, X: chart.Axis{Label: x, Log: true}, Y: chart.Axis{Label: y, Log: true}}
}

// level is a horizontal line over the X values of p.
func level(p *chart.Panel, name string, y float64, style chart.Style) chart.Series {
	xs := slices.Clone(p.X.Cover)
	for _, s := range p.Series {
		xs = append(xs, s.X...)
	}
	return chart.Series{Name: name, X: []float64{slices.Min(xs), slices.Max(xs)}, Y: []float64{y, y}, Style: style}
}

func steppingLabel(set *compare.Race) string {
	return fmt.Sprintf("Time to simulate %.6g s (ms)", set.Duration/units.MillisecondsPerSecond)
}

// inputsPanel draws one figure of each timing that counts against the inputs.
func inputsPanel(sets []compare.Race, title, label string, y func(*compare.Timing) *compare.Spread) chart.Panel {
	p := logPanel(title, "Input sites", label)
	for _, set := range sets {
		p.X.Cover = append(p.X.Cover, float64(set.Inputs))
		for _, t := range set.Timings {
			if t.Stepping != nil {
				addPoint(&p, timingName(&t), timingStyle(&t), float64(set.Inputs), y(&t))
			}
		}
	}
	return p
}

const overFixedStep = "Speed-up over NEURON's fixed step"

// runtimePanels returns the stepping times, and the speed-ups over each of
// NEURON's methods that was timed.
func runtimePanels(sets []compare.Race) []chart.Panel {
	times := inputsPanel(sets, "Runtime", steppingLabel(&sets[0]), func(t *compare.Timing) *compare.Spread { return t.Stepping })
	overFixed := inputsPanel(sets, overFixedStep, "Speed over the faster NEURON's", func(t *compare.Timing) *compare.Spread {
		if t.IsNeuron() || peers.IsCVode(t.Simulator) {
			return nil
		}
		return t.Speedup
	})
	overCVode := inputsPanel(sets, "Speed-up over NEURON's CVode", "Speed over the faster CVode's", func(t *compare.Timing) *compare.Spread {
		if t.IsNeuron() || peers.IsCVode(t.Simulator) {
			return nil
		}
		return t.SpeedupCVode
	})
	panels := []chart.Panel{times}
	for _, ratios := range []chart.Panel{overFixed, overCVode} {
		if len(ratios.Series) > 0 {
			ratios.Series = append(ratios.Series, level(&ratios, "as fast as NEURON", 1, referenceStyle()))
			panels = append(panels, ratios)
		}
	}
	return panels
}

// cvodeLeftOut names the numbers of inputs at which no CVode was timed, if there are any.
func cvodeLeftOut(sets []compare.Race) []string {
	var inputs []string
	for _, set := range sets {
		listed := slices.ContainsFunc(set.Timings, func(t compare.Timing) bool { return peers.IsCVode(t.Simulator) })
		timed := slices.ContainsFunc(set.Timings, func(t compare.Timing) bool { return peers.IsCVode(t.Simulator) && t.Stepping != nil })
		if listed && !timed {
			inputs = append(inputs, fmt.Sprint(set.Inputs))
		}
	}
	if len(inputs) == 0 {
		return nil
	}
	return []string{"CVode, whose cost grows with the events, is not timed with inputs: " + strings.Join(inputs, ", ") + "."}
}

// timingNotes says on what and how a figure's times were taken.
func (r *Report) timingNotes() []string {
	notes := []string{machineText(r.Benchmark) + " Medians of interleaved repeats, with 95 % intervals, or the range of fewer than six."}
	if r.NoNeuron != "" {
		notes = append(notes, "NEURON's curve is absent: "+r.NoNeuron+". A time recorded on another machine would not be a fair comparison.")
	}
	return notes
}

// withBestInstructions returns b without the timings of greens on lesser
// instruction sets, which would crowd a figure. It has no sets if b is nil.
func withBestInstructions(b *compare.Benchmark) *compare.Benchmark {
	best := *cmp.Or(b, &compare.Benchmark{})
	best.Inputs = slices.Clone(best.Inputs)
	for i, set := range best.Inputs {
		best.Inputs[i].Timings = nil
		for _, t := range set.Timings {
			if t.Instructions == "" || t.Instructions == best.Machine.Instructions {
				t.Instructions = ""
				best.Inputs[i].Timings = append(best.Inputs[i].Timings, t)
			}
		}
	}
	return &best
}

func drawPaperRuntime(r *Report) *Figure {
	b := withBestInstructions(r.Benchmark)
	var sets []compare.Race
	for _, set := range b.Inputs {
		set.Timings = slices.DeleteFunc(set.Timings, func(t compare.Timing) bool { return t.IsPeer() && !t.IsNeuron() && !peers.IsCVode(t.Simulator) })
		if set.Inputs <= mostPaperSites {
			sets = append(sets, set)
		}
	}
	if len(sets) == 0 {
		return nil
	}
	panels := runtimePanels(sets)
	for i := range panels {
		for _, set := range sets {
			panels[i].X.Ticks = append(panels[i].X.Ticks, chart.Tick{At: float64(set.Inputs), Label: fmt.Sprint(set.Inputs)})
		}
	}
	panels[0].Rules = []chart.Rule{
		{X: paperFewSites, Label: fmt.Sprintf("paper: %d× faster", paperSpeedup)}, {X: paperEvenSites, Label: "paper: even"},
	}
	if len(panels) > 1 && panels[1].Title == overFixedStep {
		panels[1].Series = append(panels[1].Series, chart.Series{
			Name: "the paper's own figures", Style: chart.Points(chart.Black, chart.Cross),
			X: []float64{paperFewSites, paperEvenSites}, Y: []float64{paperSpeedup, 1},
		})
	}
	f := &Figure{chart.Figure{Columns: 2, Panels: panels}}
	return f.Note(workloadText(b)).Note(r.timingNotes()...).Note(speedupNotes(b)...).Note(cvodeLeftOut(sets)...).Note(benchmarkCellNotes(b)...)
}

func drawRuntime(r *Report) *Figure {
	b := withBestInstructions(r.Benchmark)
	if len(b.Inputs) == 0 {
		return nil
	}
	panels := append(runtimePanels(b.Inputs),
		inputsPanel(b.Inputs, "Set-up", "Time to build the model (ms)", func(t *compare.Timing) *compare.Spread { return single(t.Setup) }),
		inputsPanel(b.Inputs, "Memory", "Peak of the whole process (MB)", func(t *compare.Timing) *compare.Spread {
			return single(float64(t.PeakBytes) / bytesPerMB)
		}))
	panels = slices.DeleteFunc(panels, func(p chart.Panel) bool { return len(p.Series) == 0 })
	f := &Figure{chart.Figure{Columns: 2, Panels: panels}}
	if text := crossoverText(b); text != "" {
		f.Note(text)
	}
	return f.Note(workloadText(b), memoryNote).Note(r.timingNotes()...).Note(speedupNotes(b)...).Note(cvodeLeftOut(b.Inputs)...).Note(benchmarkCellNotes(b)...)
}

const memoryNote = "Set-up is timed once. Our engines' process also holds the report's data; greenbridge bench gives their memory without it."

// crossoverText says where each of our curves meets NEURON's, if NEURON was timed.
func crossoverText(b *compare.Benchmark) string {
	var labels, parts []string
	last := map[string]int{}
	for _, set := range b.Inputs {
		for _, t := range set.Timings {
			if label := t.Label(); !t.IsPeer() && t.Speedup != nil {
				if last[label] == 0 {
					labels = append(labels, label)
				}
				last[label] = set.Inputs
			}
		}
	}
	for _, label := range labels {
		name := label
		if !strings.Contains(label, "grouping") && !strings.Contains(label, "accuracy") {
			name += " with exact sites"
		}
		if n := b.Crossover(label); n > 0 {
			parts = append(parts, fmt.Sprintf("%s is slower than NEURON from about %.0f inputs", name, roundTo(n, 2)))
		} else {
			parts = append(parts, fmt.Sprintf("%s stays faster up to %d, the most timed", name, last[label]))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "Crossover with NEURON's fixed step: " + strings.Join(parts, "; ") + "."
}

func roundTo(v float64, digits int) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(v))+1-float64(digits))
	return math.Round(v/unit) * unit
}

const shareLabel = "RMS error at the soma, over the range"

// studyText says what a further set of timings ran, and against what.
func (r *Report) studyText(set *compare.Race, scenario string) string {
	text := fmt.Sprintf("%d inputs, those of the scenario %s.", set.Inputs, r.Scenario(scenario).Name)
	if set.Check != nil {
		text += " Errors are against " + referenceLabel(&set.Check.Reference) + "."
	}
	return text
}

func drawDetail(r *Report) *Figure {
	if r.Benchmark == nil || r.Benchmark.Detail == nil {
		return nil
	}
	set := r.Benchmark.Detail
	const points = "Points in the morphology"
	stepping := logPanel("Runtime", points, steppingLabel(set))
	setup := logPanel("Set-up", points, "Time to build the model (ms)")
	var segments []string
	for _, t := range set.Timings {
		if t.Stepping == nil {
			continue
		}
		addPoint(&stepping, timingName(&t), timingStyle(&t), float64(t.Points), t.Stepping)
		addPoint(&setup, timingName(&t), timingStyle(&t), float64(t.Points), single(t.Setup))
		if t.Segments > 0 {
			segments = append(segments, fmt.Sprint(t.Segments))
		}
	}
	f := &Figure{chart.Figure{Columns: 2, Panels: []chart.Panel{stepping, setup}}}
	if len(segments) > 0 {
		f.Note("NEURON's d_lambda shrinks with the links, which gives it " + strings.Join(segments, ", ") + " segments. At a fixed d_lambda its segments would not change.")
	}
	return f.Note(r.studyText(set, "l5-poisson")).Note(r.timingNotes()...).Note(cellNotes(r.Scenario("l5-poisson"))...)
}

func drawGrouping(r *Report) *Figure {
	if r.Benchmark == nil || r.Benchmark.Grouping == nil {
		return nil
	}
	set := r.Benchmark.Grouping
	const size = "Longest stretch of a group (µm)"
	errors := logPanel("Error", size, shareLabel)
	times := logPanel("Runtime", size, steppingLabel(set))
	var names []string
	for _, t := range set.Timings {
		if t.Stepping == nil || t.Errors == nil {
			continue
		}
		if t.IsPeer() { // after all of ours
			name, style := timingName(&t)+" as normally run", traceStyle(compare.NeuronNormal)
			errors.Series = append(errors.Series, level(&errors, name, t.Errors.RMSShare, style))
			times.Series = append(times.Series, level(&times, name, t.Stepping.Median, style))
			continue
		}
		addPoint(&errors, t.Simulator, engineStyle(t.Simulator), float64(len(names)), single(t.Errors.RMSShare))
		addPoint(&times, t.Simulator, engineStyle(t.Simulator), float64(len(names)), t.Stepping)
		names = append(names, cmp.Or(strings.TrimSuffix(t.Grouping, " µm"), "exact"))
	}
	if len(names) == 0 {
		return nil
	}
	errors.X = chart.Axis{Label: size, Names: names}
	times.X = errors.X
	f := &Figure{chart.Figure{Columns: 2, Panels: []chart.Panel{errors, times}}}
	return f.Note(verdictNote(r.Scenario("grouping"))).Note(r.timingNotes()...)
}
