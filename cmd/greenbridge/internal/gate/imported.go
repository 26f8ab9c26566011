package gate

import (
	"fmt"
	"strings"

	"github.com/greenbridge-sim/greenbridge/compare"
	"github.com/greenbridge-sim/greenbridge/reference"
)

// JudgeImport holds the rebuilt cell to the original, and says how well they agree.
func JudgeImport(imported *reference.ImportedCell) (agreement string, err error) {
	c := imported.Check
	stimulus := fmt.Sprintf("%g nA at the soma", c.Currents[0].Amplitude)
	var failures []string
	var rms, shift float64
	for i, verdict := range compare.JudgeCondition(imported.Rebuilt, imported.Original, c) {
		for _, failure := range verdict.Failures {
			failures = append(failures, fmt.Sprintf("\n  at %s: %s", c.Model.Morphology.Sections[c.Model.Probes[i].Section].Name, failure))
		}
		if verdict.Errors != nil {
			rms = max(rms, verdict.Errors.RMS)
			shift = max(shift, verdict.Errors.Spike)
		}
	}
	if failures != nil {
		return "", fmt.Errorf("%w: with %s, the imported cell differs from the original, so nothing was written%s\n%s", ErrExceeded, stimulus, strings.Join(failures, ""),
			"the program has something that a cell file cannot hold, such as an FInitializeHandler, a LinearMechanism or rallbranch")
	}
	agreement = fmt.Sprintf("checked against the original with %s: RMS error %.2g mV", stimulus, rms)
	if spikes := len(imported.Original.Spikes[0]); spikes > 0 {
		agreement += fmt.Sprintf("; spikes: %d, within %.2g ms", spikes, shift)
	}
	return agreement, nil
}
