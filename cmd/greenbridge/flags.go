package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/greens/morphology"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value *T
	words []string
}

// addChoice adds a flag that sets value, whose present content is the default.
func addChoice[T ~string](cmd *cobra.Command, value *T, name, usage string, words ...T) {
	c := &choice[T]{value: value}
	for _, word := range words {
		c.words = append(c.words, string(word))
	}
	cmd.Flags().Var(c, name, usage)
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(c.words, cobra.ShellCompDirectiveNoFileComp))
}

func (c *choice[T]) String() string { return string(*c.value) }
func (c *choice[T]) Type() string   { return strings.Join(c.words, "|") }

func (c *choice[T]) Set(word string) error {
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("use one of %s", strings.Join(c.words, ", "))
	}
	*c.value = T(word)
	return nil
}

// addRepairs adds the flags that let a morphology reader repair a file.
func addRepairs(cmd *cobra.Command, o *morphology.Options) {
	flags := cmd.Flags()
	flags.Float64Var(&o.Scale, "scale", 0, "`µm` per unit of the file, such as 0.001 for nanometres")
	flags.Var((*micrometres)(&o.MinRadius), "min-radius", "raise smaller radii to this")
	flags.BoolVar(&o.DropDetached, "drop-detached", false, "leave out pieces that are not connected to the cell")
	flags.IntVar(&o.Cell, "cell", 0, "read cell `N` of several, from 1")
	addChoice(cmd, &o.Soma, "soma-as", "how to read a soma that is an outline or absent",
		morphology.SomaOutline, morphology.SomaCable, morphology.SomaSphere, morphology.SomaNone)
}

// micrometres is a flag for a length, with or without its unit.
type micrometres float64

func (m *micrometres) String() string { return fmt.Sprint(float64(*m)) }
func (m *micrometres) Type() string   { return "µm" }

func (m *micrometres) Set(text string) (err error) {
	for _, unit := range []string{"um", "µm", "μm"} {
		text = strings.TrimSuffix(text, unit)
	}
	if *(*float64)(m), err = strconv.ParseFloat(strings.TrimSpace(text), 64); err != nil {
		return errors.New("give a length in µm, such as 0.1 or 0.1um")
	}
	return nil
}

// changes holds the flags that replace values of a scenario.
type changes struct {
	set          []string
	dt, accuracy string
}

func (c *changes) add(flags *pflag.FlagSet) {
	flags.StringArrayVar(&c.set, "set", nil, "replace a value of the scenario, as `KEY=VALUE`; may be repeated")
	flags.StringVar(&c.dt, "dt", "", "a fixed time `step`, such as 0.025ms, in place of the scenario's dt or accuracy")
	flags.StringVar(&c.accuracy, "accuracy", "", "the error to stay within, a `percentage` such as 0.1%; short for --set run.accuracy=PERCENTAGE")
}

func (c *changes) settings() ([]scenarios.Setting, error) {
	var settings []scenarios.Setting
	for _, text := range c.set {
		key, value, ok := strings.Cut(text, "=")
		if !ok {
			return nil, fault.New("--set %q has no value", text).Advise("write KEY=VALUE, such as membrane.gm=0.05mS/cm2")
		}
		settings = append(settings, scenarios.Setting{Key: strings.TrimSpace(key), Value: value})
	}
	if c.dt != "" {
		settings = append(settings, scenarios.Setting{Key: "run.dt", Value: c.dt})
	}
	switch {
	case c.accuracy != "":
		settings = append(settings, scenarios.Setting{Key: "run.accuracy", Value: c.accuracy})
	case c.dt != "":
		settings = append(settings, load.FixedStep)
	}
	return settings, nil
}

// setsDt reports whether --set changes run.dt.
func (c *changes) setsDt() bool {
	return slices.ContainsFunc(c.set, func(text string) bool { return strings.HasPrefix(text, "run.dt=") })
}

// arguments wants exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s needs %s", cmd.Name(), names[len(args)])
		case len(args) > len(names):
			return fmt.Errorf("%s does not expect %q", cmd.Name(), args[len(names)])
		}
		return nil
	}
}

// completeScenario offers the built-in scenarios, and files where none fits.
func completeScenario(_ *cobra.Command, _ []string, start string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var names []cobra.Completion
	for _, b := range append(scenarios.Builtins(), scenarios.BuiltinNetworks()...) {
		if strings.HasPrefix(b.Name, start) {
			names = append(names, cobra.CompletionWithDesc(b.Name, b.Description))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
