package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/dailysheet"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/units"
)

type srtCommand struct {
	File          string             `arg:"" help:"The sheet, as CSV, TSV, xlsx, xls or ods; - is standard input."`
	Volume        string             `help:"Of all reactors, such as \"40000 m3\" or \"2.5 MG\"." required:"" placeholder:"QUANTITY"`
	AerobicVolume string             `help:"The aerated part of it, for the aerobic SRT." placeholder:"QUANTITY"`
	JSON          bool               `help:"Print JSON instead of a table. Notes go to standard error."`
	Explain       bool               `help:"In JSON, give each day the reasons for its nulls."`
	Inputs        dailysheet.Options `embed:"" group:"What the headers do not give"`

	Report   string `help:"Also write a report, as .pdf, .xlsx or .csv." placeholder:"FILE" group:"Report"`
	Setpoint string `help:"The sludge age aimed at, such as \"8 d\"." placeholder:"QUANTITY" group:"Report"`
	Name     string `help:"The plant's name. Left out: the file's." placeholder:"TEXT" group:"Report"`
	Units    string `help:"metric or us. Left out: as the sheet's waste flow." enum:"metric,us," default:"" placeholder:"SYSTEM" group:"Report"`

	Reading sheet.Options `embed:"" group:"Where the file leaves something open"`
}

func (c *srtCommand) Run(ctx context.Context, con *console) error {
	var subject report.Sheet
	if err := cmp.Or(c.readQuantities(&subject), c.checkReport(), c.Reading.Check()); err != nil {
		return err
	}
	file, err := openUserFile(c.File, con)
	if err != nil {
		return err
	}
	defer file.Close()
	c.Reading.AsWritten, c.Reading.AddShifts, c.Inputs.Volume = c.Reading.Timezone == "", true, subject.Plant.Volume
	table, err := file.read(ctx, con, c.Reading)
	if err != nil {
		return err
	}
	progress, done := file.progress(con, "Averaging")
	daily, err := dailysheet.Read(ctx, table, c.Inputs, progress)
	if done(); err != nil {
		return file.named(err)
	}
	ages := sludgeAges{subject.Plant, daily, methods.Compute(subject.Plant, daily.Days, daily.Source), slices.Concat(table.Notes, daily.Notes)}
	ages.notes = append(ages.notes, ages.doubts()...)
	if c.Report != "" {
		subject.Name = cmp.Or(c.Name, strings.TrimSuffix(filepath.Base(file.name), filepath.Ext(file.name)))
		if err := c.writeReport(subject, ages); err != nil {
			return fmt.Errorf("--report: %w", err)
		}
		ages.notes = append(ages.notes, "Wrote "+c.Report+".")
	}
	if c.JSON {
		printLines(con.err, slices.Concat(ages.origins(), ages.reasons(), ages.notes))
		return ages.writeJSON(con.out, c.Explain)
	}
	return ages.writeText(con.out)
}

func (c *srtCommand) readQuantities(into *report.Sheet) error {
	for _, q := range []struct {
		flag, text, unit string
		into             *float64
	}{
		{"volume", c.Volume, "m3", &into.Plant.Volume},
		{"aerobic-volume", c.AerobicVolume, "m3", &into.Plant.AerobicVolume},
		{"setpoint", c.Setpoint, "d", &into.Setpoint},
	} {
		if q.text == "" && q.flag != "volume" {
			continue
		}
		value, err := units.Parse(q.text, q.unit)
		if err != nil {
			return fmt.Errorf("--%s: %w", q.flag, err)
		}
		if *q.into = value; value <= 0 {
			return fmt.Errorf("--%s must be above zero", q.flag)
		}
	}
	if into.Plant.AerobicVolume > into.Plant.Volume {
		return errors.New("--aerobic-volume is part of --volume, and cannot be larger")
	}
	return nil
}

func (c *srtCommand) reportFormat() string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(c.Report), "."))
}

func (c *srtCommand) checkReport() error {
	if c.Report == "" {
		return nil
	}
	if !slices.Contains([]string{"pdf", "xlsx", "csv"}, c.reportFormat()) {
		return fmt.Errorf("--report: the name must end in .pdf, .xlsx or .csv, unlike %q", c.Report)
	}
	source, _ := os.Stat(c.File)
	if target, err := os.Stat(c.Report); err == nil && os.SameFile(source, target) {
		return errors.New("--report would overwrite the sheet itself; give it another name")
	}
	return nil
}

func (c *srtCommand) writeReport(subject report.Sheet, ages sludgeAges) error {
	subject.Days, subject.Source, subject.Made = ages.sheet.Days, ages.sheet.Source, time.Now()
	subject.Units = cmp.Or(units.System(c.Units), ages.sheet.Units)
	document, err := report.FromSheet(subject)
	if err != nil {
		return err
	}
	document.Notes = slices.Concat(document.Notes, []string{strings.Join(ages.origins(), " ")}, ages.notes)
	var content bytes.Buffer
	if err := document.Write(&content, c.reportFormat()); err != nil {
		return err
	}
	return os.WriteFile(c.Report, content.Bytes(), 0o666) //nolint:gosec // a report is for handing on
}
