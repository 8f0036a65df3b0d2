package timescale

import (
	"cmp"
	"slices"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Roller is a session for series.Roll alone. It keeps the rollups of many series
// in memory, since a statement for each block would cost more than the samples do.
type Roller struct {
	*Session
	blocks heldBlocks
	hours  hourRows
	ids    []int32
	rolled []int64
}

// RollMany calls roll, and then stores what that has changed. from gives the
// earliest time at which each series will be rolled up.
func (s *Session) RollMany(from map[int32]int64, roll func(*Roller) error) error {
	r := &Roller{Session: s, blocks: heldBlocks{table{s}, map[block.Key][]heldBlock{}}}
	var wanted blockColumns
	for id, t := range from {
		for level := range series.Widths { // a level is read for the whole bucket of the next
			wanted.add(block.Key{Series: id, Level: level}, block.Block{Bound: series.Floor(t, series.Widths[min(level+1, len(series.Widths)-1)])})
		}
	}
	err := s.eachRaw(`SELECT id, given.level, own.bound, data FROM unnest($1::int[], $2::int[], $3::int8[]) AS given (id, level, bound)
		CROSS JOIN LATERAL (SELECT * FROM rotifer_data.rollups WHERE tag_id = id AND level = given.level AND bound >= given.bound OFFSET 0) own`,
		func(raw [][]byte) {
			key := block.Key{Series: int32(be.Uint32(raw[0])), Level: int(be.Uint32(raw[1]))}
			r.blocks.hold(key, heldBlock{Block: block.Block{Bound: int64(be.Uint64(raw[2])), Data: slices.Clone(raw[3])}})
		}, wanted.ids, wanted.levels, wanted.bounds)
	if err != nil {
		return err
	}
	if err := roll(r); err != nil {
		return err
	}
	return r.store()
}

// Runs implements series.Reader.
func (r *Roller) Runs(buf []series.Run, id int32, level int, from, to int64, limit int) ([]series.Run, error) {
	return block.Runs(r.blocks, id, level).Read(buf, from, to, limit)
}

// PutRuns implements series.Writer.
func (r *Roller) PutRuns(id int32, level int, runs []series.Run) error {
	if level == series.Hourly {
		r.hours.add(id, runs)
	}
	return block.Runs(r.blocks, id, level).Put(runs)
}

// Save stores only how far a series is rolled up.
func (r *Roller) Save(info *series.Info) error {
	r.ids, r.rolled = append(r.ids, info.ID), append(r.rolled, info.Rolled)
	return nil
}

func (r *Roller) store() error {
	var changed blockColumns
	for key, blocks := range r.blocks.lists {
		for _, b := range blocks {
			if b.changed {
				changed.add(key, b.Block)
			}
		}
	}
	err := r.exec(`INSERT INTO rotifer_data.rollups SELECT * FROM unnest($1::int[], $2::int[], $3::int8[], $4::bytea[])
		ON CONFLICT (tag_id, level, bound) DO UPDATE SET data = excluded.data`, changed.ids, changed.levels, changed.bounds, changed.data)
	if err == nil {
		err = r.putHours(&r.hours)
	}
	if err != nil {
		return err
	}
	return r.exec(`UPDATE rotifer_data.tags SET rolled = ($2::int8[])[array_position($1::int[], id)] WHERE id = ANY ($1)`, planAfresh, r.ids, r.rolled)
}

type blockColumns struct {
	ids, levels []int32
	bounds      []int64
	data        [][]byte
}

func (c *blockColumns) add(key block.Key, b block.Block) {
	c.ids, c.levels = append(c.ids, key.Series), append(c.levels, int32(key.Level))
	c.bounds, c.data = append(c.bounds, b.Bound), append(c.data, b.Data)
}

// heldBlocks is a block.Table whose Scan and Put use memory.
type heldBlocks struct {
	table
	lists map[block.Key][]heldBlock
}

type heldBlock struct {
	block.Block
	changed bool
}

func (h heldBlocks) hold(key block.Key, b heldBlock) {
	i, found := slices.BinarySearchFunc(h.lists[key], b.Bound, func(b heldBlock, bound int64) int { return cmp.Compare(b.Bound, bound) })
	if found {
		h.lists[key][i] = b
	} else {
		h.lists[key] = slices.Insert(h.lists[key], i, b)
	}
}

func (h heldBlocks) Put(key block.Key, b block.Block) error {
	h.hold(key, heldBlock{b, true})
	return nil
}

func (h heldBlocks) Scan(key block.Key, from, to int64, visit func(block.Block) bool) error {
	for _, b := range h.lists[key] {
		if b.Bound >= from && (!visit(b.Block) || b.Bound >= to-1) {
			break
		}
	}
	return nil
}
