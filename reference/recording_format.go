package reference

import (
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

const (
	recordingSuffix  = ".reference.json"
	recordingFormat  = "greenbridge-recording"
	recordingVersion = 1
	// Samples are stored as whole numbers of ticks, and a tick is a power of two of
	// the probe's unit. That of a voltage is 6e-8 mV.
	voltageTick = -24
	// variableBits is how many bits the largest sample of another variable gets, as
	// one of 100 mV does.
	variableBits = 31
)

// envelope is a recording's file. The checksum is the SHA-256 of the content
// without white space, so changed line ends do no harm.
type envelope struct {
	Format   string          `json:"format"`
	Version  int             `json:"version"`
	Checksum string          `json:"sha256"`
	Content  json.RawMessage `json:"content"`
}

type storedRecording struct {
	Neuron     string            `json:"neuron_version"`
	Import3d   *Import3d         `json:"import3d,omitempty"`
	Conditions []storedCondition `json:"conditions"`
}

type storedCondition struct {
	Key       string    `json:"key"`
	Converged storedRun `json:"converged"`
	Normal    storedRun `json:"normal"`
}

type storedRun struct {
	Settings    Settings      `json:"settings"`
	Segments    int           `json:"segments"`
	Uncertainty []Uncertainty `json:"uncertainty,omitempty"`
	Spikes      [][]float64   `json:"spikes_ms"`
	Voltages    [][]byte      `json:"voltages"` // for each probe, as packSamples writes them
	// Ticks has the exponent of each probe's tick. It is absent if all are voltages.
	Ticks []int `json:"tick_exponents,omitempty"`
}

func storeRun(result *Result, m *model.Model) storedRun {
	run := storedRun{Settings: result.Settings, Segments: result.Segments, Uncertainty: result.Uncertainty, Spikes: result.Trace.Spikes}
	for probe, samples := range result.Trace.Voltages {
		tick := voltageTick
		if _, isVariable := m.Variables[probe]; isVariable {
			_, exponent := math.Frexp(max(slices.Max(samples), -slices.Min(samples)))
			tick = exponent - variableBits
		}
		run.Voltages = append(run.Voltages, packSamples(samples, tick))
		if len(m.Variables) > 0 {
			run.Ticks = append(run.Ticks, tick)
		}
	}
	return run
}

func encodeRecording(r *Recording, conditions []*scenarios.Condition) ([]byte, error) {
	stored := storedRecording{Neuron: r.Version, Import3d: r.Import3d}
	for i, c := range conditions {
		stored.Conditions = append(stored.Conditions, storedCondition{Key(c), storeRun(r.Converged[i], c.Model), storeRun(r.Normal[i], c.Model)})
	}
	return stored.encode()
}

func (stored *storedRecording) encode() ([]byte, error) {
	return seal(recordingFormat, recordingVersion, stored)
}

// seal returns the file that holds a value in an [envelope].
func seal(format string, version int, stored any) ([]byte, error) {
	content, err := json.Marshal(stored)
	if err != nil {
		return nil, err
	}
	data, err := json.MarshalIndent(envelope{format, version, checksum(content), content}, "", " ")
	return append(data, '\n'), err
}

func checksum(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

func decodeRecording(data []byte) (*storedRecording, error) {
	var stored storedRecording
	if err := unseal(data, recordingFormat, recordingVersion, &stored); err != nil {
		return nil, err
	}
	return &stored, nil
}

// unseal reads what [seal] wrote, in a format of at most some version.
func unseal(data []byte, format string, version int, stored any) error {
	var e envelope
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &e); err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	switch {
	case e.Format != recordingFormat && e.Format != networkFormat || e.Version < 1:
		return fmt.Errorf("%w: it is not a greenbridge recording", errDamaged)
	case e.Format != format:
		return fmt.Errorf("%w: only one of it and the scenario is a network", errStale)
	case e.Version > version:
		return fmt.Errorf("of format version %d, and this release reads up to %d, so use a newer greenbridge or replace it", e.Version, version)
	}
	var content bytes.Buffer
	if err := json.Compact(&content, e.Content); err != nil || checksum(content.Bytes()) != e.Checksum {
		return fmt.Errorf("%w: its checksum does not match", errDamaged)
	}
	if err := json.Unmarshal(e.Content, stored); err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	return nil
}

func (run *storedRun) result(c *scenarios.Condition, version string) (*Result, error) {
	probes := len(c.Probes)
	ticks := run.Ticks
	if ticks == nil {
		ticks = slices.Repeat([]int{voltageTick}, probes)
	}
	if len(run.Voltages) != probes || len(ticks) != probes || len(run.Spikes) != probes || (run.Uncertainty != nil && len(run.Uncertainty) != probes) {
		return nil, fmt.Errorf("%w: it does not have %d probes", errDamaged, probes)
	}
	trace := &scenarios.Trace{Sample: c.Sample, Probes: probeNames(c)}
	for i, packed := range run.Voltages {
		voltages, ok := unpackSamples(packed, c.Samples(), ticks[i])
		if !ok {
			return nil, fmt.Errorf("%w: a trace does not have %d samples", errDamaged, c.Samples())
		}
		trace.Voltages = append(trace.Voltages, voltages)
		trace.Spikes = append(trace.Spikes, append([]float64{}, run.Spikes[i]...))
	}
	return &Result{
		Trace: trace, Source: SourceRecorded, Version: version,
		Settings: run.Settings, Segments: run.Segments, Uncertainty: append([]Uncertainty(nil), run.Uncertainty...),
	}, nil
}

// predictor guesses a smooth series' next value from its last three.
type predictor [3]int64

func (p *predictor) guess() int64    { return 3*p[0] - 3*p[1] + p[2] }
func (p *predictor) add(value int64) { *p = predictor{value, p[0], p[1]} }

// packSamples returns the third differences of the samples in units of 2^tick, as
// signed varints, deflated.
func packSamples(samples []float64, tick int) []byte {
	var p predictor
	var raw []byte
	for _, v := range samples {
		ticks := int64(math.Round(math.Ldexp(v, -tick)))
		raw = binary.AppendVarint(raw, ticks-p.guess())
		p.add(ticks)
	}
	// None of these can fail: the level is valid and the writer is a buffer.
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.BestCompression)
	_, _ = w.Write(raw)
	_ = w.Close()
	return packed.Bytes()
}

func unpackSamples(packed []byte, samples, tick int) (values []float64, ok bool) {
	raw, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), int64(samples+1)*binary.MaxVarintLen64))
	if err != nil {
		return nil, false
	}
	var p predictor
	for len(raw) > 0 {
		difference, n := binary.Varint(raw)
		if n <= 0 {
			return nil, false
		}
		p.add(p.guess() + difference)
		values = append(values, math.Ldexp(float64(p[0]), tick))
		raw = raw[n:]
	}
	return values, len(values) == samples
}
