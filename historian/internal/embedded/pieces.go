package embedded

import (
	"database/sql"
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Pieces are merged after so many seals, or once the series have so many
// points each on average. Both bound what a read must go through without rollups.
const (
	sealsPerMerge  = 48
	pointsPerMerge = 8192
)

// Seal collects the pieces that one seal adds. Reads lay pieces over the blocks,
// later seals over earlier ones.
type Seal struct {
	id, first, last, points int64
}

// AddPiece stores ordered points of a series that has no rollups for their time
// yet. The transaction must end with SaveSeal.
func (s *Session) AddPiece(seal *Seal, id int32, points []series.Point) error {
	if seal.id == 0 {
		seal.first, seal.last = series.Latest, series.Earliest
		if _, err := s.one(`SELECT coalesce(max(id), 0) + 1 FROM seals`, nil, &seal.id); err != nil {
			return err
		}
	}
	seal.first, seal.last = min(seal.first, points[0].T), max(seal.last, points[len(points)-1].T)
	seal.points += int64(len(points))
	s.merged, s.piece = IDs{}, block.AppendPiece(s.piece[:0], points)
	return s.exec(`INSERT INTO pieces VALUES (?, ?)`, seal.id<<32|int64(id), s.piece)
}

// SaveSeal makes the pieces added so far readable.
func (s *Session) SaveSeal(seal *Seal) error {
	if seal.id == 0 {
		return nil
	}
	return s.exec(`REPLACE INTO seals VALUES (?, ?, ?, ?)`, seal.id, seal.first, seal.last, seal.points)
}

// seals returns, oldest first, the seals that may have points in a range.
func (s *Session) seals(from, to int64) (seals []Seal, err error) {
	var seal Seal
	err = s.each(`SELECT id, first, last FROM seals WHERE last >= ? AND first < ? ORDER BY id`, []any{from, to},
		[]any{&seal.id, &seal.first, &seal.last}, func() bool { seals = append(seals, seal); return true })
	return seals, err
}

func (s *Session) pieceOf(seal Seal, id int32) (points []series.Point, err error) {
	var data sql.RawBytes
	var damage error
	err = s.each(`SELECT data FROM pieces WHERE id = ?`, []any{seal.id<<32 | int64(id)}, []any{&data}, func() bool {
		points, damage = block.ReadPiece(nil, data)
		return false
	})
	if err == nil {
		err = damage
	}
	return points, err
}

// inPieces returns up to limit points of a range.
func (s *Session) inPieces(id int32, from, to int64, limit int) (points []series.Point, err error) {
	if s.merged.First <= id && id <= s.merged.Last {
		return nil, nil
	}
	seals, err := s.seals(from, to)
	for _, seal := range seals {
		if seal.first >= to {
			continue
		}
		piece, err := s.pieceOf(seal, id)
		if err != nil {
			return nil, err
		}
		if points = series.Overlay(points, series.Between(piece, from, to), series.TimeOf); len(points) > limit {
			points, to = points[:limit], points[limit].T
		}
	}
	return points, err
}

func (s *Session) inPiecesBefore(id int32, t int64) (last series.Point, found bool, err error) {
	seals, err := s.seals(series.Earliest, t)
	for _, seal := range slices.Backward(seals) {
		if found && seal.last <= last.T {
			continue
		}
		piece, err := s.pieceOf(seal, id)
		if err != nil {
			return last, false, err
		}
		if piece = series.Between(piece, series.Earliest, t); len(piece) > 0 && (!found || piece[len(piece)-1].T > last.T) {
			last, found = piece[len(piece)-1], true
		}
	}
	return last, found, err
}

// uncover moves a series' pieces into its blocks if they could hide a change to a range.
func (s *Session) uncover(id int32, from, to int64) error {
	if covering, err := s.inPieces(id, from, to, 1); err != nil || len(covering) == 0 {
		return err
	}
	return s.MergePieces(IDs{id, id}, func(int32, int64) error { return nil })
}

// IDs is a range of series that includes both ends.
type IDs struct{ First, Last int32 }

// MergeDue reports whether enough pieces have gathered.
func (s *Session) MergeDue() (due bool, err error) {
	_, err = s.one(`SELECT count(*) >= ? OR coalesce(sum(points), 0) > ? * (SELECT count(*) FROM series) FROM seals`,
		[]any{sealsPerMerge, pointsPerMerge}, &due)
	return due, err
}

// PieceGroups divides the series that have pieces into ranges with about so many bytes of them.
func (s *Session) PieceGroups(bytes int) (groups []IDs, err error) {
	var sizes []int // by series
	var key int64
	var size int
	err = s.each(`SELECT id, length(data) FROM pieces`, nil, []any{&key, &size}, func() bool {
		id := int(int32(key))
		sizes = append(sizes, make([]int, max(0, id+1-len(sizes)))...)
		sizes[id] += size
		return true
	})
	room := 0
	for id, size := range sizes {
		if size == 0 {
			continue
		}
		if room <= 0 {
			groups, room = append(groups, IDs{First: int32(id)}), bytes
		}
		groups[len(groups)-1].Last, room = int32(id), room-size
	}
	return groups, err
}

// MergePieces moves the pieces of some series into their blocks, and tells merged
// of each series' last time. The pieces go first, so that the blocks get their room.
func (s *Session) MergePieces(ids IDs, merged func(id int32, last int64) error) error {
	seals, err := s.seals(series.Earliest, series.Latest)
	if err != nil {
		return err
	}
	pieces := make([][][]byte, ids.Last-ids.First+1)
	for _, seal := range seals {
		var key int64
		var data []byte
		keys := []any{seal.id<<32 | int64(ids.First), seal.id<<32 | int64(ids.Last)}
		err := s.each(`SELECT id, data FROM pieces WHERE id BETWEEN ? + 0 AND ? + 0`, keys, []any{&key, &data}, func() bool {
			pieces[int32(key)-ids.First] = append(pieces[int32(key)-ids.First], data)
			return true
		})
		if err == nil {
			err = s.exec(`DELETE FROM pieces WHERE id BETWEEN ? + 0 AND ? + 0`, keys...)
		}
		if err != nil {
			return err
		}
	}
	s.merged = ids
	var points []series.Point
	for i, own := range pieces {
		if len(own) == 0 {
			continue
		}
		points = points[:0]
		for _, data := range own {
			if points, err = block.ReadPiece(points, data); err != nil {
				return err
			}
		}
		id, ordered := ids.First+int32(i), series.Order(points)
		if err := s.pointList(id).Put(ordered); err != nil {
			return err
		}
		if err := merged(id, ordered[len(ordered)-1].T); err != nil {
			return err
		}
	}
	return nil
}

// ForgetSeals ends a merge of all pieces.
func (s *Session) ForgetSeals() error {
	return s.exec(`DELETE FROM seals WHERE NOT EXISTS (SELECT 1 FROM pieces)`)
}
