package report

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/parallel"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens/impedance"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/reports"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// studyTasks returns the measurements that follow the gate, the longest first.
func (j *job) studyTasks() []parallel.Task {
	quasiActive := []string{"quasi-active-hh", "quasi-active-ih"}
	j.report.Studies.Resonance = map[string]compare.Curves{}
	j.report.Studies.SignalError = signalErrorCurves()
	j.report.Studies.SignalErrorVolterra = signalErrorCurves()
	var tasks []parallel.Task
	for _, name := range quasiActive {
		j.addGatedSignalError(name)
		tasks = append(tasks,
			j.optional("A larger signal of "+name, func(ctx context.Context) error { return j.signalError(ctx, name) }),
			j.optional("A part of the resonance of "+name, func(ctx context.Context) error { return j.resonance(ctx, name) }))
	}
	return append(tasks,
		j.optional("The network", j.direction),
		j.optional("Convergence", j.convergence), j.optional("NMDA summation", j.nmda), j.optional("Sublinear summation", j.sublinear),
		j.optional("Space clamp", j.spaceClamp), j.optional("The map of selectivity", j.selectivity), j.optional("The windowed kernel", j.kernel))
}

// response returns the voltage at the first probe, less its resting value.
func response(ctx context.Context, cache *simulate.Cache, c *scenarios.Condition) ([]float64, error) {
	sim, err := cache.PrepareContext(ctx, c)
	if err != nil {
		return nil, err
	}
	trace, err := sim.Trace(ctx)
	if err != nil {
		return nil, err
	}
	v := trace.Voltages[0]
	floats.AddConst(-v[0], v)
	return v, nil
}

func summationCurves() compare.Curves {
	return compare.Curves{X: "Peak of the sum of single responses (mV)", Y: "Measured peak (mV)"}
}

// addReferencePeak adds NEURON's answer to the curve's latest point, if the gate had one.
func addReferencePeak(curves *compare.Curves, line *compare.Curve, verdict *compare.Condition) {
	if verdict.ReferenceTrace != nil {
		v := verdict.ReferenceTrace.Voltages[0]
		curves.Add(line.Name+reports.ByNeuron, line.X[len(line.X)-1], slices.Max(v)-v[0])
	}
}

// nmda adds contacts to the volley, with and without their NMDA conductance.
func (j *job) nmda(ctx context.Context) error {
	const name, mostContacts = "nmda-spike", 30
	document, err := scenarios.Open(ctx, name)
	if err != nil {
		return err
	}
	var cache simulate.Cache
	curves, single := summationCurves(), map[string]float64{}
	labels := map[string]string{"volley": "AMPA and NMDA", "ampa-only": "AMPA alone"}
	for count := 1; count <= mostContacts; count++ {
		s, err := document.Resolve(ctx, scenarios.Setting{Key: "count", Value: fmt.Sprint(count)})
		if err != nil {
			return err
		}
		for i, c := range s.Conditions {
			if labels[c.Name] == "" {
				continue
			}
			v, err := response(ctx, &cache, c)
			if err != nil {
				return err
			}
			if count == 1 {
				single[c.Name] = slices.Max(v)
			}
			line := curves.Add(labels[c.Name], float64(count)*single[c.Name], slices.Max(v))
			if len(c.Model.Synapses) == len(j.report.Inputs[name].Conditions[i].Model.Synapses) {
				addReferencePeak(&curves, line, &j.report.Scenario(name).Conditions[i])
			}
		}
	}
	j.report.Studies.NMDA = curves
	return nil
}

// sublinear adds the events of each condition one by one.
func (j *job) sublinear(ctx context.Context) error {
	const name = "sublinear-summation"
	var cache simulate.Cache
	curves := summationCurves()
	for i, c := range j.report.Inputs[name].Conditions {
		events := c.Events().Until(c.Duration, nil)
		if len(events) < 2 {
			continue
		}
		sum := make([]float64, c.Samples())
		for n := range events {
			alone, err := response(ctx, &cache, c.WithEvents(events[n:n+1]))
			if err != nil {
				return err
			}
			together, err := response(ctx, &cache, c.WithEvents(events[:n+1]))
			if err != nil {
				return err
			}
			floats.Add(sum, alone)
			curves.Add(c.Name, slices.Max(sum), slices.Max(together))
		}
		addReferencePeak(&curves, curves.Line(c.Name), &j.report.Scenario(name).Conditions[i])
	}
	j.report.Studies.Sublinear = curves
	return nil
}

