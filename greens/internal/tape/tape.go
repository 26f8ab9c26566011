// Package tape turns expressions into straight-line code for the vector routines.
//
// Every value is a pair, at the two Gauss points of a step, in each of some lanes.
// Nearly all of the code is one operation, c ± a b, and it is ordered into long runs
// of one operation. So it is read at about the speed at which it computes.
package tape

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/internal/expr"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// Tape computes some expressions. It does not change, and is safe for concurrent use.
//
// Its registers are the inputs, then the results, then its own. It has one program for
// all the results, and one for some that are needed more often.
type Tape struct {
	simd.Tapes
	all, some []part
	length    int
	registers int
	constants map[int]float64 // by register
}

// part is code for the vector routine, then calls of functions that it does not have.
type part struct {
	code  []uint32
	calls []call
}

type call struct {
	to, x, y int // in the registers' numbers
	function func(x, y float64) float64
}

// New returns the tape of some expressions without a System. inputs names all their
// symbols. isOften tells by its index whether a result is one of [Tape.ComputeSome].
func New(routines simd.Tapes, inputs []string, results []*expr.Node, isOften func(int) bool) *Tape {
	often := make([]*expr.Node, len(results))
	for i, result := range results {
		if isOften(i) {
			often[i] = result
		}
	}
	t := &Tape{Tapes: routines, registers: len(inputs) + len(results), constants: map[int]float64{}}
	all, some := translate(inputs, results), translate(inputs, often)
	for _, c := range slices.Concat(all.constants, some.constants) {
		c.register = t.registers
		t.constants[c.register] = c.number
		t.registers++
	}
	t.length = len(all.instructions)
	firstOwn := t.registers
	t.all = t.assemble(schedule(all.instructions), firstOwn)
	t.some = t.assemble(schedule(some.instructions), firstOwn)
	return t
}

// assemble writes instructions as code, which keeps its own values from a register on.
func (t *Tape) assemble(ordered []*value, firstOwn int) []part {
	t.registers = max(t.registers, allocate(ordered, firstOwn))
	parts := []part{{}}
	var run int // where the last one starts in its part's code
	for _, in := range ordered {
		at := func(v *value) int { return v.register * t.Size() }
		last := &parts[len(parts)-1]
		if in.op == opCall {
			last.calls = append(last.calls, call{at(in), at(in.args[0]), at(in.args[1]), in.function})
			continue
		}
		if len(last.calls) > 0 {
			parts = append(parts, part{})
			last = &parts[len(parts)-1]
		}
		if len(last.code) == 0 || last.code[run] != uint32(in.op) {
			run = len(last.code)
			last.code = append(last.code, uint32(in.op), 0)
		}
		last.code[run+1]++
		last.code = append(last.code, uint32(at(in)), uint32(at(in.args[0])), uint32(at(in.args[1])), uint32(at(in.args[2])))
	}
	return parts
}

// opCall is the operation of a call.
const opCall = layout.TapeOperations

// Size returns how many numbers a register has.
func (t *Tape) Size() int { return 2 * t.Lanes }

// Length returns how many instructions [Tape.Compute] takes.
func (t *Tape) Length() int { return t.length }

// NewRegisters returns the room that the tape runs in.
func (t *Tape) NewRegisters() []float64 {
	registers := simd.Zeros(t.registers * t.Size())
	for register, number := range t.constants {
		for i := range t.Size() {
			registers[register*t.Size()+i] = number
		}
	}
	return registers
}

// Compute sets the results from the inputs, which it leaves as they are.
func (t *Tape) Compute(registers []float64) { t.compute(t.all, registers) }

// ComputeSome sets only the results that are needed often, and leaves the others as they are.
func (t *Tape) ComputeSome(registers []float64) { t.compute(t.some, registers) }

func (t *Tape) compute(parts []part, registers []float64) {
	for i := range parts {
		p := &parts[i]
		t.Run(p.code, registers)
		for _, c := range p.calls {
			for k := range t.Size() {
				registers[c.to+k] = c.function(registers[c.x+k], registers[c.y+k])
			}
		}
	}
}
