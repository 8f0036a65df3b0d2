// Package spool is the durable log between live samples and the stores: a
// folder of segment files that are only appended to, and deleted whole.
package spool

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rotifer-scada/rotifer/internal/durable"
)

const (
	suffix      = ".spool"
	segmentSize = 4 << 20
	// keptBuffer lets go of the buffer for a large plant's first record, which has all its labels.
	keptBuffer = 512 << 10
)

// Spool has one writer and any number of readers.
type Spool struct {
	dir      string
	identity int64
	file     *os.File // the last segment, if it is being written
	written  segment  // how far it is
	buf      []byte

	mu       sync.Mutex
	segments []segment
}

type segment struct {
	first int64 // no record in it has a lower Seq
	size  int64 // of what is safely written
}

// Open lists the folder. Records of another identity are passed over.
func Open(dir string, identity int64) (*Spool, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	s := &Spool{dir: dir, identity: identity}
	for _, entry := range entries { // sorted by name, and so by Seq
		first, err := strconv.ParseInt(strings.TrimSuffix(entry.Name(), suffix), 16, 64)
		if err != nil || filepath.Base(s.path(first)) != entry.Name() {
			continue
		}
		info, err := entry.Info()
		if err != nil {
			return nil, err
		}
		s.segments = append(s.segments, segment{first, info.Size()})
	}
	return s, nil
}

func (s *Spool) path(first int64) string {
	return filepath.Join(s.dir, fmt.Sprintf("%016x%s", first, suffix))
}

// Write adds a record that outlasts the process, and after Sync also a power cut.
// After a failure the next one starts a new segment, so nothing is ever written
// behind a torn record.
func (s *Spool) Write(r *Record) (err error) {
	if s.buf, err = r.appendTo(s.buf[:0], s.identity); err != nil {
		return err
	}
	fresh := s.file == nil
	if fresh {
		if s.file, err = os.OpenFile(s.path(r.Seq), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600); err != nil {
			return err
		}
		s.written = segment{first: r.Seq}
		_ = durable.SyncFolder(s.dir) // a disk that fails here fails the write too
	}
	if _, err = s.file.Write(s.buf); err != nil {
		if s.EndSegment(); fresh {
			_ = os.Remove(s.path(r.Seq))
		}
		return err
	}
	if s.written.size += int64(len(s.buf)); cap(s.buf) > keptBuffer {
		s.buf = nil
	}
	return nil
}

// Sync makes the written records durable. Only then do readers get them.
func (s *Spool) Sync() error {
	if s.file == nil || s.written.size == 0 {
		return nil
	}
	err := s.file.Sync()
	s.mu.Lock()
	if last := len(s.segments) - 1; last >= 0 && s.segments[last].first == s.written.first {
		s.segments[last] = s.written
	} else {
		s.segments = append(s.segments, s.written)
	}
	s.mu.Unlock()
	if err != nil || s.written.size >= segmentSize {
		s.closeFile()
	}
	return err
}

// EndSegment closes the segment being written; the next record starts another.
func (s *Spool) EndSegment() {
	_ = s.Sync() // a reader notices what this fails to keep
	s.closeFile()
}

func (s *Spool) closeFile() {
	if s.file != nil {
		_ = s.file.Close()
		s.file = nil
	}
}

// Mend reports whether the folder or its last segment has been deleted, and if so
// begins again. Only the writer may call it.
func (s *Spool) Mend() (deleted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.segments) == 0 {
		return false
	}
	if _, err := os.Stat(s.path(s.segments[len(s.segments)-1].first)); !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	s.closeFile()
	s.segments = s.segments[:len(s.segments)-1]
	s.segments = slices.DeleteFunc(s.segments, func(seg segment) bool { _, err := os.Stat(s.path(seg.first)); return err != nil })
	_ = os.MkdirAll(s.dir, 0o700) // or the next Write says why
	return true
}

// Floor returns a Seq that a new record must exceed.
func (s *Spool) Floor() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.segments) == 0 {
		return 0
	}
	return s.segments[len(s.segments)-1].first
}

// Size returns the bytes in the spool.
func (s *Spool) Size() (size int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, seg := range s.segments {
		size += seg.size
	}
	return size
}

// Trim deletes the oldest segments while they hold nothing after through and
// the spool is larger than keep. The last segment always stays.
func (s *Spool) Trim(through, keep int64) {
	size := s.Size()
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.segments) > 1 && s.segments[1].first <= through+1 && size > keep {
		// Windows refuses while a reader has it open; a later Trim succeeds.
		if err := os.Remove(s.path(s.segments[0].first)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return
		}
		size -= s.segments[0].size
		s.segments = s.segments[1:]
	}
}

// Reader goes through the records in order, passing over damage.
type Reader struct {
	spool  *Spool
	after  int64
	first  int64 // of the segment being read
	offset int64 // how much of it has been loaded
	data   []byte
	// Skipped counts the bytes that were not part of a sound record.
	Skipped int64
}

// After returns a reader of the records whose Seq is above seq.
func (s *Spool) After(seq int64) *Reader {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := &Reader{spool: s, after: seq}
	for _, seg := range s.segments {
		if seg.first <= seq {
			r.first = seg.first
		}
	}
	return r
}

// Next returns the next record, or io.EOF if there is none yet.
func (r *Reader) Next() (Record, error) {
	for {
		if len(r.data) == 0 {
			if err := r.load(); err != nil {
				return Record{}, err
			}
			continue
		}
		record, identity, size, err := decode(r.data)
		if errors.Is(err, errDamaged) {
			if size = 1 + bytes.Index(r.data[1:], magic); size == 0 {
				size = len(r.data)
			}
			r.Skipped += int64(size)
		} else if err != nil {
			return Record{}, err
		}
		r.data = r.data[size:]
		if err == nil && identity == r.spool.identity && record.Seq > r.after {
			r.after = record.Seq
			return record, nil
		}
	}
}

func (r *Reader) load() error {
	r.spool.mu.Lock()
	i := slices.IndexFunc(r.spool.segments, func(seg segment) bool {
		return seg.first > r.first || seg.first == r.first && seg.size > r.offset
	})
	var seg segment
	if i >= 0 {
		seg = r.spool.segments[i]
	}
	r.spool.mu.Unlock()
	if i < 0 {
		return io.EOF
	}
	if seg.first != r.first {
		r.first, r.offset = seg.first, 0
	}
	data := make([]byte, seg.size-r.offset)
	n := 0
	if file, err := os.Open(r.spool.path(seg.first)); err == nil {
		n, _ = file.ReadAt(data, r.offset) // what cannot be read counts as damage
		_ = file.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	r.Skipped += int64(len(data) - n)
	r.data, r.offset = data[:n], seg.size
	return nil
}
