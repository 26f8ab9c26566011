package reports

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/jsonout"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/internal/sheet"
)

const (
	bytesPerMB = 1e6
	nsPerMs    = 1e6
)

// WriteBenchmark writes runtime against inputs in a format: "table", "json",
// "csv", or "go" for benchstat.
func WriteBenchmark(w io.Writer, b *compare.Benchmark, format string) error {
	switch format {
	case "table":
		return writeBenchmarkTable(w, b)
	case "json":
		return jsonout.Write(w, b)
	case "csv":
		return writeBenchmarkCSV(w, b)
	case "go":
		return writeGoBenchmark(w, b)
	}
	return fault.New("there is no format %q", format).Advise("use table, json, csv or go")
}

// significant gives three digits, or all of a larger whole number, with no exponent.
func significant(v float64) string {
	if v == 0 {
		return noValue
	}
	return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(math.Abs(v))))), 64)
}

func spreadText(s *compare.Spread) string {
	if s == nil {
		return noValue
	}
	return fmt.Sprintf("%s (%s to %s)", significant(s.Median), significant(s.Low), significant(s.High))
}

func benchmarkGrid(b *compare.Benchmark) textGrid {
	g := textGrid{{"inputs", "simulator", "stepping ms", "repeats", "speed-up", "over", "speed-up over CVode", "RMS of range", "after shifts", "spike ms", "set-up ms", "start-up ms", "peak MB"}}
	for _, set := range b.Inputs {
		for _, t := range set.Timings {
			stepping, repeats, share := "not timed", noValue, noValue
			if t.Stepping != nil {
				stepping = spreadText(t.Stepping)
				repeats = strconv.Itoa(len(t.Stepping.Repeats))
			}
			if t.Errors != nil {
				share = shareText(t.Errors.RMS, t.Errors.RMSShare)
			}
			afterShifts, spike := noValue, noValue
			if t.AfterShifts != nil {
				afterShifts = errorText(t.AfterShifts.RMS / t.Errors.Range)
			}
			if e := t.Errors; e != nil && e.Spikes != e.ReferenceSpikes {
				spike = fmt.Sprintf("%d spikes for %d", e.Spikes, e.ReferenceSpikes)
			} else if e != nil && e.Spikes > 0 {
				spike = errorText(e.Spike)
			}
			g = append(g, []string{
				strconv.Itoa(set.Inputs), t.Label(), stepping, repeats, spreadText(t.Speedup), cmp.Or(t.Against, noValue), spreadText(t.SpeedupCVode),
				share, afterShifts, spike,
				significant(t.Setup), significant(t.Startup), significant(float64(t.PeakBytes) / bytesPerMB),
			})
		}
	}
	return g.withoutEmptyColumns()
}

func writeBenchmarkTable(w io.Writer, b *compare.Benchmark) error {
	page := &terminalPage{}
	page.heading(b.Scenario + ". " + workloadText(b))
	page.table(benchmarkGrid(b))
	page.list(benchmarkRemarks(b))
	_, err := io.WriteString(w, strings.TrimLeft(page.String(), "\n"))
	return err
}

func workloadText(b *compare.Benchmark) string {
	if b.Cell == "" {
		return b.Workload + "."
	}
	return "Cell: " + b.Cell + "; " + b.Workload + "."
}

func machineText(b *compare.Benchmark) string {
	m := b.Machine
	parts := []string{fmt.Sprintf("One core of %s (%s/%s); greens with %s instructions", m.CPU, m.OS, m.Arch, m.Instructions)}
	for _, set := range b.Inputs {
		for _, t := range set.Timings {
			if text := peerRelease(&t); t.Version != "" && !peers.IsCVode(t.Simulator) && t.Stepping != nil && !slices.Contains(parts, text) {
				parts = append(parts, text)
			}
		}
	}
	return strings.Join(parts, "; ") + "."
}

// peerRelease names a peer with its full version, as in "NEURON 9.0.2".
func peerRelease(t *compare.Timing) string {
	return strings.TrimRight(t.Simulator, "0123456789. ") + " " + t.Version
}

