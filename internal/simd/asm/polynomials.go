package main

import "github.com/mmcloughlin/avo/build"

// parameters returns some of a routine's numbers, each in all lanes.
func (s isa) parameters(names ...string) []vector {
	vs := make([]vector, len(names))
	for i, name := range names {
		vs[i] = s.vector()
		build.VBROADCASTSD(build.Load(build.Param(name), build.XMM()), vs[i])
	}
	return vs
}

func (s isa) parabola() {
	s.function("parabola", "func(out, at []float64, c0, c1, c2 float64)")
	out, at := build.Load(build.Param("out").Base(), build.GP64()), build.Load(build.Param("at").Base(), build.GP64())
	end := past(out, build.Load(build.Param("out").Len(), build.GP64()))
	c := s.parameters("c0", "c1", "c2")
	until(out, end, func() {
		k := s.load(s.at(at, 0))
		s.store(out, 0, s.addProduct(s.load(c[0]), k, s.addProduct(s.load(c[1]), k, c[2])))
		s.skip(1, out, at)
	})
	leave()
}

func (s isa) spread() {
	const numbers = 8 // of an effect
	s.function("spread", "func(cubic, near, far *struct{}, u, nearWeight, farWeight float64)")
	cubic := build.Load(build.Param("cubic"), build.GP64())
	sums := []pointer{build.Load(build.Param("near"), build.GP64()), build.Load(build.Param("far"), build.GP64())}
	given := s.parameters("u", "nearWeight", "farWeight")
	vectors := numbers / s.width
	for v := range vectors {
		value := s.load(s.at(cubic, 3*vectors+v))
		for power := 2; power >= 0; power-- {
			value = s.addProduct(s.load(s.at(cubic, power*vectors+v)), value, given[0])
		}
		for i, sum := range sums {
			s.store(sum, v, s.addProduct(s.load(s.at(sum, v)), value, given[1+i]))
		}
	}
	leave()
}
