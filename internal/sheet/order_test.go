package sheet

import (
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func TestSortsThroughAFileAndRemovesIt(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), &sorter{limit: 50}
	var want, got []record
	for row := range int32(1000) {
		want = append(want, record{millis: random.Int64N(300) - 150, number: random.Float64(), series: random.Int32N(3), row: row, shift: random.Uint32(), qualifier: uint8(row % 5)})
		if err := s.add(want[row]); err != nil {
			t.Fatal(err)
		}
	}
	err := s.each(t.Context(), func(float64) {}, func(r record) error {
		got = append(got, r)
		return nil
	})
	if slices.SortFunc(want, compareRecords); err != nil || !slices.Equal(got, want) {
		t.Errorf("%d of %d records, or in another order: %v", len(got), len(want), err)
	}
	s.close()
	if _, err := os.Stat(s.file.Name()); err == nil {
		t.Error("the temporary file is left")
	}
}

// minuteLog is a CSV of any size that takes no memory: a row a minute, with ten values.
type minuteLog struct {
	rows        int64
	newestFirst bool
}

const (
	logRowBytes = 100
	logColumns  = 10
)

func (l minuteLog) ReadAt(p []byte, offset int64) (n int, _ error) {
	for n < len(p) {
		row := (offset + int64(n)) / logRowBytes
		text := fmt.Sprintf("%-99s\n", "Time,A,B,C,D,E,F,G,H,I,J")
		if minute := row; row > 0 {
			if l.newestFirst {
				minute = l.rows - row
			}
			text = time.Unix(1e9+60*minute, 0).UTC().Format(time.DateTime) + strings.Repeat(fmt.Sprintf(",%d.25", 1000+row%2), logColumns) + "\n"
		}
		n += copy(p[n:], text[(offset+int64(n))%logRowBytes:])
	}
	return n, nil
}

func TestMemoryStaysFlat(t *testing.T) {
	for name, c := range map[string]struct {
		megabytes, mostKB int64
		newestFirst       bool
	}{"4 MB": {4, 1500, false}, "500 MB": {500, 1500, false}, "500 MB, newest first": {500, 64_000, true}} {
		t.Run(name, func(t *testing.T) {
			if c.megabytes > 4 {
				testenv.NeedLong(t)
			}
			live := func() int64 {
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				return int64(stats.HeapAlloc >> 10)
			}
			before, peak, last := live(), int64(0), 0
			file := minuteLog{c.megabytes * 1e6 / logRowBytes, c.newestFirst}
			table, err := Open(t.Context(), file, (file.rows+1)*logRowBytes, Options{}, func(share float64) {
				if step := int(share * 20); step != last {
					peak, last = max(peak, live()-before), step
				}
			})
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("at most %d kB were live", peak)
			if s := table.Series[logColumns-1]; s.Count != int(file.rows) || s.Mean != 1000.75 || last == 0 || peak > c.mostKB {
				t.Errorf("%+v, with %d kB live", s, peak)
			}
		})
	}
}
