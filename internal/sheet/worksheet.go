package sheet

import (
	"context"
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

type worksheet struct {
	book       *workbook
	name, part string
	hidden     bool
}

// richText gathers the content of a cell or a shared text, without its phonetic guide.
type richText struct {
	content          []byte
	inside, phonetic bool
}

func (t *richText) add(token xml.Token) error {
	switch e := token.(type) {
	case xml.StartElement:
		t.inside, t.phonetic = e.Name.Local == "t" || e.Name.Local == "v", t.phonetic || e.Name.Local == "rPh"
	case xml.EndElement:
		t.inside, t.phonetic = false, t.phonetic && e.Name.Local != "rPh"
	case xml.CharData:
		if t.inside && !t.phonetic {
			if t.content = append(t.content, e...); len(t.content) > MaxRowBytes {
				return errLongCell
			}
		}
	}
	return nil
}

var escapedControl = regexp.MustCompile(`_x00[01][0-9A-Fa-f]_`)

func (t *richText) take() string {
	text := string(t.content)
	if t.content = t.content[:0]; strings.Contains(text, "_x00") {
		text = escapedControl.ReplaceAllString(text, " ")
	}
	return trim(text)
}

// uncalculated stands for a formula whose result the workbook does not hold.
const uncalculated = "a formula without a saved result"

const daysFrom1900To1904 = 1462

func (s *worksheet) rows(ctx context.Context, progress Progress, use func(row) error) error {
	var (
		r            row
		text         richText
		column, room int
		kind, style  string
		formula      bool
	)
	return s.book.tokens(ctx, s.part, progress, func(token xml.Token) error {
		switch e := token.(type) {
		case xml.StartElement:
			switch e.Name.Local {
			case "row":
				r, column, room = row{r.number + 1, r.cells[:0]}, -1, MaxRowBytes
				if number, err := strconv.ParseInt(attribute(e, "r"), 10, 31); err == nil && int(number) > r.number {
					r.number = int(number)
				}
			case "c":
				column, kind, style, formula = columnOf(attribute(e, "r"), column+1), attribute(e, "t"), attribute(e, "s"), false
				text.take()
			case "f":
				formula = true
			}
		case xml.EndElement:
			switch e.Name.Local {
			case "c":
				content := text.take()
				if room -= len(content); room < 0 {
					return errLongCell
				}
				if content == "" && formula && kind != "str" {
					content, kind = uncalculated, "str"
				}
				c, err := s.book.cellOf(content, kind, style)
				if !s.book.verbatim {
					c = c.tidied()
				}
				if err == nil {
					err = r.put(column, c)
				}
				if err != nil {
					return fmt.Errorf("row %d: %w", r.number, err)
				}
			case "row":
				if len(r.cells) > 0 {
					return use(r)
				}
			}
		}
		return text.add(token)
	})
}

func (r *row) put(column int, c cell) error {
	switch {
	case c.blank() || column < 0:
		return nil
	case column >= MaxColumns:
		return errTooWide
	}
	for len(r.cells) <= column {
		r.cells = append(r.cells, cell{})
	}
	r.cells[column] = c
	return nil
}

// columnOf reads the letters of a reference such as "AB12".
func columnOf(reference string, otherwise int) int {
	column := 0
	for _, r := range reference {
		if r < 'A' || r > 'Z' || column > MaxColumns {
			break
		}
		column = column*26 + int(r-'A') + 1
	}
	if column == 0 {
		return otherwise
	}
	return column - 1
}

func (b *workbook) cellOf(content, kind, style string) (cell, error) {
	switch {
	case content == "":
		return cell{}, nil
	case kind == "s":
		i, err := strconv.Atoi(content)
		if err != nil || i < 0 || i >= len(b.shared) {
			return cell{}, damaged(fmt.Errorf("it has no text number %s", quoted(content)))
		}
		return cell{text: b.shared[i]}, nil
	case kind != "" && kind != "n" && kind != "b":
		return cell{text: content}, nil
	}
	c := cell{text: content}
	if number, err := strconv.ParseFloat(content, 64); err == nil && math.Abs(number) < largest {
		c = cell{number: number, kind: numberCell}
	}
	if i, _ := strconv.Atoi(style); c.kind == numberCell && i >= 0 && i < len(b.styles) {
		switch b.styles[i] {
		case dateStyle:
			if c.kind = dateCell; b.from04 && c.number >= 1 {
				c.number += daysFrom1900To1904
			}
		case percentStyle: // as the sheet shows it
			c.number, _ = strconv.ParseFloat(strconv.FormatFloat(c.number*100, 'g', 15, 64), 64)
			c.text = "%"
		}
	}
	return c, nil
}
