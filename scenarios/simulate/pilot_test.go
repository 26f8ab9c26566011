package simulate

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// erring returns a compiler whose synapses are too strong, by a share that depends on how fine it is asked to be.
func erring(share func(finer float64) float64) compiler {
	return func(ctx context.Context, m *model.Model, o greens.Options) (*greens.Compiled, error) {
		wrong := *m
		wrong.Synapses = slices.Clone(m.Synapses)
		for i := range wrong.Synapses {
			wrong.Synapses[i].Weight *= 1 + share(max(1, o.Finer))
		}
		return greens.CompileContext(ctx, &wrong, o)
	}
}

// The expected values are NEURON's: a peak of −60.4795 mV, which is 4.5 mV above rest, and a spike at 15.177 ms.
func TestAPilotRefinesUntilTheAccuracyIsMetOrWarns(t *testing.T) {
	for _, c := range []struct {
		name, scenario string
		share          func(finer float64) float64
		warning        string
	}{
		{"right at once", "input-order-passive", func(float64) float64 { return 0 }, ""},
		{"a trace that converges", "input-order-passive", func(finer float64) float64 { return 0.05 / finer }, ""},
		{"a spike that converges", "input-order-hh", func(finer float64) float64 { return 0.05 / finer }, ""},
		{"a trace that does not", "input-order-passive", func(finer float64) float64 { return 0.01 * math.Log(finer) }, `probe "soma" differs`},
		{"a spike that does not", "input-order-hh", func(finer float64) float64 { return 0.01 * math.Log(finer) }, `the spikes at probe "soma" differ`},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, err := scenarios.Load(t.Context(), c.scenario)
			if err != nil {
				t.Fatal(err)
			}
			condition := s.Conditions[0]
			condition.Accuracy = 1e-3
			simulation, err := prepare(t.Context(), condition, greens.Options{}, erring(c.share))
			if err != nil {
				t.Fatal(err)
			}
			var warned string
			trace, err := simulation.WithWarnings(func(w string) { warned += w }).Trace(t.Context())
			if err != nil || (warned == "") != (c.warning == "") || !strings.Contains(warned, c.warning) {
				t.Fatalf("got the error %v and the warning %q, want one with %q", err, warned, c.warning)
			}
			switch spikes, peak := trace.Spikes[0], slices.Max(trace.Voltages[0]); {
			case c.warning != "":
			case c.scenario == "input-order-hh":
				if len(spikes) != 1 || math.Abs(spikes[0]-15.177) > 0.035 {
					t.Errorf("spikes at %v ms", spikes)
				}
			case math.Abs(peak+60.4795) > 2*condition.Accuracy*4.5: // this trace's RMS is under half its peak
				t.Errorf("the peak is %g mV", peak)
			}
		})
	}
}

// Samples far apart must not keep the steps from following a spike.
func TestSparseSamplesKeepTheSpike(t *testing.T) {
	s, err := scenarios.Load(t.Context(), "input-order-hh")
	if err != nil {
		t.Fatal(err)
	}
	c := s.Conditions[0]
	c.Accuracy, c.Sample, c.Duration = 1e-3, 2500, 5000
	simulation, err := Prepare(c, Greens)
	if err != nil {
		t.Fatal(err)
	}
	trace, err := simulation.Trace(t.Context())
	if err != nil || len(trace.Voltages[0]) != 3 || len(trace.Spikes[0]) != 1 || math.Abs(trace.Spikes[0][0]-15.177) > 0.035 {
		t.Errorf("got %+v, %v", trace, err)
	}
}
