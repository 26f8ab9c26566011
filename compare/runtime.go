package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchmath"

	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/reference"
)

// BenchmarkVersion is the version of the JSON form of [Benchmark].
const BenchmarkVersion = 1

// confidence is the level of an interval, where there are repeats enough for it.
const confidence = 0.95

// Benchmark holds runtimes that were all measured live, in one run, on one machine.
type Benchmark struct {
	Version int     `json:"version"`
	Program string  `json:"greenbridge"`
	Machine Machine `json:"machine"`

	Scenario    string   `json:"scenario"`
	StandsInFor string   `json:"stands_in_for,omitempty"`
	Cell        string   `json:"cell,omitempty"`
	Notes       []string `json:"notes,omitempty"`
	// Workload describes the inputs in a phrase.
	Workload string `json:"workload"`
	// Absent names the peers that were not timed, with the reasons.
	Absent []reference.Absent `json:"absent,omitempty"`

	// Inputs has a set of timings for each number of synapses.
	Inputs []Race `json:"inputs"`
	// The other sets are those of a report: as step and segments vary, as the
	// morphology is sampled more finely, and as synapses are grouped.
	Accuracy *Race `json:"accuracy,omitempty"`
	// AccuracyDense is as Accuracy, with many more synapses.
	AccuracyDense *Race `json:"accuracy_dense,omitempty"`
	Detail        *Race `json:"detail,omitempty"`
	Grouping      *Race `json:"grouping,omitempty"`
}

// Races returns all of b's sets of timings.
func (b *Benchmark) Races() []Race {
	races := slices.Clone(b.Inputs)
	for _, r := range []*Race{b.Accuracy, b.AccuracyDense, b.Detail, b.Grouping} {
		if r != nil {
			races = append(races, *r)
		}
	}
	return races
}

// Machine is where a benchmark ran.
type Machine struct {
	CPU          string `json:"cpu"`
	Cores        int    `json:"cores"`
	OS           string `json:"os"`
	Arch         string `json:"arch"`
	Go           string `json:"go"`
	Instructions string `json:"instructions"` // the vector instructions that greens chose
}

// Race is a set of timings of one workload, whose repeats were interleaved.
type Race struct {
	Inputs   int     `json:"inputs"`
	Duration float64 `json:"duration_ms"` // simulated
	// Check is nil if there was no reference to check the traces against.
	Check   *Check   `json:"check,omitempty"`
	Timings []Timing `json:"timings"`
}

// Check is the accuracy check on the traces of a [Race].
type Check struct {
	Reference Reference `json:"reference"`
	Duration  float64   `json:"duration_ms"` // from t = 0
	// Bound is the largest RMS error, as a share of the range, of a trace whose
	// time counts. It is 0 where errors of any size are to be shown.
	Bound float64 `json:"bound_share,omitempty"`
	// BoundDuration, unless it is 0, is the shorter time over which the bound applies. A
	// timing with an accuracy is held to that instead, over the whole Duration.
	BoundDuration float64 `json:"bound_duration_ms,omitempty"`
}

// Timing is one simulator, at one setting, in a [Race].
type Timing struct {
	Simulator    string  `json:"simulator"` // "greens", "volterra" or a peer's name
	Version      string  `json:"version,omitempty"`
	Instructions string  `json:"instructions,omitempty"` // set if they were asked for
	Grouping     string  `json:"grouping,omitempty"`     // such as "20 µm"; empty for exact sites
	Accuracy     float64 `json:"accuracy,omitempty"`     // that greens was asked for, as a share of the range
	Dt           float64 `json:"dt_ms"`                  // for CVode, and with an Accuracy, that of the NEURON beside it
	Atol         float64 `json:"atol,omitempty"`         // of CVode
	DLambda      float64 `json:"d_lambda,omitempty"`     // of a peer, unless it has a cell file's own mesh
	Points       int     `json:"morphology_points"`
	Segments     int     `json:"segments,omitempty"`     // of a peer
	Nodes        int     `json:"nodes,omitempty"`        // of greens
	Exponentials int     `json:"exponentials,omitempty"` // of greens
	// ChannelPoints counts the nodes of greens that carry channels.
	ChannelPoints int `json:"channel_points,omitempty"`

	// Startup is the time to start a peer's process, and Setup to build the model.
	Startup float64 `json:"startup_ms,omitempty"`
	Setup   float64 `json:"setup_ms,omitempty"`
	// PeakBytes is the process's peak resident memory, or 0 if it is not known.
	PeakBytes int64   `json:"peak_bytes,omitempty"`
	Errors    *Errors `json:"errors,omitempty"`
	// These are as in [Probe], for a timing with an accuracy.
	AfterShifts *Margins `json:"after_shifts,omitempty"`
	JudgedUntil *float64 `json:"judged_until_ms,omitempty"`

	// Stepping is the time of a run, in ms. If it is nil, Dropped says why.
	Stepping *Spread `json:"stepping_ms,omitempty"`
	Dropped  string  `json:"dropped,omitempty"`
	// Runs is the number of runs that each repeat is the mean of.
	Runs int `json:"runs_per_repeat,omitempty"`
	// Speedup is the stepping time of Against, the faster NEURON with a fixed
	// step, over this one's.
	Speedup *Spread `json:"speedup,omitempty"`
	Against string  `json:"against,omitempty"`
	// SpeedupCVode is the same for AgainstCVode, the faster NEURON with CVode.
	SpeedupCVode *Spread `json:"speedup_cvode,omitempty"`
	AgainstCVode string  `json:"against_cvode,omitempty"`
}

