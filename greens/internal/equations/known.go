package equations

import "sync"

// known keeps the kinds that were last made. A kind's tables and tapes take longer to make than
// a small cell does to run, and cells that share them also share the processor's cache.
var known struct {
	sync.Mutex
	kinds map[string]func() *kind
}

// knownKind returns the kind of a key, which must cover all that newKind depends on.
func knownKind(key string, newKind func() *kind) *kind {
	const most = 128
	known.Lock()
	made := known.kinds[key]
	if made == nil {
		if known.kinds == nil || len(known.kinds) == most {
			known.kinds = map[string]func() *kind{}
		}
		made = sync.OnceValue(newKind)
		known.kinds[key] = made
	}
	known.Unlock()
	return made()
}
