package main

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/greenbridge-sim/greenbridge/compare"
)

// The true errors are against NEURON's recordings and closed forms.
func TestCheckIsWithinAFactorOfThree(t *testing.T) {
	const neuronsTolerance = 3e-7 // of CVode, in the coarsest of its converged runs
	withoutNeuron(t)
	estimates := regexp.MustCompile(`check: (\S+): estimated RMS error (\S+) % of the range(?:.*largest shift is (\S+) ms)?`)
	for _, args := range [][]string{
		{"pyramid-poisson"},
		{"pyramid-poisson", "--accuracy", "1%"},
		{"pyramid-poisson", "--accuracy", "0.1%"},
		{"pyramid-poisson", "--accuracy", "0.1%", "--set", "run.dt=0.1ms", "--engine", "volterra"},
		{"rallpack1"},
		{"nmda-spike", "--accuracy", "0.3%"},
		{"space-clamp"},
		{"grouping"},
		{"quasi-active-ih"},
		{"input-order-hh"},
		{"active-hot-spot", "--accuracy", "1%", "--set", "run.sample=0.025ms"},
		{"bac-firing"},
	} {
		t.Run(strings.Join(args, " "), func(t *testing.T) {
			var results strings.Builder
			runCommand(t.Context(), slices.Concat([]string{"compare", "--json", "--reference", "recorded"}, args), &results, &strings.Builder{})
			truth, err := compare.ParseResults("results", results.String())
			if err != nil {
				t.Fatal(err)
			}
			probes := truth.Scenarios[0].Conditions[0].Probes
			_, stderr := invoke(t, exitDone, slices.Concat([]string{"run", "--check", "--quiet"}, args)...)
			lines := estimates.FindAllStringSubmatch(stderr, -1)
			if len(lines) != len(probes) || len(lines) == 0 {
				t.Fatalf("%d probes have the estimates:\n%s", len(probes), stderr)
			}
			wantNear := func(what, text string, want float64) {
				got, _ := strconv.ParseFloat(text, 64)
				if t.Logf("%s: %.2f times the true %.2g", what, got/want, want); !(got < 3*want && want < 3*got) {
					t.Error("that is not within a factor of three")
				}
			}
			var largestShift float64
			var itsEstimate string
			for i, p := range probes {
				own := cmp.Or(p.ReferenceError, &compare.Margins{}) // which hides a smaller error
				if p.Errors.RMS > max(own.RMS, neuronsTolerance*p.Errors.Range) {
					wantNear(p.Name+", RMS", lines[i][2], 100*p.Errors.RMSShare)
				}
				// One spike's errors may cancel by chance, so only the largest shift is compared.
				if p.Errors.Spike > max(own.Spike, largestShift) {
					largestShift, itsEstimate = p.Errors.Spike, lines[i][3]
				}
			}
			if largestShift > 0 {
				wantNear("spikes", itsEstimate, largestShift)
			}
		})
	}
}

func TestCheckSaysWhenTheAccuracyIsMissed(t *testing.T) {
	plain, _ := invoke(t, exitDone, "run", "grouping", "--accuracy", "0.1%", "--set", "run.duration=30ms", "--set", "grouping=branch")
	checked, stderr := invoke(t, exitDone, "run", "grouping", "--accuracy", "0.1%", "--set", "run.duration=30ms", "--set", "grouping=branch", "--check")
	mustContain(t, stderr, "without grouping", "warning: soma misses the accuracy of 0.1 %")
	if checked != plain {
		t.Error("--check changes the trace")
	}
	if _, stderr = invoke(t, exitDone, "run", "input-order-passive", "--accuracy", "1%", "--check"); strings.Contains(stderr, "warning") {
		t.Errorf("an accuracy that is met gives:\n%s", stderr)
	}
}

func TestCheckRefusesWhatItCannotDo(t *testing.T) {
	_, stderr := invoke(t, exitBadInput, "run", "input-order-passive", "--check", "--engine", "neuron")
	mustContain(t, stderr, "our engines only")
	_, stderr = invoke(t, exitBadInput, "run", "input-order-passive", "--check", "--set", "run.duration=10h")
	mustContain(t, stderr, "check a shorter run")
}
