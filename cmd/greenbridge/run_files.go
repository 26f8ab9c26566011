package main

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/run"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// runFiles holds the flags that name the outputs of run.
type runFiles struct{ trace, spikes, plot string }

func (f *runFiles) add(flags *pflag.FlagSet) {
	flags.StringVarP(&f.trace, "out", "o", "", "write the traces to `FILE` instead of standard output")
	flags.StringVar(&f.spikes, "spikes", "", "write the spike times to `FILE`, as probe,t_ms, or for a network as population,cell,t_ms")
	flags.StringVar(&f.plot, "plot", "", "draw the traces and the stimulus into `FILE`: .svg, .png or .pdf")
}

func (f *runFiles) printsTrace() bool { return f.trace == "" || f.trace == standardOutput }

// check refuses what would otherwise fail, or lose an output, only after the run.
func (f *runFiles) check(stdout io.Writer) error {
	if f.plot != "" && !slices.Contains([]string{".svg", ".png", ".pdf"}, strings.ToLower(filepath.Ext(f.plot))) {
		return fault.At(f.plot, 0, "the extension names no format of a plot").Advise("use .svg, .png or .pdf")
	}
	outputs := []struct{ name, path string }{{"--out", f.trace}, {"--spikes", f.spikes}, {"--plot", f.plot}}
	if f.printsTrace() {
		outputs[0].name = "the traces on standard output"
		outputs[0].path = standardOutput
	}
	for i, a := range outputs {
		for _, b := range outputs[i+1:] {
			if a.path != "" && b.path != "" && sameFile(a.path, b.path, stdout) {
				return fault.At(b.path, 0, "both %s and %s would be written here", a.name, b.name).Advise("give each a file of its own")
			}
		}
	}
	return nil
}

// sameFile reports whether two outputs, which need not exist yet, are one.
func sameFile(a, b string, stdout io.Writer) bool {
	stat := func(path string) (os.FileInfo, error) {
		if file, ok := stdout.(*os.File); ok && path == standardOutput {
			return file.Stat()
		}
		return os.Stat(path)
	}
	first, errFirst := stat(a)
	second, errSecond := stat(b)
	if errFirst == nil && errSecond == nil {
		return os.SameFile(first, second)
	}
	return realPath(a) == realPath(b)
}

// realPath returns an absolute path, without links in the folders that exist.
func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if folder := filepath.Dir(path); folder != path {
		return filepath.Join(realPath(folder), filepath.Base(path))
	}
	return path
}

// write opens every output before fill starts, so that one which cannot be written
// stops the command at once. If fill fails, no file is left.
func (f *runFiles) write(a *app, fill func(run.Outputs) error) error {
	to := run.Outputs{PlotFormat: filepath.Ext(f.plot)}
	var first error // without the names of the files that were only open around it
	open := func(path string, w *io.Writer, then func() error) error {
		var err error
		if path == "" {
			err = then()
		} else {
			err = a.write(path, func(opened io.Writer) error {
				*w = opened
				if path == standardOutput && (f.plot != "" || f.spikes != "") {
					*w = ignoringClosedPipe{opened}
				}
				return then()
			})
		}
		first = cmp.Or(first, err)
		return err
	}
	_ = open(f.plot, &to.Plot, func() error {
		return open(f.spikes, &to.Spikes, func() error {
			return open(cmp.Or(f.trace, standardOutput), &to.Trace, func() error { return fill(to) })
		})
	})
	return first
}

// ignoringClosedPipe lets a run go on for its files after head has read enough.
type ignoringClosedPipe struct{ io.Writer }

func (w ignoringClosedPipe) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if closedPipe(err) {
		return len(p), nil
	}
	return n, err
}
