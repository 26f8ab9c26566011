package scenarios

import (
	"bytes"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

var update = flag.Bool("update", false, "write docs/scenario.schema.json anew")

// withoutNamedCells hides every named cell from the test.
func withoutNamedCells(t *testing.T) {
	t.Setenv("GREENBRIDGE_OFFLINE", "1")
	for _, name := range []string{"GREENBRIDGE_MORPHOLOGIES", "XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
}

func TestEveryBuiltinLoadsOffline(t *testing.T) {
	withoutNamedCells(t)
	files, _ := builtinFiles.ReadDir("builtin")
	expect(t, "files", len(Builtins())+len(BuiltinNetworks()), len(files))
	for _, b := range Builtins() {
		s, err := LoadOrStandIn(t.Context(), b.Name)
		if err != nil {
			t.Fatal(err)
		}
		if s.StandsInFor != b.Name && s.Name != b.Name || b.Description == "" || s.Path != "" {
			t.Errorf("%+v gave %+v", b, s)
		}
		checkSound(t, s)
	}
}

func TestStandIn(t *testing.T) {
	withoutNamedCells(t)
	if _, err := Load(t.Context(), "l5-poisson"); !errors.Is(err, ErrNoCell) || !errors.Is(err, fault.ErrInput) {
		t.Errorf("without the cell: %v", err)
	}
	s, err := LoadOrStandIn(t.Context(), "l5-poisson")
	if err != nil || s.Name != "pyramid-poisson" || s.StandsInFor != "l5-poisson" || s.Cell.Credit == "" || s.Cell.Data == nil {
		t.Fatalf("%+v, %v", s, err)
	}
	source, _ := Source("l5-poisson")
	if _, err := LoadOrStandIn(t.Context(), saved(t, string(source))); !errors.Is(err, ErrNoCell) {
		t.Errorf("a user's file got a stand-in: %v", err)
	}
}

func TestTwinHasTheSameInput(t *testing.T) {
	t.Setenv("GREENBRIDGE_OFFLINE", "1")
	testenv.Cell(t, "C050896A-P3.CNG.swc")
	named, twin := openBuiltin(t, "l5-poisson").written.Conditions[0], openBuiltin(t, "pyramid-poisson").written.Conditions[0]
	expect(t, "spikes", spikeTimes(named), spikeTimes(twin))
	expect(t, "membrane", named.Model.Membrane, twin.Model.Membrane)
}

func TestInputOrderConditions(t *testing.T) {
	got := map[string][][]float64{}
	for _, c := range openBuiltin(t, "input-order-hh").written.Conditions {
		got[c.Name] = spikeTimes(c)
	}
	expect(t, "spikes", map[string][][]float64{"preferred": {{5}, {10}}, "null": {{10}, {5}}, "syn1-alone": {{5}, nil}, "syn2-alone": {nil, {5}}}, got)
}

func TestClosedFormHoldsForTheUnchangedBuiltinOnly(t *testing.T) {
	d := openBuiltin(t, "rallpack2")
	m := d.written.Conditions[0].Model.Morphology
	expect(t, "area", 10*math.Pi*16*32, m.Area(), nearly) // the same on every level
	changed, err := d.Resolve(t.Context(), Setting{"membrane.cm", "2 uF/cm2"})
	if err != nil {
		t.Fatal(err)
	}
	source, _ := Source("rallpack2")
	copied := openBuiltin(t, saved(t, string(source))).written
	expect(t, "closed forms", []string{"rallpack2", "", ""}, []string{d.written.ClosedForm, changed.ClosedForm, copied.ClosedForm})
}

func TestWrittenOutHHIsTheBuiltInOne(t *testing.T) {
	written := openBuiltin(t, "custom-channels").written.Conditions[0].Model.SpreadChannels[0]
	expect(t, "currents", model.HH().Currents, written.Channel.Currents)
}

func TestStarterRunsAsItIs(t *testing.T) {
	options := morphology.Options{Scale: 2, MinRadius: 0.25, DropDetached: true, Soma: morphology.SomaCable, Cell: 1}
	for content, o := range map[string]morphology.Options{fixtureSWC: options, "1 1 0 0 0 5 -1\n": {}} {
		dir := t.TempDir()
		cell := writeFile(t, filepath.Join(dir, "it's {a} #1 $cell.swc"), content)
		text, err := Starter(cell, dir, o)
		if err != nil {
			t.Fatal(err)
		}
		s := openBuiltin(t, writeFile(t, filepath.Join(dir, "s.yaml"), string(text))).written
		if s.Cell.Path != cell || s.Cell.Options != o || len(spikeTimes(s.Conditions[0])[0]) == 0 || bytes.Contains(text, []byte(dir)) {
			t.Errorf("%+v from\n%s", s.Cell, text)
		}
	}
}

func TestExamplesLoad(t *testing.T) {
	withoutNamedCells(t)
	paths, _ := filepath.Glob("../docs/examples/*.yaml")
	if len(paths) == 0 {
		t.Fatal("found no examples")
	}
	for _, path := range paths {
		checkSound(t, openBuiltin(t, path).written)
	}
}

func TestCommittedSchemaIsCurrent(t *testing.T) {
	const path = "../docs/scenario.schema.json"
	if *update {
		writeFile(t, path, string(Schema()))
	}
	if committed, err := os.ReadFile(path); err != nil || !bytes.Equal(bytes.ReplaceAll(committed, []byte("\r"), nil), Schema()) {
		t.Errorf("%s is stale (%v); run go test ./scenarios -run Schema -update", path, err)
	}
}

func TestManualNamesEveryKey(t *testing.T) {
	var code strings.Builder
	read := func(path string) {
		manual, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, span := range regexp.MustCompile("(?s)```.*?```|`[^`]+`").FindAll(manual, -1) {
			code.Write(span)
		}
	}
	var visit func(*form.Spec)
	visit = func(s *form.Spec) {
		if s == nil {
			return
		}
		visit(s.Items)
		visit(s.Entries)
		for _, k := range s.Keys {
			if !regexp.MustCompile(`\W` + regexp.QuoteMeta(k.Name) + `\W`).MatchString(code.String()) {
				t.Errorf("the manual does not have the key %s", k.Name)
			}
			visit(k.Spec)
		}
	}
	read("../docs/scenarios.md")
	read("../docs/inputs.md")
	read("../docs/channels.md")
	visit(scenarioSpec)
	read("../docs/networks.md")
	visit(networkSpec)
}
