package scenarios

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

func synapseAt(site string) string { return "synapses: [{at: " + site + ", " + expKeys + "}]" }
func synapseWith(keys string) string {
	return "synapses: [{at: soma, reversal: 0 mV, " + keys + "}]"
}
func spiking(spikes string) string { return synapseAt("soma, spikes: " + spikes) }
func gated(gate string) string {
	return "channels: [{at: soma, density: 1 mS/cm2, reversal: 0 mV, gates: [" + gate + "]}]"
}

func aliasBomb() string {
	text := "x-0: &a0 [a, a, a, a, a, a, a, a, a, a]\n"
	for i := 1; i < 20; i++ {
		text += fmt.Sprintf("x-%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 10))
	}
	return text
}

func TestRefusalsNameFileLineAndCause(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		want string // a regular expression
	}{
		{"name: a\nsynapsis: []", 2, `unknown key "synapsis"; the nearest valid key is "synapses"`},
		{"synapses:\n- at: soma\n  wieght: 1 nS", 3, `synapses.0: unknown key "wieght"; the nearest valid key is "weight"`},
		{"name: a\nseed: 1", 2, `unknown key "seed"; valid here: version, name`},
		{"name: a\nstimulus: []", 2, `unknown key "stimulus"; valid here`},
		{"run: {duration: 1 s, dt: 1 ms, method: euler}", 1, `unknown key "method"; valid here: duration, accuracy, dt, sample, v_init$`},
		{"run: {duration: 1 s, td: 1 ms}", 1, `nearest valid key is "dt"`},
		{"run: {duration: 1 s, dt_ms: 1}", 1, `nearest valid key is "dt"`},
		{"name: a\ntemp: 34 degC", 2, `nearest valid key is "temperature"`},
		{"name: a\nCelsus: 34 degC", 2, `nearest valid key is "temperature"`},
		{spiking("{poisson: 1 Hz, trial: 1}"), 1, "trial: this key does not apply"},
		{spiking("{times: [1 ms], layout: rows}"), 1, "layout: this key does not apply"},
		{spiking("{file: spikes.csv, columns: [id, when]}"), 1, `"when" is not one of time, id`},
		{"run: {duration: 1 s, dt: 0,1 ms}", 1, "decimals with a point"},
		{"name: a\nname: b", 2, "duplicate key .* line 1"},
		{"run: {duration: 1 s, tstop: 2 s, dt: 1 ms}", 1, "twice, in different spellings"},
		{"version: 2\nnovelty: true", 1, "version 2 is newer"},
		{"name: a\n---", 2, "second YAML document"},
		{"name: a\n\tdescription: [b", 2, "not valid YAML"},
		{"name: a\nsynapses:\n  - at: soma\n    type: exp\n    tau: 1 ms\n   reversal: 0 mV\n    weight: 1 nS", 6, "check the indentation"},
		{"name: a\nrun:\n  duration: 1 s\n  sample: 1 ms\n dt: 1 ms", 5, "check the indentation"},
		{"name: a\nrun:\n  duration: 1 s\n   dt: 1 ms", 4, "check the indentation"},
		{"name: a\n\nrun: {duration: 1 s, dt: 1 ms\ntemperature: 6 degC", 3, "close every bracket"},
		{"name: a\ndescription: *b", 2, "unknown anchor"},
		{"run: {tstop: 1e12 s, dt: 0.1 ms}", 1, "run.tstop: 1e12 s is above the limit of 10000000 s$"},
		{synapseAt("{cable: b}"), 1, "synapses.0.at.cable: "},
		{"membrane: {cm: 1 uF/cm2, g_pas: 0 S/m2, ra: 100 ohm cm, el: -65 mV}", 1, "membrane.g_pas: .* write 1e-9 S/cm2"},
		{gated("{steady: 0.5, tau: 0 ms}"), 1, "gates.0.tau: 0 ms .* write 0.001 ms"},
		{synapseWith("type: exp2, tau1: 0 ms, tau2: 2 ms, weight: 1 nS"), 1, "tau1: .* use the type exp"},
		{"run:\n  duration: 1 s\n  dt: 0.1", 3, `run.dt: 0.1 has no unit`},
		{"run:\n  duration: 1 s\n  dt:", 3, `run.dt: has no value`},
		{"run: {duration: 1 s}", 1, `"dt" is missing`},
		{"run: [1 s]", 1, "expected a mapping"},
		{"run: {duration: 1 s, dt: 0 ms}", 1, "run.dt: .* must be positive"},
		{"run: {duration: 1e12 s, dt: 0.1 ms}", 1, "run.duration: .*limit"},
		{"run: {duration: 1000 h, dt: 0.1 ms}", 1, "steps .* limit"},
		{"run: {duration: 1 s, dt: 0.1 ms, sample: 0.25 ms}", 1, "run.sample: .* multiple of dt"},
		{"run: {duration: 1 s, accuracy: 0.001}", 1, "run.accuracy: 0.001 has no unit"},
		{"run: {duration: 1 s, accuracy: 0 %}", 1, "run.accuracy: .* write none"},
		{"run: {duration: 1 s, accuracy: 11 %}", 1, "run.accuracy: .* limit"},
		{"run: {duration: 1 s, accuracy: 1e-5 %}", 1, "run.accuracy: .* limit"},
		{"run: {duration: 0.25 ms, accuracy: 1 %}", 1, "run.duration: .* multiple of sample"},
		{"run: {duration: 1 s, dt: 0.3 ms}", 1, "run.duration: .* nearest is 999.9 ms"},
		{"membrane: {cm: 1 uF/cm2, gm: 5 nS, ra: 100 ohm cm, el: -65 mV}", 1, "membrane.gm: .* is a conductance, the wrong kind"},
		{"membrane: {cm: -1 uF/cm2, gm: 1 S/m2, ra: 100 ohm cm, el: -65 mV}", 1, "membrane.cm: .* positive"},
		{"membrane: {cm: 1 uF/cm2, gm: 1 S/m2, ra: 100 ohm cm, el: -65 V}", 1, "membrane.el: .* limit"},
		{"membrane: {cm: 1 uF/cm2, ra: 100 ohm cm, el: -65 mV}", 1, "one of the keys gm, rm"},
		{"temperature: .nan", 1, "not a finite number"},
		{"regions: {spines: {cm: 1 uF/cm2}}", 1, `unknown region "spines"; valid here: .*soma`},
		{"regions: {apcial: {cm: 1 uF/cm2}}", 1, `nearest is "apical"`},
		{"regions:\n  apical: {cm: 1 uF/cm2}\n  4: {cm: 2 uF/cm2}", 3, "duplicate region"},
		{"morphology: {file: none.swc}", 1, "cannot open .*none.swc"},
		{"morphology: {file: cell.hoc}", 1, "greenbridge import"},
		{"morphology: {file: cell.swc, builtin: pyramid}", 1, "exclude each other"},
		{"morphology: {builtin: purkinje}", 1, "no built-in cell"},
		{"morphology: {neuromorpho: ../cell}", 1, "not a cell's name"},
		{"morphology: {soma: {diameter: 1 um}, scale: 2}", 1, "does not apply"},
		{"morphology:\n  cables:\n  - {name: a, parent: soma, length: 1 um, diameter: 1 um}", 3, "has no soma"},
		{"morphology:\n  cables:\n  - {name: a, parent: c, length: 1 um, diameter: 1 um}", 3, `no cable "c"`},
		{"morphology: {soma: {diameter: 1 um}, cables: [{name: a, parent: a, length: 1 um, diameter: 1 um}]}", 1, "cycle|loop"},
		{"morphology: {cables: [{name: a, length: 1 um, diameter: 1 um, tree: {levels: 1000}}]}", 1, "more cables than the limit"},
		{synapseAt("{sample: 99}"), 1, "synapses.0.at.sample: .* no sample with the id 99"},
		{synapseAt(`{section: "apic[9]"}`), 1, `no cable or section "apic\[9\]"`},
		{synapseAt("{section: dend, x: 1.5}"), 1, "x: 1.5 is above the limit of 1"},
		{synapseAt("{sample: 3, x: 1}"), 1, "x: this key does not apply"},
		{synapseAt("{xyz: [1 um, 2 um]}"), 1, "2 coordinates"},
		{synapseAt("{region: basal, distance: 1 mm}"), 1, "between 0 and 100 um"},
		{synapseAt("{distance: 210 um, branch: 2}"), 1, "only 2 branches"},
		{synapseAt("{random: 1, region: 9}"), 1, "no section in this region"},
		{synapseAt("{random: 1000000000}"), 1, "limit of 250000"},
		{synapseAt("{random: 1000}, count: 1000"), 1, "limit of 250000"},
		{synapseAt("{synapse: 0}"), 1, "not the name or index"},
		{synapseWith("type: exp, tau: 1 ms, weight: -1 nS"), 1, "weight: .* negative"},
		{synapseWith("type: exp3, tau: 1 ms, weight: 1 nS"), 1, "not one of exp, alpha, exp2, nmda"},
		{synapseWith("type: exp2, tau: 1 ms, weight: 1 nS"), 1, `needs the key "rise"`},
		{synapseWith("type: exp2, rise: 2 ms, decay: 2 ms, weight: 1 nS"), 1, "not shorter than the decay"},
		{synapseWith("type: exp, tau: 1 ms, magnesium: 1 mM, weight: 1 nS"), 1, "magnesium: this key does not apply"},
		{spiking("{times: [10]}"), 1, "times.0: 10 has no unit"},
		{spiking("{times: [-1 ms]}"), 1, "negative"},
		{spiking("{times: [1], unit: mV}"), 1, "not a unit of time"},
		{spiking("{times: [1 ms], poisson: 1 Hz}"), 1, "exclude each other"},
		{spiking("{poisson: 1 Hz, start: 2 s, stop: 1 s}"), 1, "before the start"},
		{spiking("{file: spikes.csv}"), 1, "2 ids.* choose with the key id"},
		{synapseAt("{random: 10000}, spikes: {poisson: 1 kHz}") + "\nrun: {duration: 1 h, dt: 0.1 ms}", 1, "events are more than the limit"},
		{synapseAt("{random: 5000}, spikes: {poisson: 1 MHz}"), 1, "events in a step"},
		{"channels: [{type: hh, at: {sample: 3}}]", 1, "needs a size"},
		{"channels: [{type: hh, at: soma, area: 1 um2, linearize: true}]", 1, "runs in full"},
		{"channels: [{type: hh, region: all, linearize: true, gradient: {length: 1 um}}]", 1, "factor reaches"},
		{gated("{forward: 1 /ms}"), 1, `needs the key "reverse"`},
		{gated("{steady: {midpoint: 1 mV, scale: 1 mV}, tau: 1 ms}"), 1, `needs the key "form"`},
		{gated("{steady: {form: exp, midpoint: 1 mV, scale: 0 mV}, tau: 1 ms}"), 1, "scale: must not be 0"},
		{"probes:\n- {name: a, at: soma}\n- {name: a, at: soma}", 3, "duplicate probe name"},
		{"probes: []", 1, "nothing to record"},
		{"tolerance: {rms: 0.1}", 1, "tolerance.rms: 0.1 has no unit"},
		{"conditions:\n- a\n- a", 3, "duplicate name"},
		{"conditions:\n- name: a\n  set:\n    membrane.gn: 1 S/m2", 4, `nearest valid key is "gm"`},
		{"conditions:\n- a\n- name: b\n  set:\n    run.dt: 1 mV", 5, "run.dt: .* wrong kind"},
		{"conditions:\n- a\n- {name: b, set: {morphology.scale: 2}}", 3, "changes the morphology"},
		{"conditions: [{name: a, only: [b]}]", 1, "no synapse, current or clamp"},
		{"parameters: {warm: 30 degC}\ntemperature: $worm", 2, `nearest is "warm"`},
		{"name: " + strings.Repeat("[", 100) + strings.Repeat("]", 100), 1, "nesting .* limit"},
		{"name: " + strings.Repeat("[", 100_000), 1, "nesting .* limit"},
		{"x-a: &a [*a]", 1, "cycle"},
		{aliasBomb(), 7, "aliases expanded.* limit"},
	} {
		path := saved(t, scenarioText(c.text))
		_, err := Load(t.Context(), path)
		want := fmt.Sprintf("^%s:%d: .*(%s)", regexp.QuoteMeta(path), c.line, c.want)
		if !errors.Is(err, fault.ErrInput) || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("%.200s\n got: %v\nwant: line %d, %s", c.text, err, c.line, c.want)
		}
	}
}

