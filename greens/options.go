package greens

import (
	"cmp"
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// Options says how a model is compiled. Only Dt has no default.
type Options struct {
	Dt float64 // the time step, ms
	// Accuracy, if it is not 0, is the RMS error to stay within, as a share of each
	// probe's range. The engine then chooses its own steps, which may be longer or
	// shorter than Dt, and Dt is only the time between the voltages that it gives.
	Accuracy float64
	// Finer makes the engine aim so many times below the Accuracy, for a cell that magnifies
	// errors. Its warnings still go by the Accuracy. The default is 1.
	Finer float64
	// Tolerance bounds the relative error of the fitted impedances. The default
	// follows the time step, so that both errors fall together.
	Tolerance float64
	Grouping  model.Grouping
	// Volterra selects the paper's direct convolution of all kernels, whose
	// step costs the square of the sites. It is there to check and to compare.
	Volterra bool
	// Instructions is "plain", "avx2" or "avx512". The default is [Instructions].
	Instructions string
	// InputRate is the rate of spikes to expect at each synapse, in Hz; by default 10.
	// It helps to choose the cheaper [Fit.Form], and with an accuracy the nodes that many
	// synapses share. A rough value will do.
	InputRate float64
}

// LongestDt bounds Dt beside an accuracy, in ms, since the shortest step is a fixed share of it.
const LongestDt = 1

const usualInputRate = 10 // Hz

// The default tolerance is usualTolerance at usualDt, and goes as dt³.
const (
	usualDt, usualTolerance = 0.1, 2e-4
	order                   = 3
	loosest, tightest       = 1e-3, 1e-7
	// Linearizing errs by more than this even for signals of microvolts.
	tightestLinearized = 1e-5
)

// With an accuracy, the fit takes fitShare of it, and is made for steps of fitStep ms
// times its cube root.
const (
	fitShare = 0.4
	fitStep  = 1.5
)

// aim returns the accuracy that steps and nodes are chosen for.
func (o *Options) aim() float64 { return o.Accuracy / o.Finer }

// complete checks o and fills in its defaults for a model.
func (o *Options) complete(m *model.Model) (*simd.Set, error) {
	if !(o.Dt > 0) || math.IsInf(o.Dt, 0) {
		return nil, fault.New("the time step must be positive, not %g ms", o.Dt)
	}
	if !(o.Grouping.Length >= 0) {
		return nil, fault.New("the grouping length must not be negative")
	}
	if o.Accuracy != 0 && (!(o.Accuracy > 0 && o.Accuracy < 1) || o.Volterra) {
		return nil, fault.New("an accuracy must lie between 0 and 1, not %g, and volterra takes none", o.Accuracy)
	}
	if o.Accuracy > 0 && o.Dt > LongestDt {
		return nil, fault.New("with an accuracy, the voltages must come at most %d ms apart, not %g ms", LongestDt, o.Dt).
			Advise("use a share of that as Dt, and keep only some of the voltages")
	}
	if o.Finer = cmp.Or(o.Finer, 1); !(o.Finer >= 1) || math.IsInf(o.Finer, 0) {
		return nil, fault.New("an accuracy can be made finer by a factor of 1 or more, not %g", o.Finer)
	}
	if o.Tolerance == 0 {
		o.Tolerance = min(loosest, max(tightest, usualTolerance*math.Pow(o.Dt/usualDt, order)))
		if o.Accuracy > 0 {
			o.Tolerance = max(tightest, fitShare*o.aim())
		}
		if m.Linearizes() {
			o.Tolerance = max(o.Tolerance, tightestLinearized)
		}
	}
	if !(o.Tolerance > 0 && o.Tolerance < 1) {
		return nil, fault.New("the tolerance must lie between 0 and 1, not %g", o.Tolerance)
	}
	if !(o.InputRate >= 0) {
		return nil, fault.New("the input rate must not be negative")
	}
	o.InputRate = cmp.Or(o.InputRate, usualInputRate)
	o.Instructions = cmp.Or(o.Instructions, Instructions())
	return simd.Named(o.Instructions)
}

// Instructions returns the instruction set that cells use by default: the best
// that the processor has, but no better than the environment variable
// GREENBRIDGE_SIMD allows. An unknown name there is returned as it is, and
// [Compile] refuses it.
func Instructions() string { return simd.Default() }
