package serve

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
)

// NumPy's names of the types that arrays have.
const (
	bytesType  = "|u1"
	floatsType = "<f8"
)

// Limits on a request, so that bytes which are no frame cannot ask for all the memory.
const (
	largestHeader     = 256 << 20
	largestAttachment = 1 << 30
)

// arrayInfo describes an array in a header.
type arrayInfo struct {
	Type   string `json:"type"`
	Length int    `json:"length"` // in elements
}

// arrayRef stands for an array in a header.
type arrayRef struct {
	Index int `json:"$array"`
}

// arrays collects those of a reply. They are not copied, so they must not change.
type arrays struct {
	infos   []arrayInfo
	writers []func(*bufio.Writer) error
	size    int // bytes
}

func (a *arrays) add(kind string, length, size int, write func(*bufio.Writer) error) arrayRef {
	a.infos = append(a.infos, arrayInfo{kind, length})
	a.writers = append(a.writers, write)
	a.size += size
	return arrayRef{len(a.infos) - 1}
}

func (a *arrays) bytes(content []byte) arrayRef {
	return a.add(bytesType, len(content), len(content), func(w *bufio.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

func (a *arrays) floats(values []float64) arrayRef {
	const width = 8 // bytes
	return a.add(floatsType, len(values), width*len(values), func(w *bufio.Writer) error {
		var block [4096]byte
		for part := range slices.Chunk(values, len(block)/width) {
			for i, x := range part {
				binary.LittleEndian.PutUint64(block[width*i:], math.Float64bits(x))
			}
			if _, err := w.Write(block[:width*len(part)]); err != nil {
				return err
			}
		}
		return nil
	})
}

// request is a frame from the client.
type request struct {
	ID          int64
	Job         string
	Folder      string
	Arguments   json.RawMessage
	Attachments map[string]arrayRef
	Arrays      []arrayInfo

	contents [][]byte // of the arrays
}

// readRequest returns io.EOF if the input ends between two frames.
func readRequest(r io.Reader) (*request, error) {
	var length uint32
	if err := binary.Read(r, binary.LittleEndian, &length); err != nil {
		return nil, err
	}
	header, err := readBytes(r, int(length), largestHeader)
	if err != nil {
		return nil, err
	}
	req := &request{}
	if err := json.Unmarshal(header, req); err != nil {
		return nil, err
	}
	for _, info := range req.Arrays {
		if info.Type != bytesType {
			return nil, fmt.Errorf("a request takes no array of the type %.20q", info.Type)
		}
		content, err := readBytes(r, info.Length, largestAttachment)
		if err != nil {
			return nil, err
		}
		req.contents = append(req.contents, content)
	}
	for name, ref := range req.Attachments {
		if ref.Index < 0 || ref.Index >= len(req.contents) {
			return nil, fmt.Errorf("the attachment %.60q has no array", name)
		}
	}
	return req, nil
}

func readBytes(r io.Reader, length, limit int) ([]byte, error) {
	if length < 0 || length > limit {
		return nil, fmt.Errorf("a length of %d bytes is outside the limit of %d", length, limit)
	}
	content := make([]byte, length)
	_, err := io.ReadFull(r, content)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return content, err
}

// reply is the header of a frame to the client.
type reply struct {
	Protocol int    `json:"protocol,omitempty"`
	Release  string `json:"greenbridge,omitempty"`

	ID       int64       `json:"id"`
	Progress *status     `json:"progress,omitempty"`
	Answer   any         `json:"answer,omitempty"`
	Error    *failure    `json:"error,omitempty"`
	Warnings []string    `json:"warnings,omitempty"`
	Arrays   []arrayInfo `json:"arrays,omitempty"`
}

// sender writes whole frames. It is safe for concurrent use.
type sender struct {
	mu sync.Mutex
	w  *bufio.Writer
}

// send drops the frame if the client has gone, which the end of the input then shows.
func (s *sender) send(r reply, a arrays) {
	r.Arrays = a.infos
	header, err := json.Marshal(r)
	if err != nil {
		s.send(reply{ID: r.ID, Error: &failure{Kind: internalKind, Message: err.Error()}}, arrays{})
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	_, _ = s.w.Write(binary.LittleEndian.AppendUint32(nil, uint32(len(header))))
	_, _ = s.w.Write(header)
	for _, write := range a.writers {
		if write(s.w) != nil {
			return
		}
	}
	_ = s.w.Flush()
}
