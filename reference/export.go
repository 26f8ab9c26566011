package reference

import (
	"bytes"
	"context"
	"encoding/json"
	"io/fs"
	"path/filepath"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reference/internal/resolved"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scripts"
)

// Export writes c into a folder as model.json, with every site and spike time; a
// file of corners for each noise or waveform; and run.py, with the modules and
// NMODL that it needs. With only NEURON, run.py prints as
// CSV the trace that [Neuron.Converged] gives.
func Export(dir string, c *scenarios.Condition) error {
	m, err := resolved.New(c)
	if err != nil {
		return err
	}
	m.AddSpikes(c)
	description, err := json.MarshalIndent(m, "", " ")
	if err != nil {
		return fault.New("the model cannot be written as JSON: %v", err)
	}
	files := map[string][]byte{"model.json": append(description, '\n')}
	for name, source := range m.Sources {
		files[name+".mod"] = []byte(source)
	}
	for i, name := range resolved.CornerFiles(c) {
		var corners bytes.Buffer
		if err := resolved.WriteCorners(context.Background(), &corners, c, i); err != nil {
			return err
		}
		files[name] = corners.Bytes()
	}
	paths := []string{"run.py"}
	for _, module := range []string{
		"__init__", "alignment", "cell", "converged", "drive", "fixed_step", "mechanisms", "mesh", "mod_files", "model",
		"openness", "precompiled", "probes", "rest", "stimulus", "tolerances", "trace", "variable_step",
	} {
		paths = append(paths, "greenbridge_neuron/"+module+".py")
	}
	for _, path := range paths {
		if files[path], err = fs.ReadFile(scripts.Files, path); err != nil {
			return err
		}
	}
	for path, content := range files {
		if err := atomicfile.WriteBytes(filepath.Join(dir, filepath.FromSlash(path)), content); err != nil {
			return err
		}
	}
	return nil
}
