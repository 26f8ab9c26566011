package cable

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/units"
)

// Between describes a site on the cable between two nodes, which are both clamped.
//
// Of a slow current that enters there, the shares Near and Far reach the nodes, Delay ms
// later on average. The current raises the site's own voltage through Resistance.
type Between struct {
	Near, Far         float64
	Delay, Resistance float64
}

// Size returns a section's axial resistance and its capacitance.
func Size(m *model.Model, section int) (resistance, capacitance float64) {
	membrane := m.MembraneAt(morphology.Site{Section: section, X: 0.5})
	for _, f := range split(&m.Morphology.Sections[section], nil)[0] {
		resistance += f.resistance(membrane.Ra)
		capacitance += units.NanofaradsPerSquareMicron * membrane.Cm * f.area()
	}
	return resistance, capacitance
}

// SitesBetween describes sites on a passive section. Both they and the section's nodes
// are given by ascending positions, and a node lies at or beyond each end of the sites.
// It also returns the index of the last node that is not beyond each site.
//
// Let u(x) solve the cable equation from u = 0 and a unit current at the near node, and
// w(x) the same from the far one. Then a current at x reaches the far node with the share
// u(x)/u(far), the near one with w(x)/w(near), and meets the impedance u(x) w(x)/u(far).
func SitesBetween(m *model.Model, section int, nodes, sites []float64) (described []Between, before []int) {
	// At a small imaginary s, a share's real part is its steady value and its phase is −s Delay.
	const omega = 1e-4 // 1/ms
	cuts := slices.Concat(nodes, sites, mechanism.Jumps(m.Segmented[section]))
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	stretches := stretchesOf(&m.Morphology.Sections[section], cuts)
	u, w := make([]complex128, len(cuts)), make([]complex128, len(cuts))
	indexOf := func(x float64) int { i, _ := slices.BinarySearch(cuts, x); return i }

	for n := 0; len(sites) > 0; n++ {
		for len(sites) > 0 && sites[0] == nodes[n] {
			described = append(described, Between{Near: 1})
			before = append(before, n)
			sites = sites[1:]
		}
		if len(sites) == 0 || sites[0] >= nodes[n+1] {
			continue
		}
		near, far := indexOf(nodes[n]), indexOf(nodes[n+1])
		outward, inward := cableState{current: 1}, cableState{current: 1}
		for i := near + 1; i <= far; i++ {
			outward.pass(m, section, stretches[i], omega, false)
			u[i] = outward.voltage
			inward.pass(m, section, stretches[far+near+1-i], omega, true)
			w[far+near-i] = inward.voltage
		}
		for ; len(sites) > 0 && sites[0] < nodes[n+1]; sites = sites[1:] {
			b := Between{Near: 1}
			if i := indexOf(sites[0]); real(u[far]) > minResistance {
				toNear, toFar := w[i]/w[near], u[i]/u[far]
				b = Between{real(toNear), real(toFar), -cmplx.Phase(toNear+toFar) / omega, real(toFar * w[i])}
			}
			described = append(described, b)
			before = append(before, n)
		}
	}
	return described, before
}

// cableState is a solution of the cable equation at one place. Its voltage rises with its current.
type cableState struct {
	voltage, current complex128
}

// pass continues the solution over a stretch, at the frequency ω.
func (c *cableState) pass(m *model.Model, section int, s stretch, omega float64, backward bool) {
	membrane := m.MembraneAt(s.middle(section))
	perArea := complex(units.MicrosiemensPerSquareMicron*membrane.Gm, omega*units.NanofaradsPerSquareMicron*membrane.Cm)
	for i := range s.frusta {
		f := s.frusta[i]
		if backward {
			f = s.frusta[len(s.frusta)-1-i].reversed()
		}
		// Short cylinders stand for it. In each, q² = R Y is small, and cosh q and sinh q/q are short series.
		parts := 1 + math.Floor(8*math.Abs(f.far-f.near)/min(f.near, f.far))
		parts = min(parts, 16)
		for k := 0.0; k < parts; k++ {
			part := f.part(k/parts, (k+1)/parts)
			r, y := part.resistance(membrane.Ra), scale(perArea, part.area())
			q2 := scale(y, r)
			cosh := 1 + scale(q2, 0.5)*(1+scale(q2, 1.0/12))
			sinhc := 1 + scale(q2, 1.0/6)*(1+scale(q2, 1.0/20))
			*c = cableState{cosh*c.voltage + scale(sinhc, r)*c.current, sinhc*y*c.voltage + cosh*c.current}
		}
	}
}
