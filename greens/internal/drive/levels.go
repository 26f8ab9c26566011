package drive

import (
	"math"
	"sync"
	"sync/atomic"
)

// The lengths that a step can have form a ladder. A step on a rung is dt × 2^rung
// long, so rung 0 is the whole step.
const (
	Shortest = -12
	Longest  = 10
	Rungs    = Longest - Shortest + 1
)

// Ticks returns the length of a rung's steps, counted in the shortest ones.
// Time that is counted so has no rounding.
func Ticks(rung int) int64 { return 1 << uint((rung-Shortest)&63) }

// The exponent of a floating-point number is a rung, and lies in these bits.
const fractionBits, exponentBias = 52, 1023

// Length returns 2^rung, the length of a rung's steps counted in whole steps.
func Length(rung int) float64 { return math.Float64frombits(uint64(rung+exponentBias) << fractionBits) }

// RungWithin returns the highest rung whose Length is not above a positive one.
func RungWithin(length float64) int {
	return int(math.Float64bits(length)>>fractionBits) - exponentBias
}

// A fixed step uses every third rung. It can be divided into Substeps equal parts, and
// each of those again. Level 0 is the whole step.
const (
	Substeps = 1 << rungsPerLevel
	Levels   = 1 - Shortest/rungsPerLevel

	rungsPerLevel = 3
)

// RungOf returns the rung of a level.
func RungOf(level int) int { return -rungsPerLevel * level }

// Share returns the length of a level's steps, as a share of the whole step.
func Share(level int) float64 { return Length(RungOf(level)) }

// Ladder holds something for each rung, which it makes when first asked for it. It is
// safe for concurrent use.
type Ladder[T any] struct {
	New func(rung int) *T

	made   [Rungs]atomic.Pointer[T]
	making sync.Mutex
}

// At returns what belongs to a rung.
func (l *Ladder[T]) At(rung int) *T {
	if made := l.made[rung-Shortest].Load(); made != nil {
		return made
	}
	return l.make(rung)
}

func (l *Ladder[T]) make(rung int) *T {
	l.making.Lock()
	defer l.making.Unlock()
	made := &l.made[rung-Shortest]
	if made.Load() == nil {
		made.Store(l.New(rung))
	}
	return made.Load()
}

// Prepare makes what so many levels of a fixed step need, so that stepping need not allocate.
func (l *Ladder[T]) Prepare(levels int) {
	for level := range levels {
		l.At(RungOf(level))
	}
}
