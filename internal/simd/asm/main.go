// Command asm writes the assembly twins of package simd's routines. It is a
// module of its own, so that avo is no dependency of greenbridge.
package main

import (
	"github.com/mmcloughlin/avo/build"

	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, set := range []isa{{"AVX2", 4, false}, {"AVX512", 8, true}} {
		set.advanceModes()
		set.readHistoriesAlone()
		set.respondBatch()
		set.advanceBatch()
		set.sweeps()
		set.dot()
	}
	isa{"AVX512VL", 4, true}.sweeps()
	isa{"AVX2", layout.FirstOrderLanes, false}.collocate()
	isa{"AVX2", 2, false}.tapes(layout.TapeLanes[0])
	isa{"AVX2", 4, false}.tapes(layout.TapeLanes[1])
	isa{"AVX2", 4, false}.tapes(layout.TapeLanes[2])
	isa{"AVX512", 8, true}.tapes(layout.TapeLanes[2])
	isa{"AVX2", 4, false}.interpolate("interpolateTwo", 2)
	isa{"AVX2", 4, false}.interpolate("interpolateFour", 4)
	isa{"AVX2", 4, false}.parabola()
	isa{"AVX2", 4, false}.spread()
	build.Generate()
}

// function starts a routine. Its declaration is in package simd, where go vet
// checks it against the frame that this signature gives.
func (s isa) function(name, signature string) {
	build.TEXT(name+s.name, build.NOSPLIT, signature)
}

func (s isa) dot() {
	const chains = 4
	s.function("dot", "func(x, y []float64) float64")
	x, y := build.Load(build.Param("x").Base(), build.GP64()), build.Load(build.Param("y").Base(), build.GP64())
	end := past(x, build.Load(build.Param("x").Len(), build.GP64()))
	sums := s.zeros(chains)
	until(x, end, func() {
		for i, sum := range sums {
			s.addProduct(sum, s.load(s.at(x, i)), s.at(y, i))
		}
		s.skip(chains, x, y)
	})
	build.Store(s.total(s.add(s.add(sums[0], sums[1]), s.add(sums[2], sums[3]))), build.ReturnIndex(0))
	leave()
}
