package timescale

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const (
	// period is the time that one chunk covers. A query without a range of time
	// locks every chunk, and a server's default settings allow about 3,000.
	period = 30 * day
	// leastPacked samples of a series in one period are worth compressing. Fewer
	// stay plain rows, so that years of daily values make no chunk.
	leastPacked = 200
	// mostTaken bounds the plain rows of one series that are packed at a time.
	mostTaken = 5001
)

func periodOf(t int64) int64 { return series.Floor(t, period) }

// byPeriod yields the start of each period that has some of the ordered points, and those.
func byPeriod(points []series.Point) iter.Seq2[int64, []series.Point] {
	return func(yield func(int64, []series.Point) bool) {
		for len(points) > 0 {
			start := periodOf(points[0].T)
			some := series.Between(points, start, start+period)
			if points = points[len(some):]; !yield(start, some) {
				return
			}
		}
	}
}

// packAll is pack for ordered points of any periods. Plain rows from until on stay as they are.
func (s *Session) packAll(byID map[int32][]series.Point, until int64) error {
	periods := map[int64][]stretch{}
	for id, points := range byID {
		for start, some := range byPeriod(points) {
			periods[start] = append(periods[start], stretch{id, some})
		}
	}
	for start, stretches := range periods {
		if _, err := s.pack(start, min(start+period, until), stretches); err != nil {
			return err
		}
	}
	return nil
}

// pack stores new points, which may be none, of several series in a range within
// one period. Where they and the series' plain rows there are enough, it packs
// all but the last. It reports whether that left many plain rows for another turn.
func (s *Session) pack(from, to int64, fresh []stretch) (more bool, err error) {
	// What lies in the future is misdated, and must not hide the last true sample.
	to = min(to, s.db.now()+1)
	ends, err := s.worthPacking(from, to, fresh)
	if err != nil {
		return false, err
	}
	var ids []int32
	var times []time.Time
	for id, end := range ends {
		ids, times, more = append(ids, id), append(times, time.UnixMilli(end)), more || end < to
	}
	taken, err := s.stretches(`DELETE FROM rotifer_data.samples WHERE ctid = ANY (ARRAY(
			SELECT place FROM unnest($1::int[], $2::timestamptz[]) AS given (id, until)
			CROSS JOIN LATERAL (SELECT ctid AS place FROM rotifer_data.samples WHERE tag_id = id AND time >= $3 AND time < until OFFSET 0) own))
		RETURNING time, value, quality, tag_id`, ids, times, time.UnixMilli(from))
	if err != nil {
		return false, err
	}
	var plain, packed []stretch
	for _, some := range fresh {
		points, count := series.Overlay(taken[some.id], some.points, series.TimeOf), 0
		if end, worth := ends[some.id]; worth {
			count = max(0, len(series.Between(points, from, end))-1)
		}
		if plain = append(plain, stretch{some.id, points[count:]}); count > 0 {
			packed = append(packed, stretch{some.id, points[:count]})
		}
	}
	if err := s.copySamples("samples", plain); err != nil || len(packed) == 0 {
		return more, err
	}
	return more, s.addPacked(periodOf(from), packed)
}

// worthPacking returns the time up to which to pack each series that has enough samples in a range.
func (s *Session) worthPacking(from, to int64, fresh []stretch) (map[int32]int64, error) {
	ids, counts := make([]int32, len(fresh)), make([]int, len(fresh))
	for i, some := range fresh {
		ids[i], counts[i] = some.id, len(series.Between(some.points, from, to))
	}
	ends := map[int32]int64{}
	err := s.eachRaw(`SELECT id, CASE WHEN plain.count = $5 THEN plain.last END
		FROM unnest($1::int[], $2::int[]) AS given (id, fresh) JOIN rotifer_data.tags USING (id) CROSS JOIN LATERAL (
			SELECT count(*), max(time) AS last FROM (
				SELECT time FROM rotifer_data.samples WHERE tag_id = given.id AND time >= $3 AND time < $4 ORDER BY time LIMIT $5) own
		) plain WHERE NOT sparse AND plain.count + fresh > $6`, func(raw [][]byte) {
		end := to
		if raw[1] != nil {
			end = milliseconds(raw[1]) + 1
		}
		ends[int32(be.Uint32(raw[0]))] = end
	}, ids, counts, time.UnixMilli(from), time.UnixMilli(to), mostTaken, leastPacked)
	return ends, err
}

// addPacked has TimescaleDB compress points as they arrive, which is far less
// work than storing rows first. It trusts us that they follow all that their
// series has in the chunk. Others arrive as rows, for TidyChunks.
func (s *Session) addPacked(start int64, stretches []stretch) error {
	slices.SortFunc(stretches, func(a, b stretch) int { return int(a.id - b.id) })
	before, err := s.countPacked(start, stretches)
	if err != nil {
		return err
	}
	var following, others []stretch
	for i, some := range stretches {
		if s.db.compressesCopies.Load() && before[i] == 0 {
			following = append(following, some)
		} else {
			others = append(others, some)
		}
	}
	if err := s.copyCompressed(following); err != nil {
		return err
	}
	if err := s.copySamples("packed", others); err != nil {
		return err
	}
	// Their other copy goes with this transaction, so see that they have arrived.
	after, err := s.countPacked(start, stretches)
	ids := make([]int32, len(stretches))
	for i := 0; err == nil && i < len(stretches); i++ {
		if ids[i] = stretches[i].id; after[i]-before[i] != len(stretches[i].points) {
			err = fmt.Errorf("TimescaleDB stored %d of %d samples", after[i]-before[i], len(stretches[i].points))
		}
	}
	if err != nil {
		return err
	}
	return s.exec(`INSERT INTO rotifer_data.packing AS p SELECT unnest($1::int[]), true
		ON CONFLICT (tag_id) DO UPDATE SET has_packed = true WHERE NOT p.has_packed`, ids)
}

