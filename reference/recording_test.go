package reference

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

func read(t *testing.T, path string) string {
	t.Helper()
	return string(ok(os.ReadFile(path))(t))
}

// copyOfFrozen returns the frozen scenario, in a folder of its own.
func copyOfFrozen(t *testing.T) *scenarios.Scenario {
	t.Helper()
	path := write(t, filepath.Join(t.TempDir(), "my cell.yaml"), read(t, "testdata/frozen.yaml"))
	return ok(scenarios.Load(t.Context(), path))(t)
}

func TestFrozenRecordingOpens(t *testing.T) {
	s := copyOfFrozen(t)
	write(t, recordingPath(s), strings.ReplaceAll(read(t, "testdata/frozen.reference.json"), "\n", "\r\n"))
	s.Conditions[0].Probes[0].Name = "renamed"
	r := ok(Recorded(s))(t)
	converged := r.Converged[0]
	if r.Version != "9.0.2" || converged.Source != SourceRecorded || converged.Trace.Probes[0] != "renamed" || r.Normal[0].Settings.DLambda != 0.1 {
		t.Errorf("opened %+v", converged)
	}
	voltages, spike := converged.Trace.Voltages[0], converged.Trace.Spikes[0][0]
	if n := int(spike / converged.Trace.Sample); voltages[n] >= 0 || voltages[n+1] < 0 {
		t.Errorf("the spike at %g ms lies between %g and %g mV", spike, voltages[n], voltages[n+1])
	}
}

func TestFrozenModelIsWhatExportWrites(t *testing.T) {
	dir := t.TempDir()
	if err := Export(dir, copyOfFrozen(t).Conditions[0]); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(read(t, "testdata/frozen.model.json"), read(t, filepath.Join(dir, "model.json"))); diff != "" {
		t.Error(diff)
	}
}

