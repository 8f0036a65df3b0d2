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

// commands lists the subcommands. Each is a struct of flags with the method
// Run(context.Context, *console) error.
func commands() []kong.Option {
	command := func(name, help string, flags any) kong.Option { return kong.DynamicCommand(name, help, "", flags) }
	return []kong.Option{
		command("backup", "Copy the data folder to a file, also while Rotifer runs.", &backupCommand{}),
		command("browse", "Show an OPC UA server's endpoints and nodes. It writes nothing.", &browseCommand{}),
		command("check", "List every fault in a plant file.", &checkCommand{}),
		command("demo", "Run a simulated plant with 90 days of history.", &demoCommand{}),
		command("import", "Take lab results or old history from a CSV, TSV or xlsx file.", &importCommand{}),
		command("init", "Write a commented plant file from a template, and from a PLC's nodes or a tag list.", &initCommand{}),
		command("restore", "Unpack a backup into a new data folder.", &restoreCommand{}),
		command("serve", "Run a plant.", &serveCommand{}),
		command("sim", "Run the simulated plant alone, as an OPC UA server.", &simCommand{}),
		command("srt", "Work out the sludge age by every method from an operator's daily sheet.", &srtCommand{}),
		command("study", "Run an experiment on a simulated plant.", newStudyCommand()),
		command("token", "Manage the tokens with which scripts use the API.", &tokenCommand{}),
		command("trust", "Approve a PLC's certificate, or list the approved ones and our own.", &trustCommand{}),
		command("user", "Manage the people who can log in.", &userCommand{}),
		command("version", "Print the version.", &versionCommand{}),
	}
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

func newParser(ctx context.Context, flags *globalFlags) (*kong.Kong, error) {
	return kong.New(flags, append(commands(),
		kong.Name("rotifer"),
		kong.Description("A SCADA/HMI server for activated-sludge plants. Try: rotifer demo"),
		kong.DefaultEnvars("ROTIFER"),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)...)
}

func run(ctx context.Context, out, errOut io.Writer) error {
	var flags globalFlags
	parser, err := newParser(ctx, &flags)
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
