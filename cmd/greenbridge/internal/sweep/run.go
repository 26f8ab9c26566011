package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/sweep/store"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

// Results are saved after a tenth of the time so far, within these bounds, so
// that a kill costs little and a long sweep makes few files. They are also
// saved when they fill largestPart bytes.
const (
	savesPerElapsed         = 10
	soonestSave, latestSave = 200 * time.Millisecond, time.Minute
	largestPart             = 256 << 10
)

// queuedBatches is how far workers may get ahead of a slow disk.
const queuedBatches = 256

// Options say where and how a sweep is done. None changes a result.
type Options struct {
	Dir string
	// With Shards above 0, only share number Shard is done, counted from 1,
	// and no summary is written.
	Shard, Shards int
	Threads       int // 0 for all the cores that this process may use
	Traces        bool
	Plot          []string // the columns to draw; a default if empty
	NoFigures     bool
	Verify        int // how many runs to check against NEURON
	Progress      progress.Reporter
}

// Report tells what one call of [Plan.Run] did.
type Report struct {
	Ran        int              // runs, whether they failed or not
	Kernels    int              // how many times kernels were computed
	Summarised bool             // summary.csv was written
	Verified   *compare.Results // nil if NEURON checked nothing
}

// job is one process's work on a sweep.
type job struct {
	*Plan
	Options
	folder   *store.Folder
	traces   *traceFiles // nil if none are kept
	maker    string
	cache    simulate.Cache
	compiler greens.Compiler // for networks
	failures failures
	warnings warnings
	report   Report
}

// Run does the runs that the folder lacks. Unless it is a shard, it then writes
// the summary and figures, and verifies runs. A run that fails does not stop the
// others, but is an error in the end. The report is valid beside an error too.
func (p *Plan) Run(ctx context.Context, o Options) (Report, error) {
	if err := p.Check(o); err != nil {
		return Report{}, err
	}
	folder, err := p.Claim(o.Dir)
	if err != nil {
		return Report{}, err
	}
	folder.Tidy()
	j := &job{
		Plan: p, Options: o, folder: folder, maker: fmt.Sprintf("greenbridge %s with %s", version.String(), greens.Instructions()),
		failures: failures{plan: p, progress: o.Progress, first: map[int]failure{}},
	}
	j.warnings = warnings{plan: p, progress: o.Progress, named: map[int]bool{}}
	if o.Traces {
		j.traces = newTraceFiles(o.Dir)
	}
	share := span{0, p.runs}
	if o.Shards > 0 {
		share = span{p.runs * (o.Shard - 1) / o.Shards, p.runs * o.Shard / o.Shards}
	}
	err = j.complete(ctx, share)
	j.warnings.sumUp()
	if err == nil && o.Shards == 0 {
		err = j.finish(ctx)
	}
	j.report.Kernels = j.kernels()
	return j.report, errors.Join(err, j.failures.err(share.length()))
}

// kernels returns how many times they were computed.
func (j *job) kernels() int { return j.cache.Built() + j.compiler.Built() }

// complete does the missing runs at the positions of share.
func (j *job) complete(ctx context.Context, share span) error {
	done, err := j.findDone(ctx)
	if err != nil {
		return err
	}
	threads := cmp.Or(j.Threads, runtime.GOMAXPROCS(0))
	work := newSchedule(j.order, share, done, max(1, threads/max(1, j.cells/cellsPerThread)))
	each := 1 // threads of a worker
	if j.document.IsNetwork() && work.missing > 0 {
		work.batchSize = 1 // A network uses no lanes, and its runs are long.
		each = threads / work.workers()
	}
	j.Progress.Stage("sweeping %s: %d of %d runs to do (threads: %d, %s)", j.name, work.missing, share.length(), each*work.workers(), greens.Instructions())

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	workers, ctx := errgroup.WithContext(ctx)
	outcomes := make(chan outcome, queuedBatches)
	for i := range work.workers() {
		w := worker{Plan: j.Plan, cache: &j.cache, traces: j.traces, threads: each, compiler: &j.compiler}
		workers.Go(func() error {
			for runs := work.take(i); len(runs) > 0; runs = work.take(i) {
				o, err := w.do(ctx, runs)
				if err != nil {
					return err
				}
				outcomes <- o
			}
			return nil
		})
	}
	var workErr error
	go func() {
		workErr = workers.Wait()
		close(outcomes)
	}()
	saveErr := j.collect(outcomes, work.missing)
	stop()
	for range outcomes { // lets the workers end after a failed save
	}
	if err := cmp.Or(saveErr, workErr); err != nil {
		return fmt.Errorf("%w; the same command goes on from what is saved", err)
	}
	return nil
}

// findDone returns the runs that are stored, with their traces if those are wanted.
func (j *job) findDone(ctx context.Context) (runSet, error) {
	done := newRunSet(j.runs)
	found, err := j.folder.Scan(ctx, j.runs, func(run int) {
		if j.traces == nil || j.traces.has(run) {
			done.add(run)
		}
	})
	for _, path := range found.Damaged {
		j.Progress.Warn("%s was damaged; its runs are done again", path)
	}
	if i := slices.IndexFunc(found.Makers, func(maker string) bool { return maker != j.maker }); i >= 0 {
		j.Progress.Warn("some runs were done by %s, and this is %s; their last digits may differ", found.Makers[i], j.maker)
	}
	return done, err
}

// collect saves the outcomes of so many runs in parts, until the channel closes.
func (j *job) collect(outcomes <-chan outcome, runs int) error {
	var unsaved store.Records
	save := func() (err error) {
		if len(unsaved) > 0 {
			err = j.folder.Save(j.maker, unsaved)
		}
		unsaved = unsaved[:0]
		return err
	}
	start, due := time.Now(), time.NewTimer(soonestSave)
	defer due.Stop()
	j.Progress.Count(0, runs)
	for {
		select {
		case o, open := <-outcomes:
			if !open {
				return save()
			}
			for _, failed := range o.failures {
				j.failures.add(failed)
			}
			for _, w := range o.warnings {
				j.warnings.add(w)
			}
			j.report.Ran += o.runs
			j.Progress.Count(j.report.Ran, runs)
			if unsaved = append(unsaved, o.records...); len(unsaved) < largestPart {
				continue
			}
		case <-due.C:
		}
		if err := save(); err != nil {
			return err
		}
		due.Reset(min(latestSave, max(soonestSave, time.Since(start)/savesPerElapsed)))
	}
}

// finish writes what needs all the runs.
func (j *job) finish(ctx context.Context) error {
	figures, checks := j.newFigures(), newChecks(j.Verify, j.runs-j.failures.runs)
	path := filepath.Join(j.Dir, "summary.csv")
	var older int
	countOlder := func(_ int, values []float64) {
		if j.isOfVersion1(values) {
			older++
		}
	}
	if err := j.writeSummary(ctx, path, figures.add, checks.add, countOlder); err != nil {
		return err
	}
	j.report.Summarised = true
	if older > 0 {
		j.Progress.Warn("%d of the runs were saved by an earlier release, so their cells for the minimum and the first spike are empty; "+
			"a sweep into a new folder fills them", older)
	}
	j.Progress.Stage("wrote %s (sets of kernels computed: %d)", path, j.kernels())
	path = filepath.Join(j.Dir, "failures.csv")
	if err := j.failures.save(path); err != nil {
		return err
	} else if j.failures.runs > 0 {
		j.Progress.Warn("failed runs have empty cells in the summary; %s gives their causes", path)
	}
	if err := figures.save(ctx); err != nil {
		return err
	}
	return j.verify(ctx, checks.rows)
}
