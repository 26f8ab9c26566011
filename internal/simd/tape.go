package simd

import (
	"math"
	"unsafe"

	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// Tapes is the routines for registers of some lanes. A lane's results do not depend
// on how many there are.
type Tapes struct {
	Lanes int
	Run   func(code []uint32, registers []float64)
	// Interpolate looks a table up at the voltages in one register. For each group of
	// functions, it fills as many registers with their values, then as many with their
	// slopes, or passes over those.
	Interpolate func(t *layout.Table, v, out []float64, slopes bool)
	// Finish ends a step, whose voltages came out a register of corrections away from
	// those that it was solved for. Each register of ends gets, twice in each lane, the
	// value at the step's end of the next quantity in solved. It may leave the corrections out.
	Finish func(corrections, solved, ends []float64, corrects bool)
}

// TapesFor returns the routines that suit so many instances.
func (s *Set) TapesFor(instances int) Tapes {
	for i, tapes := range s.tapes[1:] {
		if 2*instances <= tapes.Lanes {
			return s.tapes[i]
		}
	}
	return s.tapes[len(s.tapes)-1]
}

func plainTapes(lanes int) Tapes {
	if lanes == 1 {
		return Tapes{lanes, runNarrowTape, interpolate, finish}
	}
	return Tapes{lanes, func(code []uint32, registers []float64) { runTape(code, registers, 2*lanes) }, interpolate, finish}
}

// runTape runs code on registers of so many numbers.
func runTape(code []uint32, r []float64, size int) {
	for len(code) > 0 {
		op, end := code[0], 2+layout.TapeOperands*int(code[1])
		for run := code[2:end]; len(run) >= layout.TapeOperands; run = run[layout.TapeOperands:] {
			to, a, b, c := r[run[0]:][:size], r[run[1]:][:size], r[run[2]:][:size], r[run[3]:][:size]
			runInstruction(op, to, a, b, c)
		}
		code = code[end:]
	}
}

// runNarrowTape is runTape for one lane. There a loop over a register costs more than its
// arithmetic, so the commonest operations are written out.
func runNarrowTape(code []uint32, registers []float64) {
	r := unsafe.Slice((*[2]float64)(registers), len(registers)/2)
	for len(code) > 0 {
		end := 2 + layout.TapeOperands*int(code[1])
		switch run := code[2:end]; code[0] {
		case layout.TapeMultiplyAdd:
			for ; len(run) >= layout.TapeOperands; run = run[layout.TapeOperands:] {
				a, b, c := &r[run[1]/2], &r[run[2]/2], &r[run[3]/2]
				setPair(&r[run[0]/2], c[0]+a[0]*b[0], c[1]+a[1]*b[1])
			}
		case layout.TapeMultiplySubtract:
			for ; len(run) >= layout.TapeOperands; run = run[layout.TapeOperands:] {
				a, b, c := &r[run[1]/2], &r[run[2]/2], &r[run[3]/2]
				setPair(&r[run[0]/2], c[0]-a[0]*b[0], c[1]-a[1]*b[1])
			}
		case layout.TapeCrossAdd:
			for ; len(run) >= layout.TapeOperands; run = run[layout.TapeOperands:] {
				a, b, c := &r[run[1]/2], &r[run[2]/2], &r[run[3]/2]
				setPair(&r[run[0]/2], c[0]+a[0]*b[1], c[1]+a[1]*b[0])
			}
		case layout.TapeCrossSubtract:
			for ; len(run) >= layout.TapeOperands; run = run[layout.TapeOperands:] {
				a, b, c := &r[run[1]/2], &r[run[2]/2], &r[run[3]/2]
				setPair(&r[run[0]/2], c[0]-a[0]*b[1], c[1]-a[1]*b[0])
			}
		case layout.TapeMultiply:
			for ; len(run) >= layout.TapeOperands; run = run[layout.TapeOperands:] {
				a, b := &r[run[1]/2], &r[run[2]/2]
				setPair(&r[run[0]/2], a[0]*b[0], a[1]*b[1])
			}
		default:
			runTape(code[:end], registers, 2)
		}
		code = code[end:]
	}
}

func setPair(to *[2]float64, early, late float64) {
	to[0] = early
	to[1] = late
}

func runInstruction(op uint32, to, a, b, c []float64) {
	a, b, c = a[:len(to)], b[:len(to)], c[:len(to)] // which spares the loops their checks
	switch op {
	case layout.TapeMultiplyAdd:
		for i := 1; i < len(to); i += 2 {
			to[i-1], to[i] = c[i-1]+a[i-1]*b[i-1], c[i]+a[i]*b[i]
		}
	case layout.TapeMultiplySubtract:
		for i := 1; i < len(to); i += 2 {
			to[i-1], to[i] = c[i-1]-a[i-1]*b[i-1], c[i]-a[i]*b[i]
		}
	case layout.TapeCrossAdd:
		for i := 1; i < len(to); i += 2 {
			to[i-1], to[i] = c[i-1]+a[i-1]*b[i], c[i]+a[i]*b[i-1]
		}
	case layout.TapeCrossSubtract:
		for i := 1; i < len(to); i += 2 {
			to[i-1], to[i] = c[i-1]-a[i-1]*b[i], c[i]-a[i]*b[i-1]
		}
	case layout.TapeMultiply:
		for i := 1; i < len(to); i += 2 {
			to[i-1], to[i] = a[i-1]*b[i-1], a[i]*b[i]
		}
	case layout.TapeReciprocal:
		for i := range to {
			to[i] = 1 / a[i]
		}
	case layout.TapeSwap:
		for i := 1; i < len(to); i += 2 {
			to[i-1], to[i] = a[i], a[i-1]
		}
	default:
		for i := range to {
			to[i] = operate(op, a[i], b[i], c[i])
		}
	}
}

func operate(op uint32, a, b, c float64) float64 {
	switch {
	case op == layout.TapeExp:
		return math.Exp(min(max(a, -layout.TapeExpLimit), layout.TapeExpLimit))
	case op == layout.TapeLog && a == 0:
		return -1023 * math.Ln2 // as the exponent's bits have it
	case op == layout.TapeLog:
		return math.Log(a)
	case op == layout.TapeSelect && a != 0:
		return b
	case op == layout.TapeSelect:
		return c
	case op == layout.TapeLess && a < b, op == layout.TapeEqual && a == b:
		return 1
	}
	return 0
}

func interpolate(t *layout.Table, voltages, out []float64, slopes bool) {
	const group, terms = layout.TableGroup, 4
	size := len(voltages)
	for i, v := range voltages {
		row, offset := 0, 0.0
		if at := (v-layout.TableLowest)/layout.TableWidth + 1; at > 0 && at < layout.TableIntervals+1 {
			row = int(at)
			offset = (at - float64(row) - 0.5) * layout.TableWidth
		}
		for g := range t.Groups {
			c := (*[terms * group]float64)(t.Cubics[(row*t.Groups+g)*terms*group:])
			for f := range group {
				// Horner's rule gives a cubic and its derivative together.
				first := c[2*group+f] + c[3*group+f]*offset
				second := c[group+f] + first*offset
				out[(2*group*g+f)*size+i] = c[f] + second*offset
				if slopes {
					out[(2*group*g+group+f)*size+i] = second + (first+c[3*group+f]*offset)*offset
				}
			}
		}
	}
}

// The weights of the Gauss points in the value of their line at the step's end.
const earlyWeight, lateWeight = (1 - root3) / 2, (1 + root3) / 2

func finish(corrections, solved, ends []float64, corrects bool) {
	size := len(corrections)
	for ; len(ends) > 0; ends = ends[size:] {
		y, own, cross := solved[layout.SolvedValue*size:], solved[layout.SolvedSlope*size:], solved[layout.SolvedCrossSlope*size:]
		for i := 1; i < size; i += 2 {
			early, late := y[i-1], y[i]
			if corrects {
				early += own[i-1]*corrections[i-1] + cross[i-1]*corrections[i]
				late += own[i]*corrections[i] + cross[i]*corrections[i-1]
			}
			end := earlyWeight*early + lateWeight*late
			if math.Abs(end) < Negligible {
				end = 0
			}
			ends[i-1] = end
			ends[i] = end
		}
		solved = solved[layout.SolvedFields*size:]
	}
}
