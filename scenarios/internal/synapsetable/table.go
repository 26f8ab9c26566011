// Package synapsetable reads a table with a synapse in each row: its site, and
// perhaps its weight in µS, its delay in ms and the source of its spikes. It
// also reads a network's edges, whose rows have a source and a target. It
// knows no cell, so the caller looks the sites up. docs/tables.md has the rules.
package synapsetable

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/internal/table"
)

// Limits, well above real use.
const (
	MaxBytes  = 128 << 20
	maxWeight = 1e6  // µS
	maxDelay  = 1e10 // ms
	maxSample = 1<<53 - 1
)

// Table holds a file's rows.
type Table struct {
	File string
	Rows []Row
	// Which columns the file has.
	HasSites, HasWeights, HasDelays, HasSources bool
	// Ignored has the titles of the other columns.
	Ignored []string
}

// Row is one synapse. Its site is Sample, if Section is empty.
type Row struct {
	Line    int
	Sample  int
	Section string
	X       float64 // NaN if the row has none
	Weight  float64 // µS
	Delay   float64 // ms
	Source  string
}

// Parse reads the decoded content of a file of at most mostRows rows. decimal is
// "point", "comma", or empty to find out.
func Parse(file, content, decimal string, mostRows int) (*Table, error) {
	c, err := findColumns(file, content, decimal, &ofSynapses)
	if err != nil {
		return nil, err
	}
	t := &Table{
		File: file, Ignored: c.ignored,
		HasSites: c.has(sample) || c.has(section), HasWeights: c.has(weight), HasDelays: c.has(delay), HasSources: c.has(source),
	}
	for cells := range c.table.Rows() {
		if len(t.Rows) == mostRows {
			return nil, fault.At(file, cells.Number, "there are more rows than the limit of %d synapses", mostRows)
		}
		row, err := c.read(cells)
		if err != nil {
			return nil, err
		}
		t.Rows = append(t.Rows, row)
	}
	if len(t.Rows) == 0 {
		return nil, fault.At(file, c.table.Header.Number, "no row follows the header")
	}
	return t, cmp.Or(c.fields[weight].CheckMarks(), c.fields[delay].CheckMarks())
}

func (c *columns) read(cells *table.Row) (Row, error) {
	row := Row{Line: cells.Number, Section: c.cell(cells, section), X: math.NaN(), Source: c.cell(cells, source)}
	if err := c.table.CheckWidth(cells); err != nil {
		return row, err
	}
	if c.has(source) && row.Source == "" {
		return row, fault.At(c.table.File, cells.Number, "this row has no source")
	}
	var weightErr, delayErr error
	row.Weight, weightErr = c.number(cells, weight, maxWeight)
	row.Delay, delayErr = c.number(cells, delay, maxDelay)
	return row, cmp.Or(c.readSite(cells, &row), weightErr, delayErr)
}

// readSite reads a sample or a section, whichever the row has.
func (c *columns) readSite(cells *table.Row, row *Row) error {
	hasSample := c.cell(cells, sample) != ""
	switch {
	case !c.has(sample) && !c.has(section):
		return nil
	case hasSample && (row.Section != "" || c.cell(cells, position) != ""):
		return fault.At(c.table.File, cells.Number, "this row has both a sample and a section or x").Advise("keep one of the two ways to name the site")
	case hasSample:
		var err error
		row.Sample, err = c.wholeNumber(cells, sample, maxSample)
		return err
	case row.Section == "":
		return fault.At(c.table.File, cells.Number, "this row has no site").Advise("give it a sample or a section")
	case !c.has(position):
		return nil
	}
	var err error
	row.X, err = c.number(cells, position, 1)
	return err
}

// number returns a row's value from 0 to most, or 0 if the table lacks the column.
func (c *columns) number(cells *table.Row, r role, most float64) (float64, error) {
	field := c.fields[r]
	if field == nil {
		return 0, nil
	}
	value, err := field.Read(cells)
	switch {
	case err != nil:
		return 0, err
	case r == position && (value < 0 || value > most):
		return 0, field.Fault(cells, "is not a position from 0 to 1 along the section")
	case r == weight && c.known[r].unit == "" && math.Abs(value) <= most: // onto a point cell
	case value < 0 && r == weight && c.known[r].unit != "":
		return 0, field.Fault(cells, "is negative").Advise("a weight is a conductance; inhibition comes from the entry's reversal")
	case value < 0 && r != weight:
		return 0, field.Fault(cells, "is negative")
	case math.Abs(value) > most:
		return 0, field.Fault(cells, strings.TrimSpace(fmt.Sprintf("is above the limit of %.0e %s", most, c.known[r].unit)))
	}
	return value, nil
}
