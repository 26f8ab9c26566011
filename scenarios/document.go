package scenarios

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/modfiles"
	"github.com/greenbridge-sim/greenbridge/internal/text"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/spikefile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
)

// Document is a scenario that can be resolved many times, with different
// values. It is safe for concurrent use.
type Document struct {
	file    string // as errors name it
	builtin *builtin
	root    *form.Node
	notes   []string
	// With no settings; one of the two is nil.
	written        *Scenario
	writtenNetwork *NetworkScenario

	folder      string            // that its paths are relative to
	inMemory    bool              // it has no file of its own
	attachments map[string]string // as in a Draft
	// versionOf, if set, tells the states of a named file apart. Without it, the
	// document holds to each file as it first read it.
	versionOf func(name *form.Value) string
	*contents
	// No Cache shares these, since a mechanism file can include any other.
	modFolders memo[[]modfiles.File]
}

// contents holds what has been read of the files that scenarios name.
type contents struct {
	shapes        memo[*shape]
	spikeFiles    memo[*spikefile.Table]
	synapseTables memo[*synapsetable.Table]
	edgeTables    memo[*synapsetable.Edges]
	waveforms     memo[*Waveform]
}

// Setting replaces one value of a scenario.
type Setting struct {
	// Key is a path such as membrane.gm, synapses.0.weight or
	// morphology.cables.a.length, or the name of a parameter. A step into a
	// list is an index from 0, an item's name, or * for all items.
	Key string
	// Value is written as in the file: "5 nS", "true" or "{sample: 812}".
	Value string
}

// Open reads a built-in scenario or a file, and checks that it resolves. A
// built-in name wins over a file of that name, which ./NAME still reaches.
func Open(ctx context.Context, nameOrPath string) (*Document, error) {
	return Draft{Name: nameOrPath}.Open(ctx)
}

// read returns the document of a built-in scenario or a file, not yet resolved.
func read(nameOrPath string) (*Document, error) {
	if b := findBuiltin(nameOrPath); b != nil {
		return parse(nameOrPath, string(b.source()), b)
	}
	if _, err := os.Stat(nameOrPath); errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
		return nil, fault.At(nameOrPath, 0, "no such file or built-in scenario").Advise("%s", builtinAdvice(nameOrPath))
	}
	if ext := strings.ToLower(filepath.Ext(nameOrPath)); ext == ".swc" || ext == ".asc" {
		return nil, fault.At(nameOrPath, 0, "this is a morphology, not a scenario").Advise("`greenbridge init` writes a scenario for it")
	}
	if strings.EqualFold(filepath.Ext(nameOrPath), ".json") && cellfile.Is(nameOrPath) {
		return nil, fault.At(nameOrPath, 0, "this is a cell file, not a scenario").Advise("`greenbridge init` writes a scenario for it")
	}
	source, err := text.ReadFile(nameOrPath, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(nameOrPath, source, nil)
}

// parse returns the document of a text, not yet resolved.
func parse(file, source string, b *builtin) (*Document, error) {
	root, notes, err := form.ParseAsSaved(file, source, scenarioSpec)
	if err != nil {
		return nil, err
	}
	return newDocument(file, root, notes, b)
}

func newDocument(file string, root *form.Node, notes []string, b *builtin) (*Document, error) {
	if version := root.Get("version"); version != nil {
		if n, _ := quantity.Number(version.Text); n > formatVersion {
			return nil, fault.At(file, version.Line, "version %.20s is newer than this release's format, version %d", version.Text, formatVersion).
				Advise("update greenbridge")
		}
	}
	return &Document{file: file, builtin: b, root: root, notes: notes, folder: filepath.Dir(file), contents: &contents{}}, nil
}

// resolveAsWritten checks that the document resolves, and keeps the result.
func (d *Document) resolveAsWritten(ctx context.Context) (err error) {
	if d.IsNetwork() {
		d.writtenNetwork, err = d.ResolveNetwork(ctx)
	} else {
		d.written, err = d.Resolve(ctx)
	}
	return err
}

// Resolve returns the scenario with the settings applied to every condition,
// after the condition's own. Scenarios whose morphology has the same values
// share one Morphology, as long as it is among the recently used. A network
// gives [ErrNetwork].
func (d *Document) Resolve(ctx context.Context, settings ...Setting) (*Scenario, error) {
	if d.IsNetwork() {
		return nil, d.notOneCell()
	}
	s := &Scenario{Notes: slices.Clone(d.notes)}
	if d.builtin == nil && !d.inMemory {
		s.Path = d.file
	} else if d.builtin != nil && d.builtin.closedForm && len(settings) == 0 {
		s.ClosedForm = d.builtin.name
	}
	variants, err := d.variants(settings)
	if err != nil {
		return nil, err
	}
	first := variants[0].root
	s.Name = d.name(first)
	cell, err := d.cellOf(ctx, first)
	if err != nil {
		return nil, err
	}
	s.Cell = cell.origin
	s.cellFile = cell.stored
	s.Notes = append(s.Notes, cell.Notes...)
	for i, v := range variants {
		if i > 0 && shapeKey(cmp.Or(v.root.Get("morphology"), v.root.Get(cellKey.Name))) != cell.key {
			return nil, v.condition.Errorf("this condition changes the morphology, which all conditions share").
				Advise("vary it with a sweep, or write another scenario")
		}
		r := resolver{document: d, cell: cell, variant: v, scenario: s}
		c, err := r.resolve()
		if err != nil {
			return nil, v.blame(err)
		}
		s.Conditions = append(s.Conditions, c)
	}
	return s, nil
}

// name returns the scenario's own name, or else its file's.
func (d *Document) name(root *form.Value) string {
	return cmp.Or(root.Word("name"), strings.TrimSuffix(filepath.Base(d.file), filepath.Ext(d.file)))
}

// locate returns the path of a file that the scenario names.
func (d *Document) locate(name string) string {
	if path, ok := d.attachments[name]; ok {
		return path
	}
	if filepath.IsAbs(name) || d.builtin != nil {
		return name
	}
	path := filepath.Join(d.folder, name)
	if _, err := os.Stat(path); err != nil && strings.Contains(name, `\`) { // written on Windows
		return d.locate(strings.ReplaceAll(name, `\`, "/"))
	}
	return path
}

// version returns a part of the key under which a file's content is kept. name may be nil.
func (d *Document) version(name *form.Value) string {
	if d.versionOf == nil || name == nil {
		return ""
	}
	return d.versionOf(name)
}

// existing returns the path of the file that v names, or an error at v's line.
func (d *Document) existing(v *form.Value) (string, error) {
	path := d.locate(v.Text)
	if _, err := os.Stat(path); err != nil {
		return "", v.Errorf("cannot open %s: %v", path, errors.Unwrap(err)).Advise("paths are relative to the scenario file")
	}
	return path, nil
}
