package server

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/calculated"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/discharge"
	"github.com/rotifer-scada/rotifer/server/lab"
)

// UploadFolder holds, inside the data folder, the files that are being imported.
const UploadFolder = datafolder.UploadFolder

type labPart struct {
	// Lab takes lab results and imported files.
	Lab       *lab.Desk
	sampled   *calculated.Sampled
	discharge *discharge.Desk
}

// labRefresh is how soon results that were out of reach with the database are published.
const labRefresh = time.Minute

func (s *Server) openLab(ctx context.Context) error {
	s.sampled = &calculated.Sampled{File: s.File, History: s.History, DB: s.DB}
	s.Lab = lab.New(lab.Config{
		Tags: s.Tags, History: s.History, DB: s.DB, Audit: s.Audit, Clock: s.Clock, Zone: s.File().Plant.Zone,
		Uploads: filepath.Join(s.DataDir, UploadFolder), DiskFree: s.DiskFree, Log: s.Log,
		LabOf: func(instrument string) string { health, _ := s.Sensors.Get(instrument); return health.Lab },
		Changed: func(ctx context.Context) error {
			defer s.discharge.Refresh(ctx)
			return errors.Join(s.Sensors.CompareLab(ctx), s.sampled.Follow(ctx))
		},
	})
	s.onClose(s.Lab.Close)
	// Unreadable lab history must not keep the plant from running.
	publish := func(ctx context.Context) {
		if err := s.Lab.Publish(ctx); err != nil && ctx.Err() == nil {
			s.Log.Warn("cannot read the latest lab results", "error", err)
		}
	}
	publish(ctx)
	s.onReload(publish)
	s.every(labRefresh, publish)
	return nil
}
