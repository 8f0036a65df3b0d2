package main

import (
	"context"
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/backup"
)

type restoreCommand struct {
	File string  `arg:"" help:"A file made by rotifer backup."`
	Data string  `help:"The data folder: new or empty, except with --only." default:"rotifer-data" placeholder:"DIR"`
	Only *string `help:"Mend a damaged data folder: history fills what is lost of that, also while Rotifer runs; node replaces the users, settings and audit trail." enum:"history,node" placeholder:"PART"`
}

func (c *restoreCommand) Run(ctx context.Context, con *console) error {
	if c.Only != nil {
		return c.restorePart(ctx, con)
	}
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

func (c *restoreCommand) restorePart(ctx context.Context, con *console) error {
	restore, done := backup.RestoreNode, "Restored the users, settings and audit trail as they were at %s. No controller resumes by itself: check them, then set their modes.\n"
	if *c.Only == "history" {
		restore, done = backup.RestoreHistory, "Rotifer now fills what is lost of history up to %s, or does so at its next start. Its log says when that is done.\n"
	}
	restored, err := restore(ctx, c.File, c.Data)
	if err == nil {
		fmt.Fprintf(con.out, done, restored.Created.Format(time.RFC3339))
	}
	return err
}
