package report

import (
	"slices"
	"testing"
)

func TestOnlyDendritesMakeTheNetworkSelective(t *testing.T) {
	d, err := measureDirection(t.Context(), []float64{-5, 5}, []float64{0.1, 5})
	if err != nil {
		t.Fatal(err)
	}
	// A reader answers within 20 ms of the start of a pass, and passes start 80 ms apart.
	want := map[string][]int{
		"dendrites says-rightward": {0, 2}, "dendrites says-leftward": {1, 3},
		"soma says-rightward": {0, 1, 2, 3}, "soma says-leftward": {0, 1, 2, 3},
	}
	for i, raster := range d.Spikes {
		for _, line := range raster.Lines[len(raster.Lines)-2:] {
			var passes []int
			for _, time := range line.X {
				if pass := int(time-20) / 80; time < float64(40+80*pass) {
					passes = append(passes, pass)
				}
			}
			if name := d.Conditions[i] + " " + line.Name; !slices.Equal(passes, want[name]) || len(passes) != len(line.X) {
				t.Errorf("%s fires at %v ms, want in the passes %v", name, line.X, want[name])
			}
		}
	}
	shares := map[string][]float64{
		"dendrites": {0, 100}, "soma": {100, 100},
		"dendrites, rightward": {0, 100}, "dendrites, leftward": {0, 0}, "soma, rightward": {0, 100}, "soma, leftward": {0, 100},
	}
	lines := slices.Concat(d.ByDelay.Lines, d.ByWeight.Lines)
	for _, line := range lines {
		if !slices.Equal(line.Y, shares[line.Name]) || len(lines) != len(shares) {
			t.Errorf("%s: %v %% fire at %v, want %v", line.Name, line.Y, line.X, shares[line.Name])
		}
	}
}
