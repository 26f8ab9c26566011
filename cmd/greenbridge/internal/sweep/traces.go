package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/npy"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/store"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
)

// traceFiles keeps each run's samples in a .npy file that is named after its row.
type traceFiles struct {
	dir   string
	write func(path string, fill func(io.Writer) error) error
}

func newTraceFiles(folder string) *traceFiles {
	return &traceFiles{filepath.Join(folder, store.TracesDir), atomicfile.Write}
}

func (t *traceFiles) path(run int) string { return filepath.Join(t.dir, fmt.Sprintf("%d.npy", run)) }

func (t *traceFiles) has(run int) bool { return npy.Whole(t.path(run)) }

// errRunFailed discards the trace of a run that did not reach its end.
var errRunFailed = errors.New("the run failed")

// during holds a file open for each recorder while advance runs.
func (t *traceFiles) during(batch []*recorder, advance func()) error {
	if len(batch) == 0 {
		advance()
		return nil
	}
	r := batch[0]
	var others error
	err := t.write(t.path(r.run), func(w io.Writer) error {
		trace := traceWriter{w: w, probes: len(r.moments), interval: r.sample}
		_, trace.err = w.Write(npy.Header(r.samples, 1+trace.probes))
		r.trace = trace.add
		others = t.during(batch[1:], advance)
		// After another's error this run may never have started.
		if trace.err == nil && (others != nil || r.err != nil) {
			return errRunFailed
		}
		return trace.err
	})
	if errors.Is(err, errRunFailed) {
		return others
	}
	return cmp.Or(err, others)
}

// traceWriter puts the time before each row of samples.
type traceWriter struct {
	w        io.Writer
	probes   int
	interval float64
	samples  int
	buffer   []byte
	err      error
}

func (t *traceWriter) add(rows []float64) error {
	t.buffer = t.buffer[:0]
	for row := range slices.Chunk(rows, t.probes) {
		t.buffer = npy.Append(npy.Append(t.buffer, float64(t.samples)*t.interval), row...)
		t.samples++
	}
	if t.err == nil {
		_, t.err = t.w.Write(t.buffer)
	}
	return t.err
}
