package serve

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
	"github.com/greenbridge-sim/greenbridge/greens"
	"github.com/greenbridge-sim/greenbridge/scenarios"
	"github.com/greenbridge-sim/greenbridge/scenarios/simulate"
)

const (
	pipeBuffer = 64 << 10
	// cleanUpTime is how long jobs get to end NEURON and remove their files, once the client has gone.
	cleanUpTime = 2 * time.Second
	// parentInterval is how often the server looks whether its parent lives.
	parentInterval = 250 * time.Millisecond
	// After a reply of largeReply bytes, its memory goes back to the system at once.
	largeReply = 256 << 20
	// With a heap of a few MB, collecting garbage takes a third of the time to compute kernels.
	// So many bytes count as live and make it rarer, but are never touched.
	ballastSize = 16 << 20
)

// server is what the requests of one client share.
type server struct {
	out     sender
	files   scenarios.Cache
	kernels simulate.Cache
	scratch scratch
	// networks keeps the kernels of their cells.
	networks greens.Compiler

	mu      sync.Mutex
	cancels map[int64]context.CancelFunc // of the requests under way
	working sync.WaitGroup
	ended   bool // no more requests are taken
}

// Serve answers requests until the input, the parent process or ctx ends. It changes the
// process's working folder to the client's.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &server{out: sender{w: bufio.NewWriterSize(out, pipeBuffer)}, cancels: map[int64]context.CancelFunc{}}
	defer runtime.KeepAlive(make([]byte, ballastSize))
	parent := os.Getppid()
	s.out.send(reply{Protocol: Protocol, Release: version.String()}, arrays{})

	ended := make(chan error, 1)
	go func() { ended <- s.listen(ctx, bufio.NewReaderSize(in, pipeBuffer)) }()
	err := waitForEnd(ctx, ended, parent)
	stop()
	s.finish()
	return errors.Join(err, s.scratch.remove())
}

// waitForEnd also watches the parent, since a process that it forked may hold the input open.
func waitForEnd(ctx context.Context, ended <-chan error, parent int) error {
	ticker := time.NewTicker(parentInterval)
	defer ticker.Stop()
	for os.Getppid() == parent {
		select {
		case err := <-ended:
			return err
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
	}
	return nil
}

// listen never waits for a job or for the output, so the client can always write.
func (s *server) listen(ctx context.Context, in io.Reader) error {
	for {
		req, err := readRequest(in)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("the input is not a request of protocol %d: %w", Protocol, err)
		case req.Job == "cancel":
			s.cancel(req.ID)
		default:
			s.start(ctx, req)
		}
	}
}

func (s *server) start(ctx context.Context, req *request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return
	}
	// The client has one working folder for all its threads too.
	var noFolder error
	if req.Folder != "" {
		noFolder = os.Chdir(req.Folder)
	}
	ofRequest, cancel := context.WithCancel(ctx)
	s.cancels[req.ID] = cancel
	s.working.Go(func() {
		c := &call{server: s, request: req}
		var r reply
		if noFolder != nil {
			r.Error = c.describe(noFolder)
		} else {
			r = c.do(ofRequest)
		}
		r.ID = req.ID
		s.forget(req.ID)
		if ctx.Err() != nil {
			return // The client is to see the server's end, and not a cancelled request.
		}
		s.out.send(r, c.arrays)
		if c.arrays.size > largeReply {
			c.arrays = arrays{}
			debug.FreeOSMemory()
		}
	})
}

func (s *server) cancel(id int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cancel, ok := s.cancels[id]; ok {
		cancel()
	}
}

// forget ends a request. An idle server leaves the client's folder, which Windows could
// otherwise not remove.
func (s *server) forget(id int64) {
	s.cancel(id)
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.cancels, id)
	if len(s.cancels) == 0 {
		_ = os.Chdir(os.TempDir()) // Staying does no other harm.
	}
}

// finish waits a little for the requests under way, which are cancelled.
func (s *server) finish() {
	s.mu.Lock()
	s.ended = true
	s.mu.Unlock()
	done := make(chan struct{})
	go func() {
		s.working.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(cleanUpTime):
	}
}
