package scenarios

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
)

func (r *networkResolver) populations(ctx context.Context) error {
	list := r.root.Get("populations")
	if len(list.All()) == 0 {
		return list.Errorf("lists no population").Advise("write one, such as {name: pyramidal, count: 80, cell: pyramidal.json}")
	}
	if err := uniqueNames(list); err != nil {
		return err
	}
	for i, v := range list.All() {
		if err := r.addPopulation(ctx, v, i); err != nil {
			return err
		}
	}
	if r.out.Simulated() == 0 {
		return list.Errorf("there are only spike sources, and so nothing to simulate").Advise("add a population with the key cell or intfire1")
	}
	r.out.onto = make([][]int, len(r.out.Populations))
	r.synapsesOn = make([]float64, len(r.out.Members))
	return nil
}

func (r *networkResolver) addPopulation(ctx context.Context, v *form.Value, index int) error {
	n := r.out
	entries, err := typeEntries(v)
	if err != nil {
		return err
	}
	p := Population{Name: v.Word("name"), First: len(n.Members)}
	firstType := len(n.Types)
	owners := map[int]*CellType{} // of the ids
	next := 0                     // the id after the largest so far
	for _, entry := range entries {
		t, err := r.readType(ctx, entry, v)
		if err != nil {
			return err
		}
		t.Population = index
		n.Types = append(n.Types, t)
		if next, err = r.addMembers(entry, t, next, owners); err != nil {
			return err
		}
		if !t.IsSource() {
			p.Simulated += t.Count
		}
	}
	p.Count = len(n.Members) - p.First
	if v.Has("count") && v.Int("count") != p.Count {
		return v.Get("count").Errorf("the population's types or cells are %d in all, not %s", p.Count, v.Word("count"))
	}
	slices.SortFunc(n.Members[p.First:], func(a, b Member) int { return a.ID - b.ID })
	n.Populations = append(n.Populations, p)
	r.populationNamed[p.Name] = index

	for k, entry := range entries {
		if t := n.Types[firstType+k]; t.IsSource() {
			if err := r.addSources(entry.Get("spikes"), t, drawnBy(populationSeeds, index)+uint64(k)); err != nil {
				return err
			}
		}
	}
	return nil
}

// typeEntries returns a population's types. One that has none is its own.
func typeEntries(v *form.Value) ([]*form.Value, error) {
	by, err := v.OneOf("cell", "intfire1", "spikes", "types")
	if err = cmp.Or(err, checkName(v, v.Word("name"))); err != nil {
		return nil, err
	}
	if by.Key != "types" {
		return []*form.Value{v}, nil
	}
	if len(by.All()) == 0 {
		return nil, by.Errorf("lists no type")
	}
	for _, entry := range by.All() {
		if _, _, isRange, _ := readRange(entry.Get("name")); isRange || entry.Word("name") == "all" {
			return nil, entry.Get("name").Errorf("%.60q would be read as a choice of cells", entry.Word("name")).Advise("give the type another name")
		}
		if err := checkName(entry, entry.Word("name")); err != nil {
			return nil, err
		}
	}
	return by.All(), cmp.Or(v.Refuse("a population with types, which have their own cells", "cells"), uniqueNames(by))
}

// readType reads what the cells of an entry are. The threshold of its population is its default.
func (r *networkResolver) readType(ctx context.Context, v, population *form.Value) (*CellType, error) {
	if len(r.out.Types) == maxCellTypes {
		return nil, v.Errorf("there are more types of cell than the limit of %d", maxCellTypes)
	}
	by, err := v.OneOf("cell", "intfire1", "spikes")
	if err != nil {
		return nil, err
	}
	t := &CellType{Name: v.Word("name")}
	switch by.Key {
	case "spikes":
		return t, v.Refuse("a spike source", "threshold")
	case "intfire1":
		t.Point = &IntFire1{Tau: by.Float("tau"), Refractory: by.Float("refractory")}
		return t, v.Refuse("a point cell, which fires when its state passes 1", "threshold")
	}
	own, err := r.readCell(ctx, by)
	if err != nil {
		return nil, err
	}
	r.ofType[t] = own
	t.Model = own.out.Model
	t.Origin = own.cell.origin
	t.shape = own.cell
	t.Threshold = v.Or("threshold", population.Float("threshold"))
	return t, nil
}

