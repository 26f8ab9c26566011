package serve

import (
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

// Attachments that no request uses are removed past these bounds, the oldest first.
const (
	mostAttachments  = 64
	mostAttachedSize = 512 << 20
)

// scratch is the server's temporary folder. It keeps attachments as files, since that is
// what the readers take. Its zero value is ready for concurrent use.
type scratch struct {
	mu      sync.Mutex
	root    string // empty until it is needed
	folders int    // made so far
	held    []*attachment
	removed bool
}

// attachment is a file whose name stands for its content.
type attachment struct {
	name, path  string
	size, users int
}

// newFolder returns an empty folder, which lasts at most as long as the server.
func (s *scratch) newFolder() (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.makeFolder()
}

func (s *scratch) makeFolder() (folder string, err error) {
	if s.removed {
		return "", errors.New("the server is ending")
	}
	if s.root == "" {
		if s.root, err = os.MkdirTemp("", "greenbridge-serve-"); err != nil {
			return "", err
		}
	}
	s.folders++
	folder = filepath.Join(s.root, strconv.Itoa(s.folders))
	return folder, os.MkdirAll(folder, 0o700)
}

// hold returns the path of a file with an attachment's content, which stays until release.
// The file's name is the last part of the attachment's.
func (s *scratch) hold(name string, content []byte) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	a := &attachment{name: name, size: len(content)}
	i := slices.IndexFunc(s.held, func(a *attachment) bool { return a.name == name })
	if i >= 0 {
		a = s.held[i]
	}
	// Some systems empty the temporary folder under a session that lasts for days.
	if _, err := os.Stat(a.path); err != nil {
		if a.path, err = s.write(path.Base(name), content); err != nil {
			return "", err
		}
	}
	if i >= 0 {
		s.held = slices.Delete(s.held, i, i+1)
	}
	a.users++
	s.held = append(s.held, a)
	return a.path, nil
}

func (s *scratch) write(name string, content []byte) (string, error) {
	if !filepath.IsLocal(name) {
		return "", fault.New("%.60q cannot name an attachment", name)
	}
	folder, err := s.makeFolder()
	if err != nil {
		return "", err
	}
	file := filepath.Join(folder, name)
	return file, os.WriteFile(file, content, 0o600)
}

func (s *scratch) release(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	count, size := len(s.held), 0
	for _, a := range s.held {
		size += a.size
		if a.name == name {
			a.users--
		}
	}
	s.held = slices.DeleteFunc(s.held, func(a *attachment) bool {
		if a.users > 0 || count <= mostAttachments && size <= mostAttachedSize {
			return false
		}
		count--
		size -= a.size
		_ = os.RemoveAll(filepath.Dir(a.path)) // remove tries again, and reports a failure.
		return true
	})
}

func (s *scratch) remove() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.removed = true
	return os.RemoveAll(s.root)
}
