package main

import (
	"context"
	"fmt"

	"github.com/rotifer-scada/rotifer/server/backup"
)

type backupCommand struct {
	File string `arg:"" help:"The zip file to create. It holds private keys and password hashes."`
	Data string `help:"The data folder." default:"rotifer-data" placeholder:"DIR"`
}

func (c *backupCommand) Run(ctx context.Context, con *console) error {
	made, err := backup.Create(ctx, c.Data, c.File)
	if err != nil {
		return err
	}
	fmt.Fprintf(con.out, "Wrote %s: %d files, %.1f MB.\n", c.File, made.Files, float64(made.Bytes)/1e6)
	if made.Database {
		fmt.Fprintln(con.out, "Only recent history is in it. Back up the database too, with pg_dump.")
	}
	return nil
}
