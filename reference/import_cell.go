package reference

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/modfiles"
	"github.com/greenbridge-sim/greenbridge/internal/nmodl"
	"github.com/greenbridge-sim/greenbridge/reference/internal/hoc"
	"github.com/greenbridge-sim/greenbridge/reference/internal/interpreter"
	"github.com/greenbridge-sim/greenbridge/reference/internal/resolved"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
)

// initLimit bounds a program's own init(), which is only tried.
const initLimit = 30 * time.Second

// ImportedCell is the cell of a hoc program, with the runs that tell if it is the same cell.
type ImportedCell struct {
	Cell *cellfile.Cell
	// Check is a current step at the soma, strong enough to make the cell fire if it can.
	// Its probes have the gate's default tolerances.
	Check *scenarios.Condition
	// Original and Rebuilt are NEURON's answers to Check: for the program's own cell, and for
	// the cell file. Both have the program's mesh and step, and no rate tables.
	Original, Rebuilt *scenarios.Trace
}

// ImportHocCell runs a hoc file as [Neuron.ImportHocWith] does, and returns one whole cell:
// geometry, membrane, mechanisms, ions, temperature and initial voltage. The caller
// must compare the two traces before it trusts the cell.
//
// The mechanisms are folders or .mod files, by default those beside the hoc file. All are
// compiled, whatever C they hold, since they are part of the user's program.
func (n *Neuron) ImportHocCell(ctx context.Context, path string, mechanisms []string, o HocOptions) (*ImportedCell, error) {
	absolute, err := hocPath(path)
	if err != nil {
		return nil, err
	}
	if o.Repairs.Scale != 0 || o.Repairs.Soma != "" {
		return nil, fault.New("--scale and --soma-as would change the cell, and --biophysics takes it as NEURON built it").Advise("change it in the hoc file")
	}
	job := &cellImport{neuron: n, path: absolute, options: o}
	if job.files, err = modFiles(path, mechanisms); err == nil {
		err = job.compile(ctx)
	}
	if err == nil {
		err = job.run(ctx)
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.File == "" {
		refusal.File = path
	}
	if err != nil {
		return nil, err
	}
	if err := n.runRebuilt(ctx, &job.ImportedCell); err != nil {
		return nil, err
	}
	return &job.ImportedCell, nil
}

// runRebuilt gives an import its trace of the cell file.
func (n *Neuron) runRebuilt(ctx context.Context, imported *ImportedCell) error {
	rebuilt, err := n.fixedSteps(ctx, untabledSimulator, Settings{}, imported.Check)
	if err == nil {
		imported.Rebuilt = rebuilt[0].Trace
	}
	return err
}

func modFiles(hocFile string, mechanisms []string) (all []modfiles.File, err error) {
	if mechanisms == nil {
		all, _ = modfiles.List(filepath.Dir(hocFile)) // A model need have none.
	}
	for _, path := range mechanisms {
		files, err := modfiles.List(path)
		if err != nil {
			return nil, err
		}
		all = append(all, files...)
	}
	return all, nil
}

// cellImport is an import under way.
type cellImport struct {
	ImportedCell
	neuron    *Neuron
	path      string
	options   HocOptions
	files     []modfiles.File
	libraries []string
	broken    map[string]error // why some mechanisms, by name, have no library
}

// compile makes a library of each file, so that one which fails does no harm to the rest.
// Each is loaded once on trial, since a failure to load can end NEURON.
func (job *cellImport) compile(ctx context.Context) error {
	job.broken = map[string]error{}
	for waiting := modfiles.Names(job.files); len(waiting) > 0; {
		err := withProcess(ctx, job.neuron.Python, func(p *interpreter.Process) error {
			for ; len(waiting) > 0; waiting = waiting[1:] {
				if err := job.addLibrary(ctx, p, waiting[0]); err != nil {
					return err
				}
			}
			return nil
		})
		if ctx.Err() != nil || errors.Is(err, ErrUnavailable) || len(waiting) == 0 {
			return cmp.Or(ctx.Err(), err)
		}
		job.broken[waiting[0]], waiting = err, waiting[1:]
	}
	return nil
}

func (job *cellImport) addLibrary(ctx context.Context, p *interpreter.Process, name string) error {
	file, err := modfiles.Find(job.files, name)
	if err != nil {
		return err
	}
	if err := checkName(ctx, p, name); err != nil {
		return err
	}
	// The name and text are those of later runs of the cell, which then find it compiled.
	source, refusal := nmodl.ForCompiler(file.Path, file.Source)
	if refusal != nil {
		source = file.Source
	}
	libraries, err := job.neuron.libraries(ctx, p, map[string]string{resolved.FileName(name): source}, false)
	if err == nil {
		err = loadLibraries(ctx, p, libraries)
	}
	if err == nil {
		job.libraries = append(job.libraries, libraries...)
	} else if errors.Is(err, ErrFailed) && refusal != nil {
		return refusal // which tells the line, and holds even once the file compiles
	}
	return err
}

// run runs the program, and then takes and stimulates its cell.
func (job *cellImport) run(ctx context.Context) error {
	load := func(p *interpreter.Process) (bool, error) {
		if len(job.files) == 0 {
			return loadBeside(ctx, p, job.path)
		}
		for _, library := range job.libraries {
			if err := loadLibraries(ctx, p, []string{library}); err != nil {
				return false, err
			}
		}
		return true, nil
	}
	notes, err := job.neuron.withHocMechanisms(ctx, load, func(p *interpreter.Process) error {
		converted, err := job.convert(ctx, p)
		if err != nil {
			return err
		}
		job.Cell = converted.Cell
		if job.Check, job.Original, err = runOriginal(ctx, p, converted); err != nil {
			return err
		}
		job.tryInit(ctx, p)
		return nil
	})
	if err != nil {
		return job.explain(err)
	}
	job.Cell.Notes = slices.Concat([]string{job.origin()}, notes, job.Cell.Notes)
	return nil
}

func (job *cellImport) convert(ctx context.Context, p *interpreter.Process) (*hoc.Converted, error) {
	o := job.options
	all, err := callHoc(ctx, p, "run_hoc", job.path, o.Template)
	if err != nil {
		return nil, err
	}
	root, note, err := all.Choose(o.Soma, o.Repairs.Cell)
	if err != nil {
		return nil, err
	}
	var built hoc.Built
	if err := p.Call(ctx, importLimit, "describe_cell", map[string]any{"root": root}, &built); err != nil {
		return nil, err
	}
	if built.Notes = all.Notes; note != "" {
		built.Notes = append(built.Notes, note)
	}
	o.Repairs.Cell = 0
	return built.Convert(job.files, o.Soma, o.Repairs)
}

// tryInit notes what the program's own init() would change. It may fail, as where it
// needs a window, and that says nothing about the cell.
func (job *cellImport) tryInit(ctx context.Context, p *interpreter.Process) {
	var a struct{ Changed []string }
	note := ""
	if err := p.Call(ctx, initLimit, "try_init", nil, &a); err != nil {
		note = "left out the file's own init(), which did not run here"
	} else if len(a.Changed) > 0 {
		note = fmt.Sprintf("left out the file's own init(), which changes %s; to take the parameters that it sets, import a file that ends with init()", strings.Join(a.Changed, ", "))
	}
	if note != "" {
		job.Cell.Notes = append(job.Cell.Notes, note)
	}
}

// explain gives the cause where the program missed a mechanism whose file is broken.
func (job *cellImport) explain(err error) error {
	for name, cause := range job.broken {
		// NEURON has no other sign of a missing mechanism.
		if strings.Contains(strings.Join(strings.Fields(err.Error()), " "), " "+name+" is not a ") {
			return fmt.Errorf("%s needs the mechanism %s: %w", filepath.Base(job.path), name, cause)
		}
	}
	return err
}

func (job *cellImport) origin() string {
	m := job.Cell.Model
	return fmt.Sprintf("imported from %s by NEURON %s, with celsius = %g and v_init = %g", filepath.Base(job.path), job.neuron.Version, m.Temperature, *m.InitialVoltage)
}
