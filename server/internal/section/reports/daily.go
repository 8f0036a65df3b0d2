package reports

import (
	"cmp"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/totals"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Daily is the plant's own choice of figures for the daily operating report.
type Daily struct{ Columns []Column }

// Column is one figure of each day.
type Column struct {
	Tag       string
	Statistic Statistic
	Title     string // empty takes the tag's description
	Unit      string // empty follows the reader's units
}

// Statistic says what a column shows of its tag.
type Statistic string

// The statistics.
const (
	Total   Statistic = "total"
	Mean    Statistic = "mean"
	Min     Statistic = "min"
	Max     Statistic = "max"
	Results Statistic = "results" // of a lab tag, as they were reported
)

const maxColumns = 100

func readDaily(n section.Node) *Daily {
	if n.Len() > maxColumns {
		n.Errorf("a daily report has at most %d columns", maxColumns)
		return nil
	}
	daily := &Daily{}
	for _, item := range n.Items() {
		c := readColumn(item)
		if slices.Contains(daily.Columns, c) {
			item.Errorf("this column is there already")
		}
		daily.Columns = append(daily.Columns, c)
	}
	return daily
}

func readColumn(n section.Node) Column {
	m := n.Fields()
	defer m.Done()
	tag, known := m.Require("tag").Tag()
	statistic, unit := m.Require("statistic"), m.Get("unit")
	c := Column{
		Tag: tag.Name, Statistic: section.Choose(statistic, "", []Statistic{Total, Mean, Min, Max, Results}),
		Title: m.Get("title").Text(), Unit: unit.Text(),
	}
	if !known {
		return c
	}
	given := tag.Unit
	switch {
	case c.Statistic == Total:
		var ok bool
		if given, ok = AmountUnit(tag); !ok {
			statistic.Errorf("%s has no total: %v", tag.Name, totals.ErrNoTotal)
			return c
		}
	case c.Statistic == Results && tag.Kind != tags.Lab:
		statistic.Errorf("only a lab tag has results; choose mean, min or max for %s", tag.Name)
	}
	_, err := units.Between(given, cmp.Or(c.Unit, given))
	unit.OK(err)
	return c
}

// AmountUnit returns the unit of a tag's totals, and whether it has any.
func AmountUnit(tag tags.Def) (string, bool) {
	if tag.Writable { // a set-point's total would pass for a measurement
		return "", false
	}
	if tag.Meter != nil {
		return tag.Unit, true
	}
	for _, amount := range []string{"m3", "kWh", "kg", "Nm3"} {
		if _, err := units.Between(tag.Unit, amount+"/h"); err == nil {
			return amount, true
		}
	}
	return "", false
}
