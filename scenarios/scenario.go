// Package scenarios reads the scenario format and resolves it into explicit
// sites and replayable spike trains, which are the same for every engine.
//
// A scenario file states the unit of every quantity. Resolved values are in the
// units of package model: µm, ms, mV, nA and µS.
//
// [Load] gives a scenario as it is written. [Open] gives a [Document], which
// resolves it any number of times with some values changed. A document with
// populations resolves into a [Network].
package scenarios

import (
	"context"
	"errors"
	"fmt"

	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/cells"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
)

// ErrNoCell is wrapped by the error for a named cell that is neither on this
// machine nor can be downloaded.
var ErrNoCell = cells.ErrMissing

// Scenario is a cell with its input, in one or more conditions.
type Scenario struct {
	Name string
	Path string // of the file; empty for a built-in scenario
	// StandsInFor names the built-in scenario that was asked for, if its cell
	// could not be had and this one runs on the embedded cell instead.
	StandsInFor string
	Cell        *Cell // nil for a cell made of cables
	// Notes lists the morphology's repairs, and whatever else the user should
	// know about how the scenario was read.
	Notes []string
	// ClosedForm names the exact solution of an unchanged built-in scenario:
	// "rallpack1", "rallpack2", "tapered-cable" or "single-compartment".
	ClosedForm string
	// Conditions has at least one entry. The first is the default, and all
	// share one morphology.
	Conditions []*Condition

	// What the conditions read, for the hash.
	tables    []*synapsetable.Table
	waveforms []*Waveform
	cellFile  *cellfile.Cell
}

// Cell tells where a reconstructed morphology came from.
type Cell struct {
	Label   string // for captions
	Credit  string // empty for the user's own file
	File    string // the original's base name, whose extension gives its format
	Path    string // of the original, absolute; empty for the embedded cell
	Data    []byte // the original of the embedded cell; nil if there is a Path
	Options morphology.Options
}

// Load reads and resolves a built-in scenario or a file. A network gives [ErrNetwork].
func Load(ctx context.Context, nameOrPath string) (*Scenario, error) {
	d, err := Open(ctx, nameOrPath)
	if err != nil {
		return nil, err
	}
	if d.IsNetwork() {
		return nil, d.notOneCell()
	}
	return d.written, nil
}

// LoadAny is [Load] with settings, for a single cell or a network. One of its two results is nil.
func LoadAny(ctx context.Context, nameOrPath string, settings ...Setting) (*Scenario, *NetworkScenario, error) {
	d, err := Open(ctx, nameOrPath)
	switch {
	case err != nil:
		return nil, nil, err
	case len(settings) == 0:
		return d.written, d.writtenNetwork, nil
	case d.IsNetwork():
		n, err := d.ResolveNetwork(ctx, settings...)
		return nil, n, err
	}
	s, err := d.Resolve(ctx, settings...)
	return s, nil, err
}

// LoadOrStandIn is [Load], except that a built-in scenario whose named cell
// cannot be had gives its twin on the embedded cell, under the twin's name.
func LoadOrStandIn(ctx context.Context, nameOrPath string) (*Scenario, error) {
	s, err := Load(ctx, nameOrPath)
	b := findBuiltin(nameOrPath)
	if b == nil || b.standIn == "" || !errors.Is(err, ErrNoCell) {
		return s, err
	}
	twin, twinErr := Load(ctx, b.standIn)
	if twinErr != nil {
		return nil, twinErr
	}
	twin.StandsInFor = nameOrPath
	twin.Notes = append(twin.Notes, fmt.Sprintf("%s stands in for %s, on another cell (%s): %v", twin.Name, nameOrPath, twin.Cell.Label, err))
	return twin, nil
}
