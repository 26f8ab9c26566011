//go:build !purego

package simd

import (
	"golang.org/x/sys/cpu"

	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

var tapesAVX2 = [...]Tapes{
	{layout.TapeLanes[0], runTape1AVX2, interpolateTwoAVX2, finish1AVX2},
	{layout.TapeLanes[1], runTape4AVX2, interpolateFourAVX2, finish4AVX2},
	{layout.TapeLanes[2], runTape16AVX2, interpolateFourAVX2, finish16AVX2},
}

var avx2 = &Set{
	Name: Names[1], Width: 4,
	AdvanceModes: advanceModesAVX2, ReadHistories: readHistoriesAVX2, RespondBatch: respondBatchAVX2, AdvanceBatch: advanceBatchAVX2,
	Collocate: collocateAVX2, Dot: dotAVX2, Parabola: parabolaAVX2, Spread: spreadAVX2, tapes: tapesAVX2,
	sweeps: []Sweeps{{4, beginTreeAVX2, eliminateAVX2, substituteAVX2, commitTreeAVX2}},
}

var avx512 = &Set{
	Name: Names[2], Width: MostLanes,
	AdvanceModes: advanceModesAVX512, ReadHistories: readHistoriesAVX512, RespondBatch: respondBatchAVX512, AdvanceBatch: advanceBatchAVX512,
	Collocate: collocateAVX2, Dot: dotAVX512, Parabola: parabolaAVX2, Spread: spreadAVX2,
	tapes: [...]Tapes{tapesAVX2[0], tapesAVX2[1], {layout.TapeLanes[2], runTape16AVX512, interpolateFourAVX2, finish16AVX512}},
	sweeps: []Sweeps{
		{8, beginTreeAVX512, eliminateAVX512, substituteAVX512, commitTreeAVX512},
		{4, beginTreeAVX512VL, eliminateAVX512VL, substituteAVX512VL, commitTreeAVX512VL},
	},
}

func assembly() []*Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL:
		return []*Set{avx2}
	}
	return []*Set{avx2, avx512}
}

//go:noescape
func advanceModesAVX2(m *layout.Modal, out []float64)

//go:noescape
func readHistoriesAVX2(m *layout.Modal)

//go:noescape
func respondBatchAVX2(b *layout.Batch)

//go:noescape
func advanceBatchAVX2(b *layout.Batch, out []float64)

//go:noescape
func dotAVX2(x, y []float64) float64

//go:noescape
func parabolaAVX2(out, at []float64, c0, c1, c2 float64)

//go:noescape
func spreadAVX2(cubic *[4]Effect, near, far *Effect, u, nearWeight, farWeight float64)

//go:noescape
func beginTreeAVX2(t *layout.Tree)

//go:noescape
func eliminateAVX2(t *layout.Tree)

//go:noescape
func substituteAVX2(t *layout.Tree)

//go:noescape
func commitTreeAVX2(t *layout.Tree)

//go:noescape
func collocateAVX2(f *layout.FirstOrder)

//go:noescape
func interpolateTwoAVX2(t *layout.Table, v, out []float64, slopes bool)

//go:noescape
func interpolateFourAVX2(t *layout.Table, v, out []float64, slopes bool)

//go:noescape
func advanceModesAVX512(m *layout.Modal, out []float64)

//go:noescape
func readHistoriesAVX512(m *layout.Modal)

//go:noescape
func respondBatchAVX512(b *layout.Batch)

//go:noescape
func advanceBatchAVX512(b *layout.Batch, out []float64)

//go:noescape
func dotAVX512(x, y []float64) float64

//go:noescape
func beginTreeAVX512(t *layout.Tree)

//go:noescape
func eliminateAVX512(t *layout.Tree)

//go:noescape
func substituteAVX512(t *layout.Tree)

//go:noescape
func commitTreeAVX512(t *layout.Tree)

//go:noescape
func beginTreeAVX512VL(t *layout.Tree)

//go:noescape
func eliminateAVX512VL(t *layout.Tree)

//go:noescape
func substituteAVX512VL(t *layout.Tree)

//go:noescape
func commitTreeAVX512VL(t *layout.Tree)

//go:noescape
func runTape1AVX2(code []uint32, registers []float64)

//go:noescape
func finish1AVX2(corrections, solved, ends []float64, corrects bool)

//go:noescape
func runTape4AVX2(code []uint32, registers []float64)

//go:noescape
func finish4AVX2(corrections, solved, ends []float64, corrects bool)

//go:noescape
func runTape16AVX2(code []uint32, registers []float64)

//go:noescape
func finish16AVX2(corrections, solved, ends []float64, corrects bool)

//go:noescape
func runTape16AVX512(code []uint32, registers []float64)

//go:noescape
func finish16AVX512(corrections, solved, ends []float64, corrects bool)
