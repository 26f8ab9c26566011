// Package reference gives other answers to a scenario than greenbridge's own:
// NEURON run as a subprocess, recordings of it, closed forms, and the peers that
// are timed beside our engine.
//
// Units are those of package model. Cancelling a context ends the subprocess,
// with all that it started, and removes its files.
package reference

import (
	"fmt"

	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/internal/peers"
	"github.com/greenbridge-sim/greenbridge/reference/internal/resolved"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

var (
	// ErrUnavailable is wrapped by the error when there is no NEURON, no compiler
	// for a model that needs one, or no usable recording.
	ErrUnavailable = noanswer.ErrUnavailable
	// ErrFailed is wrapped by the error when a simulator crashes, hangs or gives
	// a broken answer.
	ErrFailed = noanswer.ErrFailed
)

// Source says where a result comes from.
type Source string

// The sources of results.
const (
	SourceLive       Source = "live"
	SourceRecorded   Source = "recorded"
	SourceClosedForm Source = "closed form"
)

// Result is an answer to one condition, with what produced it.
type Result struct {
	Trace    *scenarios.Trace
	Source   Source
	Version  string // the simulator's; empty for a closed form
	Settings Settings
	Segments int // in the finest run
	// Uncertainty has an entry for each probe of a converged run, and is nil otherwise.
	Uncertainty []Uncertainty
}

// Uncertainty is a converged run's estimate of its own error at a probe. RMS and
// Max are in the probe's unit, and leave out from 1 ms before any spike to
// 4 ms after it.
type Uncertainty struct {
	RMS   float64 `json:"rms_mv"`
	Max   float64 `json:"max_mv"`
	Spike float64 `json:"spike_ms"`
}

// ClearMargin is how many times smaller than an accuracy the reference's own error
// must be, to show whether that accuracy is met.
const ClearMargin = 3

// Settings say how a simulator is run. As an argument only DLambda counts, since
// the step is the condition's; [Peer.Start] also reads Method.
type Settings struct {
	// DLambda is the longest segment as a share of the length constant at 100 Hz.
	// As an argument, 0 means NEURON's usual 0.1.
	DLambda float64 `json:"d_lambda,omitempty"`
	// OwnMesh is set on a normal run that had the published model's segments instead.
	OwnMesh bool `json:"own_mesh,omitempty"`
	// Method is "cvode", "crank-nicolson" or "small-steps" for a converged run, and
	// "backward-euler" for a normal one. A closed loop has "local-cvode" or "one-small-step",
	// and point cells alone have "events".
	Method string  `json:"method,omitempty"`
	Dt     float64 `json:"dt_ms,omitempty"` // of a fixed-step method
	Atol   float64 `json:"atol,omitempty"`  // of CVode
	// NoHHTable is set on a normal run whose hh has no rate table to turn on, as in
	// the wheels of NEURON 8.2.
	NoHHTable bool `json:"no_hh_table,omitempty"`
}

// String describes the settings of a result in a phrase.
func (s Settings) String() string {
	mesh := fmt.Sprintf("d_lambda %g", s.DLambda)
	if s.OwnMesh {
		mesh = "the model's own mesh"
	}
	switch s.Method {
	case peers.CVodeMethod:
		if s.DLambda > 0 || s.OwnMesh {
			return fmt.Sprintf("CVode, atol %g, %s", s.Atol, mesh)
		}
		return fmt.Sprintf("CVode, atol %g, exact sites, extrapolated from three meshes", s.Atol)
	case "crank-nicolson":
		return fmt.Sprintf("Crank-Nicolson, dt %.3g ms, exact sites, extrapolated from three meshes and steps", s.Dt)
	case "small-steps":
		return fmt.Sprintf("fixed steps down to %.3g ms, exact sites, extrapolated from three meshes and steps", s.Dt)
	case "local-cvode":
		return fmt.Sprintf("CVode in each cell, atol %g, exact sites, one fine mesh", s.Atol)
	case "one-small-step":
		return fmt.Sprintf("fixed steps of %.3g ms, exact sites, one fine mesh", s.Dt)
	case "events":
		return "IntFire1"
	case "":
		return ""
	}
	phrase := fmt.Sprintf("backward Euler, dt %g ms, %s", s.Dt, mesh)
	if s.NoHHTable {
		phrase += ", hh without its rate table"
	}
	return phrase
}

// Key identifies all that NEURON's answer to c depends on: geometry, membrane,
// channels, mechanism files, ions, initial voltage, inputs, clamps, probes, step and sampling. Names,
// tolerances, grouping and linearisation do not count. It is the same on every
// platform and in every release.
func Key(c *scenarios.Condition) string { return resolved.Key(c) }

func probeNames(c *scenarios.Condition) []string {
	names := make([]string, len(c.Probes))
	for i, p := range c.Probes {
		names[i] = p.Name
	}
	return names
}
