package server

import (
	"context"

	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
	"github.com/rotifer-scada/rotifer/server/store"
)

// LockFile is held in the data folder by the one server that uses it.
const LockFile = datafolder.LockFile

// ReserveFile holds, while the server is stopped, the room that its stores' logs
// need, so that it can start again on a full disk.
const ReserveFile = datafolder.ReserveFile

// ErrFolderInUse says that a server holds LockFile.
var ErrFolderInUse = datafolder.ErrInUse

// CheckFolder creates a data folder, or says why a server could not take it now.
func CheckFolder(dir string) error {
	lock, err := datafolder.Lock(dir)
	if err != nil {
		return err
	}
	return lock.Close()
}

// DiskFree returns the bytes that are left for the data folder.
func (s *Server) DiskFree() (uint64, error) { return datafolder.Free(s.DataDir) }

func (s *Server) openStore(ctx context.Context) error {
	lock, err := datafolder.Lock(s.DataDir)
	if err != nil {
		return err
	}
	s.onClose(lock.Close)
	datafolder.RemoveReserveFile(s.DataDir)
	s.onClose(func() error {
		datafolder.WriteReserveFile(s.DataDir)
		return nil
	})
	if s.DB, err = store.Open(ctx, s.DataDir); err != nil {
		return err
	}
	s.onClose(s.DB.Close)
	if err := datafolder.GuardLostNode(s.DataDir); err != nil {
		return err
	}
	if s.nodeWatch, err = nodefile.NewWatch(s.DataDir); err != nil {
		return err
	}
	if node := s.nodeWatch.Status(); !node.Lost.IsZero() { // nobody may be able to log in and see the alarm
		s.Log.Error("node.db was lost, and with it the users and settings. " + node.WayBack)
	}
	s.background(s.nodeWatch.Run)
	reserve := datafolder.Reserve{Dir: s.DataDir, DB: s.DB, Log: s.Log}
	reserve.TakeIfShort(ctx)
	s.background(reserve.Run)
	return nil
}
