package timescale

import (
	"cmp"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Runs implements series.Reader.
func (s *Session) Runs(buf []series.Run, id int32, level int, from, to int64, limit int) ([]series.Run, error) {
	return block.Runs(table{s}, id, level).Read(buf, from, to, limit)
}

// RunBefore implements series.Reader.
func (s *Session) RunBefore(id int32, level int, t int64) (series.Run, bool, error) {
	return block.Runs(table{s}, id, level).Before(t)
}

// PutRuns implements series.Writer.
func (s *Session) PutRuns(id int32, level int, runs []series.Run) error {
	if err := block.Runs(table{s}, id, level).Put(runs); err != nil || level != series.Hourly {
		return err
	}
	return s.putHours(id, runs)
}

// putHours stores hourly rollups for the views, which read a sparse series' samples instead.
func (s *Session) putHours(id int32, runs []series.Run) error {
	if len(runs) == 0 {
		return nil
	}
	var (
		hours            []time.Time
		lead, good       []int32
		integrals        []float64
		low, high, final []*float64
	)
	ifGood := func(p series.Point) *float64 {
		if p.Q != series.Good {
			return nil
		}
		return &p.V
	}
	for _, r := range runs {
		start := series.Floor(r.First.T, hour)
		if rest := start + hour - r.Last.T; r.Last.Q == series.Good {
			r.GoodMS, r.Area = r.GoodMS+rest, r.Area+r.Last.V*float64(rest)
		}
		hours, lead = append(hours, time.UnixMilli(start)), append(lead, int32(r.First.T-start))
		good, integrals = append(good, int32(r.GoodMS)), append(integrals, r.Area)
		low, high, final = append(low, ifGood(r.Min)), append(high, ifGood(r.Max)), append(final, ifGood(r.Last))
	}
	done, err := s.conn.Exec(s.ctx, `INSERT INTO rotifer_data.hours
		SELECT $1, * FROM unnest($2::timestamptz[], $3::int[], $4::int[], $5::float8[], $6::float8[], $7::float8[], $8::float8[])
		WHERE NOT (SELECT sparse FROM rotifer_data.tags WHERE id = $1)
		ON CONFLICT (tag_id, hour) DO UPDATE SET (lead_ms, good_ms, integral, min, max, last_value) =
			(excluded.lead_ms, excluded.good_ms, excluded.integral, excluded.min, excluded.max, excluded.last_value)`,
		id, hours, lead, good, integrals, low, high, final)
	if err == nil && done.RowsAffected() > 0 {
		err = s.db.listHours(s.ctx, hours[0].UnixMilli(), hours[len(hours)-1].UnixMilli())
	}
	if err != nil {
		return err
	}
	return s.db.listEach(s.ctx, hours)
}

// Unfinished returns the series that have samples which are not rolled up, although
// their hour has ended by a time. It also lists the hours until then.
func (s *Session) Unfinished(by int64) ([]int32, error) {
	var first *time.Time
	_, err := s.one(`SELECT min((SELECT min(hour) FROM rotifer_data.hours WHERE tag_id = id AND hour >= $2))
		FROM rotifer_data.tags WHERE plant_id = $1`, []any{planAfresh, s.plant, time.UnixMilli(calendarStart)}, &first)
	if err == nil {
		err = s.db.listHours(s.ctx, min(by, cmp.Or(first, new(time.UnixMilli(by))).UnixMilli()), by)
	}
	if err != nil {
		return nil, err
	}
	rows, _ := s.conn.Query(s.ctx, `SELECT id FROM rotifer_data.newest
		WHERE plant_id = $1 AND rolled < $2 AND time >= to_timestamp(floor(rolled / 3.6e6) * 3600)`, planAfresh, s.plant, series.Floor(by, hour))
	return pgx.CollectRows(rows, pgx.RowTo[int32])
}

// DeleteRuns implements series.Writer.
func (s *Session) DeleteRuns(id int32, level int, before int64) error {
	if err := block.Runs(table{s}, id, level).DeleteBefore(before); err != nil || level != series.Hourly {
		return err
	}
	return s.exec(`DELETE FROM rotifer_data.hours WHERE tag_id = $1 AND hour < $2`, id, time.UnixMilli(before))
}

// table implements block.Table.
type table struct{ *Session }

const ofList = ` FROM rotifer_data.rollups WHERE tag_id = $1 AND level = $2 `

func (t table) Scan(key block.Key, from, to int64, visit func(block.Block) bool) error {
	const atOnce = 40
	for {
		rows, err := t.conn.Query(t.ctx, `SELECT bound, data`+ofList+`AND bound >= $3
			AND bound <= coalesce((SELECT min(bound)`+ofList+`AND bound >= $4), $5) ORDER BY bound LIMIT $6`,
			key.Series, key.Level, from, to-1, int64(block.Open), atOnce)
		if err != nil {
			return err
		}
		count, more := 0, true
		var b block.Block
		for ; more && rows.Next(); count++ {
			more = rows.Scan(&b.Bound, &b.Data) == nil && visit(b)
		}
		if rows.Close(); rows.Err() != nil || !more || count < atOnce || b.Bound >= to-1 {
			return rows.Err()
		}
		from = b.Bound + 1
	}
}

func (t table) Below(key block.Key, bound int64) (b block.Block, found bool, err error) {
	found, err = t.one(`SELECT bound, data`+ofList+`AND bound < $3 ORDER BY bound DESC LIMIT 1`,
		[]any{key.Series, key.Level, bound}, &b.Bound, &b.Data)
	return b, found, err
}

func (t table) Put(key block.Key, b block.Block) error {
	if b.Data == nil {
		return t.exec(`DELETE`+ofList+`AND bound = $3`, key.Series, key.Level, b.Bound)
	}
	return t.exec(`INSERT INTO rotifer_data.rollups VALUES ($1, $2, $3, $4) ON CONFLICT (tag_id, level, bound) DO UPDATE SET data = $4`,
		key.Series, key.Level, b.Bound, b.Data)
}

func (t table) DeleteBelow(key block.Key, bound int64) error {
	return t.exec(`DELETE`+ofList+`AND bound < $3`, key.Series, key.Level, bound)
}
