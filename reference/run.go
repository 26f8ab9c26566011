package reference

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/greenbridge-sim/greenbridge/greens/impedance"
	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
	"github.com/greenbridge-sim/greenbridge/reference/internal/resolved"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// Converged returns NEURON's answer to each condition with its numerical error
// made negligible, and an estimate of what is left. NEURON gets exact sites and
// full channels, whatever the condition says of grouping and linearisation. A cell
// that starts at an unstable resting state is refused. An answer that is not [ClearMargin]
// times better than a condition's accuracy is sought once more, twice as finely.
func (n *Neuron) Converged(ctx context.Context, conditions ...*scenarios.Condition) ([]*Result, error) {
	// Left alone, NEURON would sit on an unstable resting state as if it were the answer.
	for _, c := range conditions {
		if c.Model.InitialVoltage != nil || !c.Model.HasMechanisms() {
			continue
		}
		if _, err := impedance.New(c.Model, nil); errors.Is(err, fault.ErrUnstable) {
			return nil, err
		}
	}
	results, err := n.convergedOrCached(ctx, 1, conditions)
	if err != nil {
		return nil, err
	}
	for i, c := range conditions {
		if c.Accuracy == 0 || results[i].Resolves(c) {
			continue
		}
		// If NEURON fails on the finer mesh, the first answer stands, with its uncertainty.
		finer, err := n.convergedOrCached(ctx, 2, conditions[i:i+1])
		if err == nil {
			results[i] = finer[0]
		} else if !errors.Is(err, ErrFailed) {
			return nil, err
		}
	}
	return results, nil
}

// Resolves reports whether r's own RMS error is small beside the accuracy that c asks for.
func (r *Result) Resolves(c *scenarios.Condition) bool {
	for p, own := range r.Uncertainty {
		samples := r.Trace.Voltages[p]
		allowed := max(c.Accuracy*(slices.Max(samples)-slices.Min(samples)), c.Probes[p].Tolerance.RMS.MV)
		if own.RMS > allowed/ClearMargin {
			return false
		}
	}
	return true
}

// converged is Converged with all its runs refined by a further factor.
func (n *Neuron) converged(ctx context.Context, finer int, conditions []*scenarios.Condition) ([]*Result, error) {
	return n.each(ctx, conditions, func(p *interpreter.Process, c *scenarios.Condition, limit time.Duration) (*Result, error) {
		var a answer
		if err := p.Call(ctx, limit, "converged", map[string]any{"finer": finer}, &a); err != nil {
			return nil, err
		}
		if len(a.Uncertainty) != len(c.Probes) {
			return nil, p.Fail("estimated the error at %d of %d probes", len(a.Uncertainty), len(c.Probes))
		}
		return a.result(p, c, n.Version)
	})
}

// Normal returns the answer of NEURON as it is normally run: at the condition's
// step, with d_lambda segments and rate tables, and inputs at segments' centres. With
// the usual d_lambda, a condition that has a mesh of its own is run on that.
func (n *Neuron) Normal(ctx context.Context, s Settings, conditions ...*scenarios.Condition) ([]*Result, error) {
	return n.fixedSteps(ctx, neuronSimulator, s, conditions...)
}

func (n *Neuron) fixedSteps(ctx context.Context, simulator string, s Settings, conditions ...*scenarios.Condition) ([]*Result, error) {
	build, err := buildArguments(simulator, s)
	if err != nil {
		return nil, err
	}
	return n.each(ctx, conditions, func(p *interpreter.Process, c *scenarios.Condition, limit time.Duration) (*Result, error) {
		var a answer
		if err := p.Call(ctx, limit, "build", build, nil); err != nil {
			return nil, err
		}
		if err := p.Call(ctx, limit, "run", nil, &a); err != nil {
			return nil, err
		}
		if err := p.Call(ctx, limit, "close", nil, nil); err != nil {
			return nil, err
		}
		return a.result(p, c, n.Version)
	})
}

