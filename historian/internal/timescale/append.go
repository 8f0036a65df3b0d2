package timescale

import (
	"math/bits"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// No index spans the four tables, so it is Append that keeps a time from being
// stored twice. tails is what it knows of each group without asking the server.
type tails map[int32]*groupTail

type groupTail struct {
	loaded bool // frames and last are as in the database
	frames int
	last   frame
	series [groupSize]tail
	listed bool // among the groups of the batch in hand
}

type tail struct {
	free   series.Span // has no sample
	points []series.Point
}

func (t tails) forget(id int32) {
	if g := t[id/groupSize]; g != nil {
		g.series[id%groupSize].free = series.Span{}
	}
}

// Forget drops what is known of the tables. Call it if another may have written meanwhile.
func (db *DB) Forget() { db.tails, db.listed = tails{}, series.Span{} }

// FullGroup returns a group whose frames should be packed, if there is one.
func (db *DB) FullGroup() (group int32, found bool) {
	for group, g := range db.tails {
		if g.loaded && g.frames >= fullGroup {
			return group, true
		}
	}
	return 0, false
}

// Append stores live rows. One whose time is taken either takes the stored
// sample's place or makes Append fail, with an error for which Refused is true.
func (s *Session) Append(rows []Row) error {
	if !s.db.packs.Load() && !s.db.Moving() { // one table has all, and its key guards it
		return s.copyInto(`samples (time, value, tag_id, quality)`, func(data *copyData) {
			for _, row := range rows {
				data.add(row.ID, row.Point)
			}
		})
	}
	groups := s.db.tails.sortOut(rows)
	if err := s.findFreeSpans(groups); err != nil {
		return err
	}
	var plain, overlapping []stretch
	err := s.copyInto(`frames (plant_id, tag_group, earliest, latest, `+frameColumns+`)`, func(data *copyData) {
		for _, group := range groups {
			g := s.db.tails[group]
			var newest uint64 // the places whose points come after all that are stored
			for i := range g.series {
				switch t := &g.series[i]; {
				case len(t.points) == 0:
				case t.points[len(t.points)-1].T >= t.free.To:
					overlapping = append(overlapping, stretch{group*groupSize + int32(i), t.points})
					t.points = t.points[:0]
				default:
					if t.free.From = t.points[len(t.points)-1].T + 1; t.free.To == series.Latest && s.db.packing() {
						newest |= 1 << i
					}
				}
			}
			framed := g.frame(newest, func() { data.addFrame(s.plant, group, &g.last) })
			for i := range g.series {
				t := &g.series[i]
				if rest := t.points[min(len(t.points), framed*int(newest>>i&1)):]; len(rest) > 0 {
					plain = append(plain, stretch{group*groupSize + int32(i), rest})
				}
				t.points = t.points[:0]
			}
		}
	})
	if err == nil {
		err = s.addPlain(plain)
	}
	for i := 0; err == nil && i < len(overlapping); i++ {
		err = series.Merge(s, overlapping[i].id, overlapping[i].points, true)
	}
	return err
}

// sortOut gives each series its points, in order, and returns the groups that have any.
func (t tails) sortOut(rows []Row) (groups []int32) {
	var g *groupTail
	for i, row := range rows {
		if group := row.ID / groupSize; i == 0 || group != rows[i-1].ID/groupSize {
			if g = t[group]; g == nil {
				g = new(groupTail)
				t[group] = g
			}
			if !g.listed {
				g.listed, groups = true, append(groups, group)
			}
		}
		own := &g.series[row.ID%groupSize]
		own.points = append(own.points, row.Point)
	}
	for _, group := range groups {
		g := t[group]
		g.listed = false
		for i := range g.series {
			g.series[i].points = series.Order(g.series[i].points)
		}
	}
	return groups
}

// frame puts the first points of some places in frames, for as long as enough of
// them have one. It calls made when g.last is the next, and returns their number.
func (g *groupTail) frame(places uint64, made func()) (count int) {
	for ; bits.OnesCount64(places) >= leastFresh && g.frames < mostFrames; count++ {
		g.last.fresh = places
		for i := range g.series {
			if points := g.series[i].points; places>>i&1 == 1 {
				if g.last.places[i] = points[count]; count+1 == len(points) {
					places &^= 1 << i
				}
			}
		}
		g.frames++
		made()
	}
	return count
}

// findFreeSpans makes the free span of each series with points start at or before the first.
func (s *Session) findFreeSpans(groups []int32) error {
	var ids []int32
	var firsts []time.Time
	earliest := series.Latest
	for _, group := range groups {
		g := s.db.tails[group]
		if err := s.loadGroup(group, g); err != nil {
			return err
		}
		for i := range g.series {
			t := &g.series[i]
			if len(t.points) == 0 || t.points[0].T >= t.free.From && t.points[0].T < t.free.To {
				continue
			}
			first := t.points[0].T
			if first <= g.last.places[i].T { // the query below does not look in frames
				if err := s.PackFrames(group); err != nil {
					return err
				}
				g.loaded, g.frames, g.last = true, 0, emptyFrame()
			}
			t.free = series.Span{From: first, To: series.Latest}
			ids, firsts, earliest = append(ids, group*groupSize+int32(i)), append(firsts, time.UnixMilli(first)), min(earliest, first)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	next := func(table string) string {
		return `(SELECT time FROM rotifer_data.` + table + ` WHERE tag_id = id AND time >= first AND time >= $3 ORDER BY time LIMIT 1)`
	}
	return s.eachRaw(`SELECT id, least(`+next("samples")+`, `+next("packed")+`, `+next("old_samples")+`)
		FROM unnest($1::int[], $2::timestamptz[]) AS given (id, first)`, func(raw [][]byte) {
		if id := int32(be.Uint32(raw[0])); raw[1] != nil {
			s.db.tails[id/groupSize].series[id%groupSize].free.To = milliseconds(raw[1])
		}
	}, ids, firsts, time.UnixMilli(earliest))
}

func (s *Session) loadGroup(group int32, g *groupTail) error {
	if g.loaded {
		return nil
	}
	g.loaded, g.frames, g.last = true, 0, emptyFrame()
	return s.eachRaw(`SELECT `+frameColumns+`, (SELECT count(*)`+ofGroup+`)`+ofGroup+` ORDER BY number DESC LIMIT 1`, func(raw [][]byte) {
		g.last.decode(raw)
		g.frames = int(be.Uint64(raw[4]))
	}, s.plant, group)
}