// addMembers adds the cells of a type: those that it lists, or so many from the id next on.
// It returns the id after the largest so far.
func (r *networkResolver) addMembers(v *form.Value, t *CellType, next int, owners map[int]*CellType) (int, error) {
	add := func(at *form.Value, first, last int) error {
		if last-first >= maxNetworkCells-len(r.out.Members) {
			return at.Errorf("the network has more cells than the limit of %d", maxNetworkCells)
		}
		for k := range last - first + 1 {
			id := first + k
			if owner := owners[id]; owner != nil {
				return at.Errorf("cell %d is listed twice: %.60s has it already", id, owner.Name)
			}
			owners[id] = t
			r.out.Members = append(r.out.Members, Member{id, t})
			t.Count++
		}
		next = max(next, last+1)
		return nil
	}
	if len(v.Get("cells").All()) == 0 {
		if !v.Has("count") {
			return 0, v.Errorf(`the key "count" is missing`).Advise("it gives the number of cells; or list their numbers under cells")
		}
		if v.Int("count")-1 > synapsetable.MaxID-next {
			return 0, v.Get("count").Errorf("the cells' numbers would pass the limit of %d", synapsetable.MaxID)
		}
		err := add(v.Get("count"), next, next+v.Int("count")-1)
		return next, err
	}
	for _, item := range v.Get("cells").All() {
		first, last, isRange, err := readRange(item)
		if !isRange {
			err = item.Errorf("%.60q is neither a cell's number nor a range such as 0..9", item.Text)
		}
		if err == nil {
			err = add(item, first, last)
		}
		if err != nil {
			return 0, err
		}
	}
	if v.Has("count") && v.Int("count") != t.Count {
		return 0, v.Get("count").Errorf("the key cells lists %d cells, not %s", t.Count, v.Word("count"))
	}
	return next, nil
}

// addSources gives the cells of a type their trains. A Poisson train depends on the
// seed and the cell's id.
func (r *networkResolver) addSources(v *form.Value, t *CellType, seed uint64) error {
	n, p := r.out, r.out.Populations[t.Population]
	var cells []int
	for cell := p.First; cell < p.First+p.Count; cell++ {
		if n.Members[cell].Type == t {
			cells = append(cells, cell)
		}
	}
	all, err := r.trainsOfSources(v, cells, seed)
	if err != nil {
		return err
	}
	window := max(burstWindow, n.Sample)
	for _, train := range all {
		r.sourceBurst += train.mostWithin(window, n.Duration)
		// The trains count the type's cells from 0, and those need not be neighbours.
		for rest := cells[train.first:][:train.count]; len(rest) > 0; rest = rest[train.count:] {
			train.first = rest[0]
			train.count = 1
			for train.count < len(rest) && rest[train.count] == train.first+train.count {
				train.count++
			}
			train.sources = nil
			for k := 0; train.poisson && k < train.count; k++ {
				train.sources = append(train.sources, uint64(n.Members[train.first+k].ID))
			}
			n.sources = append(n.sources, train)
			r.sourceSpikes += train.events(n.Duration)
		}
	}
	if r.sourceSpikes > maxEvents {
		return v.Errorf("about %.3g spikes of sources are more than the limit of %.0e", r.sourceSpikes, maxEvents)
	}
	if r.sourceBurst > maxBurst {
		return v.Errorf("about %.3g spikes of sources within %g ms are more than the limit of %.0e", r.sourceBurst, window, maxBurst)
	}
	return nil
}

// mostWithin returns about how many events t has at most in a window, before an end. Both are in ms.
func (t *trains) mostWithin(window, end float64) float64 {
	if t.interval > 0 {
		return t.events(min(end, t.start+window))
	}
	var most, first int
	for last, time := range t.times {
		for time-t.times[first] > window {
			first++
		}
		most = max(most, last-first+1)
	}
	return float64(most) * float64(t.count)
}

// trainsOfSources reads the key spikes as for so many synapses, except that a file's ids
// are those of the cells, and a cell that the file lacks is silent.
func (r *networkResolver) trainsOfSources(v *form.Value, cells []int, seed uint64) ([]trains, error) {
	if err := v.Refuse("a population, whose cells may always be silent", "silent_sources"); err != nil {
		return nil, err
	}
	if !v.Has("file") || v.Has("id") {
		return r.spikes(v, synapseEntry{count: len(cells)}, seed)
	}
	_, formErr := v.OneOf("times", "file", "poisson", "regular")
	if err := cmp.Or(formErr, v.Refuse("a spike file", "seed", "start", "stop")); err != nil {
		return nil, err
	}
	file, err := r.spikeFile(v, false)
	if err != nil {
		return nil, err
	}
	ids, isNumbered := file.Numbered()
	if !isNumbered {
		return r.spikes(v, synapseEntry{count: len(cells)}, seed)
	}
	n := r.out
	population := n.Members[cells[0]].Type.Population
	var all []trains
	var events float64
	for _, text := range ids {
		id, err := strconv.Atoi(text)
		if err != nil {
			return nil, v.Errorf("%s: the id %.60q is no cell's number", v.Word("file"), text).Advise("list an id for each cell with the key id")
		}
		cell, ok := n.Find(population, id)
		if !ok {
			return nil, v.Errorf("%s: %s", v.Word("file"), n.noCell(population, id)).Advise("or list an id for each cell with the key id")
		}
		if k, isOwn := slices.BinarySearch(cells, cell); isOwn {
			times, _ := file.Train(text)
			all = append(all, trains{first: k, count: 1, start: v.Float("delay"), times: times})
			events += all[len(all)-1].events(n.Duration)
		}
	}
	if events == 0 {
		r.note(v, "%s gives these cells no spike before the run ends", v.Word("file"))
	}
	return all, nil
}