// benchmarkRemarks says how the times were taken, and what was left out.
func benchmarkRemarks(b *compare.Benchmark) []string {
	remarks := []string{
		machineText(b),
		"Times are medians of interleaved repeats, with a 95 % interval, or with the range of fewer than six.",
		checkText(b),
	}
	remarks = append(remarks, accuracyNotes(b)...)
	remarks = append(remarks, speedupNotes(b)...)
	remarks = append(remarks, notTimedNotes(b.Races())...)
	for _, a := range b.Absent {
		remarks = append(remarks, "Absent: "+a.Name+": "+a.Reason+".")
	}
	return append(remarks, benchmarkCellNotes(b)...)
}

// accuracyNotes says how the timings with an accuracy were checked, if any were.
func accuracyNotes(b *compare.Benchmark) []string {
	var notes []string
	for _, set := range b.Inputs {
		for _, t := range set.Timings {
			if t.Accuracy == 0 || t.Errors == nil {
				continue
			}
			if notes == nil {
				notes = append(notes, "With an accuracy, a time counts only if the RMS error and the spikes meet it, as the gate judges them.")
			}
			if t.JudgedUntil != nil {
				notes = append(notes, fmt.Sprintf("With inputs: %d, the errors of %s end at %.10g ms, before a marginal spike.", set.Inputs, t.Label(), *t.JudgedUntil))
			}
		}
	}
	return notes
}

// speedupNotes says what the speed-ups are taken over, if there are any.
func speedupNotes(b *compare.Benchmark) []string {
	var fixed, cvode string
	for _, set := range b.Inputs {
		for _, t := range set.Timings {
			switch {
			case t.Stepping == nil:
			case t.IsNeuron():
				fixed = "Speed-ups are for stepping alone, without set-up, over the faster release of NEURON with its fixed step."
			case peers.IsCVode(t.Simulator):
				cvode = fmt.Sprintf("CVode is NEURON's variable step, at its default tolerance (atol %g); a speed-up over it is over its faster release.", t.Atol)
			}
		}
	}
	return slices.DeleteFunc([]string{fixed, cvode}, func(note string) bool { return note == "" })
}

// notTimedNotes has a line for each simulator and cause, with the numbers of inputs.
func notTimedNotes(sets []compare.Race) []string {
	var causes []string
	inputs := map[string][]string{}
	for _, set := range sets {
		for _, t := range set.Timings {
			if t.Dropped == "" {
				continue
			}
			cause := t.Label() + ": " + t.Dropped
			if inputs[cause] == nil {
				causes = append(causes, cause)
			}
			inputs[cause] = append(inputs[cause], strconv.Itoa(set.Inputs))
		}
	}
	notes := make([]string, len(causes))
	for i, cause := range causes {
		notes[i] = fmt.Sprintf("Not timed with inputs: %s: %s", strings.Join(slices.Compact(inputs[cause]), ", "), cause)
	}
	return notes
}

func benchmarkCellNotes(b *compare.Benchmark) []string {
	return cellNotes(&compare.Scenario{Name: b.Scenario, StandsInFor: b.StandsInFor, Cell: b.Cell, Notes: b.Notes})
}

func checkText(b *compare.Benchmark) string {
	var measured, bounded []float64
	var check *compare.Check
	for _, set := range b.Inputs {
		if set.Check != nil {
			check = set.Check
			measured = append(measured, check.Duration)
			bounded = append(bounded, cmp.Or(check.BoundDuration, check.Duration))
		}
	}
	if check == nil {
		return "These traces were not checked, and have no speed-ups: that needs live NEURON."
	}
	var over string
	if !slices.Equal(measured, bounded) {
		over = ", over " + firstStretches(bounded) + ","
	}
	return fmt.Sprintf("Errors are at the soma over %s, against %s; a time counts if%s the spike count is the same and the RMS error is within %g %% of the range.",
		firstStretches(measured), referenceLabel(&check.Reference), over, 100*check.Bound)
}

func firstStretches(ms []float64) string {
	if slices.Max(ms) > slices.Min(ms) {
		return fmt.Sprintf("the first %.6g to %.6g ms", slices.Min(ms), slices.Max(ms))
	}
	return fmt.Sprintf("the first %.6g ms", ms[0])
}

