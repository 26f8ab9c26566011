package reference

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/internal/cachedir"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// WithCache returns a copy of n that keeps its converged answers in the cache folder, by
// its version and each condition's [Key], and takes them from there when it can. Such
// an answer has the source [SourceRecorded].
func (n *Neuron) WithCache() *Neuron {
	caching := *n
	caching.caches = true
	return &caching
}

// convergedOrCached is converged, through the cache if n has one. A cache that cannot be
// read or written only costs time, so that is no error.
func (n *Neuron) convergedOrCached(ctx context.Context, finer int, conditions []*scenarios.Condition) ([]*Result, error) {
	dir, err := cachedir.Path("references", n.Version)
	if !n.caches || err != nil {
		return n.converged(ctx, finer, conditions)
	}
	var results []*Result
	for _, c := range conditions {
		key := Key(c)
		path := filepath.Join(dir, fmt.Sprintf("%s-%d.json", key, finer))
		if result, err := readCached(path, key, c); err == nil {
			results = append(results, result)
			continue
		}
		live, err := n.converged(ctx, finer, []*scenarios.Condition{c})
		if err != nil {
			return nil, err
		}
		_ = writeCached(path, key, c, live[0])
		results = append(results, live[0])
	}
	return results, nil
}

// A cached answer is a recording of one condition, without NEURON as normally run.
func writeCached(path, key string, c *scenarios.Condition, r *Result) error {
	stored := storedRecording{Neuron: r.Version, Conditions: []storedCondition{{Key: key, Converged: storeRun(r, c.Model)}}}
	data, err := stored.encode()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, data)
}

func readCached(path, key string, c *scenarios.Condition) (*Result, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	stored, err := decodeRecording(data)
	if err != nil {
		return nil, err
	}
	if len(stored.Conditions) != 1 || stored.Conditions[0].Key != key {
		return nil, errStale
	}
	return stored.Conditions[0].Converged.result(c, stored.Neuron)
}
