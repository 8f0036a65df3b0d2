package historian_test

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

func Example() {
	dir, _ := os.MkdirTemp("", "history")
	defer os.RemoveAll(dir)
	ctx := context.Background()
	h, err := historian.Open(ctx, historian.Options{Dir: dir, Plant: "example"})
	if err != nil {
		panic(err)
	}
	defer h.Close()

	// A pump stands still for 18 hours, then moves 120 m3/h.
	midnight := time.Date(2025, 3, 14, 0, 0, 0, 0, time.UTC)
	_, err = h.Import(ctx, historian.ImportOptions{}, func(w *historian.Importer) error {
		_ = w.Add("was.flow", historian.Sample{Time: midnight, Value: 0, Quality: historian.Good})
		return w.Add("was.flow", historian.Sample{Time: midnight.Add(18 * time.Hour), Value: 120, Quality: historian.Good})
	})
	if err != nil {
		panic(err)
	}
	day, _ := h.Aggregate(ctx, "was.flow", []time.Time{midnight, midnight.AddDate(0, 0, 1)})
	fmt.Println(day[0].Min, day[0].Mean, day[0].Max, day[0].Good)
	// Output: 0 30 120 1
}
