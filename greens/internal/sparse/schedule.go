package sparse

import (
	"cmp"
	"slices"
)

// place is where a node lies in the rows of lanes.
type place struct {
	row, lane int
}

// schedule lays a tree out in rows, each node below its parent.
type schedule struct {
	width   int
	parents []int // from the root that the layout chose
	places  []place
	rows    [][]int // the node in each lane, or −1
}

// newSchedule tries roots along the tree's longest path, and keeps the layout
// with the fewest rows.
func newSchedule(parents []int, width int) *schedule {
	const tries = 16
	neighbours := make([][]int, len(parents))
	for child, parent := range parents {
		if parent >= 0 {
			neighbours[child] = append(neighbours[child], parent)
			neighbours[parent] = append(neighbours[parent], child)
		}
	}
	if width == 1 {
		return interleave(neighbours)
	}
	path := longestPath(neighbours)
	best := lay(neighbours, path[len(path)/2], width)
	for i := 0; i < len(path); i += 1 + len(path)/tries {
		if s := lay(neighbours, path[i], width); len(s.rows) < len(best.rows) {
			best = s
		}
	}
	return best
}

// interleave lays a tree out in one lane, by distance from the soma. A node then seldom waits
// for the one before it, so the processor can work on several at once.
func interleave(neighbours [][]int) *schedule {
	s := &schedule{width: 1, places: make([]place, len(neighbours))}
	var order []int
	s.parents, order = hang(neighbours, 0)
	for row, node := range order {
		s.places[node].row = row
		s.rows = append(s.rows, []int{node})
	}
	return s
}

// lay hangs a tree from a root, and cuts it into paths that each run down one
// lane. The deepest paths go first, so that the lanes stay full to the end.
func lay(neighbours [][]int, root, width int) *schedule {
	s := &schedule{width: width, places: make([]place, len(neighbours))}
	var order []int
	s.parents, order = hang(neighbours, root)
	height := make([]int, len(order))
	for _, node := range slices.Backward(order[1:]) {
		height[s.parents[node]] = max(height[s.parents[node]], height[node]+1)
	}
	byHeight := func(a, b int) int { return cmp.Compare(height[a], height[b]) }

	waiting := []int{order[0]} // heads of paths whose parents are placed, deepest last
	next := slices.Repeat([]int{-1}, width)
	for placed := 0; placed < len(order); {
		for lane := range next {
			if next[lane] < 0 && len(waiting) > 0 {
				next[lane] = waiting[len(waiting)-1]
				waiting = waiting[:len(waiting)-1]
			}
		}
		row := slices.Clone(next)
		for lane, node := range row {
			if node < 0 {
				continue
			}
			s.places[node] = place{len(s.rows), lane}
			next[lane] = -1
			placed++
			children := slices.DeleteFunc(slices.Clone(neighbours[node]), func(n int) bool { return n == s.parents[node] })
			slices.SortStableFunc(children, byHeight)
			if last := len(children) - 1; last >= 0 {
				next[lane] = children[last]
				children = children[:last]
			}
			for _, child := range children {
				at, _ := slices.BinarySearchFunc(waiting, height[child]+1, func(n, h int) int { return cmp.Compare(height[n], h) })
				waiting = slices.Insert(waiting, at, child)
			}
		}
		s.rows = append(s.rows, row)
	}
	return s
}

// chained reports whether a node's parent lies straight above it.
func (s *schedule) chained(node int) bool {
	at := s.places[node]
	return s.parents[node] >= 0 && s.places[s.parents[node]] == place{at.row - 1, at.lane}
}

// hang returns each node's parent when the tree hangs from root, and the nodes
// by distance from it.
func hang(neighbours [][]int, root int) (parents, order []int) {
	parents = make([]int, len(neighbours))
	order = []int{root}
	parents[root] = -1
	for i := 0; i < len(order); i++ {
		for _, n := range neighbours[order[i]] {
			if n != parents[order[i]] {
				parents[n] = order[i]
				order = append(order, n)
			}
		}
	}
	return parents, order
}

func longestPath(neighbours [][]int) []int {
	_, order := hang(neighbours, 0)
	parents, order := hang(neighbours, order[len(order)-1])
	var path []int
	for node := order[len(order)-1]; node >= 0; node = parents[node] {
		path = append(path, node)
	}
	return path
}
