// Command rotifer is a SCADA/HMI server for activated-sludge plants.
package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // plant days must not depend on the computer's zone files

	"github.com/alecthomas/kong"

	"github.com/rotifer-scada/rotifer/internal/quietlog"
)

// console is what a subcommand's Run receives, beside a context that ends on
// SIGINT or SIGTERM.
type console struct {
	in       io.Reader
	out, err io.Writer
	log      *slog.Logger
}

type globalFlags struct {
	LogLevel  slog.Level `help:"Least severe log line to print: debug, info, warn or error." default:"info"`
	LogFormat string     `help:"Log as text or json." enum:"text,json" default:"text"`
}

var commands []kong.Option

// register adds a subcommand: a struct of flags with the method
// Run(context.Context, *console) error.
func register(name, help string, command any) {
	commands = append(commands, kong.DynamicCommand(name, help, "", command))
}

func main() {
	if runAsService() {
		return
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	if err := run(ctx, os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "rotifer:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out, errOut io.Writer) error {
	var flags globalFlags
	parser, err := kong.New(&flags, append(commands,
		kong.Name("rotifer"),
		kong.Description("A SCADA/HMI server for activated-sludge plants. Try: rotifer demo"),
		kong.DefaultEnvars("ROTIFER"),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)...)
	if err != nil {
		return err
	}
	args := os.Args[1:]
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		return fmt.Errorf("%w (see rotifer --help)", err)
	}
	return command.Run(&console{in: os.Stdin, out: out, err: errOut, log: flags.logger(errOut)})
}

func (f globalFlags) logger(to io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: f.LogLevel}
	if f.LogFormat == "json" {
		return slog.New(quietlog.New(slog.NewJSONHandler(to, options)))
	}
	return slog.New(quietlog.New(slog.NewTextHandler(to, options)))
}
