package synapsetable

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/table"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

// role is what a column holds.
type role int

const (
	sample role = iota
	section
	position
	weight
	delay
	source
	target
	roles
)

// naming tells how a role's column is found.
type naming struct {
	title string   // the usual one
	names []string // without the unit, in lower case
	unit  string   // of the returned values
}

// namings has those of one kind of table. A role that the kind lacks has no names.
type namings [roles]naming

var ofSynapses = namings{
	sample:   {"sample", []string{"sample", "sample_id"}, ""},
	section:  {"section", []string{"section", "cable", "sec", "section_name"}, ""},
	position: {"x", []string{"x"}, ""},
	weight:   {"weight_ns", []string{"weight"}, "uS"},
	delay:    {"delay_ms", []string{"delay"}, "ms"},
	source:   {"source", []string{"source", "source_id"}, ""},
}

var (
	// sameForAll are keys of an entry that no column can override.
	sameForAll = []string{"tau", "tau1", "tau2", "rise", "decay", "reversal", "erev", "magnesium", "u", "depression", "facilitation", "count"}
	// otherWords are names that others give a role's column.
	otherWords = [roles][]string{position: {"pos", "position", "loc", "location"}, weight: {"w", "g", "gmax"}, source: {"src", "pre", "sender"}, target: {"tgt", "dst", "post"}}
	thousands  = regexp.MustCompile(`^\d{1,3}[.,]\d{3}$`)
	firstWord  = regexp.MustCompile(`^[\pL\d]*`)
)

func (n naming) isName(name string) bool {
	return slices.Contains(n.names, strings.ReplaceAll(strings.ToLower(name), " ", "_"))
}

// header lists the columns, for advice.
func (known *namings) header() string {
	if known[target].names == nil {
		return "sample, or section and x, and any of weight_ns, delay_ms and source"
	}
	return "source and target, and any of " + known[weight].title + " and delay_ms"
}

// columns tells where a table has what.
type columns struct {
	table   *table.Table
	known   *namings
	index   [roles]int // −1 if there is no such column
	fields  [roles]*table.Field
	ignored []string
}

func (c *columns) has(r role) bool { return c.index[r] >= 0 }

func (c *columns) cell(row *table.Row, r role) string {
	if !c.has(r) {
		return ""
	}
	return row.Cell(c.index[r])
}

// recognise accepts a line with a known name. A line of words or a comment may be
// a phrase, such as "Synapses by section", so half of its words must be known.
func (known *namings) recognise(h *table.Header) (columns int, ok bool) {
	var found, words int
	for _, n := range known {
		found += len(h.Find(n.unit, n.isName))
	}
	for _, c := range h.Columns {
		if !units.IsUnit(c.Title) {
			words++
		}
	}
	mayBePhrase := h.Separator == table.Blank || h.Comment
	return len(h.Columns), found > 0 && (!mayBePhrase || 2*found >= words)
}

func findColumns(file, content, decimal string, known *namings) (*columns, error) {
	t, err := table.Read(file, content, table.Options{Recognise: known.recognise, NeedsHeader: true, Labelled: true, Decimal: decimal})
	if errors.Is(err, table.ErrNoHeader) {
		return nil, fault.At(file, 0, "no line names the columns of a synapse table").
			Advise("add a header with %s", known.header())
	} else if err != nil {
		return nil, err
	}
	c := &columns{table: t, known: known}
	for r, n := range known {
		if c.index[r] = -1; n.names == nil {
			continue
		}
		column, unit, err := t.Find(n.names[0], n.unit, n.isName)
		if err != nil {
			return nil, err
		}
		c.index[r] = column
		if column >= 0 {
			c.fields[r] = t.Field(column, n.names[0], unit, n.unit, "name the column as in "+n.title)
		}
	}
	if !c.has(section) { // an x is then a coordinate, if anything
		c.index[position] = -1
	} else if name := t.Header.Columns[c.index[section]].Below; name != "" {
		return nil, fault.At(file, t.Header.Number, "the row below the header reads as units, though %.60q may be a section", name).
			Advise("give each row its x, or write - as the unit of the sections")
	}
	return c, c.checkOthers()
}

// checkOthers refuses an unknown column that is likely meant to have an effect,
// and lists the rest.
func (c *columns) checkOthers() error {
	h := c.table.Header
	for i, column := range h.Columns {
		isIndex := i == 0 && (column.Title == "" || column.Title == "Unnamed: 0") // as pandas and R write it
		if isIndex || slices.Contains(c.index[:], i) {
			continue
		}
		word := strings.ToLower(firstWord.FindString(column.Title))
		if slices.Contains(sameForAll, word) {
			return fault.At(c.table.File, h.Number, "the column %.60q cannot differ by row: only the site, weight, delay and source can", column.Title).
				Advise("remove it, and write an entry with its own table for each kind of synapse")
		}
		for r := range roles {
			if c.fields[r] == nil && r.mayBeMeantBy(c.known[r], column, word) && (r != position || c.has(section)) {
				return fault.At(c.table.File, h.Number, "unknown column %.60q", column.Title).
					Advise("name it %s if that is meant, or else remove it", c.known[r].title)
			}
		}
		c.ignored = append(c.ignored, column.Title)
	}
	return nil
}

// mayBeMeantBy reports whether a column, whose title starts with word, is likely
// meant for the role: by its spelling, or by its kind of unit.
func (r role) mayBeMeantBy(n naming, c table.Column, word string) bool {
	if n.names == nil {
		return false
	}
	if r == position {
		return word == "x" || slices.Contains(otherWords[r], word) || strings.HasSuffix(strings.ToLower(c.Title), "_x")
	}
	name, unit := c.Name(n.unit)
	isConductance := r == weight && slices.Contains([]string{"ps", "ns", "us"}, strings.ToLower(unit))
	return isConductance || slices.Contains(otherWords[r], word) || form.Near(name, n.names[:1]) != "" || form.Near(word, n.names[:1]) != ""
}
