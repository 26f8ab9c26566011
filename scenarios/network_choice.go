package scenarios

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
)

// cellSet has indices of a network's members, in order.
type cellSet []int32

func (s cellSet) has(cell int) bool {
	_, found := slices.BinarySearch(s, int32(cell))
	return found
}

var idRange = regexp.MustCompile(`^(\d+)\s*\.\.\s*(\d+)$`)

// readRange reads a cell's id, or a range such as 10..19, which has both its ends.
// isRange is false for any other text.
func readRange(v *form.Value) (first, last int, isRange bool, err error) {
	from, isNumber := quantity.Number(v.Text)
	to := from
	if ends := idRange.FindStringSubmatch(v.Text); ends != nil {
		from, _ = strconv.ParseFloat(ends[1], 64)
		to, _ = strconv.ParseFloat(ends[2], 64)
	} else if !isNumber {
		return 0, 0, false, nil
	}
	switch {
	case from < 0 || max(from, to) > synapsetable.MaxID || from != float64(int(from)):
		return 0, 0, true, v.Errorf("%.60s is no cell's number, which is whole and from 0 to %d", v.Text, synapsetable.MaxID)
	case to < from:
		return 0, 0, true, v.Errorf("the range %.60s ends before it starts", v.Text)
	}
	return int(from), int(to), true, nil
}

// population returns the index of the population that v names.
func (r *networkResolver) population(v *form.Value) (int, error) {
	if i, ok := r.populationNamed[v.Text]; ok {
		return i, nil
	}
	var names []string
	for _, p := range r.out.Populations {
		names = append(names, p.Name)
	}
	return 0, v.Errorf("unknown population %.60q", v.Text).Advise("%s", nearestName(v.Text, names))
}

// choose returns the cells of a population that a list names, or all if it is nil.
// Equal lists share their result.
func (r *networkResolver) choose(population int, list *form.Value) (cellSet, error) {
	key := fmt.Sprintf("%d %t %q", population, list == nil, textsOf(list))
	if cells, ok := r.chosen[key]; ok {
		return cells, nil
	}
	if list != nil && len(list.All()) == 0 {
		return nil, list.Errorf("names no cell").Advise("leave the key out for all cells")
	}
	p := r.out.Populations[population]
	isChosen := slices.Repeat([]bool{list == nil}, p.Count)
	for _, item := range list.All() {
		if err := r.mark(isChosen, population, item); err != nil {
			return nil, err
		}
	}
	var cells cellSet
	for i, is := range isChosen {
		if is {
			cells = append(cells, int32(p.First+i))
		}
	}
	r.chosen[key] = cells
	return cells, nil
}

// mark marks the cells of a population that a number, a range or a type's name stands for.
// A range needs its two ends, and has whichever cells lie between.
func (r *networkResolver) mark(isChosen []bool, population int, v *form.Value) error {
	n, p := r.out, r.out.Populations[population]
	first, last, isRange, err := readRange(v)
	if err != nil {
		return err
	}
	if !isRange {
		return r.markType(isChosen, population, v)
	}
	var ends [2]int
	for i, id := range []int{first, last} {
		var ok bool
		if ends[i], ok = n.Find(population, id); !ok {
			return v.Errorf("%s", n.noCell(population, id))
		}
	}
	for cell := ends[0]; cell <= ends[1]; cell++ {
		isChosen[cell-p.First] = true
	}
	return nil
}

func (r *networkResolver) markType(isChosen []bool, population int, v *form.Value) error {
	p := r.out.Populations[population]
	found := false
	for i, member := range r.out.Members[p.First:][:p.Count] {
		if member.Type.Name == v.Text || v.Text == "all" {
			isChosen[i] = true
			found = true
		}
	}
	if found {
		return nil
	}
	var names []string
	for _, t := range r.out.Types {
		if t.Population == population {
			names = append(names, t.Name)
		}
	}
	return v.Errorf("%.60q is not a cell's number, a range such as 0..9, or a type of %.60s", v.Text, p.Name).Advise("%s", nearestName(v.Text, names))
}

// noCell words the cause for an id that a population lacks.
func (n *Network) noCell(population, id int) string {
	p := n.Populations[population]
	first, last := n.Members[p.First].ID, n.Members[p.First+p.Count-1].ID
	if id > first && id < last {
		return fmt.Sprintf("the population %.60s has no cell %d", p.Name, id)
	}
	return fmt.Sprintf("cell %d is out of range: the population %.60s has the cells %d to %d", id, p.Name, first, last)
}

// typesOf returns the types of some cells, each once.
func (n *Network) typesOf(cells cellSet) []*CellType {
	var types []*CellType
	for _, cell := range cells {
		if t := n.Members[cell].Type; len(types) == 0 || types[len(types)-1] != t {
			types = append(types, t)
		}
	}
	return distinct(types)
}

// describe names a type and says what its cells are, as in "LIF of v1 are point cells".
func (n *Network) describe(t *CellType) string {
	name := fmt.Sprintf("the cells of %.60s", t.Name)
	if population := n.Populations[t.Population].Name; population != t.Name {
		name += fmt.Sprintf(" in %.60s", population)
	}
	switch {
	case t.Model != nil:
		return name + " have a membrane"
	case t.Point != nil:
		return name + " are point cells"
	}
	return name + " are spike sources"
}
