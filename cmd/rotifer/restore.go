package main

import (
	"context"
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/backup"
)

type restoreCommand struct {
	File string `arg:"" help:"A file made by rotifer backup."`
	Data string `help:"The data folder: new or empty." default:"rotifer-data" placeholder:"DIR"`
}

func (c *restoreCommand) Run(ctx context.Context, con *console) error {
	restored, err := backup.Restore(ctx, c.File, c.Data)
	if err != nil {
		return err
	}
	fmt.Fprintf(con.out, "Restored %s as it was at %s.\n", c.Data, restored.Created.Format(time.RFC3339))
	fmt.Fprintln(con.out, "Controllers have the set-points and day's totals of that time. If it is over ten minutes ago they start in advisory: check them, then set their modes.")
	if restored.Database {
		fmt.Fprintln(con.out, "Start it with --database, which holds the older history.")
	}
	return nil
}
