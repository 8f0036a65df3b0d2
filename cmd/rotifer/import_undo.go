package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/lab"
)

func (c *importCommand) undo(ctx context.Context, con *console) error {
	take := c.undoInFolder
	switch {
	case c.File != "" || c.DryRun || c.JSON:
		return errors.New("--undo takes no file, and neither --dry-run nor --json")
	case c.Remote.Server != "":
		take = c.undoInServer
	case c.Config == "":
		return errors.New("name the plant: --config FILE and --data DIR if it is stopped, or --server URL and --token if it is running")
	}
	undone, err := take(ctx, con)
	if err == nil {
		fmt.Fprintf(con.out, "Undone: %s.\n", undone.Summary)
	}
	return err
}

func (c *importCommand) undoInServer(ctx context.Context, _ *console) (undone lab.Undone, err error) {
	api, err := c.Remote.imports()
	if err == nil {
		err = api.exchange(ctx, http.MethodPost, fmt.Sprintf("/stored/%d/undo", c.Undo), "", nil, 0, &undone)
	}
	return undone, err
}

func (c *importCommand) undoInFolder(ctx context.Context, con *console) (undone lab.Undone, err error) {
	plant, err := server.Load(c.Config)
	if err != nil {
		return undone, err
	}
	if c.folderIsNew() {
		return undone, fmt.Errorf("%s holds no history; name the data folder with --data", c.Data)
	}
	srv, err := server.Open(ctx, server.Options{File: plant, DataDir: c.Data, Database: c.Database, Log: con.log})
	if errors.Is(err, server.ErrFolderInUse) {
		return undone, fmt.Errorf("a server is running on %s: undo the import on its Import page, or add --server URL and --token TOKEN", c.Data)
	} else if err != nil {
		return undone, err
	}
	defer func() { err = errors.Join(err, srv.Close()) }()
	return srv.Lab.Undo(asCommandLine(ctx), c.Undo, "")
}
