package sparse

import (
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/internal/legendre"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// The time derivative of a line x that follows the end value x⁻ is, per step,
//
//	[1 √3; −√3 3] x − (1, −√3) x⁻.
//
// That matrix has the eigenvalues 2 ± i√2. So in the coordinates of toComplex,
// whose real part is the line's end value, it is derivative × x − charge × x⁻,
// and a passive element is a complex admittance.
const (
	derivative = 2 + math.Sqrt2*1i
	charge     = -2 + 5*math.Sqrt2*1i
)

var (
	toComplex   = legendre.Matrix{A: 1, B: legendre.Root3, C: 2 * math.Sqrt2, D: -math.Sqrt2 * legendre.Root3}
	fromComplex = toComplex.Inverse()
)

// addLoad adds a load, in those coordinates, to fields like those of a row's loads.
func addLoad(to simd.Lane, g legendre.Matrix, source legendre.Vector) {
	g = toComplex.Mul(g).Mul(fromComplex)
	source = toComplex.Apply(source)
	to.AddPair(layout.LoadAdmittance, g.A, g.B)
	to.AddPair(layout.LoadAdmittance+2, g.C, g.D)
	to.AddPair(layout.LoadSource, source.C0, source.C1)
}

// addMoments is addLoad for a linear input, whose G is conducts × [M0 M1; M1 M2] and whose
// source is force × (M0, M1). It has the products with toComplex multiplied out. The fields
// of to lie width apart.
func addMoments(to []float64, width int, m legendre.Moments, conducts, force float64) {
	const root2, root3 = math.Sqrt2, legendre.Root3
	mean, slope, excess := conducts*m.M0, conducts*m.M1*(1/(3*root3)), conducts*(m.M2-m.M0)*(1.0/3)
	to[layout.LoadAdmittance*width] += mean + 5*slope + 2*excess
	to[(layout.LoadAdmittance+1)*width] += root2 * (slope - excess/2)
	to[(layout.LoadAdmittance+2)*width] += root2 * (slope - 2*excess)
	to[(layout.LoadAdmittance+3)*width] += mean - 5*slope + excess
	to[layout.LoadSource*width] += force * (m.M0 + root3*m.M1)
	to[(layout.LoadSource+1)*width] += force * root2 * (2*m.M0 - root3*m.M1)
}
