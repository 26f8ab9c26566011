package equations

import (
	"fmt"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/internal/mechanism"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/expr"
	"github.com/greenbridge-sim/greenbridge/internal/nmodl"
)

// family is a system with all the places that have it. It decides which parameters
// are constants: those that are the same everywhere, and those that shape a function
// of voltage, which can then be a table. Each set of their values is one kind.
type family struct {
	*system
	name       string
	identity   string // equal for families with the same system, in any model
	linearized bool
	parts      []*part
	covers     map[int]*part // by section

	// Once the first instance is made: which parameters are constants, and the kinds by their values.
	constant []bool
	kinds    map[string]*kind
}

// mostKinds bounds the tables of a family. Beyond it, its functions are computed in each step.
const mostKinds = 16

// part is a family in one section, or at one synapse.
type part struct {
	family  *family
	sources []source // of each parameter
}

// source gives a parameter along a section. The zero value gives the diameter.
type source struct {
	values   model.Segments
	gradient *model.Gradient
}

func (s source) at(spot mechanism.Spot) float64 {
	if s.values == nil {
		return spot.Diameter
	}
	return s.values.At(spot.X) * s.gradient.At(spot.Distance)
}

func (s source) isContinuous() bool { return s.values == nil || s.gradient != nil }

func newFamily(name, identity string, s *system, linearized bool) *family {
	return &family{system: s, name: name, identity: identity, linearized: linearized, covers: map[int]*part{}, kinds: map[string]*kind{}}
}

func (f *family) newPart(sourceOf func(parameter) source) *part {
	p := &part{family: f}
	for _, asked := range f.parameters {
		p.sources = append(p.sources, sourceOf(asked))
	}
	f.parts = append(f.parts, p)
	return p
}

// cuts returns the positions along its section at which some parameter jumps.
func (p *part) cuts() []float64 {
	var cuts []float64
	for _, s := range p.sources {
		cuts = append(cuts, mechanism.Jumps(s.values)...)
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// at returns the mechanism at a spot of the part. All parts of its family must be known.
func (p *part) at(spot mechanism.Spot) mechanism.Mechanism {
	f := p.family
	if f.constant == nil {
		f.chooseConstants()
	}
	constants := map[string]float64{}
	var varying []string
	var values []float64
	for i, s := range p.sources {
		if symbol := f.parameters[i].symbol; f.constant[i] {
			constants[symbol] = s.at(spot)
		} else {
			varying = append(varying, symbol)
			values = append(values, s.at(spot))
		}
	}
	key := fmt.Sprint(constants)
	if f.kinds[key] == nil {
		f.kinds[key] = knownKind(fmt.Sprint(f.identity, key, varying), func() *kind { return newKind(f.system, constants, varying) })
	}
	return &bound{f.kinds[key], values}
}

func (f *family) chooseConstants() {
	shaping := f.shapingSymbols()
	f.constant = make([]bool, len(f.parameters))
	var grouped []int
	for i, p := range f.parameters {
		if slices.ContainsFunc(f.parts, func(p *part) bool { return p.sources[i].isContinuous() }) {
			continue
		}
		f.constant[i] = f.combinations([]int{i}) == 1
		// One linearised system must serve all its sections.
		if !f.constant[i] && !f.linearized && slices.Contains(shaping, p.symbol) && f.combinations(append(grouped, i)) <= mostKinds {
			grouped = append(grouped, i)
			f.constant[i] = true
		}
	}
}

// combinations counts the sets of values that some parameters take, or stops just above mostKinds.
func (f *family) combinations(parameters []int) int {
	var seen [][]float64
	values := make([]float64, len(parameters))
	for _, p := range f.parts {
		from := 0.0
		for _, to := range append(p.cuts(), 1) {
			for k, i := range parameters {
				values[k] = p.sources[i].values.At((from + to) / 2)
			}
			if !slices.ContainsFunc(seen, func(known []float64) bool { return slices.Equal(known, values) }) {
				seen = append(seen, slices.Clone(values))
			}
			if len(seen) > mostKinds {
				return len(seen)
			}
			from = to
		}
	}
	return len(seen)
}

// shapingSymbols lists the symbols that meet the voltage within a costly function.
func (s *system) shapingSymbols() []string {
	roots := []*expr.Node{s.current}
	for _, state := range s.states {
		if state.Rate != nil {
			roots = append(roots, state.Rate)
		}
	}
	hasVoltage := expr.Contains(func(n *expr.Node) bool { return n.Op == expr.Symbol && n.Name == nmodl.Voltage })
	return expr.Symbols(slices.DeleteFunc(expr.Nodes(roots...), func(n *expr.Node) bool { return !isCostly(n) || !hasVoltage(n) })...)
}

// isCostly reports whether a node's own operation costs more than a table does.
func isCostly(n *expr.Node) bool { return n.Op == expr.Call || n.Op == expr.Reciprocal }
