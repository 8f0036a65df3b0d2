package main

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/web"
)

// siteFlags are those that serve and demo share.
type siteFlags struct {
	Listen   string   `help:"The address for browsers." default:"127.0.0.1:8080" placeholder:"ADDR"`
	Database string   `help:"Keep history in TimescaleDB or PostgreSQL instead of the data folder." placeholder:"URL"`
	Host     []string `help:"A further name by which browsers reach this server." placeholder:"NAME"`
	TLS      bool     `help:"Serve HTTPS, with a self-made certificate unless one is given."`
	TLSCert  string   `help:"The certificate for HTTPS, as PEM." placeholder:"FILE"`
	TLSKey   string   `help:"Its private key, as PEM." placeholder:"FILE"`
}

func (f siteFlags) listen(ctx context.Context, dataDir string) (*web.Listener, error) {
	options := web.ListenOptions{Address: f.Listen, Hosts: f.Host, CertFile: f.TLSCert, KeyFile: f.TLSKey}
	if f.TLS {
		options.SelfSignedDir = dataDir
	}
	return web.Listen(ctx, options)
}

// runSite runs the plant, its pages and one more task until ctx ends, and closes srv.
func runSite(ctx context.Context, con *console, srv *server.Server, listener *web.Listener, options web.Options, task func(context.Context)) (err error) {
	defer func() { err = errors.Join(err, srv.Close()) }()
	options.Hosts = listener.Hosts()
	site, err := web.New(srv, options)
	if err != nil {
		return err
	}
	setup, err := site.SetupPath(ctx)
	if err != nil {
		site.Close()
		return err
	}
	fmt.Fprintf(con.out, "Rotifer serves %s at %s\n", srv.File().Plant.Name, listener.URL())
	if setup != "" && !options.DemoRoles {
		fmt.Fprintf(con.out, "Create the first admin at %s%s\n", listener.URL(), setup)
	}

	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { srv.Run(ctx) })
	running.Go(func() { task(ctx) })
	return listener.Serve(ctx, site)
}
