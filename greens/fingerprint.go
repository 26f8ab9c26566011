package greens

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"reflect"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/simd"
)

// fingerprint is equal for two calls of Compile only if all their arguments are.
type fingerprint struct {
	shape        *morphology.Morphology
	instructions string // the default, which the environment may change
	rest         [sha256.Size]byte
}

func fingerprintOf(m *model.Model, o Options) fingerprint {
	const perSynapse = 128 // bytes, roughly
	shapeless := *m
	shapeless.Morphology = nil
	b := appendValue(make([]byte, 0, perSynapse*len(m.Synapses)), reflect.ValueOf(o))
	b = appendValue(b, reflect.ValueOf(shapeless))
	return fingerprint{m.Morphology, simd.Default(), sha256.Sum256(b)}
}

// appendValue writes out plain data, with all that it points to. Package fmt would write
// a pointer's address, and take longer than a compile.
func appendValue(b []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Float64:
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(v.Float()))
	case reflect.Bool:
		return appendFlag(b, v.Bool())
	case reflect.String:
		return append(binary.AppendVarint(b, int64(v.Len())), v.String()...)
	case reflect.Struct:
		for i := range v.NumField() {
			b = appendValue(b, v.Field(i))
		}
		return b
	case reflect.Pointer:
		if b = appendFlag(b, v.IsNil()); v.IsNil() {
			return b
		}
		return appendValue(b, v.Elem())
	case reflect.Slice:
		b = binary.AppendVarint(appendFlag(b, v.IsNil()), int64(v.Len()))
		for i := range v.Len() {
			b = appendValue(b, v.Index(i))
		}
		return b
	case reflect.Map:
		var entries [][]byte
		for key, value := range v.Seq2() {
			entries = append(entries, appendValue(appendValue(nil, key), value))
		}
		slices.SortFunc(entries, bytes.Compare)
		return append(binary.AppendVarint(b, int64(v.Len())), bytes.Join(entries, nil)...)
	}
	return binary.AppendVarint(b, v.Int())
}

func appendFlag(b []byte, flag bool) []byte {
	if flag {
		return append(b, 1)
	}
	return append(b, 0)
}
