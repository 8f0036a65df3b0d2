package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// numberStyle is what a workbook's number format says that a number is.
type numberStyle uint8

const (
	plainStyle numberStyle = iota
	dateStyle
	clockStyle   // such as h:mm
	elapsedStyle // such as [h]:mm
	percentStyle
)

var (
	// literals are the parts of a number format that say nothing about the number.
	literals = regexp.MustCompile(`"[^"]*"|\\.|_.|\*.|\[[^\]]*\]|(?i:general|standard)`)
	elapsed  = regexp.MustCompile(`(?i)\[(?:h+|m+|s+)\]`)
)

// styleOf takes a format's code, or none for one that is built in.
func styleOf(id int, code string) numberStyle {
	const longestCode = 255 // as in Excel
	builtIn := code == ""
	if code = code[:min(len(code), longestCode)]; elapsed.MatchString(code) || builtIn && id == 46 {
		return elapsedStyle
	}
	code = strings.ToLower(literals.ReplaceAllString(code, ""))
	switch {
	case strings.Contains(code, "%"), builtIn && (id == 9 || id == 10):
		return percentStyle
	case strings.Contains(code, "#") || strings.HasPrefix(code, "0"):
		return plainStyle
	case strings.ContainsAny(code, "hs") && !strings.ContainsAny(code, "dy"), builtIn && (id >= 18 && id <= 21 || id == 45 || id == 47):
		return clockStyle
	case strings.ContainsAny(code, "dmy"), builtIn && (id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 50 && id <= 58):
		return dateStyle
	}
	return plainStyle
}

// styles holds the style of each of a workbook's cell formats.
type styles struct {
	custom map[int]numberStyle
	ofCell []numberStyle
}

const maxStyles = 1 << 16 // as in Excel

func (s *styles) define(id int, code string) {
	if s.custom == nil {
		s.custom = map[int]numberStyle{}
	}
	if len(s.custom) < maxStyles {
		s.custom[id] = styleOf(id, code)
	}
}

func (s *styles) addCellFormat(id int) {
	if len(s.ofCell) == maxStyles {
		return
	}
	style, known := s.custom[id]
	if !known {
		style = styleOf(id, "")
	}
	s.ofCell = append(s.ofCell, style)
}

func (s *styles) of(format int) numberStyle {
	if format < 0 || format >= len(s.ofCell) {
		return plainStyle
	}
	return s.ofCell[format]
}

const daysFrom1900To1904 = 1462

// cell returns a number as the sheet shows it.
func (style numberStyle) cell(number float64, from04 bool) cell {
	if !(math.Abs(number) < largest) {
		return cell{text: strconv.FormatFloat(number, 'g', -1, 64)}
	}
	switch {
	case style == percentStyle:
		return cell{number: significant(number * 100), kind: numberCell, text: "%"}
	case style == plainStyle:
		return cell{number: number, kind: numberCell}
	case style == elapsedStyle, number <= lastNonDate && (style == clockStyle || number < 1):
		return cell{number: number, kind: timeCell}
	case from04:
		number += daysFrom1900To1904
	}
	return cell{number: number, kind: dateCell}
}
