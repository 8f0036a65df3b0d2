package embedded

import (
	"database/sql"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Points implements series.Reader. Pieces are read first, so that a point that
// is merged meanwhile is found in the blocks.
func (s *Session) Points(buf []series.Point, id int32, from, to int64, limit int) ([]series.Point, error) {
	newer, err := s.inPieces(id, from, to, limit)
	if err != nil {
		return nil, err
	}
	points, err := s.pointList(id).Read(buf, from, to, limit)
	points = series.Overlay(points, newer, series.TimeOf)
	return points[:min(len(points), limit)], err
}

// PointBefore implements series.Reader.
func (s *Session) PointBefore(id int32, t int64) (series.Point, bool, error) {
	newer, inPiece, err := s.inPiecesBefore(id, t)
	if err != nil {
		return newer, false, err
	}
	p, found, err := s.pointList(id).Before(t)
	if err == nil && inPiece && (!found || newer.T >= p.T) {
		return newer, true, nil
	}
	return p, found, err
}

// AddPoints implements series.Writer. It also takes times that have a point.
func (s *Session) AddPoints(id int32, points []series.Point) error {
	if len(points) == 0 {
		return nil
	}
	if err := s.uncover(id, points[0].T, points[len(points)-1].T+1); err != nil {
		return err
	}
	return s.pointList(id).Put(points)
}

// ReplacePoints implements series.Writer.
func (s *Session) ReplacePoints(id int32, points []series.Point) error {
	return s.AddPoints(id, points)
}

// DeletePoints implements series.Writer.
func (s *Session) DeletePoints(id int32, before int64) error {
	if err := s.storeComputedRuns(id, before); err != nil {
		return err
	}
	return s.dropPoints(id, before)
}

func (s *Session) dropPoints(id int32, before int64) error {
	if err := s.uncover(id, series.Earliest, before); err != nil {
		return err
	}
	return s.pointList(id).DeleteBefore(before)
}

func (s *Session) pointList(id int32) block.List[series.Point] {
	return block.Points(table{s}, id).Strict()
}

func (s *Session) runList(id int32, level int) block.List[series.Run] {
	return block.Runs(table{s}, id, level).Strict()
}

// table implements block.Table. With a bare parameter in a range, SQLite would
// plan the statement anew for each value; "+ 0" stops that.
type table struct{ *Session }

func (t table) Scan(key block.Key, from, to int64, visit func(block.Block) bool) error {
	var bound int64
	var data sql.RawBytes
	return t.each(`SELECT bound, data FROM blocks WHERE series = ? + 0 AND level = ? + 0 AND bound >= ? + 0 ORDER BY bound`,
		[]any{key.Series, key.Level, from}, []any{&bound, &data},
		func() bool { return visit(block.Block{Bound: bound, Data: data}) && bound < to-1 })
}

func (t table) Below(key block.Key, bound int64) (b block.Block, found bool, err error) {
	found, err = t.one(`SELECT bound, data FROM blocks WHERE series = ? + 0 AND level = ? + 0 AND bound < ? + 0 ORDER BY bound DESC LIMIT 1`,
		[]any{key.Series, key.Level, bound}, &b.Bound, &b.Data)
	return b, found, err
}

func (t table) Put(key block.Key, b block.Block) error {
	if b.Data == nil {
		return t.exec(`DELETE FROM blocks WHERE series = ? AND level = ? AND bound = ?`, key.Series, key.Level, b.Bound)
	}
	var id any
	if b.Bound == block.Open { // by level first, since a level's blocks change together
		id = int64(key.Series) - int64(key.Level+2)<<32
	}
	return t.exec(`INSERT INTO blocks VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET data = excluded.data`,
		id, key.Series, key.Level, b.Bound, b.Data)
}

func (t table) DeleteBelow(key block.Key, bound int64) error {
	return t.exec(`DELETE FROM blocks WHERE series = ? AND level = ? AND bound < ?`, key.Series, key.Level, bound)
}
