package sheet

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"

	"github.com/klauspost/compress/flate"
)

// worksheet keeps the rows of one sheet, packed.
type worksheet struct {
	book          *book
	name          string
	wanted        bool
	hiddenColumns big.Int // a bit for each

	packed  *bytes.Buffer
	fault   error // that ended the rows early
	scratch []byte
}

// fill takes the rows that decode adds. A fault of this sheet alone is kept for
// whoever reads it, since the table may be on another.
func (s *worksheet) fill(ctx context.Context, decode func() error) error {
	if !s.wanted {
		return nil
	}
	s.begin()
	if s.fault = decode(); errors.Is(s.fault, errLimit) || ctx.Err() != nil {
		return s.fault
	}
	return s.end()
}

func (s *worksheet) begin() {
	if s.packed = new(bytes.Buffer); s.book.packer == nil {
		s.book.packer, _ = flate.NewWriter(s.packed, flate.BestSpeed) // only a wrong level fails
	}
	s.book.packer.Reset(s.packed)
}

func (s *worksheet) end() error {
	s.scratch = nil
	return s.book.packer.Close()
}

func (s *worksheet) hideColumns(first, last int) {
	first, last = min(max(first, 0), MaxColumns), min(last, MaxColumns)
	if one := big.NewInt(1); first <= last {
		span := new(big.Int).Lsh(one, uint(last-first+1))
		s.hiddenColumns.Or(&s.hiddenColumns, span.Lsh(span.Sub(span, one), uint(first)))
	}
}

// The marks in a packed row.
const (
	packedHidden = 1 << iota
	packedFar
	packedBlank = 0xff
)

// cellCost is what a cell counts for in a workbook's allowance, beside its text.
const cellCost = 16

func (s *worksheet) add(r row) error {
	if len(r.cells) == 0 && !r.far {
		return nil
	}
	marks := byte(0)
	if r.hidden {
		marks |= packedHidden
	}
	if r.far {
		marks |= packedFar
	}
	out, cost := append(binary.LittleEndian.AppendUint32(append(s.scratch[:0], 0, 0, 0, 0), uint32(r.number)), marks), cellCost
	for _, c := range r.cells {
		if !s.book.verbatim {
			c = c.tidied()
		}
		if c.blank() {
			out, cost = append(out, packedBlank), cost+1
			continue
		}
		if out, cost = append(out, byte(c.kind)), cost+cellCost+len(c.text); c.kind != textCell {
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(c.number))
		}
		if out = append(binary.AppendUvarint(out, uint64(len(c.text))), c.text...); len(out) > MaxRowBytes {
			return errLongCell
		}
	}
	binary.LittleEndian.PutUint32(out, uint32(len(out)-4))
	s.scratch = out
	if err := s.book.cells.use(cost); err != nil {
		return err
	}
	_, err := s.book.packer.Write(out)
	return err
}

var errLongCell = fmt.Errorf("a row of the workbook is longer than %d MB, which is the limit", MaxRowBytes>>20)

func (s *worksheet) rows(ctx context.Context, progress Progress, use func(row) error) error {
	in := bufio.NewReader(flate.NewReader(&counter{ctx: ctx, from: bytes.NewReader(s.packed.Bytes()), size: int64(s.packed.Len()), progress: progress}))
	var r row
	var content bytes.Buffer
	for length := make([]byte, 4); ; {
		if _, err := io.ReadFull(in, length); errors.Is(err, io.EOF) {
			return s.fault
		} else if err != nil {
			return err
		}
		content.Reset()
		if _, err := io.CopyN(&content, in, int64(binary.LittleEndian.Uint32(length))); err != nil {
			return err
		}
		r.unpack(content.Bytes())
		if err := use(r); err != nil {
			return err
		}
	}
}

func (r *row) unpack(data []byte) {
	*r = row{number: int(binary.LittleEndian.Uint32(data)), hidden: data[4]&packedHidden != 0, far: data[4]&packedFar != 0, cells: r.cells[:0]}
	texts := string(data)
	for at := 5; at < len(data); {
		kind, c := data[at], cell{}
		if at++; kind != packedBlank {
			if c.kind = cellKind(kind); c.kind != textCell {
				c.number, at = math.Float64frombits(binary.LittleEndian.Uint64(data[at:])), at+8
			}
			length, size := binary.Uvarint(data[at:])
			c.text, at = texts[at+size:][:length], at+size+int(length)
		}
		r.cells = append(r.cells, c)
	}
}
