package greens

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
)

// mostCached is how many Green's functions a Compiler keeps.
const mostCached = 256

// mostRepeated is how many whole results it keeps: those of a few threads, each with its finer pilots.
const mostRepeated = 16

// Compiler compiles many models, and computes the Green's function once for those
// that have the same morphology, membrane, channels, sites, initial voltage and
// options. Such models may differ in their synapses' weights, times and reversals and
// their clamps' levels, and still share the lanes of a [Batch]. A call that repeats a recent
// one, as the trials of a sweep do, returns the same result at once.
//
// The zero value is ready, and safe for concurrent use. A morphology must not
// change once a Compiler has seen it. The rest of a model may, between calls.
type Compiler struct {
	mutex  sync.Mutex
	recent []*cacheEntry // the last used last
	built  int
	shape  *morphology.Morphology // the one last seen
	hash   string                 // of shape
	// results has the last few, the newest last.
	results []result
}

type result struct {
	of       fingerprint
	compiled *Compiled
}

type cacheEntry struct {
	key [sha256.Size]byte
	// turn holds a token while a caller works on the entry. Unlike a mutex, it can
	// be waited for together with a context.
	turn  chan struct{}
	green *greensFunction
	err   error
}

// Compile is as the function [Compile].
func (c *Compiler) Compile(m *model.Model, o Options) (*Compiled, error) {
	return c.CompileContext(context.Background(), m, o)
}

// CompileContext is as the function [CompileContext].
func (c *Compiler) CompileContext(ctx context.Context, m *model.Model, o Options) (*Compiled, error) {
	call := fingerprintOf(m, o)
	if known := c.recall(call); known != nil && ctx.Err() == nil {
		return known, nil
	}
	compiled, err := compile(ctx, m, o, c.find)
	if err == nil {
		c.remember(result{call, compiled})
	}
	return compiled, err
}

// recall returns the result of a recent call, or nil.
func (c *Compiler) recall(call fingerprint) *Compiled {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if i := slices.IndexFunc(c.results, func(r result) bool { return r.of == call }); i >= 0 {
		return c.results[i].compiled
	}
	return nil
}

func (c *Compiler) remember(r result) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.results) == mostRepeated {
		c.results = slices.Delete(c.results, 0, 1)
	}
	c.results = append(c.results, r)
}

// Built returns how many times c has computed a Green's function.
func (c *Compiler) Built() int {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.built
}

func (c *Compiler) find(ctx context.Context, r *request) (*greensFunction, error) {
	e := c.entry(r.key(c.hashOf(r.model.Morphology)))
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if e.green == nil && e.err == nil {
		green, err := newGreensFunction(ctx, r)
		if ctx.Err() != nil { // which says nothing about the model, so it is not kept
			return nil, ctx.Err()
		}
		e.green, e.err = green, err
	}
	return e.green, e.err
}

func (c *Compiler) hashOf(m *morphology.Morphology) string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.shape != m {
		c.shape = m
		c.hash = m.Hash()
	}
	return c.hash
}

// key covers all that a Green's function depends on. shape is the morphology's hash.
func (r *request) key(shape string) [sha256.Size]byte {
	m, o := r.model, r.options
	o.InputRate = 0 // which only chooses between the forms
	b := fmt.Appendf([]byte(shape), "%v %v %v %v %#v %d %d %d;", o, m.Membrane, m.Overrides, m.Temperature,
		m.PointChannels, r.anchors, len(m.Electrodes), len(m.SpreadChannels))
	for _, c := range m.SpreadChannels {
		b = fmt.Appendf(b, "%#v %v %v %v;", c.Channel, c.Sections, c.Gradient, c.Linearize)
	}
	b = appendMods(b, m)
	b = fmt.Appendf(b, "%#v %d %v;", m.Variables, len(m.Clamps), r.resolvedTime())
	if m.InitialVoltage != nil {
		b = fmt.Appendf(b, "from %v;", *m.InitialVoltage)
	}
	for _, c := range m.Clamps {
		b = fmt.Appendf(b, "%v;", c.Resistance)
		for i := 0; o.Volterra && i < len(c.Levels); i++ {
			b = fmt.Appendf(b, "for %v;", c.Levels[i].Duration)
		}
	}
	for _, at := range r.sites {
		b = binary.LittleEndian.AppendUint64(b, uint64(at.Section))
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(at.X))
	}
	return sha256.Sum256(b)
}

// appendMods adds to a key what a model has of mechanism files, and its segmented membranes.
func appendMods(b []byte, m *model.Model) []byte {
	b = fmt.Appendf(b, "%v %#v %#v %d;", m.Segmented, m.Mods, m.Ions, len(m.ModChannels))
	for _, c := range m.ModChannels {
		b = fmt.Appendf(b, "%q %v %#v %v %q %v;", c.Mod, c.Sections, c.Set, c.Gradient, c.Graded, c.Linearize)
	}
	for i, s := range m.Synapses {
		if s.Process != nil {
			b = fmt.Appendf(b, "%d %#v;", i, *s.Process)
		}
	}
	return b
}

// entry returns the entry of a key, which may be new, and makes it the last used.
func (c *Compiler) entry(key [sha256.Size]byte) *cacheEntry {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if i := slices.IndexFunc(c.recent, func(e *cacheEntry) bool { return e.key == key }); i >= 0 {
		e := c.recent[i]
		c.recent = append(slices.Delete(c.recent, i, i+1), e)
		return e
	}
	if len(c.recent) == mostCached {
		c.recent = slices.Delete(c.recent, 0, 1)
	}
	e := &cacheEntry{key: key, turn: make(chan struct{}, 1)}
	c.recent = append(c.recent, e)
	c.built++
	return e
}
