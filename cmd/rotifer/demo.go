package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/sim/demo"
	"github.com/rotifer-scada/rotifer/web"
)

type demoCommand struct {
	Data  string    `help:"The data folder. Left out, the demo uses a temporary one and removes it." placeholder:"DIR"`
	Speed float64   `help:"Plant seconds per real second." default:"1" placeholder:"N"`
	Start time.Time `help:"The plant's time in a new data folder, such as 2026-07-01T09:00:00Z. Left out: now." placeholder:"TIME"`
	siteFlags
}

func (c *demoCommand) Run(ctx context.Context, con *console) (err error) {
	if c.Data == "" {
		if c.Data, err = os.MkdirTemp("", "rotifer-demo-"); err != nil {
			return err
		}
		defer os.RemoveAll(c.Data)
	}
	if err := demo.CheckFolder(ctx, c.Data); err != nil {
		return err
	}
	listener, err := c.listen(ctx, c.Data)
	if err != nil {
		return err
	}
	defer listener.Close()
	plant, err := demo.Open(demo.Options{Speed: c.Speed, Start: c.Start, PlantFile: demo.PlantFileIn(c.Data)})
	if err != nil {
		return err
	}
	defer plant.Close()
	srv, err := plant.OpenServer(ctx, server.Options{DataDir: c.Data, Database: c.Database, Log: con.log})
	if err != nil {
		return err
	}

	warn := sync.OnceFunc(func() { fmt.Fprintln(con.err, "The simulated plant's state cannot be saved.") })
	options := web.Options{DemoRoles: listener.Loopback(), Extensions: []web.Extension{web.DemoPanel(plant)}}
	err = runSite(ctx, con, srv, listener, options, func(ctx context.Context) {
		plant.Run(ctx, func() {
			if plant.Save(c.Data) != nil {
				warn()
			}
		})
	})
	return errors.Join(err, plant.Save(c.Data))
}
