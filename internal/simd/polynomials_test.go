package simd

import (
	"math"
	"testing"
)

func TestSpreadAddsACubicToBothSums(t *testing.T) {
	for _, set := range Available() {
		var cubic [4]Effect
		var near, far Effect
		for i := range effectInUse { // (i + u)³
			x := float64(i)
			cubic[0][i], cubic[1][i], cubic[2][i], cubic[3][i] = x*x*x, 3*x*x, 3*x, 1
			near[i] = 7
		}
		set.Spread(&cubic, &near, &far, 0.3, 2, 0.5)
		set.Spread(&cubic, &far, &far, 0.3, 1, 0.25) // the two sums may be one
		for i := range effectInUse {
			want := math.Pow(float64(i)+0.3, 3)
			if math.Abs(near[i]-7-2*want) > 1e-12 || math.Abs(far[i]-1.75*want) > 1e-12 {
				t.Errorf("%s, number %d: got %g and %g of %g", set.Name, i, near[i], far[i], want)
			}
		}
	}
}
