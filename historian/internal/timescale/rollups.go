package timescale

import (
	"time"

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
	return s.putHoursOf(id, runs)
}

func (s *Session) putHoursOf(id int32, runs []series.Run) error {
	var rows hourRows
	rows.add(id, runs)
	return s.putHours(&rows)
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
