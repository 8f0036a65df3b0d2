package sheet

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/richardlehane/mscfb"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// compoundMagic starts the container of an xls workbook, and of an xlsx with a password.
const compoundMagic = "\xd0\xcf\x11\xe0"

// The records that are read, by their names in Microsoft's [MS-XLS].
const (
	recordFormula    = 0x0006
	recordEOF        = 0x000a
	recordDate1904   = 0x0022
	recordFilePass   = 0x002f
	recordContinue   = 0x003c
	recordCodePage   = 0x0042
	recordColInfo    = 0x007d
	recordBoundSheet = 0x0085
	recordMulRK      = 0x00bd
	recordRString    = 0x00d6
	recordXF         = 0x00e0
	recordSST        = 0x00fc
	recordLabelSST   = 0x00fd
	recordNumber     = 0x0203
	recordLabel      = 0x0204
	recordBoolErr    = 0x0205
	recordString     = 0x0207
	recordRow        = 0x0208
	recordRK         = 0x027e
	recordFormat     = 0x041e
	recordBOF        = 0x0809
)

// xls reads the binary workbooks of Excel 5 to 2003.
type xls struct {
	*book
	stream   []byte
	old      bool // before Excel 97, texts are in a code page
	codePage encoding.Encoding
	texts    []string // the shared ones, and then those in cells
	styles   styles
}

func readXLS(ctx context.Context, b *book, file io.ReaderAt, size int64) error {
	if size > maxXLSBytes {
		return fmt.Errorf("the xls workbook has %d MB and the limit is %d MB; save it as xlsx or CSV", size>>20, maxXLSBytes>>20)
	}
	stream, err := workbookStream(file, size)
	if err != nil {
		return err
	}
	return (&xls{book: b, stream: stream, codePage: charmap.Windows1252}).read(ctx)
}

// meteredFile fails once too much has been read from it.
type meteredFile struct {
	io.ReaderAt
	room int64
}

func (f *meteredFile) ReadAt(p []byte, at int64) (int, error) {
	if f.room -= int64(len(p)); f.room < 0 {
		return 0, errors.New("it has too many parts")
	}
	return f.ReaderAt.ReadAt(p, at)
}

func workbookStream(file io.ReaderAt, size int64) ([]byte, error) {
	// Package mscfb takes memory by the square of the directory's length.
	const directoryBytes = 256 << 10
	metered := &meteredFile{file, directoryBytes}
	container, err := mscfb.New(metered)
	if err != nil {
		return nil, damaged(err)
	}
	metered.room = math.MaxInt64
	for _, name := range []string{"EncryptedPackage", "Workbook", "Book"} {
		i := slices.IndexFunc(container.File, func(f *mscfb.File) bool { return len(f.Path) == 0 && strings.EqualFold(f.Name, name) })
		switch {
		case i < 0:
			continue
		case name == "EncryptedPackage":
			return nil, errPassword
		}
		stream := make([]byte, min(container.File[i].Size, size))
		if _, err := io.ReadFull(container.File[i], stream); err != nil {
			return nil, damaged(err)
		}
		return stream, nil
	}
	return nil, errors.New("the file is an Office document but not a workbook; save its table as xlsx or CSV")
}

// records visits the part of the stream that starts at an offset, less the charts within it.
func (x *xls) records(ctx context.Context, offset int, use func(kind int, r *xlsRecord) error) error {
	rest := x.stream[min(offset, len(x.stream)):]
	next := func() (kind int, body []byte) {
		if len(rest) < 4 || len(rest) < 4+int(binary.LittleEndian.Uint16(rest[2:])) {
			return -1, nil
		}
		return int(binary.LittleEndian.Uint16(rest)), rest[4:][:binary.LittleEndian.Uint16(rest[2:])]
	}
	var r xlsRecord
	for depth := 0; ; {
		kind, body := next()
		if kind < 0 || depth == 0 && kind != recordBOF {
			return damaged(errors.New("a sheet is cut short"))
		}
		before := len(rest)
		r, rest = xlsRecord{data: body}, rest[4+len(body):]
		for more, body := next(); more == recordContinue; more, body = next() {
			if rest = rest[4+len(body):]; len(body) > 0 {
				r.further = append(r.further, body)
			}
		}
		err := cmp.Or(ctx.Err(), x.unpacked.use(before-len(rest)))
		switch kind {
		case recordBOF:
			depth++
		case recordEOF:
			depth--
		}
		if depth == 1 && err == nil {
			err = use(kind, &r)
		}
		if r.short && err == nil {
			err = damaged(fmt.Errorf("a record of type %#x is cut short", kind))
		}
		if err != nil || depth == 0 {
			return err
		}
	}
}

func (x *xls) read(ctx context.Context) error {
	var offsets []int
	err := x.records(ctx, 0, func(kind int, r *xlsRecord) (err error) {
		switch kind {
		case recordBOF:
			x.old = r.number(2) < 0x0600
		case recordFilePass:
			return errPassword
		case recordDate1904:
			x.from04 = r.number(2) == 1
		case recordCodePage:
			if page, err := encodingNamed("cp" + strconv.Itoa(r.number(2))); err == nil {
				x.codePage = page
			}
		case recordFormat:
			id, lengthBytes := r.number(2), map[bool]int{true: 1, false: 2}[x.old]
			x.styles.define(id, x.text(r, lengthBytes))
		case recordXF:
			r.skip(2)
			x.styles.addCellFormat(r.number(2))
		case recordBoundSheet:
			if offset, hidden, isWorksheet := r.number(4), r.number(1)&3 != 0, r.number(1) == 0; isWorksheet {
				_, err = x.addSheet(x.text(r, 1), hidden)
				offsets = append(offsets, offset)
			}
		case recordSST:
			for r.skip(8); r.more() && err == nil; {
				_, err = x.keepText(x.text(r, 2))
			}
		}
		return err
	})
	for i := 0; i < len(x.sheets) && err == nil; i++ {
		err = x.sheets[i].fill(ctx, func() error { return x.readSheet(ctx, offsets[i], x.sheets[i]) })
	}
	return err
}

