package simd

// parabola sets out[i] = c0 + k (c1 + k c2), with k = at[i]. The lengths are equal, and a multiple of [ParabolaBlock].
func parabola(out, at []float64, c0, c1, c2 float64) {
	for i, k := range at[:len(out)] {
		out[i] = c0 + k*(c1+k*c2)
	}
}

// ParabolaBlock divides the length of the slices that Parabola takes.
const ParabolaBlock = 4
