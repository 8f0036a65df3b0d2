// Package reports reads the plant file's `reports` section.
package reports

import (
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/notify"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Section is the `reports` section. It is read after `notify`.
var Section = section.Of[Reports]{Key: "reports", Read: read}

// Reports holds the settings of the reports.
type Reports struct {
	Band    float64  // per cent either side of the sludge age's set-point
	Monthly *Monthly // nil if none is mailed
	Daily   *Daily   // nil if the plant has no daily operating report
}

// Monthly says who is mailed last month's report, and on which day of the month.
type Monthly struct {
	Day       int
	Roles     []users.Role
	Addresses []string
}

// defaultMailDay leaves the lab time to enter the month's last results.
const defaultMailDay = 3

func read(n section.Node) Reports {
	m := n.Fields()
	defer m.Done()
	reports := Reports{Band: 10}
	if band, ok := m.Get("band").Quantity("%"); ok {
		if reports.Band = band; band < 1 || band > 50 {
			m.Get("band").Errorf("the band must be from 1 to 50 %%")
		}
	}
	if monthly := m.Get("monthly"); monthly.Present() {
		if notify.Section.In(n.Document()).SMTP == nil {
			monthly.Errorf("mailing a report needs `notify.smtp`")
		}
		reports.Monthly = readMonthly(monthly)
	}
	if daily := m.Get("daily"); daily.Present() {
		reports.Daily = readDaily(daily)
	}
	return reports
}

func readMonthly(n section.Node) *Monthly {
	m := n.Fields()
	defer m.Done()
	monthly := &Monthly{Day: defaultMailDay}
	if day, ok := m.Get("day").Integer(1, 28); ok {
		monthly.Day = day
	}
	for _, item := range m.Get("roles").Items() {
		monthly.Roles = append(monthly.Roles, section.Choose(item, "", users.Roles()))
	}
	for _, item := range m.Get("addresses").Items() {
		monthly.Addresses = append(monthly.Addresses, notify.ReadMailAddress(item))
	}
	if len(monthly.Roles)+len(monthly.Addresses) == 0 {
		monthly.Roles = []users.Role{users.Supervisor}
	}
	return monthly
}
