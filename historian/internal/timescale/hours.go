package timescale

import (
	"cmp"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// hourRows is the columns of the table hours, which has the hourly rollups for the views.
type hourRows struct {
	ids, lead, good  []int32
	hours            []time.Time
	integrals        []float64
	low, high, final []float64 // NaN unless good
}

func (h *hourRows) add(id int32, runs []series.Run) {
	ifGood := func(p series.Point) float64 {
		if p.Q != series.Good {
			return math.NaN()
		}
		return p.V
	}
	for _, r := range runs {
		start := series.Floor(r.First.T, hour)
		if rest := start + hour - r.Last.T; r.Last.Q == series.Good {
			r.GoodMS, r.Area = r.GoodMS+rest, r.Area+r.Last.V*float64(rest)
		}
		h.ids, h.hours, h.lead = append(h.ids, id), append(h.hours, time.UnixMilli(start)), append(h.lead, int32(r.First.T-start))
		h.good, h.integrals = append(h.good, int32(r.GoodMS)), append(h.integrals, r.Area)
		h.low, h.high, h.final = append(h.low, ifGood(r.Min)), append(h.high, ifGood(r.Max)), append(h.final, ifGood(r.Last))
	}
}

// putHours only lists the hours of a sparse series, since the views read its samples instead.
func (s *Session) putHours(h *hourRows) error {
	if len(h.ids) == 0 {
		return nil
	}
	var first, last *time.Time
	_, err := s.one(`WITH stored AS (
			INSERT INTO rotifer_data.hours SELECT tag_id, hour, lead, good, integral, nullif(low, 'NaN'), nullif(high, 'NaN'), nullif(final, 'NaN')
			FROM unnest($1::int[], $2::timestamptz[], $3::int[], $4::int[], $5::float8[], $6::float8[], $7::float8[], $8::float8[])
				AS given (tag_id, hour, lead, good, integral, low, high, final)
			WHERE NOT (SELECT sparse FROM rotifer_data.tags WHERE id = tag_id)
			ON CONFLICT (tag_id, hour) DO UPDATE SET (lead_ms, good_ms, integral, min, max, last_value) =
				(excluded.lead_ms, excluded.good_ms, excluded.integral, excluded.min, excluded.max, excluded.last_value)
			RETURNING hour)
		SELECT min(hour) FILTER (WHERE hour >= $9), max(hour) FROM stored`,
		[]any{planAfresh, h.ids, h.hours, h.lead, h.good, h.integrals, h.low, h.high, h.final, time.UnixMilli(calendarStart)}, &first, &last)
	if first != nil {
		err = s.db.listHours(s.ctx, first.UnixMilli(), last.UnixMilli())
	}
	if err != nil {
		return err
	}
	return s.db.listEach(s.ctx, h.hours)
}

// Unfinished is a series whose rollups lack an hour that has ended.
type Unfinished struct {
	ID int32
	// Until is the end of its last hour with a sample, or of the last that has ended.
	Until int64
}

// Unfinished finds them as of the start of an hour. It also lists the hours until then.
func (s *Session) Unfinished(now int64) ([]Unfinished, error) {
	var first *time.Time
	_, err := s.one(`SELECT min((SELECT min(hour) FROM rotifer_data.hours WHERE tag_id = id AND hour >= $2))
		FROM rotifer_data.tags WHERE plant_id = $1`, []any{planAfresh, s.plant, time.UnixMilli(calendarStart)}, &first)
	if err == nil {
		err = s.db.listHours(s.ctx, min(now, cmp.Or(first, new(time.UnixMilli(now))).UnixMilli()), now)
	}
	if err != nil {
		return nil, err
	}
	// The second condition spares the series that have only just begun.
	rows, _ := s.conn.Query(s.ctx, `SELECT id, least($2, (floor(extract(epoch FROM time) / 3600)::int8 + 1) * 3600000) FROM rotifer_data.newest t
		WHERE plant_id = $1 AND rolled < $2 AND time >= open_hour AND (rolled > $4
			OR (SELECT min(time) FROM rotifer_data.samples WHERE tag_id = t.id) < $3
			OR (SELECT has_packed FROM rotifer_data.packing WHERE tag_id = t.id)
			OR (SELECT times[t.id % 64 + 1] FROM rotifer_data.frames WHERE plant_id = $1 AND tag_group = t.id / 64
				AND fresh >> (t.id % 64) & 1 = 1 ORDER BY number LIMIT 1) < $3)`,
		planAfresh, s.plant, now, time.UnixMilli(now), series.Earliest)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Unfinished])
}
