package scenarios

import (
	"context"
	"fmt"
	"hash/maphash"
	"io"
	"os"
	"time"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// clockTick is the coarsest step of the times that file systems keep. A file that is younger
// could be written again and keep its time.
const clockTick = 2 * time.Second

// Cache resolves scenarios, and reads the morphologies, cell files and tables that they name
// only when those have changed. The zero value is ready, safe for concurrent use, and
// bounded in size.
type Cache struct {
	contents contents
}

// Resolve returns a draft's scenario with the settings applied, from its files as they are now.
func (c *Cache) Resolve(ctx context.Context, draft Draft, settings ...Setting) (*Scenario, error) {
	d, err := c.document(draft)
	if err != nil {
		return nil, err
	}
	return d.Resolve(ctx, settings...)
}

// ResolveNetwork is [Cache.Resolve] for a network, for which that gives [ErrNetwork].
func (c *Cache) ResolveNetwork(ctx context.Context, draft Draft, settings ...Setting) (*NetworkScenario, error) {
	d, err := c.document(draft)
	if err != nil {
		return nil, err
	}
	return d.ResolveNetwork(ctx, settings...)
}

// document returns a draft that reads its files through the cache.
func (c *Cache) document(draft Draft) (*Document, error) {
	d, err := draft.document()
	if err != nil {
		return nil, err
	}
	d.contents = &c.contents
	versions := map[string]string{} // so that all conditions get the same
	d.versionOf = func(name *form.Value) string {
		if path, ok := d.attachments[name.Text]; ok {
			return path // An attachment never changes.
		}
		if versions[name.Text] == "" {
			versions[name.Text] = versionOf(absolute(d.locate(name.Text)))
		}
		return versions[name.Text]
	}
	return d, nil
}

var contentSeed = maphash.MakeSeed()

// versionOf returns a text that changes whenever a file does.
func versionOf(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return "\x00missing"
	}
	var content maphash.Hash
	content.SetSeed(contentSeed)
	if time.Since(info.ModTime()).Abs() < clockTick && info.Mode().IsRegular() {
		if f, err := os.Open(path); err == nil { // The reader of the file reports any error.
			_, _ = io.Copy(&content, f)
			_ = f.Close()
		}
	}
	return fmt.Sprintf("\x00%s %d %d %x", path, info.Size(), info.ModTime().UnixNano(), content.Sum64())
}