func TestRefusalsOfWholeFiles(t *testing.T) {
	huge := saved(t, "")
	if err := os.Truncate(huge, maxFileBytes+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		saved(t, ""): "empty", saved(t, "# only a comment\n"): "empty", saved(t, "---\n"): `"version" is missing`,
		saved(t, "- 1\n"): "expected a mapping", huge: "limit", saved(t, "name: ["+strings.Repeat("1,", 3_000_000)+"]"): "limit of 2000000 values",
		"rallpak1": "rallpack1",
		filepath.Join(filepath.Dir(huge), "cell.swc"): "greenbridge init",
	} {
		if _, err := Load(t.Context(), path); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %q", err, want)
		}
	}
}

func TestAFirstLineIsSkippedOnlyIfPlainlyATitle(t *testing.T) {
	for _, line := range []string{
		"temperature 34 degC", "Temperature 34", "temperature=34degC", "temprature 34 degC", "celsius 34", "temperature", "temperature34degC",
		"temperature; 34 degC", `"temperature" 34`, "grouping branch", "Grouping branch", "name my first cell", "Description of my own cell",
		"tolerance {rms 1 mV}", "v_init -80", "Warmth 34 degC", "probes soma", "version 1",
	} {
		path := saved(t, "\n"+line+"\n"+scenarioText())
		if _, err := Load(t.Context(), path); !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), path+":2: ") {
			t.Errorf("%q: %v", line, err)
		}
	}
	for _, line := range []string{"My first scenario", "Figure 3", "Synapses on a spine", "a passive cell, exported 2024-01-05", "Zelle für Müller"} {
		s, err := Load(t.Context(), saved(t, line+"\n"+scenarioText()))
		if err != nil || len(s.Notes) != 1 || !strings.Contains(s.Notes[0], "skipped as a title") {
			t.Errorf("%q: %v", line, err)
		}
	}
}

