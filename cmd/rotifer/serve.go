package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/web"
)

type serveCommand struct {
	Config string `help:"The plant file. SIGHUP reloads it." required:"" placeholder:"FILE"`
	Data   string `help:"The data folder." default:"rotifer-data" placeholder:"DIR"`
	siteFlags
}

// injectFaults is replaced by the fault suite, which needs a clock that it can
// step and a controller that panics.
var injectFaults = func(*server.Options) {}

func (c *serveCommand) Run(ctx context.Context, con *console) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	file, err := server.Load(c.Config)
	if err != nil {
		return err
	}
	listener, err := c.listen(ctx, c.Data)
	if err != nil {
		return err
	}
	defer listener.Close()
	options := server.Options{File: file, DataDir: c.Data, Database: c.Database, Log: con.log}
	injectFaults(&options)
	srv, err := server.Open(ctx, options)
	if err != nil {
		return err
	}
	return runSite(ctx, con, srv, listener, web.Options{}, func(ctx context.Context) {
		fitMemory(srv.File())
		for {
			select {
			case <-ctx.Done():
				return
			case <-hangups:
				_ = srv.Reload(ctx, "SIGHUP") // which logs, audits and alarms
			}
		}
	})
}
