package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

type plcPart struct {
	Links   *opcua.Links
	Trust   *opcua.Trust
	Gate    *gate.Gate
	Browser *opcua.Browser
}

func (s *Server) openPLC(context.Context) error {
	s.Trust = opcua.NewTrust(s.DB, s.DataDir, s.Audit)
	s.Links = opcua.NewLinks(opcua.Options{Tags: s.Tags, Sink: s.intake, Clock: s.Clock, Trust: s.Trust, Log: s.Log})
	s.Links.Apply(s.File())
	s.Gate = gate.New(s.File, s.Links, s.Clock, s.Log)
	s.Browser = opcua.NewBrowser(s.Trust)
	s.onClose(func() error {
		s.Browser.Close()
		return nil
	})

	s.background(s.Links.Run)
	s.background(func(ctx context.Context) { s.Gate.Heartbeats(ctx, s.Controllers.InControl) })
	s.onReload(func(context.Context, *plantfile.File) error {
		s.Links.Apply(s.File())
		return nil
	})
	return nil
}