func TestUnusableRecordingsAreToldApart(t *testing.T) {
	frozen := read(t, "testdata/frozen.reference.json")
	for name, c := range map[string]struct {
		content string
		edit    bool
		want    error
		says    string
	}{
		"absent":    {"", false, errMissing, "missing"},
		"edited":    {frozen, true, errStale, "stale"},
		"cut short": {frozen[:len(frozen)/2], false, errDamaged, "damaged"},
		"altered":   {strings.Replace(frozen, "9.0.2", "9.0.3", 1), false, errDamaged, "checksum"},
		"foreign":   {"{}", false, errDamaged, "not a greenbridge recording"},
		"newer":     {strings.Replace(frozen, `"version": 1`, `"version": 2`, 1), false, ErrUnavailable, "newer greenbridge"},
	} {
		s := copyOfFrozen(t)
		if c.content != "" {
			write(t, recordingPath(s), c.content)
		}
		if c.edit {
			s.Conditions[0].Model.Synapses[0].Weight *= 1.0001
		}
		_, err := Recorded(s)
		if !errors.Is(err, ErrUnavailable) || !errors.Is(err, c.want) ||
			!strings.Contains(err.Error(), c.says) || !strings.Contains(err.Error(), "greenbridge record '"+s.Path+"'") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestKeyFollowsContent(t *testing.T) {
	type edit = func(c *scenarios.Condition, m *model.Model)
	keyAfter := func(change edit) string {
		c := spiking(t, model.HH())
		change(c, c.Model)
		return Key(c)
	}
	original := keyAfter(func(*scenarios.Condition, *model.Model) {})
	for name, change := range map[string]edit{
		"names": func(c *scenarios.Condition, m *model.Model) {
			c.Name, c.Probes[0].Name, m.Morphology.Sections[1].Name = "x", "y", "z"
		},
		"tolerance": func(c *scenarios.Condition, _ *model.Model) { c.Probes[0].Tolerance.Spike = 1 },
		"approximation": func(c *scenarios.Condition, m *model.Model) {
			c.Grouping.Length, m.SpreadChannels[0].Linearize = 20, true
		},
		"last bits": func(c *scenarios.Condition, m *model.Model) {
			m.Membrane.Gm, m.Synapses[0].At.X = math.Nextafter(m.Membrane.Gm, 1), math.Nextafter(dendrite.X, 0)
			m.Morphology.Sections[1].Points[1].X += 1e-13
			m.Synapses[0].Reversal = math.Copysign(0, -1)
			*c = *c.WithEvents([]scenarios.Event{{Time: math.Nextafter(4, 0)}})
		},
	} {
		if keyAfter(change) != original {
			t.Errorf("the key depends on %s", name)
		}
	}
	for name, change := range map[string]edit{
		"radius":      func(_ *scenarios.Condition, m *model.Model) { m.Morphology.Sections[1].Points[1].Radius += 1e-4 },
		"joint":       func(_ *scenarios.Condition, m *model.Model) { m.Morphology.Sections[1].ParentX = 1 },
		"region":      func(_ *scenarios.Condition, m *model.Model) { m.Overrides = map[int]model.Membrane{1: {Cm: 2}} },
		"temperature": func(_ *scenarios.Condition, m *model.Model) { m.Temperature++ },
		"gate": func(_ *scenarios.Condition, m *model.Model) {
			m.SpreadChannels[0].Channel.Currents[0].Gates[1].Reverse.Midpoint++
		},
		"gradient": func(_ *scenarios.Condition, m *model.Model) {
			m.SpreadChannels[0].Gradient = &model.Gradient{Offset: 2}
		},
		"patch":     func(_ *scenarios.Condition, m *model.Model) { m.PointChannels[0].Area++ },
		"site":      func(_ *scenarios.Condition, m *model.Model) { m.Synapses[0].At.X += 1e-4 },
		"kind":      func(_ *scenarios.Condition, m *model.Model) { m.Synapses[0].Kind = model.NMDA },
		"event":     func(c *scenarios.Condition, _ *model.Model) { *c = *c.WithEvents([]scenarios.Event{{Time: 4.0001}}) },
		"current":   func(c *scenarios.Condition, _ *model.Model) { c.Currents[0].Duration-- },
		"probe":     func(_ *scenarios.Condition, m *model.Model) { m.Probes[1].X = 1 },
		"threshold": func(c *scenarios.Condition, _ *model.Model) { c.Probes[0].Threshold = -20 },
		"sampling":  func(c *scenarios.Condition, _ *model.Model) { c.Sample = 0.2 },
		"duration":  func(c *scenarios.Condition, _ *model.Model) { c.Duration++ },
	} {
		if keyAfter(change) == original {
			t.Errorf("the key ignores the %s", name)
		}
	}
}

func TestRecordingKeepsWhatNeuronGave(t *testing.T) {
	n, s := live(t), copyOfFrozen(t)
	made := ok(Record(t.Context(), n, s, ""))(t)
	opened := ok(Recorded(s))(t)
	wantClose(t, "converged", opened.Converged[0].Trace.Voltages[0], made.Converged[0].Trace.Voltages[0], math.Ldexp(0.5, voltageTick))
	wantClose(t, "normal", opened.Normal[0].Trace.Voltages[0], made.Normal[0].Trace.Voltages[0], math.Ldexp(0.5, voltageTick))
	if !slices.Equal(opened.Converged[0].Uncertainty, made.Converged[0].Uncertainty) || opened.Version != n.Version || opened.Path != made.Path {
		t.Errorf("made %+v, opened %+v", made, opened)
	}
}

func TestACopyOfABuiltInFindsItsEmbeddedRecording(t *testing.T) {
	source := strings.Replace(string(ok(scenarios.Source("input-order-hh"))(t)), "name: input-order-hh", "name: mine", 1)
	s := ok(scenarios.Load(t.Context(), write(t, filepath.Join(t.TempDir(), "mine.yaml"), source)))(t)
	if r := ok(Recorded(s))(t); r.Path != "" || len(r.Converged) != len(s.Conditions) {
		t.Errorf("found %+v", r)
	}
}

// eachBuiltin runs check on every built-in scenario and its embedded recording.
func eachBuiltin(t *testing.T, check func(*testing.T, *scenarios.Scenario, *Recording)) {
	t.Setenv("GREENBRIDGE_OFFLINE", "1")
	for _, builtin := range scenarios.Builtins() {
		t.Run(builtin.Name, func(t *testing.T) {
			s, err := scenarios.Load(t.Context(), builtin.Name)
			if errors.Is(err, scenarios.ErrNoCell) {
				testenv.LackCell(t, "%v", err)
			}
			r, err := Recorded(ok(s, err)(t))
			if err != nil {
				t.Fatalf("%v; for the embedded one, run `go generate ./reference`", err)
			}
			check(t, s, r)
		})
	}
}

func TestEveryBuiltInHasARecording(t *testing.T) {
	if files := ok(fs.Glob(embedded, "recordings/*.json"))(t); len(files) != len(embeddedRecordings())+len(scenarios.BuiltinNetworks()) {
		t.Errorf("only %d of %d embedded recordings open", len(embeddedRecordings()), len(files))
	}
	eachBuiltin(t, func(t *testing.T, s *scenarios.Scenario, r *Recording) {
		if s.Cell != nil && (r.Import3d == nil || math.Abs(r.Import3d.Area/s.Conditions[0].Model.Morphology.Area()-1) > 1e-3) {
			t.Errorf("Import3d's figures are %+v", r.Import3d)
		}
	})
}

// On reconstructed cells, the converged run stops a little after the first
// response, to save time. GREENBRIDGE_THOROUGH=1 runs everything to the end.
func TestEmbeddedRecordingsMatchLiveNeuron(t *testing.T) {
	n := live(t)
	eachBuiltin(t, func(t *testing.T, s *scenarios.Scenario, r *Recording) {
		conditions := slices.Clone(s.Conditions)
		normal := ok(n.Normal(t.Context(), Settings{}, conditions...))(t)
		for i := range normal {
			for p, got := range normal[i].Trace.Voltages {
				wantClose(t, "normal spikes", normal[i].Trace.Spikes[p], r.Normal[i].Trace.Spikes[p], tableShift(normal[i]))
				if !normal[i].Settings.NoHHTable {
					wantClose(t, "normal", got, r.Normal[i].Trace.Voltages[p], 1e-4)
				}
			}
		}
		if os.Getenv("GREENBRIDGE_THOROUGH") != "1" {
			first := *conditions[0]
			trace := r.Converged[0].Trace.Voltages[0]
			onset := slices.IndexFunc(trace, func(v float64) bool { return math.Abs(v-trace[0]) > 0.01 })
			if len(first.Model.Morphology.Sections) > 10 {
				first.Duration = min(first.Duration, float64(onset+100)*first.Sample)
			}
			conditions = []*scenarios.Condition{&first}
		}
		for i, got := range ok(n.Converged(t.Context(), conditions...))(t) {
			want := r.Converged[i]
			for p, voltages := range got.Trace.Voltages {
				floor := 1e-5
				if want.Uncertainty[0].Spike > 0 {
					floor = 5e-3 // The estimates leave out spikes, whose flanks magnify any shift.
				}
				wantClose(t, "converged", voltages, want.Trace.Voltages[p][:len(voltages)], floor+got.Uncertainty[p].Max+want.Uncertainty[p].Max)
			}
		}
	})
}
