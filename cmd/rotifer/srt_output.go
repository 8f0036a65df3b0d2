package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/dailysheet"
)

// sludgeAges is what rotifer srt found.
type sludgeAges struct {
	plant   methods.Plant
	sheet   *dailysheet.Sheet
	results []methods.Result
	notes   []string
}

func (a sludgeAges) writeJSON(out io.Writer, withWhy bool) error {
	days := make([]map[string]any, len(a.results))
	for i, result := range a.results {
		days[i] = map[string]any{"date": result.Date}
		why := map[methods.Method]string{}
		for method, age := range result.Ages {
			if days[i][string(method)] = age.Days; !age.Days.Known() {
				why[method] = age.Why
			}
		}
		if withWhy {
			days[i]["why"] = why
		}
	}
	return json.NewEncoder(out).Encode(map[string]any{"days": days})
}

// computed lists the methods that have a figure on some day.
func (a sludgeAges) computed() []methods.Method {
	return slices.DeleteFunc(methods.All(), func(m methods.Method) bool {
		return !slices.ContainsFunc(a.results, func(r methods.Result) bool { return r.Ages[m].Days.Known() })
	})
}

func (a sludgeAges) writeText(out io.Writer) error {
	shown := a.computed()
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
	line := func(label, remark string, cell func(methods.Method) string) {
		fmt.Fprintf(table, "%s\t", label)
		for _, method := range shown {
			fmt.Fprintf(table, "%s\t", cell(method))
		}
		fmt.Fprintln(table, strings.TrimRight("  "+remark, " "))
	}
	spell := func(days methods.Figure) string {
		if !days.Known() {
			return "-"
		}
		return fmt.Sprintf("%.2f", days.Float())
	}
	line("Total SRT, d", "", func(m methods.Method) string { return string(m) })
	for i, result := range a.results {
		line(result.Date, remarkOn(a.sheet.Days[i], result, shown), func(m methods.Method) string { return spell(result.Ages[m].Days) })
	}
	period := methods.Period(a.results)
	line("Whole period", "a ratio of sums", func(m methods.Method) string { return spell(period[m].Days) })
	if a.plant.AerobicVolume > 0 {
		line("Aerobic SRT", "", func(m methods.Method) string { return spell(a.plant.Aerobic(period[m].Days)) })
	}
	if err := table.Flush(); err != nil {
		return err
	}
	lines := []string{""}
	if regime := a.results[len(a.results)-1].Regime; regime.Trust != "" {
		lines = append(lines, fmt.Sprintf("On the last day, go by %s. %s", regime.Trust, regime.Why))
	}
	for _, method := range methods.All() {
		if age := period[method]; !slices.Contains(shown, method) || age.Note != "" {
			lines = append(lines, fmt.Sprintf("%s: %s.", method, cmp.Or(age.Note, age.Why)))
		}
	}
	printLines(out, slices.Concat(lines, []string{""}, a.origins(), a.notes))
	return nil
}

// remarkOn says why a day lacks figures that others have, or else that it is in transient.
func remarkOn(day methods.Day, result methods.Result, shown []methods.Method) string {
	if day == (methods.Day{Date: day.Date}) {
		return "the sheet has no figures for this day"
	}
	var reasons []string
	for _, method := range shown {
		why := result.Ages[method].Why
		if why != "" && !slices.ContainsFunc(reasons, func(said string) bool { return strings.Contains(said, why) }) {
			reasons = append(reasons, why)
		}
	}
	if reasons == nil && result.Regime.Transient && result.Regime.Trust != "" {
		return "in transient: go by " + string(result.Regime.Trust)
	}
	return strings.Join(reasons, "; ")
}

// doubts points at a sludge age that few plants have, which most often comes from a misread column.
func (a sludgeAges) doubts() []string {
	const least, most = 2, 100 // days
	period := methods.Period(a.results)
	for _, method := range a.computed() {
		if age := period[method].Days; age.Known() && (age.Float() < least || age.Float() > most) {
			return []string{fmt.Sprintf("Check this result: few plants have a sludge age of %.3g d (%s). Look at --volume and at each column's unit, "+
				"and whether the waste flow is each day's amount, a pump's rate or a meter reading.", age.Float(), method)}
		}
	}
	return nil
}

func (a sludgeAges) origins() (lines []string) {
	for _, c := range a.sheet.Columns {
		lines = append(lines, fmt.Sprintf("%s is from %s, in %s.", c.Input, c.From, c.Unit))
	}
	return lines
}

// reasons has a line for each method and reason for a null.
func (a sludgeAges) reasons() (lines []string) {
	const mostDates = 10
	for _, method := range methods.All() {
		var order []string
		dates := map[string][]string{}
		for _, result := range a.results {
			if why := result.Ages[method].Why; why != "" {
				if dates[why] = append(dates[why], result.Date); len(dates[why]) == 1 {
					order = append(order, why)
				}
			}
		}
		for _, why := range order {
			on := strings.Join(dates[why], ", ")
			if n := len(dates[why]); n == len(a.results) {
				on = "every day"
			} else if n > mostDates {
				on = fmt.Sprintf("%d days, the first %s", n, dates[why][0])
			}
			lines = append(lines, fmt.Sprintf("%s is null on %s: %s.", method, on, why))
		}
	}
	return lines
}
