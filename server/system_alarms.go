package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/internal/sysalarm"
)

func (s *Server) openSystemAlarms(context.Context) error {
	s.background(s.systemAlarms().Run)
	return nil
}

func (s *Server) systemAlarms() *sysalarm.Watch {
	return sysalarm.New(s.Alarms, s.Clock,
		sysalarm.Controllers(s.Controllers.List, s.Tags, s.Sensors.Checks),

		sysalarm.Links(s.Sources.Status),

		sysalarm.Writes(s.Gate.Failures, s.Sources.Status, s.Tags),

		sysalarm.WritingRole(s.Gate.Role().Troubles),

		sysalarm.History(s.History.Status, s.zone),

		sysalarm.DatabaseUpkeep(s.History.Status),

		sysalarm.Clock(s.clockStatus, s.History.Status),

		sysalarm.Disk(s.DiskFree),

		sysalarm.Damage(sysalarm.Storage{Dir: s.DataDir, Zone: s.zone, History: s.History.Status, Node: s.nodeWatch.Status, Backups: s.backups.Status}),
	)
}
