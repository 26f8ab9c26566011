package main

import (
	"errors"
	"io"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/greenbridge-sim/greenbridge/cmd/greenbridge/internal/version"
)

// app is what every command shares.
type app struct {
	stdout   dataWriter  // for data
	progress *statusLine // a progress.Reporter on standard error
	started  bool        // the command line was understood
}

func newApp(stdout, stderr io.Writer) *app {
	data, p := dataWriter{w: stdout}, newStatusLine(stderr)
	if isTerminal(stdout) {
		data.covers = p
	}
	return &app{stdout: data, progress: p}
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "greenbridge",
		Short: "Simulate neurons by their Green's functions, and check the results against NEURON",
		Long: `greenbridge replaces a neuron's dendritic tree by its Green's function, and
checks the results against NEURON.

SCENARIO is the name of a built-in scenario, or a YAML file. Data goes to
standard output; progress and warnings go to standard error.

Exit codes: 0 done or passed; 1 a tolerance was exceeded; 2 bad input or usage;
3 the reference is missing or failed; 130 interrupted.`,
		Example: `  greenbridge report --out report
  greenbridge init cell.swc && greenbridge run cell.yaml > trace.csv`,
		Version:          version.String(),
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { a.started = true },
	}
	root.PersistentFlags().BoolVarP(&a.progress.quiet, "quiet", "q", false, "show no progress; warnings are still shown")
	root.AddCommand(
		a.reportCommand(),
		a.runCommand(),
		a.compareCommand(),
		a.benchCommand(),
		a.kernelsCommand(),
		a.sweepCommand(),
		a.recordCommand(),
		a.exportCommand(),
		a.importCommand(),
		a.listCommand(),
		a.showCommand(),
		a.initCommand(),
		a.schemaCommand(),
		a.inspectCommand(),
		a.neuronCommand(),
		a.serveCommand(),
	)
	root.SetOut(a.stdout)
	root.SetErr(a.progress)
	addCompletion(root)
	return root
}

// addCompletion adds cobra's command for shell completion, with examples.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() != "completion" {
			continue
		}
		cmd.Example = "  source <(greenbridge completion bash)"
		cmd.RunE = showHelp
		for _, shell := range cmd.Commands() {
			shell.Example = "  " + shell.CommandPath() + " > greenbridge-completion"
		}
	}
}

// showHelp runs a command that only groups others. Without a function to run,
// cobra would answer an unknown subcommand with help and exit code 0.
func showHelp(cmd *cobra.Command, _ []string) error { return cmd.Help() }

// readerLeft is the error of writing data to a pipe that nobody reads any more.
type readerLeft struct{ error }

// dataWriter marks the errors of a closed pipe, which end a command quietly.
type dataWriter struct {
	w io.Writer
	// covers is the progress whose bar shares a terminal with the data, or nil.
	covers *statusLine
}

func (d dataWriter) isTerminal() bool { return d.covers != nil }

func (d dataWriter) Write(p []byte) (int, error) {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // Windows' EPIPE
	if d.covers != nil {
		d.covers.clear()
	}
	n, err := d.w.Write(p)
	if errors.Is(err, syscall.EPIPE) || (runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))) {
		err = &readerLeft{err}
	}
	return n, err
}
