package sheet

import (
	"bufio"
	"cmp"
	"container/heap"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
)

var errUnordered = errors.New("the rows are not in order of time")

// run gives use each series in strict order of time: straight from a file that
// is in order, and otherwise sorted, with duplicates settled.
func (p *pass) run(ctx context.Context, progress Progress, use func(record) error) error {
	if !p.unordered {
		var latest []int64
		return p.read(ctx, progress, func(r record) error {
			for int(r.series) >= len(latest) {
				latest = append(latest, math.MinInt64)
			}
			if r.millis <= latest[r.series] {
				return errUnordered
			}
			latest[r.series] = r.millis
			return use(r)
		})
	}
	s := &sorter{limit: recordsInMemory}
	defer s.close()
	if err := p.read(ctx, progress.part(0, 0.7), s.add); err != nil {
		return err
	}
	d := deduplicator{pass: p, use: use}
	if err := s.each(ctx, progress.part(0.7, 1), d.add); err != nil {
		return err
	}
	return d.flush()
}

const (
	recordsInMemory = 1 << 20
	recordBytes     = 29
)

// sorter sorts any number of records, through a temporary file past its limit.
type sorter struct {
	limit int
	held  []record
	file  *os.File
	runs  []int // the length of each sorted run in the file
}

func compareRecords(a, b record) int {
	if a.series != b.series {
		return cmp.Compare(a.series, b.series)
	}
	if a.millis != b.millis {
		return cmp.Compare(a.millis, b.millis)
	}
	return cmp.Compare(a.row, b.row)
}

func (s *sorter) add(r record) error {
	if s.held = append(s.held, r); len(s.held) < s.limit {
		return nil
	}
	return s.spill()
}

func (s *sorter) spill() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "rotifer-sort-"); err != nil {
			return fmt.Errorf("cannot sort the rows: %w", err)
		}
	}
	slices.SortFunc(s.held, compareRecords)
	out := bufio.NewWriterSize(s.file, 1<<16)
	var b [recordBytes]byte
	for _, r := range s.held {
		binary.LittleEndian.PutUint64(b[:], uint64(r.millis))
		binary.LittleEndian.PutUint64(b[8:], math.Float64bits(r.number))
		binary.LittleEndian.PutUint32(b[16:], uint32(r.series))
		binary.LittleEndian.PutUint32(b[20:], uint32(r.row))
		binary.LittleEndian.PutUint32(b[24:], r.shift)
		b[28] = r.qualifier
		_, _ = out.Write(b[:]) // Flush reports it
	}
	if err := out.Flush(); err != nil {
		return fmt.Errorf("cannot sort the rows: %w", err)
	}
	s.runs, s.held = append(s.runs, len(s.held)), s.held[:0]
	return nil
}

func (s *sorter) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}

func (s *sorter) each(ctx context.Context, progress Progress, use func(record) error) error {
	if s.file == nil {
		slices.SortFunc(s.held, compareRecords)
		for _, r := range s.held {
			if err := use(r); err != nil {
				return err
			}
		}
		progress(1)
		return ctx.Err()
	}
	if err := s.spill(); err != nil {
		return err
	}
	s.held = nil
	var runs runHeap
	total := int64(0)
	for _, length := range s.runs {
		r := &sortedRun{from: bufio.NewReaderSize(io.NewSectionReader(s.file, total*recordBytes, int64(length)*recordBytes), 1<<15)}
		if total += int64(length); length > 0 {
			if err := r.advance(); err != nil {
				return err
			}
			runs = append(runs, r)
		}
	}
	heap.Init(&runs)
	for done := int64(0); len(runs) > 0; done++ {
		if done%(1<<16) == 0 {
			if progress(float64(done) / float64(total)); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if err := use(runs[0].record); err != nil {
			return err
		}
		switch err := runs[0].advance(); {
		case errors.Is(err, io.EOF):
			heap.Pop(&runs)
		case err != nil:
			return err
		default:
			heap.Fix(&runs, 0)
		}
	}
	return nil
}

type sortedRun struct {
	record
	from *bufio.Reader
	b    [recordBytes]byte
}

func (r *sortedRun) advance() error {
	_, err := io.ReadFull(r.from, r.b[:])
	le := binary.LittleEndian
	r.record = record{
		millis: int64(le.Uint64(r.b[:])), number: math.Float64frombits(le.Uint64(r.b[8:])),
		series: int32(le.Uint32(r.b[16:])), row: int32(le.Uint32(r.b[20:])), shift: le.Uint32(r.b[24:]), qualifier: r.b[28],
	}
	return err
}

type runHeap []*sortedRun

func (h runHeap) Len() int           { return len(h) }
func (h runHeap) Less(i, j int) bool { return compareRecords(h[i].record, h[j].record) < 0 }
func (h runHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(run any)      { *h = append(*h, run.(*sortedRun)) }

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