// resonance measures the input impedance at the first synapse, with the channels and without.
func (j *job) resonance(ctx context.Context, name string) error {
	const linearised, points = "linearised channels", 100
	active := j.report.Inputs[name].Conditions[0].Model
	passive := *active
	passive.SpreadChannels = nil
	site := []morphology.Site{active.Synapses[0].At}
	frequencies := append(floats.LogSpan(make([]float64, points), 0.5, 1000), j.Sinusoids[name]...)
	slices.Sort(frequencies)

	curves := compare.Curves{X: "Frequency (Hz)", Y: "|Input impedance| at a synapse (MΩ)"}
	for i, m := range []*model.Model{active, &passive} {
		solver, err := impedance.New(m, site)
		if err != nil {
			return err
		}
		for _, hz := range frequencies {
			curves.Add([]string{linearised, "passive membrane alone"}[i], hz, cmplx.Abs(solver.At(hz)[0][0]))
		}
	}
	var err error
	if j.neuron != nil {
		var measured [][]complex128
		measured, err = j.neuron.Impedance(ctx, active, site[0], site, j.Sinusoids[name])
		for i, z := range measured {
			curves.Add(linearised+reports.ByNeuron, j.Sinusoids[name][i], cmplx.Abs(z[0]))
		}
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.report.Studies.Resonance[name] = curves
	return err
}

// selectivity maps the gain of the preferred order over the delay and the first dendrite's length.
func (j *job) selectivity(ctx context.Context) error {
	document, err := scenarios.Open(ctx, "input-order-sweep")
	if err != nil {
		return err
	}
	g := &compare.Grid{X: "Delay between the inputs (ms)", Y: "Length of dendrite 1 (µm)", Z: "Preferred less null peak (mV)"}
	for delay := 0; delay <= 60; delay += 2 {
		g.Columns = append(g.Columns, fmt.Sprint(delay))
	}
	var cache simulate.Cache
	for length := 200; length <= 1400; length += 50 {
		row := make([]float64, len(g.Columns))
		for i, delay := range g.Columns {
			s, err := document.Resolve(ctx,
				scenarios.Setting{Key: "delay", Value: delay + " ms"}, scenarios.Setting{Key: "length", Value: fmt.Sprint(length, " um")})
			if err != nil {
				return err
			}
			for _, c := range s.Conditions {
				v, err := response(ctx, &cache, c)
				if err != nil {
					return err
				}
				row[i] += map[string]float64{"preferred": 1, "null": -1}[c.Name] * slices.Max(v)
			}
		}
		g.Rows = append(g.Rows, fmt.Sprint(length))
		g.Values = append(g.Values, row)
	}
	j.report.Studies.Selectivity = g
	return nil
}

// kernel sets the paper's windowed FFT against the exact kernel of an input
// site, at the paper's time step and at a tenth of it.
func (j *job) kernel(context.Context) error {
	const until, time = 0.6, "Time (ms)" // ms
	m := j.report.Inputs["input-order-passive"].Conditions[0].Model
	solver, err := impedance.New(m, []morphology.Site{m.Synapses[0].At})
	if err != nil {
		return err
	}
	kernel, errors := compare.Curves{X: time, Y: "Kernel (MΩ/ms)"}, compare.Curves{X: time, Y: "|Error|, over the exact kernel"}
	times := floats.LogSpan(make([]float64, 100), 0.003, until)
	kernel.Lines = []compare.Curve{{Name: "exact", X: times, Y: solver.Kernels(times)[0][0]}}
	for _, dt := range []float64{0.01, 0.1} {
		name := fmt.Sprintf("FFT at dt %g ms", dt)
		times := floats.Span(make([]float64, 1+int(math.Round(until/dt))), 0, until)
		exact := solver.Kernels(times)[0][0]
		for k, windowed := range solver.WindowedKernels(dt, len(times))[0][0] {
			if kernel.Add(name, times[k], windowed); k > 0 { // the exact kernel is infinite at 0
				errors.Add(name, times[k], math.Abs(windowed/exact[k]-1))
			}
		}
	}
	j.report.Studies.Kernel, j.report.Studies.KernelError = kernel, errors
	return nil
}
