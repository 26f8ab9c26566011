// Package simd holds the inner loops of stepping, and all knowledge of
// instruction sets and of how many lanes they have.
//
// Each routine is stated in plain Go, and has twins in AVX2 and AVX-512 assembly
// that are chosen at run time. The tag purego leaves the assembly out.
package simd

import (
	"os"
	"slices"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

//go:generate go run -C asm . -out ../routines_amd64.s

// MostLanes is the width of the widest instruction set.
const MostLanes = 8

// Names lists the instruction sets that exist, from the slowest to the fastest.
var Names = []string{"plain", "avx2", "avx512"}

// Set is the routines for one instruction set. The plain Go function of the same
// name documents each.
type Set struct {
	Name string
	// Width is the number of lanes that data must be laid out for. The plain
	// routines state what happens in each lane, so theirs is 1.
	Width int

	AdvanceModes  func(m *layout.Modal, out []float64)
	ReadHistories func(m *layout.Modal)
	RespondBatch  func(b *layout.Batch)
	AdvanceBatch  func(b *layout.Batch, out []float64)
	Collocate     func(f *layout.FirstOrder)
	Parabola      func(out, at []float64, c0, c1, c2 float64)
	Spread        func(cubic *[4]Effect, near, far *Effect, u, nearWeight, farWeight float64)
	Dot           func(x, y []float64) float64

	// sweeps has one entry or more, the widest first.
	sweeps []Sweeps
	tapes  [len(layout.TapeLanes)]Tapes // narrow and wide
}

// Sweeps is the routines for a tree in rows of one width.
type Sweeps struct {
	Width                                int
	Begin, Eliminate, Substitute, Commit func(t *layout.Tree)
}

// Plain is the set that runs everywhere.
var Plain = &Set{
	Name: Names[0], Width: 1,
	AdvanceModes: advanceModes, ReadHistories: readHistories, RespondBatch: respondBatch, AdvanceBatch: advanceBatch,
	Collocate: collocate, Dot: dot, Spread: spread, Parabola: parabola,
	sweeps: []Sweeps{{1, beginTree, eliminate, substitute, commitTree}},
	tapes:  [...]Tapes{plainTapes(layout.TapeLanes[0]), plainTapes(layout.TapeLanes[1]), plainTapes(layout.TapeLanes[2])},
}

// Available returns the sets that this processor runs, the fastest last.
func Available() []*Set { return append([]*Set{Plain}, assembly()...) }

// Default names the fastest set that the processor has, but none faster than the
// environment variable GREENBRIDGE_SIMD allows. An unknown name there is returned as it is.
func Default() string {
	sets := Available()
	limit := os.Getenv("GREENBRIDGE_SIMD")
	if limit == "" {
		return sets[len(sets)-1].Name
	}
	if i := slices.Index(Names, limit); i >= 0 {
		return sets[min(i, len(sets)-1)].Name
	}
	return limit
}

// Named returns a set that this processor runs.
func Named(name string) (*Set, error) {
	for _, set := range Available() {
		if set.Name == name {
			return set, nil
		}
	}
	return nil, fault.New("this processor cannot run the instruction set %q", name).
		Advise("choose plain, or avx2 or avx512 where they exist")
}

// SweepsFor returns the widest sweeps whose lanes a tree fills well. A deep tree
// leaves many of them empty. rows tells how many rows its nodes need at a width.
func (s *Set) SweepsFor(nodes int, rows func(width int) int) Sweeps {
	const leastFill = 0.85
	for _, sweeps := range s.sweeps[:len(s.sweeps)-1] {
		if float64(nodes) >= leastFill*float64(rows(sweeps.Width)*sweeps.Width) {
			return sweeps
		}
	}
	return s.sweeps[len(s.sweeps)-1]
}

// CellModes returns the length of a layout.Modal's state that holds n modes.
func (s *Set) CellModes(n int) int { return roundUp(n, layout.VectorBlock*s.Width) }

// BatchModes returns how many vectors of a layout.Batch's state hold n modes.
func (s *Set) BatchModes(n int) int { return roundUp(n, layout.ModeBlock) }

// roundUp returns the least multiple of block that is at least n and positive.
func roundUp(n, block int) int { return max(1, (n+block-1)/block) * block }
