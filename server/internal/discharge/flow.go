package discharge

import (
	"context"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/permit"
)

// measuredDays returns each day on which a tag has a good value. Good is the share
// of the day that was measured, or of today so far; a lab's figure stands for its whole day.
func (r reader) measuredDays(ctx context.Context, name string, period permit.Period) ([]historian.Bucket, error) {
	from, to := days.Span(r.calendar, period.First.Date(), period.Last.Date())
	buckets, err := r.History.Aggregate(ctx, name, days.Cut(r.calendar, from, to, 24*time.Hour))
	tag, _ := r.file.Tag(name)
	for i, b := range buckets {
		if passed := r.now.Sub(b.Start); !tag.IsSparse() && b.End.After(r.now) && passed > 0 {
			buckets[i].Good = min(b.Good*float64(b.End.Sub(b.Start))/float64(passed), 1)
		}
	}
	return slices.DeleteFunc(buckets, func(b historian.Bucket) bool { return b.Good == 0 }), err
}

// flows has no entry for a day without a reading.
func (r reader) flows(ctx context.Context, period permit.Period) (map[permit.Day]permit.Flow, error) {
	measured, err := r.measuredDays(ctx, r.permit.Flow, period)
	flows := map[permit.Day]permit.Flow{}
	for _, day := range measured {
		flows[r.dayOf(day.Start)] = permit.Flow{Mean: day.Mean * r.permit.FlowScale, Measured: day.Good}
	}
	return flows, err
}
