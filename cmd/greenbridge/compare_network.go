package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/gate"
)

// addNetworkChoice adds the flags with which compare and record choose the parts of a
// network that NEURON runs.
func addNetworkChoice(cmd *cobra.Command, o *gate.NetworkOptions) {
	flags := cmd.Flags()
	flags.StringArrayVar(&o.Cells, "cells", nil, "replay these `CELLS` of a network, such as 'v1[0..3,17]'; may be repeated (default: the probed cells and one of each type)")
	flags.Var((*loopSize)(&o.LoopCells), "loop-cells", "cut a network's closed loop to `N` cells with dendrites and N point cells (default 12)")
	flags.Var((*milliseconds)(&o.LoopTime), "loop-time", "cut a network's closed loop to this `time`, such as 300ms (default: until each projection has carried a spike, from 100 ms to about 1 s)")
}

// loopSize is a flag for a positive number of cells.
type loopSize int

func (s *loopSize) String() string { return strconv.Itoa(int(*s)) }
func (s *loopSize) Type() string   { return "int" }

func (s *loopSize) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return errors.New("give a number of at least 1")
	}
	*s = loopSize(n)
	return nil
}

// milliseconds is a flag for a positive time, which needs its unit.
type milliseconds float64

func (m *milliseconds) String() string { return fmt.Sprint(float64(*m)) }
func (m *milliseconds) Type() string   { return "time" }

func (m *milliseconds) Set(text string) error {
	span, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	if err != nil || span <= 0 {
		return errors.New("give a positive time with its unit, such as 300ms or 1.5s")
	}
	*m = milliseconds(float64(span) / float64(time.Millisecond))
	return nil
}
