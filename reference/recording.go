package reference

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

//go:generate go run ./internal/record recordings

//go:embed recordings
var embedded embed.FS

// Why a recording cannot be used. Each comes with [ErrUnavailable].
var (
	errMissing = errors.New("missing")
	errStale   = errors.New("stale")
	errDamaged = errors.New("damaged")
)

// Recording holds NEURON's answers to a scenario. It has no timings and no geometry.
type Recording struct {
	Path    string // empty if it is embedded in the program
	Version string // NEURON's
	// Converged[i] and Normal[i] answer the scenario's Conditions[i].
	Converged, Normal []*Result
	// Import3d is nil if the cell is not from a file that NEURON reads as we do.
	Import3d *Import3d
}

// recordingPath returns where the recording of s belongs: beside its file, or in
// the working folder for a built-in scenario.
func recordingPath(s *scenarios.Scenario) string {
	if s.Path == "" {
		return s.Name + recordingSuffix
	}
	return strings.TrimSuffix(s.Path, filepath.Ext(s.Path)) + recordingSuffix
}

// Record runs all of s in NEURON, converged and as normally run, and writes the
// answers to path. If that is empty, they go beside the scenario's file as
// NAME.reference.json, or into the working folder for a built-in scenario.
func Record(ctx context.Context, n *Neuron, s *scenarios.Scenario, path string) (*Recording, error) {
	if path == "" {
		path = recordingPath(s)
	}
	r := &Recording{Path: path, Version: n.Version}
	var err error
	if r.Converged, err = n.Converged(ctx, s.Conditions...); err != nil {
		return nil, err
	}
	if r.Normal, err = n.Normal(ctx, Settings{}, s.Conditions...); err != nil {
		return nil, err
	}
	if !s.Conditions[0].Model.Morphology.Import3dDiffers {
		if r.Import3d, err = n.Import3d(ctx, s.Cell); err != nil {
			return nil, err
		}
	}
	data, err := encodeRecording(r, s.Conditions)
	if err != nil {
		return nil, err
	}
	return r, atomicfile.WriteBytes(path, data)
}

// Recorded returns the recording of s: the one beside its file, or else an
// embedded one with the same content. Its results have the names in s.
//
// The error wraps [ErrUnavailable], and says whether the recording is missing,
// stale, damaged or of a newer format.
func Recorded(s *scenarios.Scenario) (*Recording, error) {
	keys := make([]string, len(s.Conditions))
	for i, c := range s.Conditions {
		keys[i] = Key(c)
	}
	path, name := recordingPath(s), s.Path
	if name == "" {
		name = s.Name
	}
	r, err := recordedIn(path, s.Conditions, keys)
	if errors.Is(err, errMissing) || errors.Is(err, errStale) {
		for _, stored := range embeddedRecordings() {
			if r, err := stored.recording(s.Conditions, keys); err == nil {
				return r, nil
			}
		}
	}
	if err != nil {
		return nil, unusable(path, name, err)
	}
	r.Path = path
	return r, nil
}

// unusable words why the recording at a path does not serve the scenario with a name.
func unusable(path, name string, why error) error {
	return noanswer.Unavailable("the recording %s is %w; run `greenbridge record %s` where NEURON is installed", path, why, shellWord(name))
}

func readRecording(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errMissing
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, errors.Unwrap(err))
	}
	return data, nil
}

func recordedIn(path string, conditions []*scenarios.Condition, keys []string) (*Recording, error) {
	data, err := readRecording(path)
	if err != nil {
		return nil, err
	}
	stored, err := decodeRecording(data)
	if err != nil {
		return nil, err
	}
	return stored.recording(conditions, keys)
}

// embeddedRecordings leaves out any that does not decode; a test sees that none does so.
var embeddedRecordings = sync.OnceValue(func() (all []*storedRecording) {
	paths, _ := fs.Glob(embedded, "recordings/*"+recordingSuffix) // The pattern is valid.
	for _, path := range paths {
		if data, err := embedded.ReadFile(path); err == nil {
			if stored, err := decodeRecording(data); err == nil {
				all = append(all, stored)
			}
		}
	}
	return all
})

func (stored *storedRecording) recording(conditions []*scenarios.Condition, keys []string) (*Recording, error) {
	r := &Recording{Version: stored.Neuron, Import3d: stored.Import3d}
	for i, c := range conditions {
		at := slices.IndexFunc(stored.Conditions, func(sc storedCondition) bool { return sc.Key == keys[i] })
		if at < 0 {
			return nil, fmt.Errorf("%w: the model, its input or its sampling has changed", errStale)
		}
		converged, err := stored.Conditions[at].Converged.result(c, stored.Neuron)
		if err != nil {
			return nil, err
		}
		normal, err := stored.Conditions[at].Normal.result(c, stored.Neuron)
		if err != nil {
			return nil, err
		}
		r.Converged = append(r.Converged, converged)
		r.Normal = append(r.Normal, normal)
	}
	return r, nil
}

// shellWord quotes a name, if need be, for a command that the user may paste.
func shellWord(name string) string {
	if !strings.ContainsAny(name, " \t\n'\"`$&|;<>()*?[]{}!#~") {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