func TestBadJSONIsCalledJSON(t *testing.T) {
	_, err := parse("a.json", "{\n \"run\": {\n  \"duration\": \"1 s\",\n  \"dt\": \"1 ms\"\n  \"sample\": \"1 ms\"\n }\n}", nil)
	if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), "a.json:5: not valid JSON") {
		t.Errorf("got %v", err)
	}
}

func TestLongRunsAreOrdinary(t *testing.T) {
	c := resolved(t, synapseAt("{random: 10000}, spikes: {poisson: 10 Hz}"), "run: {duration: 10 h, dt: 0.025 ms}")
	expect(t, "steps", 1_440_000_000, c.Steps())
}

func FuzzScenario(f *testing.F) {
	for _, b := range builtins {
		f.Add(string(b.source()), "synapses.0.weight", "1 nS")
	}
	f.Add(scenarioText(onCables, "x-a: &a {"+expKeys+"}", "synapses: [{<<: *a, at: a(0.5), spikes: {regular: 5 Hz}}]"), "synapses[0].at", "{distance: 5 um}")
	f.Add(scenarioText(onCables, gated("{steady: 0.5, tau: 1 ms}"), "regions: {b: {rm: 1 ohm m2}}"), "channels.*.gradient", "{slope: 1 /mm}")
	f.Setenv("GREENBRIDGE_OFFLINE", "1")
	path := filepath.Join(f.TempDir(), "fuzz.yaml")
	f.Fuzz(func(t *testing.T, text, key, value string) {
		if strings.Contains(text+key+value, "file") || strings.Contains(text+key+value, "path") {
			t.Skip("would open a file of the fuzzer's choosing")
		}
		d, err := parse(path, text, nil)
		if err == nil {
			d.written, err = d.Resolve(t.Context())
		}
		var s *Scenario
		if err == nil {
			if s, err = d.Resolve(t.Context(), Setting{key, value}); err != nil {
				s = d.written
			}
		}
		if err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatalf("not an input error: %v", err)
		}
		if s != nil {
			checkSound(t, s)
		}
	})
}

// checkSound checks what every engine relies on.
func checkSound(t *testing.T, s *Scenario) {
	t.Helper()
	for _, c := range s.Conditions {
		m := c.Model
		if c.Steps() < 1 || c.Steps()%(c.Samples()-1) != 0 || len(c.Probes) != len(m.Probes) || len(c.Currents) != len(m.Electrodes) {
			t.Fatalf("inconsistent condition %+v", c)
		}
		for _, synapse := range m.Synapses {
			if at := synapse.At; at.Section >= len(m.Morphology.Sections) || !(at.X >= 0 && at.X <= 1) || synapse.Process == nil && synapse.Rise >= synapse.Decay {
				t.Fatalf("bad synapse %+v", synapse)
			}
		}
		for _, e := range c.Events().Until(c.Dt, nil) {
			if !(e.Time >= 0 && e.Time < c.Dt) || e.Synapse >= len(m.Synapses) {
				t.Fatalf("bad event %+v", e)
			}
		}
	}
}
