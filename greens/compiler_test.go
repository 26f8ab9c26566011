package greens_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/testenv"
)

func TestCompilerTellsModelsApart(t *testing.T) {
	var compiler greens.Compiler
	changes := []func(*model.Model){
		func(*model.Model) {},
		func(m *model.Model) { m.Membrane.Gm *= 2 },
		func(m *model.Model) { m.Temperature++ },
		func(m *model.Model) { m.Synapses[0].At.X = 0.9 },
		func(m *model.Model) { m.Morphology = passivePair().Morphology },
		func(m *model.Model) { m.Overrides = map[int]model.Membrane{1: {Cm: 2, Gm: 1e-5, Ra: 100}} },
		func(m *model.Model) { m.SpreadChannels[0].Channel.Currents[1].Gates[0].Forward.Scale++ },
		func(m *model.Model) { m.SpreadChannels[0].Gradient = &model.Gradient{Offset: 0.5} },
		func(m *model.Model) { m.SpreadChannels[0].Linearize = true },
	}
	for range 2 {
		for _, change := range changes {
			m := activePair()
			change(m)
			must(compiler.Compile(m, greens.Options{Dt: 0.1}))
		}
	}
	if compiler.Built() != len(changes) {
		t.Errorf("kernels were computed %d times for %d models", compiler.Built(), len(changes))
	}
}

type request struct {
	Model   *model.Model
	Options greens.Options
}

// fullRequest has something in every field.
func fullRequest() *request {
	m := activePair()
	m.Overrides = map[int]model.Membrane{1: membrane}
	m.SpreadChannels[0].Gradient = &model.Gradient{Offset: 1}
	m.PointChannels = []model.PointChannel{{Channel: model.HH(), At: morphology.Site{Section: 1, X: 0.5}, Area: 10}}
	m.Electrodes = []morphology.Site{{Section: 1, X: 0.25}}
	m.Probes = []morphology.Site{{Section: 1, X: 0.75}}
	m.InitialVoltage = new(-80.0)
	m.Clamps = []model.Clamp{{Resistance: 5, Levels: []model.Level{{Voltage: -70, Duration: 10}}}}
	m.Variables = map[int]model.Variable{0: {Quantity: model.CurrentQuantity, Owner: model.OfClamp, Indices: []int{0}}}
	m.Segmented = map[int][]model.Membrane{1: {membrane}}
	m.Mods = []model.Mod{{Name: "leak", Source: "text", Globals: map[string]float64{"q": 1}}}
	m.ModChannels = []model.ModChannel{{Mod: "leak", Sections: []int{0}, Set: map[string]model.Segments{"g": {1}}, Gradient: &model.Gradient{}}}
	m.Ions = []model.Ion{{Name: "ca", Sections: []int{0}, Reversal: model.Segments{1}, Inside: model.Segments{1}, Outside: model.Segments{1}}}
	m.Synapses[0].Process = &model.PointProcess{Mod: "synapse", Set: map[string]float64{"tau": 1}}
	return &request{m, greens.Options{Dt: 0.1}}
}

func TestEveryFieldIsInTheFingerprint(t *testing.T) {
	testenv.RequireKeyed(t, fullRequest, func(r *request) any {
		// A morphology must not change, so its address stands for all of it.
		return greens.Fingerprint(r.Model, r.Options) + fmt.Sprintf("%#v", *r.Model.Morphology)
	}, nil)
}

func TestCompilerRepeatsOnlyTheSameCall(t *testing.T) {
	var compiler greens.Compiler
	m, o := activePair(), greens.Options{Dt: 0.1}
	first := must(compiler.Compile(m, o))
	if must(compiler.Compile(m, o)) != first {
		t.Error("the same model was connected twice")
	}
	m.Synapses[0].Weight *= 2
	if must(compiler.Compile(m, o)) == first {
		t.Error("a change of weight was missed")
	}
}

