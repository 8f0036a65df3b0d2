package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/rotifer-scada/rotifer/server/lab"
)

func (c *importCommand) print(con *console, name string, result imported) error {
	columns, notes := result.preview.Columns, result.preview.Notes
	hasPlant := c.Config != "" || c.Remote.Server != ""
	last := "Nothing was stored: this was a dry run."
	if o := result.outcome; o != nil {
		notes = slices.Concat(notes, o.Notes)
		for _, q := range o.Questions {
			notes = append(notes, "To be settled: "+q.Error())
		}
		if last = "Stored: " + o.Summary + "."; c.DryRun {
			last = "Nothing was stored in this dry run. The values: " + o.Summary + "."
		} else if o.New+o.Closed > 0 || o.Differing > 0 && c.Choices.Conflicts == "replace" {
			notes = append(notes, fmt.Sprintf("To take this import back, give --undo %d in place of the file.", o.Number))
		}
	}
	if hasPlant {
		notes = slices.Concat(notes, mappingHints(columns))
	}
	if c.JSON {
		printLines(con.err, notes)
		document := map[string]any{"series": summariesOf(columns)}
		if !c.DryRun {
			document["stored"] = result.outcome
		}
		return json.NewEncoder(con.out).Encode(document)
	}
	fmt.Fprintf(con.out, "%s: %s\n\n", name, result.preview.Format)
	if err := writeColumns(con.out, columns); err != nil {
		return err
	}
	printLines(con.out, slices.Concat([]string{""}, notes, []string{last}))
	return nil
}

// seriesSummary has null for the figures of a series without a number.
type seriesSummary struct {
	Name  string     `json:"name"`
	Count int        `json:"count"`
	Mean  *float64   `json:"mean"`
	First *time.Time `json:"first"`
	Last  *time.Time `json:"last"`
}

func summariesOf(columns []lab.Column) []seriesSummary {
	summaries := make([]seriesSummary, len(columns))
	for i, c := range columns {
		if summaries[i] = (seriesSummary{Name: c.Name}); c.Count > 0 {
			summaries[i] = seriesSummary{c.Name, c.Count, &c.Mean, &c.First, &c.Last}
		}
	}
	return summaries
}

func writeColumns(out io.Writer, columns []lab.Column) error {
	table, mapped := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), anyMapped(columns)
	row := func(tag, format string, args ...any) {
		if fmt.Fprintf(table, format, args...); mapped {
			fmt.Fprint(table, "\t", cmp.Or(tag, "-"))
		}
		fmt.Fprintln(table)
	}
	row("TAG", "SERIES\tUNIT\tVALUES\tMISSING\tMEAN\tMIN\tMAX\tFIRST\tLAST")
	for _, c := range columns {
		layout, figures := "2006-01-02 15:04", "-\t-\t-\t-\t-"
		if c.DateOnly {
			layout = time.DateOnly
		}
		if c.Count > 0 {
			figures = fmt.Sprintf("%.6g\t%.6g\t%.6g\t%s\t%s", c.Mean, c.Min, c.Max, c.First.Format(layout), c.Last.Format(layout))
		}
		row(c.Tag, "%s\t%s\t%d\t%d\t%s", c.Name, cmp.Or(c.Unit, c.FileUnit), c.Count, c.Missing, figures)
	}
	return table.Flush()
}

func anyMapped(columns []lab.Column) bool {
	return slices.ContainsFunc(columns, func(c lab.Column) bool { return c.Tag != "" })
}

// mappingHints spells the likely tags of the columns that have none, as flags.
func mappingHints(columns []lab.Column) (lines []string) {
	for _, c := range columns {
		if c.Tag == "" && c.Guess != "" {
			lines = append(lines, fmt.Sprintf("  --map %q", c.Name+"="+c.Guess))
		}
	}
	switch {
	case lines != nil:
		return append([]string{"Likely tags, which are used only if you add:"}, lines...)
	case !anyMapped(columns):
		return []string{fmt.Sprintf("Give a column its tag with --map %q.", columns[0].Name+"=TAG")}
	}
	return nil
}
