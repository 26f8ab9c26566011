package scenarios

import (
	"embed"
	"strings"

	"github.com/greenbridge-sim/greenbridge/internal/fault"
	"github.com/greenbridge-sim/greenbridge/scenarios/internal/form"
)

//go:embed builtin/*.yaml
var builtinFiles embed.FS

// builtin holds what a scenario's file cannot claim for itself.
type builtin struct {
	name       string
	closedForm bool
	isNetwork  bool
	standIn    string // the twin on the embedded cell
}

var builtins = []builtin{
	{name: "input-order-passive"},
	{name: "input-order-hh"},
	{name: "l5-poisson", standIn: "pyramid-poisson"},
	{name: "pyramid-poisson"},
	{name: "rallpack1", closedForm: true},
	{name: "rallpack2", closedForm: true},
	{name: "tapered-cable", closedForm: true},
	{name: "single-compartment", closedForm: true},
	{name: "nmda-spike"},
	{name: "sublinear-summation"},
	{name: "active-hot-spot"},
	{name: "custom-channels"},
	{name: "quasi-active-hh"},
	{name: "quasi-active-ih"},
	{name: "grouping"},
	{name: "input-order-sweep"},
	{name: "space-clamp"},
	{name: "bac-firing"},
	{name: "direction-network", isNetwork: true},
}

// Builtin describes a scenario that is part of greenbridge.
type Builtin struct {
	Name, Description string
}

// Builtins lists the built-in scenarios of single cells, the paper's first.
func Builtins() []Builtin { return listBuiltins(false) }

// BuiltinNetworks lists the built-in scenarios that are networks.
func BuiltinNetworks() []Builtin { return listBuiltins(true) }

func listBuiltins(networks bool) []Builtin {
	var list []Builtin
	for _, b := range builtins {
		if b.isNetwork != networks {
			continue
		}
		root, err := form.Parse(b.name, string(b.source()))
		if err != nil {
			panic(err) // a test loads every built-in scenario
		}
		list = append(list, Builtin{b.name, strings.TrimSpace(root.Get("description").Text)})
	}
	return list
}

// Source returns the commented YAML of a built-in scenario.
func Source(name string) ([]byte, error) {
	if b := findBuiltin(name); b != nil {
		return b.source(), nil
	}
	return nil, fault.New("there is no built-in scenario %q", name).Advise("%s", builtinAdvice(name))
}

func (b *builtin) source() []byte {
	data, err := builtinFiles.ReadFile("builtin/" + b.name + ".yaml")
	if err != nil {
		panic(err) // a test loads every built-in scenario
	}
	return data
}

func findBuiltin(name string) *builtin {
	for i := range builtins {
		if builtins[i].name == name {
			return &builtins[i]
		}
	}
	return nil
}

func builtinAdvice(name string) string {
	names := make([]string, len(builtins))
	for i, b := range builtins {
		names[i] = b.name
	}
	return "the nearest built-in name is " + form.Nearest(name, names) + ", and `greenbridge list` shows them all"
}