func TestEveryFieldIsInTheKey(t *testing.T) {
	testenv.RequireKeyed(t, fullRequest, func(r *request) any { return greens.Key(r.Model, r.Options) }, map[string]string{
		"Model.Synapses.Kind":                    "the inputs are connected anew for each model",
		"Model.Synapses.Rise":                    "the same",
		"Model.Synapses.Decay":                   "the same",
		"Model.Synapses.Weight":                  "the same",
		"Model.Synapses.Reversal":                "the same",
		"Model.Synapses.Magnesium":               "the same",
		"Model.Synapses.Block.Affinity":          "the same",
		"Model.Synapses.Block.Slope":             "the same",
		"Model.Synapses.Plasticity.U":            "the same",
		"Model.Synapses.Plasticity.Depression":   "the same",
		"Model.Synapses.Plasticity.Facilitation": "the same",
		"Model.Clamps.Levels.Voltage":            "the same",
		"Options.InputRate":                      "it only chooses between the forms",

		"Model.Morphology.Sections.Name":   "names and notes do not enter the cable equation",
		"Model.Morphology.Notes":           "the same",
		"Model.Morphology.SomaReading":     "the same",
		"Model.Morphology.Import3dDiffers": "the same",
	})
}

func TestCompilerKeepsNoPartOfAModel(t *testing.T) {
	var compiler greens.Compiler
	o, spoiled := greens.Options{Dt: 0.025}, activePair()
	first := must(compiler.Compile(spoiled, o))
	spoiled.SpreadChannels[0].Channel.Currents[0].Density = 0
	spoiled.SpreadChannels[0].Channel.Currents[1].Gates[0].Forward.Factor = 100
	spoiled.Synapses[0].Weight = 0
	for _, c := range []*greens.Compiled{first, must(compiler.Compile(activePair(), o))} {
		// Table 1's spike.
		if peak := slices.Max(simulateCompiled(c, spoiled, []spike{{0, 0}, {1, 5}}, 0, 15)[0]); peak < 20 {
			t.Errorf("the cell peaks at %.1f mV, and does not fire", peak)
		}
	}
}

// endsAfter is a context that ends once it has been asked so many times.
type endsAfter struct {
	context.Context
	questions int
}

func (c *endsAfter) Err() error {
	c.questions--
	if c.questions < 0 {
		return context.Canceled
	}
	return nil
}

func TestSetUpEndsWithItsContext(t *testing.T) {
	m := randomModel(rand.New(rand.NewPCG(1, 9)), 5)
	variations["point channel"](m)
	for _, o := range []greens.Options{{Dt: 0.1}, {Dt: 0.5, Volterra: true}} {
		var compiler greens.Compiler
		var ended int
		for questions := 0; ; questions = 2*questions + 1 {
			_, err := compiler.CompileContext(&endsAfter{t.Context(), questions}, m, o)
			if err == nil { // so the interruptions have left nothing in the cache
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("after %d questions: %v", questions, err)
			}
			ended++
		}
		if ended < 7 {
			t.Errorf("volterra %v: the set-up looks at its context fewer than a hundred times", o.Volterra)
		}
	}
}

func TestTheCheaperFormIsChosen(t *testing.T) {
	spread := randomModel(rand.New(rand.NewPCG(4, 9)), 5)
	crowded := passivePair()
	crowded.Synapses = nil
	for i := range 16 {
		at := morphology.Site{Section: 1, X: 0.5 + 0.005*float64(i)}
		crowded.Synapses = append(crowded.Synapses, model.Synapse{At: at, Kind: model.Exp, Decay: 2, Weight: 0.001})
	}
	linearized := activePair()
	linearized.SpreadChannels[0].Linearize = true
	for name, c := range map[string]struct {
		model *model.Model
		rate  float64
		want  string
	}{
		"few inputs":                {spread, 0, "modal"},
		"an active soma":            {activePair(), 0, "modal"},
		"close inputs, seldom on":   {crowded, 0.1, "modal"},
		"close inputs, always on":   {crowded, 200, "sparse"},
		"many inputs":               {randomModel(rand.New(rand.NewPCG(4, 9)), 60), 0.1, "sparse"},
		"a membrane that is not RC": {linearized, 0, "sparse"},
	} {
		if got := must(greens.Compile(c.model, greens.Options{Dt: 0.1, InputRate: c.rate})).Fit().Form; got != c.want {
			t.Errorf("%s: took the %s form, want the %s", name, got, c.want)
		}
	}
}

func TestABoundOutOfReachIsAFailedFit(t *testing.T) {
	if testing.Short() {
		t.Skip("tries ever more poles, which -short leaves out")
	}
	_, err := greens.Compile(passivePair(), greens.Options{Dt: 0.1, Tolerance: 1e-15})
	wantError(t, err, greens.ErrFit, "misses the exact impedance")
}
