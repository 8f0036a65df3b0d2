package sheet

import (
	"context"
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
)

func TestAsksWhatNoRowSettles(t *testing.T) {
	const zone = "Europe/Ljubljana"
	for _, c := range []struct {
		option   string
		row      int
		file     string
		timezone string
		answer   Options
		want     string
	}{
		{"date-order", 3, "Date,A\n01/01/2026,1\n01/02/2026,2\n", "", Options{DateOrder: "dmy"}, "A []: 2026-01-01=1 2026-02-01=2"},
		{"date-order", 2, "Date,A\n26/03/13,1\n26/03/14,2\n", "", Options{DateOrder: "ymd"}, "A []: 2026-03-13=1 2026-03-14=2"},
		{"decimal", 2, "Date;A\n2026-03-12;1,234\n", "", Options{Decimal: "point"}, "A []: 2026-03-12=1234"},
		{"decimal", 3, "Date,A\n2026-03-11,7\n2026-03-12,\"1,234\"\n", "", Options{Decimal: "comma"}, "A []: 2026-03-11=7 2026-03-12=1.234"},
		{"repeated-hour", 2, "Time,A\n2026-10-25 02:30,1\n", zone, Options{Timezone: zone, RepeatedHour: "second"}, "A []: 2026-10-25 01:30=1"},
		{"timezone", 2, "Time,A\n2026-03-29 02:30,1\n", zone, Options{Timezone: "UTC+01:00"}, "A []: 2026-03-29 01:30=1"},
		{"duplicates", 3, "Date,A\n2026-03-12,1\n2026-03-12,2\n", "", Options{Duplicates: "mean"}, "A []: 2026-03-12=1.5"},
		{"unreadable", 3, "Date,A\n2026-03-12,1\n2026-02-30,2\n", "", Options{Unreadable: "skip"}, "A []: 2026-03-12=1"},
		{"unreadable", 3, "Date,A\n2026-03-12,1\n2026-03-13,1.2.3\n", "", Options{Unreadable: "skip"}, "A []: 2026-03-12=1 2026-03-13=NaN"},
		{"unreadable", 2, "Date,A (mg/L)\n2026-03-12,3 g/L\n2026-03-13,4\n", "", Options{Unreadable: "skip"}, "A [mg/L]: 2026-03-12=NaN 2026-03-13=4"},
		{"time-column", 1, "Taken,Analysed,A\n2026-03-12,2026-03-14,1\n", "", Options{TimeColumn: "taken"}, "A []: 2026-03-12=1"},
		{"encoding", 1, encoded(charmap.Windows1251, "Дата,Доза\n2026-03-12,1\n"), "", Options{Encoding: "windows-1251"}, "Доза []: 2026-03-12=1"},
	} {
		t.Run(c.option, func(t *testing.T) {
			_, err := open(t, c.file, Options{Timezone: c.timezone})
			if q, ok := errors.AsType[*Question](err); !ok || q.Option != c.option || q.Row != c.row || !strings.Contains(q.Error(), "--"+c.option) {
				t.Errorf("got %v, want a question on row %d", err, c.row)
			}
			if got, _ := values(t, c.file, c.answer); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestRefusesWithTheCause(t *testing.T) {
	for want, file := range map[string]string{
		"nothing in it":                    "\n\n",
		"no rows with a date":              cleanHeader,
		"no numbers":                       "Date,Weather\n2026-03-12,rain\n",
		"workbook is damaged":              "\xd0\xcf\x11\xe0rest",
		"neither text nor":                 strings.Repeat("\x01\x02\x00\x00", 99),
		"damaged":                          "PK\x03\x04",
		"row 3 has 4 cells":                with("3450.5", "3,450.5"),
		"row 3: a quotation mark":          with("3450.5", `"3450.5`),
		"row 2 has the day first":          "Date,A\n13/01/2026,1\n01/14/2026,2\n",
		"row 5 starts a second table":      cleanFile + "Date,COD,BOD\n2026-03-15,1,2\n",
		"transpose":                        "Parameter,2026-03-12,2026-03-13,2026-03-14\nMLSS,1,2,3\n",
		"more than 2000 columns":           "Date" + strings.Repeat(",A", MaxColumns) + "\n2026-03-12,1\n",
		"row 5 is longer than 1 MB, which": cleanFile + strings.Repeat("x", MaxRowBytes+1),
	} {
		if _, err := open(t, file, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := open(t, withDates("01/02/2006"), Options{DateOrder: "dmy"}); err == nil || !strings.Contains(err.Error(), `row 3: "03/13/2026"`) {
		t.Errorf("an order that the file contradicts: %v", err)
	}
	// Nothing of a file that is too large is read: there is no reader.
	if _, err := Open(t.Context(), nil, MaxBytes+1, Options{}, nil); err == nil || !strings.Contains(err.Error(), "limit is 2048 MB") {
		t.Errorf("a file past the limit: %v", err)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Open(ended, strings.NewReader(cleanFile), int64(len(cleanFile)), Options{}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context ended: %v", err)
	}
}
