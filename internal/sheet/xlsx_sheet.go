package sheet

import (
	"context"
	"encoding/xml"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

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

func (x *xlsx) readSheet(ctx context.Context, part string, s *worksheet) error {
	var (
		r            row
		text         richText
		column, room int
		kind, style  string
		formula      bool
	)
	return x.tokens(ctx, part, func(token xml.Token) error {
		switch e := token.(type) {
		case xml.StartElement:
			switch e.Name.Local {
			case "col":
				first, _ := strconv.Atoi(attribute(e, "min"))
				if last, _ := strconv.Atoi(attribute(e, "max")); isSet(e, "hidden") {
					s.hideColumns(first-1, last-1)
				}
			case "row":
				r, column, room = row{number: r.number + 1, cells: r.cells[:0], hidden: isSet(e, "hidden")}, -1, MaxRowBytes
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
				c, err := x.cellOf(content, kind, style)
				if err == nil {
					err = r.put(column, c)
				}
				if err != nil {
					return fmt.Errorf("row %d: %w", r.number, err)
				}
			case "row":
				err := s.add(r)
				r = row{number: r.number, cells: r.cells[:0]}
				return err
			}
		}
		return text.add(token)
	})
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

func (x *xlsx) cellOf(content, kind, style string) (cell, error) {
	switch {
	case content == "":
		return cell{}, nil
	case kind == "s":
		i, err := strconv.Atoi(content)
		if err != nil || i < 0 || i >= len(x.shared) {
			return cell{}, damaged(fmt.Errorf("it has no text number %s", quoted(content)))
		}
		return cell{text: x.shared[i]}, nil
	case kind != "" && kind != "n" && kind != "b":
		return cell{text: content}, nil
	}
	number, err := strconv.ParseFloat(content, 64)
	if err != nil {
		return cell{text: content}, nil //nolint:nilerr // it is a text
	}
	format, _ := strconv.Atoi(style)
	return x.styles.of(format).cell(number, x.from04), nil
}
