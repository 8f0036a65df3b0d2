package timescale

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// The migration 003_long_history.sql describes the four tables that hold samples.

// PostgreSQL's binary times count microseconds from the year 2000.
const epochMS = 946_684_800_000

const (
	hour = 60 * 60 * 1000
	day  = 24 * hour
)

var be = binary.BigEndian

// Row is a point of a series.
type Row struct {
	ID int32
	series.Point
}

// stretch is some points of a series, in order of time.
type stretch struct {
	id     int32
	points []series.Point
}

func microseconds(t int64) uint64 { return uint64((t - epochMS) * 1000) }

func milliseconds(raw []byte) int64 { return series.Floor(int64(be.Uint64(raw)), 1000)/1000 + epochMS }

// copyData is rows in the binary form of COPY.
type copyData []byte

func (c *copyData) beginRow(columns uint16) []byte {
	if len(*c) == 0 {
		*c = append(*c, "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"...)
	}
	return be.AppendUint16(*c, columns)
}

func (c *copyData) add(id int32, points ...series.Point) {
	for _, p := range points {
		data := be.AppendUint64(be.AppendUint32(c.beginRow(4), 8), microseconds(p.T))
		if math.IsNaN(p.V) {
			data = be.AppendUint32(data, math.MaxUint32) // null
		} else {
			data = be.AppendUint64(be.AppendUint32(data, 8), math.Float64bits(p.V))
		}
		data = be.AppendUint32(be.AppendUint32(data, 4), uint32(id))
		*c = be.AppendUint16(be.AppendUint32(data, 2), uint16(p.Q))
	}
}

var spareData series.Buffers[byte]

// copyInto sends the rows that fill adds, if there are any.
func (s *Session) copyInto(columns string, fill func(*copyData)) error {
	buf := spareData.Get()
	defer spareData.Put(buf)
	data := copyData((*buf)[:0])
	if fill(&data); len(data) == 0 {
		return nil
	}
	*buf = be.AppendUint16(data, math.MaxUint16)
	_, err := s.conn.(pgx.Tx).Conn().PgConn().CopyFrom(s.ctx, bytes.NewReader(*buf), `COPY rotifer_data.`+columns+` FROM STDIN (FORMAT binary)`)
	return err
}

func (s *Session) copySamples(table string, stretches []stretch) error {
	return s.copyInto(table+` (time, value, tag_id, quality)`, func(data *copyData) {
		for _, some := range stretches {
			data.add(some.id, some.points...)
		}
	})
}

// AddPoints implements series.Writer.
func (s *Session) AddPoints(id int32, points []series.Point) error {
	s.db.tails.forget(id)
	var few []stretch
	for start, some := range byPeriod(points) {
		if len(some) <= leastPacked || !s.db.packing() {
			few = append(few, stretch{id, some})
		} else if _, err := s.pack(start, start+period, []stretch{{id, some}}); err != nil {
			return err
		}
	}
	return s.addPlain(few)
}

// addPlain stores plain rows, and fails if one of their times has a plain row already.
func (s *Session) addPlain(stretches []stretch) error {
	if err := s.copySamples("samples", stretches); err != nil {
		return err
	}
	return s.packAgain(stretches)
}

// ReplacePoints implements series.Writer.
func (s *Session) ReplacePoints(id int32, points []series.Point) error {
	if err := s.deleteAt(id, points); err != nil {
		return err
	}
	return s.addPlain([]stretch{{id, points}})
}

// deleteAt deletes the samples at the times of points.
func (s *Session) deleteAt(id int32, points []series.Point) error {
	if len(points) == 0 {
		return nil
	}
	times := make([]time.Time, len(points))
	for i, p := range points {
		times[i] = time.UnixMilli(p.T)
	}
	return s.delete(id, points[0].T, points[len(points)-1].T+1, ` AND time = ANY ($4)`, times)
}

// DeletePoints implements series.Writer.
func (s *Session) DeletePoints(id int32, before int64) error {
	return s.delete(id, series.Earliest, before, ``)
}

const inRange = ` WHERE tag_id = $1 AND time >= $2 AND time < $3`

// delete deletes the samples of a range that meet a further condition.
func (s *Session) delete(id int32, from, to int64, condition string, args ...any) error {
	if err := s.unframe(id, from, to); err != nil {
		return err
	}
	if err := s.allowUnpacking(); err != nil {
		return err
	}
	deleteFrom := func(table string, from int64) error {
		return s.exec(`DELETE FROM rotifer_data.`+table+inRange+condition,
			append([]any{planAfresh, id, time.UnixMilli(from), time.UnixMilli(to)}, args...)...)
	}
	// This waits for samples that are being moved out of that table, so it comes first.
	if err := deleteFrom("old_samples", from); err != nil {
		return err
	}
	if packedFrom, err := s.packedFrom(id, from); err != nil {
		return err
	} else if packedFrom < to {
		if err := deleteFrom("packed", packedFrom); err != nil {
			return err
		}
	}
	return deleteFrom("samples", from)
}

