package embedded

import (
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// RescuePoints visits what can still be read of a series, and returns the spans
// that cannot. Points come in order within a visit. Where two visits have a point
// at one time, the first counts.
func (s *Session) RescuePoints(id int32, visit func([]series.Point) error) (lost []series.Span, err error) {
	points, lost, err := s.rescuePieces(id)
	if err == nil && len(points) > 0 {
		err = visit(points)
	}
	if err != nil {
		return nil, err
	}
	inBlocks, err := rescue(s, block.Key{Series: id, Level: block.PointsLevel}, s.pointList(id), visit)
	return append(inBlocks, lost...), err
}

func (s *Session) rescuePieces(id int32) (points []series.Point, lost []series.Span, err error) {
	seals, err := s.seals(series.Earliest, series.Latest)
	if Damaged(err) { // anything after the blocks may have been in a piece
		span := series.Span{From: series.Earliest, To: series.Latest}
		if last, found, _ := s.pointList(id).Before(series.Latest); found {
			span.From = last.T + 1
		}
		return nil, []series.Span{span}, nil
	}
	for i := 0; err == nil && i < len(seals); i++ {
		var piece []series.Point
		if piece, err = s.pieceOf(seals[i], id); Damaged(err) {
			lost, err = append(lost, series.Span{From: seals[i].first, To: seals[i].last + 1}), nil
		} else {
			points = series.Overlay(points, piece, series.TimeOf)
		}
	}
	if err != nil && !s.hasPieces() {
		err = nil
	}
	return points, lost, err
}

// RescueRuns is RescuePoints for the stored runs of one level.
func (s *Session) RescueRuns(id int32, level int, visit func([]series.Run) error) (lost []series.Span, err error) {
	return rescue(s, block.Key{Series: id, Level: level}, s.runList(id, level), visit)
}

// rescue goes by the index, which alone shows that a block is missing.
func rescue[T any](s *Session, key block.Key, list block.List[T], visit func([]T) error) (lost []series.Span, err error) {
	entries, err := s.entries(key, `bound`)
	if Damaged(err) { // what follows a damaged page of the index may be reached from the end
		last, _ := s.entries(key, `bound DESC`)
		slices.Reverse(last)
		unknown := entry{bound: block.Open}
		if len(last) > 0 { // where that block begins is not known, so the span takes it in
			unknown.bound = last[0].bound
		}
		entries = slices.Concat(entries, []entry{unknown}, last)
	} else if err != nil {
		return nil, err
	}
	from := series.Earliest
	for _, e := range entries {
		var data []byte
		var items []T
		if _, err = s.one(`SELECT data FROM blocks WHERE id = ?`, []any{e.row}, &data); err == nil {
			items, err = list.Decode(data)
		}
		to := min(e.bound, series.Latest-1) + 1
		if Damaged(err) {
			if from < to {
				lost = append(lost, series.Span{From: from, To: to})
			}
		} else if err != nil {
			return nil, err
		} else if err := visit(items); err != nil {
			return nil, err
		}
		from = to
	}
	return lost, nil
}

// entry is a block in the index. Row 0 holds no block.
type entry struct{ bound, row int64 }

func (s *Session) entries(key block.Key, order string) (entries []entry, err error) {
	var e entry
	err = s.each(`SELECT bound, id FROM blocks WHERE series = ? AND level = ? ORDER BY `+order, []any{key.Series, key.Level},
		[]any{&e.bound, &e.row}, func() bool { entries = append(entries, e); return true })
	return entries, err
}
