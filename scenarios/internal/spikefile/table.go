// Package spikefile reads text files of spike times as people and simulators
// save them: a spike in each row, lists per id, or a train in each column or row.
// Where two readings are possible it refuses, and names the scenario's key that
// settles it. docs/tables.md has the rules. Times are returned in ms.
package spikefile

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
)

// Table holds a file's spikes. It is safe for concurrent use.
type Table struct {
	trains map[string]*[]float64 // sorted, by id; under "" if the file has no ids
	ids    []string              // in numeric order, then alphabetical, unless inFileOrder
	spikes int
	notes  []string

	hasIDs      bool
	inFileOrder bool   // a train is known by its place, as a column or a row
	byRows      bool   // and that is a row, so empty lines at the end may be trains or not
	doubtful    string // the name of the column of ids, if it does not say that they are ids
	unsure      error  // why the ids may be times; asking for them by name settles it
}

func newTable() *Table { return &Table{trains: map[string]*[]float64{}} }

// Len returns the number of spikes.
func (t *Table) Len() int { return t.spikes }

// Notes says what was left out of the file without being asked.
func (t *Table) Notes() []string { return t.notes }

// train returns the train of an id, which is silent if the id is new.
func (t *Table) train(id string) *[]float64 {
	train := t.trains[id]
	if train == nil {
		id = strings.Clone(id) // so that the file's text can be freed
		train = new([]float64)
		t.trains[id] = train
		t.ids = append(t.ids, id)
	}
	return train
}

func (t *Table) finish() {
	for _, train := range t.trains {
		slices.Sort(*train)
		t.spikes += len(*train)
	}
	if !t.inFileOrder {
		t.ids = sortedIDs(slices.Values(t.ids))
	}
}

// sortedIDs returns ids in numeric order, and then labels in alphabetical order.
func sortedIDs(ids iter.Seq[string]) []string {
	numbers := map[string]float64{}
	for id := range ids {
		numbers[id] = math.Inf(1)
		if n, ok := quantity.Number(id); ok {
			numbers[id] = n
		}
	}
	return slices.SortedFunc(ids, func(a, b string) int {
		return cmp.Or(cmp.Compare(numbers[a], numbers[b]), strings.Compare(a, b))
	})
}

// Trains returns the trains of a number of synapses: either one for all of them,
// or one for each. ids are those that the scenario asks for, if any. The caller
// must not change the trains.
func (t *Table) Trains(ids []string, synapses int) ([][]float64, error) {
	absent := slices.IndexFunc(ids, func(id string) bool { return t.trains[PlainID(id)] == nil })
	switch {
	case t.spikes == 0:
		return [][]float64{nil}, nil
	case t.unsure != nil && (len(ids) == 0 || absent >= 0):
		return nil, t.unsure
	case len(ids) == 0 && t.doubtful != "" && len(t.ids) > 1:
		return nil, fmt.Errorf("the column %.60q is ambiguous: it may hold ids or something else; if ids, name it id or choose with the key id; to skip it, add `id: all`", t.doubtful)
	case len(ids) == 0:
		return t.byOrder(synapses)
	case len(ids) == 1 && ids[0] == "all" && absent >= 0:
		all := slices.Concat(t.trainsOf(t.ids)...)
		slices.Sort(all)
		return [][]float64{all}, nil
	case !t.hasIDs:
		return nil, errors.New("the file has no column of ids; remove the key id")
	case len(ids) != 1 && len(ids) != synapses:
		return nil, fmt.Errorf("the key id lists %d ids for %d synapses; give one for each, or one for all", len(ids), synapses)
	case absent >= 0:
		return nil, fmt.Errorf("no spike has the id %.60q; the file has %s", ids[absent], t.DescribeIDs())
	}
	return t.trainsOf(ids), nil
}

// Train returns the train of an id, which the caller must not change, and reports
// whether the file has that id.
func (t *Table) Train(id string) ([]float64, bool) {
	if train := t.trains[PlainID(id)]; train != nil {
		return *train, true
	}
	return nil, false
}

// Numbered returns the file's ids, if they are labels in a column of their own and not
// the places of its trains.
func (t *Table) Numbered() (ids []string, ok bool) {
	return t.ids, t.hasIDs && !t.inFileOrder && t.doubtful == "" && t.unsure == nil
}

// CheckIDs returns an error if the file has spikes, but not surely ids for them.
func (t *Table) CheckIDs() error {
	if t.spikes > 0 && !t.hasIDs {
		return errors.New("the file has no column of ids for the table's sources; add one, as in id,time_ms")
	}
	return t.unsure
}

// trainsOf returns the train of each id, and nil for one that the file lacks.
func (t *Table) trainsOf(ids []string) [][]float64 {
	trains := make([][]float64, len(ids))
	for i, id := range ids {
		if train := t.trains[PlainID(id)]; train != nil {
			trains[i] = *train
		}
	}
	return trains
}

// byOrder hands the ids to the synapses, where there is only one way to do so.
func (t *Table) byOrder(synapses int) ([][]float64, error) {
	ids := t.ids
	for t.byRows && len(ids) > synapses && len(*t.trains[ids[len(ids)-1]]) == 0 {
		ids = ids[:len(ids)-1]
	}
	isOneTrain := !t.hasIDs || t.doubtful != "" || t.inFileOrder && len(ids) == 1
	if len(ids) == synapses || isOneTrain {
		return t.trainsOf(ids), nil
	}
	if numbered := t.numbered(synapses); numbered != nil && !t.inFileOrder { // some synapses are silent
		return t.trainsOf(numbered), nil
	}
	return nil, fmt.Errorf("the file has %s, and the entry has %d synapses; choose with the key id: one id, a list with one for each synapse, or all",
		t.DescribeIDs(), synapses)
}

// numbered returns the ids 0 to n−1 or 1 to n, if just one of the two holds all
// of the file's, and otherwise nil.
func (t *Table) numbered(n int) []string {
	var fitting []string
	for first := range 2 {
		ids, present := make([]string, n), 0
		for i := range ids {
			if ids[i] = strconv.Itoa(first + i); t.trains[ids[i]] != nil {
				present++
			}
		}
		if present == len(t.ids) && fitting != nil {
			return nil
		} else if present == len(t.ids) {
			fitting = ids
		}
	}
	return fitting
}

// DescribeIDs says which ids the file has, for errors.
func (t *Table) DescribeIDs() string {
	if len(t.ids) == 0 {
		return "no spikes"
	}
	if len(t.ids) == 1 {
		return fmt.Sprintf("only the id %.20q", t.ids[0])
	}
	if t.byRows {
		return fmt.Sprintf("%d rows, empty ones included, with the ids 0 to %d", len(t.ids), len(t.ids)-1)
	}
	return fmt.Sprintf("%d ids, from %.20q to %.20q", len(t.ids), t.ids[0], t.ids[len(t.ids)-1])
}
