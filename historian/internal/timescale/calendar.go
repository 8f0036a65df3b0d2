package timescale

import (
	"context"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// The calendar is shared by all plants, so it is written outside their
// transactions, which would otherwise wait for each other.

// calendarStart is the year 1990. Before it, and from ten years ahead, only hours
// with samples are listed, so that one wrong date does not add millions.
const calendarStart = 631_152_000_000

// listHours lists every hour from one time to another, and on to those listed before.
func (db *DB) listHours(ctx context.Context, first, last int64) error {
	span := series.Span{From: series.Floor(max(first, calendarStart), hour), To: series.Floor(last, hour) + hour}
	if span.To = min(span.To, series.Floor(time.Now().AddDate(10, 0, 0).UnixMilli(), day)); span.From >= span.To {
		return nil
	}
	missing := []series.Span{span}
	if known := db.listed; known != (series.Span{}) {
		span = series.Span{From: min(span.From, known.From), To: max(span.To, known.To)}
		missing = []series.Span{{From: span.From, To: known.From}, {From: known.To, To: span.To}}
	}
	for _, m := range missing {
		if m.From == m.To {
			continue
		}
		_, err := db.pool.Exec(ctx, `INSERT INTO rotifer_data.calendar SELECT generate_series($1, $2::timestamptz - interval '1 hour', interval '1 hour')
			WHERE (SELECT count(*) FROM rotifer_data.calendar WHERE hour >= $1 AND hour < $2) < $3 ON CONFLICT DO NOTHING`,
			planAfresh, time.UnixMilli(m.From), time.UnixMilli(m.To), (m.To-m.From)/hour)
		if err != nil {
			return err
		}
	}
	db.listed = span
	return nil
}

// listEach lists single hours.
func (db *DB) listEach(ctx context.Context, hours []time.Time) error {
	hours = slices.DeleteFunc(hours, func(h time.Time) bool { return h.UnixMilli() >= db.listed.From && h.UnixMilli() < db.listed.To })
	if len(hours) == 0 {
		return nil
	}
	_, err := db.pool.Exec(ctx, `INSERT INTO rotifer_data.calendar SELECT unnest($1::timestamptz[]) ORDER BY 1 ON CONFLICT DO NOTHING`, hours)
	return err
}
