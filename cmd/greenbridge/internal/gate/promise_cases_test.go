package gate

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/allen"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
)

// caseKind is a family of random scenarios.
type caseKind struct {
	name  string
	fires bool
	write func(*draw)
}

var caseKinds = []caseKind{
	{"sparse", false, func(d *draw) {
		d.passiveCell()
		d.excitation(inTurn(d, 5, 2, 13, 3, 8), d.between(20, 60), d.between(0.5, 20))
	}},
	{"hundreds", false, func(d *draw) {
		d.passiveCell()
		d.excitation(inTurn(d, 30, 100, 300, 60, 100), d.between(3, 30), inTurn(d, 2, 1, 0.3, 8, 0.1))
	}},
	{"dense", false, func(d *draw) {
		d.passiveCell()
		d.excitation(inTurn(d, 1000, 10000, 1000, 10000, 3000), d.between(3, 20), inTurn(d, 0.1, 0.01, 1, 0.3, 0.5))
	}},
	{"inhibition", false, func(d *draw) {
		d.passiveCell()
		count := inTurn(d, 8, 80, 800, 4000, 20)
		d.bombardment(count, d.between(0.3, 3))
	}},
	{"nmda", false, (*draw).nmda},
	{"plasticity", false, func(d *draw) {
		d.passiveCell()
		count := inTurn(d, 4, 40, 400, 2000, 12)
		d.excitation(count, d.between(20, 80), min(10, 500/float64(count)))
		d.synapses[0] += fmt.Sprintf(", plasticity: {u: %.2f, depression: %.3g ms, facilitation: %.3g ms}",
			d.between(0.1, 0.7), d.between(20, 800), d.between(5, 500))
	}},
	{"currents", false, (*draw).shapedCurrents},
	{"clamp", false, (*draw).clamp},
	{"hh-current", true, func(d *draw) {
		d.hhCell()
		d.somaticCurrent(d.between(1, 2) * d.area / 2e4)
	}},
	{"hh-synapses", true, func(d *draw) {
		d.hhCell()
		d.bombardment(inTurn(d, 40, 200, 1000, 3000, 100), d.between(3, 6))
	}},
	{"allen-current", true, func(d *draw) {
		d.allenCell()
		d.somaticCurrent(d.between(0.4, 0.7))
	}},
	{"allen-synapses", true, func(d *draw) {
		d.allenCell()
		d.bombardment(inTurn(d, 800, 60, 200, 100, 800), d.between(1.5, 3))
	}},
	{"active-dendrites", true, (*draw).activeDendrites},
}

// draw is one case of a kind, as it is being drawn. Its name seeds it.
type draw struct {
	*rand.Rand
	t      *testing.T
	path   string // of the scenario, without its extension
	number int    // from 1, within its kind

	cell                       string  // the scenario's lines that describe it
	area, leak                 float64 // µm², and nS
	threshold                  float64 // mV; of a spike at the soma
	synapses, currents, probes []string
}

