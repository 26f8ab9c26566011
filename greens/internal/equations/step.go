package equations

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/greenbridge-sim/greenbridge/greens/internal/tape"
	"github.com/greenbridge-sim/greenbridge/internal/expr"
	"github.com/greenbridge-sim/greenbridge/internal/nmodl"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
	"github.com/greenbridge-sim/greenbridge/internal/simd/layout"
)

// step is one time step of a kind, as expressions in pairs. See the package's comment.
type step struct {
	table     *table
	constants *expr.Program // what an instance's parameters alone decide
	// The inputs of its tape: first those that all instances share, and the table's
	// values; then from firstOwn on those of an instance.
	inputs   []string
	firstOwn int
	// Where these are among an instance's inputs. A state that has none has −1.
	guesses, kicks []int
	firstConstant  int
	// results has the fields of layout.SolvedValue for the current, and then for each moving state.
	results []*expr.Node
	tapes   sync.Map // of *tape.Tape, by tapeKey
}

type tapeKey struct {
	set   string
	lanes int
}

// The first inputs of a step. D is diagonal + offDiagonal swap, and a state y before the
// step carries carried × y into it.
const (
	diagonalInput = iota
	offDiagonalInput
	carriedInput
	timesInput
	sharedInputs
)

// An instance's first inputs. A moving state's is its value before the step.
const (
	ownVoltage = iota
	ownStates
)

// stepBuilder solves the groups of states in turn.
type stepBuilder struct {
	algebra
	*kind
	*step
	tabulator *tabulator
	own       []string
	rates     []*expr.Node
	current   *expr.Node
	// What is known of the groups so far.
	solved map[string]*expr.Node
	slopes []block
}

func (k *kind) newStep() *step {
	g := &expr.Graph{}
	b := &stepBuilder{
		kind: k, step: &step{inputs: []string{"diagonal", "off-diagonal", "carried", nmodl.Time}}, tabulator: newTabulator(g),
		own: []string{nmodl.Voltage}, solved: map[string]*expr.Node{}, slopes: make([]block, k.moving),
	}
	b.algebra = algebra{g, expr.Contains(b.differsWithinStep)}
	b.rates, b.current = k.copyInto(g)
	for i, state := range k.states {
		if i < k.moving {
			state.Name = "start " + state.Name
		}
		b.own = append(b.own, state.Name)
	}
	b.guesses = slices.Repeat([]int{-1}, k.moving)
	b.kicks = slices.Repeat([]int{-1}, k.moving)
	for _, group := range b.groups() {
		b.solveGroup(group)
	}

	current := b.tabulator.apply(b.current)
	b.results = append(block{g.Substituter(b.solved)(current)}, b.slopeOf(current, g.Substituter(b.solved))...)
	for i, state := range k.states[:k.moving] {
		b.results = append(append(b.results, b.solved[state.Name]), b.slopes[i]...)
	}
	b.hoistConstants()
	b.table = b.tabulator.finish()
	b.inputs = append(b.inputs, b.table.symbols()...)
	b.firstOwn = len(b.inputs)
	b.inputs = append(b.inputs, b.own...)
	return b.step
}

// isFixed reports whether a symbol stays the same for an instance, from its start on.
func (k *kind) isFixed(symbol string) bool {
	return slices.Contains(k.varying, symbol) ||
		slices.ContainsFunc(k.states[k.moving:], func(s nmodl.State) bool { return s.Name == symbol && s.OnEvent == nil })
}

func (b *stepBuilder) differsWithinStep(n *expr.Node) bool {
	return n.Op == expr.Symbol && !b.isFixed(n.Name) && n.Name != b.inputs[diagonalInput] && !strings.HasPrefix(n.Name, "start ")
}

// addInput gives each instance one more input.
func (b *stepBuilder) addInput(name string) (symbol *expr.Node, index int) {
	b.own = append(b.own, name)
	return b.Symbol(name), len(b.own) - 1
}

// groups returns the sets of states that depend on each other, each after those that it needs.
func (b *stepBuilder) groups() [][]int {
	n := b.moving
	needs := make([][]bool, n)
	for i, rate := range b.rates {
		needs[i] = b.statesIn(rate)
		needs[i][i] = true
	}
	for k := range n { // Warshall's closure: what a needed state needs
		for i := range n {
			for j := 0; needs[i][k] && j < n; j++ {
				needs[i][j] = needs[i][j] || needs[k][j]
			}
		}
	}
	var groups [][]int
	for i := range n {
		at := slices.IndexFunc(groups, func(group []int) bool { return needs[i][group[0]] && needs[group[0]][i] })
		if at < 0 {
			at = len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], i)
	}
	// A group needs more states than any that it needs.
	count := func(group []int) int {
		return len(slices.DeleteFunc(slices.Clone(needs[group[0]]), func(needed bool) bool { return !needed }))
	}
	slices.SortStableFunc(groups, func(x, y []int) int { return count(x) - count(y) })
	return groups
}

// statesIn tells for each moving state whether some expressions have it.
func (b *stepBuilder) statesIn(roots ...*expr.Node) []bool {
	symbols, has := expr.Symbols(roots...), make([]bool, b.moving)
	for i := range has {
		has[i] = slices.Contains(symbols, b.states[i].Name)
	}
	return has
}

