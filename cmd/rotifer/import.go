package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/lab"
)

type importCommand struct {
	File   string `arg:"" optional:"" help:"The file, as CSV, TSV, xlsx, xls or ods; - is standard input."`
	Undo   int64  `help:"Take the import with this number out of history, instead of reading a file." placeholder:"NUMBER"`
	DryRun bool   `help:"Store nothing: show what the file holds and, if a plant is named, where it would go."`
	JSON   bool   `help:"Print JSON instead of a table. Notes go to standard error."`

	Config   string      `help:"The plant file." placeholder:"FILE" group:"Into a plant that is stopped"`
	Data     string      `help:"The data folder." default:"rotifer-data" placeholder:"DIR" group:"Into a plant that is stopped"`
	Database string      `help:"As for serve." placeholder:"URL" group:"Into a plant that is stopped"`
	Remote   serverFlags `embed:"" group:"Into a plant that is running"`

	Map     []string      `sep:"none" placeholder:"HEADER=TAG[:UNIT]" help:"The tag of a column, which is remembered. HEADER= leaves it out." group:"What becomes of the values"`
	Choices lab.Choices   `embed:"" group:"What becomes of the values"`
	Reading sheet.Options `embed:"" group:"Where the file leaves something open"`
}

// imported is how far a file got. Either part may be nil after an error.
type imported struct {
	preview *lab.Preview
	outcome *lab.Outcome
}

func (c *importCommand) Run(ctx context.Context, con *console) error {
	take := c.readOnly
	switch {
	case c.Undo != 0:
		return c.undo(ctx, con)
	case c.File == "":
		return errors.New("name the file to import")
	case c.Remote.Server != "":
		take = c.intoServer
	case c.Config != "":
		take = c.intoFolder
	case !c.DryRun:
		return errors.New("name the plant: --config FILE and --data DIR if it is stopped, or --server URL and --token if it is running; --dry-run only reads the file")
	}
	if checked := c.Reading; checked.Check() != nil {
		return checked.Check()
	}
	if err := c.readMap(); err != nil {
		return err
	}
	file, err := openUserFile(c.File, con)
	if err != nil {
		return err
	}
	defer file.Close()
	result, err := take(ctx, con, file)
	if err != nil {
		if result.preview != nil {
			printLines(con.err, mappingHints(result.preview.Columns))
		}
		return err
	}
	return c.print(con, file.name, result)
}

func (c *importCommand) readMap() error {
	c.Choices.Columns = map[string]lab.Target{}
	for _, pair := range c.Map {
		at := strings.LastIndexByte(pair, '=')
		if at < 1 {
			return fmt.Errorf(`--map takes HEADER=TAG, such as "MLSS (mg/L)=lab.mlss", not %q`, pair)
		}
		tag, unit, _ := strings.Cut(pair[at+1:], ":")
		c.Choices.Columns[strings.TrimSpace(pair[:at])] = lab.Target{Tag: strings.TrimSpace(tag), Unit: unit}
	}
	return nil
}

// readOnly is a dry run that knows of no plant.
func (c *importCommand) readOnly(ctx context.Context, con *console, file *userFile) (imported, error) {
	table, err := file.read(ctx, con, c.Reading)
	if err != nil {
		return imported{}, err
	}
	preview := &lab.Preview{Format: table.Format, Notes: table.Notes}
	for _, s := range table.Series {
		preview.Columns = append(preview.Columns, lab.ColumnOf(s))
	}
	return imported{preview: preview}, nil
}

func (c *importCommand) intoFolder(ctx context.Context, con *console, file *userFile) (result imported, err error) {
	plant, err := server.Load(c.Config)
	if err != nil {
		return result, err
	}
	c.Reading.Zone = plant.Plant.Zone
	options := server.Options{File: plant, DataDir: c.Data, Database: c.Database, Log: con.log}
	isNew := c.folderIsNew()
	if isNew && c.DryRun { // which must leave no folder behind
		if options.DataDir, err = os.MkdirTemp("", "rotifer-dry-run-"); err != nil {
			return result, err
		}
		defer os.RemoveAll(options.DataDir)
		options.Database = ""
	} else if err := server.CheckFolder(c.Data); errors.Is(err, server.ErrFolderInUse) {
		return c.besideServer(ctx, con, file)
	}
	table, err := file.read(ctx, con, c.Reading)
	if err != nil {
		return result, err
	}
	srv, err := server.Open(ctx, options)
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, srv.Close()) }()
	columns, err := srv.Lab.Map(ctx, table, c.Choices.Columns)
	if err != nil {
		return result, file.named(err)
	}
	if result.preview = (&lab.Preview{Format: table.Format, Notes: table.Notes, Columns: columns}); c.DryRun && !anyMapped(columns) {
		return result, nil
	}
	progress, done := file.progress(con, "Importing")
	defer done()
	outcome, err := srv.Lab.Import(asCommandLine(ctx), table, lab.Request{Choices: c.Choices, File: filepath.Base(file.name), DryRun: c.DryRun}, progress)
	if result.outcome = &outcome; isNew && !c.DryRun {
		outcome.Notes = append(outcome.Notes, "The data folder "+c.Data+" is new.")
	}
	return result, file.named(err)
}

func (c *importCommand) folderIsNew() bool {
	_, err := os.Stat(filepath.Join(c.Data, server.HistoryFolder))
	return errors.Is(err, fs.ErrNotExist)
}

// besideServer does what can be done while a server has the data folder.
func (c *importCommand) besideServer(ctx context.Context, con *console, file *userFile) (imported, error) {
	advice := fmt.Sprintf("a server is running on %s, so the file must go through it: add --server URL and --token TOKEN "+
		"(make one with: rotifer token create import --role operator --data %q), or stop the server", c.Data, c.Data)
	if !c.DryRun {
		return imported{}, errors.New(advice)
	}
	result, err := c.readOnly(ctx, con, file)
	if err == nil {
		result.preview.Notes = append(result.preview.Notes, "Not compared with history: "+advice+".")
	}
	return result, err
}
