package serve

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// progressInterval is the time between two reports on a request.
const progressInterval = 100 * time.Millisecond

// object is a part of an answer.
type object = map[string]any

// job does one kind of request, and returns its answer.
type job func(c *call, ctx context.Context) (object, error)

// jobs has each job under its name in the protocol.
var jobs = map[string]job{
	"builtins":        with((*call).builtins),
	"edit":            with((*call).edit),
	"validate":        with((*call).validate),
	"save":            with((*call).save),
	"write":           with((*call).write),
	"run":             with((*call).runAny),
	"compare":         with((*call).compare),
	"record":          with((*call).record),
	"sweep":           with((*call).sweep),
	"greens_function": with((*call).greensFunction),
	"morphology":      with((*call).morphology),
	"read_cell":       with((*call).readCell),
	"import_allen":    with((*call).importAllen),
	"import_hoc":      with((*call).importHoc),
	"scripts":         with((*call).scripts),
	"convert_built":   with((*call).convertBuilt),
	"check_built":     with((*call).checkBuilt),
}

// with makes a job of a method, whose last parameter says what arguments it takes.
func with[A any](method func(*call, context.Context, *A) (object, error)) job {
	return func(c *call, ctx context.Context) (object, error) {
		var arguments A
		decoder := json.NewDecoder(bytes.NewReader(c.request.Arguments))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&arguments); err != nil {
			return nil, fault.New("%s cannot take these arguments: %v", c.request.Job, err)
		}
		return method(c, ctx, &arguments)
	}
}

// status tells how far a request has come. Total is 0 if its stage has no count.
type status struct {
	Stage string `json:"stage"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
}

// call is a request under way. It is its job's [progress.Reporter].
type call struct {
	server      *server
	request     *request
	attachments map[string]string // their paths, by name
	arrays      arrays

	mu       sync.Mutex
	status   status
	warnings []string
}

// do returns the last reply to the request. A panic ends only this request.
func (c *call) do(ctx context.Context) (r reply) {
	defer c.reportProgress(ctx)()
	defer func() {
		if cause := recover(); cause != nil {
			r = reply{Error: &failure{Kind: internalKind, Message: fmt.Sprintf("%v\n%s", cause, debug.Stack())}}
		}
	}()
	answer, err := c.work(ctx)
	if answer != nil {
		r.Answer = answer
	}
	if err != nil {
		r.Error = c.describe(err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	r.Warnings = c.warnings
	return r
}

func (c *call) work(ctx context.Context) (answer object, err error) {
	job, ok := jobs[c.request.Job]
	if !ok {
		return nil, fault.New("there is no job %.60q", c.request.Job).Advise("the Python package is newer than the program; install it again")
	}
	c.attachments = map[string]string{}
	for name, ref := range c.request.Attachments {
		if c.attachments[name], err = c.server.scratch.hold(name, c.request.contents[ref.Index]); err != nil {
			return nil, err
		}
		defer c.server.scratch.release(name)
	}
	return job(c, ctx)
}

// reportProgress sends the status now and then, until the function that it returns is called.
func (c *call) reportProgress(ctx context.Context) (stop func()) {
	ctx, stop = context.WithCancel(ctx)
	go func() {
		ticker := time.NewTicker(progressInterval)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			c.mu.Lock()
			now := c.status
			c.mu.Unlock()
			c.server.out.send(reply{ID: c.request.ID, Progress: &now}, arrays{})
		}
	}()
	return stop
}

// Stage announces what the job does next.
func (c *call) Stage(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.status = status{Stage: fmt.Sprintf(format, args...)}
}

// Count says how much of the stage is done.
func (c *call) Count(done, total int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.status.Done = done
	c.status.Total = total
}

// Warn keeps a warning for the last reply.
func (c *call) Warn(format string, args ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.warnings = append(c.warnings, c.forPython(fmt.Sprintf(format, args...)))
}

// locate returns the path of an attachment, or else name itself.
func (c *call) locate(name string) string { return cmp.Or(c.attachments[name], name) }
