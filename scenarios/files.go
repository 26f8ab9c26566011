package scenarios

import (
	"cmp"
	"fmt"

	"github.com/greenbridge-sim/greenbridge/internal/text"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/quantity"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/spikefile"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/synapsetable"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/waveform"
)

// readOnce returns what read makes of the file under v's key file. It reads the
// file once for each value of options. A file that the scenario names as it is
// written is kept whatever its size, since most runs of a sweep need it.
func readOnce[V any](d *Document, files *memo[V], v *form.Value, options any, read func(path string) (V, int, error)) (V, error) {
	return files.get(fmt.Sprintf("%#v %s%s", options, v.Word("file"), d.version(v.Get("file"))), func() (value V, weight int, err error) {
		path, err := d.existing(v.Get("file"))
		if err != nil {
			return value, 0, err
		}
		value, weight, err = read(path)
		if d.written == nil && d.writtenNetwork == nil && d.versionOf == nil {
			weight = keptForGood
		}
		return value, weight, err
	})
}

// unitOf returns the unit under a key, checked, or "". usual lists some for the advice.
func unitOf(v *form.Value, key string, kind quantity.Kind, usual string) (string, error) {
	unit := v.Word(key)
	if given, _ := quantity.KindOf(unit); v.Has(key) && given != kind {
		return "", v.Get(key).Errorf("%.60q is not a unit of %s", unit, kind.Noun()).Advise("write %s", usual)
	}
	return unit, nil
}

// spikeFile reads the file of a key spikes. hasIDs tells that its trains are asked for by id.
func (r *resolver) spikeFile(v *form.Value, hasIDs bool) (*spikefile.Table, error) {
	unit, err := unitOf(v, "unit", quantity.Time, "ms or s")
	if err != nil {
		return nil, err
	}
	o := spikefile.Options{
		Unit: unit, Decimal: v.Word("decimal"), HasIDs: hasIDs,
		Layout: v.Word("layout"), Columns: textsOf(v.Get("columns")),
		Trial: v.Word("trial"), Population: v.Word("population"), Resolution: v.Float("resolution"),
	}
	table, err := readOnce(r.document, &r.document.spikeFiles, v, o, func(path string) (*spikefile.Table, int, error) {
		content, err := spikefile.ReadFile(path, maxSpikeFileBytes)
		if err != nil {
			return nil, 0, err
		}
		table, err := spikefile.Parse(path, content, o)
		if err != nil {
			return nil, 0, err
		}
		return table, table.Len(), nil
	})
	if err != nil {
		return nil, err
	}
	for _, note := range table.Notes() {
		r.note(v, "%s: %s", v.Word("file"), note)
	}
	return table, nil
}

func (r *resolver) waveformFile(v *form.Value) (*Waveform, error) {
	timeUnit, timeErr := unitOf(v, "time_unit", quantity.Time, "ms or s")
	currentUnit, currentErr := unitOf(v, "current_unit", quantity.Current, "nA or pA")
	if err := cmp.Or(timeErr, currentErr); err != nil {
		return nil, err
	}
	o := waveform.Options{TimeUnit: timeUnit, CurrentUnit: currentUnit, Column: v.Word("column"), Decimal: v.Word("decimal")}
	w, err := readOnce(r.document, &r.document.waveforms, v, o, func(path string) (*Waveform, int, error) {
		content, err := text.ReadFile(path, waveform.MaxBytes)
		if err != nil {
			return nil, 0, err
		}
		times, currents, err := waveform.Parse(path, content, o)
		return &Waveform{Times: times, Currents: currents}, len(times), err
	})
	r.scenario.waveforms = append(r.scenario.waveforms, w)
	return w, err
}

func (r *resolver) synapseTable(v *form.Value) (*synapsetable.Table, error) {
	decimal := v.Word("decimal")
	t, err := readOnce(r.document, &r.document.synapseTables, v, decimal, func(path string) (*synapsetable.Table, int, error) {
		content, err := text.ReadFile(path, synapsetable.MaxBytes)
		if err != nil {
			return nil, 0, err
		}
		t, err := synapsetable.Parse(path, content, decimal, maxSites)
		if err != nil {
			return nil, 0, err
		}
		return t, len(t.Rows), nil
	})
	r.scenario.tables = append(r.scenario.tables, t)
	return t, err
}
