package plantfile

import (
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/alarms"
	"github.com/rotifer-scada/rotifer/server/internal/section/backup"
	"github.com/rotifer-scada/rotifer/server/internal/section/display"
	"github.com/rotifer-scada/rotifer/server/internal/section/notify"
	"github.com/rotifer-scada/rotifer/server/internal/section/permit"
	"github.com/rotifer-scada/rotifer/server/internal/section/reports"
	"github.com/rotifer-scada/rotifer/server/internal/section/retention"
)

// sections lists the readers of all sections but `plant`, `sources`, `tags` and
// `controllers`, which come before them. Each may use those above it.
var sections = []section.Reader{
	retention.Section,
	backup.Section,
	display.LayoutSection,
	display.PagesSection,
	alarms.Section,
	notify.Section,
	reports.Section,
	permit.Section,
}
