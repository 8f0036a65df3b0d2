package sheet

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"
)

// ods reads an OpenDocument spreadsheet, which has all its sheets in one part.
type ods struct {
	*book
	hiddenStyles map[string]bool // of sheets
	style        string          // the one being defined

	sheet       *worksheet // nil outside one that is wanted
	row         row
	rowCount    int // how often the row repeats
	column      int
	cell        cell
	cellCount   int
	text        []byte
	inParagraph bool
	// skipped is the depth within a comment or a drawing, whose text is not the cell's.
	skipped int
}

func readODS(ctx context.Context, a archive) error {
	encrypted := false
	if manifest := "meta-inf/manifest.xml"; a.parts[manifest] != nil {
		if err := a.elements(ctx, manifest, func(e xml.StartElement) { encrypted = encrypted || e.Name.Local == "encryption-data" }); err != nil {
			return err
		}
	}
	if encrypted {
		return errPassword
	}
	o := &ods{book: a.book, hiddenStyles: map[string]bool{}}
	err := a.tokens(ctx, "content.xml", o.take)
	if err == nil && o.sheet != nil {
		return damaged(errors.New("a sheet is cut short"))
	}
	return err
}

func (o *ods) take(token xml.Token) (err error) {
	switch e := token.(type) {
	case xml.StartElement:
		if o.skipped > 0 || e.Name.Local == "annotation" || e.Name.Space == "draw" || e.Name.Local == "dde-links" {
			o.skipped++
		} else {
			err = o.start(e)
		}
	case xml.EndElement:
		if o.skipped > 0 {
			o.skipped--
		} else if o.sheet != nil {
			err = o.end(e.Name.Local)
		}
	case xml.CharData:
		if o.inParagraph && o.skipped == 0 {
			o.text = append(o.text, e...)
		}
	}
	if len(o.text) > MaxRowBytes {
		return errLongCell
	}
	return err
}

func repeats(e xml.StartElement, name string) int {
	const most = 1 << 24 // rows of the largest sheets
	count, _ := strconv.Atoi(attribute(e, name))
	return min(max(count, 1), most)
}

func (o *ods) start(e xml.StartElement) error {
	hidden := cmp.Or(attribute(e, "visibility"), "visible") != "visible"
	switch name := e.Name.Local; {
	case name == "style":
		o.style = attribute(e, "name")
	case name == "table-properties" && attribute(e, "display") == "false" && len(o.hiddenStyles) < maxSheets:
		o.hiddenStyles[o.style] = true
	case name == "table" && o.sheet == nil:
		s, err := o.addSheet(attribute(e, "name"), o.hiddenStyles[attribute(e, "style-name")])
		if err == nil && s.wanted {
			o.sheet, o.row, o.rowCount, o.column = s, row{number: 1}, 0, 0
			s.begin()
		}
		return err
	case o.sheet == nil:
	case name == "table-column":
		count := repeats(e, "number-columns-repeated")
		if hidden {
			o.sheet.hideColumns(o.column, o.column+count-1)
		}
		o.column = min(o.column+count, MaxColumns)
	case name == "table-row":
		o.row, o.rowCount, o.column = row{number: o.row.number, hidden: hidden, cells: o.row.cells[:0]}, repeats(e, "number-rows-repeated"), 0
	case name == "table-cell" || name == "covered-table-cell":
		o.cell, o.cellCount, o.text = odsValue(e), repeats(e, "number-columns-repeated"), o.text[:0]
	case name == "p" || name == "s" || name == "tab" || name == "line-break":
		o.inParagraph, o.text = true, append(o.text, ' ')
	}
	return nil
}

func (o *ods) end(name string) (err error) {
	switch name {
	case "p":
		o.inParagraph = false
	case "table-cell", "covered-table-cell":
		if text := trim(string(o.text)); o.cell.kind == textCell && text != "" {
			o.cell.text = text
		}
		for i := o.column; i < min(o.column+o.cellCount, MaxColumns+1) && !o.cell.blank() && o.sheet.fault == nil; i++ {
			if tooWide := o.row.put(i, o.cell); tooWide != nil {
				o.sheet.fault = fmt.Errorf("row %d: %w", o.row.number, tooWide)
			}
		}
		o.column, o.cellCount, o.text = min(o.column+o.cellCount, MaxColumns), 0, o.text[:0]
	case "table-row":
		next := min(o.row.number+o.rowCount, math.MaxInt32/2)
		for ; o.row.number < next && (len(o.row.cells) > 0 || o.row.far && o.rowCount == 1) && o.sheet.fault == nil && err == nil; o.row.number++ {
			err = o.sheet.add(o.row)
		}
		o.row.number, o.rowCount = next, 0
	case "table":
		err, o.sheet, o.inParagraph = o.sheet.end(), nil, false
	}
	return err
}

var odsDuration = regexp.MustCompile(`^(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$`)

// odsValue returns a cell's typed value, or else a text cell for its paragraphs to fill.
func odsValue(e xml.StartElement) cell {
	number, err := strconv.ParseFloat(attribute(e, "value"), 64)
	switch kind := attribute(e, "value-type"); {
	case kind == "percentage" && err == nil:
		return percentStyle.cell(number, false)
	case (kind == "float" || kind == "currency") && err == nil:
		return plainStyle.cell(number, false)
	case kind == "boolean":
		return cell{kind: numberCell, number: states[attribute(e, "boolean-value")]}
	case kind == "date":
		for _, layout := range []string{time.DateOnly, "2006-01-02T15:04:05"} {
			if t, err := time.Parse(layout, attribute(e, "date-value")); err == nil {
				return dateStyle.cell(serialOf1970+float64(t.UnixMilli())/millisPerDay, false)
			}
		}
	case kind == "time":
		if parts := odsDuration.FindStringSubmatch(attribute(e, "time-value")); parts != nil {
			return odsTime(parts)
		}
	}
	return cell{}
}

func odsTime(parts []string) cell {
	days := 0.0
	for i, perDay := range []float64{1, 24, 24 * 60, 24 * 3600} {
		count, _ := strconv.ParseFloat(parts[1]+parts[2+i], 64)
		days += count / perDay
	}
	if days >= firstSerial { // a date that is shown by its time alone
		return dateStyle.cell(days, false)
	}
	return elapsedStyle.cell(days, false)
}
