package runner_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/runner"
)

// breakStorage makes every save fail, until the returned function is called.
func (srv *server) breakStorage() (mend func()) {
	rename := func(from, to string) {
		for _, table := range []string{"controller_settings", "controller_states", "controller_ledger"} {
			_, err := srv.db.Exec(`ALTER TABLE ` + from + table + ` RENAME TO ` + to + table)
			srv.site.must(err)
		}
	}
	rename("", "lost_")
	return func() { rename("lost_", "") }
}

func TestStoppingNeedsNoStorage(t *testing.T) {
	for name, stop := range map[string]runner.Change{
		"off":      {Mode: control.Off},
		"advisory": {Mode: control.Advisory},
		"by hand":  {Mode: control.Manual, Manual: map[string]float64{"run": 0}},
	} {
		t.Run(name, func(t *testing.T) {
			onSite(t, func(s *site) {
				a := s.start("a", "", beating)
				s.forget()
				mend := a.breakStorage()
				stop.Actor = "operator1"
				a.change("pump", stop)
				s.wrote("a:run=0")
				a.is("pump", stop.Mode, "cannot be saved")
				if a.Change(s.t.Context(), "pump", runner.Change{Mode: control.Auto}) == nil {
					s.t.Error("a start that was not stored was confirmed")
				}

				stopped := time.Now()
				s.pass(time.Minute)
				mend()
				s.pass(2 * time.Second)
				entries, err := a.trail.Search(s.t.Context(), audit.Query{Action: "controller.mode", Who: "operator1"})
				if err != nil || len(entries) != 1 || !entries[0].Time.Equal(stopped) {
					s.t.Errorf("the audit trail has %+v (%v)", entries, err)
				}
				s.start("a", a.crash(), beating).is("pump", stop.Mode, "")
				s.wrote()
			})
		})
	}
}

func TestAStopThatWasNeverStoredOutlastsACrash(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating)
		mend := a.breakStorage()
		a.change("pump", runner.Change{Mode: control.Off})
		s.forget()
		mend()
		s.start("a", a.crash(), beating).is("pump", control.Off, "were lost")
		s.wrote()
	})
}

func TestLosingTheDatabaseStartsNothing(t *testing.T) {
	remove := func(dir string, names ...string) (err error) {
		for _, name := range names {
			err = errors.Join(err, os.Remove(filepath.Join(dir, name)))
		}
		return err
	}
	for name, lose := range map[string]func(dir string) error{
		"its log": func(dir string) error { return remove(dir, "node.db-wal", "node.db-shm") },
		"emptied": func(dir string) error {
			return errors.Join(remove(dir, "node.db-wal", "node.db-shm"), os.Truncate(filepath.Join(dir, "node.db"), 0))
		},
	} {
		for was, comesUp := range map[control.Mode]control.Mode{control.Off: control.Off, control.Auto: control.Advisory} {
			t.Run(name+" in "+string(was), func(t *testing.T) {
				onSite(t, func(s *site) {
					a := s.start("a", "", beating)
					a.stop()
					a = s.start("a", a.dir, beating)
					a.change("pump", runner.Change{Mode: was})
					dir := a.crash()
					s.must(lose(dir))
					s.forget()
					a = s.start("a", dir, beating)
					a.is("pump", comesUp, "were lost")
					if was == control.Auto {
						s.wrote("a:run=0")
					}
					s.start("a", a.crash(), beating).is("pump", comesUp, "were lost")
					s.wrote()
				})
			})
		}
	}
}

func TestAFolderOfUnknownAgeStartsInAdvisory(t *testing.T) {
	restored := func(dir string) error { return datafolder.MarkRestored(dir, time.Now()) }
	for name, c := range map[string]struct {
		prepare func(dir string) error
		age     time.Duration
		mode    control.Mode
		alert   string
	}{
		"a fresh backup":       {restored, time.Minute, control.Auto, ""},
		"an old backup":        {restored, time.Hour, control.Advisory, "restored from a backup"},
		"an hour's standstill": {func(string) error { return nil }, time.Hour, control.Auto, ""},
		"a database alone":     {func(dir string) error { return os.Remove(filepath.Join(dir, datafolder.LedgerFile)) }, 0, control.Advisory, "missing or damaged"},
		"a torn ledger":        {func(dir string) error { return os.Truncate(filepath.Join(dir, datafolder.LedgerFile), 9) }, 0, control.Advisory, "missing or damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			onSite(t, func(s *site) {
				dir := s.start("a", "", beating).crash()
				s.must(c.prepare(dir))
				s.pass(c.age)
				s.forget()
				a := s.start("a", dir, beating)
				a.is("pump", c.mode, c.alert)
				s.start("a", a.crash(), beating).is("pump", c.mode, c.alert)
				s.wrote()
			})
		})
	}
}

func TestAnOldBackupWarnsWhoeverStartsAControllerThatWasOff(t *testing.T) {
	onSite(t, func(s *site) {
		dir := s.start("a", "", edit(beating, "auto", "off")).crash()
		s.must(datafolder.MarkRestored(dir, time.Now()))
		s.pass(time.Hour)
		s.start("a", dir, beating).is("pump", control.Off, "today's totals may be out of date")
	})
}

func TestARefusedReloadChangesNothing(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating)
		before := a.status("pump").Revision
		a.cut.Store(true)
		s.pass(2 * time.Second)
		if a.reload(edit(doubled, "s=run", "s=run2")) == nil {
			s.t.Fatal("a file that strands a command was taken")
		}
		a.cut.Store(false)
		s.forget()
		s.pass(10 * time.Second)
		if status := a.status("pump"); status.Revision != before || status.Params.Number("flow") != 36 {
			s.t.Errorf("revision %d at %v m3/h", status.Revision, status.Params.Number("flow"))
		}
		a.change("pump", runner.Change{Params: map[string]any{"flow": 18.0}})
		s.start("a", a.crash(), beating)
		s.wrote("a:sp=5")
	})
}

func TestAReloadNeedsNoStorage(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating)
		s.forget()
		a.breakStorage()
		s.must(a.reload(withoutControllers(beating)))
		s.wrote("a:run=0")
	})
}
