package main

import (
	"context"
	"fmt"
	"os"
	"reflect"
	"strings"

	"github.com/alecthomas/kong"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/study"
	_ "github.com/rotifer-scada/rotifer/sim/study/optimum" // registers itself
)

type studyCommand struct {
	Influent string `help:"Influent file in the benchmark's format, in place of generated influent." placeholder:"FILE"`
	JSON     bool   `help:"Print JSON instead of a table."`
	Out      string `help:"Folder for the tables and charts." placeholder:"DIR"`
	kong.Plugins
}

func newStudyCommand() *studyCommand {
	command := &studyCommand{}
	for _, s := range study.All() {
		command.Plugins = append(command.Plugins, studySubcommand(s))
	}
	return command
}

// studySubcommand wraps a study's flags in the tagged field from which kong makes a subcommand.
func studySubcommand(s study.Study) any {
	flags := reflect.TypeFor[struct{}]()
	if s.Flags != nil {
		flags = reflect.TypeOf(s.Flags).Elem()
	}
	tag := reflect.StructTag(fmt.Sprintf(`cmd:"" name:%q help:%q`, s.Name, s.Help))
	return reflect.New(reflect.StructOf([]reflect.StructField{{Name: "Study", Type: flags, Tag: tag}})).Interface()
}

func (c *studyCommand) Run(ctx context.Context, con *console, parsed *kong.Context) error {
	var chosen study.Study
	var names []string
	for _, s := range study.All() {
		if selected := parsed.Selected(); selected != nil && selected.Name == s.Name {
			if chosen = s; s.Flags != nil {
				reflect.ValueOf(s.Flags).Elem().Set(selected.Target)
			}
		}
		names = append(names, s.Name)
	}
	if chosen.Run == nil {
		return fmt.Errorf("name a study: %s", strings.Join(names, ", "))
	}
	options, err := c.options(chosen, con)
	if err != nil {
		return err
	}
	report, err := chosen.Run(ctx, options)
	if err != nil {
		return fmt.Errorf("study %s: %w", chosen.Name, err)
	}
	write := report.WriteText
	if c.JSON {
		write = report.WriteJSON
	}
	if err := write(con.out); err != nil || c.Out == "" {
		return err
	}
	return report.Save(c.Out, chosen.Name)
}

// options fails on a bad file or folder before any time is spent.
func (c *studyCommand) options(s study.Study, con *console) (options study.Options, err error) {
	if c.Influent != "" {
		if s.OwnInfluent {
			return options, fmt.Errorf("study %s makes its own influent and cannot use --influent", s.Name)
		}
		if options.Influent, err = influent.ReadFile(c.Influent); err != nil {
			return options, err
		}
	}
	if c.Out != "" {
		if err := os.MkdirAll(c.Out, 0o750); err != nil {
			return options, fmt.Errorf("--out: %w", err)
		}
	}
	if file, ok := con.err.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		var bar *progressbar.ProgressBar
		options.Progress = func(done, total int) {
			if bar == nil || done == 0 {
				bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(file), progressbar.OptionSetDescription("Simulating"),
					progressbar.OptionShowCount(), progressbar.OptionClearOnFinish())
			}
			_ = bar.Set(done) // a broken terminal is no reason to stop
		}
	}
	return options, nil
}
