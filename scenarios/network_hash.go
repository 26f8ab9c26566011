package scenarios

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// networkInputs is what only a network's hash needs.
type networkInputs struct {
	root      *form.Node // with the condition's values and the settings
	waveforms []*Waveform
}

// Hash returns a hexadecimal digest of the network's values as they are written, and of
// what it has read from files: cells, mechanisms, spikes, tables and waveforms. The trial
// does not enter it.
func (n *Network) Hash() string {
	// Sweep folders store the digest, so what it is for a network must not change.
	digest := sha256.New()
	w := bufio.NewWriter(digest) // which never fails
	_, _ = fmt.Fprintf(w, "%q\n", n.Name)
	_, _ = w.Write(n.inputs.root.Append(nil))
	for _, t := range n.Types {
		if t.Model != nil {
			_, _ = fmt.Fprintln(w, t.Model.Morphology.Hash())
			writeCellFile(w, t.shape.stored)
			writeMods(w, t.Model)
		}
	}
	for _, t := range n.sources {
		_, _ = fmt.Fprintln(w, t.first)
		writeNumbers(w, t.times)
	}
	var row []byte
	for _, p := range n.Projections {
		_, _ = fmt.Fprintln(w, len(p.edges))
		for _, e := range p.edges {
			row = row[:0]
			for _, x := range [...]float64{float64(e.source), float64(e.target), float64(e.section), e.x, e.weight, e.delay} {
				row = binary.LittleEndian.AppendUint64(row, math.Float64bits(x))
			}
			_, _ = w.Write(row)
		}
	}
	for _, waveform := range distinct(n.inputs.waveforms) {
		writeNumbers(w, waveform.Times)
		writeNumbers(w, waveform.Currents)
	}
	_ = w.Flush()
	return hex.EncodeToString(digest.Sum(nil))
}

func (s *NetworkScenario) hash() string {
	digest := sha256.New()
	for _, n := range s.Conditions {
		_, _ = fmt.Fprintln(digest, n.Hash())
	}
	return hex.EncodeToString(digest.Sum(nil))
}
