package reference

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/greenbridge-sim/greenbridge/greens/model"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

const (
	networkFormat  = "greenbridge-network-recording"
	networkVersion = 1
)

// NetworkAnswers holds NEURON's answers to one condition of a network.
type NetworkAnswers struct {
	Sample float64 // ms between the samples of all its traces
	// Trains has the spikes that the replayed cells and the cut received.
	Trains  scenarios.Trains
	Replays []Replay
	Cut     Cut
	Loop    *Result // of the cut, from [Neuron.ClosedLoop]
	// Notes tells what limited the choice of cells.
	Notes []string
}

// Replay is NEURON's answer to one cell of a network.
type Replay struct {
	Cell   int
	Result *Result
	// Import3d is nil if the cell is not from a file that NEURON reads as we do.
	Import3d *Import3d
}

// Cut is the part of a network that NEURON runs in a closed loop.
type Cut struct {
	Cells    []int   `json:"cells"`
	Size     int     `json:"size"` // the most cells of each kind that it was allowed
	Duration float64 `json:"duration_ms"`
	// FirstArrivals has the time in ms at which each projection carries its first spike in
	// the whole network, or nil if it carries none.
	FirstArrivals []*float64 `json:"first_arrivals_ms"`
}

type storedNetwork struct {
	Neuron     string          `json:"neuron_version"`
	Conditions []storedAnswers `json:"conditions"`
}

type storedAnswers struct {
	Key     string         `json:"key"`
	Sample  float64        `json:"sample_ms"`
	Trains  []storedTrain  `json:"trains"`
	Replays []storedReplay `json:"replays"`
	Cut     Cut            `json:"cut"`
	Loop    storedRun      `json:"loop"`
	Notes   []string       `json:"notes,omitempty"`
}

type storedTrain struct {
	Cell   int       `json:"cell"`
	Spikes []float64 `json:"spikes_ms"`
}

type storedReplay struct {
	Cell      int       `json:"cell"`
	Converged storedRun `json:"converged"`
	Import3d  *Import3d `json:"import3d,omitempty"`
}

// RecordNetwork writes the answers to each condition of s beside its file, or into the
// working folder for a built-in scenario, as NAME.reference.json. It returns that path.
func RecordNetwork(s *scenarios.NetworkScenario, answers []*NetworkAnswers) (string, error) {
	var stored storedNetwork
	for i, network := range s.Conditions {
		stored.Neuron = answers[i].Loop.Version
		stored.Conditions = append(stored.Conditions, storeAnswers(network, answers[i]))
	}
	data, err := seal(networkFormat, networkVersion, stored)
	if err != nil {
		return "", err
	}
	path := recordingPath(&scenarios.Scenario{Name: s.Name, Path: s.Path})
	return path, atomicfile.WriteBytes(path, data)
}

func storeAnswers(network *scenarios.Network, a *NetworkAnswers) storedAnswers {
	stored := storedAnswers{Key: NetworkKey(network), Sample: a.Sample, Trains: []storedTrain{}, Cut: a.Cut, Notes: a.Notes}
	for _, cell := range slices.Sorted(maps.Keys(a.Trains)) {
		stored.Trains = append(stored.Trains, storedTrain{cell, a.Trains[cell]})
	}
	for _, r := range a.Replays {
		stored.Replays = append(stored.Replays, storedReplay{r.Cell, storeRun(r.Result, network.Cell(r.Cell, nil).Model), r.Import3d})
	}
	states := map[int]model.Variable{} // the loop's columns that are no voltages
	for i, cell := range a.Cut.Cells {
		if network.Members[cell].Type.Point != nil {
			states[i] = model.Variable{}
		}
	}
	stored.Loop = storeRun(a.Loop, &model.Model{Variables: states})
	return stored
}

// RecordedNetwork is [Recorded] for a network: it returns the answers to each condition of s.
// They have the samples that the recording and the condition share.
func RecordedNetwork(s *scenarios.NetworkScenario) ([]*NetworkAnswers, error) {
	path := recordingPath(&scenarios.Scenario{Name: s.Name, Path: s.Path})
	keys := make([]string, len(s.Conditions))
	for i, network := range s.Conditions {
		keys[i] = NetworkKey(network)
	}
	var answers []*NetworkAnswers
	data, err := readRecording(path)
	if err == nil {
		answers, err = networkAnswersIn(data, s.Conditions, keys)
	}
	if errors.Is(err, errMissing) || errors.Is(err, errStale) {
		for _, b := range scenarios.BuiltinNetworks() {
			data, _ := embedded.ReadFile("recordings/" + b.Name + recordingSuffix) // A test sees that each has one.
			if answers, err := networkAnswersIn(data, s.Conditions, keys); err == nil {
				return answers, nil
			}
		}
	}
	if err != nil {
		return nil, unusable(path, cmp.Or(s.Path, s.Name), err)
	}
	return answers, nil
}

