package greens_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/greens/model"
)

// longSchemeModel is the compartment with a sodium channel of twenty states, whose tape is
// long enough for a pool.
func longSchemeModel() *model.Model {
	const closed = 19
	var states, reactions, sum string
	for i := range closed {
		states += fmt.Sprintf("s%d ", i)
		reactions += fmt.Sprintf("~ s%d <-> s%d (%d*exp((v + 50)/25), %d*exp(-(v + 50)/25))\n", i, i+1, closed-i, i+1)
		sum += fmt.Sprintf("s%d + ", i)
	}
	m := compartmentModel()
	m.Mods = append(m.Mods, model.Mod{Name: "chain", Source: fmt.Sprintf(`
NEURON { SUFFIX chain NONSPECIFIC_CURRENT i }
ASSIGNED { v i }
STATE { %[1]s s%[4]d }
BREAKPOINT { SOLVE scheme METHOD sparse  i = 0.001*s%[4]d*(v - 50) }
INITIAL { s0 = 1 }
KINETIC scheme { %[2]s CONSERVE %[3]s s%[4]d = 1 }`, states, reactions, sum, closed)})
	m.ModChannels = append(m.ModChannels, model.ModChannel{Mod: "chain", Sections: []int{0}})
	m.Variables = nil // a probe of one would be a second instance
	m.Probes = m.Probes[:1]
	m.Electrodes = m.Probes
	return m
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func TestPooledCellsKeepTheirBits(t *testing.T) {
	const cells, failing, steps = 11, 2, 300
	m := longSchemeModel()
	eachInstructionSet(t, func(t *testing.T, o greens.Options) {
		o.Dt = 0.05
		fixed := must(greens.Compile(m, o))
		o.Accuracy = 1e-3
		kinds := []*greens.Compiled{fixed, must(greens.Compile(m, o))}
		var compiled []*greens.Compiled
		var alone []*greens.Cell
		var outs [][]float64
		for i := range cells {
			compiled = append(compiled, kinds[i%2])
			alone = append(alone, kinds[i%2].NewCell())
			outs = append(outs, make([]float64, steps*len(m.Probes)))
		}
		batch := must(greens.NewBatch(compiled...))
		var crossings, wantCrossings [cells][]float64
		before, most := runtime.NumGoroutine(), 0
		for i, cell := range alone {
			amplitude := 0.05 * float64(i-5) // the lowest leave the tables' range
			if i == failing {
				amplitude = 1e300
			}
			check(errors.Join(cell.Inject(0, amplitude, float64(i), 40), batch.Inject(i, 0, amplitude, float64(i), 40)))
			check(cell.OnCrossing(0, -40, func(time float64) { wantCrossings[i] = append(wantCrossings[i], time) }))
			check(batch.OnCrossing(i, 0, -40, func(time float64) {
				crossings[i] = append(crossings[i], time)
				most = max(most, runtime.NumGoroutine())
			}))
		}
		want := make([]float64, len(outs[0]))
		for run := range 4 {
			wantError(t, batch.Run(outs), greens.ErrNoConvergence, "did not converge")
			_ = batch.Step() // which fails as the run does
			for i, cell := range alone {
				if err := cell.Run(want); (err != nil) != (i == failing) || (batch.Err(i) != nil) != (i == failing) {
					t.Fatalf("cell %d has the error %v alone, and %v in the batch", i, err, batch.Err(i))
				}
				_ = cell.Step()
				if !slices.EqualFunc(outs[i], want, sameBits) || !slices.Equal(crossings[i], wantCrossings[i]) {
					t.Fatalf("cell %d differs from one alone in run %d", i, run)
				}
			}
		}
		if pooled := most > before; pooled != (o.Instructions != "plain") {
			t.Errorf("did the cells take turns? Got %v", pooled)
		}
		if left := runtime.NumGoroutine() - before; left > 0 {
			t.Errorf("%d goroutines are left", left)
		}
	})
}

func TestAPanicInAPoolReachesTheCaller(t *testing.T) {
	const cells, steps = 8, 400
	m := longSchemeModel()
	batch := must(greens.NewBatch(slices.Repeat([]*greens.Compiled{must(greens.Compile(m, greens.Options{Dt: 0.05}))}, cells)...))
	check(batch.OnCrossing(3, 0, -40, func(float64) { panic("from notify") }))
	var outs [][]float64
	for range cells {
		outs = append(outs, make([]float64, steps*len(m.Probes)))
	}
	before := runtime.NumGoroutine()
	defer func() {
		if got, left := recover(), runtime.NumGoroutine()-before; got != "from notify" || left > 0 {
			t.Errorf("recovered %v, with %d goroutines left", got, left)
		}
	}()
	check(batch.Run(outs))
}

// BenchmarkPool reports the median time of eight cells one by one, over that in a batch.
func BenchmarkPool(b *testing.B) {
	const cells, steps, runs = 8, 256, 8
	for name, accuracy := range map[string]float64{"fixed": 0, "accuracy": 1e-3} {
		b.Run(name, func(b *testing.B) {
			compiled := must(greens.Compile(longSchemeModel(), greens.Options{Dt: 0.05, Accuracy: accuracy}))
			timeOf := func(size int) float64 {
				start := time.Now()
				for first := 0; first < cells; first += size {
					batch, outs := must(greens.NewBatch(slices.Repeat([]*greens.Compiled{compiled}, size)...)), make([][]float64, size)
					for i := range outs {
						outs[i] = make([]float64, steps)
						check(batch.Inject(i, 0, 0.02*float64(first+i), 0, math.Inf(1)))
					}
					for range runs {
						check(batch.Run(outs))
					}
				}
				return time.Since(start).Seconds()
			}
			var ratios []float64
			for b.Loop() {
				ratios = append(ratios, timeOf(1)/timeOf(cells))
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "alone/lanes")
		})
	}
}
