package timescale

import (
	"math"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// A frame is one row with a sample each of up to 64 series. It costs the server
// about as much as eight plain rows do.
const (
	groupSize = 64
	// leastFresh is the number of new samples that is worth a frame.
	leastFresh = 8
	// fullGroup frames are packed. TimescaleDB compresses up to 1,000 rows together.
	fullGroup = 950
	// No more frames are made while packing fails, since every read goes through them.
	mostFrames = 4 * fullGroup
)

// selectFramed gives the framed samples of series $1 of plant $7, at least those from $2 to $3.
const (
	selectFramed = `SELECT times[$1::int % 64 + 1] AS time, nullif(readings[$1 % 64 + 1], 'NaN'), get_byte(qualities, $1 % 64)::smallint
		FROM rotifer_data.frames WHERE plant_id = $7 AND tag_group = $1 / 64 AND fresh >> ($1 % 64) & 1 = 1 AND latest >= $2 AND earliest < $3`
	inRangeOfTime = ` WHERE time >= $2 AND time < $3`

	frameColumns = `fresh, times, readings, qualities`
	ofGroup      = ` FROM rotifer_data.frames WHERE plant_id = $1 AND tag_group = $2`
)

type frame struct {
	fresh  uint64
	places [groupSize]series.Point // one that has had no sample is at series.Earliest
}

func emptyFrame() (f frame) {
	for i := range f.places {
		f.places[i] = series.GapAt(series.Earliest)
	}
	return f
}

// In binary form an array has a header of five numbers, and a length before each element.
const (
	arrayHeader   = 20
	elementSize   = 4 + 8
	minusInfinity = 1 << 63
)

func beginArray(data []byte, element uint32) []byte {
	for _, n := range [...]uint32{arrayHeader + groupSize*elementSize, 1, 0, element, groupSize, 1} {
		data = be.AppendUint32(data, n)
	}
	return data
}

func (c *copyData) addFrame(plant, group int32, f *frame) {
	data := be.AppendUint32(be.AppendUint32(c.beginRow(8), 4), uint32(plant))
	data = be.AppendUint32(be.AppendUint32(data, 4), uint32(group))
	earliest, latest := series.Latest, series.Earliest
	for i, p := range f.places {
		if f.fresh>>i&1 == 1 {
			earliest, latest = min(earliest, p.T), max(latest, p.T)
		}
	}
	for _, n := range [...]uint64{microseconds(earliest), microseconds(latest), f.fresh} {
		data = be.AppendUint64(be.AppendUint32(data, 8), n)
	}
	data = beginArray(data, pgtype.TimestamptzOID)
	for _, p := range f.places {
		t := uint64(minusInfinity)
		if p.T > series.Earliest {
			t = microseconds(p.T)
		}
		data = be.AppendUint64(be.AppendUint32(data, 8), t)
	}
	data = beginArray(data, pgtype.Float8OID)
	for _, p := range f.places {
		data = be.AppendUint64(be.AppendUint32(data, 8), math.Float64bits(p.V))
	}
	data = be.AppendUint32(data, groupSize)
	for _, p := range f.places {
		data = append(data, p.Q)
	}
	*c = data
}

// decode reads frameColumns.
func (f *frame) decode(raw [][]byte) {
	f.fresh = be.Uint64(raw[0])
	for i := range f.places {
		at := arrayHeader + elementSize*i + 4
		f.places[i] = series.Point{T: milliseconds(raw[1][at:]), V: math.Float64frombits(be.Uint64(raw[2][at:])), Q: raw[3][i]}
		if be.Uint64(raw[1][at:]) == minusInfinity {
			f.places[i].T = series.Earliest
		}
	}
}

// unframe packs the frames of a series' group if they have samples of it in a range.
func (s *Session) unframe(id int32, from, to int64) error {
	found, err := s.one(`SELECT`+ofGroup+` AND latest >= $4 AND earliest < $5 AND times[$3] >= $4 AND times[$3] < $5 LIMIT 1`,
		[]any{planAfresh, s.plant, id / groupSize, id%groupSize + 1, time.UnixMilli(from), time.UnixMilli(to)})
	if err != nil || !found {
		return err
	}
	return s.PackFrames(id / groupSize)
}

// PackFrames empties a group's frames into the other tables.
func (s *Session) PackFrames(group int32) error {
	if g := s.db.tails[group]; g != nil {
		g.loaded = false
	}
	var points [groupSize][]series.Point
	var f frame
	err := s.eachRaw(`DELETE`+ofGroup+` RETURNING `+frameColumns, func(raw [][]byte) {
		f.decode(raw)
		for i, p := range f.places {
			if f.fresh>>i&1 == 1 {
				if points[i] == nil {
					points[i] = make([]series.Point, 0, fullGroup+fullGroup/16)
				}
				points[i] = append(points[i], p)
			}
		}
	}, s.plant, group)
	if err != nil {
		return err
	}
	byID := map[int32][]series.Point{}
	for i := range points {
		byID[group*groupSize+int32(i)] = series.Order(points[i])
	}
	return s.packAll(byID, series.Latest)
}
