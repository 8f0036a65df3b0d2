package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"time"
)

// checkPromises holds whatever is read to what Table and Each promise.
func checkPromises(t *testing.T, content string, lenient bool) {
	o := Options{Timezone: "Europe/Ljubljana"}
	if lenient {
		o = Options{Timezone: "America/Santiago", DateOrder: "dmy", Decimal: "comma", RepeatedHour: "second", DateCells: "swap", Duplicates: "mean", Unreadable: "skip"}
	}
	table, err := open(t, content, o)
	if err != nil {
		return
	}
	counts, latest := make([]int, len(table.Series)), make([]time.Time, len(table.Series))
	err = table.Each(t.Context(), nil, func(v Value) error {
		if !v.Time.After(latest[v.Series]) || math.IsInf(v.Number, 0) || v.Time.Year() > 9999 {
			t.Fatalf("%+v follows %v", v, latest[v.Series])
		}
		if latest[v.Series] = v.Time; !math.IsNaN(v.Number) {
			counts[v.Series]++
		}
		return nil
	})
	if err != nil {
		t.Fatalf("Open took the file, and Each did not: %v", err)
	}
	names := map[string]bool{}
	for i, s := range table.Series {
		if s.Count != counts[i] || names[s.Name] || math.IsNaN(s.Mean-s.Mean) {
			t.Fatalf("%+v gave %d numbers", s, counts[i])
		}
		names[s.Name] = true
	}
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{
		cleanFile, autumn, "Log\n;In;;Out\nDate;Time;TSS;TSS\n;;mg/L;g/L\n13.3.26;8:30 pm;1.234,5;<2\n;0900;Bad;(3)\nSum;;1;2\n",
		"Tag\tTime\tValue\tQuality\tUnit\nA\t46093.5\t1\t192\t%\n\"B\nC\"\t1773273600\t2\t0\t\n", "Year,Month,Day,A,Date,B\n2026,3,1,5,1 Mar 2026,on\n",
	} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(checkPromises)
}

// FuzzWorksheet changes a sheet's XML, which changes to a packed file would never get past the checksum to.
func FuzzWorksheet(f *testing.F) {
	content := saved(f, false, cleanCells, "Sheet1")
	book, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(`<sheetData><row r="1"><c t="s"><v>0</v></c><c r="C1" t="inlineStr"><is><t>A</t></is></c></row>`+
		`<row><c s="1"><v>46093</v></c><c r="C2"><f>1</f><v>2.5</v></c></row></sheetData>`, false)
	f.Fuzz(func(t *testing.T, cells string, lenient bool) {
		const name = "xl/worksheets/sheet1.xml"
		var out bytes.Buffer
		archive := zip.NewWriter(&out)
		part, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = io.WriteString(part, cells)
		}
		for _, part := range book.File {
			if part.Name != name {
				err = errors.Join(err, archive.Copy(part))
			}
		}
		if err := errors.Join(err, archive.Close()); err != nil {
			t.Fatal(err)
		}
		checkPromises(t, out.String(), lenient)
	})
}