// solveGroup takes a step of Newton's method from a guess Y₀,
//
//	(D − J) (Y − Y₀) = carried y + kick + f(Y₀) − D Y₀,
//
// which for a linear group is exact from Y₀ = 0.
func (b *stepBuilder) solveGroup(group []int) {
	rates, jacobian, isLinear := b.tabulateGroup(group)
	guesses := make([]*expr.Node, len(group))
	for n, i := range group {
		guesses[n] = b.Number(0)
		if !isLinear {
			guesses[n], b.guesses[i] = b.addInput("guess " + b.states[i].Name)
		}
		b.solved[b.states[i].Name] = guesses[n]
	}
	atGuess := b.Substituter(b.solved)

	d := block{b.Symbol(b.inputs[diagonalInput]), b.Symbol(b.inputs[offDiagonalInput])}
	matrix, right := make([][]block, len(group)), make([]block, len(group))
	for n, i := range group {
		matrix[n] = make([]block, len(group))
		for m, entry := range jacobian[n] {
			if !entry.Is(0) {
				matrix[n][m] = b.diagonal(b.Negate(atGuess(entry)))
			}
		}
		matrix[n][n] = block{b.Subtract(d[0], atGuess(jacobian[n][n])), d[1]}
		carried := b.Add(atGuess(rates[n]), b.Multiply(b.Symbol(b.inputs[carriedInput]), b.Symbol(b.own[ownStates+i])))
		if b.states[i].OnEvent != nil {
			var kick *expr.Node
			kick, b.kicks[i] = b.addInput("kick " + b.states[i].Name)
			carried = b.Add(carried, kick)
		}
		right[n] = b.addProduct(block{carried}, b.negated(d), block{guesses[n]})
	}
	// How the rates change with the voltage: at the guess if that is the cheaper.
	byVoltage := func(at func(*expr.Node) *expr.Node) (slopes []block) {
		for _, rate := range rates {
			slopes = append(slopes, b.slopeOf(rate, at))
		}
		return slopes
	}
	var slopes []block
	if !isLinear {
		slopes = byVoltage(atGuess)
	}

	f := b.factorize(matrix, b.conducting(group))
	for n, change := range f.solve(right) {
		b.solved[b.states[group[n]].Name] = b.Add(guesses[n], change[0])
	}
	if isLinear {
		slopes = byVoltage(b.Substituter(b.solved))
	}
	for n, slope := range f.solve(slopes) {
		b.slopes[group[n]] = slope
	}
}

// conducting tells for each state of a group whether the current has it.
func (b *stepBuilder) conducting(group []int) []bool {
	all, these := b.statesIn(b.current), make([]bool, len(group))
	for n, i := range group {
		these[n] = all[i]
	}
	return these
}

// tabulateGroup returns a group's rates and their Jacobian, with tables put in. A
// linear group's rates are first multiplied out, so that each factor is one table.
func (b *stepBuilder) tabulateGroup(group []int) (rates []*expr.Node, jacobian [][]*expr.Node, isLinear bool) {
	zeros := map[string]*expr.Node{}
	for _, i := range group {
		zeros[b.states[i].Name] = b.Number(0)
		rates = append(rates, b.rates[i])
	}
	hasState := expr.Contains(func(n *expr.Node) bool { return n.Op == expr.Symbol && zeros[n.Name] != nil })
	isLinear = !slices.ContainsFunc(expr.Nodes(rates...), func(n *expr.Node) bool {
		switch n.Op {
		case expr.Symbol, expr.Add, expr.Negate:
			return false
		case expr.Multiply:
			return hasState(n.Args[0]) && hasState(n.Args[1])
		case expr.Select:
			return hasState(n.Args[0])
		}
		return hasState(n)
	})

	jacobian = make([][]*expr.Node, len(group))
	for n, rate := range rates {
		if isLinear {
			rates[n] = b.tabulator.apply(b.Substituter(zeros)(rate))
		} else {
			rates[n] = b.tabulator.apply(rate)
		}
		for _, j := range group {
			name := b.states[j].Name
			if !isLinear {
				jacobian[n] = append(jacobian[n], b.By(name)(rates[n]))
				continue
			}
			entry := b.tabulator.apply(b.By(name)(rate))
			jacobian[n] = append(jacobian[n], entry)
			rates[n] = b.Add(rates[n], b.Multiply(entry, b.Symbol(name)))
		}
	}
	return rates, jacobian, isLinear
}

// slopeOf returns how an expression changes with the voltage, by itself and through the
// states that have been solved. at puts in the values of the states.
func (b *stepBuilder) slopeOf(e *expr.Node, at func(*expr.Node) *expr.Node) block {
	slope := b.diagonal(at(b.tabulator.byVoltage(e)))
	for i, has := range b.statesIn(e) {
		if has && b.slopes[i] != nil {
			slope = b.addProduct(slope, b.diagonal(at(b.By(b.states[i].Name)(e))), b.slopes[i])
		}
	}
	return slope
}

// hoistConstants makes an input of whatever an instance's fixed symbols alone decide.
func (b *stepBuilder) hoistConstants() {
	changes := expr.Contains(func(n *expr.Node) bool { return n.Op == expr.Symbol && !b.isFixed(n.Name) })
	var constants []*expr.Node
	b.firstConstant = len(b.own)
	hoist := b.Rewriter(func(n *expr.Node) *expr.Node {
		if changes(n) || n.Op == expr.Number || n.Op == expr.Negate {
			return nil
		}
		constants = append(constants, n)
		symbol, _ := b.addInput(fmt.Sprint("constant ", len(constants)))
		return symbol
	})
	for i, result := range b.results {
		b.results[i] = hoist(result)
	}
	b.constants = b.program(constants...)
}

// tapeFor returns the step as code for an instruction set, in the lanes that suit so many instances.
func (s *step) tapeFor(set *simd.Set, instances int) *tape.Tape {
	routines := set.TapesFor(instances)
	made, _ := s.tapes.LoadOrStore(tapeKey{set.Name, routines.Lanes}, sync.OnceValue(func() *tape.Tape {
		return tape.New(routines, s.inputs, s.results, func(i int) bool { return i%layout.SolvedFields == layout.SolvedValue })
	}))
	return made.(func() *tape.Tape)()
}
