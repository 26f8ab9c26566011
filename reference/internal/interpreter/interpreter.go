// Package interpreter runs Python as a subprocess that answers requests, and
// sees to it that nothing of it is left afterwards.
package interpreter

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/noanswer"
	"github.com/greenbridge-sim/greenbridge/scripts"
)

const (
	mark         = "@greenbridge " // starts a reply; other lines are noise
	longestReply = 256 << 20
)

// Process is a running interpreter with a scratch folder of its own.
type Process struct {
	python  string
	dir     string
	cmd     *exec.Cmd
	stdin   io.WriteCloser
	output  Tail
	replies chan []byte
	exited  chan struct{} // closed once exit is set
	exit    error
	closing chan struct{}
	close   func() error
}

// Start runs serve.py in a new folder. The process ends with ctx or Close.
func Start(ctx context.Context, python string) (*Process, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "greenbridge-neuron-")
	if err != nil {
		return nil, noanswer.Failed("%w", err)
	}
	p := &Process{
		python: python, dir: dir,
		replies: make(chan []byte), exited: make(chan struct{}), closing: make(chan struct{}),
	}
	if err := p.start(); err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	p.close = sync.OnceValue(func() error {
		close(p.closing)
		killTree(p.cmd)
		<-p.exited
		return removeAll(dir)
	})
	go func() {
		select {
		case <-ctx.Done():
			_ = p.close() // Close returns the same error to the owner.
		case <-p.closing:
		}
	}()
	return p, nil
}

func (p *Process) start() error {
	if err := os.CopyFS(p.Path("scripts"), scripts.Files); err != nil {
		return noanswer.Failed("%w", err)
	}
	p.cmd = exec.Command(p.python, p.Path(filepath.Join("scripts", "serve.py")))
	p.cmd.Dir = p.dir
	// With buffered output, a run of CoreNEURON ends without its answer.
	p.cmd.Env = append(environment(p.dir), "PYTHONUNBUFFERED=1")
	stdout, writer := io.Pipe()
	p.cmd.Stdout, p.cmd.Stderr = writer, &p.output
	isolate(p.cmd)
	var err error
	if p.stdin, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		return noanswer.Unavailable("cannot run %s: %w", p.python, err)
	}
	go p.read(stdout)
	go func() {
		p.exit = p.cmd.Wait()
		close(p.exited)
		_ = writer.Close() // Closing a pipe cannot fail.
	}()
	return nil
}

// environment keeps NEURON off the screen, on one core and away from the
// user's own mechanisms, and keeps temporary files in dir. Paths and messages
// are UTF-8 on both sides, whatever the locale.
func environment(dir string) []string {
	env := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains([]string{"DISPLAY", "NRN_NMODL_PATH", "CORENEURONLIB", "PYTHONSAFEPATH", "PYTHONINSPECT", "PYTHONIOENCODING"}, name)
	})
	return append(env, "NEURON_MODULE_OPTIONS=-nogui", "PYTHONUTF8=1", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "TMPDIR="+dir, "PWD="+dir)
}

func (p *Process) read(stdout *io.PipeReader) {
	defer close(p.replies)
	lines := bufio.NewScanner(stdout)
	lines.Buffer(nil, longestReply)
	for lines.Scan() {
		reply, ok := bytes.CutPrefix(lines.Bytes(), []byte(mark))
		if !ok {
			if len(lines.Bytes()) > 0 {
				fmt.Fprintf(&p.output, "%s\n", lines.Bytes())
			}
			continue
		}
		select {
		case p.replies <- bytes.Clone(reply):
		case <-p.closing:
		}
	}
	_ = stdout.Close() // Closing a pipe cannot fail.
}

// Path returns the path of a file in the process's working folder.
func (p *Process) Path(name string) string { return filepath.Join(p.dir, name) }

// Close ends the process and all that it started, and removes its folder.
func (p *Process) Close() error { return p.close() }

