package simd

// parabola sets out[i] = c0 + k (c1 + k c2), with k = at[i]. The lengths are equal, and a multiple of [ParabolaBlock].
func parabola(out, at []float64, c0, c1, c2 float64) {
	for i, k := range at[:len(out)] {
		out[i] = c0 + k*(c1+k*c2)
	}
}

// ParabolaBlock divides the length of the slices that Parabola takes.
const ParabolaBlock = 4

// Effect is what an event adds to an input, padded to a whole number of vectors.
type Effect [8]float64

// effectInUse is how many of its numbers are not padding.
const effectInUse = 5

// spread evaluates a cubic in u for each number of an effect, and adds it to two sums with their weights.
func spread(cubic *[4]Effect, near, far *Effect, u, nearWeight, farWeight float64) {
	u2 := u * u
	for i := range effectInUse {
		value := cubic[0][i] + cubic[1][i]*u + (cubic[2][i]+cubic[3][i]*u)*u2
		near[i] += nearWeight * value
		far[i] += farWeight * value
	}
}
