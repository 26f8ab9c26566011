package scenarios

import (
	"fmt"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/modfiles"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/sectionwise"
)

// resolver turns one variant into a condition.
type resolver struct {
	variant
	document *Document
	cell     *shape
	scenario *Scenario // takes the notes

	out            *Condition
	regions        []rankedRegion
	modFiles       []modfiles.File
	mods           []*mechanism // those that are named, in that order
	modChannels    *sectionwise.Cell
	usedIons       map[string]*ionUse
	entries        []synapseEntry
	channelEntries []*channelEntry
	offered        []offer // see offers

	points, pointsPerStep float64 // of the shaped currents so far
}

func (r *resolver) resolve() (*Condition, error) {
	if err := uniqueNames(r.root.Get("synapses"), r.root.Get("currents"), r.root.Get("clamps")); err != nil {
		return nil, err
	}
	r.modChannels = sectionwise.Of(r.cell.published())
	steps := []func() error{
		r.checkOnly, r.begin, r.membrane, r.listMechanisms, r.synapses, r.channels, r.usedMods, r.ions, r.currents, r.clamps, r.probes,
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.noteApproximations()
	return r.out, nil
}

// begin starts the condition, with the bare cell and the key run.
func (r *resolver) begin() error {
	r.out = &Condition{
		Name:  r.condition.Word("name"),
		Model: &model.Model{Morphology: r.cell.Morphology, Temperature: r.root.Or("temperature", r.cell.published().Temperature)},
	}
	if r.cell.stored != nil {
		r.out.Mesh = r.cell.stored.Mesh
	}
	if r.out.Grouping.Length = r.root.Float("grouping"); r.root.Word("grouping") == "branch" {
		r.out.Grouping.Length = math.Inf(1)
	}
	return r.run()
}

// note tells the user, once, how the value v was read.
func (r *resolver) note(v *form.Value, format string, args ...any) {
	const mostNotes = 100
	if notes := &r.scenario.Notes; len(*notes) < mostNotes {
		if note := v.Path() + ": " + fmt.Sprintf(format, args...); !slices.Contains(*notes, note) {
			*notes = append(*notes, note)
		}
	}
}