// Call sends a request and decodes the reply into answer, which may be nil.
// limit is the default time-out. After any failure the process is closed.
func (p *Process) Call(ctx context.Context, limit time.Duration, job string, arguments map[string]any, answer any) error {
	limit, err := timeout(limit)
	if err != nil {
		return err
	}
	if arguments == nil {
		arguments = map[string]any{}
	}
	request, err := json.Marshal(map[string]any{"job": job, "arguments": arguments})
	if err != nil {
		return fault.New("NEURON cannot be given this: %v", err)
	}
	// A process that does not read shows as an exit or a time-out below.
	go func() { _, _ = p.stdin.Write(append(request, '\n')) }()

	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case reply, open := <-p.replies:
		if open {
			return p.decode(reply, answer)
		}
		if ctx.Err() == nil {
			return p.ended()
		}
	case <-timer.C:
		return p.Fail("gave no answer within %v (GREENBRIDGE_TIMEOUT sets the limit)", limit)
	case <-ctx.Done():
	}
	return errors.Join(ctx.Err(), p.Close())
}

func (p *Process) ended() error {
	if err := p.Close(); err != nil {
		return p.Fail("ended without an answer (%v)", err)
	}
	return p.Fail("ended without an answer (%v)", p.cmd.ProcessState)
}

func (p *Process) decode(line []byte, answer any) error {
	var reply struct {
		Answer                        json.RawMessage
		Refusal, Unavailable, Failure string
	}
	err := json.Unmarshal(line, &reply)
	switch {
	case err != nil:
	case reply.Refusal != "":
		return fault.New("%s", printable(reply.Refusal))
	case reply.Unavailable != "":
		return noanswer.Unavailable("%s: %s", p.python, reply.Unavailable)
	case reply.Failure != "":
		return p.Fail("%s", printable(reply.Failure))
	case reply.Answer == nil:
		err = errors.New("it is empty")
	case answer != nil:
		err = json.Unmarshal(reply.Answer, answer)
	}
	if err != nil {
		return p.Fail("gave a broken answer (%v)", err)
	}
	return nil
}

// Fail closes the process and returns an [noanswer.ErrFailed] that says what it did and
// carries the end of its output.
func (p *Process) Fail(format string, args ...any) error {
	_ = p.Close() // Close returns the same error to the owner.
	return noanswer.Failed("%s %s%s", p.python, fmt.Sprintf(format, args...), p.Output())
}

// Output returns the end of what the process printed, as [Tail.String] does.
func (p *Process) Output() string { return p.output.String() }

// Run runs a program to its end, with its output copied to progress. It returns
// the end of that output, as [Tail.String] does.
func Run(ctx context.Context, progress io.Writer, limit time.Duration, program string, args ...string) (string, error) {
	limit, err := timeout(limit)
	if err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp("", "greenbridge-install-")
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("not done within %v (GREENBRIDGE_TIMEOUT sets the limit)", limit))
	defer cancel()
	var output Tail
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "TMPDIR="+dir)
	cmd.Stdout = io.MultiWriter(&output, progress)
	cmd.Stderr = cmd.Stdout
	isolate(cmd)
	cmd.Cancel = func() error { killTree(cmd); return nil }
	if err = cmd.Run(); ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return output.String(), errors.Join(err, removeAll(dir))
}

// removeAll tries a few times, since a killed process may finish a last write.
func removeAll(dir string) (err error) {
	for range 5 {
		if err = os.RemoveAll(dir); err == nil {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	return err
}

// timeout returns GREENBRIDGE_TIMEOUT if it is set, and otherwise limit.
func timeout(limit time.Duration) (time.Duration, error) {
	setting := strings.TrimSpace(os.Getenv("GREENBRIDGE_TIMEOUT"))
	if setting == "" {
		return limit, nil
	}
	for _, text := range []string{setting, setting + "s"} {
		if d, err := time.ParseDuration(text); err == nil && d > 0 {
			return d, nil
		}
	}
	return 0, fault.New("GREENBRIDGE_TIMEOUT is %q", setting).Advise("give a positive time, such as 90s or 2h")
}
