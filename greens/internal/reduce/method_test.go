package reduce_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

// The worked example of docs/method.md: the cylinder of this package's other tests on
// a soma of 25 by 25 µm, with a synapse at the tip that opens at t = 0 and stays open.
const (
	somaCapacitance = 625e-5 * math.Pi // nF
	leakRate        = 0.02             // 1/ms
	synapse, dt     = 0.002, 0.1       // µS and ms
)

// ballAndStick returns the closed forms: the soma's admittance, the cable's two-port,
// and the impedances at the soma, between the sites and at the tip.
func ballAndStick(s complex128) (soma, series, shunt complex128, z [3]complex128) {
	q := cmplx.Sqrt(resistance * capacitance * (s + leakRate))
	soma = somaCapacitance * (s + leakRate)
	series = q / (resistance * cmplx.Sinh(q))
	shunt = q / resistance * cmplx.Tanh(q/2)
	determinant := (soma+shunt)*(shunt+series) + series*shunt
	return soma, series, shunt, [3]complex128{(shunt + series) / determinant, series / determinant, (soma + shunt + series) / determinant}
}

// exactMode returns the rate of mode k, and its shape φ at the soma and the tip. The
// shape is cos α(1 − x), where C_soma α cos α + C sin α = 0.
func exactMode(k int) (rate, soma, tip float64) {
	var alpha float64
	for i := 0; k > 0 && i < 100; i++ {
		alpha = float64(k)*math.Pi - math.Atan(alpha*somaCapacitance/capacitance)
	}
	meanSquare := 1.0
	if k > 0 {
		meanSquare = 0.5 + math.Sin(2*alpha)/(4*alpha)
	}
	rate = leakRate + alpha*alpha/(resistance*capacitance)
	tip = 1 / math.Sqrt(rate*(capacitance*meanSquare+somaCapacitance*math.Pow(math.Cos(alpha), 2)))
	return rate, tip * math.Cos(alpha), tip
}

// The page's numbers must be those of the closed forms, and the engine must agree with them.
func TestTheWorkedExample(t *testing.T) {
	page, err := os.ReadFile("../../../docs/method.md")
	if err != nil {
		t.Fatal(err)
	}
	states := func(format string, values ...any) {
		t.Helper()
		text := strings.ReplaceAll(fmt.Sprintf(format, values...), "-", "−")
		if !strings.Contains(string(page), text) {
			t.Errorf("docs/method.md should say %q", text)
		}
	}
	agrees := func(what string, got, want, tolerance float64) {
		t.Helper()
		if !(math.Abs(got/want-1) < tolerance) {
			t.Errorf("%s: got %g, want %g", what, got, want)
		}
	}
	shape, err := morphology.FromCables(25, 25, []morphology.Cable{{Name: "a", Parent: "soma", Length: 500, Diameter: 1}})
	if err != nil {
		t.Fatal(err)
	}
	tip := morphology.Site{Section: 1, X: 1}
	m := &model.Model{
		Morphology: shape, Membrane: model.Membrane{Cm: 1, Gm: leak, Ra: 100, El: rest}, Probes: []morphology.Site{tip},
		Synapses: []model.Synapse{{At: tip, Kind: model.Exp, Decay: 1e9, Weight: synapse}},
	}
	fit, err := reduce.NewFit(t.Context(), m, []morphology.Site{tip}, reduce.Resolution(dt, 1e-5), dt, 1e-5, func(*cable.Tree) reduce.Demands { return reduce.Demands{Spare: 0.5} })
	if err != nil {
		t.Fatal(err)
	}

	soma, series, shunt, z := ballAndStick(0)
	states("R = %.1f MΩ and C = %.2f pF", resistance, 1000*capacitance)
	states("q = %.4f", math.Sqrt(resistance*capacitance*leakRate))
	states("series = %.3f nS and shunt = %.3f nS, and the soma adds %.3f nS", 1000*real(series), 1000*real(shunt), 1000*real(soma))
	states("⎡ %.3f  %.3f⎤", 1000*real(soma+shunt+series), -1000*real(series))
	states("⎣%.3f   %.3f⎦", -1000*real(series), 1000*real(shunt+series))
	states("⎡%.0f  %.0f⎤", real(z[0]), real(z[1]))
	states("⎣%.0f  %.0f⎦", real(z[1]), real(z[2]))
	dc := fit.Network.Circuit(0).Solve()
	for i, got := range []complex128{dc.Input[0], dc.Soma[1], dc.Input[1]} {
		agrees("impedance at DC", real(got), real(z[i]), 1e-4)
	}

	modes, _ := reduce.NewModes(fit.Band, fit.Network, []int{0, 1}, nil)
	if modes == nil {
		t.Fatal("no modes")
	}
	for k := range 3 {
		rate, soma, tip := exactMode(k)
		states("| %.3f | %.1f | %.1f |", rate, tip*tip, soma*tip)
		i := slices.Index(modes.Rates, slices.Sorted(slices.Values(modes.Rates))[k])
		agrees("rate", modes.Rates[i], rate, 2e-3)
		agrees("share at the tip", modes.Shapes[i][1]*modes.Shapes[i][1], tip*tip, 5e-3)
		agrees("share of the transfer", modes.Shapes[i][0]*modes.Shapes[i][1], soma*tip, 5e-3)
	}

	_, _, _, z = ballAndStick((2 + math.Sqrt2*1i) / dt)
	source := (1 + 2*math.Sqrt2*1i) * synapse * -rest
	line := z[2] * source / (1 + synapse*z[2])
	states("Z₁₁ = %.2f - %.2fi MΩ", real(z[2]), -imag(z[2]))
	states("V₁ = %.2f + %.2fi mV", real(line), imag(line))
	var sum complex128
	for _, p := range cable.Contour(dt, dt, 0) {
		_, _, _, z := ballAndStick(p.S)
		sum += p.Weight * cmplx.Exp(p.S*dt) * z[2] * synapse * -rest / (p.S * (1 + synapse*z[2]))
	}
	states("exact value is %.2f mV", imag(sum))
	compiled, err := greens.Compile(m, greens.Options{Dt: dt})
	if err != nil {
		t.Fatal(err)
	}
	cell := compiled.NewCell()
	if err := cell.Spike(0, 0); err != nil {
		t.Fatal(err)
	}
	if err := cell.Step(); err != nil {
		t.Fatal(err)
	}
	states("and gets %.2f mV", cell.Voltage(0)-rest)
	agrees("voltage after a step", cell.Voltage(0)-rest, imag(sum), 1e-3)
}
