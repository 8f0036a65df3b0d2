package timescale

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// PostgreSQL's binary times count microseconds from the year 2000.
const epochMS = 946_684_800_000

const day = 24 * 60 * 60 * 1000

var be = binary.BigEndian

// Row is a point of a series.
type Row struct {
	ID int32
	series.Point
}

// Copy adds rows, and fails if one of their times is taken.
func (s *Session) Copy(rows []Row) error {
	if len(rows) == 0 {
		return nil
	}
	data := append(make([]byte, 0, 21+40*len(rows)), "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"...)
	for _, row := range rows {
		data = be.AppendUint64(be.AppendUint32(be.AppendUint16(data, 4), 8), uint64((row.T-epochMS)*1000))
		if math.IsNaN(row.V) {
			data = be.AppendUint32(data, math.MaxUint32) // null
		} else {
			data = be.AppendUint64(be.AppendUint32(data, 8), math.Float64bits(row.V))
		}
		data = be.AppendUint32(be.AppendUint32(data, 4), uint32(row.ID))
		data = be.AppendUint16(be.AppendUint32(data, 2), uint16(row.Q))
	}
	_, err := s.conn.(pgx.Tx).Conn().PgConn().CopyFrom(s.ctx, bytes.NewReader(be.AppendUint16(data, math.MaxUint16)),
		`COPY rotifer_data.samples (time, value, tag_id, quality) FROM STDIN (FORMAT binary)`)
	return err
}

// AddPoints implements series.Writer.
func (s *Session) AddPoints(id int32, points []series.Point) error {
	rows := make([]Row, len(points))
	for i, p := range points {
		rows[i] = Row{id, p}
	}
	if err := s.allowUnpacking(); err != nil {
		return err
	}
	return s.Copy(rows)
}

// allowUnpacking lifts TimescaleDB's limit on changing compressed rows.
func (s *Session) allowUnpacking() error {
	return s.exec(`SET LOCAL timescaledb.max_tuples_decompressed_per_dml_transaction = 0`)
}

// ReplacePoints implements series.Writer.
func (s *Session) ReplacePoints(id int32, points []series.Point) error {
	times, values, qualities := make([]time.Time, len(points)), make([]float64, len(points)), make([]int16, len(points))
	for i, p := range points {
		times[i], values[i], qualities[i] = time.UnixMilli(p.T), p.V, int16(p.Q)
	}
	if err := s.allowUnpacking(); err != nil {
		return err
	}
	return s.exec(`INSERT INTO rotifer_data.samples (time, value, tag_id, quality)
		SELECT t, nullif(v, 'NaN'), $1, q FROM unnest($2::timestamptz[], $3::float8[], $4::int2[]) AS given (t, v, q)
		ON CONFLICT (tag_id, time) DO UPDATE SET value = excluded.value, quality = excluded.quality`, id, times, values, qualities)
}

// DeletePoints implements series.Writer.
func (s *Session) DeletePoints(id int32, before int64) error {
	if err := s.allowUnpacking(); err != nil {
		return err
	}
	return s.exec(`DELETE FROM rotifer_data.samples WHERE tag_id = $1 AND time < $2`, id, time.UnixMilli(before))
}

const selectSamples = `SELECT time, value, quality FROM rotifer_data.samples WHERE tag_id = $1 AND time >= $2 AND time < $3 ORDER BY time `

// Points implements series.Reader.
func (s *Session) Points(buf []series.Point, id int32, from, to int64, limit int) ([]series.Point, error) {
	return s.points(buf[:0], selectSamples+`LIMIT $4`, id, time.UnixMilli(from), time.UnixMilli(to), limit)
}

// PointBefore implements series.Reader. It looks nearby first, because planning
// a query costs time for each day that it might touch.
func (s *Session) PointBefore(id int32, t int64) (series.Point, bool, error) {
	for _, from := range []int64{t - day/24, t - 10*day, series.Earliest} {
		points, err := s.points(nil, selectSamples+`DESC LIMIT 1`, id, time.UnixMilli(from), time.UnixMilli(t))
		if err != nil {
			return series.Point{}, false, err
		}
		if t = from; len(points) > 0 {
			return points[0], true, nil
		}
	}
	return series.Point{}, false, nil
}

func (s *Session) points(points []series.Point, query string, args ...any) ([]series.Point, error) {
	rows, err := s.conn.Query(s.ctx, query, append([]any{pgx.QueryExecModeCacheStatement, pgx.QueryResultFormats{pgx.BinaryFormatCode}}, args...)...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		raw := rows.RawValues()
		p := series.Point{T: series.Floor(int64(be.Uint64(raw[0])), 1000)/1000 + epochMS, V: math.NaN()}
		if raw[1] != nil {
			p.V, p.Q = math.Float64frombits(be.Uint64(raw[1])), min(raw[2][1], series.Good)
		}
		points = append(points, p)
	}
	return points, rows.Err()
}
