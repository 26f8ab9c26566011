package cable_test

import (
	"math"
	"testing"

	"github.com/greenbridge-sim/greenbridge/greens/internal/cable"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

// On a cylinder that is q space constants long, the shares are sinh q(1 − x)/sinh q and sinh qx/sinh q.
// Their sum is cosh q(x − ½)/cosh ½q, with q² = R (G + s C), and its delay is −d ln(sum)/ds.
func TestSitesBetweenNodesOnACylinder(t *testing.T) {
	const length, diameter = 300, 1
	shape, err := morphology.FromCables(10, 10, []morphology.Cable{{Name: "a", Parent: "soma", Length: length, Diameter: diameter}})
	if err != nil {
		t.Fatal(err)
	}
	m := &model.Model{Morphology: shape, Membrane: model.Membrane{Cm: 1, Gm: 1e-4, Ra: 100}}
	// Of each half of the cable, in MΩ, µS and nF.
	r, g, c := 0.01*100*length/2/(math.Pi*diameter*diameter/4), 1e-6*math.Pi*diameter*length/2, 1e-5*math.Pi*diameter*length/2
	q := math.Sqrt(r * g)

	sites := []float64{0, 0.1, 0.1, 0.5, 0.8, 1}
	got, before := cable.SitesBetween(m, 1, []float64{0, 0.5, 1}, sites)
	for i, site := range sites {
		node := int(2 * site)
		x := 2*site - float64(node)
		want := cable.Between{
			Near: math.Sinh(q*(1-x)) / math.Sinh(q), Far: math.Sinh(q*x) / math.Sinh(q),
			Delay:      (math.Tanh(q/2)/2 - (x-0.5)*math.Tanh(q*(x-0.5))) * r * c / (2 * q),
			Resistance: r / q * math.Sinh(q*x) * math.Sinh(q*(1-x)) / math.Sinh(q),
		}
		off := max(math.Abs(got[i].Near-want.Near), math.Abs(got[i].Far-want.Far), math.Abs(got[i].Delay-want.Delay), math.Abs(got[i].Resistance-want.Resistance)/r)
		if before[i] != node || !(off < 1e-5) {
			t.Errorf("at %g: got %+v after node %d, want %+v after %d", site, got[i], before[i], want, node)
		}
	}
}
