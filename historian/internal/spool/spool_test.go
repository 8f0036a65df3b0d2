package spool

import (
	"bytes"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

func sequence(t *testing.T, r *Reader) (seqs []int64) {
	t.Helper()
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return seqs
		} else if err != nil {
			t.Fatal(err)
		}
		seqs = append(seqs, record.Seq)
	}
}

func TestTrimKeepsWhatIsNeeded(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, 7)
	if err != nil {
		t.Fatal(err)
	}
	follower := s.After(0)
	for seq := int64(1); seq <= 6; seq++ {
		if err := s.Write(&Record{Seq: seq}); err != nil {
			t.Fatal(err)
		}
		if got := sequence(t, follower); got != nil {
			t.Fatalf("a follower reads %v, which a power cut could take back", got)
		}
		if err := s.Sync(); err != nil {
			t.Fatal(err)
		}
		if got := sequence(t, follower); !slices.Equal(got, []int64{seq}) {
			t.Fatalf("after record %d a follower reads %v", seq, got)
		}
		if seq%2 == 0 {
			s.EndSegment()
		}
	}
	for _, step := range []struct{ through, keep, first int64 }{{6, s.Size(), 1}, {1, 0, 1}, {3, 0, 3}, {6, 0, 5}} {
		s.Trim(step.through, step.keep)
		if got := sequence(t, s.After(0)); got[0] != step.first || got[len(got)-1] != 6 {
			t.Errorf("after %+v the spool has %v", step, got)
		}
	}
	other, err := Open(dir, 8)
	if err != nil {
		t.Fatal(err)
	}
	if got := sequence(t, other.After(0)); got != nil {
		t.Errorf("another store's records were read: %v", got)
	}
}

func sample(tb testing.TB) []byte {
	tb.Helper()
	record := Record{Seq: 2, Prev: 1, Alive: 3, Extras: Extras{Names: map[int32]string{1: "x"}}}
	record.Points = AppendPoint(AppendPoint(nil, 1, series.Point{T: 5, V: 1.5, Q: 2}, 0), 1, series.Point{T: 4, V: math.Pi}, 5)
	data, err := record.appendTo(nil, 7)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func mendChecksum(data []byte) []byte {
	if data = bytes.Clone(data); len(data) >= headerSize {
		le.PutUint32(data[8:], uint32(len(data)-headerSize))
		le.PutUint32(data[4:], crc32.Checksum(data[8:], castagnoli))
	}
	return data
}

func TestNewerRecordIsRefused(t *testing.T) {
	data := sample(t)
	data[12] = version + 1
	if _, _, _, err := decode(mendChecksum(data)); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Errorf("got %v", err)
	}
}

// FuzzSpool puts anything in front of a sound record, which must still be read.
func FuzzSpool(f *testing.F) {
	sound := sample(f)
	f.Add(sound)
	f.Add(sound[:20])
	f.Fuzz(func(t *testing.T, junk []byte) {
		if record, _, _, err := decode(mendChecksum(junk)); err == nil {
			record.EachPoint(func(id int32, p series.Point) {
				if id < 0 || p.Q > series.Good {
					t.Fatalf("series %d has the point %v", id, p)
				}
			})
		}
		reader := Reader{spool: &Spool{identity: 7}, data: slices.Concat(junk, sound)}
		if _, err := reader.Next(); errors.Is(err, io.EOF) {
			t.Fatal("the sound record was lost")
		}
	})
}
