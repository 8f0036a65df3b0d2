// Package backup reads from the plant file where and how often backups are made.
package backup

import (
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// Section is the `backup` section.
var Section = section.Of[Schedule]{Key: "backup", Read: read}

// Schedule has no Folder if the plant makes no backups by itself.
type Schedule struct {
	Folder string
	Every  time.Duration
	Keep   int
}

func read(n section.Node) Schedule {
	if !n.Present() {
		return Schedule{}
	}
	const day = 24 * time.Hour
	m := n.Fields()
	defer m.Done()
	s := Schedule{Folder: m.Require("folder").FilePath(), Every: m.Get("every").Duration(day, time.Hour, 31*day), Keep: 7}
	if keep, ok := m.Get("keep").Integer(1, 1000); ok {
		s.Keep = keep
	}
	return s
}
