package server

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/autobackup"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
)

const backupCheck = 20 * time.Second

type backupPart struct {
	backups   *autobackup.Backups
	nodeWatch *nodefile.Watch
}

func (s *Server) openBackups(context.Context) error {
	s.backups = &autobackup.Backups{
		Dir: s.DataDir, File: s.File, Now: s.realClock.Now, Log: s.Log,
		KeepAll: func() bool { return !s.History.Status().Damage.To.IsZero() || !s.nodeWatch.Status().Lost.IsZero() },
	}
	s.every(backupCheck, s.backups.MakeIfDue)
	return nil
}