// allowUnpacking lifts TimescaleDB's limit on changing compressed rows.
func (s *Session) allowUnpacking() error {
	return s.exec(`SET LOCAL timescaledb.max_tuples_decompressed_per_dml_transaction = 0`)
}

// packedFrom returns a time, not before from, until which a series has no packed samples.
func (s *Session) packedFrom(id int32, from int64) (int64, error) {
	var next *time.Time
	_, err := s.one(`SELECT (SELECT min(time) FROM rotifer_data.samples WHERE tag_id = $1 AND time >= $2)
		FROM rotifer_data.packing WHERE tag_id = $1 AND has_packed`, []any{planAfresh, id, time.UnixMilli(from)}, &next)
	if next == nil {
		return series.Latest, err
	}
	return max(from, periodOf(next.UnixMilli())), err
}

// selectSamples reads a range. Packed samples are read from $5 to $6 only,
// because planning costs time for each chunk that a query might touch.
func selectSamples(order string) string {
	first := ` ORDER BY time ` + order + ` LIMIT $4)`
	const columns = `(SELECT time, value, quality FROM rotifer_data.`
	return `(` + columns + `samples` + inRange + first + ` UNION ALL ` + columns + `old_samples` + inRange + first +
		` UNION ALL ` + columns + `packed WHERE $5::timestamptz < $6::timestamptz AND tag_id = $1 AND time >= $5 AND time < $6` + first +
		` UNION ALL (SELECT * FROM (` + selectFramed + `) framed` + inRangeOfTime + first + first
}

// Points implements series.Reader.
func (s *Session) Points(buf []series.Point, id int32, from, to int64, limit int) ([]series.Point, error) {
	if to-from <= 2*period {
		return s.points(buf, "ASC", id, from, to, limit, from, to)
	}
	// Many series have nothing packed. Asking that after the read, not before,
	// misses no sample that is packed meanwhile.
	points, err := s.points(buf, "ASC", id, from, to, limit, to, to)
	if err != nil {
		return nil, err
	}
	if len(points) == limit && limit > 0 {
		to = points[limit-1].T + 1
	}
	packedFrom, err := s.packedFrom(id, from)
	if err != nil || packedFrom >= to {
		return points, err
	}
	return s.points(points, "ASC", id, from, to, limit, packedFrom, to)
}

// PointBefore implements series.Reader. It looks nearby first, which is quick
// even while old_samples has thousands of chunks.
func (s *Session) PointBefore(id int32, t int64) (series.Point, bool, error) {
	packedFrom := periodOf(t) // an earlier period ends with a plain row
	for _, from := range []int64{t - day, series.Earliest} {
		points, err := s.points(nil, "DESC", id, from, t, 1, max(from, packedFrom), t)
		if err != nil {
			return series.Point{}, false, err
		}
		if t = from; len(points) > 0 {
			return points[0], true, nil
		}
	}
	return series.Point{}, false, nil
}

func (s *Session) points(buf []series.Point, order string, id int32, from, to int64, limit int, packedFrom, packedTo int64) ([]series.Point, error) {
	points := buf[:0]
	err := s.eachRaw(selectSamples(order), func(raw [][]byte) { points = append(points, pointOf(raw)) },
		id, time.UnixMilli(from), time.UnixMilli(to), limit, time.UnixMilli(packedFrom), time.UnixMilli(packedTo), s.plant)
	return points, err
}

// pointOf decodes the columns time, value and quality.
func pointOf(raw [][]byte) series.Point {
	if raw[1] == nil {
		return series.GapAt(milliseconds(raw[0]))
	}
	return series.Point{T: milliseconds(raw[0]), V: math.Float64frombits(be.Uint64(raw[1])), Q: min(raw[2][1], series.Good)}
}

// eachRaw visits the rows of a query in their binary form, which is valid only during the visit.
func (s *Session) eachRaw(query string, visit func(raw [][]byte), args ...any) error {
	rows, err := s.conn.Query(s.ctx, query, append([]any{planAfresh, pgx.QueryResultFormats{pgx.BinaryFormatCode}}, args...)...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		visit(rows.RawValues())
	}
	return rows.Err()
}

// stretches reads the columns time, value, quality and tag_id, in any order.
func (s *Session) stretches(query string, args ...any) (map[int32][]series.Point, error) {
	byID := map[int32][]series.Point{}
	err := s.eachRaw(query, func(raw [][]byte) {
		id := int32(be.Uint32(raw[3]))
		byID[id] = append(byID[id], pointOf(raw))
	}, args...)
	for id, points := range byID {
		byID[id] = series.Order(points)
	}
	return byID, err
}
