package main

import (
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/serve"
	"github.com/greenbridge-sim/greenbridge/internal/fault"
)

func (a *app) serveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "serve",
		Short: "Answer the Python package on standard input and output",
		Long: `The Python package starts this command, and keeps it for all its calls. It opens
no port, and ends with its input or its parent.`,
		Example: `  python -c 'import greenbridge as gb; print(gb.run("input-order-passive"))'    # starts greenbridge serve`,
		Args:    arguments(),
		Hidden:  true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if term.IsTerminal(int(os.Stdin.Fd())) {
				return fault.New("serve takes binary requests, not a terminal's input").Advise("in Python, import greenbridge")
			}
			return serve.Serve(cmd.Context(), os.Stdin, a.stdout.w)
		},
	}
}
