package scenarios

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// unnamed names a draft that is from no file.
const unnamed = "scenario"

// Draft is a scenario as a program holds it: in a file or in memory, and not yet checked.
type Draft struct {
	// Name is that of a built-in scenario, or a path. Beside JSON, it is the file that
	// the values came from, or empty.
	Name string
	// JSON, unless it is empty, holds the scenario's values.
	JSON []byte
	// Folder is what the paths in JSON are relative to; by default the working folder.
	Folder string
	// Attachments gives the paths of temporary files, by the names that the scenario has for them.
	Attachments map[string]string
}

// document returns the draft, not yet resolved.
func (draft Draft) document() (d *Document, err error) {
	if len(draft.JSON) == 0 {
		d, err = read(draft.Name)
	} else {
		d, err = draft.readJSON()
	}
	if err == nil {
		d.attachments = draft.Attachments
	}
	return d, err
}

func (draft Draft) readJSON() (*Document, error) {
	file := cmp.Or(draft.Name, unnamed)
	root, err := form.ParseJSON(file, string(draft.JSON))
	if err != nil {
		return nil, err
	}
	root.ForgetLines()
	d, err := newDocument(file, root, nil, nil)
	if err == nil {
		d.folder = draft.Folder
		d.inMemory = draft.Name == ""
	}
	return d, err
}

// Open is as the function [Open].
func (draft Draft) Open(ctx context.Context) (*Document, error) {
	d, err := draft.document()
	if err != nil {
		return nil, err
	}
	if err := d.resolveAsWritten(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

// Edit returns the draft's values as JSON, with the settings applied. It checks their key
// paths but no value, so the draft may be unfinished. Where a top-level key takes a list,
// a lone item becomes one.
func (draft Draft) Edit(settings ...Setting) ([]byte, error) {
	d, err := draft.document()
	if err != nil {
		return nil, err
	}
	root, err := d.apply(d.root, settings)
	if err != nil {
		return nil, err
	}
	edited := *root
	edited.Fields = slices.Clone(root.Fields)
	for i, f := range edited.Fields {
		for _, k := range specOf(root).Keys {
			if k.Name == f.Key && k.Spec.Items != nil && !strings.HasPrefix(f.Value.Text, "$") {
				edited.Fields[i].Value = &form.Node{Shape: form.List, Items: form.Items(f.Value, k.Spec)}
			}
		}
	}
	return form.AppendJSON(nil, &edited, specOf(root)), nil
}

// Save checks the draft and writes it to path: as JSON if that ends in .json, or else as
// YAML. Relative paths still lead to the same files. Attachments are copied beside it, as
// in cell.synapses.csv for cell.yaml.
func (draft Draft) Save(ctx context.Context, path string) error {
	d, err := draft.document()
	if err != nil {
		return err
	}
	namesFile := map[*form.Node]bool{}
	taken := map[string]bool{absolute(path): true}
	d.versionOf = func(name *form.Value) string {
		namesFile[name.Node] = true
		taken[absolute(d.locate(name.Text))] = true
		return ""
	}
	if err := d.resolveAsWritten(ctx); err != nil {
		return err
	}
	copies := map[string]string{} // by the attachment's name
	root := d.root.Replace(func(n *form.Node) *form.Node {
		if attachment, ok := d.attachments[n.Text]; ok {
			if copies[n.Text] == "" {
				copies[n.Text] = pathBeside(absolute(path), filepath.Base(attachment), taken)
			}
			return &form.Node{Text: filepath.Base(copies[n.Text])}
		}
		if namesFile[n] && !filepath.IsAbs(n.Text) {
			moved, lost := relativeTo(filepath.Dir(path), d.locate(n.Text))
			err = cmp.Or(err, lost)
			return &form.Node{Text: filepath.ToSlash(moved)}
		}
		return n
	})
	if err != nil {
		return err
	}
	text, err := textFor(path, root)
	if err != nil {
		return err
	}
	for name, to := range copies {
		content, err := os.ReadFile(d.attachments[name])
		if err == nil {
			err = atomicfile.WriteBytes(to, content)
		}
		if err != nil {
			return err
		}
	}
	return atomicfile.WriteBytes(path, text)
}

// textFor returns a scenario in the form that its file's name asks for.
func textFor(path string, root *form.Node) (text []byte, err error) {
	if strings.EqualFold(filepath.Ext(path), ".json") {
		text = append(form.AppendJSON(nil, root, specOf(root)), '\n')
	} else if text, err = form.YAML(root, specOf(root)); err != nil {
		return nil, err
	}
	if len(text) > maxFileBytes {
		return nil, fault.At(path, 0, "the scenario would pass the limit of %d MiB", maxFileBytes>>20).Advise("put long trains in a spike file")
	}
	return text, nil
}

// pathBeside returns a path for a scenario's attachment that is not taken, and takes it.
func pathBeside(scenario, name string, taken map[string]bool) string {
	stem := strings.TrimSuffix(scenario, filepath.Ext(scenario))
	path := stem + "." + name
	for n := 2; taken[path]; n++ {
		path = fmt.Sprintf("%s.%d.%s", stem, n, name)
	}
	taken[path] = true
	return path
}

// absolute returns path as it is if the working folder is gone.
func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}
