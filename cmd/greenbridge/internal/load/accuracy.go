package load

import (
	"slices"

	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// FixedStep is the setting that switches a scenario's accuracy off.
var FixedStep = scenarios.Setting{Key: "run.accuracy", Value: "none"}

// HasAccuracy reports whether any condition of s asks for an accuracy.
func HasAccuracy(s *scenarios.Scenario) bool {
	return slices.ContainsFunc(s.Conditions, func(c *scenarios.Condition) bool { return c.Accuracy > 0 })
}
