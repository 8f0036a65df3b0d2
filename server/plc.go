package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/modbus"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// drivers lists the protocols. The scheme of a source's endpoint chooses among them.
var drivers = func(trust *opcua.Trust) source.Drivers {
	return source.Drivers{
		opcua.Driver(trust),
		modbus.Driver{},
	}
}

// Load reads a plant file that may use every controller type and every driver.
func Load(path string) (*plantfile.File, error) {
	return plantfile.Reader{Types: Types(), Protocols: drivers(nil).Protocols()}.Load(path)
}

// Verify compares a source's tags with its device. It writes nothing.
func Verify(ctx context.Context, file *plantfile.File, s plantfile.Source, trust *opcua.Trust) source.Verdict {
	return drivers(trust).For(s).Verify(ctx, file, s)
}

type plcPart struct {
	Sources *source.Links
	Links   *opcua.Links // the same links, with their status in OPC UA's terms
	Trust   *opcua.Trust
	Gate    *gate.Gate
	Browser *opcua.Browser
}

func (s *Server) openPLC(context.Context) error {
	s.Trust = opcua.NewTrust(s.DB, s.DataDir, s.Audit)
	s.Sources = source.NewLinks(source.Options{Tags: s.Tags, Sink: s.intake, Clock: s.Clock, Log: s.Log, Drivers: drivers(s.Trust)})
	s.Links = &opcua.Links{Links: s.Sources}
	s.Sources.Apply(s.File())
	s.Gate = gate.New(s.File, s.Sources, s.Clock, s.Log)
	s.Browser = opcua.NewBrowser(s.Trust)
	s.onClose(func() error {
		s.Browser.Close()
		return nil
	})

	s.background(s.Sources.Run)
	s.background(func(ctx context.Context) { s.Gate.Heartbeats(ctx, s.Controllers.InControl) })
	s.onReload(func(context.Context) { s.Sources.Apply(s.File()) })
	return nil
}