// Impedance returns, for each frequency in Hz, the impedance in MΩ from the site
// inject to each site in read. It is NEURON's response to a small sinusoidal
// current about the resting state, with m's full channels.
func (n *Neuron) Impedance(ctx context.Context, m *model.Model, inject morphology.Site, read []morphology.Site, hz []float64) ([][]complex128, error) {
	quiet := *m
	quiet.Synapses = nil
	quiet.Electrodes = []morphology.Site{inject}
	quiet.Probes = read
	quiet.InitialVoltage = nil
	quiet.Clamps = nil
	quiet.Variables = nil
	c := &scenarios.Condition{Model: &quiet, Currents: make([]scenarios.Current, 1), Probes: make([]scenarios.Probe, len(read)), Dt: 1, Sample: 1}
	const periodsToSettle = 3
	for _, f := range hz {
		if !(f >= 0) || math.IsInf(f, 0) {
			return nil, fault.New("%g Hz is not a frequency", f)
		}
		c.Duration += units.MillisecondsPerSecond * periodsToSettle / min(cmp.Or(f, 1), periodsToSettle)
	}
	var a struct{ MOhm [][][2]float64 }
	var rows [][]complex128
	_, err := n.each(ctx, []*scenarios.Condition{c}, func(p *interpreter.Process, _ *scenarios.Condition, limit time.Duration) (*Result, error) {
		if err := p.Call(ctx, limit, "impedance", map[string]any{"frequencies": append([]float64{}, hz...)}, &a); err != nil {
			return nil, err
		}
		for _, pairs := range a.MOhm {
			var row []complex128
			for _, z := range pairs {
				row = append(row, complex(z[0], z[1]))
			}
			if len(row) == len(read) {
				rows = append(rows, row)
			}
		}
		if len(rows) != len(hz) {
			return nil, p.Fail("gave impedances at %d of %d frequencies", len(rows), len(hz))
		}
		return &Result{}, nil
	})
	return rows, err
}

