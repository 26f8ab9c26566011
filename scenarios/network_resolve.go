package scenarios

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/sectionwise"
)

// IsNetwork reports whether the document has populations, and not a single cell.
func (d *Document) IsNetwork() bool { return isNetwork(d.root) }

// networkError is the fault of a network where a single cell is needed.
type networkError struct{ cause *fault.Error }

func (e networkError) Error() string   { return e.cause.Error() }
func (e networkError) Unwrap() []error { return []error{e.cause, ErrNetwork} }

func (d *Document) notOneCell() error {
	return networkError{fault.At(d.file, 0, "%v, and a single cell is needed here", ErrNetwork).Advise("write a scenario for one of its cells")}
}

// ResolveNetwork is [Document.Resolve] for a network.
func (d *Document) ResolveNetwork(ctx context.Context, settings ...Setting) (*NetworkScenario, error) {
	if !d.IsNetwork() {
		return nil, fault.At(d.file, 0, "this is a single cell, and a network is needed here")
	}
	variants, err := d.variants(settings)
	if err != nil {
		return nil, err
	}
	s := &NetworkScenario{Name: d.name(variants[0].root), Notes: slices.Clone(d.notes)}
	if d.builtin == nil && !d.inMemory {
		s.Path = d.file
	}
	for _, v := range variants {
		r := networkResolver{resolver: &resolver{document: d, cell: &shape{}, variant: v, scenario: &Scenario{Notes: s.Notes}}}
		n, err := r.resolve(ctx)
		if err != nil {
			return nil, v.blame(err)
		}
		s.Notes = r.scenario.Notes
		s.Conditions = append(s.Conditions, n)
	}
	return s, nil
}

// networkResolver turns one variant into a network. Its own resolver has no cell, and
// reads the run, spikes and files. Each type with a membrane has another.
type networkResolver struct {
	*resolver
	out *Network

	ofType          map[*CellType]*resolver
	populationNamed map[string]int
	chosen          map[string]cellSet
	synapsesOn      []float64   // each cell
	shortest        *form.Value // the key that has the shortest delay
	sourceBurst     float64     // about how many spikes the sources fire at most in one interval of exchange
	sourceSpikes    float64     // about how many the sources fire
}

func (r *networkResolver) resolve(ctx context.Context) (*Network, error) {
	if err := r.begin(); err != nil {
		return nil, err
	}
	c := r.resolver.out
	r.out = &Network{
		Name: c.Name, Duration: c.Duration, Dt: c.Dt, Sample: c.Sample, Accuracy: c.Accuracy, Grouping: c.Grouping,
		ShortestDelay: math.Inf(1), recorded: map[int]*Condition{},
	}
	r.ofType = map[*CellType]*resolver{}
	r.populationNamed = map[string]int{}
	r.chosen = map[string]cellSet{}
	if err := uniqueNames(r.root.Get("projections"), r.root.Get("currents")); err != nil {
		return nil, err
	}
	populations := func() error { return r.populations(ctx) }
	for _, step := range []func() error{r.checkOnly, populations, r.projections, r.finishTypes, r.fitStep, r.currents, r.probes} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.out.inputs = networkInputs{root: r.root.Node, waveforms: r.scenario.waveforms}
	return r.out, nil
}

// finishTypes gives the types their channels, now that their synapses' mechanisms are known.
func (r *networkResolver) finishTypes() error {
	for _, t := range r.out.Types {
		own := r.ofType[t]
		if own == nil {
			continue
		}
		for _, step := range []func() error{own.channels, own.usedMods, own.ions} {
			if err := step(); err != nil {
				return err
			}
		}
		t.Model.Synapses = nil // see [resolver.reserveIons]
		own.entries = nil
		own.noteApproximations()

		alone, m := *own.out, *t.Model
		alone.Model = &m
		detector := *own
		detector.out = &alone
		if err := detector.addProbe(nil, "", own.cell.Soma()); err != nil {
			return err
		}
		alone.Probes[0].Threshold = t.Threshold
		t.alone = &alone

		// The rest goes into a copy, where currents add up against the limits of one cell.
		scratch := *own.out
		scratch.Model = &model.Model{}
		own.out = &scratch
		r.out.Dt = min(r.out.Dt, alone.Dt)
	}
	return nil
}

// fitStep shortens the step until no spike can arrive within the step that fired it.
func (r *networkResolver) fitStep() error {
	n := r.out
	if n.Dt <= n.ShortestDelay*(1+wholeWithin) {
		return nil
	}
	n.Dt /= math.Ceil(n.Dt / n.ShortestDelay * (1 - wholeWithin))
	if steps := n.Duration / n.Dt; steps > maxSteps {
		return r.shortest.Errorf("a delay of %.6g ms needs %.3g steps, more than the limit of %.0e", n.ShortestDelay, steps, maxSteps).
			Advise("lengthen the delay or shorten the run")
	}
	if n.Accuracy == 0 {
		r.note(r.shortest, "a delay of %.6g ms is shorter than dt, so the cells take steps of %.6g ms", n.ShortestDelay, n.Dt)
	}
	return nil
}

// readCell starts the resolver of a type, whose key cell is v. It sees the cell's keys
// beside those of the network that hold for all cells, as if they were one scenario's.
func (r *networkResolver) readCell(ctx context.Context, v *form.Value) (*resolver, error) {
	var keys []*form.Value
	if file := v.Get("file"); file != nil {
		keys = append(keys, v.With(file)) // whose key is cell
	}
	if own, shared := v.Get(mechanismsKey.Name), r.root.Get(mechanismsKey.Name); own != nil {
		keys = append(keys, own.With(slices.Concat(own.All(), shared.All())...))
	}
	keys = append(keys, v.All()...)
	for _, name := range []string{"temperature", mechanismsKey.Name, "grouping", "run", "tolerance"} {
		keys = append(keys, r.root.Get(name))
	}
	own := &resolver{document: r.document, variant: variant{v.With(keys...), r.condition}, scenario: r.scenario}
	var err error
	if own.cell, err = r.document.cellOf(ctx, own.root); err != nil {
		return nil, err
	}
	own.modChannels = sectionwise.Of(own.cell.published())
	for _, note := range own.cell.Notes {
		if own.cell.origin != nil {
			note = fmt.Sprintf("%s: %s", own.cell.origin.File, note)
		}
		r.note(v, "%s", note)
	}
	for _, step := range []func() error{own.begin, own.membrane, own.listMechanisms} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return own, nil
}