func writeBenchmarkCSV(w io.Writer, b *compare.Benchmark) error {
	number := func(v float64) string {
		if v == 0 {
			return ""
		}
		return strconv.FormatFloat(v, 'g', 10, 64)
	}
	records := [][]string{{
		"scenario", "cpu", "inputs", "duration_ms", "dt_ms", "simulator", "version", "instructions", "grouping", "d_lambda", "segments", "nodes",
		"stepping_ms", "stepping_low_ms", "stepping_high_ms", "confidence", "repeats", "speedup", "speedup_low", "speedup_high", "against",
		"setup_ms", "startup_ms", "peak_bytes", "checked_ms", "rms_mv", "rms_share", "dropped",
		"atol", "speedup_cvode", "speedup_cvode_low", "speedup_cvode_high", "against_cvode", "channel_points", "accuracy",
	}}
	for _, set := range b.Inputs {
		check := cmp.Or(set.Check, &compare.Check{})
		for _, t := range set.Timings {
			s := cmp.Or(t.Stepping, &compare.Spread{})
			up := cmp.Or(t.Speedup, &compare.Spread{})
			upCVode := cmp.Or(t.SpeedupCVode, &compare.Spread{})
			e := cmp.Or(t.Errors, &compare.Errors{})
			if t.Nodes > 0 {
				t.Instructions = cmp.Or(t.Instructions, b.Machine.Instructions)
			}
			records = append(records, mapCells([]string{
				b.Scenario, b.Machine.CPU, strconv.Itoa(set.Inputs), number(set.Duration), number(t.Dt),
				t.Simulator, cmp.Or(t.Version, b.Program), t.Instructions, t.Grouping, number(t.DLambda), number(float64(t.Segments)), number(float64(t.Nodes)),
				number(s.Median), number(s.Low), number(s.High), number(s.Confidence), strconv.Itoa(len(s.Repeats)),
				number(up.Median), number(up.Low), number(up.High), t.Against,
				number(t.Setup), number(t.Startup), number(float64(t.PeakBytes)), number(check.Duration), number(e.RMS), number(e.RMSShare), t.Dropped,
				number(t.Atol), number(upCVode.Median), number(upCVode.Low), number(upCVode.High), t.AgainstCVode, number(float64(t.ChannelPoints)),
				number(t.Accuracy),
			}, sheet.Text))
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// writeGoBenchmark gives each repeat a line, so that benchstat does its own statistics.
func writeGoBenchmark(w io.Writer, b *compare.Benchmark) error {
	var out strings.Builder
	m := b.Machine
	fmt.Fprintf(&out, "goos: %s\ngoarch: %s\ncpu: %s\nscenario: %s\nworkload: %s\n", m.OS, m.Arch, printable(m.CPU), printable(b.Scenario), printable(workloadText(b)))
	out.WriteString("Unit x-fixed-step better=higher assume=exact\nUnit x-CVode better=higher assume=exact\n")
	for _, set := range b.Inputs {
		for _, t := range set.Timings {
			if t.Stepping == nil {
				continue
			}
			name := fmt.Sprintf("inputs=%d/simulator=%s", set.Inputs, strings.NewReplacer(", accuracy ", "_accuracy_", " %", "pct", ", grouping ", "_grouped_", " µ", "u", " ", "_").Replace(t.Label()))
			for _, ms := range t.Stepping.Repeats {
				fmt.Fprintf(&out, "BenchmarkStepping/%s %d %.0f ns/op\n", name, t.Runs, ms*nsPerMs)
			}
			if t.Speedup != nil {
				fmt.Fprintf(&out, "BenchmarkSpeedup/%s 1 %.6g x-fixed-step\n", name, t.Speedup.Median)
			}
			if t.SpeedupCVode != nil {
				fmt.Fprintf(&out, "BenchmarkSpeedup/%s 1 %.6g x-CVode\n", name, t.SpeedupCVode.Median)
			}
			fmt.Fprintf(&out, "BenchmarkSetup/%s 1 %.0f ns/op", name, t.Setup*nsPerMs)
			if t.PeakBytes > 0 {
				fmt.Fprintf(&out, " %d peak-B", t.PeakBytes)
			}
			out.WriteString("\n")
		}
	}
	_, err := io.WriteString(w, out.String())
	return err
}
