package cable

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/greenbridge-sim/greenbridge/greens/internal/waveform"
)

// Start puts a whole tree at one voltage at t = 0, by currents at its nodes alone.
// It therefore serves any form of the Green's function between them.
//
// Until t = 0, constant currents hold the nodes at that voltage. The membrane between
// the nodes then sags toward its own rest, where it should not. What it lacks of the
// voltage spreads to the nodes afterwards, as a current that dies away.
type Start struct {
	// Per node: the voltage from rest, the holding current, and the current from t = 0 on.
	Voltages, Holding []float64
	Transients        []waveform.Waveform // empty where there is none
}

// Start returns what starts t at v mV, for steps of dt ms and within a relative
// tolerance. It fails only if ctx ends.
func (t *Tree) Start(ctx context.Context, v, dt, tolerance float64) (*Start, error) {
	s := &Start{Voltages: make([]float64, len(t.Rest))}
	for node, rest := range t.Rest {
		s.Voltages[node] = v - rest
	}
	s.Holding = t.Circuit(0).steadyCurrents(s.Voltages)

	// Most transients end within the first of these times. A slower one gets a longer.
	const usualEnd, longer, longest = 400, 8, 1e7 // ms
	for last := max(usualEnd, 4*dt); ; last *= longer {
		var ended bool
		s.Transients, ended = t.transients(ctx, v, dt/8, last, tolerance)
		if ended || last > longest || ctx.Err() != nil {
			return s, ctx.Err()
		}
	}
}

// steadyCurrents returns Y v, for a circuit at s = 0.
func (c Circuit) steadyCurrents(v []float64) []float64 {
	currents := make([]float64, len(v))
	for node, port := range c.Ports {
		currents[node] += real(port.Far) * v[node]
		if parent := c.Parents[node]; parent >= 0 {
			through := real(port.Series) * (v[node] - v[parent])
			currents[node] += through
			currents[parent] += real(port.Near)*v[parent] - through
		}
	}
	return currents
}

// transients returns the nodes' currents until the time last, and whether all have
// died away by then.
//
// At v mV the membrane passes a current, which from t = 0 on reaches clamped nodes as
// J(s)/s. The holding currents have cancelled J(0) all along, so (J(s) − J(0))/s is left.
func (t *Tree) transients(ctx context.Context, v, first, last, tolerance float64) (all []waveform.Waveform, ended bool) {
	pointsPerPanel := 6 // for about seven digits
	if tolerance > 3e-4 {
		pointsPerPanel = 4
	}
	contour := contour(first, last, t.Resonance(), pointsPerPanel)
	steady := t.shortCircuitCurrents(0, v)
	amplitudes := mat.NewDense(len(steady), 2*len(contour), nil)
	for q, p := range contour {
		if ctx.Err() != nil {
			return nil, false
		}
		for node, current := range t.shortCircuitCurrents(p.S, v) {
			a := p.Weight * (current - steady[node]) / p.S
			amplitudes.Set(node, 2*q, real(a))
			amplitudes.Set(node, 2*q+1, imag(a))
		}
	}
	times, waves := sampleWaves(contour, first, last, t.Resonance(), tolerance)
	var currents mat.Dense
	currents.Mul(amplitudes, waves.T())

	// A current is cut off at this share of its own size, or of a small share of the largest's.
	cutoff := max(tolerance/10, 1e-6)
	least := 1e-4 * floats.Norm(currents.RawMatrix().Data, math.Inf(1))
	ended = true
	for node := range steady {
		row := currents.RawRowView(node)
		negligible := cutoff * max(least, floats.Norm(row, math.Inf(1)))
		n := len(row)
		for n > 0 && math.Abs(row[n-1]) <= negligible {
			n--
		}
		n += n % 2 // a line is kept whole
		ended = ended && n < len(row)
		all = append(all, waveform.Waveform{Times: times[:n:n], Currents: slices.Clone(row[:n])})
	}
	return all, ended
}

// sampleWaves stands lines in for each exp(S t) of a contour, over intervals that
// grow with time. It returns the two ends of every line. A row of waves has the values
// at one of them, as Im and Re, so that its product with (Re a, Im a) is Im a exp(S t).
func sampleWaves(contour []ContourPoint, first, last, resonance, tolerance float64) (times []float64, waves *mat.Dense) {
	// A line errs by growth², and the membrane smooths that by another such factor.
	growth := min(0.1, 2*math.Cbrt(tolerance))
	var rows []float64
	add := func(time float64, value func(s complex128) complex128) {
		times = append(times, time)
		for _, p := range contour {
			wave := value(p.S)
			rows = append(rows, imag(wave), real(wave))
		}
	}
	wave := func(s complex128, time float64) complex128 {
		const faded = -100 // far above where numbers turn denormal, which is slow
		if real(s)*time < faded {
			return 0
		}
		return cmplx.Exp(scale(s, time))
	}

	// The first interval gets its mean, since a current begins as √t.
	mean := func(s complex128) complex128 { return wave(s, first) / scale(s, first) }
	add(0, mean)
	add(first, mean)
	for from := first; from < last; {
		length := growth * min(from, 2/resonance)
		// The line through the two Gauss points, at its start, −1, and its end, 1.
		line := func(end float64) func(complex128) complex128 {
			return func(s complex128) complex128 {
				early := wave(s, from+length*(1-1/math.Sqrt(3))/2)
				late := wave(s, from+length*(1+1/math.Sqrt(3))/2)
				return scale(early+late, 0.5) + scale(late-early, end*math.Sqrt(3)/2)
			}
		}
		add(from, line(-1))
		add(from+length, line(1))
		from += length
	}
	return times, mat.NewDense(len(times), 2*len(contour), rows)
}

// shortCircuitCurrents returns what flows into each node while all nodes are clamped,
// if every link has a source as large as the steady inward current of its membrane at
// v mV. It is [Tree.Circuit] with those sources, by Norton's theorem.
func (t *Tree) shortCircuitCurrents(s complex128, v float64) []complex128 {
	// The far part of each node's path so far, and the current at its near end.
	paths, atNear := make([]TwoPort, len(t.Parents)), make([]complex128, len(t.Parents))
	currents := make([]complex128, len(t.Parents))
	// What side branches put at each point.
	loads, sources := make([]complex128, len(t.Links)), make([]complex128, len(t.Links))
	for i := len(t.Links) - 1; i > 0; i-- {
		l, y := &t.Links[i], t.Membrane(i, s)
		port := l.horn.twoPort(l.Resistance, y)
		// At this voltage the membrane would take all of the source, and no current
		// would flow along the link. So each end's shunt tells its share.
		var balanced complex128
		if y != 0 {
			balanced = scale(Inverse(y), l.source-real(t.Membrane(i, 0))*v)
		}
		near, far := port.Near*balanced, port.Far*balanced+sources[i]
		switch node := t.Piece[i]; {
		case !t.onPath[i]:
			sources[l.Parent] += near + far*port.Series*Inverse(port.Series+port.Far+loads[i])
			loads[l.Parent] += port.Loaded(loads[i])
		case t.Points[node] == i:
			paths[node] = port
			atNear[node] = near
			currents[node] = far
		default:
			rest := paths[node]
			between := (far + atNear[node]) * Inverse(port.Series+port.Far+loads[i]+rest.Near+rest.Series)
			atNear[node] = near + port.Series*between
			currents[node] += rest.Series * between
			paths[node] = port.then(loads[i], rest)
		}
	}
	currents[0] = sources[0]
	for node := 1; node < len(t.Parents); node++ {
		currents[t.Parents[node]] += atNear[node]
	}
	return currents
}