// drawCase writes a case into dir, and returns its file.
func drawCase(t *testing.T, kind caseKind, number int, dir string) string {
	t.Helper()
	name := fmt.Sprintf("%s-%d", kind.name, number)
	seed := fnv.New64a()
	seed.Write([]byte(name))
	d := &draw{Rand: rand.New(rand.NewPCG(seed.Sum64(), 0)), t: t, path: filepath.Join(dir, name), number: number, threshold: neverCrossed}
	kind.write(d)

	d.probes = append([]string{fmt.Sprintf("name: soma, at: soma, threshold: %g mV", d.threshold)}, d.probes...)
	d.probe("dendrite", d.sites(1))
	if len(d.synapses) > 0 && d.IntN(3) > 0 {
		d.probe("synapse", "{synapse: 0, index: 0}")
	}
	duration, sample := oneOf(d, 100, 200, 300), oneOf(d, 0.025, 0.1, 0.1, 0.1, 0.25, 1)
	if number == 1 {
		duration, sample = 100, 0.1
	} else if strings.Contains(d.cell, "mechanisms") || strings.Contains(d.cell, "cell:") {
		duration = min(duration, 150) // NEURON takes long to converge on these.
	}
	text := "version: 1\n" + d.cell + list("synapses", d.synapses) + list("currents", d.currents) + list("probes", d.probes) +
		fmt.Sprintf("run: {duration: %d ms, accuracy: 0.1 %%, sample: %g ms}\n", duration, sample)
	if err := os.WriteFile(d.path+".yaml", []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return d.path + ".yaml"
}

// neverCrossed is the threshold, in mV, of a probe whose every sample counts for its RMS error.
const neverCrossed = 1000

func list(key string, entries []string) string {
	if len(entries) == 0 {
		return ""
	}
	return key + ":\n  - {" + strings.Join(entries, "}\n  - {") + "}\n"
}

// between is uniform in the logarithm.
func (d *draw) between(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func oneOf[T any](d *draw, choices ...T) T { return choices[d.IntN(len(choices))] }

// inTurn gives successive cases successive choices, so that a few cases cover them all.
func inTurn[T any](d *draw, choices ...T) T { return choices[(d.number-1)%len(choices)] }

func (d *draw) seed() int { return d.IntN(1_000_000) }

func (d *draw) sites(count int) string { return fmt.Sprintf("{random: %d, seed: %d}", count, d.seed()) }

func (d *draw) probe(name, site string) {
	d.probes = append(d.probes, fmt.Sprintf("name: %s, at: %s, threshold: %d mV", name, site, neverCrossed))
}

// passiveCell takes a real morphology. The first case of each kind has a small one.
func (d *draw) passiveCell() {
	const small = "1220882a.CNG.swc"
	file := oneOf(d, "C050896A-P3.CNG.swc", "C050896A-P3.CNG.swc", "C040896A-P3.CNG.swc", "morph_allen_485574832.swc",
		"purkinje1.swc", small, "cell1.asc", "morph_ca1_n120.swc")
	if d.number == 1 {
		file = small
	}
	d.realCell(file)
}

func (d *draw) realCell(file string) {
	path := testenv.Cell(d.t, file)
	shape, err := morphology.Read(path, morphology.Options{})
	if err != nil {
		d.t.Fatal(err)
	}
	gm := d.between(0.02, 0.1)
	d.area = shape.Area()
	d.leak = gm * d.area / 100
	d.cell = fmt.Sprintf("morphology: {file: %q}\nmembrane: {cm: %.2f uF/cm2, gm: %.3f mS/cm2, ra: %.0f ohm cm, el: -65 mV}\n",
		path, d.between(0.7, 2), gm, d.between(70, 250))
}

// hhCell has more channels in its soma than the squid has, so that it can drive its dendrites.
func (d *draw) hhCell() {
	d.realCell(oneOf(d, "C050896A-P3.CNG.swc", "C040896A-P3.CNG.swc", "morph_allen_485574832.swc"))
	d.cell += fmt.Sprintf("temperature: %g degC\nchannels: [{type: hh, at: soma, gnabar: 1.2 S/cm2, gkbar: 0.2 S/cm2}]\n", oneOf(d, 6.3, 6.3, 15))
	d.threshold = -15
}

func (d *draw) allenCell() {
	source := inTurn(d, testenv.AllenCells(d.t)...)
	cell, err := allen.Import(allen.Files{Fit: source.Fit, Morphology: source.Morphology, Mechanisms: []string{source.Mechanisms}})
	if err == nil {
		err = atomicfile.Write(d.path+".json", cell.Write)
	}
	if err != nil {
		d.t.Fatal(err)
	}
	d.cell = fmt.Sprintf("cell: {file: %s.json}\n", filepath.Base(d.path))
	d.leak = 10
	d.threshold = -15
}

// timeCourse returns a synapse's type with its constants, and about the ms that an event lasts.
func (d *draw) timeCourse(shortest, longest float64) (keys string, lasts float64) {
	tau := d.between(shortest, longest)
	switch d.IntN(4) {
	case 0:
		return fmt.Sprintf("type: exp, tau: %.3g ms", tau), tau
	case 1:
		return fmt.Sprintf("type: alpha, tau: %.3g ms", tau/math.E), tau
	}
	return fmt.Sprintf("type: exp2, rise: %.3g ms, decay: %.3g ms", d.between(0.05, 0.3)*tau, tau), 1.5 * tau
}

// addSynapses takes a rate in Hz, a weight in nS and a reversal in mV.
func (d *draw) addSynapses(at, course string, rate, weight, reversal float64) {
	d.synapses = append(d.synapses, fmt.Sprintf("at: %s, %s, weight: %.3g nS, reversal: %g mV, spikes: {poisson: %.3g Hz, seed: %d}",
		at, course, weight, reversal, rate, d.seed()))
}

func (d *draw) excitation(count int, rate, weight float64) {
	course, _ := d.timeCourse(1, 4)
	d.addSynapses(d.sites(count), course, rate, weight, 0)
}

// bombardment adds count excitatory synapses and a quarter as many inhibitory ones. The mean
// conductance of each kind is strength times the leak, unless that needs more than 20 nS.
func (d *draw) bombardment(count int, strength float64) {
	add := func(count int, shortest, longest, reversal float64) {
		course, lasts := d.timeCourse(shortest, longest)
		rate := d.between(5, 20) + 1000/float64(count+20)
		open := float64(count) * rate * lasts / 1000 // events at a time
		d.addSynapses(d.sites(count), course, rate, min(20, strength*d.leak/open), reversal)
	}
	add(count, 1, 4, 0)
	add(count/4, 4, 12, oneOf(d, -65.0, -75, -80))
}

// nmda pairs NMDA with AMPA, on shared input: dispersed, or in clusters that give plateaus.
func (d *draw) nmda() {
	d.passiveCell()
	sites, each := inTurn(d, 4, 2, 50, 500, 10), inTurn(d, 1, 10, 1, 1, 4)
	weight := d.between(1, 3) * min(2, 50/float64(sites*each))
	shared := fmt.Sprintf("at: %s, count: %d, weight: %.3g nS, reversal: 0 mV, spikes: {poisson: %.3g Hz, seed: %d}",
		d.sites(sites), each, weight, d.between(10, 40), d.seed())
	d.synapses = []string{
		shared + ", type: exp2, rise: 0.2 ms, decay: 1.5 ms",
		shared + fmt.Sprintf(", type: nmda, rise: %.3g ms, decay: %.3g ms", d.between(0.5, 3), d.between(30, 100)),
	}
}

// shape returns the keys of a current of about so many nA.
func (d *draw) shape(name string, size float64) string {
	start := fmt.Sprintf(", start: %.4g ms", d.between(1, 20))
	switch name {
	case "pulse":
		return fmt.Sprintf("amplitude: %.3g nA, duration: %.3g ms", size, d.between(0.3, 30)) + start
	case "ramp":
		return fmt.Sprintf("ramp: {from: %.3g nA, to: %.3g nA}", size/4, 2*size) + start
	case "sine":
		return fmt.Sprintf("sine: {amplitude: %.3g nA, frequency: %.3g Hz}", size, d.between(5, 300)) + start
	case "noise":
		return fmt.Sprintf("noise: {mean: %.3g nA, sd: %.3g nA, tau: %.3g ms, seed: %d}", size, size/2, d.between(1, 10), d.seed()) + start
	}
	return fmt.Sprintf("amplitude: %.3g nA", size) + start
}

func (d *draw) somaticCurrent(size float64) {
	d.currents = append(d.currents, "at: soma, "+d.shape(inTurn(d, "step", "noise", "ramp", "step", "step", "noise"), size))
}

func (d *draw) shapedCurrents() {
	d.passiveCell()
	site := d.sites(1)
	d.currents = []string{
		"at: soma, " + d.shape(inTurn(d, "ramp", "sine", "noise", "pulse", "step"), d.between(0.05, 0.5)),
		"at: " + site + ", " + d.shape(inTurn(d, "pulse", "noise", "ramp", "pulse", "sine"), d.between(0.01, 0.1)),
	}
	d.probe("electrode", site)
}

// clamp holds the soma under synaptic input: at one level, or with a step to another.
func (d *draw) clamp() {
	d.passiveCell()
	count := inTurn(d, 3, 10, 100, 1000, 2)
	d.excitation(count, d.between(15, 50), min(3, 200/float64(count)))
	levels := fmt.Sprintf("{voltage: -65 mV, duration: %.4g ms}, {voltage: %.0f mV, duration: %.4g ms}, {voltage: -70 mV}",
		d.between(5, 30), -d.between(20, 90), d.between(10, 50))
	d.cell += fmt.Sprintf("clamps: [{name: pipette, at: soma, resistance: %.3g MOhm, levels: [%s]}]\n",
		d.between(0.5, 20), inTurn(d, levels, "{voltage: -65 mV}"))
	d.probes = append(d.probes, "name: held, clamp: pipette")
}

// activeDendrites drives the cell of the commands' tests, which has calcium spikes at its fork.
func (d *draw) activeDendrites() {
	text, err := os.ReadFile("../../testdata/active-dendrites.yaml")
	if err != nil {
		d.t.Fatal(err)
	}
	_, cell, _ := strings.Cut(string(text), "version: 1")
	cell, _, _ = strings.Cut(strings.TrimSpace(cell), "currents:")
	d.cell = strings.Replace(cell, "[modfiles]", fmt.Sprintf("[%q]", testenv.AllenCells(d.t)[0].Mechanisms), 1)
	d.threshold = -15
	d.somaticCurrent(d.between(0.5, 0.9))
	d.excitation(inTurn(d, 2, 5, 3, 40, 1), d.between(10, 30), inTurn(d, 20, 10, 15, 2, 30.0))
	d.probe("fork", "fork(0.5)")
	d.probes = append(d.probes, "name: calcium, at: fork(0.5), variable: cai")
}