func (x *xls) text(r *xlsRecord, lengthBytes int) string {
	length := r.number(lengthBytes)
	if !x.old {
		return trim(r.unicode(length))
	}
	var raw []byte
	for ; length > 0 && !r.short; length-- {
		raw = append(raw, byte(r.number(1)))
	}
	decoded, _ := x.codePage.NewDecoder().Bytes(raw) // a byte without a letter gets a mark in its place
	return trim(string(decoded))
}

func (x *xls) keepText(text string) (index int, err error) {
	if x.texts = append(x.texts, text); len(x.texts) > maxSharedTexts {
		err = errManyTexts
	}
	return len(x.texts) - 1, err
}

// xlsCell is small, because a sheet's cells may come in any order and are all held.
type xlsCell struct {
	number      float64 // or the index of its text
	row, column uint16
	style       numberStyle
	isText      bool
}

func (x *xls) readSheet(ctx context.Context, offset int, s *worksheet) error {
	var cells []xlsCell
	hidden := map[int]bool{}
	err := x.records(ctx, offset, func(kind int, r *xlsRecord) (err error) {
		switch kind {
		case recordRow:
			number := r.number(2)
			r.skip(10)
			hidden[number] = r.number(1)&0x20 != 0
		case recordColInfo:
			first, last := r.number(2), r.number(2)
			if r.skip(4); r.number(1)&1 != 0 {
				s.hideColumns(first, min(last, math.MaxUint8))
			}
		case recordString: // the result of the formula before it
			if last := len(cells) - 1; last >= 0 && cells[last].isText {
				x.texts[len(x.texts)-1] = x.text(r, 2)
			}
		case recordNumber, recordRK, recordMulRK, recordLabelSST, recordLabel, recordRString, recordBoolErr, recordFormula:
			cells, err = x.appendCells(cells, kind, r)
		}
		return err
	})
	if err != nil {
		return err
	}
	slices.SortStableFunc(cells, func(a, b xlsCell) int { return cmp.Compare(a.row, b.row) })
	var r row
	for i, c := range cells {
		content := cell{}
		if c.isText {
			content.text = x.texts[int(c.number)]
		} else {
			content = c.style.cell(c.number, x.from04)
		}
		err := r.put(int(c.column), content)
		if err == nil && (i+1 == len(cells) || cells[i+1].row != c.row) {
			r.number, r.hidden = int(c.row)+1, hidden[int(c.row)]
			err, r = s.add(r), row{cells: r.cells[:0]}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var xlsErrors = map[int]string{0x00: "#NULL!", 0x07: "#DIV/0!", 0x0f: "#VALUE!", 0x17: "#REF!", 0x1d: "#NAME?", 0x24: "#NUM!"}

func (x *xls) appendCells(cells []xlsCell, kind int, r *xlsRecord) (_ []xlsCell, err error) {
	c := xlsCell{row: uint16(r.number(2)), column: uint16(r.number(2))}
	if kind == recordMulRK || kind == recordRK {
		for ; len(r.data) >= 6; c.column++ {
			c.style = x.styles.of(r.number(2))
			c.number = fromRK(uint32(r.number(4)))
			cells = append(cells, c)
		}
		return cells, nil
	}
	c.style = x.styles.of(r.number(2))
	setText := func(text string) {
		var index int
		index, err = x.keepText(text)
		c.number, c.isText = float64(index), true
	}
	setFlag := func(value int, isError bool) {
		if c.number, c.style = float64(value), plainStyle; isError {
			setText(cmp.Or(xlsErrors[value], "#N/A"))
		}
	}
	switch kind {
	case recordLabelSST:
		if c.number, c.isText = float64(r.number(4)), true; c.number < 0 || int(c.number) >= len(x.texts) {
			return nil, damaged(fmt.Errorf("it has no text number %.0f", c.number))
		}
	case recordLabel, recordRString:
		setText(x.text(r, 2))
	case recordBoolErr:
		setFlag(r.number(1), r.number(1) != 0)
	default:
		bits := uint64(uint32(r.number(4))) | uint64(uint32(r.number(4)))<<32
		switch what := byte(bits); {
		case kind == recordNumber || bits>>48 != 0xffff:
			c.number = math.Float64frombits(bits)
		case what == 1 || what == 2:
			setFlag(int(byte(bits>>16)), what == 2)
		default:
			setText("")
		}
	}
	return append(cells, c), err
}

// fromRK reads a number that was cut to 30 bits.
func fromRK(rk uint32) float64 {
	number := math.Float64frombits(uint64(rk&^3) << 32)
	if rk&2 != 0 {
		number = float64(int32(rk) >> 2)
	}
	if rk&1 != 0 {
		number /= 100
	}
	return number
}