// each puts the conditions before an interpreter in turn, and calls run for each. One
// interpreter serves all, except that a condition with the user's files gets its own:
// NEURON cannot unload a mechanism, and keeps its GLOBALs and tables.
func (n *Neuron) each(ctx context.Context, conditions []*scenarios.Condition,
	run func(*interpreter.Process, *scenarios.Condition, time.Duration) (*Result, error),
) ([]*Result, error) {
	described := make([]*resolved.Model, len(conditions))
	for i, c := range conditions {
		var err error
		if described[i], err = resolved.New(c); err != nil {
			return nil, err
		}
	}
	together := max(1, len(conditions))
	if slices.ContainsFunc(described, func(m *resolved.Model) bool { return len(m.Mods) > 0 }) {
		together = 1
	}
	results := make([]*Result, 0, len(conditions))
	for models := range slices.Chunk(described, together) {
		err := withProcess(ctx, n.Python, func(p *interpreter.Process) error {
			if err := n.loadModels(ctx, p, models, false); err != nil {
				return err
			}
			for _, m := range models {
				c := conditions[len(results)]
				limit, err := present(ctx, p, c, m)
				if err != nil {
					return err
				}
				result, err := run(p, c, limit)
				if err != nil {
					return err
				}
				results = append(results, result)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// present writes c's model, events and corners into p's folder, and returns the time to
// allow a run of it.
func present(ctx context.Context, p *interpreter.Process, c *scenarios.Condition, m *resolved.Model) (time.Duration, error) {
	return presentIn(ctx, p, ".", c, m)
}

// presentIn is [present] for a folder within p's, which it makes.
func presentIn(ctx context.Context, p *interpreter.Process, folder string, c *scenarios.Condition, m *resolved.Model) (time.Duration, error) {
	path := func(name string) string { return p.Path(filepath.Join(folder, name)) }
	description, err := json.Marshal(m)
	if err != nil {
		return 0, fault.New("NEURON cannot be given this model: %v", err)
	}
	var events int
	err = errors.Join(os.MkdirAll(p.Path(folder), 0o777), writeInput(path("events.bin"), func(w io.Writer) (err error) {
		events, err = resolved.WriteEvents(ctx, w, c)
		return err
	}))
	for i, name := range resolved.CornerFiles(c) {
		err = errors.Join(err, writeInput(path(name), func(w io.Writer) error { return resolved.WriteCorners(ctx, w, c, i) }))
	}
	if err = errors.Join(err, os.WriteFile(path("model.json"), description, 0o666)); err != nil {
		return 0, p.Fail("could not be given its input (%v)", err)
	}
	return timeLimit(c, events), nil
}

func writeInput(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}

// timeLimit allows some thirty times what a converged run takes on one core.
func timeLimit(c *scenarios.Condition, events int) time.Duration {
	const (
		least, most      = 60.0, 1e9 // s
		micronsPerNode   = 2
		secondsPerUpdate = 4e-6 // of one node in one step
		longestStep      = 0.025
		stepsPerEvent    = 100
		stepsPerLevel    = 2000
		stepsPerFile     = 10 // Users' files need shorter steps, and each makes a step dearer.
	)
	nodes := 100 + c.Model.Morphology.Length()/micronsPerNode + float64(len(c.Model.Morphology.Sections)+len(c.Model.Synapses))
	steps := c.Duration / min(c.Dt, longestStep)
	eventSteps := stepsPerEvent * float64(events)
	if slices.ContainsFunc(c.Currents, resolved.IsShaped) { // It may cost as much as dense events.
		eventSteps = math.Inf(1)
	}
	steps += min(eventSteps, 4*steps)
	for _, clamp := range c.Model.Clamps {
		steps += stepsPerLevel * float64(len(clamp.Levels)+1)
	}
	if files := len(resolved.UsedMods(c.Model)); files > 0 {
		steps *= float64(stepsPerFile * (1 + files))
	}
	return time.Duration(min(least+secondsPerUpdate*nodes*steps, most)) * time.Second
}

func buildArguments(simulator string, s Settings) (map[string]any, error) {
	if !(s.DLambda >= 0) {
		return nil, fault.New("d_lambda is %g", s.DLambda).Advise("give a positive share of the length constant, such as 0.1")
	}
	return map[string]any{"simulator": simulator, "d_lambda": cmp.Or(s.DLambda, peers.UsualDLambda)}, nil
}

// answer is the reply to a run. The samples are in a file.
type answer struct {
	Spikes      [][]float64 `json:"spikes_ms"`
	Uncertainty []Uncertainty
	Settings    struct {
		Settings
		Segments int
	}
	Stepping  float64 `json:"stepping_s"`
	PeakBytes int64   `json:"peak_bytes"`
}

func (a *answer) result(p *interpreter.Process, c *scenarios.Condition, version string) (*Result, error) {
	trace, err := a.trace(p.Path("trace.bin"), c)
	if err != nil {
		return nil, p.Fail("%v", err)
	}
	return &Result{
		Trace:  trace,
		Source: SourceLive, Version: version,
		Settings: a.Settings.Settings, Segments: a.Settings.Segments, Uncertainty: a.Uncertainty,
	}, nil
}

// trace joins the answer's spikes to the samples in a file. An error says what NEURON did.
func (a *answer) trace(path string, c *scenarios.Condition) (*scenarios.Trace, error) {
	if len(a.Spikes) != len(c.Probes) {
		return nil, fmt.Errorf("gave spikes for %d of %d probes", len(a.Spikes), len(c.Probes))
	}
	voltages, err := readSamples(path, len(c.Probes), c.Samples())
	if err != nil {
		return nil, fmt.Errorf("gave a broken trace (%w)", err)
	}
	return &scenarios.Trace{Sample: c.Sample, Probes: probeNames(c), Voltages: voltages, Spikes: a.Spikes}, nil
}

// readSamples reads and removes a file of rows of float64, and returns its columns.
func readSamples(path string, probes, samples int) (columns [][]float64, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close(), os.Remove(path)) }()
	columns = make([][]float64, probes)
	for i := range columns {
		columns[i] = make([]float64, samples)
	}
	r, row := bufio.NewReader(f), make([]byte, 8*probes)
	for n := range samples {
		if _, err := io.ReadFull(r, row); err != nil {
			return nil, fmt.Errorf("it has %d of %d samples", n, samples)
		}
		for i := range columns {
			v := math.Float64frombits(binary.NativeEndian.Uint64(row[8*i:]))
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, fmt.Errorf("sample %d is %g", n, v)
			}
			columns[i][n] = v
		}
	}
	if _, err := r.ReadByte(); err == nil {
		return nil, fmt.Errorf("it has more than %d samples", samples)
	}
	return columns, nil
}
