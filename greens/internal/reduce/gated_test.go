package reduce_test

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/internal/reduce"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

const (
	leak, density           = 2e-5, 1e-4 // S/cm²
	rest, gateTau           = -65.0, 4.0
	resistance, capacitance = 2000 / math.Pi, 5e-3 * math.Pi // MΩ and nF, of 500 by 1 µm
)

// quasiActive returns a cylinder with a linearized gate that is half open at rest,
// and the exact admittance of its membrane per capacitance. The gate's current
// reverses force mV above rest, so it restores the voltage if force is negative.
func quasiActive(t *testing.T, force float64) (*model.Model, func(s complex128) complex128) {
	t.Helper()
	const scale = 8 // mV, so the slope of the sigmoid at rest is 1/32
	shape, err := morphology.FromCables(0, 0, []morphology.Cable{{Name: "a", Length: 500, Diameter: 1}})
	if err != nil {
		t.Fatal(err)
	}
	gate := model.Gate{
		Power:  1,
		Steady: model.Curve{Form: model.Sigmoid, Factor: 1, Midpoint: rest, Scale: scale},
		Tau:    model.Curve{Form: model.Constant, Factor: gateTau},
	}
	channel := model.Channel{Name: "q", Currents: []model.Current{
		{Density: density, Reversal: rest + force, Gates: []model.Gate{gate}},
		{Density: density / 2, Reversal: rest - force}, // cancels the other at rest
	}}
	m := &model.Model{
		Morphology:     shape,
		Membrane:       model.Membrane{Cm: 1, Gm: leak, Ra: 100, El: rest},
		SpreadChannels: []model.SpreadChannel{{Channel: channel, Sections: []int{0}, Linearize: true}},
	}
	return m, func(s complex128) complex128 {
		gating := complex(-density*force/(4*scale), 0) / (1 + s*gateTau)
		return s + 1000*(leak+density+gating)
	}
}

func TestGatedPolesGiveTheExactAdmittance(t *testing.T) {
	const tolerance = 1e-5
	for _, force := range []float64{-150, 25} {
		m, admittance := quasiActive(t, force)
		fit, err := reduce.NewFit(t.Context(), m, []morphology.Site{{X: 1}}, reduce.Resolution(0.1, tolerance), 0.1, tolerance, func(*cable.Tree) reduce.Demands { return reduce.Demands{} })
		if err != nil {
			t.Fatal(err)
		}
		piece := fit.Network.Pieces[fit.Tree.Sites[0]]
		if !slices.ContainsFunc(piece.Gated, func(p reduce.GatedPole) bool { return real(p.Rate) > 0 }) {
			t.Fatalf("force %g: no gated poles", force)
		}
		for omega := 0.0; omega < 1.2; omega = 1.37*omega + 0.001 {
			s := complex(0, omega)
			q := cmplx.Sqrt(resistance * capacitance * admittance(s))
			series := q / (resistance * cmplx.Sinh(q))
			shunt := q / resistance * cmplx.Tanh(q/2)
			input := resistance / (q * cmplx.Tanh(q))
			// Below the corner, the weight of an error is at least a half.
			got := piece.At(s)
			off := max(cmplx.Abs(got.Series-series), cmplx.Abs(got.Near-shunt), cmplx.Abs(got.Far-shunt))
			if !(off*cmplx.Abs(input) < 4*tolerance) {
				t.Errorf("force %g, ω = %g: got %g, want the shunts %g and the series %g", force, omega, got, shunt, series)
			}
			if z := fit.Network.Circuit(s).Solve().Input[fit.Tree.Sites[0]]; !(cmplx.Abs(z/input-1) < 2*tolerance) {
				t.Errorf("force %g, ω = %g: got an impedance of %g, want %g", force, omega, z, input)
			}
		}
	}
}

// A uniform cable is stable just if its membrane is. An amplifying gate makes the
// admittance at DC negative from a force of 38.4 mV on.
func TestStabilityEndsWhereTheSlopeTurnsNegative(t *testing.T) {
	for _, force := range []float64{-150, 37} {
		m, _ := quasiActive(t, force)
		if err := reduce.CheckStable(t.Context(), m); err != nil {
			t.Errorf("force %g: %v", force, err)
		}
	}
	m, _ := quasiActive(t, 40)
	err := reduce.CheckStable(t.Context(), m)
	if errors.Is(err, fault.ErrUnstable) {
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	// The search for rest starts exactly on the unstable balance, and rounding may tip it off, as on
	// arm64. It must then end at the stable one, x mV higher, where 0.7 x + 20 = (40 − x)/(1 + e^(−x/8)).
	const x = 1.489181
	fit, err := reduce.NewFit(t.Context(), m, nil, reduce.Resolution(0.1, 2e-4), 0.1, 2e-4, func(*cable.Tree) reduce.Demands { return reduce.Demands{} })
	if err != nil {
		t.Fatal(err)
	}
	if got := fit.Tree.Rest[0]; !(math.Abs(got-(rest+x)) < 1e-5) {
		t.Errorf("force 40: rests at %g mV, want %g or a refusal", got, rest+x)
	}
}

// Beside a restoring gate, an instant amplifying one starts an oscillation while the
// admittance at DC is still positive. That is once the instant conductance per
// capacitance, 0.22 − force/320, falls below −1/gateTau: from a force of 150.4 mV on.
func TestStabilityEndsWhereAnOscillationGrows(t *testing.T) {
	for force, want := range map[float64]error{147: nil, 154: fault.ErrUnstable} {
		m, _ := quasiActive(t, -150)
		amplifying, _ := quasiActive(t, force)
		amplifying.SpreadChannels[0].Channel.Currents[0].Gates[0].Tau.Factor = 1e-3
		m.SpreadChannels = append(m.SpreadChannels, amplifying.SpreadChannels...)
		if err := reduce.CheckStable(t.Context(), m); !errors.Is(err, want) {
			t.Errorf("force %g: got %v, want %v", force, err, want)
		}
	}
}
