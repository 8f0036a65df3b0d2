package sheet

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

type numberClass uint8

const (
	classBlank numberClass = iota
	classNumber
	classMissing // a known mark for "no value"
	classWords   // text without a digit
	classOdd     // anything else
)

// largest keeps sums finite.
const largest = 1e100

// reading is what a cell says as a number.
type reading struct {
	class numberClass
	value float64
	// mark is the decimal mark that the spelling implies: '.', ',' or zero.
	mark byte
	// doubtful says that mark may as well separate thousands, as in 1,234.
	doubtful  bool
	bracketed bool
	duration  bool // written like 2:30
	limit     qualifier.Kind
	unit      string // written after the number
}

// thousands is the value of a doubtful reading whose mark is no decimal mark.
func (r reading) thousands() float64 { return math.Round(r.value * 1000) }

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func readNumber(c cell) reading {
	switch {
	case c.kind == numberCell:
		return reading{class: classNumber, value: c.number, unit: c.text}
	case c.kind != textCell || c.text == uncalculated:
		return reading{class: classOdd}
	case c.text == "":
		return reading{}
	}
	if r, ok := readPlain(c.text); ok {
		return r
	}
	if r, ok := readSpelled(c.text); ok {
		return r
	}
	word := strings.ToLower(c.text)
	if r, ok := readQualified(word); ok {
		return r
	}
	switch state, isState := states[word]; {
	case isState:
		return reading{class: classNumber, value: state}
	case missingMarks[word] || word[0] == '#' && !strings.HasPrefix(word, "###") && !isDigit(word[len(word)-1]) || strings.HasPrefix(word, "bad"):
		return reading{class: classMissing}
	case strings.ContainsAny(word, "0123456789") || strings.HasPrefix(word, "###"):
		return reading{class: classOdd}
	}
	return reading{class: classWords}
}

var (
	wordWithLimit = regexp.MustCompile(`^(nd|tntc) ?\(?(?:[<>@]|at)? ?([^()]+)\)?$`)
	// A lab's letter after a number: U for undetected, and J for an estimate.
	numberWithMark = regexp.MustCompile(`^([<\d][\d.,]*) ?(u|uj|j)$`)
)

// readQualified reads "nd", "nd (<2)", "tntc" and "2 u".
func readQualified(word string) (r reading, ok bool) {
	if kind, known := limitWords[word]; known {
		return reading{class: classMissing, limit: kind}, true
	}
	if last := word[len(word)-1]; len(word) > 32 || word[0] != 'n' && word[0] != 't' && last != 'u' && last != 'j' {
		return r, false
	}
	if parts := wordWithLimit.FindStringSubmatch(word); parts != nil {
		r, ok = readSpelled(parts[2])
		r.limit = limitWords[parts[1]]
	} else if parts := numberWithMark.FindStringSubmatch(word); parts != nil {
		if r, ok = readSpelled(parts[1]); parts[2] != "j" {
			r.limit = qualifier.Below
		}
	}
	return r, ok
}

// qualify applies what a column of qualifiers says, unless the cell itself says more.
func (r *reading) qualify(kind qualifier.Kind) {
	if !r.limit.IsWord() {
		r.limit = kind
	}
}

// significant drops the last digits, which only arithmetic has made.
func significant(number float64) float64 {
	number, _ = strconv.ParseFloat(strconv.FormatFloat(number, 'g', 14, 64), 64)
	return number
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// readPlain is the fast path: up to 15 digits and one mark, for which a
// division rounds exactly as strconv does.
func readPlain(text string) (reading, bool) {
	digits := strings.TrimPrefix(text, "-")
	if digits == "" || len(digits) > 15 || !isDigit(digits[len(digits)-1]) {
		return reading{}, false
	}
	r, whole, at := reading{class: classNumber}, int64(0), -1
	for i := range len(digits) {
		switch b := digits[i]; {
		case isDigit(b):
			whole = whole*10 + int64(b-'0')
		case (b == '.' || b == ',') && at < 0:
			at, r.mark = i, b
		default:
			return reading{}, false
		}
	}
	if r.value = float64(whole); at >= 0 {
		decimals := len(digits) - at - 1
		r.value /= powersOfTen[decimals]
		r.doubtful = decimals == 3 && at >= 1 && at <= 3 && digits[0] != '0'
	}
	if len(digits) < len(text) && whole != 0 {
		r.value = -r.value
	}
	return r, true
}

// readSpelled takes a limit sign, thousands separators, an exponent and a unit.
func readSpelled(text string) (reading, bool) {
	r := reading{class: classNumber}
	for _, sign := range [][2]string{{"<=", "<"}, {">=", ">"}, {"<", "<"}, {">", ">"}, {"≤", "<"}, {"≥", ">"}} {
		if rest, ok := strings.CutPrefix(text, sign[0]); ok {
			text, r.limit = strings.TrimLeft(rest, " "), qualifier.Kind(sign[1])
			break
		}
	}
	r.bracketed = strings.HasPrefix(text, "(")
	sign, text := cutSign(text)
	end := 0
	for end < len(text) && (isDigit(text[end]) || text[end] == '.' || text[end] == ',' ||
		end > 0 && (text[end] == ' ' || text[end] == '\'') && end+1 < len(text) && isDigit(text[end+1])) {
		end++
	}
	if end == 0 {
		return r, false
	}
	body, rest := text[:end], text[end:]
	exponent := ""
	if len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') {
		after := strings.TrimLeft(rest[1:], "+-0123456789")
		exponent, rest = rest[:len(rest)-len(after)], after
	}
	if r.unit = strings.TrimSpace(rest); r.unit != "" && (!looksLikeUnit(r.unit) || r.unit[0] == '-') {
		return r, false
	}
	plain, ok := r.ungroup(body)
	if !ok {
		return r, false
	}
	r.doubtful = r.doubtful && exponent == ""
	value, err := strconv.ParseFloat(sign+plain+exponent, 64)
	r.value = value
	return r, err == nil && math.Abs(value) < largest
}

// cutSign also takes a minus as accounts write it: 5- or (5).
func cutSign(text string) (sign, rest string) {
	switch last := len(text) - 1; {
	case last < 1:
	case text[0] == '-' || text[0] == '+':
		return text[:1], text[1:]
	case text[last] == '-' && isDigit(text[last-1]):
		return "-", text[:last]
	case text[0] == '(' && text[last] == ')' && isDigit(text[last-1]):
		return "-", text[1:last]
	}
	return "", text
}

// ungroup returns the digits with a decimal point and nothing else.
func (r *reading) ungroup(body string) (string, bool) {
	whole, fraction := body, ""
	if last := strings.LastIndexAny(body, ".,"); last >= 0 && strings.IndexByte(body, body[last]) == last {
		whole, fraction, r.mark = body[:last], body[last+1:], body[last]
	}
	at := strings.IndexAny(whole, "., '")
	if at < 0 {
		r.doubtful = len(fraction) == 3 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0'
		return whole + "." + fraction, true
	}
	groups := strings.Split(whole, whole[at:at+1])
	for i, group := range groups {
		if i == 0 && (group == "" || len(group) > 3 || group[0] == '0') || i > 0 && len(group) != 3 {
			return "", false
		}
	}
	if r.mark == 0 {
		r.mark = map[byte]byte{',': '.', '.': ','}[whole[at]]
	}
	return strings.Join(groups, "") + "." + fraction, true
}
