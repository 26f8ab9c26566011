package serve

import (
	"context"
	"encoding/json"
	"errors"
	"os"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/load"
	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/progress"
	"github.com/greenbridge-sim/greenbridge/internal/atomicfile"
	"github.com/greenbridge-sim/greenbridge/scenarios"
)

// scenarioArguments give a scenario as a [scenarios.Draft] does, and values to replace in it.
type scenarioArguments struct {
	Name   string
	Values json.RawMessage
	Folder string
	Set    []scenarios.Setting
	// Attached names the attachments that settings use, so that the client sends them.
	Attached []string
}

func (c *call) draft(a *scenarioArguments) scenarios.Draft {
	return scenarios.Draft{Name: a.Name, JSON: a.Values, Folder: a.Folder, Attachments: c.attachments}
}

func (c *call) resolve(ctx context.Context, a *scenarioArguments) (*scenarios.Scenario, error) {
	s, err := c.server.files.Resolve(ctx, c.draft(a), a.Set...)
	if err == nil {
		load.WarnOfNotes(s, c)
	}
	return s, err
}

// conditionArguments choose one condition of a scenario, by default the first.
type conditionArguments struct {
	scenarioArguments
	Condition string
}

func (c *call) condition(ctx context.Context, a *conditionArguments) (*scenarios.Scenario, *scenarios.Condition, error) {
	s, err := c.resolve(ctx, &a.scenarioArguments)
	if err != nil {
		return nil, nil, err
	}
	condition, err := load.Condition(s, a.Condition, progress.Silent{})
	return s, condition, err
}

func (c *call) builtins(context.Context, *struct{}) (object, error) {
	var list [][]string
	for _, b := range scenarios.Builtins() {
		list = append(list, []string{b.Name, b.Description})
	}
	return object{"builtins": list}, nil
}

// edit answers with a scenario's values, once the settings are applied.
func (c *call) edit(_ context.Context, a *scenarioArguments) (object, error) {
	values, err := c.draft(a).Edit(a.Set...)
	if err != nil {
		return nil, err
	}
	return object{"values": json.RawMessage(values)}, nil
}

// validate answers with the scenario's file, which a built-in one lacks.
func (c *call) validate(ctx context.Context, a *scenarioArguments) (object, error) {
	s, err := c.resolve(ctx, a)
	if err == nil {
		return object{"path": s.Path}, nil
	}
	if !errors.Is(err, scenarios.ErrNetwork) {
		return nil, err
	}
	network, err := c.server.files.ResolveNetwork(ctx, c.draft(a), a.Set...)
	if err != nil {
		return nil, err
	}
	c.warnOf(network.Notes)
	return object{"path": network.Path}, nil
}

type saveArguments struct {
	scenarioArguments
	Path string
}

func (c *call) save(ctx context.Context, a *saveArguments) (object, error) {
	return object{}, c.draft(&a.scenarioArguments).Save(ctx, a.Path)
}

// write saves an attachment, whole or not at all.
func (c *call) write(_ context.Context, a *struct{ File, Path string }) (object, error) {
	content, err := os.ReadFile(c.attachments[a.File])
	if err != nil {
		return nil, err
	}
	return object{}, atomicfile.WriteBytes(a.Path, content)
}
