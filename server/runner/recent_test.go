package runner_test

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func TestBeatsAreKeptWithoutTheDatabase(t *testing.T) {
	for name, c := range map[string]struct {
		torn  int // of the two files
		mode  control.Mode
		alert string
	}{
		"whole":           {0, control.Auto, ""},
		"one file torn":   {1, control.Auto, ""},
		"both files torn": {2, control.Advisory, "Another Rotifer has written"},
	} {
		t.Run(name, func(t *testing.T) {
			onSite(t, func(s *site) {
				a := s.start("a", "", beating)
				s.pass(2 * time.Second)
				log := func() string {
					synctest.Wait()
					data, err := os.ReadFile(filepath.Join(a.dir, "node.db-wal"))
					s.must(err)
					return string(data)
				}
				before := log()
				if s.pass(30 * time.Second); log() != before {
					t.Error("half a minute of control wrote to the database")
				}
				dir := a.crash()
				files, _ := filepath.Glob(filepath.Join(dir, "*.recent"))
				for _, path := range files[:c.torn] {
					s.must(os.Truncate(path, 20))
				}
				s.start("a", dir, beating).is("pump", c.mode, c.alert)
			})
		})
	}
}
