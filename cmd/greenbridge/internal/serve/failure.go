package serve

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/reference"
)

// failure is an error as the client gets it. Its kind chooses the exception.
type failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Key     string `json:"key,omitempty"`
}

// internalKind is that of a mistake in this program.
const internalKind = "internal"

// kinds ranks errors as the exit codes do.
var kinds = []struct {
	sentinel error
	name     string
}{
	{gate.ErrExceeded, "exceeded"},
	{fault.ErrUnstable, "unstable"},
	{fault.ErrFit, "fit"},
	{fault.ErrNoConvergence, "no_convergence"},
	{fault.ErrInput, "input"},
	{reference.ErrUnavailable, "reference_unavailable"},
	{reference.ErrFailed, "reference_failed"},
}

func kindOf(err error) string {
	for _, kind := range kinds {
		if errors.Is(err, kind.sentinel) {
			return kind.name
		}
	}
	_, ofPath := errors.AsType[*fs.PathError](err)
	_, ofLink := errors.AsType[*os.LinkError](err)
	if ofPath || ofLink {
		return "file"
	}
	return "other"
}

func (c *call) describe(err error) *failure {
	f := &failure{Kind: kindOf(err), Message: c.forPython(err.Error())}
	if e, ok := errors.AsType[*fault.Error](err); ok {
		f.File = c.withoutScratch(e.File)
		f.Line = e.Line
		f.Key = e.Key
	}
	return f
}

// flags matches the commands' flags that Python has as keyword arguments.
var flags = regexp.MustCompile(`(^|\s)--(check|condition|trials|vary|set|sites|frequencies|times|mechanisms|soma-as|soma|template|` +
	`scale|min-radius|drop-detached|cell|out|verify|threads|traces|morphology)\b`)

// phrases gives Python's words for some of the commands' advice.
var phrases = []struct {
	ofCommands *regexp.Regexp
	ofPython   string
}{
	{regexp.MustCompile("run `greenbridge record [^`]*`"), "call gb.record"},
	{regexp.MustCompile("`--reference live`"), `reference="live"`},
	{regexp.MustCompile(`--set or --dt changed the model of (.*), or --accuracy its sampling`), "the model or sampling of $1 was changed"},
}

// forPython rewrites a message of the commands for a caller in Python.
func (c *call) forPython(message string) string {
	for _, phrase := range phrases {
		message = phrase.ofCommands.ReplaceAllString(message, phrase.ofPython)
	}
	message = flags.ReplaceAllStringFunc(message, func(flag string) string {
		space, name, _ := strings.Cut(flag, "--")
		return space + "`" + strings.ReplaceAll(name, "-", "_") + "`"
	})
	return c.withoutScratch(message)
}

// withoutScratch names attachments by their last part, such as synapses.csv.
func (c *call) withoutScratch(text string) string {
	for name, path := range c.attachments {
		if path != "" {
			text = strings.NewReplacer(path, filepath.Base(path), name, filepath.Base(path)).Replace(text)
		}
	}
	return text
}