func (s *Session) copyCompressed(stretches []stretch) error {
	if len(stretches) == 0 {
		return nil
	}
	err := s.exec(`SET LOCAL timescaledb.enable_direct_compress_copy = on; SET LOCAL timescaledb.enable_direct_compress_copy_client_sorted = on`)
	if err == nil {
		err = s.copySamples("packed", stretches)
	}
	if err != nil {
		return err
	}
	return s.exec(`SET LOCAL timescaledb.enable_direct_compress_copy = off`)
}

// countPacked counts each series' packed samples from its first point to the period's end.
func (s *Session) countPacked(start int64, stretches []stretch) ([]int, error) {
	ids, firsts := make([]int32, len(stretches)), make([]time.Time, len(stretches))
	for i, some := range stretches {
		ids[i], firsts[i] = some.id, time.UnixMilli(some.points[0].T)
	}
	rows, _ := s.conn.Query(s.ctx, `SELECT (SELECT count(*) FROM rotifer_data.packed WHERE tag_id = id AND time >= first AND time >= $3 AND time < $4)
		FROM unnest($1::int[], $2::timestamptz[]) WITH ORDINALITY AS given (id, first, place) ORDER BY place`,
		planAfresh, ids, firsts, time.UnixMilli(start), time.UnixMilli(start+period))
	return pgx.CollectRows(rows, pgx.RowTo[int])
}

// packAgain has PackPlain look again at the earlier periods in which series have gained plain rows.
func (s *Session) packAgain(stretches []stretch) error {
	var ids []int32
	earliest, present := series.Latest, periodOf(s.db.now())
	for _, some := range stretches {
		if len(some.points) > 0 && some.points[0].T < present {
			ids, earliest = append(ids, some.id), min(earliest, some.points[0].T)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	return s.exec(`UPDATE rotifer_data.packing SET pack_from = $2 WHERE tag_id = ANY ($1) AND pack_from > $2`, ids, time.UnixMilli(periodOf(earliest)))
}

// Groups returns the groups that the plant's series are in, or none while nothing can be packed.
func (s *Session) Groups() ([]int32, error) {
	if !s.db.packing() {
		return nil, nil
	}
	rows, _ := s.conn.Query(s.ctx, `SELECT DISTINCT id / 64 FROM rotifer_data.tags WHERE plant_id = $1 ORDER BY 1`, s.plant)
	return pgx.CollectRows(rows, pgx.RowTo[int32])
}

// PackPlain packs some of a group's plain rows, and reports whether more are waiting.
func (s *Session) PackPlain(group int32) (more bool, err error) {
	present := periodOf(s.db.now())
	start, ids := series.Latest, []int32(nil) // the first period to look at, and who has rows in it
	err = s.eachRaw(`SELECT id, first FROM rotifer_data.tags LEFT JOIN rotifer_data.packing ON tag_id = id CROSS JOIN LATERAL (
			SELECT min(time) AS first FROM rotifer_data.samples WHERE tag_id = id AND time >= least(coalesce(pack_from, '-infinity'), $3)) own
		WHERE plant_id = $1 AND id >= $2::int * 64 AND id < $2 * 64 + 64 AND NOT sparse AND first IS NOT NULL ORDER BY first`, func(raw [][]byte) {
		if start = min(start, periodOf(milliseconds(raw[1]))); milliseconds(raw[1]) < start+period {
			ids = append(ids, int32(be.Uint32(raw[0])))
		}
	}, s.plant, group, time.UnixMilli(present))
	if err != nil || start > present {
		return false, err
	}
	stretches := make([]stretch, len(ids))
	for i, id := range ids {
		stretches[i].id = id
	}
	if more, err = s.pack(start, start+period, stretches); err != nil || more || start == present {
		return more, err
	}
	return true, s.exec(`INSERT INTO rotifer_data.packing SELECT unnest($1::int[]), false, $2
		ON CONFLICT (tag_id) DO UPDATE SET pack_from = $2`, ids, time.UnixMilli(start+period))
}

// unpack makes plain rows of a series' packed samples in a range.
func (s *Session) unpack(id int32, from, to int64) error {
	if err := s.allowUnpacking(); err != nil {
		return err
	}
	args := []any{planAfresh, id, time.UnixMilli(from), time.UnixMilli(to)}
	if err := s.exec(`INSERT INTO rotifer_data.samples SELECT * FROM rotifer_data.packed`+inRange, args...); err != nil {
		return err
	}
	return s.exec(`DELETE FROM rotifer_data.packed`+inRange, args...)
}
