package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Options settle what a file leaves open. The tags make them flags and API fields.
type Options struct {
	Sheet        string `json:"sheet,omitempty" placeholder:"NAME" help:"The sheet of a workbook that has several tables."`
	DateOrder    string `json:"date_order,omitempty" placeholder:"dmy|mdy" help:"How to read 01/02/2026: dmy, mdy, or ymd for 26/02/01."`
	Decimal      string `json:"decimal,omitempty" placeholder:"point|comma" help:"The decimal mark, where numbers such as 1,234 leave it open."`
	Timezone     string `json:"timezone,omitempty" placeholder:"ZONE" help:"The zone of the file's times, such as Europe/Ljubljana or UTC+1. Left out: the plant's, or else UTC."`
	RepeatedHour string `json:"repeated_hour,omitempty" placeholder:"first|second" help:"Which of the two is meant by a time in autumn's repeated hour."`
	Encoding     string `json:"encoding,omitempty" placeholder:"NAME" help:"The code page of a text file, such as windows-1251."`
	TimeColumn   string `json:"time_column,omitempty" placeholder:"NAME" help:"The column with the dates, by name or letter."`
	Month        string `json:"month,omitempty" placeholder:"2026-03" help:"The month of a sheet whose rows have only the numbers of their days."`
	SeriesBy     string `json:"series_by,omitempty" placeholder:"NAME,...|none" help:"The columns that say which place or analysis a row is of."`
	GoodQuality  string `json:"good_quality,omitempty" placeholder:"CODE,..." help:"Which codes are good, in a column of qualities that are not those of OPC."`
	DateCells    string `json:"date_cells,omitempty" placeholder:"swap|keep" help:"Whether to undo a spreadsheet's swap of day and month."`
	Duplicates   string `json:"duplicates,omitempty" placeholder:"first|last|mean|sum" help:"What to take where one time has several values. With sum, amounts such as m3 are added and the rest averaged."`
	BelowLimit   string `json:"below_limit,omitempty" placeholder:"half|limit|zero|skip" help:"What a result such as <2 counts as. Left out: half."`
	Unreadable   string `json:"unreadable,omitempty" placeholder:"skip" help:"Leave out cells and rows that cannot be read, instead of stopping."`

	// Zone is that of the file's times unless Timezone is set. Nil is UTC.
	Zone *time.Location `json:"-" kong:"-"`
	// AsWritten ignores offsets from UTC, so that each time keeps its written date.
	AsWritten bool `json:"-" kong:"-"`
	// AddShifts takes the rows of a day's different shifts as the duplicates "sum" does.
	AddShifts bool `json:"-" kong:"-"`
}

var choices = map[string][]string{
	"date-order":    {"dmy", "mdy", "ymd"},
	"decimal":       {"point", "comma"},
	"repeated-hour": {"first", "second"},
	"date-cells":    {"swap", "keep"},
	"duplicates":    {"first", "last", "mean", "sum"},
	"below-limit":   {"half", "limit", "zero", "skip"},
	"unreadable":    {"skip"},
}

// Check refuses an unknown choice, and sets Zone from Timezone.
func (o *Options) Check() (err error) {
	for _, given := range [][2]string{
		{"date-order", o.DateOrder}, {"decimal", o.Decimal}, {"repeated-hour", o.RepeatedHour}, {"date-cells", o.DateCells},
		{"duplicates", o.Duplicates}, {"below-limit", o.BelowLimit}, {"unreadable", o.Unreadable},
	} {
		if allowed := choices[given[0]]; given[1] != "" && !slices.Contains(allowed, given[1]) {
			return fmt.Errorf("--%s takes %s, not %s", given[0], strings.Join(allowed, " or "), quoted(given[1]))
		}
	}
	if o.Month != "" && !monthIn(o.Month).whole() {
		return fmt.Errorf("--month takes a year and a month, such as 2026-03, not %s", quoted(o.Month))
	}
	if o.Encoding != "" {
		if _, err := encodingNamed(o.Encoding); err != nil {
			return err
		}
	}
	if o.Timezone != "" {
		o.Zone, err = zoneNamed(o.Timezone)
	}
	return err
}

func (o *Options) zone() *time.Location {
	if o.Zone == nil {
		return time.UTC
	}
	return o.Zone
}

var fixedZone = regexp.MustCompile(`^(?i:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?$`)

func zoneNamed(name string) (*time.Location, error) {
	if parts := fixedZone.FindStringSubmatch(name); parts != nil {
		hours, _ := strconv.Atoi(parts[2])
		minutes, _ := strconv.Atoi(parts[3])
		seconds := hours*3600 + minutes*60
		if parts[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(name, seconds), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("unknown time zone %s; write it like Europe/Ljubljana or UTC+1", quoted(name))
	}
	return zone, nil
}