func networkAnswersIn(data []byte, conditions []*scenarios.Network, keys []string) ([]*NetworkAnswers, error) {
	var stored storedNetwork
	if err := unseal(data, networkFormat, networkVersion, &stored); err != nil {
		return nil, err
	}
	var all []*NetworkAnswers
	for i, network := range conditions {
		at := slices.IndexFunc(stored.Conditions, func(a storedAnswers) bool { return a.Key == keys[i] })
		if at < 0 {
			return nil, fmt.Errorf("%w: the network, its input, its probes or its duration has changed", errStale)
		}
		a, err := stored.Conditions[at].answers(network, stored.Neuron)
		if err != nil {
			return nil, err
		}
		if err := a.resample(network.Sample); err != nil {
			return nil, err
		}
		all = append(all, a)
	}
	return all, nil
}

func (stored *storedAnswers) answers(network *scenarios.Network, version string) (*NetworkAnswers, error) {
	if !stored.fits(network) {
		return nil, fmt.Errorf("%w: its cells or times are not the network's", errDamaged)
	}
	a := &NetworkAnswers{Sample: stored.Sample, Trains: scenarios.Trains{}, Cut: stored.Cut, Notes: stored.Notes}
	for _, train := range stored.Trains {
		a.Trains[train.Cell] = train.Spikes
	}
	for _, r := range stored.Replays {
		result, err := r.Converged.result(network.Until(network.Duration, a.Sample).Cell(r.Cell, nil), version)
		if err != nil {
			return nil, err
		}
		a.Replays = append(a.Replays, Replay{r.Cell, result, r.Import3d})
	}
	var err error
	a.Loop, err = stored.Loop.result(firstProbes(network.Until(a.Cut.Duration, a.Sample), a.Cut.Cells), version)
	return a, err
}

// fits reports whether all that the answers refer to is in the network.
func (stored *storedAnswers) fits(network *scenarios.Network) bool {
	isNoCell := func(cell int) bool { return cell < 0 || cell >= len(network.Members) }
	isNotSimulated := func(cell int) bool { return isNoCell(cell) || network.Members[cell].Type.IsSource() }
	isBadTrain := func(t storedTrain) bool { return isNoCell(t.Cell) || !slices.IsSorted(t.Spikes) }
	cut := stored.Cut
	return stored.Sample > 0 && cut.Duration >= stored.Sample && cut.Duration < network.Duration+stored.Sample &&
		network.Duration/stored.Sample < math.MaxInt32 && len(cut.FirstArrivals) == len(network.Projections) &&
		len(cut.Cells) > 0 && !slices.ContainsFunc(cut.Cells, isNotSimulated) && !slices.ContainsFunc(stored.Trains, isBadTrain) &&
		!slices.ContainsFunc(stored.Replays, func(r storedReplay) bool { return isNotSimulated(r.Cell) })
}

// resample keeps the samples that a run has too, if that is sampled at an interval in ms.
// The cut then ends at the last of them.
func (a *NetworkAnswers) resample(interval float64) error {
	const coarsest, rounding = 1, 1e-9 // ms; of an interval
	longest := min(max(coarsest, interval, a.Sample), a.Cut.Duration) * (1 + rounding)
	for shared := interval; shared <= longest; shared += interval {
		stride := int(math.Round(shared / a.Sample))
		if math.Abs(float64(stride)*a.Sample-shared) > rounding*shared {
			continue
		}
		a.Sample = interval * math.Round(shared/interval)
		for _, r := range a.Replays {
			thin(r.Result.Trace, stride, a.Sample)
		}
		if end := thin(a.Loop.Trace, stride, a.Sample); end < a.Cut.Duration*(1-rounding) {
			a.Cut.Duration = end
		}
		return nil
	}
	return fmt.Errorf("%w: it is sampled every %g ms and this run every %g ms, so they share too few samples", errStale, a.Sample, interval)
}

// thin keeps every stride-th sample of a trace, which are an interval apart. It returns
// the time of the last, and drops the spikes after that.
func thin(t *scenarios.Trace, stride int, interval float64) (end float64) {
	t.Sample = interval
	for p, samples := range t.Voltages {
		kept := samples[:0]
		for i := 0; i < len(samples); i += stride {
			kept = append(kept, samples[i])
		}
		end = float64(len(kept)-1) * interval
		t.Voltages[p] = kept
		t.Spikes[p] = slices.DeleteFunc(t.Spikes[p], func(time float64) bool { return time > end-scenarios.JustBefore })
	}
	return end
}