// Label names the simulator with its instructions, accuracy and grouping.
func (t *Timing) Label() string {
	label := t.Simulator
	if t.Instructions != "" {
		label += " " + t.Instructions
	}
	if t.Accuracy > 0 {
		label += fmt.Sprintf(", accuracy %.6g %%", 100*t.Accuracy)
	}
	if t.Grouping != "" {
		label += ", grouping " + t.Grouping
	}
	return label
}

// IsPeer reports whether t is of another simulator than greenbridge's own engines.
func (t *Timing) IsPeer() bool { return t.Simulator != "greens" && t.Simulator != "volterra" }

// IsNeuron reports whether t is of a release of NEURON itself, with a fixed step.
func (t *Timing) IsNeuron() bool { return strings.HasPrefix(t.Simulator, "NEURON") }

func isCVode(t *Timing) bool { return peers.IsCVode(t.Simulator) }

// Spread is a median with an interval.
type Spread struct {
	Median float64 `json:"median"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	// Confidence is the probability that the interval holds the true median.
	// It is 0 for a ratio, whose interval joins the ends of two others.
	Confidence float64   `json:"confidence,omitempty"`
	Repeats    []float64 `json:"repeats,omitempty"` // in the order of measuring
}

// Summarise returns the median of one or more repeats, with a 95 % interval
// that assumes nothing about their distribution. Fewer than six repeats have no
// such interval, and get their range, with its lower confidence.
func Summarise(repeats []float64) *Spread {
	sample := benchmath.NewSample(slices.Clone(repeats), &benchmath.DefaultThresholds)
	s := benchmath.AssumeNothing.Summary(sample, confidence)
	if math.IsInf(s.Lo, 0) || math.IsInf(s.Hi, 0) {
		s.Lo, s.Hi = slices.Min(repeats), slices.Max(repeats)
		// The range misses the median only if all n repeats lie on one side: 2 × 2⁻ⁿ.
		s.Confidence = 1 - math.Ldexp(1, 1-len(repeats))
	}
	return &Spread{Median: s.Center, Low: s.Lo, High: s.Hi, Confidence: s.Confidence, Repeats: repeats}
}

// Over returns the ratio of two medians, with the widest interval that theirs allow.
func (s *Spread) Over(other *Spread) *Spread {
	return &Spread{Median: s.Median / other.Median, Low: s.Low / other.High, High: s.High / other.Low}
}

// Rank sets each timing's speed-ups: over the fastest NEURON with a fixed step,
// and over the fastest with CVode, of those in r with the same Dt and morphology.
func (r *Race) Rank() {
	for i := range r.Timings {
		t := &r.Timings[i]
		if t.Stepping == nil {
			continue
		}
		if fixed := r.fastestBeside(t, (*Timing).IsNeuron); fixed != nil && fixed != t {
			t.Speedup = fixed.Stepping.Over(t.Stepping)
			t.Against = fixed.Simulator
		}
		if cvode := r.fastestBeside(t, isCVode); cvode != nil && cvode != t {
			t.SpeedupCVode = cvode.Stepping.Over(t.Stepping)
			t.AgainstCVode = cvode.Simulator
		}
	}
}

// fastestBeside returns the fastest timing of a kind that has t's step and morphology, or nil.
func (r *Race) fastestBeside(t *Timing, isKind func(*Timing) bool) *Timing {
	var fastest *Timing
	for i := range r.Timings {
		other := &r.Timings[i]
		if !isKind(other) || other.Stepping == nil || other.Dt != t.Dt || other.Points != t.Points {
			continue
		}
		if fastest == nil || other.Stepping.Median < fastest.Stepping.Median {
			fastest = other
		}
	}
	return fastest
}

// Find returns the first timing that has the label and whose time counts, or nil.
func (r *Race) Find(label string) *Timing {
	for i := range r.Timings {
		if t := &r.Timings[i]; t.Label() == label && t.Stepping != nil {
			return t
		}
	}
	return nil
}

// Refusal says why a trace with these errors fails c, or is empty if it passes.
func (c *Check) Refusal(e *Errors) string {
	switch {
	case c.Bound == 0:
		return ""
	case e.Spikes != e.ReferenceSpikes:
		return fmt.Sprintf("its spike count is %d and the reference's %d", e.Spikes, e.ReferenceSpikes)
	case e.RMS > max(c.Bound*e.Range, resolution):
		return fmt.Sprintf("its RMS error, %.3g mV, is more than %g %% of the range, %.3g mV", e.RMS, 100*c.Bound, e.Range)
	}
	return ""
}

// Crossover returns the number of inputs at which the timings with a label
// first fall behind the faster NEURON with a fixed step, interpolated on
// logarithmic axes. It is 0 if they never do.
func (b *Benchmark) Crossover(label string) float64 {
	var inputs, lead float64 // the last at which they were faster; lead is log(speed-up)
	for i := range b.Inputs {
		t := b.Inputs[i].Find(label)
		if t == nil || t.Speedup == nil {
			continue
		}
		n := float64(b.Inputs[i].Inputs)
		now := math.Log(t.Speedup.Median)
		switch {
		case now >= 0:
			inputs = n
			lead = now
		case inputs == 0:
			return n
		default:
			return inputs * math.Pow(n/inputs, lead/(lead-now))
		}
	}
	return 0
}
