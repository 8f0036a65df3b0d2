package plantfile

import (
	"cmp"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// Plant is the `plant` section.
type Plant struct {
	Name string
	// ID keys the plant's rows in a shared database. It defaults to the name,
	// and lets the name change without parting the plant from its history.
	ID        string
	Zone      *time.Location
	DayStarts block.TimeOfDay // of totals and daily figures
	Units     string          // "metric" or "us": what pages show at first
	Simulated bool            // labels every page
}

// Calendar divides time into the plant's days.
func (p Plant) Calendar() block.Calendar { return block.Calendar{Zone: p.Zone, Starts: p.DayStarts} }

func readPlant(n section.Node) Plant {
	if !n.Present() {
		return Plant{Zone: time.UTC}
	}
	m := n.Fields()
	defer m.Done()
	p := Plant{
		Name:      m.Require("name").Text(),
		Zone:      readZone(m.Require("timezone")),
		Units:     m.Get("units").Choice("metric", "metric", "us"),
		Simulated: m.Get("simulated").Flag(),
	}
	p.DayStarts = m.Get("day_starts").DayStarts()
	n.Document().SetDayStarts(p.DayStarts)
	p.ID = cmp.Or(m.Get("id").Text(), p.Name)
	return p
}

func readZone(n section.Node) *time.Location {
	name, ok := n.Scalar()
	if !ok {
		return time.UTC
	}
	zone, err := time.LoadLocation(name)
	if err != nil || strings.EqualFold(name, "local") {
		n.Errorf(`unknown time zone %q; use an IANA name such as "Europe/Ljubljana" or "America/Chicago"`, name)
		return time.UTC
	}
	return zone
}
