package plantfile

import "github.com/rotifer-scada/rotifer/server/users"

// Reports is the `reports` section.
type Reports struct {
	Band    float64  // per cent either side of the sludge age's set-point
	Monthly *Monthly // nil if none is mailed
}

// Monthly says who is mailed last month's report, and on which day of the month.
type Monthly struct {
	Day       int
	Roles     []users.Role
	Addresses []string
}

// defaultMailDay leaves the lab time to enter the month's last results.
const defaultMailDay = 3

func readReports(n node, notify Notify) Reports {
	m := n.fields()
	defer m.done()
	reports := Reports{Band: 10}
	if band, ok := m.get("band").quantity("%"); ok {
		if reports.Band = band; band < 1 || band > 50 {
			m.get("band").errorf("the band must be from 1 to 50 %%")
		}
	}
	if monthly := m.get("monthly"); monthly.present() {
		if notify.SMTP == nil {
			monthly.errorf("mailing a report needs `notify.smtp`")
		}
		reports.Monthly = readMonthly(monthly)
	}
	return reports
}

func readMonthly(n node) *Monthly {
	m := n.fields()
	defer m.done()
	monthly := &Monthly{Day: defaultMailDay}
	if day, ok := m.get("day").integer(1, 28); ok {
		monthly.Day = day
	}
	for _, item := range m.get("roles").items() {
		monthly.Roles = append(monthly.Roles, chooseFrom(item, "", users.Roles()))
	}
	for _, item := range m.get("addresses").items() {
		monthly.Addresses = append(monthly.Addresses, readMailAddress(item))
	}
	if len(monthly.Roles)+len(monthly.Addresses) == 0 {
		monthly.Roles = []users.Role{users.Supervisor}
	}
	return monthly
}
