package synapsetable

import (
	"cmp"
	"math"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/table"
)

// Limits on a table of edges.
const (
	MaxEdgeBytes = 1 << 30
	// MaxID is the largest number that a cell of a network may have.
	MaxID = math.MaxInt32
)

// Edges holds the rows of a projection's table.
type Edges struct {
	File string
	Rows []Edge
	// Places has each sample and section of the rows once.
	Places []Place
	// Which columns the file has, besides source and target.
	HasSites, HasWeights, HasDelays bool
	// Ignored has the titles of the other columns.
	Ignored []string
}

// Edge is one synapse between two cells. It is small, since a table may have millions.
type Edge struct {
	Line           int32
	Source, Target int32
	Place          int32   // an index in Places, if the table has sites
	X              float64 // NaN if the row has none
	Weight         float64 // µS, or without a unit onto a point cell
	Delay          float64 // ms
}

// Place is a Sample, if Section is empty.
type Place struct {
	Sample  int
	Section string
}

// edgeNamings returns the columns of edges. Those onto point cells have no site, and a
// weight without a unit.
func edgeNamings(ontoPoints bool) *namings {
	known := ofSynapses
	known[source].names = []string{"source", "source_id", "source_node_id"}
	known[target] = naming{"target", []string{"target", "target_id", "target_node_id"}, ""}
	if ontoPoints {
		known[weight] = naming{"weight", []string{"weight"}, ""}
	}
	return &known
}

// ParseEdges is [Parse] for a table with the columns source and target. ontoPoints says
// that the targets are point cells.
func ParseEdges(file, content, decimal string, ontoPoints bool) (*Edges, error) {
	c, err := findColumns(file, content, decimal, edgeNamings(ontoPoints))
	if err != nil {
		return nil, err
	}
	for _, r := range []role{source, target} {
		if !c.has(r) {
			return nil, fault.At(file, c.table.Header.Number, "there is no column %s", c.known[r].title).
				Advise("each row of a projection's table names two cells by their numbers, under source and target")
		}
	}
	t := &Edges{File: file, HasSites: c.has(sample) || c.has(section), HasWeights: c.has(weight), HasDelays: c.has(delay)}
	for _, title := range c.ignored {
		t.Ignored = append(t.Ignored, strings.Clone(title)) // so that the file's text can be freed
	}
	places := map[Place]int32{}
	for cells := range c.table.Rows() {
		row, err := c.read(cells)
		from, fromErr := c.wholeNumber(cells, source, MaxID)
		to, toErr := c.wholeNumber(cells, target, MaxID)
		if err := cmp.Or(err, fromErr, toErr); err != nil {
			return nil, err
		}
		place := Place{row.Sample, row.Section}
		index, seen := places[place]
		if !seen {
			index = int32(len(t.Places))
			place.Section = strings.Clone(place.Section)
			places[place] = index
			t.Places = append(t.Places, place)
		}
		t.Rows = append(t.Rows, Edge{int32(row.Line), int32(from), int32(to), index, row.X, row.Weight, row.Delay})
	}
	if len(t.Rows) == 0 {
		return nil, fault.At(file, c.table.Header.Number, "no row follows the header")
	}
	return t, cmp.Or(c.fields[weight].CheckMarks(), c.fields[delay].CheckMarks())
}

// Site returns an edge as the row of a synapse table that has only its site.
func (t *Edges) Site(e Edge) Row {
	place := t.Places[e.Place]
	return Row{Line: int(e.Line), Sample: place.Sample, Section: place.Section, X: e.X}
}

// wholeNumber returns the id of a sample or of a cell.
func (c *columns) wholeNumber(cells *table.Row, r role, most float64) (int, error) {
	id, err := c.number(cells, r, most)
	if err != nil {
		return 0, err
	}
	if cell := c.cell(cells, r); id != math.Trunc(id) || strings.ContainsAny(cell, ".,") && thousands.MatchString(cell) {
		advice := "write the cell's number without a separator"
		if r == sample {
			advice = "write the id as the SWC file does, without a separator"
		}
		return 0, c.fields[r].Fault(cells, "is not a plain whole number").Advise("%s", advice)
	}
	return int(id), nil
}
