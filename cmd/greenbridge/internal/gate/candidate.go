package gate

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/internal/candidate"
	"github.com/greenbridge-sim/greenbridge/internal/text"
	"github.com/greenbridge-sim/greenbridge/internal/units"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// readCandidate gives v the candidate's samples, and returns its rows.
func (g *Gate) readCandidate(c *scenarios.Condition, v *compare.Condition) (*candidate.Trace, error) {
	content, err := text.ReadFile(g.Candidate, largestInput)
	if err != nil {
		return nil, err
	}
	probes := make([]candidate.Probe, len(c.Probes))
	for i, probe := range c.Probes {
		probes[i] = candidate.Probe{Name: probe.Name, Unit: units.OfProbe(c, i), Threshold: probe.Threshold}
	}
	rows, err := candidate.Read(g.Candidate, content, probes, c.Sample, c.Samples())
	if err != nil {
		return nil, err
	}
	v.Engine = filepath.Base(g.Candidate)
	v.Trace = &scenarios.Trace{
		Sample: c.Sample, Probes: rows.Probes, Voltages: slices.Clone(rows.Voltages), Spikes: make([][]float64, len(rows.Probes)),
		Interpolated: rows.Interpolated,
	}
	return rows, nil
}

// judgeCandidate completes v.Trace from the candidate's rows, and holds it to
// v.ReferenceTrace. The spikes of both are found in the same way, so that both
// suffer the same interpolation.
func judgeCandidate(rows *candidate.Trace, c *scenarios.Condition, v *compare.Condition, rerun compare.Rerun) {
	truth := v.ReferenceTrace
	against := *truth
	against.Spikes = slices.Clone(truth.Spikes)
	for column, name := range rows.Probes {
		p := slices.Index(truth.Probes, name)
		both := rows.Beside(column, truth.Voltages[p], truth.Spikes[p])
		v.Trace.Voltages[column] = both.Voltages
		v.Trace.Spikes[column] = both.Spikes
		against.Spikes[p] = both.ReferenceSpikes
	}
	v.Probes = compare.JudgeToMarginalSpike(v.Trace, &against, c, rerun)
	for p := range v.Probes {
		if missed := len(truth.Spikes[p]) - len(against.Spikes[p]); missed > 0 {
			v.Probes[p].Warnings = append(v.Probes[p].Warnings, fmt.Sprintf(
				"samples %g ms apart are too coarse to show %d of the reference's spikes; lower run.sample", truth.Sample, missed))
		}
	}
}
