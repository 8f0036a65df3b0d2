package sheet

import (
	"errors"
	"math"
	"os"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// The figures are from a reading with Python's csv, zipfile and datetime modules.
func TestFilesOfRealPlants(t *testing.T) {
	type totals struct {
		series, count int
		seconds       int64 // the sum of the numbers' Unix times
	}
	for name, c := range map[string]struct {
		questions []int // their rows, each settled by the next of the options
		options   []Options
		want      totals
		sum       float64
	}{
		"sbr-mbr-online-10min.csv":      {nil, []Options{{}}, totals{36, 49665, 73754608752522}, 19579351.9169},
		"plant-online-5min-2013-01.txt": {nil, []Options{{}}, totals{48, 257786, 350148316912200}, 139968096.7870},
		"uci-water-treatment.data":      {nil, []Options{{}}, totals{38, 19435, 12803559580800}, 23578069.15},
		"oosterhorn-influent-lab.xlsx": {
			[]int{2, 107}, []Options{{}, {DateOrder: "dmy"}, {DateOrder: "dmy", Duplicates: "mean"}}, totals{18, 2052, 2959276636800}, 95883804.1719,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() {
				t.Skip("the files are large")
			}
			content, err := os.ReadFile(testenv.Reference(t, "samples/"+name))
			if err != nil {
				t.Fatal(err)
			}
			for i, row := range c.questions {
				_, err := open(t, string(content), c.options[i])
				if q, ok := errors.AsType[*Question](err); !ok || q.Row != row {
					t.Errorf("got %v, want a question on row %d", err, row)
				}
			}
			table, err := open(t, string(content), c.options[len(c.questions)])
			if err != nil {
				t.Fatal(err)
			}
			got, sum := totals{series: len(table.Series)}, 0.0
			err = table.Each(t.Context(), nil, func(v Value) error {
				if !math.IsNaN(v.Number) {
					got.count, got.seconds, sum = got.count+1, got.seconds+v.Time.Unix(), sum+v.Number
				}
				return nil
			})
			if err != nil || got != c.want || math.Abs(sum-c.sum) > 1e-3 {
				t.Errorf("got %+v with the sum %f (%v), want %+v and %f", got, sum, err, c.want, c.sum)
			}
		})
	}
}
