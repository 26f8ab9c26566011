package scenarios

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/scenarios/cellfile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
)

// Hash returns a hexadecimal digest of the scenario's values, its cell's geometry,
// the spike times that it lists or reads, the values of its synapse tables, waveforms
// and cell file, and the text of the mechanism files that it uses. Its own comments, layout and the file's place do not enter it.
func (d *Document) Hash() string {
	if d.IsNetwork() {
		return d.writtenNetwork.hash()
	}
	// Sweep folders store the digest, so what it is for a scenario must not change.
	digest := sha256.New()
	w := bufio.NewWriter(digest) // which never fails
	_, _ = w.Write(d.root.Append(nil))
	_, _ = fmt.Fprintln(w, d.written.Conditions[0].Model.Morphology.Hash())
	d.written.writeInputs(w)
	d.written.writePublished(w)
	_ = w.Flush()
	return hex.EncodeToString(digest.Sum(nil))
}

// writeInputs writes the spike times, tables and waveforms of all conditions.
func (s *Scenario) writeInputs(w *bufio.Writer) {
	shared := map[*float64]int{} // the rows of a table may share a long train, which is written once
	for _, c := range s.Conditions {
		for _, t := range c.trains {
			if t.ofTable && len(t.times) > 0 {
				if number, seen := shared[&t.times[0]]; seen {
					_, _ = fmt.Fprintln(w, t.first, "as", number)
					continue
				}
				shared[&t.times[0]] = len(shared)
			}
			_, _ = fmt.Fprintln(w, t.first, t.times)
		}
	}
	for _, t := range distinct(s.tables) {
		writeTable(w, t)
	}
	for _, waveform := range distinct(s.waveforms) {
		writeNumbers(w, waveform.Times)
		writeNumbers(w, waveform.Currents)
	}
}

// writePublished writes what comes from a cell file and from mechanism files.
func (s *Scenario) writePublished(w *bufio.Writer) {
	writeCellFile(w, s.cellFile)
	for _, c := range s.Conditions {
		writeMods(w, c.Model)
	}
}

func writeCellFile(w *bufio.Writer, cell *cellfile.Cell) {
	if cell == nil {
		return
	}
	m := cell.Model
	_, _ = fmt.Fprintln(w, m.Temperature, m.Membrane, m.Overrides, m.Segmented, m.ModChannels, m.Ions, cell.Samples)
	if m.InitialVoltage != nil {
		_, _ = fmt.Fprintln(w, *m.InitialVoltage)
	}
	for _, section := range m.Morphology.Sections {
		_, _ = fmt.Fprintf(w, "%q\n", section.Name)
	}
}

func writeMods(w *bufio.Writer, m *model.Model) {
	for _, mod := range m.Mods {
		_, _ = fmt.Fprintf(w, "%q %v\n", mod.Source, mod.Globals)
	}
}

func writeTable(w *bufio.Writer, t *synapsetable.Table) {
	_, _ = fmt.Fprintln(w, len(t.Rows), t.HasSites, t.HasWeights, t.HasDelays, t.HasSources)
	for _, row := range t.Rows {
		_, _ = fmt.Fprintf(w, "%d %q %v %v %v %q\n", row.Sample, row.Section, row.X, row.Weight, row.Delay, row.Source)
	}
}

func writeNumbers(w *bufio.Writer, numbers []float64) {
	_, _ = fmt.Fprintln(w, len(numbers))
	var bits [8]byte
	for _, x := range numbers {
		binary.LittleEndian.PutUint64(bits[:], math.Float64bits(x))
		_, _ = w.Write(bits[:])
	}
}

// distinct returns the first of each of the values, in order.
func distinct[V comparable](values []V) []V {
	var first []V
	seen := map[V]bool{}
	for _, v := range values {
		if !seen[v] {
			first = append(first, v)
		}
		seen[v] = true
	}
	return first
}
