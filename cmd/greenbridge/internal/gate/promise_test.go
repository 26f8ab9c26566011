package gate

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/reference"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

var (
	casesOfAKind = flag.Int("cases", 5, "how many cases of each kind the thorough test of the promise draws")
	requestList  = flag.String("requests", "1,0.3,0.1,0.03,0.01,0.003,0.001", "the accuracies that it asks for, in per cent")
	keptIn       = flag.String("keep", "", "a folder in which it leaves each case as a scenario file")
)

// promisedDownTo is the finest accuracy that must be met. A finer one must be met or warned
// of, where the reference is good enough to tell.
const promisedDownTo = 1e-4

// quickKinds are those whose first case runs in every test.
var quickKinds = []string{"sparse", "inhibition", "nmda", "currents", "clamp", "hh-current"}

func liveNeuron(t *testing.T) *reference.Neuron {
	t.Helper()
	if testing.Short() {
		t.Skip("runs NEURON, which -short leaves out")
	}
	neuron, err := reference.Find(t.Context())
	if err != nil {
		testenv.Lack(t, "needs NEURON: %v", err)
	}
	return neuron
}

// TestPromise holds random cases to the accuracy that they ask for, as the gate does. With
// GREENBRIDGE_THOROUGH=1 it draws many, prints a line for each case and request, and then the
// distribution of error over request. NEURON's answers stay in the cache folder.
func TestPromise(t *testing.T) {
	p := &promiseTest{neuron: liveNeuron(t).WithCache(), thorough: os.Getenv("GREENBRIDGE_THOROUGH") == "1", ratios: map[float64][]float64{}}
	for text := range strings.SplitSeq(*requestList, ",") {
		percent, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		p.requests = append(p.requests, percent)
	}
	dir := *keptIn
	if dir == "" {
		dir = t.TempDir()
	} else if err := os.MkdirAll(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	p.printf("%-19s %8s %9s %-9s %8s %8s %6s %9s %9s\n", "case", "request", "error/req", "at", "max/bnd", "spk/bnd", "spikes", "set-up ms", "step ms")
	for _, kind := range caseKinds {
		for number := 1; number <= *casesOfAKind; number++ {
			if name := fmt.Sprintf("%s-%d", kind.name, number); p.thorough || number == 1 && slices.Contains(quickKinds, kind.name) {
				t.Run(name, func(t *testing.T) { p.runCase(t, name, kind, drawCase(t, kind, number, dir)) })
			}
		}
	}
	p.printDistribution()
}

type promiseTest struct {
	neuron   *reference.Neuron
	thorough bool
	requests []float64             // per cent
	ratios   map[float64][]float64 // for each request, each case's largest error over it
}

func (p *promiseTest) printf(format string, args ...any) {
	if p.thorough {
		fmt.Printf(format, args...)
	}
}

func (p *promiseTest) runCase(t *testing.T, name string, kind caseKind, file string) {
	document, err := scenarios.Open(t.Context(), file)
	if err != nil {
		t.Fatal(err)
	}
	asking := func(percent float64) *scenarios.Condition {
		s, err := document.Resolve(t.Context(), scenarios.Setting{Key: "run.accuracy", Value: fmt.Sprintf("%g %%", percent)})
		if err != nil {
			t.Fatal(err)
		}
		return s.Conditions[0]
	}
	answers, err := p.neuron.Converged(t.Context(), asking(100*promisedDownTo))
	if err != nil {
		t.Fatal(err)
	}
	truth := answers[0]
	if spikes := len(truth.Trace.Spikes[0]); kind.fires != (spikes > 0) {
		t.Errorf("the reference has %d spikes, so this is no case of its kind", spikes)
	}
	for _, percent := range p.requests {
		c := asking(percent)
		if c.Accuracy < promisedDownTo && !truth.Resolves(c) {
			continue
		}
		r := p.attempt(t, c, truth)
		if !truth.Resolves(c) {
			r.remarks = append(r.remarks, "the reference is not converged enough")
		}
		p.printf("%-19s %7g%% %9.3f %-9s %8.3f %8.3f %6d %9.2f %9.3f  %s\n", name, percent, r.rms, r.worstProbe, r.max, r.spike,
			len(truth.Trace.Spikes[0]), 1e3*r.setup.Seconds(), 1e3*r.stepping.Seconds(), strings.Join(slices.Concat(r.remarks, r.warnings), "; "))
		p.ratios[percent] = append(p.ratios[percent], r.rms)
		isExcused := c.Accuracy < promisedDownTo && len(r.warnings) > 0
		if len(r.failures) > 0 && !isExcused {
			t.Errorf("at %g %%: %s", percent, strings.Join(r.failures, "\n"))
		}
	}
}

// attempt is how our engine did on one request.
type attempt struct {
	// The largest of the probes' errors over their tolerances, and the probe with that RMS error.
	rms, max, spike float64
	worstProbe      string

	setup, stepping time.Duration
	warnings        []string // the engine's
	failures        []string
	remarks         []string
}

func (p *promiseTest) attempt(t *testing.T, c *scenarios.Condition, truth *reference.Result) *attempt {
	r := &attempt{}
	start := time.Now()
	simulation, err := simulate.Prepare(c, simulate.Greens)
	if err != nil {
		t.Fatalf("at %g %%: %v", 100*c.Accuracy, err)
	}
	r.setup = time.Since(start)
	start = time.Now()
	got, err := simulation.WithWarnings(func(warning string) { r.warnings = append(r.warnings, warning) }).Trace(t.Context())
	if err != nil {
		t.Fatalf("at %g %%: %v", 100*c.Accuracy, err)
	}
	r.stepping = time.Since(start)

	verdicts := compare.JudgeToMarginalSpike(got, truth.Trace, c, compare.Rerunning(t.Context(), p.neuron))
	for i, v := range verdicts {
		// A reference that cannot resolve the request cannot show a miss within its own error either.
		if len(v.Failures) > 0 && v.Errors != nil && v.Errors.Spikes+v.Errors.ReferenceSpikes == 0 &&
			!truth.Resolves(c) && v.JudgedRMS() <= v.Tolerance.RMS+truth.Uncertainty[i].RMS {
			r.remarks = append(r.remarks, "not shown at "+v.Name)
			v.Failures = nil
		}
		r.add(&v)
	}
	if until := verdicts[0].JudgedUntil; until != nil {
		r.remarks = append(r.remarks, fmt.Sprintf("marginal spike after %g ms", *until))
	}
	if len(r.failures) > 0 {
		r.remarks = append(r.remarks, "MISSED")
	}
	return r
}

func (r *attempt) add(v *compare.Probe) {
	for _, failure := range v.Failures {
		r.failures = append(r.failures, v.Name+": "+failure)
	}
	if v.Errors == nil {
		return
	}
	if ratio := v.JudgedRMS() / v.Tolerance.RMS; ratio >= r.rms {
		r.rms = ratio
		r.worstProbe = v.Name
	}
	largest := v.Errors.Max
	if v.AfterShifts != nil {
		largest = v.AfterShifts.Max
	}
	r.max = max(r.max, largest/v.Tolerance.Max)
	if s := v.SpikeTiming; s != nil {
		r.spike = max(r.spike, s.Shift/s.Limit)
	}
	if e := v.Errors; e.Spikes != e.ReferenceSpikes {
		r.remarks = append(r.remarks, fmt.Sprintf("%d spikes", e.Spikes))
	}
}

func (p *promiseTest) printDistribution() {
	p.printf("\nerror over request, at each case's worst probe\n%8s %6s %8s %8s %8s %8s %8s %7s\n",
		"request", "cases", "least", "10 %", "median", "90 %", "most", "above 1")
	for _, percent := range slices.Backward(slices.Sorted(maps.Keys(p.ratios))) {
		ratios := slices.Sorted(slices.Values(p.ratios[percent]))
		at := func(share float64) float64 { return ratios[int(share*float64(len(ratios)-1)+0.5)] }
		above := slices.DeleteFunc(slices.Clone(ratios), func(ratio float64) bool { return ratio <= 1 })
		p.printf("%7g%% %6d %8.3f %8.3f %8.3f %8.3f %8.3f %7d\n", percent, len(ratios), at(0), at(0.1), at(0.5), at(0.9), at(1), len(above))
	}
}
