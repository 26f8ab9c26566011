// Package legendre is the algebra of one time step.
//
// Within a step, with u running from 0 to 1, a voltage or a current is a straight
// line, written in the first two orthonormal Legendre polynomials:
//
//	x(u) = C0 + C1 p(u),    p(u) = √3 (2u − 1).
//
// Lines may jump from one step to the next. An equation is imposed by making its
// residual orthogonal to 1 and to p. This is the discontinuous Galerkin method of
// degree one (Lesaint and Raviart 1974), which is of third order at the ends of
// steps and stable for any conductance.
package legendre

import "math"

// Root3 is √3.
const Root3 = 1.7320508075688772935

// Vector holds the Legendre coefficients of a line. C0 is its mean over the step.
type Vector struct {
	C0, C1 float64
}

// Through returns the line with the given values at the two Gauss points.
func Through(early, late float64) Vector { return Vector{(late + early) / 2, (late - early) / 2} }

// Early returns the value at the first Gauss point, where p = −1.
func (x Vector) Early() float64 { return x.C0 - x.C1 }

// Late returns the value at the second Gauss point, where p = 1.
func (x Vector) Late() float64 { return x.C0 + x.C1 }

// Start returns the value at the start of the step.
func (x Vector) Start() float64 { return x.C0 - Root3*x.C1 }

// End returns the value at the end of the step.
func (x Vector) End() float64 { return x.C0 + Root3*x.C1 }

// Continued returns the same line in the next step, if that is ratio times as long.
func (x Vector) Continued(ratio float64) Vector {
	c1 := ratio * x.C1
	return Vector{x.End() + Root3*c1, c1}
}

// Add returns x + y.
func (x Vector) Add(y Vector) Vector { return Vector{x.C0 + y.C0, x.C1 + y.C1} }

// Sub returns x − y.
func (x Vector) Sub(y Vector) Vector { return Vector{x.C0 - y.C0, x.C1 - y.C1} }

// Scale returns a x.
func (x Vector) Scale(a float64) Vector { return Vector{a * x.C0, a * x.C1} }

// Norm returns the larger of the line's magnitudes at the Gauss points.
func (x Vector) Norm() float64 { return math.Abs(x.C0) + math.Abs(x.C1) }

// Moments are the means over a step of a conductance g times 1, p and p². They
// are all that the step needs to know of g, wherever in it an event falls.
type Moments struct {
	M0, M1, M2 float64
}

// Add returns m + n.
func (m Moments) Add(n Moments) Moments { return Moments{m.M0 + n.M0, m.M1 + n.M1, m.M2 + n.M2} }

// Scale returns a m.
func (m Moments) Scale(a float64) Moments { return Moments{a * m.M0, a * m.M1, a * m.M2} }

// Vector returns the line that is closest to g.
func (m Moments) Vector() Vector { return Vector{m.M0, m.M1} }

// Matrix returns the matrix that multiplies a line by g.
func (m Moments) Matrix() Matrix { return Matrix{m.M0, m.M1, m.M1, m.M2} }

// Load is what an input passes into a node over a step, as a Norton equivalent:
// the current Source − G V at the voltage V.
type Load struct {
	G      Matrix
	Source Vector
}

// Current returns what l passes at the voltage v.
func (l *Load) Current(v Vector) Vector { return l.Source.Sub(l.G.Apply(v)) }

// Add puts another load in parallel with l.
func (l *Load) Add(g Matrix, source Vector) {
	l.G = l.G.Add(g)
	l.Source = l.Source.Add(source)
}

// IsZero reports whether l passes no current at any voltage.
func (l *Load) IsZero() bool { return l.G.A == 0 && *l == Load{} }
